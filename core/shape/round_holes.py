"""Round holes in a mesh: walls that bend inward, all the way round one axis."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..array_types import ArrayLike, Floats, Indices, Mask, Points
from ..checks import GeometryError
from ..euler import wrapped
from ..lines import Line, canonical
from ..meshes import topology
from ..meshes.joined import Body, JoinedMesh
from ..progress import Progress
from ..vectors import dot, length, normalised
from .surfaces import checked

# A wall bends by less than this at each edge, so a hexagon is none, and a heptagon is.
_SHARPEST, _FLAT = np.radians(53), np.radians(0.15)
# How far off its circle a vertex may be, as a share of the radius.
_OFF_CIRCLE = 0.004
_LEAST_COVER, _MOST_TRIES = np.radians(335), 400


class Countersink(NamedTuple):
    """The cone at a hole's mouth: its outer diameter, and the angle at its tip."""

    diameter: float
    angle: float


@dataclass(frozen=True, eq=False)
class Hole:
    """`axis` starts in the middle of the mouth and points into the hole.

    A counterbore has a floor, so it isn't `through`.
    """

    axis: Line
    diameter: float
    depth: float
    through: bool
    countersink: Countersink | None = None

    def __str__(self) -> str:
        return f"Hole Ø{self.diameter:.4g}, " + ("through" if self.through else f"{self.depth:.4g} deep")


def holes(vertices: ArrayLike, triangles: ArrayLike, progress: Progress | None = None) -> list[Hole]:
    """The round holes of a mesh, narrowest first. Each step of a counterbore is one."""
    points, faces = checked(vertices, triangles)
    if not len(faces):
        raise GeometryError("the shape has no faces, so it can have no holes; give a mesh")
    return holes_of(JoinedMesh([Body(points, faces)]), progress)


def holes_of(mesh: JoinedMesh, progress: Progress | None = None) -> list[Hole]:
    found = _Walls(mesh).holes(progress or (lambda share: None)) if len(mesh.left) else []
    return sorted(found, key=lambda hole: (float(f"{hole.diameter:.3g}"), *np.round(hole.axis.point / mesh.size, 4)))


class _Cylinder(NamedTuple):
    centre: Floats
    frame: Floats
    radius: float

    def local(self, points: Points) -> Floats:
        return (points - self.centre) @ self.frame


class _Walls:
    def __init__(self, mesh: JoinedMesh) -> None:
        self.mesh, count = mesh, mesh.triangles.shape[1]
        self.points, self.signs = mesh.points.T, mesh.outward_signs
        # Positive where the surface bends inward.
        self.bends = mesh.bends_at(slice(None)) * -self.signs[mesh.left]
        smooth = (self.bends > -_FLAT) & (self.bends < _SHARPEST)
        self.patch = topology.connected(mesh.left[smooth], mesh.right[smooth], count)
        self.bent = np.flatnonzero(smooth & (self.bends > _FLAT))
        self.edge_of_side = np.full(3 * count, -1)
        self.edge_of_side[mesh.sides.first] = self.edge_of_side[mesh.sides.second] = np.arange(len(mesh.left))

    def holes(self, progress: Progress) -> list[Hole]:
        patches = self.patch[self.mesh.left[self.bent]]
        curled = np.flatnonzero((np.bincount(patches, self.bends[self.bent]) > 5) & (np.bincount(patches) >= 6))
        found: list[Hole] = []
        for number, (faces, edges) in enumerate(
            zip(_grouped(self.patch, curled), _grouped(patches, curled), strict=True)
        ):
            progress(number / len(curled))
            found += self._holes_in(faces, self.bent[edges])
        return found

    def _holes_in(self, faces: Indices, edges: Indices) -> Iterator[Hole]:
        mesh, on_wall = self.mesh, np.zeros(len(self.patch), bool)
        waiting, failures = edges, 0
        for _ in range(_MOST_TRIES):
            if len(waiting) < 6 or failures > 8 or not (seed := self._best_cylinder(waiting)):
                return
            cylinder, voters = seed
            for slack in (3, 1):
                cylinder = _fitted(cylinder, self.points[mesh.ends[:, mesh.sides.first[voters]].ravel()])
                wall = self._faces_on(cylinder, faces, slack)
                on_wall[faces], on_wall[wall] = False, True
                inner = edges[on_wall[mesh.left[edges]] & on_wall[mesh.right[edges]]]
                if len(inner) < 3 or np.array_equal(inner, voters):
                    break
                voters = inner
            holes = [hole for part in self._parts(wall, on_wall) if (hole := self._hole(cylinder, part))]
            yield from holes
            failures += not holes
            waiting = np.setdiff1d(waiting, np.append(seed[1], inner), assume_unique=True)

    def _best_cylinder(self, edges: Indices) -> tuple[_Cylinder, Indices] | None:
        """Some edges each propose one, through the far corners of their faces. It is the one that most bend lies on."""
        mesh, count = self.mesh, self.mesh.triangles.shape[1]
        starts, ends = self.points[mesh.ends[:, mesh.sides.first[edges]]]
        # Edges that are long and bend much are the likeliest to be a wall's.
        weights = np.cumsum(self.bends[edges] * np.sqrt(length(ends - starts)))
        proposals = int(np.clip(3 * self.bends[edges].sum() / np.pi, 6, 80))
        rows = np.searchsorted(weights, (np.arange(proposals) + 0.5) / proposals * weights[-1])
        ways, sides = (
            normalised(ends[rows] - starts[rows]),
            np.array([mesh.sides.first[edges[rows]], mesh.sides.second[edges[rows]]]),
        )
        far = self.points[mesh.triangles[(sides // count + 2) % 3, sides % count]] - starts[rows]
        a, b = far - ways * dot(far, ways)[..., None]
        aa, ab, bb = dot(a, a), dot(a, b), dot(b, b)
        offsets = ((bb * (aa - ab))[:, None] * a + (aa * (bb - ab))[:, None] * b) / np.maximum(
            2 * (aa * bb - ab * ab), 1e-12 * aa * bb + 1e-300
        )[:, None]
        centres, radii = starts[rows] + offsets, length(offsets)
        on = np.ones((len(rows), len(edges)), bool)
        for points in (starts, ends):
            squares = dot(points, points) - 2 * centres @ points.T + dot(centres, centres)[:, None]
            squares -= (ways @ points.T - dot(ways, centres)[:, None]) ** 2
            on &= np.abs(squares - radii[:, None] ** 2) < 0.05 * radii[:, None] ** 2
        on &= np.abs(ways @ normalised(ends - starts).T) > 0.7
        best = int((on @ self.bends[edges] * (radii < mesh.size)).argmax())
        if on[best] @ self.bends[edges] < 4.5 or on[best].sum() < 6 or not 0 < radii[best] < mesh.size:
            return None
        return _Cylinder(centres[best], _frame(ways[best]), float(radii[best])), edges[on[best]]

    def _faces_on(self, cylinder: _Cylinder, faces: Indices, slack: float) -> Indices:
        """A cut across a facet leaves vertices on the chord, inside the circle."""
        flat = cylinder.local(self.mesh.corners[:, :, faces].T)[..., :2] / cylinder.radius
        normals = self.mesh.normals[:, faces].T @ cylinder.frame * self.signs[faces, None]
        chords = -dot(flat.mean(axis=1), normals[:, :2])
        allowed = slack * (_OFF_CIRCLE + 2 * self.mesh.tolerance / cylinder.radius)
        radii = length(flat)
        on_circle, upright = (np.abs(radii - 1) < allowed).all(axis=1), np.abs(normals[:, 2]) < 0.003 * slack
        inside = (radii.max(axis=1) < 1 + allowed) & (chords > np.cos(_SHARPEST / 2) - allowed)
        return faces[inside & (upright | (on_circle & (np.abs(normals[:, 2]) < 0.3)))]

    def _parts(self, wall: Indices, on_wall: Mask) -> list[Indices]:
        """A rib or a groove may part a wall in two."""
        if len(wall) < 7:
            return []
        edges = self._edges_of(wall)[1]
        edges = edges[edges >= 0]
        a, b = self.mesh.left[edges], self.mesh.right[edges]
        both = on_wall[a] & on_wall[b]
        labels = topology.connected(np.searchsorted(wall, a[both]), np.searchsorted(wall, b[both]), len(wall))
        return [wall[rows] for rows in _grouped(labels, np.flatnonzero(np.bincount(labels) >= 7))]

    def _edges_of(self, faces: Indices) -> tuple[Indices, Indices]:
        """The sides of faces, and the edge of each, or -1 where it is open."""
        sides = (np.arange(3)[:, None] * self.mesh.triangles.shape[1] + faces).ravel()
        return sides, self.edge_of_side[sides]

    def _hole(self, cylinder: _Cylinder, wall: Indices) -> Hole | None:
        mesh = self.mesh
        sides, edges = self._edges_of(wall)
        beyond = np.where(edges < 0, -1, mesh.left[edges] + mesh.right[edges] - np.tile(wall, 3))
        border = ~np.isin(beyond, wall)
        ruled = sides[~border & (self.bends[edges] > _FLAT)]
        corners = cylinder.local(self.points[mesh.ends[:, ruled].ravel()])
        if len(ruled) < 12 or np.median(np.abs(length(corners[:, :2]) / cylinder.radius - 1)) > _OFF_CIRCLE / 2:
            return None
        ends = cylinder.local(self.points[mesh.ends[:, sides[border]]])
        angles = np.arctan2(ends[..., 1], ends[..., 0])
        sweeps = wrapped(angles[1] - angles[0]) * self.signs[np.tile(wall, 3)[border]]
        trials = np.arange(72)[:, None] * np.pi / 36 + 0.001
        shares = wrapped(trials - angles[0]) / np.where(sweeps == 0, 1e-12, wrapped(angles[1] - angles[0]))
        crossed = (shares >= 0) & (shares <= 1)
        covered = crossed.any(axis=1)
        if covered.mean() * 2 * np.pi < _LEAST_COVER:
            return None
        # Round the wall, the highest and the lowest border are its two ends. Those between are windows.
        heights = np.where(crossed, ends[0, :, 2] + shares * (ends[1, :, 2] - ends[0, :, 2]), np.nan)[covered]
        rims = [np.nanargmin(heights, axis=1), np.nanargmax(heights, axis=1)]
        levels = [float(heights[np.arange(len(rim)), rim].mean()) for rim in rims]
        is_open = [np.mean((edges[border][rim] < 0) | (self.bends[edges[border][rim]] < 0)) > 0.6 for rim in rims]
        if not any(is_open):
            return None
        sinks = [self._countersink(cylinder, beyond[border][rim]) for rim in rims]
        direction = cylinder.frame[:, 2]
        mouth = max(
            (0, 1),
            key=lambda end: (is_open[end], sinks[end] is not None, (2 * end - 1) * direction @ canonical(direction)),
        )
        axis = Line(mesh.origin + cylinder.centre + levels[mouth] * direction, direction * (1 - 2 * mouth))
        return Hole(
            axis,
            2 * cylinder.radius,
            levels[1] - levels[0],
            bool(all(is_open)),
            sinks[mouth] if is_open[mouth] else None,
        )

    def _countersink(self, cylinder: _Cylinder, faces: Indices) -> Countersink | None:
        """From the faces just beyond a rim."""
        normals = self.mesh.normals[:, faces].T @ cylinder.frame
        rises = np.abs(normals[:, 2])
        if (
            (faces < 0).any()
            or np.ptp(rises) > 0.03
            or not 0.3 < rises.mean() < 0.93
            or length(normals[:, :2].mean(axis=0)) > 0.2
        ):
            return None
        cone = np.flatnonzero(self.patch == self.patch[faces[0]])
        cone = cone[np.abs(np.abs(self.mesh.normals[:, cone].T @ cylinder.frame[:, 2]) - rises.mean()) < 0.03]
        local = cylinder.local(self.mesh.corners[:, :, cone].T).reshape(-1, 3)
        outer = float(length(local[:, :2]).max(initial=0))
        if outer < 1.02 * cylinder.radius:
            return None
        return Countersink(2 * outer, 2 * float(np.arctan2(outer - cylinder.radius, np.ptp(local[:, 2]))))


def _frame(direction: Floats) -> Floats:
    """Any rotation whose Z is this unit direction (Duff and others, 2017)."""
    x, y, z = direction.tolist()
    sign = math.copysign(1, z)
    a = -1 / (sign + z)
    return np.array([[1 + sign * x * x * a, x * y * a, x], [sign * x * y * a, sign + y * y * a, y], [-sign * x, -y, z]])


def _grouped(labels: Indices, wanted: Indices) -> list[Indices]:
    """The rows that have each wanted label, in order."""
    order = np.argsort(labels, kind="stable")
    starts, ends = (np.searchsorted(labels[order], wanted, side=side) for side in ("left", "right"))
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]


def _fitted(cylinder: _Cylinder, points: Points) -> _Cylinder:
    """By Gauss and Newton. Points well off the circle, as on a chord, count for little."""
    for _ in range(4):
        local = cylinder.local(points)
        middle = local[:, 2].mean()
        heights, radii = local[:, 2:] - middle, length(local[:, :2])
        ways, misses = normalised(local[:, :2]), radii - cylinder.radius
        off = np.abs(misses - np.sort(misses)[len(misses) // 2])
        weights = 1 / (1 + (off / (3 * np.sort(off)[len(off) // 2] + 1e-7 * cylinder.radius)) ** 2)
        slopes = np.hstack([ways, ways * heights / cylinder.radius, np.ones((len(local), 1))])
        step = np.linalg.lstsq(slopes * weights[:, None], misses * weights, rcond=1e-6)[0]
        direction = normalised(cylinder.frame @ (*step[2:4] / cylinder.radius, 1))
        cylinder = _Cylinder(
            cylinder.centre + cylinder.frame @ (*step[:2], middle),
            _frame(direction),
            abs(cylinder.radius + step[4]),
        )
        if np.abs(step).max() < 1e-4 * cylinder.radius:
            break
    return cylinder
