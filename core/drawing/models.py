"""Meshes made ready to draw: all the work that is the same for every view."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..array_types import Floats, Indices, Mask, Points, Transform
from ..checks import GeometryError, number
from ..choices import DEFAULT_CREASE
from .visibility import topology
from .visibility.columns import cross, dot, norm
from .visibility.crossings import crossing_lines

# Distances below this share of the model's size are float32 noise.
TOLERANCE = 1e-6


def _no_edges() -> Indices:
    return np.empty((0, 2), np.intp)


@dataclass
class Body:
    """A mesh: (n, 3) points, (m, 3) triangles, a (4, 4) to the world, and (k, 2) edges to draw always."""

    points: Points
    triangles: Indices
    matrix: Transform = field(default_factory=lambda: np.eye(4))
    marked: Indices = field(default_factory=_no_edges)
    loose: Indices = field(default_factory=_no_edges)


class Model:
    """`bodies`, welded and joined up. Faces that differ by more than `crease` meet in a line.

    Arrays have the coordinate first and the item last. Points are relative to `origin`, so
    that a site far from the world's origin keeps its digits.
    """

    def __init__(self, bodies: Sequence[Body], crease: float = DEFAULT_CREASE) -> None:
        if not 0 <= number(crease, "crease") <= np.pi:
            raise GeometryError(f"crease must be from 0° to 180°, got {np.degrees(crease):g}°")
        bodies = [body for body in bodies if len(body.triangles) or len(body.loose)]
        if not bodies:
            raise GeometryError("there is nothing to draw: the objects have no faces or edges")
        self._gather(bodies)
        self._measure_faces()
        self._find_edges(float(np.cos(crease)))
        self._find_shells()

    def _gather(self, bodies: list[Body]) -> None:
        counts = np.array([len(body.points) for body in bodies])
        starts = np.cumsum(counts) - counts
        near = bodies[0].matrix[:3, 3:]
        points = np.hstack(
            [body.matrix[:3, :3] @ np.transpose(body.points) + (body.matrix[:3, 3:] - near) for body in bodies]
        )
        if not np.isfinite(points).all():
            raise GeometryError("a vertex is NaN or infinite; repair the mesh")
        lows, highs = np.minimum.reduceat(points, starts, axis=1), np.maximum.reduceat(points, starts, axis=1)
        low, high = lows.min(axis=1), highs.max(axis=1)
        self.points = points - (low + high)[:, None] / 2
        self.origin, self.size = near[:, 0] + (low + high) / 2, float(norm(high - low))
        self.tolerance = TOLERANCE * self.size
        self.body_of_vertex = np.repeat(np.arange(len(bodies)), counts)
        noise = np.repeat(TOLERANCE * norm(highs - lows), counts)
        standing = topology.welded(self.points, self.body_of_vertex, noise)

        def indices(name: str) -> Indices:
            return standing.take(
                np.vstack([getattr(body, name) + start for body, start in zip(bodies, starts, strict=True)]).T
            )

        triangles = indices("triangles")
        a, b, c = triangles
        whole = (a != b) & (b != c) & (c != a)
        self.triangles = triangles if whole.all() else triangles.compress(whole, axis=1)
        self.marked, self.loose = indices("marked"), indices("loose")
        self._noise = noise[self.triangles[0]]

    def _measure_faces(self) -> None:
        self.corners = corners = self.points.take(self.triangles, axis=1)
        sides = [corners[:, (k + 1) % 3] - corners[:, k] for k in range(3)]
        self.normals = cross(sides[0], sides[1])
        self.areas = norm(self.normals)
        self.normals /= np.maximum(self.areas, 1e-300)
        self._squares = np.array([dot(side, side) for side in sides])
        self.heights = self.areas / np.sqrt(self._squares.max(axis=0))

    def _find_edges(self, least_cosine: float) -> None:
        count = self.triangles.shape[1]
        self.ends = topology.side_ends(self.triangles)
        self.sides = sides = topology.joined_sides(self.ends, self.points.shape[1])
        face_of = np.tile(np.arange(count), 3)
        self.left, self.right, self.odd_faces = face_of[sides.first], face_of[sides.second], face_of[sides.odd]
        self.sense = np.where(sides.agree, np.int8(1), np.int8(-1))
        self._mend_slivers()
        cosines = dot(self.normals.take(self.left, axis=1), self.normals.take(self.right, axis=1)) * self.sense
        self.creased = cosines < least_cosine - 1e-6

        # An edge of one face, or of many, is a line unless they all carry on smoothly across it.
        self.odd_sense = np.where(self.ends[0, sides.odd] < self.ends[1, sides.odd], 1, -1)
        self.odd_open = self.odd_creased = np.zeros(len(sides.odd_starts), bool)
        if len(sides.odd):
            normals = self.normals.take(self.odd_faces, axis=1) * self.odd_sense
            counts = np.diff(sides.odd_starts, append=len(sides.odd))
            cosines = dot(normals, np.repeat(normals[:, sides.odd_starts], counts, axis=1))
            self.odd_open = np.minimum.reduceat(cosines, sides.odd_starts) > 0.999
            self.odd_creased = np.minimum.reduceat(np.abs(cosines), sides.odd_starts) < least_cosine - 1e-6

    def _mend_slivers(self) -> None:
        """A triangle too thin to have a normal takes that of its neighbour along its longest side."""
        thin = self.heights < 2 * self._noise
        if not thin.any():
            return
        count = len(thin)
        longest = np.zeros(3 * count, bool)
        slivers = np.flatnonzero(thin)
        longest[self._squares[:, slivers].argmax(axis=0) * count + slivers] = True
        rows = np.flatnonzero(longest[self.sides.first]), np.flatnonzero(longest[self.sides.second])
        takers = np.append(self.left[rows[0]], self.right[rows[1]])
        givers = np.append(self.right[rows[0]], self.left[rows[1]])
        sense = self.sense[np.append(*rows)]
        for _ in range(4):
            self.normals[:, takers] = self.normals[:, givers] * sense
            self.heights[takers] = self.heights[givers]

    def _find_shells(self) -> None:
        """`outward` is 1 or -1 for the faces of a closed shell, by their winding, and 0 for the rest."""
        self.shell = topology.connected(self.left, self.right, self.triangles.shape[1])
        self.offsets = dot(self.normals, self.corners[:, 0])
        signs = np.sign(np.bincount(self.shell, self.offsets * self.areas)).astype(np.int8)
        signs[self.shell[self.odd_faces]] = 0
        signs[self.shell[self.left[~self.sides.agree]]] = 0
        self.outward = signs[self.shell]

    @cached_property
    def crossings(self) -> Floats:
        """The (3, 2, n) segments along which separate shells pass through each other."""
        if not self.shell.any():
            return np.empty((3, 2, 0))
        counts = np.diff(self.sides.odd_starts, append=len(self.sides.odd))
        drawn = self.sides.marking(self.creased, np.repeat(self.odd_open | self.odd_creased, counts))
        planes = np.vstack([self.normals, self.offsets])
        return crossing_lines(self.corners, planes, self.shell, drawn, 2 * self.tolerance)

    @cached_property
    def wound_bodies(self) -> Mask:
        """Whether all the faces of each body are wound the same way."""
        wound = np.ones(self.body_of_vertex[-1] + 1, bool)
        wound[self.body_of_vertex[self.ends[0, self.sides.first[~self.sides.agree]]]] = False
        return wound

    def world_points(self) -> Points:
        """The (n, 3) vertices."""
        return self.points.T + self.origin

    def sharp_edges(self) -> Indices:
        """The (2, n) vertices of creases and boundaries."""
        odd = self.sides.odd[self.sides.odd_starts]
        return self.ends[:, np.append(self.sides.first[self.creased], odd[self.odd_open | self.odd_creased])]
