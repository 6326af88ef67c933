"""The parts of facets that no other facet hides.

One facet hides of another what is inside its sides and behind its plane, which is a convex region. In each round every
piece loses one such region and falls into smaller convex pieces, which inherit the rivals that still reach them.
"""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Indices
from ..drawing.visibility.boxes import touching
from ..drawing.visibility.intervals import chunks
from ..runs import expanded
from . import outlines
from .facets import Facets
from .outlines import Outlines

# Pairs of a piece and a rival that go through the rounds together, which bounds the memory.
_BATCH = 40_000
# Planes are parallel if they part by less than this many ties across the image.
_PARALLEL = 1000
# Where more than `_DEEP` facets lie behind each other, those that are buried are found first, `_LAYER` at a time.
_DEEP, _LAYER = 16, 4000


def exposed(facets: Facets, among: Outlines) -> Outlines:
    """What can be seen of some of the facets' outlines, if only they are there. Of two that coincide, the first is."""
    if not len(among):
        return among
    tie = facets.same_level(facets.levels(among).min(axis=0))
    if len(among) > _LAYER and _overlap_of(among) > _DEEP:
        among = among.take(_not_buried(facets, among, tie))
    return _Contest(facets, among, tie).left_of(among)


def _overlap_of(among: Outlines) -> float:
    """About how many lie behind each other, from the middles of their boxes on a grid."""
    low, high = among.boxes(0)[:, :2]
    step = float(np.median((high - low).max(axis=0)))
    column, row = ((low + high) / 2 - low.min(axis=1, keepdims=True)) // step
    counts = np.unique(column * (row.max() + 1) + row, return_counts=True)[1]
    return float(counts @ counts) / len(among)


def _not_buried(facets: Facets, among: Outlines, tie: float) -> Indices:
    """The rows of all that show, and of a few that don't.

    In foliage each facet lies over thousands. Taken in layers from the front, each meets only the few that show there.
    """
    order = np.argsort(facets.levels(among).min(axis=0))
    showing = order[:0]
    for layer in np.split(order, np.arange(_LAYER, len(order), _LAYER)):
        left = among.take(layer)
        if len(showing):
            left = _Contest(facets, among.take(showing), tie).left_of(left)
        if len(left):
            layer = layer[np.isin(among.owners[layer], left.owners)]
            left = _Contest(facets, among.take(layer), tie).left_of(left)
            showing = np.append(showing, layer[np.isin(among.owners[layer], left.owners)])
    return np.sort(showing)


class _Contest:
    """Facets whose levels differ by less than `tie` lie on each other."""

    def __init__(self, facets: Facets, rivals: Outlines, tie: float) -> None:
        self.facets, self.rivals, self.tie = facets, rivals, tie

    def left_of(self, among: Outlines) -> Outlines:
        """The parts of these outlines that no rival hides."""
        piece, rival = self._pairs(among)
        counts = np.bincount(piece, minlength=len(among))
        found, contested = [among.only(counts == 0)], np.flatnonzero(counts)
        counts = counts[contested]
        starts = np.append(0, np.cumsum(counts))
        for batch in chunks(counts, _BATCH):
            own = np.repeat(np.arange(batch.stop - batch.start), counts[batch])
            found += self._survivors(among.take(contested[batch]), own, rival[starts[batch.start] : starts[batch.stop]])
        return outlines.joined(found)

    def _pairs(self, among: Outlines) -> tuple[Indices, Indices]:
        """Each outline with the rivals that may hide some of it, sorted by outline, and the best to take first."""
        rivals, margin = self.rivals, -self.facets.tolerance
        far, near = self.facets.levels(among).max(axis=0), self.facets.levels(rivals).min(axis=0)
        before = np.array([np.full(len(among), min(near.min(), far.min()) - self.tie), far + self.tie])
        behind = np.array([near, np.full(len(rivals), max(near.max(), far.max()) + self.tie)])
        found: list[Indices] = [np.empty((2, 0), np.intp)]
        for i, j in touching(among.boxes(margin, before), rivals.boxes(margin, behind)):
            found.append(np.array([i, j])[:, self._threats(among, i, j)])
        piece, rival = np.concatenate(found, axis=1)
        # Large rivals leave least. Chance keeps equal ones from being taken row by row, which would need a round each.
        worth = rivals.areas() * np.random.default_rng(0).uniform(0.5, 1, len(rivals))
        order = np.lexsort((-worth[rival], piece))
        return piece[order], rival[order]

    def _survivors(self, pieces: Outlines, piece: Indices, rival: Indices) -> list[Outlines]:
        """What is left of pieces that each have a run of pairs."""
        found = []
        while len(pieces):
            counts = np.bincount(piece, minlength=len(pieces))
            firsts = np.cumsum(counts) - counts
            pieces, parents = self._without(pieces, rival[firsts])
            piece, pair = expanded(firsts[parents] + 1, counts[parents] - 1)
            rival = rival[pair]
            real = self._threats(pieces, piece, rival)
            piece, rival = piece[real], rival[real]
            is_contested = np.bincount(piece, minlength=len(pieces)) > 0
            found.append(pieces.only(~is_contested).wider_than(self.facets.hairline))
            pieces, piece = pieces.only(is_contested), (np.cumsum(is_contested) - 1)[piece]
        return found

    def _behind(self, owners: Indices, rival: Indices) -> Floats:
        """The (3, n) lines on whose positive side facets are behind their rivals."""
        others = self.rivals.owners[rival]
        lines = self.facets.planes.take(owners, axis=1) - self.facets.planes.take(others, axis=1)
        # Only parallel facets tie, or a wall would keep a sliver behind the edge that it shares with a roof.
        is_parallel = (np.abs(lines[0]) + np.abs(lines[1])) * self.facets.size < _PARALLEL * self.tie
        lines[2] += is_parallel * np.where(others < owners, self.tie, -self.tie)
        return lines

    def _threats(self, pieces: Outlines, piece: Indices, rival: Indices) -> Indices:
        """Which pairs overlap, with some of the piece behind the rival's plane."""
        chosen = pieces.take(piece)
        rows = np.flatnonzero(chosen.heights(self._behind(chosen.owners, rival)).max(axis=0) > 0)
        return rows[outlines.overlapping(pieces, piece[rows], self.rivals, rival[rows], self.facets.tolerance)]

    def _without(self, pieces: Outlines, rival: Indices) -> tuple[Outlines, Indices]:
        """What one rival each leaves of pieces, and which piece each part is of."""
        tolerance, behind = self.facets.tolerance, self._behind(pieces.owners, rival)
        slopes = np.hypot(behind[0], behind[1])
        behind /= np.maximum(slopes, self.tie / self.facets.size)
        sides = self.rivals.sides[:, : self.rivals.counts[rival].max()].take(rival, axis=2)
        hidden, rows = pieces, np.arange(len(pieces))
        parts, parents = [], []
        for line in (*sides.transpose(1, 0, 2), behind):
            heights = hidden.heights(line.take(rows, axis=1))
            outside, kept = hidden.cut(-heights, tolerance)
            parts.append(outside)
            parents.append(rows[kept])
            hidden, kept = hidden.cut(heights, tolerance)
            rows = rows[kept]
        # A piece that loses nothing stays whole.
        loses = np.zeros(len(pieces), bool)
        loses[rows] = True
        parts = [part.only(loses[own]) for part, own in zip(parts, parents, strict=True)]
        parents = [own[loses[own]] for own in parents]
        return outlines.joined([*parts, pieces.only(~loses)]), np.concatenate([*parents, np.flatnonzero(~loses)])
