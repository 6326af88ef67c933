"""Line figures that show an operation before it is done. Each is (n, 2, 3) segments."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points
from ..lines import Line
from ..planes import Plane
from ..projections import depths
from ..transforms import map_points, screw
from ..vectors import bounds, extent, frame_around, normalised, perpendicular

# A point within this share of the figure's size from the axis would sweep a circle too small to see.
_ON_AXIS = 1e-3
# With no angle and no slide, an arc of this many radians still shows which way is positive.
_HINT_ANGLE = 0.3
# Points nearer to the eye's level than this share of the plane's depth have images far off the screen.
_LEAST_SHOWN_DEPTH = 0.05


def polyline(points: Points) -> Floats:
    return np.stack([points[:-1], points[1:]], axis=1)


def arrowhead(tip: Floats, direction: Floats, size: float) -> Floats:
    barbs = (
        size
        * np.array([(0.35, 0, -1), (0, 0.35, -1), (-0.35, 0, -1), (0, -0.35, -1)])
        @ frame_around(normalised(direction)).T
    )
    return np.stack([np.tile(tip, (4, 1)), tip + barbs], axis=1)


def centre_and_size(points: Points, otherwise: Floats) -> tuple[Floats, float]:
    """The middle and the diagonal of (n, 3) points, or a unit figure at `otherwise` if there are none."""
    if not len(points):
        return otherwise, 2.0
    return np.mean(bounds(points), axis=0), extent(points) or 1.0


def axis_figure(axis: Line, points: Points) -> Floats:
    """The axis beside `points`, with an arrowhead at its tip."""
    centre, size = centre_and_size(points, axis.point)
    tail, tip = axis.nearest(centre) + np.outer((-0.7, 0.7), size * axis.direction)
    return np.concatenate([[(tail, tip)], arrowhead(tip, axis.direction, size / 14)])


def sweep_figure(axis: Line, angle: float, slide: float, points: Points) -> tuple[Floats, Floats]:
    """The circle that the farthest of `points` is on, and its arc with an arrowhead."""
    centre, size = centre_and_size(points, axis.point)
    start = points[axis.distance(points).argmax()] if len(points) else centre
    if axis.distance(start) < _ON_AXIS * size:
        start = start + size / 3 * perpendicular(axis.direction)
    shares = np.linspace(0, 1, 129)
    circle = map_points(screw(axis, 2 * np.pi * shares, 0), start)
    if not angle and not slide:
        angle = _HINT_ANGLE
    arc = map_points(screw(axis, angle * shares, slide * shares), start)
    return polyline(circle), np.concatenate([polyline(arc), arrowhead(arc[-1], arc[-1] - arc[-2], size / 18)])


def plane_figure(plane: Plane, points: Points) -> tuple[Floats, Floats]:
    """A grid on the plane beside `points`, and its border with the normal."""
    centre, size = centre_and_size(points, plane.point)
    frame = Plane(plane.nearest(centre), plane.normal).frame
    rows = np.array([[(-1, at, 0), (1, at, 0)] for at in np.linspace(-1, 1, 9)]) * 0.6 * size
    grid = map_points(frame, np.concatenate([rows, rows[..., [1, 0, 2]]]))
    tip = frame[:3, 3] + size / 4 * plane.normal
    return grid, np.concatenate([grid[[0, 8, 9, 17]], [(frame[:3, 3], tip)], arrowhead(tip, plane.normal, size / 18)])


def ground_figure(eye: Floats) -> tuple[Floats, Floats]:
    """A grid round the origin, whose step is a power of ten that suits the eye's distance, and its X and Y axes."""
    step = 10.0 ** np.floor(np.log10(float(np.linalg.norm(eye)) / 3 or 1))
    rows = step * np.array([[(-10, at, 0), (10, at, 0)] for at in range(-10, 11)])
    both_ways = np.stack([rows, rows[..., [1, 0, 2]]])
    return both_ways.reshape(-1, 2, 3), both_ways[:, len(rows) // 2]


def images(projection: Floats, points: Points) -> tuple[Floats, Floats]:
    """Those of `points` that are well clear of the eye's level, and their images."""
    seen = points[depths(projection, points) > _LEAST_SHOWN_DEPTH]
    return seen, map_points(projection, seen)


def rays(projection: Floats, points: Points) -> Floats:
    """The rays through a few outermost points, to their images."""
    seen, cast = images(projection, points)
    if not len(seen):
        return np.empty((0, 2, 3))
    heights = cast @ np.array([(1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, 1, 1)]).T
    rows = np.union1d(heights.argmin(axis=0), heights.argmax(axis=0))
    starts = seen[rows]
    if projection[3, :3].any():
        # The eye is the one point that a perspective has no image for.
        eye = np.linalg.svd(projection)[2][-1]
        starts = np.tile(eye[:3] / eye[3], (len(rows), 1))
    return np.stack([starts, cast[rows]], axis=1)


def triads(poses: Floats, size: float) -> list[Floats]:
    """The X, the Y and the Z axes of (n, 4, 4) poses."""
    return [np.stack([poses[:, :3, 3], poses[:, :3, 3] + size * poses[:, :3, axis]], axis=1) for axis in range(3)]


def frame_figure(plane: Plane, points: Points) -> Floats:
    """A rectangle on the plane, a little larger than `points` are there."""
    flat = (points - plane.point) @ plane.frame[:3, :2]
    axes = np.linalg.eigh(np.cov(flat.T))[1]
    low, high = np.add(bounds(flat @ axes), np.array([[-0.06], [0.06]]) * extent(points))
    corners = np.array([low, (high[0], low[1]), high, (low[0], high[1]), low])
    return polyline(plane.point + corners @ axes.T @ plane.frame[:3, :2].T)


def hole_figure(axis: Line, diameter: float, depth: float) -> Floats:
    """Both rims of a hole, and its centre line."""
    rim = map_points(
        screw(axis, np.linspace(0, 2 * np.pi, 25), 0), axis.point + diameter / 2 * perpendicular(axis.direction)
    )
    return np.concatenate([polyline(rim), polyline(rim + depth * axis.direction), [axis.at((-diameter, depth))]])


def above(plane: Plane, shape: Points) -> Points:
    """As much of (n, 2, 3) lines or (n, 3) dots as is on the side that the normal points to."""
    heights = plane.distance(shape)
    if shape.ndim == 2:
        return shape[heights > 0]
    reaching = heights.max(axis=1) > 0
    lines, heights = shape[reaching], heights[reaching]
    rows, ends = np.nonzero(heights < 0)
    shares = heights[rows, ends] / (heights[rows, ends] - heights[rows, 1 - ends])
    lines[rows, ends] += shares[:, None] * (lines[rows, 1 - ends] - lines[rows, ends])
    return lines
