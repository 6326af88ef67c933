"""The walls of holes: faces that bend inward, and lie on one cylinder.

Faces are first parted into patches that only bend inward. In each patch, some edges propose a cylinder, and the one
that most of the bending lies on is fitted and taken out, until none is left.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Points
from ..meshes import topology
from ..meshes.joined import FLAT, JoinedMesh
from ..progress import Progress
from ..vectors import TINY, dot, length, normalised

# A wall bends by less than this at each edge, so a hexagon is none, and a heptagon is.
SHARPEST = np.radians(53)
_FEWEST_FACES, _FEWEST_EDGES = 7, 6
# A whole wall bends by 2π. This leaves room for edges that slivers hide.
_LEAST_BEND = 4.5
# How far off its circle a vertex may be, as a share of the radius: on a fitted cylinder, and on a proposed one.
OFF_CIRCLE, _OFF_PROPOSAL = 0.004, 0.025
# The sine of a face's lean against the axis: of a true facet, and of a skew triangle with its corners on the wall.
UPRIGHT, _SKEW = 0.003, 0.3
# A wall of skew triangles has edges that bend outward, by up to this.
_SKEW_BEND = np.radians(8)
# The mean normal of a wall is shorter than this, although windows are cut out of one side.
_LOPSIDED = 0.5
# The cosine between some normal of a hole's patch and the mean of them all is below this.
_LEAST_AWAY = 0.25
_MOST_TILT = np.radians(2)
_MOST_PROPOSALS, _MOST_TRIES, _MOST_FAILURES = 80, 400, 8
# The squared sine below which three points are in line.
_IN_LINE = 1e-14
# In fitting a cylinder, as shares of its radius: float32's noise, and a step that is small enough to stop at.
_NOISE, _SETTLED = 1e-7, 1e-6
# An unknown that has less than this share of the others' effect is left as it is.
_UNDECIDED = 1e-6


class Cylinder(NamedTuple):
    """The last column of the (3, 3) `frame` is the direction of the axis."""

    centre: Floats
    frame: Floats
    radius: float

    def local(self, points: Points) -> Floats:
        return (points - self.centre) @ self.frame


class Wall(NamedTuple):
    """Faces that hang together on a cylinder, in ascending order."""

    cylinder: Cylinder
    faces: Indices


class WallFinder:
    """`bends` has the angle at each edge, which is positive where the surface bends inward."""

    def __init__(self, mesh: JoinedMesh) -> None:
        self.mesh, self.points, self.signs = mesh, mesh.points.T, mesh.outward_signs
        self.bends = mesh.bends_at(slice(None)) * -self.signs[mesh.left]

    def walls(self, progress: Progress) -> Iterator[Wall]:
        mesh = self.mesh
        # Rounding tilts a narrow face, so that an edge beside it may seem to bend outward.
        narrowest = np.maximum(np.minimum(mesh.heights[mesh.left], mesh.heights[mesh.right]), mesh.tolerance)
        inward = (self.bends > -np.clip(mesh.rounding / 2 / narrowest, FLAT, _MOST_TILT)) & (self.bends < SHARPEST)
        patch = topology.connected(mesh.left[inward], mesh.right[inward], len(mesh.areas))
        bent = np.flatnonzero(inward & (self.bends > FLAT))
        patch = self._joined_across_skew_edges(patch, bent)
        patch_of_edge = patch[mesh.left[bent]]
        bends_enough = np.bincount(patch_of_edge, self.bends[bent]) > _LEAST_BEND
        curled = np.flatnonzero(bends_enough & (np.bincount(patch_of_edge) >= _FEWEST_EDGES))
        patches = zip(topology.grouped(patch, curled), topology.grouped(patch_of_edge, curled), strict=True)
        for number, (faces, edges) in enumerate(patches):
            progress(number / len(curled))
            yield from self._walls_in(faces, bent[edges])

    def _joined_across_skew_edges(self, patch: Indices, bent: Indices) -> Indices:
        """Join the pieces of a wall that a slight outward bend parts, where each is too little to be a hole."""
        mesh, count = self.mesh, int(patch.max()) + 1
        bend = np.bincount(patch[mesh.left[bent]], self.bends[bent], count)
        skew = np.flatnonzero((self.bends <= -FLAT) & (self.bends > -_SKEW_BEND))
        left, right = patch[mesh.left[skew]], patch[mesh.right[skew]]
        # The bands of a rounded mouth also bend inward, and meet at such edges. Each of them goes all the way round.
        pieces = (np.minimum(bend[left], bend[right]) > 0) & (np.maximum(bend[left], bend[right]) < math.tau - FLAT)
        pieces &= np.maximum(bend[left], bend[right]) > SHARPEST
        return topology.connected(left[pieces], right[pieces], count)[patch]

    def _walls_in(self, faces: Indices, edges: Indices) -> Iterator[Wall]:
        mesh, waiting, failures = self.mesh, edges, 0
        taken = np.empty(0, np.intp)
        for _ in range(_MOST_TRIES):
            if len(waiting) < _FEWEST_EDGES or failures > _MOST_FAILURES:
                return
            proposal = self._best_proposal(faces, waiting) if self._faces_all_ways(waiting) else None
            if proposal is None:
                return
            cylinder, voters = proposal
            waiting = np.setdiff1d(waiting, voters, assume_unique=True)
            for slack in (3, 1):
                cylinder = _fitted(cylinder, self.points[mesh.ends[:, mesh.sides.first[voters]]])
                on_wall = self._faces_on(cylinder, faces, slack)
                inner = edges[np.isin(mesh.left[edges], on_wall) & np.isin(mesh.right[edges], on_wall)]
                if len(inner) < 3 or np.array_equal(inner, voters):
                    break
                voters = inner
            on_wall = self._without_flares(cylinder, on_wall)
            parts = [part for part in self._connected_parts(on_wall) if not np.isin(part, taken).any()]
            yield from (Wall(cylinder, part) for part in parts)
            if parts:
                taken = np.concatenate([taken, *parts])
            else:
                failures += 1
            waiting = np.setdiff1d(waiting, inner, assume_unique=True)

    def _faces_all_ways(self, edges: Indices) -> bool:
        """Whether some of the edges' faces look away from what most do, as in a hole and not in a blend's corner."""
        normals = self.mesh.normals[:, self.mesh.left[edges]]
        return bool((normalised(normals @ self.bends[edges]) @ normals).min() < _LEAST_AWAY)

    def _best_proposal(self, faces: Indices, edges: Indices) -> tuple[Cylinder, Indices] | None:
        """The cylinder that most of the bending of `edges` lies on, with those edges."""
        mesh, bends = self.mesh, self.bends[edges]
        starts, ends = self.points[mesh.ends[:, mesh.sides.first[edges]]]
        # Edges that are long and bend much are the likeliest to be a wall's. A shallow hole's get their turn too.
        votes = bends * length(ends - starts)
        weights = np.cumsum(votes / votes.sum() + bends / bends.sum())
        count = int(np.clip(3 * bends.sum() / np.pi, _FEWEST_EDGES, _MOST_PROPOSALS))
        rows = np.searchsorted(weights, (np.arange(count) + 0.5) / count * weights[-1])
        origins, ways = starts[rows], normalised(ends[rows] - starts[rows])
        a = self._across_facets(faces, mesh.left[edges[rows]], origins, ways)
        b = self._across_facets(faces, mesh.right[edges[rows]], origins, ways)
        # Where no edge runs along the axis, as between two rims that differ, three faces well apart still show it.
        normals = mesh.normals[:, mesh.left[edges[rows]]].T
        seconds, thirds = np.roll(np.arange(count), count // 3), np.roll(np.arange(count), 2 * count // 3)
        skew_ways = normalised(np.cross(normals[seconds] - normals, normals[thirds] - normals))
        skew_a, skew_b = (_across(origins[others] - origins, skew_ways) for others in (seconds, thirds))
        offsets, ways = circumcentres(np.vstack([a, skew_a]), np.vstack([b, skew_b])), np.vstack([ways, skew_ways])
        centres, radii = np.vstack([origins, origins]) + offsets, length(offsets)
        # Few edges lie on any one proposal, so from here on they are listed as pairs of the two.
        proposals, on = _near_cylinders(centres, ways, np.where(radii < mesh.size, radii, 0), starts)
        pair_ways, pair_radii = ways[proposals], radii[proposals]
        misses = np.abs(length(_across(ends[on] - centres[proposals], pair_ways)) - pair_radii)
        runs_along = np.abs(dot(pair_ways, normalised(ends - starts)[on])) > np.cos(np.pi / 4)
        kept = runs_along & (misses < _OFF_PROPOSAL * pair_radii)
        proposals, on = proposals[kept], on[kept]

        def summed(values: Floats) -> Floats:
            return np.bincount(proposals, values[on], len(radii))

        # The normals of a wall that goes all the way round cancel out.
        lopsided = length(np.column_stack([summed(bends * part) for part in mesh.normals[:, mesh.left[edges]]]))
        turning, voters = summed(bends), np.bincount(proposals, minlength=len(radii))
        goes_round = (turning > _LEAST_BEND) & (voters >= _FEWEST_EDGES) & (lopsided < _LOPSIDED * turning)
        if not goes_round.any():
            return None
        best = int(np.where(goes_round, summed(votes), 0).argmax())
        return Cylinder(centres[best], _frame(ways[best]), float(radii[best])), edges[on[proposals == best]]

    def _across_facets(self, among: Indices, faces: Indices, starts: Points, ways: Floats) -> Floats:
        """The step from each line, and square to it, to the far side of the facet that one of `faces` is in.

        A triangle's own far corner will not do, since it may be an extra vertex on a chord.
        """
        facets = self.mesh.facet[faces]
        among = among[np.isin(self.mesh.facet[among], facets)]
        corners = self.points[self.mesh.triangles[:, among].ravel()]
        in_facet = np.tile(self.mesh.facet[among], 3) == facets[:, None]
        steps = corners[(_squared_distances(starts, ways, corners) * in_facet).argmax(axis=1)] - starts
        return _across(steps, ways)

    def _faces_on(self, cylinder: Cylinder, faces: Indices, slack: float) -> Indices:
        """A cut across a facet leaves vertices on the chord, inside the circle."""
        flat = cylinder.local(self.mesh.corners[:, :, faces].T)[..., :2] / cylinder.radius
        normals = self.mesh.normals[:, faces].T @ cylinder.frame * self.signs[faces, None]
        from_axis, radii, leans = -dot(flat.mean(axis=1), normals[:, :2]), length(flat), np.abs(normals[:, 2])
        allowed = slack * (OFF_CIRCLE + 2 * self.mesh.tolerance / cylinder.radius)
        on_circle = (np.abs(radii - 1) < allowed).all(axis=1)
        inside = (radii.max(axis=1) < 1 + allowed) & (from_axis > np.cos(SHARPEST / 2) - allowed)
        return faces[inside & ((leans < UPRIGHT * slack) | (on_circle & (leans < _SKEW)))]

    def _without_flares(self, cylinder: Cylinder, faces: Indices) -> Indices:
        """The first bands of a rounded mouth or floor are nearly on the cylinder. So is all of a rough wall."""
        misses = length(cylinder.local(self.mesh.corners[:, :, faces].T)[..., :2]) - cylinder.radius
        leans = np.abs(cylinder.frame[:, 2] @ self.mesh.normals[:, faces])
        is_off = (leans > UPRIGHT) & (np.abs(misses).max(axis=1) > self.mesh.rounding / 2)
        areas = self.mesh.areas[faces]
        return faces[~is_off] if areas[is_off].sum() < areas[~is_off].sum() else faces

    def _connected_parts(self, faces: Indices) -> list[Indices]:
        """A rib or a groove may part a wall in two."""
        if len(faces) < _FEWEST_FACES:
            return []
        beyond = self.mesh.faces_beyond(faces)
        inner = np.isin(beyond, faces)
        labels = topology.connected(np.nonzero(inner)[1], np.searchsorted(faces, beyond[inner]), len(faces))
        large = np.flatnonzero(np.bincount(labels) >= _FEWEST_FACES)
        return [faces[rows] for rows in topology.grouped(labels, large)]


def circumcentres(a: Floats, b: Floats) -> Floats:
    """The centres of the circles through the origin and each pair of (n, d) points. Far off if those are in line."""
    aa, ab, bb = dot(a, a), dot(a, b), dot(b, b)
    spread = np.maximum(2 * (aa * bb - ab * ab), _IN_LINE * aa * bb + TINY)
    return ((bb * (aa - ab))[..., None] * a + (aa * (bb - ab))[..., None] * b) / spread[..., None]


def _across(steps: Floats, ways: Floats) -> Floats:
    return steps - ways * dot(steps, ways)[:, None]


def _squared_distances(starts: Points, ways: Floats, points: Points) -> Floats:
    """The (lines, points) squared distances from lines with unit directions.

    Each is a quadratic in the point's coordinates, so one product of matrices gives them all.
    """
    forms = np.eye(3) - ways[:, :, None] * ways[:, None, :]
    feet = _across(starts, ways)
    factors = np.column_stack([forms.reshape(-1, 9), -2 * feet, dot(feet, feet)])
    products = (points[:, :, None] * points[:, None, :]).reshape(-1, 9)
    return factors @ np.column_stack([products, points, np.ones(len(points))]).T


def _near_cylinders(centres: Points, ways: Floats, radii: Floats, points: Points) -> tuple[Indices, Indices]:
    """The rows of each cylinder and point that are no further apart than a proposal allows."""
    squares = _squared_distances(centres, ways, points)
    inner, outer = ((1 - _OFF_PROPOSAL) * radii[:, None]) ** 2, ((1 + _OFF_PROPOSAL) * radii[:, None]) ** 2
    return np.divmod(np.flatnonzero((squares > inner) & (squares < outer)), len(points))


def _frame(direction: Floats) -> Floats:
    """Any rotation whose Z is this unit direction (Duff and others, 2017)."""
    x, y, z = direction.tolist()
    sign = math.copysign(1, z)
    a = -1 / (sign + z)
    return np.array([[1 + sign * x * x * a, x * y * a, x], [sign * x * y * a, sign + y * y * a, y], [-sign * x, -y, z]])


def quantile(values: Floats, weights: Floats, share: float) -> float:
    """The value that this share of the weight lies below."""
    order = np.argsort(values)
    totals = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(totals, share * totals[-1])]])


def _fitted(cylinder: Cylinder, edges: Points) -> Cylinder:
    """To the ends of (2, n, 3) edges, by Gauss and Newton.

    Points well off the circle count for little, as on a chord. So do short edges, as on a rounded mouth.
    """
    points, lengths = edges.reshape(-1, 3), np.tile(length(edges[1] - edges[0]), 2)
    noise, settled = _NOISE * cylinder.radius, _SETTLED * cylinder.radius
    for _ in range(8):
        local = cylinder.local(points)
        middle = local[:, 2].mean()
        heights, ways = local[:, 2:] - middle, normalised(local[:, :2])
        misses = length(local[:, :2]) - cylinder.radius
        off = np.abs(misses - quantile(misses, lengths, 0.5))
        weights = np.sqrt(lengths) / (1 + (off / (3 * quantile(off, lengths, 0.5) + noise)) ** 2)
        slopes = np.hstack([ways, ways * heights / cylinder.radius, np.ones((len(local), 1))])
        step = np.linalg.lstsq(slopes * weights[:, None], misses * weights, rcond=_UNDECIDED)[0]
        direction = normalised(cylinder.frame @ (*step[2:4] / cylinder.radius, 1))
        centre = cylinder.centre + cylinder.frame @ (*step[:2], middle)
        cylinder = Cylinder(centre, _frame(direction), abs(cylinder.radius + step[4]))
        if np.abs(step).max() < settled:
            break
    return cylinder
