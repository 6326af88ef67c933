"""Lines that differ in the model but that no pen can tell apart, such as two meshings of one arc.

`overdraw` has already merged those on exactly one line. That is fast and holds at any scale;
this compares segments pair by pair, once the scale on paper is known.
"""

from __future__ import annotations

import numpy as np

from ...array_types import Floats, Indices, Mask
from ...meshes.columns import part
from ...vectors import TINY
from . import intervals
from .boxes import touching

# Segments that differ by more radians than this cross, and don't run together.
_SLANT = 0.05


def without_doubles(segments: Floats, visible: Mask, tolerance: float) -> tuple[Floats, Mask]:
    """(n, 2, 2) segments and whether each is visible, less the stretches that run within `tolerance` of another.

    A visible line is kept rather than a hidden one. Only lines that stay take stretches from
    others, or a dense band of lines would fade away.
    """
    flat, done = segments.T, []
    while len(visible):
        loser, winner, start, end = _doubled(flat, visible, tolerance)
        beaten = np.bincount(loser, minlength=len(visible)) > 0
        done.append((flat[..., ~beaten].T, visible[~beaten]))
        rows, lost = np.flatnonzero(beaten), ~beaten[winner]
        holes = intervals.union((2 * loser + start)[lost], (2 * loser + end)[lost])
        owner, start, end = intervals.without((2.0 * rows, 2.0 * rows + 1), holes)
        rows = rows[owner]
        flat = part(flat[..., rows], start - 2 * rows, end - 2 * rows)
        long = np.hypot(*(flat[:, 1] - flat[:, 0])) > tolerance
        flat, visible = flat[..., long], visible[rows][long]
    kept, shown = zip(*done, (flat.T, visible), strict=True)
    return np.concatenate(kept), np.concatenate(shown)


def _doubled(flat: Floats, visible: Mask, tolerance: float) -> tuple[Indices, Indices, Floats, Floats]:
    """The pairs of (2, 2, n) segments that run together: the lesser, the greater, and the lesser's two fractions."""
    step = flat[:, 1] - flat[:, 0]
    lengths = np.maximum(np.hypot(*step), TINY)
    # Segments of about one length are shuffled, so that a chain of them is settled in few rounds.
    shuffle = np.arange(len(lengths)) * 0.618034 % 1
    rank = np.argsort(np.lexsort((shuffle, np.floor(np.log2(lengths)), visible)))
    slope = np.sin(2 * np.arctan2(step[1], step[0]) + 1)
    boxes = np.array([[*(flat.min(axis=1) - tolerance), slope - _SLANT], [*flat.max(axis=1), slope + _SLANT]])
    found = [(rank[:0], rank[:0], lengths[:0], lengths[:0])]
    for lesser, greater in touching(boxes, boxes):
        lesser, greater = np.array([lesser, greater])[:, rank[lesser] < rank[greater]]
        (x, y), (dx, dy) = flat[..., greater] - flat[:, :1, lesser], step[:, lesser] / lengths[lesser]
        along, aside = x * dx + y * dy, y * dx - x * dy
        common = np.clip(along, 0, lengths[lesser])
        run = along[1] - along[0]
        gaps = aside[0] + (common - along[0]) * (aside[1] - aside[0]) / np.where(run == 0, 1, run)
        rows = (np.abs(common[1] - common[0]) > tolerance) & (np.abs(gaps).max(axis=0) <= tolerance)
        found.append((lesser[rows], greater[rows], *np.sort(common[:, rows], axis=0) / lengths[lesser[rows]]))
    losers, winners, starts, ends = (np.concatenate(column) for column in zip(*found, strict=True))
    return losers, winners, starts, ends
