"""Where lines and planes meet."""

from __future__ import annotations

import numpy as np

from .array_types import Floats
from .checks import GeometryError
from .lines import Line
from .planes import Plane, as_line, as_plane
from .vectors import EPSILON, PARALLEL, length


def intersect_line_plane(line: Line, plane: Plane) -> Floats:
    """The point where `line` pierces `plane`."""
    slope = as_line(line).direction @ as_plane(plane).normal
    if abs(slope) < PARALLEL:
        raise GeometryError(f"{line} is parallel to {plane}, so they meet in no single point")
    return line.at(-plane.distance(line.point) / slope)


def intersect_planes(a: Plane, b: Plane) -> Line:
    """The line common to two planes, along a.normal × b.normal."""
    direction = np.cross(as_plane(a, "a").normal, as_plane(b, "b").normal)
    if length(direction) < PARALLEL:
        raise GeometryError(f"{a} is parallel to {b}, so they meet in no single line")
    towards_b = Line(a.point, np.cross(direction, a.normal))
    return Line(intersect_line_plane(towards_b, b), direction)


def intersect_three_planes(a: Plane, b: Plane, c: Plane) -> Floats:
    """The point common to three planes."""
    return intersect_line_plane(intersect_planes(a, b), c)


def closest_points(a: Line, b: Line) -> tuple[Floats, Floats]:
    """The point of each line that is nearest the other. Parallel lines give a.point and its foot."""
    normal = np.cross(as_line(a, "a").direction, as_line(b, "b").direction)
    if length(normal) < PARALLEL:
        return a.point.copy(), b.nearest(a.point)
    on_a = a.at(np.cross(b.point - a.point, b.direction) @ normal / (normal @ normal))
    return on_a, b.nearest(on_a)


def intersect_lines(a: Line, b: Line, tolerance: float = 1e-9) -> Floats:
    """The point where two lines cross. They may miss by `tolerance` times the figure's size."""
    on_a, on_b = closest_points(a, b)
    if length(np.cross(a.direction, b.direction)) < PARALLEL:
        raise GeometryError(f"{a} is parallel to {b}, so they meet in no single point")
    gap = float(length(on_a - on_b))
    if gap > tolerance * (length(on_a - a.point) + length(on_b - b.point)) + EPSILON * length(on_a):
        raise GeometryError(f"the lines are skew and miss by {gap:.3g}; closest_points says where")
    return (on_a + on_b) / 2
