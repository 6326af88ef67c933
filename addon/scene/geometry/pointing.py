"""All that can be pointed at in the viewport, read once, so that each move of the mouse costs little."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from bpy.types import Mesh, Object
from mathutils import Matrix, Vector

from ....core.array_types import ArrayLike, Floats, Indices
from ....core.checks import GeometryError
from ....core.fitting import CircleFit
from ....core.transforms import map_points
from ....core.vectors import apply, length
from ....core.viewport import picking
from ..base import arrays, basis, current, handlers
from . import ray_cast
from .ray_cast import Hit

# Stands in for a zero that would be divided by.
_LEAST_STEP = 1e-30
# The box of a flat object is given this, so that a ray can enter it.
_LEAST_THICKNESS = 1e-6
_MOST_WIRES = 200_000


class Wires(NamedTuple):
    """(n, 2, 3) segments that have no face, and for each what it is of."""

    segments: Floats
    labels: list[str]
    owners: Indices


class Outline:
    """The creases and boundaries of one mesh where it stands, and the circles among them."""

    def __init__(self, hit: Hit) -> None:
        self.points, self.edges = ray_cast.sharp_edges(hit)
        self.segments = self.points[self.edges.T]
        self._middles, self._halves = self.segments.mean(axis=1), length(self.segments[:, 1] - self.segments[:, 0]) / 2
        self._rims: dict[int, tuple[CircleFit, Floats] | None] = {}

    def nearest(self, point: Floats) -> int | None:
        if not len(self.segments):
            return None
        gaps = length(self._middles - point)
        rows = np.flatnonzero(gaps - self._halves <= gaps.min())
        return int(rows[picking.nearest_segment(self.segments[rows], point)[0]])

    def rim(self, edge: int, corners: int) -> tuple[CircleFit, Floats] | None:
        """The circle that an edge is part of, and all the edges on it."""
        if edge not in self._rims:
            self._rims[edge] = None
            with suppress(GeometryError):
                # A circle through an edge of a polygon is within a few dozen of its lengths.
                near = np.flatnonzero(length(self._middles - self._middles[edge]) < 400 * self._halves[edge])
                circle, on = picking.rim_near(self.points, self.edges[:, near], self._middles[edge])
                self._rims |= dict.fromkeys(near[on].tolist(), (circle, self.segments[near[on]]))
        found = self._rims[edge]
        return found if found and len(found[1]) >= corners else None


class Targets:
    def __init__(self) -> None:
        boxes, matrices, self._plain = [], [], []
        self._bare: list[Object] = []
        for each in current.graph().object_instances:
            obj = each.object
            if obj.type == "MESH" and (len(obj.data.polygons) or obj.original.mode == "EDIT"):
                corners = obj.bound_box
                boxes.append((corners[0][:], corners[6][:]))
                matrices.append(each.matrix_world.copy())
                self._plain.append(None if each.is_instance or obj.original.mode == "EDIT" else obj.original)
            if not each.is_instance and obj.type in ("MESH", "CURVE", "EMPTY", "ARMATURE"):
                self._bare.append(obj.original)
        self._matrices, worlds, ends = matrices, np.array(matrices).reshape(-1, 4, 4), np.reshape(boxes, (-1, 2, 3))
        centres = apply(worlds[:, :3, :3], ends.mean(axis=1)) + worlds[:, :3, 3]
        halves = apply(np.abs(worlds[:, :3, :3]), ends[:, 1] - ends[:, 0]) * 0.501 + _LEAST_THICKNESS
        self._boxes = np.array([(centres - halves).T, (centres + halves).T])
        self._outlines: dict[tuple[str, Matrix], Outline] = {}
        # For whoever works out more from the same state of the scene.
        self.memos: dict[object, object] = {}

    def cast(self, origin: Vector, direction: Vector) -> Hit | None:
        """Blender's own ray cast goes through every object each time."""
        steps = np.array(direction)
        spans = (self._boxes - np.array(origin)[:, None]) / np.where(steps == 0, _LEAST_STEP, steps)[:, None]
        entries, exits = np.minimum(*spans).max(axis=0), np.maximum(*spans).min(axis=0)
        rows, best, reach = np.flatnonzero(exits >= np.maximum(entries, 0)), None, math.inf
        for row in rows[np.argsort(entries[rows])].tolist():
            if entries[row] > reach:
                break
            if (obj := self._plain[row]) is None:
                return ray_cast.cast(origin, direction)
            hit = ray_cast.cast_at(obj, self._matrices[row], origin, direction) if obj.visible_get() else None
            if hit and (distance := (hit.point - origin) @ steps) < reach:
                best, reach = hit, distance
        return best

    def outline(self, hit: Hit) -> Outline:
        key = hit.name, hit.matrix.copy().freeze()
        if key not in self._outlines:
            self._outlines[key] = Outline(hit)
        return self._outlines[key]

    @cached_property
    def wires(self) -> Wires:
        graph, loose = current.graph(), cache(_loose_edges)
        found: list[tuple[Floats, str]] = [(np.empty((0, 2, 3)), "")]
        for obj in self._bare:
            shown = obj.evaluated_get(graph)
            local: ArrayLike = loose(shown.data) if obj.type == "MESH" and obj.mode != "EDIT" else ()
            if obj.type == "EMPTY":
                local = [[(0, 0, 0), (0, 0, obj.empty_display_size)]]
            elif obj.type == "ARMATURE":
                local = [
                    (bone.head, bone.tail)
                    for bone in (obj.data.edit_bones if obj.mode == "EDIT" else basis.bones_of(shown))
                ]
            elif obj.type == "CURVE" and (mesh := shown.to_mesh()):
                local = _loose_edges(mesh)
                shown.to_mesh_clear()
            if len(segments := np.reshape(np.asarray(local, float), (-1, 2, 3))) and obj.visible_get():
                label = {"EMPTY": "Empty", "ARMATURE": "Bone", "CURVE": "Curve"}.get(obj.type, "Edge")
                found.append((map_points(arrays.from_matrix(shown.matrix_world), segments), label))
        parts, labels = zip(*found, strict=True)
        return Wires(
            np.concatenate(parts)[:_MOST_WIRES], list(labels), np.repeat(np.arange(len(parts)), list(map(len, parts)))
        )


def _loose_edges(mesh: Mesh) -> Floats:
    edges = arrays.edge_vertices(mesh)
    loose = np.ones(len(edges), bool)
    loose[arrays.corner_values(mesh, "edge")] = False
    return arrays.positions(mesh)[edges[loose]] if loose.any() else np.empty((0, 2, 3))


_read: list[Targets] = []


def targets() -> Targets:
    """Those of the scene as it is. They are read again after it has changed."""
    current.graph()
    if not _read:
        _read.append(Targets())
        handlers.listen(
            ["depsgraph_update_post", "frame_change_post", "undo_post", "redo_post", "load_pre"], forget, True
        )
    return _read[0]


def forget(*_: object) -> None:
    _read.clear()
    handlers.forget(forget)
