"""Triangles as a view sees them: an outline in its image, and a depth at each point of that."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Points
from ..meshes.columns import cross, dot
from ..views import View
from . import outlines
from .outlines import Outlines

# As shares of the image's size. A corner this near to a cut is on it, which covers float64's rounding.
_ON_LINE = 1e-9
# What is narrower is float32's noise: a wall along the rays, or a crack between faces that were meant to meet.
_HAIRLINE = 5e-7
# Faces that are nearer to each other than this share of their distance lie on each other.
_SAME_DEPTH = 1e-6
# What is nearer to the eye than this share of the greatest depth has no image.
_AT_THE_EYE = 1e-9


class Spots(NamedTuple):
    """Places on a mesh: a triangle for each, and the (n, 3) weights of its corners."""

    triangles: Indices
    weights: Floats

    def blend(self, values: Floats, rows: Indices) -> Floats:
        """The (n, d) values there, where (t, 3) `rows` says which of the (m, d) `values` each corner has."""
        return np.einsum("nk,nkd->nd", self.weights, values[rows[self.triangles]])

    def take(self, rows: Indices) -> Spots:
        return Spots(self.triangles[rows], self.weights[rows])


@dataclass(frozen=True)
class Facets:
    """The triangles that reach into a view. The owners of `outlines` count along the other arrays.

    triangles: their numbers in the mesh.
    corners: (3, 3, t) x, y and depth.
    planes: (3, t) lines whose height at a point of the image grows with the depth there: in perspective, -1 / depth.
    size: that of the part of the image which they take up.
    """

    view: View
    outlines: Outlines
    triangles: Indices
    corners: Floats
    planes: Floats
    size: float

    @property
    def tolerance(self) -> float:
        return _ON_LINE * self.size

    @property
    def hairline(self) -> float:
        return _HAIRLINE * self.size

    def levels(self, parts: Outlines) -> Floats:
        """The (k, n) heights of `planes` at the corners of parts of these facets."""
        return parts.heights(self.planes.take(parts.owners, axis=1))

    def same_level(self, levels: Floats) -> float:
        """The difference between such levels that counts as none."""
        typical = float(np.median(np.abs(levels)))
        return _SAME_DEPTH * (typical if self.view.is_perspective else max(typical, self.size))

    def spots(self, owners: Indices, places: Floats) -> Spots:
        """Where the rays through (2, n) places in the image meet the facets that are given for them."""
        offsets = self.corners.take(owners, axis=2)
        x, y = offsets[:2] - places[:, None] * (offsets[2] if self.view.is_perspective else 1)
        areas = np.array([x[j] * y[k] - x[k] * y[j] for j, k in ((1, 2), (2, 0), (0, 1))])
        weights = np.maximum(areas / areas.sum(axis=0), 0)
        return Spots(self.triangles[owners], (weights / weights.sum(axis=0)).T)


def bounds_of(view: View, deepest: float) -> Floats:
    """The (m, 4) planes, in x, y and depth, on whose positive side the view sees. The window's four come last."""
    left, right, bottom, top = view.window
    window = np.array([[1, 0, 0, -left], [-1, 0, 0, right], [0, 1, 0, -bottom], [0, -1, 0, top]], float)
    near = view.near
    if view.is_perspective:
        window, near = window[:, [0, 1, 3, 2]], max(near, _AT_THE_EYE * deepest)
    ends = np.array([[0, 0, 1, -near], [0, 0, -1, view.far]])
    return np.vstack([ends[np.isfinite(ends[:, 3])], window])


def flattened(view: View, local: Floats) -> Floats:
    """(3, ...) x, y and depth as (2, ...) places in the image."""
    return local[:2] / local[2] if view.is_perspective else local[:2]


def seen(view: View, points: Points, triangles: Indices) -> Facets:
    """The facets of a mesh with (n, 3) world points and (t, 3) triangles. Those that are edge-on are left out."""
    local = np.ascontiguousarray(view.camera_points(points).T)
    bounds = bounds_of(view, local[2].max(initial=0))
    # A bit for each bound that a point is beyond.
    beyond = np.zeros(len(points), np.uint8)
    for bit, bound in enumerate(bounds):
        beyond |= (bound[:3] @ local + bound[3] < 0).astype(np.uint8) << bit
    a, b, c = beyond[triangles.T]
    chosen = np.flatnonzero((a & b & c) == 0)
    corners = local[:, triangles[chosen].T]
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    offsets = dot(normals, corners[:, 0])
    facing = offsets if view.is_perspective else normals[2]
    corners_in_order = np.where(facing < 0, corners[:, ::-1], corners)
    shapes = outlines.of_corners(corners_in_order, np.arange(len(chosen)))

    # The window alone cuts nothing here, since triangles are quicker to compare than what a cut leaves of them.
    depth_bits = (1 << (len(bounds) - 4)) - 1
    is_cut = ((a | b | c)[chosen] & depth_bits) != 0
    if is_cut.any():
        cut = shapes.only(is_cut)
        for bound in bounds:
            cut = cut.cut(dot(cut.corners, bound) + bound[3], 0)[0]
        shapes = outlines.joined([shapes.only(~is_cut), cut])
    flat = Outlines(flattened(view, shapes.corners), shapes.counts, shapes.owners)
    size = _size_in_window(view, flat)
    rise = -normals if view.is_perspective else np.array([-normals[0], -normals[1], offsets])
    planes = rise / np.where(facing == 0, 1, facing)
    return Facets(view, flat.wider_than(_HAIRLINE * size), chosen, corners, planes, size)


def _size_in_window(view: View, flat: Outlines) -> float:
    if not len(flat):
        return 0.0
    low, high = np.reshape(view.window, (2, 2)).T
    low, high = np.maximum(low, flat.corners.min(axis=(1, 2))), np.minimum(high, flat.corners.max(axis=(1, 2)))
    return float((high - low).max())
