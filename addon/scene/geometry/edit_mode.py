"""Edit Mode: mapping the selected vertices or curve points."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext

import bpy
import bmesh
import numpy as np
from bpy.types import Object

from ....core.array_types import Points, Transform
from ....core.transforms import flattens, in_space, map_points
from ...messages import Refusal
from ..base import arrays, current, evaluation, journal
from . import data_points

# A move that lifts a flat curve less than this keeps it flat.
_IN_PLANE = 1e-6
# A bone that shrinks to this share of its length has no direction left.
_COLLAPSED = 1e-5
_EDITABLE = {"MESH", "CURVE", "SURFACE", "LATTICE"}


def in_edit_mode(objects: Iterable[Object]) -> list[Object]:
    """Those of `objects` that are being edited."""
    if not bpy.context.mode.startswith("EDIT"):
        return []
    return [obj for obj in objects if obj.mode == "EDIT"]


@contextmanager
def object_mode() -> Iterator[None]:
    """Step out of Edit Mode, where only the active shape key can be reached, and back in."""
    everything = current.layer().objects
    edited, selected = set(in_edit_mode(everything)), set(everything.selected)
    if not edited:
        yield
        return
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        with journal.tentative():
            yield
    finally:
        for obj in edited ^ selected:
            obj.select_set(obj in edited)
        bpy.ops.object.mode_set(mode="EDIT")
        for obj in edited ^ selected:
            obj.select_set(obj in selected)


def map_selection(objects: Sequence[Object], matrix: Transform, flat: bool = False) -> None:
    """Apply a world map to what is selected. `flat` says that it is a projection."""
    if objects[0].type == "ARMATURE":
        _map_bones(objects, matrix, flat)
        return
    for obj in objects:
        if obj.type not in _EDITABLE:
            raise Refusal(f'"{obj.name}" has no points to move. Leave Edit Mode to move it whole.')
    objects = list({obj.data: obj for obj in reversed(objects)}.values())
    count = 0
    with object_mode():
        for obj, world in zip(objects, evaluation.worlds(objects), strict=True):
            if flattens(world[:3, :3]):
                raise evaluation.flat_refusal(obj)
            local = in_space(matrix, world)
            if obj.type == "CURVE":
                _prepare_curve(obj, local, flat)
            outward = obj.type == "MESH" and not flat
            with data_points.keeping_outward(obj.data, local, selected=True) if outward else nullcontext():
                count += data_points.transform_data(obj, local, selected=True)
        if not count:
            raise Refusal("No points are selected. Select some, or leave Edit Mode to move whole objects.")


def _selected_ends(bone: bpy.types.EditBone) -> tuple[bool, bool]:
    """Whether its head moves, and its tail. Connected bones share a joint, which either may have selected."""
    parent = bone.parent if bone.use_connect else None
    by_parent = parent is not None and (parent.select or parent.select_tail)
    by_child = any(child.use_connect and (child.select or child.select_head) for child in bone.children)
    return bone.select or bone.select_head or by_parent, bone.select or bone.select_tail or by_child


def _map_bones(rigs: Sequence[Object], matrix: Transform, flat: bool) -> None:
    """A bone that is selected whole keeps its roll along with it."""
    places = {}
    for rig in {obj.data: obj for obj in rigs}.values():
        local = in_space(matrix, evaluation.worlds([rig])[0])
        for bone in rig.data.edit_bones:
            moves = _selected_ends(bone)
            if bone.hide or not any(moves):
                continue
            ends = np.array([bone.head, bone.tail], np.float64)
            head, tail = np.where(np.array(moves)[:, None], map_points(local, ends), ends)
            if np.linalg.norm(tail - head) < _COLLAPSED * bone.length:
                raise Refusal(f'The bone "{bone.name}" would have no length, and Blender would delete it.')
            z_axis = np.array(bone.z_axis)
            if all(moves) and not flat:
                z_axis = local[:3, :3] @ z_axis
            places[bone] = head, tail, z_axis
    if not places:
        raise Refusal("No bones are selected. Select some, or leave Edit Mode to move the whole armature.")
    for bone in places:
        journal.assign_all(bone, roll=bone.roll, head=bone.head, tail=bone.tail)
    for bone, (head, tail, z_axis) in places.items():
        bone.head, bone.tail = head, tail
        bone.align_roll(z_axis)


def _prepare_curve(obj: Object, local: Transform, flat: bool) -> None:
    if obj.data.dimensions == "2D" and np.abs(local[2, [0, 1, 3]]).max() > _IN_PLANE:
        raise Refusal(f'"{obj.name}" is a 2D curve, and its points would leave its plane. Set it to 3D first.')
    if flat:
        data_points.free_handles(obj.data)


def selected_points(objects: Sequence[Object]) -> Points:
    """The (n, 3) world positions of the selected vertices or curve points."""
    found: list[Points] = [np.empty((0, 3))]
    for obj in objects:
        points = []
        if obj.type == "MESH":
            points = [vertex.co for vertex in bmesh.from_edit_mesh(obj.data).verts if vertex.select]
        if obj.type == "ARMATURE":
            for bone in obj.data.edit_bones:
                points += [bone.head] * bone.select_head + [bone.tail] * bone.select_tail
        if obj.type in ("CURVE", "SURFACE"):
            for spline in obj.data.splines:
                points += [point.co for point in spline.bezier_points if point.select_control_point]
                points += [point.co.xyz for point in spline.points if point.select]
        found.append(map_points(arrays.from_matrix(obj.matrix_world), np.array(points).reshape(-1, 3)))
    return np.concatenate(found)
