"""Which parts of segments no triangle hides.

Everything is in camera coordinates: x, y and depth. A triangle hides what is within its three
sides and behind its plane, which cuts one exact interval from a segment. To find the pairs
worth testing, the image is cut into strips, in each of which even a long thin triangle
covers only a short run. Large triangles go first, so that small ones meet only what is left.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ... import side_by_side
from ...array_types import Floats, Indices, Mask, Points
from ...meshes.columns import cross, dot, norm, part
from ...progress import Progress
from ...runs import expanded
from ...vectors import TINY
from . import intervals
from .intervals import Intervals

_FIRST_BATCH, _GROWTH, _LARGEST_BATCH = 384, 6, 60_000
_THREADS = 2
# The share of the tolerance that covers float64's rounding along a side that two triangles share.
_SEAM = 1e-3
# Room for rounding, as a share of the image or of a segment.
_SLACK = 1e-6
# A segment pierces a triangle if it comes out by this many tolerances.
_PIERCING = 20
# A level side is given this rise, which keeps its slope finite even when that is multiplied.
_LEAST_RISE = 1e-100


class Surface(NamedTuple):
    """(3, 3, t) triangles, and at which of their (3, t) sides the surface may end in the image."""

    corners: Floats
    rims: Mask

    def only(self, mask: Mask) -> Surface:
        return Surface(self.corners.compress(mask, axis=2), self.rims.compress(mask, axis=1))

    def with_loose(self, *triangles: Floats) -> Surface:
        """With more (3, 3, n) triangles, of whose neighbours nothing is known."""
        corners = np.concatenate([self.corners, *triangles], axis=2)
        return Surface(
            corners, np.pad(self.rims, ((0, 0), (0, corners.shape[2] - self.rims.shape[1])), constant_values=1)
        )


def uncovered(
    segments: Floats,
    surface: Surface,
    perspective: bool,
    tolerance: float,
    progress: Progress,
    any_depth: bool = False,
    piercings: list[Floats] | None = None,
) -> Intervals:
    """The visible parts of (3, 2, n) segments before a surface.

    Segment i has the stretch from 2i to 2i + 1. With `any_depth` triangles behind it hide it too.
    `piercings` gets the (3, m) places where segments were seen to pass through triangles.
    """
    starts = 2.0 * np.arange(segments.shape[2])
    live = starts, starts + 1
    least = 4 * tolerance / norm(segments[:, 1] - segments[:, 0])
    image = _on_screen(surface.corners, perspective)
    x, y = image[:2, 1:] - image[:2, :1]
    areas = np.abs(x[0] * y[1] - x[1] * y[0])
    done = 0
    for batch in _batches(areas, image[1, 0]):
        if not len(live[0]):
            break
        progress(done / len(areas))
        index = (live[0] // 2).astype(np.intp)
        pieces = _on_screen(part(segments.take(index, axis=2), live[0] - 2 * index, live[1] - 2 * index), perspective)

        def hidden_by(rows: Indices, index: Indices = index, pieces: Floats = pieces) -> list[Intervals]:
            chosen = Surface(surface.corners.take(rows, axis=2), surface.rims.take(rows, axis=1))
            shields = _Shields(chosen, perspective, tolerance, any_depth)
            pairs = _candidates(pieces, image.take(rows, axis=2), 0 if perspective else tolerance, any_depth)
            return [shields.hidden(segments, index[i], j, piercings) for i, j in pairs]

        found = [each for results in side_by_side.mapped(hidden_by, batch) for each in results]
        if found:
            owner, *rest = intervals.without(live, intervals.union(*map(np.concatenate, zip(*found, strict=True))))
            # What is left between neighbouring triangles is rounding.
            real = rest[1] - rest[0] > least[index[owner]]
            live = rest[0][real], rest[1][real]
        done += sum(map(len, batch))
    return live


def _on_screen(points: Points, perspective: bool) -> Floats:
    """Coordinates in which lines stay straight and the third still grows with depth."""
    return np.array([points[0], points[1], -np.ones_like(points[2])]) / points[2] if perspective else points


def _batches(areas: Floats, heights: Floats) -> list[list[Indices]]:
    """Triangles from large to small, in rounds of one or more bands that can run side by side."""
    order = np.argsort(-areas.astype(np.float32))
    rounds: list[list[Indices]] = []
    start, size = 0, max(_FIRST_BATCH, len(order) // 64)
    while start < len(order):
        rows = order[start : start + size] if start + 2 * size < len(order) else order[start:]
        bands = _THREADS * -(-len(rows) // (_THREADS * _LARGEST_BATCH)) if len(rows) > 8000 else 1
        split: Sequence[Indices] = np.array_split(rows[np.argsort(heights[rows])], bands) if bands > 1 else [rows]
        rounds += [[*split[at : at + _THREADS]] for at in range(0, bands, _THREADS)]
        start, size = start + len(rows), size * _GROWTH
    return rounds


def _candidates(pieces: Floats, triangles: Floats, tolerance: float, any_depth: bool) -> list[tuple[Indices, Indices]]:
    """Pairs of a piece and a triangle that share a run of some strip, the triangle not wholly behind."""
    low, high = pieces[:2].min(axis=(1, 2)), pieces[:2].max(axis=(1, 2))
    slack = max(tolerance, _SLACK * float((high - low).max()))
    bottom, top = triangles[1].min(axis=0) - slack, triangles[1].max(axis=0) + slack
    rows = np.flatnonzero((pieces[1].max(axis=0) >= bottom.min()) & (pieces[1].min(axis=0) <= top.max()))
    if not len(rows):
        return []
    pieces = pieces.take(rows, axis=2)
    borders = _strip_borders(pieces[1], bottom, top)
    piece, strip, runs = _piece_runs(pieces, borders)
    triangle, its_strip, its_runs = _triangle_runs(triangles, bottom, top, borders)
    its_runs = np.clip(its_runs + np.array([[-slack], [slack]]), low[0] - slack, high[0] + slack)
    width = 2 * (high[0] - low[0] + 2 * slack)
    tests = [(runs[1, 0], top[triangle]), (-runs[1, 1], -bottom[triangle])]
    if not any_depth:
        tests.append((-runs[2].max(axis=0), -(triangles[2].min(axis=0) + tolerance)[triangle]))
    spans = (runs[0].min(axis=0) + width * strip, runs[0].max(axis=0) + width * strip)
    found: list[tuple[Indices, Indices]] = [
        (rows[piece[i]], triangle[j]) for i, j in intervals.overlaps(spans, tuple(its_runs + width * its_strip), tests)
    ]
    return _regrouped(found)


def _regrouped(found: list[tuple[Indices, Indices]], size: int = 16384) -> list[tuple[Indices, Indices]]:
    """The same pairs in chunks of a size that fills the cache and no more."""
    if not found:
        return []
    i, j = map(np.concatenate, zip(*found, strict=True))
    return [(i[at : at + size], j[at : at + size]) for at in range(0, len(i), size)]


def _strip_borders(heights: Floats, bottom: Floats, top: Floats) -> Floats:
    """Borders that share the pieces out evenly, as many as balance long runs against false pairs."""
    sample = np.sort(heights[:, :: max(heights.shape[1] // 1000, 1)], axis=None)
    spanned = (np.searchsorted(sample, top[::7]) - np.searchsorted(sample, bottom[::7])).mean() * len(bottom)
    spanned += np.abs(np.diff(np.searchsorted(sample, heights[:, ::7]), axis=0)).mean() * heights.shape[1]
    worth = (heights.shape[1] + len(bottom)) * len(sample) / (spanned + 1)
    count = int(np.clip(worth, 2, 2 * min(heights.shape[1], len(bottom)) ** 0.5 + 2))
    inner = np.unique(sample[np.arange(1, count) * len(sample) // count])
    return np.concatenate([[-np.inf], inner, [np.inf]])


def _strips(bottom: Floats, top: Floats, borders: Floats) -> tuple[Indices, Indices]:
    first = np.searchsorted(borders, bottom, side="right") - 1
    return expanded(first, np.searchsorted(borders, top, side="right") - first)


def _piece_runs(pieces: Floats, borders: Floats) -> tuple[Indices, Indices, Floats]:
    """Each piece in each strip: which piece, which strip, and its (3, 2) part there, going up."""
    pieces = np.where(pieces[1, 0] <= pieces[1, 1], pieces, pieces[:, ::-1])
    owner, strip = _strips(pieces[1, 0], pieces[1, 1], borders)
    whole = pieces.take(owner, axis=2)
    bottom, top = whole[1]
    rise = np.maximum(top - bottom, TINY)
    start = (np.maximum(borders[strip], bottom) - bottom) / rise
    return owner, strip, part(whole, start, 1 - (top - np.minimum(borders[strip + 1], top)) / rise)


def _triangle_runs(triangles: Floats, bottom: Floats, top: Floats, borders: Floats) -> tuple[Indices, Indices, Floats]:
    """Each triangle in each strip: which triangle, which strip, and the (2,) least and greatest x there."""
    owner, strip = _strips(bottom, top, borders)
    a, b, c = triangles[:2].transpose(1, 0, 2)
    a, b = np.where(a[1] <= b[1], (a, b), (b, a))
    b, c = np.where(b[1] <= c[1], (b, c), (c, b))
    a, b = np.where(a[1] <= b[1], (a, b), (b, a))
    slopes = [(q[0] - p[0]) / np.maximum(q[1] - p[1], _LEAST_RISE) for p, q in ((a, c), (a, b), (b, c))]
    ax, ay, bx, by, cx, cy, long, lower, upper = np.array([*a, *b, *c, *slopes]).take(owner, axis=1)
    y = np.minimum(np.maximum(np.array([borders[strip], borders[strip + 1]]), ay), cy)
    # The short sides are furthest out where they come nearest to the middle corner.
    rise = np.array([y[0], y[1], np.minimum(np.maximum(by, y[0]), y[1])]) - by
    short = bx + rise * np.where(rise < 0, lower, upper)
    across = ax + (y - ay) * long
    across[1] = np.where(y[1] == cy, cx, across[1])
    across[0] = np.where(y[0] == ay, ax, across[0])
    runs = np.array(
        [np.minimum(short.min(axis=0), across.min(axis=0)), np.maximum(short.max(axis=0), across.max(axis=0))]
    )
    return owner, strip, runs


class _Shields:
    """Triangles as four planes each, measured in world units, with the hidden space on their positive side."""

    def __init__(self, surface: Surface, perspective: bool, tolerance: float, any_depth: bool) -> None:
        self.perspective, self.tolerance, triangles = perspective, tolerance, surface.corners
        # A rim is a line itself, so it may hide what is within float32's noise of it. If other
        # sides did, a finely rounded surface would hide its own silhouette.
        self.slack = np.where(surface.rims, tolerance / 2, _SEAM * tolerance)
        following = triangles[:, [1, 2, 0]]
        steps = following - triangles
        normals = cross(steps[:, 0], steps[:, 1])
        offsets = dot(normals, triangles[:, 0])
        if perspective:
            sides, facing = cross(triangles, following), offsets
            lengths = norm(sides)
        else:
            sides = np.array([-steps[1], steps[0], triangles[0] * following[1] - triangles[1] * following[0]])
            lengths, facing = np.sqrt(steps[0] ** 2 + steps[1] ** 2), normals[2]
        sign = np.sign(facing)
        self.sides = sides * (sign / np.maximum(lengths, TINY))
        self.planes = np.vstack([normals, -offsets]) * (sign / np.maximum(norm(normals), TINY))
        # Seen edge-on, a triangle hides nothing.
        edge_on = np.abs(facing) <= self.slack.max(axis=0) * lengths.max(axis=0)
        self.planes[:, edge_on] = [[0], [0], [0], [-1]]
        if any_depth:
            self.planes[:, ~edge_on] = [[0], [0], [0], [2 * tolerance]]

    def hidden(self, segments: Floats, index: Indices, triangle: Indices, piercings: list[Floats] | None) -> Intervals:
        """The interval of each indexed segment that its triangle hides, where there is one."""
        ends, plane = segments.take(index, axis=2), self.planes.take(triangle, axis=1)
        depths = dot(ends, plane) + plane[3]
        rows = np.flatnonzero(np.maximum(*depths) > self.tolerance)
        index, triangle, depths, ends = index[rows], triangle[rows], depths.take(rows, axis=1), ends.take(rows, axis=2)
        a, b, c = self.sides.take(triangle, axis=2)
        first, last = (a * x + b * y + (c * w if self.perspective else c) for x, y, w in ends.transpose(1, 0, 2))
        # A segment that runs along a side is inside, or it would show through the seam.
        along = np.maximum(np.abs(first), np.abs(last)) <= self.slack.take(triangle, axis=1)
        with np.errstate(all="ignore"):
            crossing = first / (first - last)
        enters, leaves = (first < 0) & ~along, (last < 0) & ~along
        start = np.where(enters, np.where(leaves, 2, crossing), 0).max(axis=0)
        end = np.where(leaves, crossing, 1).min(axis=0)
        rows = np.flatnonzero(start < end)
        index, start, end, (near, far) = index[rows], start[rows], end[rows], depths.take(rows, axis=1)
        # Depth is judged within the triangle, since its plane says little far outside it.
        first, last = near + start * (far - near), near + end * (far - near)
        behind = np.maximum(first, last) > self.tolerance
        with np.errstate(all="ignore"):
            through = near / (near - far)
        comes_out = np.minimum(near, far) < -_PIERCING * self.tolerance
        pierced = comes_out & (through > start - _SLACK) & (through < end + _SLACK)
        if piercings is not None and pierced.any():
            piercings.append(part(segments[..., index[pierced]], through[pierced], through[pierced])[:, 0])
        start, end = np.where(first < -self.tolerance, through, start), np.where(last < -self.tolerance, through, end)
        return (2 * index + start)[behind], (2 * index + end)[behind]
