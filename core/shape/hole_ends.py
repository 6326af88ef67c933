"""How a hole's wall ends: in a mouth, which may be countersunk or rounded, or in a floor.

A level is a distance along the axis of the wall's cylinder, from its centre.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..euler import wrapped
from ..meshes.joined import JoinedMesh
from ..vectors import dot, length, normalised
from .hole_walls import SHARPEST, UPRIGHT, Cylinder

# The sine of the least slope of a flare against a flat surface.
_LEAST_SLOPE = 0.01
# That of the last band of a rounding, which is as good as the floor that it runs into.
_NEARLY_LEVEL = 0.05
# That of a chamfer against the wall. A rounding starts more gently.
_CHAMFER = np.sin(np.radians(20))
# This share of a rim must lead into a flare. A slanted or a curved surface seems to on under a third.
_FLARED = 0.7
# The facets of one cone differ in slope by less than this.
_SAME_SLOPE = np.radians(1.5)
# This share of a cone's area has its slope, or this share of its vertices lies on it.
_CONICAL = 0.95
# A flat that is less than this share of the diameter is the tip of a drill, and no floor.
_LEAST_FLOOR = 0.25
# However large the model, what is off by more than this share of a hole's radius is not rounding.
_MOST_ROUNDING = 0.005


class Countersink(NamedTuple):
    """The cone at a hole's mouth: its outer diameter, and the angle at its tip."""

    diameter: float
    angle: float


class Rim(NamedTuple):
    """Seen from the axis in each of n evenly spread directions: an end's level, its edge, and the face beyond it."""

    levels: Floats
    segments: Points
    beyond: Indices


class End(NamedTuple):
    """`shoulder` is the level at which the full diameter ends. `surface` is the level that a depth is measured from
    or to, beyond any countersink or rounding, or None where that is uneven. `widest` is the mouth's diameter.
    `is_chamfered` says that a slope starts at a clear edge, whether or not it is an even `countersink`."""

    is_open: bool
    shoulder: float
    surface: float | None
    widest: float
    countersink: Countersink | None = None
    is_chamfered: bool = False


class Ends:
    """Reads the ends of one wall."""

    def __init__(self, mesh: JoinedMesh, cylinder: Cylinder, wall: Indices) -> None:
        self.mesh, self.cylinder, self.wall = mesh, cylinder, wall
        self.tolerance = min(mesh.rounding, _MOST_ROUNDING * cylinder.radius)

    def at(self, rim: Rim, side: int, is_open: bool) -> End:
        """`side` is 1 for the end that the axis points to, and -1 for the other."""
        level = self._even_level(rim, side, is_open)
        plain = End(is_open, float(rim.levels.mean()) if level is None else level, level, 2 * self.cylinder.radius)
        # The faces of a mouth look out of the hole, and those of a floor look back into it.
        facing = side if is_open else -side
        first = rim.beyond[rim.beyond >= 0]
        first = first[self._are_flared(first, facing)]
        if len(first) < _FLARED * len(rim.beyond):
            return plain
        flare = self._flare_from(np.unique(first), facing)
        ring = self._last_ring(flare, side)
        if not is_open:
            if ring and ring.radius > _LEAST_FLOOR * self.cylinder.radius and self._are_level(ring.beyond):
                return plain._replace(surface=ring.level)
            # Above a drill's point, the depth is that of the full diameter.
            return plain if self._is_cone(flare) else plain._replace(surface=None)
        is_chamfered = bool(np.median(np.abs(self._normals(first)[:, 2])) > _CHAMFER)
        if ring is None:
            widest = 2 * float(length(self._corners(flare)[..., :2]).max())
            return End(True, plain.shoulder, None, widest, None, is_chamfered)
        countersink = None
        if level is not None and self._is_cone(flare):
            countersink = self._countersink(flare, self._ring(rim.segments.reshape(-1, 3), first), ring)
        return End(True, plain.shoulder, ring.level, 2 * ring.radius, countersink, is_chamfered)

    def _corners(self, faces: Indices) -> Points:
        """The (n, 3, 3) corners of faces, in the cylinder's axes."""
        return self.cylinder.local(self.mesh.corners[:, :, faces].T)

    def _normals(self, faces: Indices) -> Floats:
        return self.mesh.normals[:, faces].T @ self.cylinder.frame * self.mesh.outward_signs[faces, None]

    def _are_level(self, faces: Indices) -> bool:
        return bool(np.median(length(self._normals(faces)[:, :2])) < _NEARLY_LEVEL)

    def _even_level(self, rim: Rim, side: int, is_open: bool) -> float | None:
        """The level that most of a rim keeps to. For a mouth in a slanted plane, where the axis meets that."""
        usual = float(np.median(rim.levels))
        at_usual = np.abs(rim.levels - usual) < self.tolerance
        stands_higher = side * (rim.levels - usual) > self.tolerance
        if at_usual.mean() > 0.5 and not stands_higher.any():
            return float(rim.levels[at_usual].mean())
        points = rim.segments.reshape(-1, 3)
        terms = np.column_stack([points[:, :2], np.ones(len(points))])
        plane = np.linalg.lstsq(terms, points[:, 2], rcond=None)[0]
        is_plane = np.abs(terms @ plane - points[:, 2]).max() < self.tolerance
        return float(plane[2]) if is_plane and is_open else None

    def _are_flared(self, faces: Indices, facing: int) -> Mask:
        """Whether faces look towards the axis and along it, as those of a cone or a rounding about it do."""
        normals, flat = self._normals(faces), self._corners(faces)[..., :2]
        outward = normalised(flat.mean(axis=1))
        inward, sideways = -dot(normals[:, :2], outward), length(normals[:, :2])
        looks_at_axis = inward > np.cos(SHARPEST / 2) * sideways
        return looks_at_axis & (inward > _LEAST_SLOPE) & (facing * normals[:, 2] > UPRIGHT)

    def _flare_from(self, first: Indices, facing: int) -> Indices:
        flare, newest, seen = first, first, np.union1d(first, self.wall)
        while len(newest):
            near = np.setdiff1d(self.mesh.faces_beyond(newest), np.append(seen, -1))
            newest, seen = near[self._are_flared(near, facing)], np.append(seen, near)
            flare = np.append(flare, newest)
        return flare

    def _last_ring(self, flare: Indices, side: int) -> _Ring | None:
        """The circle in which a flare ends, if it goes at least half way round."""
        beyond = self.mesh.faces_beyond(flare).T
        border = ~np.isin(beyond, flare) & ~np.isin(beyond, self.wall)
        corners = self._corners(flare)
        starts, ends, beyond = corners[border], np.roll(corners, -1, axis=1)[border], beyond[border]
        last = side * (side * corners[..., 2]).max()
        on_ring = np.maximum(np.abs(starts[:, 2] - last), np.abs(ends[:, 2] - last)) < self.tolerance
        sweeps = wrapped(np.arctan2(ends[:, 1], ends[:, 0]) - np.arctan2(starts[:, 1], starts[:, 0]))
        if np.abs(sweeps[on_ring]).sum() < np.pi:
            return None
        return self._ring(starts[on_ring], beyond[on_ring])

    def _ring(self, points: Points, beyond: Indices) -> _Ring:
        # Extra vertices on chords lie inside the circle, so the farthest are on it.
        radii = length(points[:, :2])
        radius = radii[radii > radii.max() - self.tolerance].mean()
        return _Ring(float(points[:, 2].mean()), float(radius), beyond)

    def _is_cone(self, flare: Indices) -> bool:
        """Whether its faces have one slope, as true facets do, or its vertices keep to one, as skew triangles' do."""
        areas, slopes = self.mesh.areas[flare], np.arcsin(np.minimum(np.abs(self._normals(flare)[:, 2]), 1))
        if areas[np.abs(slopes - slopes[areas.argmax()]) < _SAME_SLOPE].sum() > _CONICAL * areas.sum():
            return True
        corners = self._corners(flare).reshape(-1, 3)
        profile = np.column_stack([length(corners[:, :2]), corners[:, 2]])
        profile -= profile.mean(axis=0)
        across_line = np.linalg.eigh(profile.T @ profile)[1][:, 0]
        return bool(np.mean(np.abs(profile @ across_line) < self.tolerance) > _CONICAL)

    def _countersink(self, flare: Indices, inner: _Ring, outer: _Ring) -> Countersink | None:
        """None for a cone that is too small to measure, or that strays outside the one between its rings."""
        widening, height = outer.radius - inner.radius, outer.level - inner.level
        if min(widening, abs(height)) < self.tolerance:
            return None
        corners = self._corners(flare).reshape(-1, 3)
        misses = length(corners[:, :2]) - inner.radius - (corners[:, 2] - inner.level) * widening / height
        misses *= abs(height) / np.hypot(widening, height)
        if misses.max() > 2 * self.tolerance:
            return None
        # A small cone gives its angle only roughly, and then a whole number of degrees is meant.
        angle = 2 * float(np.arctan2(widening, abs(height)))
        whole = float(np.radians(np.round(np.degrees(angle))))
        is_whole = abs(angle - whole) < self.tolerance / np.hypot(widening, height)
        return Countersink(2 * outer.radius, whole if is_whole else angle)


class _Ring(NamedTuple):
    """A circle about the axis, and the faces beyond it."""

    level: float
    radius: float
    beyond: Indices
