"""Round holes in a mesh: walls that bend inward all the way round one axis, with nothing inside them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import ArrayLike, Floats, Indices, Points
from ..checks import GeometryError
from ..euler import wrapped
from ..lines import Line, canonical
from ..meshes.joined import FLAT, Body, JoinedMesh
from ..progress import Progress
from ..vectors import length
from .hole_ends import Countersink as Countersink
from .hole_ends import End, Ends, Rim
from .hole_walls import OFF_CIRCLE, UPRIGHT, Cylinder, Wall, WallFinder, quantile
from .surfaces import checked

# A slit, as in a clamp, may take the rest of the turn.
_LEAST_COVER = np.radians(335)
# The directions in which a wall is looked at from its axis. They miss the round angles, where vertices are.
_DIRECTIONS = np.radians(np.arange(0, 360, 5) + 0.057)[:, None]
# An end is open if the surface falls away from the wall along this share of its rim.
_OPEN = 0.6
# A wall is as round as this share of the length of its edges is. The rest may end on chords.
_MOSTLY = 0.8
_FEWEST_EDGES = 6


@dataclass(frozen=True, eq=False)
class Hole:
    """`axis` starts in the middle of the mouth and points into the hole.

    A counterbore has a floor, so it isn't `through`. The axis and `depth` start below any countersink.
    """

    axis: Line
    diameter: float
    depth: float
    through: bool
    countersink: Countersink | None = None

    def __str__(self) -> str:
        return f"Hole Ø{self.diameter:.4g}, " + ("through" if self.through else f"{self.depth:.4g} deep")


@dataclass(frozen=True, eq=False)
class Bore:
    """A round wall and its two ends, whose levels are distances along `axis`.

    `doubt` is how far the wall strays from its diameter. With both ends closed it is a groove inside a hole.
    """

    axis: Line
    diameter: float
    doubt: float
    low: End
    high: End
    body: int

    def as_hole(self) -> Hole:
        points_up = self.axis.direction @ canonical(self.axis.direction) > 0
        high_is_mouth = (self.high.is_open, bool(self.high.countersink), points_up) > (
            self.low.is_open,
            bool(self.low.countersink),
            not points_up,
        )
        mouth, inward = (self.high, -1) if high_is_mouth else (self.low, 1)
        axis = Line(self.axis.at(mouth.shoulder), inward * self.axis.direction)
        depth = self.high.shoulder - self.low.shoulder
        return Hole(axis, self.diameter, depth, self.low.is_open and self.high.is_open, mouth.countersink)


def holes(vertices: ArrayLike, triangles: ArrayLike, progress: Progress | None = None) -> list[Hole]:
    """The round holes of a mesh, narrowest first. Each step of a counterbore is one."""
    points, faces = checked(vertices, triangles)
    if not len(faces):
        raise GeometryError("the shape has no faces, so it can have no holes; give a mesh")
    return holes_among(bores_of(JoinedMesh([Body(points, faces)]), progress))


def holes_among(bores: Iterable[Bore]) -> list[Hole]:
    return [bore.as_hole() for bore in bores if bore.low.is_open or bore.high.is_open]


def bores_of(mesh: JoinedMesh, progress: Progress | None = None) -> list[Bore]:
    """Narrowest first, and then by place."""
    if not len(mesh.left):
        return []
    finder = WallFinder(mesh)
    reader = _BoreReader(mesh, finder.bends)
    found = [bore for wall in finder.walls(progress or (lambda share: None)) if (bore := reader.bore(wall))]

    def order(bore: Bore) -> tuple[float, ...]:
        return float(f"{bore.diameter:.3g}"), *np.round(bore.as_hole().axis.point / mesh.size, 4)

    return sorted(found, key=order)


class _BoreReader:
    def __init__(self, mesh: JoinedMesh, bends: Floats) -> None:
        self.mesh, self.bends = mesh, bends

    def bore(self, wall: Wall) -> Bore | None:
        """None for a wall that is not round, does not go all the way round, or has something inside it."""
        mesh, (cylinder, faces) = self.mesh, wall
        edges, beyond = mesh.edge_of_side[:, faces], mesh.faces_beyond(faces)
        corners = cylinder.local(mesh.corners[:, :, faces].transpose(1, 2, 0))
        sides = np.stack([corners, np.roll(corners, -1, axis=0)])
        border = ~np.isin(beyond, faces)
        bent = sides[:, ~border & (self.bends[edges] > FLAT)]
        misses = np.abs(length(bent[..., :2]) - cylinder.radius)
        # Each edge within the wall is there twice, once for each of its faces.
        if bent.shape[1] < 2 * _FEWEST_EDGES or np.median(misses) > OFF_CIRCLE / 2 * cylinder.radius:
            return None
        segments, edges, beyond = sides[:, border], edges[border], beyond[border]
        levels = _levels_all_round(segments)
        if len(levels) < _LEAST_COVER / (2 * np.pi) * len(_DIRECTIONS):
            return None
        # In each direction the lowest and the highest border are the wall's two ends. Those between are windows.
        lowest, highest = np.nanargmin(levels, axis=1), np.nanargmax(levels, axis=1)
        low, high = (Rim(levels[np.arange(len(at)), at], segments[:, at], beyond[at]) for at in (lowest, highest))
        if self._is_band_of_a_flare(wall, float(high.levels.mean() - low.levels.mean())):
            return None
        if self._has_island(wall, float(low.levels.max()), float(high.levels.min())):
            return None
        falls_away, ends = (edges < 0) | (self.bends[edges] < 0), Ends(mesh, cylinder, faces)
        return Bore(
            Line(mesh.origin + cylinder.centre, cylinder.frame[:, 2]),
            2 * cylinder.radius,
            2 * quantile(misses.max(axis=0), np.abs(bent[1, :, 2] - bent[0, :, 2]), _MOSTLY),
            ends.at(low, -1, bool(falls_away[lowest].mean() > _OPEN)),
            ends.at(high, 1, bool(falls_away[highest].mean() > _OPEN)),
            int(mesh.body_of_face[faces[0]]),
        )

    def _is_band_of_a_flare(self, wall: Wall, height: float) -> bool:
        """Whether a wall is short and leans one way, as the steepest band of a rounded mouth does."""
        leans = wall.cylinder.frame[:, 2] @ self.mesh.normals[:, wall.faces]
        lean = float(np.average(leans, weights=self.mesh.areas[wall.faces]))
        return height < wall.cylinder.radius / 2 and abs(lean) > UPRIGHT

    @cached_property
    def _middles(self) -> tuple[Indices, Points]:
        """The faces in the order of their middles' X, and those (3, n) middles."""
        middles = self.mesh.corners.mean(axis=1)
        order = np.argsort(middles[0])
        return order, middles.take(order, axis=1)

    def _has_island(self, wall: Wall, low: float, high: float) -> bool:
        """Whether the same shell stands inside the wall between two levels, as it does in a ring groove."""
        mesh, (cylinder, faces), (order, middles) = self.mesh, wall, self._middles
        axis_ends = cylinder.centre[0] + cylinder.frame[0, 2] * np.array([low, high])
        first, last = np.searchsorted(
            middles[0], (axis_ends.min() - cylinder.radius, axis_ends.max() + cylinder.radius)
        )
        local = cylinder.local(middles[:, first:last].T)
        inside = (length(local[:, :2]) < self._clear_radius(cylinder, faces)) & (local[:, 2] > low + mesh.rounding)
        inside &= local[:, 2] < high - mesh.rounding
        return bool((mesh.shell[order[first:last][inside]] == mesh.shell[faces[0]]).any())

    def _clear_radius(self, cylinder: Cylinder, faces: Indices) -> float:
        """The radius that stays clear of a wall's facets."""
        corners = cylinder.local(self.mesh.corners[:, :, faces].T)[..., :2]
        longest_chord = float(length(corners - np.roll(corners, 1, axis=1)).max())
        return float(np.sqrt(max(cylinder.radius**2 - longest_chord**2 / 4, 0))) * (1 - OFF_CIRCLE)


def _levels_all_round(segments: Points) -> Floats:
    """The level of each of (2, n, 3) segments in each direction that meets any, and NaN where it isn't met."""
    angles = np.arctan2(segments[..., 1], segments[..., 0])
    sweeps = wrapped(angles[1] - angles[0])
    shares = wrapped(_DIRECTIONS - angles[0]) / np.where(sweeps == 0, np.nan, sweeps)
    is_met = (shares >= 0) & (shares <= 1)
    levels = segments[0, :, 2] + shares * (segments[1, :, 2] - segments[0, :, 2])
    return np.where(is_met, levels, np.nan)[is_met.any(axis=1)]
