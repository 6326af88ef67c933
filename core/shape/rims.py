"""The flat open rim that half a model has."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..meshes import topology
from ..meshes.halves import NEAR
from ..planes import Plane
from ..vectors import bounds, length

# Vertices within this share of the size are one, so that split edges are not taken for rims.
_SAME_PLACE = 1e-6
_MOST_LOOPS, _TRIALS = 12, 60
# Half of an open surface, such as a mask, has only this share of its border in the plane.
_LEAST_FLAT_SHARE = 0.25
# A rim narrower than this share of the size is a straight line, or a pinhole, and gives no plane.
_LEAST_WIDTH = 0.01


def rim_plane(points: Points, triangles: Indices) -> Plane | None:
    """The plane of the longest flat open rim that has the whole mesh on one side. Its normal points to that side."""
    if not len(triangles):
        return None
    low, high = bounds(points)
    size = float(length(high - low))
    border = _border(points, triangles, size)
    if not len(border):
        return None
    segments = points[border]
    lengths = length(segments[:, 0] - segments[:, 1])
    loops = topology.connected(border[:, 0], border[:, 1], len(points))[border[:, 0]]
    loop_lengths = np.bincount(loops, lengths)
    best, longest = None, 0.0
    for loop in np.argsort(-loop_lengths)[: min(_MOST_LOOPS, np.count_nonzero(loop_lengths))]:
        for plane in _flat_stretches(segments[loops == loop], lengths[loops == loop], size):
            heights = plane.distance(points)
            is_above, is_below = heights.max() > NEAR * size, heights.min() < -NEAR * size
            in_plane = float(lengths[_lie_in(plane, segments, size)].sum())
            if is_above != is_below and in_plane > longest:
                best, longest = plane if is_above else plane.reversed(), in_plane
    return best


def _border(points: Points, triangles: Indices, size: float) -> Indices:
    """The (n, 2) edges that have one face."""
    count = len(points)
    standing = topology.welded(points.T, np.zeros(count, np.intp), np.full(count, _SAME_PLACE * size))
    ends = topology.side_ends(standing[triangles.T])
    sides = topology.joined_sides(ends, count)
    alone = np.diff(sides.odd_starts, append=len(sides.odd)) == 1
    border = ends[:, sides.odd[sides.odd_starts[alone]]].T
    return border[border[:, 0] != border[:, 1]]


def _lie_in(plane: Plane, segments: Points, size: float) -> Mask:
    return np.asarray((np.abs(plane.distance(segments)) <= NEAR * size).all(axis=1))


def _flat_stretches(segments: Points, lengths: Floats, size: float) -> Iterator[Plane]:
    """The planes that hold much of one loop of (n, 2, 3) segments. They are tried through three points at a time."""
    trials = segments[np.random.default_rng(0).integers(len(segments), size=(_TRIALS, 3)), (0, 1, 0)]
    normals = np.cross(trials[:, 1] - trials[:, 0], trials[:, 2] - trials[:, 0])
    seen = np.zeros(len(segments), bool)
    # The widest triangles give the surest planes.
    for row in np.argsort(-length(normals)):
        if length(normals[row]) < (_LEAST_WIDTH * size) ** 2:
            return
        flat = _lie_in(Plane(trials[row, 0], normals[row]), segments, size)
        if lengths[flat & ~seen].sum() < _LEAST_FLAT_SHARE * lengths.sum():
            continue
        ends = segments[flat].reshape(-1, 3)
        spreads = np.linalg.svd(ends - ends.mean(axis=0), compute_uv=False) / np.sqrt(len(ends))
        if spreads[1] > _LEAST_WIDTH * size:
            seen |= flat
            yield Plane.fit(ends)
