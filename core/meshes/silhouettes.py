"""The one region that many overlapping flat triangles cover.

Once all triangles run anticlockwise, a side that two neighbours share cancels out. The contours that are left wind
round each point as often as it is covered. A triangulation along them therefore has only cells that are wholly covered
or wholly bare, and the outline runs between the two kinds.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..runs import expanded
from . import topology

# From (n, 2) points, (m, 2) edges that may cross, and a distance within which points are one: the points of a
# triangulation that has those edges, and its (t, 3) anticlockwise triangles.
Triangulator = Callable[[Points, Indices, float], tuple[Points, Indices]]

# Coordinates are float32, so details finer than this share of the largest are rounding.
_ROUNDING = 3e-7
# A hole or an island that is narrower than this many roundings is a crack between faces that were meant to meet.
_CRACK = 4
_PAIRS_AT_ONCE = 2_000_000


def union(corners: Floats, triangulate: Triangulator) -> tuple[Points, Indices]:
    """Of (t, 3, 2) triangles: the (n, 2) points of the outline and its holes, and triangles that fill it once."""
    # As complex numbers, points are told apart in one sort.
    places, numbers = np.unique(corners.astype(np.float32, order="C").view(np.complex64), return_inverse=True)
    points = np.column_stack([places.real, places.imag]).astype(np.float64)
    triangles = numbers.reshape(-1, 3)
    areas = _areas(points, triangles)
    triangles = np.concatenate([triangles[areas > 0], triangles[areas < 0, ::-1]])
    if not len(triangles):
        return np.empty((0, 2)), triangles
    rounding = _ROUNDING * float(np.abs(points).max())
    contours, turns = _contours(triangles, len(points))
    cell_points, cells = triangulate(*_compact(points, contours), rounding)
    covered = _windings(cell_points[cells].mean(axis=1), points[contours], turns) > 0
    covered = _without_cracks(cell_points, cells, covered, _CRACK * rounding)
    if not covered.any():
        return np.empty((0, 2)), cells[covered]
    outline, turns = _contours(cells[covered], len(cell_points))
    fill_points, fill = triangulate(*_compact(cell_points, outline), 0.0)
    return _compact(fill_points, fill[_windings(fill_points[fill].mean(axis=1), cell_points[outline], turns) > 0])


def _areas(points: Points, triangles: Indices) -> Floats:
    first, second = (points[triangles[:, corner]] - points[triangles[:, 0]] for corner in (1, 2))
    return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


def _compact(points: Points, elements: Indices) -> tuple[Points, Indices]:
    used, numbers = np.unique(elements, return_inverse=True)
    return points[used], numbers.reshape(elements.shape)


def _contours(triangles: Indices, count: int) -> tuple[Indices, Floats]:
    """The (n, 2) sides that don't cancel out, and how many more triangles run along each than against it."""
    start, end = topology.side_ends(triangles.T).astype(np.int64)
    keys, numbers = np.unique(np.minimum(start, end) * count + np.maximum(start, end), return_inverse=True)
    turns = np.bincount(numbers, np.sign(end - start))
    return np.column_stack(np.divmod(keys[turns != 0], count)), turns[turns != 0]


def _windings(points: Points, segments: Floats, turns: Floats) -> Floats:
    """How often (n, 2, 2) segments wind round each point, counted on those that pass below it."""
    order = np.argsort(points[:, 0])
    x, y = points[order].T
    first, last = np.searchsorted(x, np.sort(segments[:, :, 0], axis=1)).T
    steps, counts, found = segments[:, 1] - segments[:, 0], last - first, np.zeros(len(points))
    for batch in np.array_split(np.arange(len(segments)), 1 + int(counts.sum()) // _PAIRS_AT_ONCE):
        rows, at = expanded(first[batch], counts[batch])
        rows = batch[rows]
        heights = segments[rows, 0, 1] + (x[at] - segments[rows, 0, 0]) * steps[rows, 1] / steps[rows, 0]
        windings = np.where(heights < y[at], np.sign(steps[rows, 0]) * turns[rows], 0)
        found += np.bincount(order[at], windings, len(points))
    return found


def _without_cracks(points: Points, cells: Indices, covered: Mask, width: float) -> Mask:
    """Each patch of cells that is narrower than `width` becomes like its surroundings."""
    ends = topology.side_ends(cells.T)
    sides = topology.joined_sides(ends, len(points))
    a, b = sides.first % len(cells), sides.second % len(cells)
    alike = covered[a] == covered[b]
    patches = topology.connected(a[alike], b[alike], len(cells))
    lengths = np.linalg.norm(points[ends[0]] - points[ends[1]], axis=1) * sides.marking(~alike, odd=True).ravel()
    is_thin = 2 * np.bincount(patches, _areas(points, cells)) < width * np.bincount(np.tile(patches, 3), lengths)
    return covered ^ is_thin[patches]
