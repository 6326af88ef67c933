"""Reading and changing the bones of an armature, which Blender allows only in Edit Mode."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Armature, EditBone, Object

from ....core.array_types import Floats, Transform
from ....core.transforms import map_points
from ..base import evaluation, journal

# What bends a bendy bone towards its X, or twists it.
BENDY_SIGNS = ("bbone_curveinx", "bbone_curveoutx", "bbone_rollin", "bbone_rollout")


@contextmanager
def _editing(data: Armature) -> Iterator[None]:
    """Edit Mode in a scene of its own, so that the user's selection, mode and hidden objects don't matter."""
    scene, obj = bpy.data.scenes.new("Editing"), bpy.data.objects.new("Editing", data)
    try:
        scene.collection.objects.link(obj)
        layer = scene.view_layers[0]
        layer.objects.active = obj
        override = bpy.context.temp_override(scene=scene, view_layer=layer, active_object=obj, object=obj)
        with override, evaluation.changed(data, use_mirror_x=False):
            bpy.ops.object.mode_set(mode="EDIT")
            try:
                yield
            finally:
                with bpy.context.temp_override(edit_object=obj):
                    bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        bpy.data.batch_remove([obj, scene])


def place_bone(bone: EditBone, head: Floats, tail: Floats, z_axis: Floats) -> None:
    bone.head, bone.tail = head, tail
    bone.align_roll(z_axis)


def _transform(data: Armature, matrix: Transform) -> None:
    with _editing(data):
        bones, linear = data.edit_bones, matrix[:3, :3]
        wanted = [(*map_points(matrix, np.array([bone.head, bone.tail])), linear @ bone.z_axis) for bone in bones]
        for bone, place in zip(bones, wanted, strict=True):
            place_bone(bone, *place)
            if np.linalg.det(linear) < 0:
                for name in BENDY_SIGNS:
                    setattr(bone, name, -getattr(bone, name))


def transform(users: list[Object], matrix: Transform) -> None:
    """Make each bone's rest matrix the (4, 4) isometry times it, with its X reversed if that is a mirror.

    A trip through Edit Mode rounds every bone, so a stand-in takes the change until all else has succeeded.
    """
    data = users[0].data
    stand_in = journal.made(data.copy())
    _transform(stand_in, matrix)
    for obj in users:
        journal.assign(obj, "data", stand_in)

    def for_good() -> None:
        _transform(data, matrix)
        stand_in.user_remap(data)

    journal.on_success(for_good)
    journal.discard(stand_in)
