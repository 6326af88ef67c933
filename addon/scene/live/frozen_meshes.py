"""The geometry that nodes give a live result, as plain data."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import bpy
import bmesh
import numpy as np
from bpy.types import Depsgraph, Mesh, Modifier, Object

from ....core.array_types import Floats, Points
from ...messages import Refusal
from ..animation import keyframes
from ..animation.keyframes import Keys
from ..base import arrays, dependencies, evaluation, journal, nodes, rig_parts
from ..objects import copies
from . import live_rigs, node_designs, removal

# Points that move less than this share of their distance from the origin have stayed.
_SAME_SHAPE = 1e-6
MAX_SHAPE_POINTS = 100_000_000


def take_modifiers(image: Object, source: Object, twins: dict[Object, Object]) -> None:
    """Give an image its source's own modifiers in place of its nodes, so that a skin stays a skin."""
    if modifier := live_rigs.modifier_of(image):
        removal.drop_modifier(image, modifier)
    own = set(image.modifiers)
    for modifier in source.modifiers:
        if modifier.type == "HOOK":
            _copy_hook(modifier, image)
        # Simulations are left out: run again they would come out differently.
        elif not hasattr(modifier, "point_cache") and modifier.type not in ("PARTICLE_SYSTEM", "COLLISION", "FLUID"):
            with bpy.context.temp_override(object=source, active_object=source, selected_objects=[source, image]):
                bpy.ops.object.modifier_copy_to_selected(modifier=modifier.name)
    added = [each for each in image.modifiers if each not in own]
    for modifier in added:
        journal.on_failure(partial(image.modifiers.remove, modifier))
    for link in dependencies.links(image):
        if link.source in added and link.target in twins:
            copies.retarget(link, twins[link.target])


def _copy_hook(hook: Modifier, obj: Object) -> None:
    """Blender's operator won't."""
    copy = obj.modifiers.new(hook.name, "HOOK")
    for each in hook.bl_rna.properties:
        if not each.is_readonly:
            setattr(copy, each.identifier, getattr(hook, each.identifier))
    # Setting the object has reset this.
    copy.matrix_inverse = hook.matrix_inverse
    copy.vertex_indices_set(hook.vertex_indices[:])


def bake(objects: Sequence[Object], times: Floats | None) -> None:
    """Give each object a mesh of what it shows, with a shape key for each frame in which that differs."""
    for obj in objects:
        if obj.type != "MESH":
            raise Refusal(f'"{obj.name}" changes shape, and only a mesh can hold that. Convert its source to a mesh.')
        nodes.add_modifier(obj, nodes.group("Mesh", node_designs.as_mesh))
    films = {obj: _Film(obj) for obj in objects}
    with evaluation.graphs(objects, times) as steps:
        for graph in steps:
            for film in films.values():
                film.shoot(graph)
    for obj, film in films.items():
        for modifier in filter(rig_parts.design_of, obj.modifiers):
            removal.drop_modifier(obj, modifier)
        journal.discard(obj.data)
        journal.assign(obj, "data", film.joined())
        if times is not None and len(film.shapes) > 1:
            film.key(times)


class _Film:
    """One object's shapes. Where its faces differ between frames, each set of them shrinks to a point while unused."""

    def __init__(self, obj: Object) -> None:
        self.obj = obj
        self.meshes: dict[int, Mesh] = {}
        self.shapes: list[tuple[int, Points]] = []
        self.shown: list[int] = []
        self._counts: list[int] = []

    def shoot(self, graph: Depsgraph) -> None:
        obj = self.obj.evaluated_get(graph)
        points, edges = arrays.positions(obj.data), arrays.edge_vertices(obj.data)
        topology = hash((len(points), edges.tobytes(), arrays.corner_values(obj.data, "vert").tobytes()))
        if topology not in self.meshes:
            mesh = bpy.data.meshes.new_from_object(obj, preserve_all_data_layers=True, depsgraph=graph)
            self.meshes[topology] = journal.made(mesh)
        if not (self.shapes and self.shapes[-1][0] == topology and self._is_held(points)):
            self.shapes.append((topology, points))
        self.shown.append(len(self.shapes) - 1)
        if (
            len(self.shapes) > 1
            and len(self.shapes) * sum(len(each.vertices) for each in self.meshes.values()) > MAX_SHAPE_POINTS
        ):
            raise Refusal(
                f'"{self.obj.name}" would need more than {MAX_SHAPE_POINTS:,} shape key points. Freeze fewer frames.'
            )

    def _is_held(self, points: Points) -> bool:
        return np.abs(points - self.shapes[-1][1]).max(initial=0) <= _SAME_SHAPE * np.abs(points).max(initial=0)

    def joined(self) -> Mesh:
        meshes = list(self.meshes.values())
        self._counts = [len(mesh.vertices) for mesh in meshes]
        whole = max(meshes, key=lambda mesh: len(mesh.materials))
        if len(meshes) > 1:
            parts = bmesh.new()
            for mesh in meshes:
                parts.from_mesh(mesh)
                journal.discard(mesh)
            parts.to_mesh(whole)
            parts.free()
        whole.name = self.obj.name
        return whole

    def _points(self, topology: int, points: Points) -> Points:
        spot = points[:1] if len(points) else np.zeros((1, 3), np.float32)
        sets = zip(self.meshes, self._counts, strict=True)
        return np.concatenate([points if each == topology else spot.repeat(count, axis=0) for each, count in sets])

    def key(self, times: Floats) -> None:
        obj, shown = self.obj, np.array(self.shown)
        arrays.set_positions(obj.data, self._points(*self.shapes[0]))
        obj.shape_key_clear()
        obj.shape_key_add(name="Basis")
        keys = {}
        for index, shape in enumerate(self.shapes[1:], 1):
            rows = np.flatnonzero(shown == index)
            block = obj.shape_key_add(name=f"Frame {times[rows[0]]:g}", from_mix=False)
            arrays.write(block.data, "co", self._points(*shape))
            rows = np.unique(np.clip([rows[0] - 1, rows[0], rows[-1], rows[-1] + 1], 0, len(times) - 1))
            keys[block.path_from_id("value"), 0] = Keys.linear(times[rows], shown[rows] == index)
        if len(self.meshes) > 1:
            for each in keys.values():
                each.columns["interpolation"][:] = keyframes.CONSTANT
        keyframes.store(obj.data.shape_keys, keys)
