"""What a click means: the nearest edge, the rim of a hole, the angle round a dial."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from ..array_types import ArrayLike, Floats, Indices, Mask, Points, Transform
from ..checks import GeometryError
from ..fitting import CircleFit, fit_circle
from ..lines import Line
from ..transforms import map_points
from ..vectors import TINY, VERTICAL, bounds, frame_around, length, normalised

# How far off a circle, as a share of its radius, a vertex of a rim may be.
_ROUNDNESS = 0.02
# A ray that meets a dial at a sine below this sees it edge-on.
_EDGE_ON = 0.1
# An edge-on dial turns by this many radians for each radian that the mouse's ray sweeps.
_ROLLER_GEARING = 8
# The least squared sine between a ray and an axis, which keeps a drag along the line of sight finite.
_END_ON = 1e-3
# A drag along a path looks one in this many parts of it ahead and behind, and goes on so at most this many times.
_SLIDES = 50


def nearest_segment(segments: Floats, point: Floats) -> tuple[int, float]:
    """Which of (n, 2, d) segments is nearest to `point`, and how near."""
    starts, steps = segments[:, 0], segments[:, 1] - segments[:, 0]
    shares = np.clip(((point - starts) * steps).sum(axis=1) / np.maximum((steps * steps).sum(axis=1), TINY), 0, 1)
    gaps = np.linalg.norm(starts + shares[:, None] * steps - point, axis=1)
    return int(gaps.argmin()), float(gaps.min())


def progress_towards(pixels: Floats, closed: bool, progress: float, mouse: Floats) -> float:
    """The progress on a path, given as (n, 2) pixels at even steps of it, that a drag from `progress` comes to.

    It slides for as long as that brings it nearer to the mouse, so it never jumps to where the path crosses itself.
    """
    segments = np.stack([pixels[:-1], pixels[1:]], axis=1)
    count = len(segments)
    at = int(np.floor(progress * count)) if closed else int(np.clip(progress * count, 0, count - 1))
    for _ in range(_SLIDES):
        near = at + np.arange(-count // _SLIDES, count // _SLIDES + 1)
        near = near if closed else np.clip(near, 0, count - 1)
        best = int(near[nearest_segment(segments[near % count], mouse)[0]])
        if best == at:
            break
        at = best
    start, end = segments[at % count]
    share = (mouse - start) @ (end - start) / max((end - start) @ (end - start), TINY)
    return (at + float(np.clip(share, 0, 1))) / count


def rim_near(points: Points, edges: Indices, click: Floats) -> tuple[CircleFit, Mask]:
    """The circle that the nearest of (2, n) sharp edges is part of, and which of them are on it."""
    if not edges.size:
        raise GeometryError("the mesh has no sharp edge, so there is no rim to find")
    segments = points[edges.T]
    first = edges[:, nearest_segment(segments, click)[0]]
    best = None
    for third in np.setdiff1d(edges[:, np.isin(edges, first).any(axis=0)], first):
        with suppress(GeometryError):
            ring = _grown(points, edges, first, fit_circle(points[[*first, third]]))
            if best is None or len(ring) > len(best):
                best = ring
    if best is None or len(best) < 4:
        raise GeometryError("that edge is not part of a circle; click nearer to the rim")
    return fit_circle(points[best]), np.isin(edges, best).all(axis=0)


def _grown(points: Points, edges: Indices, ring: Indices, circle: CircleFit) -> Indices:
    """The vertices that edges lead to from `ring` without leaving the circle, which is refitted as it grows."""
    while True:
        around = np.setdiff1d(edges[:, np.isin(edges, ring).any(axis=0)], ring)
        offsets = points[around] - circle.axis.point
        miss = np.hypot(offsets @ circle.axis.direction, length(offsets) - circle.radius)
        fitting = around[miss < _ROUNDNESS * circle.radius]
        if not len(fitting):
            return ring
        ring = np.append(ring, fitting)
        circle = fit_circle(points[ring])


def angle_round(axis: Line, origin: ArrayLike, direction: ArrayLike) -> float:
    """Where a ray points on a dial about `axis`. A dial seen edge-on is read as a roller."""
    frame = frame_around(axis.direction)
    start, step = (np.asarray(origin) - axis.point) @ frame, np.asarray(direction) @ frame
    if abs(step[2]) > _EDGE_ON:
        x, y, _ = start - step * start[2] / step[2]
        return float(np.arctan2(y, x))
    return float(-_ROLLER_GEARING * (start[0] * step[1] - start[1] * step[0]) / length(start))


def facing_rectangle(box: Floats, matrix: Transform, eye: Floats) -> Floats:
    """Three corners for `View.through_window`, from the local corners of a flat box and its (4, 4)."""
    low, high = bounds(box)
    sides = (matrix[:3, :3] * (high - low)).T
    right, up = np.delete(sides, length(sides).argmin(), axis=0)
    if abs(normalised(right)[2]) > abs(normalised(up)[2]) + VERTICAL:
        right, up = up, right
    centre = map_points(matrix, (low + high) / 2)
    if up[2] < -VERTICAL * length(up):
        up = -up
    if np.cross(right, up) @ (eye - centre) < 0:
        right = -right
    return centre + np.array([(-1, -1), (1, -1), (-1, 1)]) @ np.array([right, up]) / 2


def distance_along(axis: Line, origin: ArrayLike, direction: ArrayLike) -> float:
    """Where on `axis` a ray passes nearest."""
    ray, offset = normalised(np.asarray(direction)), np.asarray(origin) - axis.point
    lean = axis.direction @ ray
    return float((offset @ axis.direction - lean * (offset @ ray)) / max(1 - lean * lean, _END_ON))


def angle_between_points(axis: Line, start: Floats, end: Floats) -> float:
    """The turn about `axis` that brings one point round to another's side."""
    (x, y), (u, v) = (np.array([start, end]) - axis.point) @ frame_around(axis.direction)[:, :2]
    return float(np.arctan2(x * v - y * u, x * u + y * v))
