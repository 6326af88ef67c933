"""Convex regions of the 2D plane, which clip what is outside or shield what is inside."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from .array_types import ArrayLike, Floats, Mask, Points
from .checks import GeometryError, finite, positive, show, vector
from .clipping import Clipped, cut_polygon, inside_interval, pieces
from .vectors import PARALLEL, TINY, dot, length


class Region(ABC):
    """A convex part of the plane. Its border belongs to it."""

    @abstractmethod
    def contains(self, points: ArrayLike) -> Mask:
        """Whether each (..., 2) point is inside."""

    @abstractmethod
    def outline(self) -> Floats:
        """The (n, 2) corners of the border, anticlockwise."""

    @abstractmethod
    def _interval(self, segments: Floats) -> tuple[Floats, Floats]:
        """The fractions between which each segment is inside."""

    def clip(self, segments: ArrayLike) -> Clipped:
        """The parts of (n, 2, 2) segments inside the region."""
        segments = finite(segments, "segments", (2, 2)).reshape(-1, 2, 2)
        return pieces(segments, *self._interval(segments))

    def shield(self, segments: ArrayLike) -> Clipped:
        """The parts of (n, 2, 2) segments outside the region."""
        segments = finite(segments, "segments", (2, 2)).reshape(-1, 2, 2)
        start, end = self._interval(segments)
        missed = start >= end
        starts = np.stack([np.zeros(len(start)), np.where(missed, 1, end)], axis=1)
        ends = np.stack([np.where(missed, 1, start), np.ones(len(start))], axis=1)
        kept, index = pieces(np.repeat(segments, 2, axis=0), starts.ravel(), ends.ravel())
        return Clipped(kept, index // 2)

    def clip_polygon(self, polygon: ArrayLike) -> Floats:
        """The corners of the part of an (n, 2) polygon inside the region's `outline`."""
        corners = finite(polygon, "polygon", (-1, 2), batch=False)
        border = self.outline()
        for point, normal in zip(border, _inward_normals(border), strict=True):
            corners = cut_polygon(corners, (corners - point) @ normal)
        return corners


def _inward_normals(corners: Floats) -> Floats:
    sides = np.roll(corners, -1, axis=0) - corners
    return np.stack([-sides[:, 1], sides[:, 0]], axis=1)


class ConvexPolygon(Region):
    """The region within (n, 2) corners, given either way round."""

    def __init__(self, corners: ArrayLike) -> None:
        corners = finite(corners, "corners", (-1, 2), batch=False)
        corners = corners[(corners != np.roll(corners, 1, axis=0)).any(axis=1)]
        if len(corners) < 3:
            raise GeometryError(f"a polygon needs at least 3 different corners, got {len(corners)}")
        local = corners - corners[0]
        slack = PARALLEL * dot(local, local).max()
        twice_area = -dot(local, _inward_normals(local)).sum()
        if abs(twice_area) <= slack:
            raise GeometryError("the polygon has no area: its corners are collinear, or it crosses itself")
        self.corners = corners if twice_area > 0 else corners[::-1]
        self._normals = _inward_normals(self.corners)
        outside = self._heights(corners).min(axis=0) < -slack
        if outside.any():
            raise GeometryError(
                f"the polygon must be convex, but the corner {show(corners[outside][0])} is outside one of its sides"
            )

    def _heights(self, points: Points) -> Floats:
        return np.array([(points - p) @ n for p, n in zip(self.corners, self._normals, strict=True)])

    def contains(self, points: ArrayLike) -> Mask:
        return (self._heights(finite(points, "points", (2,))) >= 0).all(axis=0)

    def outline(self) -> Floats:
        return self.corners.copy()

    def _interval(self, segments: Floats) -> tuple[Floats, Floats]:
        return inside_interval(self._heights(segments), len(segments))


class Rectangle(ConvexPolygon):
    """The upright rectangle between two opposite corners."""

    def __init__(self, lower_left: ArrayLike, upper_right: ArrayLike) -> None:
        ends = vector(lower_left, "lower_left", 2), vector(upper_right, "upper_right", 2)
        (left, bottom), (right, top) = np.minimum(*ends), np.maximum(*ends)
        if left == right or bottom == top:
            raise GeometryError(f"the rectangle from {show(ends[0])} to {show(ends[1])} has no area")
        super().__init__([(left, bottom), (right, bottom), (right, top), (left, top)])


class Circle(Region):
    """The disc of `radius` round `centre`. Segments are cut by the true circle."""

    def __init__(self, centre: ArrayLike, radius: float) -> None:
        self.centre, self.radius = vector(centre, "centre", 2), positive(radius, "radius")

    def contains(self, points: ArrayLike) -> Mask:
        return length(finite(points, "points", (2,)) - self.centre) <= self.radius

    def outline(self, sides: int = 180) -> Floats:
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        return self.centre + self.radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)

    def _interval(self, segments: Floats) -> tuple[Floats, Floats]:
        start, step = segments[:, 0] - self.centre, segments[:, 1] - segments[:, 0]
        square = np.maximum(dot(step, step), TINY)
        middle = -dot(start, step) / square
        foot = start + middle[:, None] * step
        half = np.sqrt(np.maximum(self.radius**2 - dot(foot, foot), 0)) / np.sqrt(square)
        return np.maximum(middle - half, 0), np.minimum(middle + half, 1)
