"""A shape as a surface, whatever its triangulation, or as a cloud of points."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..array_types import Floats, Indices, Points
from ..vectors import length


class Surface:
    def __init__(self, points: Points, triangles: Indices) -> None:
        self.points, self.triangles = points, triangles

    @cached_property
    def principal_axes(self) -> Floats:
        """Three unit rows, from the least spread to the greatest."""
        corners = self.points[self.triangles] - self.points.mean(axis=0)
        areas = length(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        if not areas.any():
            return np.linalg.eigh(np.cov(self.points.T, bias=True))[1].T
        middles = ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3)
        return np.linalg.eigh(np.cov(middles.T, aweights=areas.repeat(3), bias=True))[1].T
