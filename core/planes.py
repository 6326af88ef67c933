"""Oriented planes in space."""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Floats, Transform
from .checks import GeometryError, affine, finite, number, show, vector
from .lines import Line, canonical, frozen, principal_axes
from .vectors import PARALLEL, dot, frame_around, length, safe_length, unit


class Plane:
    """The plane through `point` across `normal`, which is stored with length 1. Planes that agree in both are equal."""

    __slots__ = ("normal", "point")

    def __init__(self, point: ArrayLike, normal: ArrayLike) -> None:
        self.point = frozen(vector(point, "the plane's point"))
        name = "the plane's normal"
        self.normal = frozen(unit(vector(normal, name), name))

    @classmethod
    def through(cls, a: ArrayLike, b: ArrayLike, c: ArrayLike) -> Plane:
        """The plane of three points, which run anticlockwise seen from its normal's tip."""
        a, b, c = vector(a, "a"), vector(b, "b"), vector(c, "c")
        principal_axes([a, b, c], 2, "plane")
        return cls(a, np.cross(unit(b - a), unit(c - a)))

    @classmethod
    def from_equation(cls, a: float, b: float, c: float, d: float) -> Plane:
        """The plane ax + by + cz = d."""
        coefficients = vector((a, b, c), "(a, b, c)")
        normal = unit(coefficients, "the plane's normal (a, b, c)")
        return cls(normal * (number(d, "d") / safe_length(coefficients)), normal)

    @classmethod
    def bisecting(cls, a: ArrayLike, b: ArrayLike) -> Plane:
        """The mirror that swaps `a` and `b`, facing `b`."""
        a, b = vector(a, "a"), vector(b, "b")
        if np.array_equal(a, b):
            raise GeometryError(f"a bisector needs two different points, got {show(a)} twice")
        return cls((a + b) / 2, b - a)

    @classmethod
    def spanning(cls, point: ArrayLike, u: ArrayLike, v: ArrayLike) -> Plane:
        """The plane through `point` that holds the directions `u` and `v`."""
        normal = np.cross(unit(vector(u, "u"), "u"), unit(vector(v, "v"), "v"))
        if length(normal) < PARALLEL:
            raise GeometryError(f"a plane needs two directions, but {show(u)} and {show(v)} are parallel")
        return cls(point, normal)

    @classmethod
    def containing(cls, line: Line, point: ArrayLike) -> Plane:
        """The plane that holds `line` and a point off it."""
        offset = vector(point, "point") - as_line(line).point
        if line.distance(point) <= PARALLEL * length(offset):
            raise GeometryError(f"the point {show(point)} lies on the line; a plane needs one off it")
        return cls.spanning(line.point, line.direction, offset)

    @classmethod
    def fit(cls, points: ArrayLike) -> Plane:
        """The least-squares plane of (n, 3) points, through their centroid."""
        centre, axes = principal_axes(points, 2, "plane")
        return cls(centre, canonical(axes[2]))

    @property
    def equation(self) -> Floats:
        """(a, b, c, d) of ax + by + cz = d, with (a, b, c) the unit normal."""
        return np.append(self.normal, self.normal @ self.point)

    @property
    def frame(self) -> Transform:
        """A rigid (4, 4) at `point` whose XY is the plane and whose X is level."""
        matrix = np.eye(4)
        matrix[:3, :3], matrix[:3, 3] = frame_around(self.normal), self.point
        return matrix

    def distance(self, points: ArrayLike) -> Floats:
        """The signed height of each (..., 3) point, positive on the normal's side."""
        return dot(finite(points, "points", (3,)) - self.point, self.normal)

    def nearest(self, points: ArrayLike) -> Floats:
        """The foot of each (..., 3) point on the plane."""
        return finite(points, "points", (3,)) - self.distance(points)[..., None] * self.normal

    def reversed(self) -> Plane:
        """The same plane, facing the other way."""
        return Plane(self.point, -self.normal)

    def transformed(self, matrix: ArrayLike) -> Plane:
        """The image under an affine (4, 4). What was in front stays in front."""
        m = affine(matrix, batch=False) @ self.frame
        normal = np.cross(m[:3, 0], m[:3, 1])
        return Plane(m[:3, 3], normal if normal @ m[:3, 2] >= 0 else -normal)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plane):
            return NotImplemented
        return np.array_equal(self.point, other.point) and np.array_equal(self.normal, other.normal)

    def __hash__(self) -> int:
        return hash((*self.point.tolist(), *self.normal.tolist()))

    def __repr__(self) -> str:
        return f"Plane({show(self.point, 9)}, {show(self.normal, 9)})"


def as_line(value: object, name: str = "line") -> Line:
    if not isinstance(value, Line):
        raise GeometryError(f"{name} must be a Line(point, direction), got {value!r:.80}")
    return value


def as_plane(value: object, name: str = "plane") -> Plane:
    if not isinstance(value, Plane):
        raise GeometryError(f"{name} must be a Plane(point, normal), got {value!r:.80}")
    return value
