"""Meshes welded and joined up: their faces, the edges between those, and their shells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby

import numpy as np

from ..array_types import Floats, Indices, Mask, Points, Transform
from ..checks import GeometryError
from ..vectors import TINY
from . import topology
from .columns import cross, dot, norm

# Distances below this share of the model's size are float32 noise.
TOLERANCE = 1e-6
# Text files round more coarsely: six decimals of a metre are this share of a part 50 mm long.
_FILE_ROUNDING = 2e-5
_FLOAT32_STEP = 2.0**-23
# Faces that differ by less than this are in one plane.
FLAT = np.radians(0.15)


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


class JoinedMesh:
    """`bodies`, each of which has faces or loose edges.

    Arrays have the coordinate first and the item last. Points are relative to `origin`, so
    that a site far from the world's origin keeps its digits.
    """

    def __init__(self, bodies: Sequence[Body]) -> None:
        self._gather(list(bodies))
        self._measure_faces()
        self._join_sides()
        self._find_shells()

    def _gather(self, bodies: list[Body]) -> None:
        counts = np.array([len(body.points) for body in bodies])
        starts = np.cumsum(counts) - counts
        near = bodies[0].matrix[:3, 3:]
        # Instances of one mesh that follow each other are done together.
        runs = [
            list(run)
            for _, run in groupby(
                bodies, lambda body: (id(body.points), id(body.triangles), id(body.marked), id(body.loose))
            )
        ]
        parts = []
        for run in runs:
            matrices = np.array([body.matrix for body in run])
            placed = matrices[:, :3, :3].reshape(-1, 3) @ np.transpose(run[0].points) + (
                matrices[:, :3, 3:] - near
            ).reshape(-1, 1)
            parts.append(placed.reshape(len(run), 3, -1).transpose(1, 0, 2).reshape(3, -1))
        points = np.hstack(parts)
        if not np.isfinite(points).all():
            raise GeometryError("a vertex is NaN or infinite; repair the mesh")
        lows, highs = np.minimum.reduceat(points, starts, axis=1), np.maximum.reduceat(points, starts, axis=1)
        low, high = lows.min(axis=1), highs.max(axis=1)
        self.points = points - (low + high)[:, None] / 2
        self.origin, self.size = near[:, 0] + (low + high) / 2, float(norm(high - low))
        self.tolerance = TOLERANCE * self.size
        self.body_of_vertex = np.repeat(np.arange(len(bodies), dtype=np.intp), counts)
        noise = np.repeat(TOLERANCE * norm(highs - lows), counts)
        standing = topology.welded(self.points, self.body_of_vertex, noise)

        kept = np.ones(len(bodies), bool)
        solid = np.flatnonzero(np.repeat([len(run[0].loose) == 0 for run in runs], [len(run) for run in runs]))
        kept[solid] = self._worth_keeping(starts[solid], counts[solid], lows[:, solid], highs[:, solid])

        def indices(name: str) -> Indices:
            shifts = np.split(np.where(kept, starts, -1), np.cumsum([len(run) for run in runs[:-1]], dtype=int))
            found = [np.add.outer(own[own >= 0], getattr(run[0], name)) for run, own in zip(runs, shifts, strict=True)]
            return standing.take(np.vstack([each.reshape(-1, each.shape[-1]) for each in found]).T)

        triangles = indices("triangles")
        a, b, c = triangles
        whole = (a != b) & (b != c) & (c != a)
        self.triangles = triangles if whole.all() else triangles.compress(whole, axis=1)
        self.marked, self.loose = indices("marked"), indices("loose")
        self._noise = noise[self.triangles[0]]

    def _worth_keeping(self, starts: Indices, counts: Indices, lows: Floats, highs: Floats) -> Mask:
        """Of each body with no loose edges, given its vertices' place and number, and its (3, n) box."""
        return np.ones(len(starts), bool)

    def _measure_faces(self) -> None:
        self.corners = corners = self.points.take(self.triangles, axis=1)
        sides = [corners[:, (k + 1) % 3] - corners[:, k] for k in range(3)]
        self.normals = cross(sides[0], sides[1])
        self.areas = norm(self.normals)
        self.normals /= np.maximum(self.areas, TINY)
        self._squares = np.array([dot(side, side) for side in sides])
        self.heights = self.areas / np.sqrt(self._squares.max(axis=0))

    def _join_sides(self) -> None:
        count = self.triangles.shape[1]
        self.ends = topology.side_ends(self.triangles)
        self.sides = sides = topology.joined_sides(self.ends, self.points.shape[1])
        face_of = np.tile(np.arange(count), 3)
        self.left, self.right, self.odd_faces = face_of[sides.first], face_of[sides.second], face_of[sides.odd]
        self.sense = np.where(sides.agree, np.int8(1), np.int8(-1))
        self._mend_slivers()
        self.cosines = dot(self.normals.take(self.left, axis=1), self.normals.take(self.right, axis=1)) * self.sense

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

    def bends_at(self, edges: Indices | slice) -> Floats:
        """The angle at edges that have two faces. It is positive at a ridge, seen from the front of `left`."""
        ours, theirs = self.normals.take(self.left[edges], axis=1), self.normals.take(self.right[edges], axis=1)
        start, end = (self.points.take(each, axis=1) for each in self.ends.take(self.sides.first[edges], axis=1))
        turns = cross(ours, theirs * self.sense[edges])
        return np.copysign(np.arctan2(norm(turns), self.cosines[edges]), dot(turns, end - start))

    @property
    def rounding(self) -> float:
        """How far from its true place a vertex may be, once it has been through a file."""
        return _FILE_ROUNDING * self.size + _FLOAT32_STEP * float(norm(self.origin))

    @cached_property
    def facet(self) -> Indices:
        """A number for each face, which it shares with the faces that it makes one flat piece with."""
        flat = self.cosines > np.cos(FLAT)
        return topology.connected(self.left[flat], self.right[flat], len(self.areas))

    @cached_property
    def body_of_face(self) -> Indices:
        return self.body_of_vertex[self.triangles[0]]

    @cached_property
    def edge_of_side(self) -> Indices:
        """The edge along each of the (3, faces) sides, or -1 where it has not exactly two faces."""
        edges = np.full(self.triangles.size, -1)
        edges[self.sides.first] = edges[self.sides.second] = np.arange(len(self.left))
        return edges.reshape(3, -1)

    def faces_beyond(self, faces: Indices) -> Indices:
        """The (3, n) faces across the sides of some faces, or -1 where there is no one such face."""
        edges = self.edge_of_side[:, faces]
        return np.where(edges < 0, -1, self.left[edges] + self.right[edges] - faces)

    @cached_property
    def outward_signs(self) -> Floats:
        """As `outward`, with the faces of open shells taken to face the way that they are wound."""
        return np.where(self.outward < 0, -1.0, 1.0)

    @cached_property
    def face_boxes(self) -> Floats:
        """The (2, 3, n) low and high corners round each face, with room for rounding."""
        a, b, c = self.corners.transpose(1, 0, 2)
        room = 2 * self.tolerance
        return np.array([np.minimum(np.minimum(a, b), c) - room, np.maximum(np.maximum(a, b), c) + room])

    @cached_property
    def shell_boxes(self) -> Floats:
        order = np.argsort(self.shell, kind="stable")
        starts = np.flatnonzero(np.diff(self.shell[order], prepend=-1))
        low, high = self.face_boxes.take(order, axis=2)
        return np.array([np.minimum.reduceat(low, starts, axis=1), np.maximum.reduceat(high, starts, axis=1)])

    def world_points(self) -> Points:
        """The (n, 3) vertices."""
        return self.points.T + self.origin
