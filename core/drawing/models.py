"""Meshes made ready to draw: all the work that is the same for every view."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..checks import GeometryError, number
from ..choices import DEFAULT_CREASE
from ..meshes.columns import cross, dot, norm, part, unit
from ..meshes.joined import Body, JoinedMesh
from ..notices import notify
from .edges.creases import soft_edges
from .edges.seams import find_seams
from .edges.unions import Union
from .visibility import intervals
from .visibility.boxes import touching
from .visibility.crossings import crossing_lines, self_crossing_lines

# Up to this many triangles, every shell is searched for places where it passes through itself.
_ALWAYS_SEARCHED = 500
# More copies than this, all within that share of their size, are a heap.
_HEAP, _ALMOST = 8, 0.01
# An edge that bends by just the crease angle is no crease, whatever rounding says.
_COSINE_ROUNDING = 1e-6
# The cosine above which the faces at an edge all lie on each other, and leave it open.
_SAME_WAY = 0.999


class Model(JoinedMesh):
    """Faces that differ by more than `crease` meet in a line. Without one, the surroundings of each edge decide.

    With `tangents`, the edges at which fillets run out are lines too.
    """

    def __init__(self, bodies: Sequence[Body], crease: float | None = None, tangents: bool = False) -> None:
        if crease is not None and not 0 <= number(crease, "crease") <= np.pi:
            raise GeometryError(f"crease must be from 0° to 180°, got {np.degrees(crease):g}°")
        bodies = [body for body in bodies if len(body.triangles) or len(body.loose)]
        if not bodies:
            raise GeometryError("there is nothing to draw: the objects have no faces or edges")
        super().__init__(bodies)
        self._find_edges(float(np.cos(DEFAULT_CREASE if crease is None else crease)))
        self.tangent = np.zeros(len(self.creased), bool)
        if crease is None or tangents:
            real, tangent = soft_edges(self, self.creased, tangents)
            self.creased |= real & (crease is None)
            self.tangent = tangent
        self.seams = find_seams(self, self.sides.odd[self.sides.odd_starts[self.odd_open]])
        self.union = Union(self)
        self._crossed_shells: set[int] = set()
        self._own_crossings = np.empty((3, 2, 0))
        if 0 < len(self.shell) <= _ALWAYS_SEARCHED:
            self._cross(np.unique(self.shell))

    def _worth_keeping(self, starts: Indices, counts: Indices, lows: Floats, highs: Floats) -> Mask:
        """One stands for a heap of almost coincident copies, each pair of which would cross in lines of its own."""
        kept, sizes, heaps = np.ones(len(starts), bool), norm(highs - lows), counts
        if len(starts) <= _HEAP:
            return kept
        for centres in (lows + highs) / 2:
            heaps = intervals.clusters(
                centres - centres.min(), heaps, _ALMOST * float(np.median(sizes)) + self.tolerance
            )
        for heap in np.flatnonzero(np.bincount(heaps) > _HEAP).tolist():
            waiting = np.flatnonzero(heaps == heap)
            for _ in range(_HEAP):
                vertices = self.points[:, starts[waiting, None] + np.arange(counts[waiting[0]])]
                gaps = norm(vertices - vertices.mean(axis=1, keepdims=True)).max(axis=1)
                copies = norm(vertices - vertices[:, [gaps.argmin()]]).max(axis=1) < _ALMOST * sizes[waiting[0]]
                if copies.sum() <= _HEAP:
                    break
                kept[waiting[copies]], kept[waiting[gaps.argmin()]] = False, True
                if len(waiting := waiting[~copies]) <= _HEAP:
                    break
        if not kept.all():
            notify(
                f"{(~kept).sum():,} bodies lie within {_ALMOST:.0%} of their size of a copy, "
                f"and were drawn as that copy."
            )
        return kept

    def _find_edges(self, least_cosine: float) -> None:
        sides = self.sides
        self.creased = self.cosines < least_cosine - _COSINE_ROUNDING

        # An edge of one face, or of many, is a line unless they all carry on smoothly across it.
        self.odd_sense = np.where(self.ends[0, sides.odd] < self.ends[1, sides.odd], 1, -1)
        self.odd_open = self.odd_creased = np.zeros(len(sides.odd_starts), bool)
        if len(sides.odd):
            normals = self.normals.take(self.odd_faces, axis=1) * self.odd_sense
            counts = np.diff(sides.odd_starts, append=len(sides.odd))
            cosines = dot(normals, np.repeat(normals[:, sides.odd_starts], counts, axis=1))
            self.odd_open = np.minimum.reduceat(cosines, sides.odd_starts) > _SAME_WAY
            self.odd_creased = np.minimum.reduceat(np.abs(cosines), sides.odd_starts) < least_cosine - _COSINE_ROUNDING

    @cached_property
    def _drawn_sides(self) -> Mask:
        counts = np.diff(self.sides.odd_starts, append=len(self.sides.odd))
        return self.sides.marking(self.creased, np.repeat(self.odd_open | self.odd_creased, counts))

    @cached_property
    def _mutual_crossings(self) -> Floats:
        if not self.shell.any():
            return np.empty((3, 2, 0))
        segments, faces = crossing_lines(self, self._drawn_sides)
        joined = self.union.joined[faces[0]]
        if not joined.any():
            return segments
        return np.concatenate(
            [segments[..., ~joined], self.union.outside(segments[..., joined], faces[0, joined])], axis=2
        )

    @property
    def crossings(self) -> Floats:
        """The (3, 2, n) segments along which shells pass through each other, or are known to through themselves."""
        return np.concatenate([self._mutual_crossings, self._own_crossings], axis=2)

    def _cross(self, shells: Indices) -> bool:
        self._crossed_shells.update(shells.tolist())
        found = self_crossing_lines(self, self._drawn_sides, shells)[0]
        self._own_crossings = np.concatenate([self._own_crossings, found], axis=2)
        return bool(found.size)

    def learn_from(self, piercings: Points) -> bool:
        """Given (3, n) places where lines pass through faces, find any new crossings of a shell with itself.

        Searching every shell would take longer than the drawing. One that passes through itself shows it this way.
        """
        if len(self._crossed_shells) > self.shell.max(initial=-1):
            return False
        spots, highest = np.array([piercings, piercings]), np.full(piercings.shape[1], -1)
        lowest = np.full(len(highest), len(self.shell))
        for spot, face in touching(spots, self.face_boxes):
            on = np.abs(dot(piercings[:, spot], self.normals[:, face]) - self.offsets[face]) < 2 * self.tolerance
            np.minimum.at(lowest, spot[on], self.shell[face[on]])
            np.maximum.at(highest, spot[on], self.shell[face[on]])
        shells = np.setdiff1d(lowest[lowest == highest], list(self._crossed_shells))
        return bool(len(shells)) and self._cross(shells)

    def segments_of(self, edges: Mask) -> Floats:
        """The (3, 2, n) parts of edges between two faces that are on the surface of their body."""
        rows = np.flatnonzero(edges)
        segments = self.points.take(self.ends.take(self.sides.first[rows], axis=1), axis=1)
        if not (len(self.union.faces) and (joined := self.union.joined[self.left[rows]]).any()):
            return segments
        faces, doubtful = np.array([self.left[rows[joined]], self.right[rows[joined]]]), segments[..., joined]
        inward = cross(self.normals[:, faces], (doubtful[:, 1:] - doubtful[:, :1]) * [[1], [-1]])
        left = self.union.edges(doubtful, faces, unit(inward))
        return np.concatenate([segments[..., ~joined], left], axis=2)

    def open_segments(self, facing: Indices) -> Floats:
        """The (3, 2, n) open edges, less the seams across which the surface goes on facing the same way."""
        sides, seams = self.sides.odd[self.sides.odd_starts[self.odd_open]], self.seams
        segments = self.points.take(self.ends.take(sides, axis=1), axis=1)
        smooth = facing[seams.faces[0]] == facing[seams.faces[1]] * seams.sense
        if not smooth.any():
            return segments
        whole = 2.0 * np.arange(len(sides))
        holes = intervals.union((2 * seams.edge + seams.start)[smooth], (2 * seams.edge + seams.end)[smooth])
        index, start, end = intervals.without((whole, whole + 1), holes)
        left = part(segments[..., index], start - 2 * index, end - 2 * index)
        return left[..., norm(left[:, 1] - left[:, 0]) > 20 * self.tolerance]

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
