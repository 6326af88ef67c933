"""Directed lines in space."""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Floats
from .checks import GeometryError, affine, finite, show, vector
from .vectors import dot, length, unit

# Points whose spread in some direction is below this share of their greatest have no extent in it.
_THIN = 1e-10


def principal_axes(points: ArrayLike, rank: int, what: str) -> tuple[Floats, Floats]:
    """The centroid of (n, 3) points and their axes as rows, widest spread first.

    The points must span `rank` dimensions, or they define no `what`.
    """
    points = finite(points, "points", (-1, 3), batch=False)
    if len(points) <= rank:
        raise GeometryError(f"a {what} needs at least {rank + 1} points, got {len(points)}")
    centre = points.mean(axis=0)
    _, spread, axes = np.linalg.svd(points - centre, full_matrices=False)
    rounding = 4 * np.finfo(float).eps * np.abs(points).max() * len(points) ** 0.5
    if spread[rank - 1] <= max(_THIN * spread[0], rounding):
        cause = "coincide" if spread[0] <= rounding else "are collinear"
        raise GeometryError(f"the points {cause}, so they define no {what}; spread them out")
    return centre, axes


def canonical(direction: Floats) -> Floats:
    """Of `direction` and its opposite, the one whose largest component is positive."""
    return direction if direction[np.argmax(np.abs(direction))] > 0 else -direction


def frozen(array: Floats) -> Floats:
    """A copy that can't be written to, and has no negative zeros."""
    array = array + 0.0
    array.flags.writeable = False
    return array


class Line:
    """The line through `point` along `direction`, which is stored with length 1. Lines that agree in both are equal."""

    __slots__ = ("direction", "point")

    def __init__(self, point: ArrayLike, direction: ArrayLike) -> None:
        self.point = frozen(vector(point, "the line's point"))
        name = "the axis direction"
        self.direction = frozen(unit(vector(direction, name), name))

    @classmethod
    def through(cls, a: ArrayLike, b: ArrayLike) -> Line:
        """The line from `a` towards `b`."""
        a, b = vector(a, "a"), vector(b, "b")
        if np.array_equal(a, b):
            raise GeometryError(f"the axis has zero length: both points are {show(a)}; give two different points")
        return cls(a, b - a)

    @classmethod
    def fit(cls, points: ArrayLike) -> Line:
        """The least-squares line of (n, 3) points, through their centroid."""
        centre, axes = principal_axes(points, 1, "line")
        return cls(centre, canonical(axes[0]))

    def at(self, distance: ArrayLike) -> Floats:
        """The points at (...) signed distances from `point`."""
        return self.point + finite(distance, "distance")[..., None] * self.direction

    def nearest(self, points: ArrayLike) -> Floats:
        """The foot of each (..., 3) point on the line."""
        return self.at(dot(finite(points, "points", (3,)) - self.point, self.direction))

    def distance(self, points: ArrayLike) -> Floats:
        """How far each (..., 3) point is from the line."""
        return length(np.cross(finite(points, "points", (3,)) - self.point, self.direction))

    def reversed(self) -> Line:
        """The same line, pointing the other way."""
        return Line(self.point, -self.direction)

    def transformed(self, matrix: ArrayLike) -> Line:
        """The image under an affine (4, 4)."""
        m = affine(matrix, batch=False)
        return Line(m[:3, :3] @ self.point + m[:3, 3], m[:3, :3] @ self.direction)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Line):
            return NotImplemented
        return np.array_equal(self.point, other.point) and np.array_equal(self.direction, other.direction)

    def __hash__(self) -> int:
        return hash((*self.point.tolist(), *self.direction.tolist()))

    def __repr__(self) -> str:
        return f"Line({show(self.point, 9)}, {show(self.direction, 9)})"
