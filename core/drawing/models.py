"""Meshes made ready to draw: all the work that is the same for every view."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..array_types import Floats, Indices, Mask
from ..checks import GeometryError, number
from ..choices import DEFAULT_CREASE
from ..meshes.columns import dot
from ..meshes.joined import Body, JoinedMesh
from .visibility.crossings import crossing_lines


class Model(JoinedMesh):
    """Faces that differ by more than `crease` meet in a line."""

    def __init__(self, bodies: Sequence[Body], crease: float = DEFAULT_CREASE) -> None:
        if not 0 <= number(crease, "crease") <= np.pi:
            raise GeometryError(f"crease must be from 0° to 180°, got {np.degrees(crease):g}°")
        bodies = [body for body in bodies if len(body.triangles) or len(body.loose)]
        if not bodies:
            raise GeometryError("there is nothing to draw: the objects have no faces or edges")
        super().__init__(bodies)
        self._find_edges(float(np.cos(crease)))

    def _find_edges(self, least_cosine: float) -> None:
        sides = self.sides
        self.creased = self.cosines < least_cosine - 1e-6

        # An edge of one face, or of many, is a line unless they all carry on smoothly across it.
        self.odd_sense = np.where(self.ends[0, sides.odd] < self.ends[1, sides.odd], 1, -1)
        self.odd_open = self.odd_creased = np.zeros(len(sides.odd_starts), bool)
        if len(sides.odd):
            normals = self.normals.take(self.odd_faces, axis=1) * self.odd_sense
            counts = np.diff(sides.odd_starts, append=len(sides.odd))
            cosines = dot(normals, np.repeat(normals[:, sides.odd_starts], counts, axis=1))
            self.odd_open = np.minimum.reduceat(cosines, sides.odd_starts) > 0.999
            self.odd_creased = np.minimum.reduceat(np.abs(cosines), sides.odd_starts) < least_cosine - 1e-6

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

    def sharp_edges(self) -> Indices:
        """The (2, n) vertices of creases and boundaries."""
        odd = self.sides.odd[self.sides.odd_starts]
        return self.ends[:, np.append(self.sides.first[self.creased], odd[self.odd_open | self.odd_creased])]
