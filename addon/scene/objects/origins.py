"""Moving objects' origins, while all that they show stays where it is."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import bpy
import numpy as np
from bpy.types import Collection, Modifier, Object

from ....core import Line
from ....core.array_types import Floats, Transform
from ....core.transforms import flattens, map_points, translation
from ...messages import Refusal
from ..animation.world_maps import WorldMaps
from ..armatures import rest_pose
from ..base import evaluation, hierarchy, journal, rig_parts
from ..base.dependencies import Census
from ..geometry import data_points
from ..promise import check, simulations
from . import placement

# A 2D curve's origin may leave its plane by no more than rounding.
_IN_PLANE = 1e-6
# The modifiers that work about the origin, and the setting that gives each another centre.
_CENTRES = {"MIRROR": "mirror_object", "SIMPLE_DEFORM": "origin", "CAST": "object", "SCREW": "object"}


def move_to(objects: Sequence[Object], axis: Line, keep_up: Callable[[Sequence[Object]], None]) -> None:
    """Put each origin at the nearest point of `axis`. Of several objects, those that can't are left, with a notice.

    `keep_up` is told whose data has changed.
    """
    worlds = evaluation.worlds(objects)
    offsets: dict[Object, Floats] = {}
    left: dict[Object, str] = {}
    for obj, world in zip(objects, worlds, strict=True):
        if flattens(world[:3, :3]):
            left[obj] = "it is flattened by a scale of zero. Give that scale a size"
            continue
        offset = map_points(np.linalg.inv(world), axis.nearest(world[:3, 3]))
        if obstacle := _obstacle(obj, offset):
            left[obj] = obstacle
        else:
            offsets[obj] = offset
    if not offsets:
        raise Refusal(f'"{objects[0].name}" can\'t have its origin moved: {left[objects[0]]}.')
    with check.keeping(list(offsets), reshaped=[*offsets, *_images_in_file()]) as promise:
        moved: dict[Object, Floats] = {}

        def move_all_but(spared: set[Object]) -> None:
            moved.clear()
            moved.update({obj: offset for obj, offset in offsets.items() if obj not in spared})
            _shift(moved)
            keep_up(list(moved))

        promise.leaves_open(obj for obj in offsets if obj.data is None and not obj.is_instancer)
        # A rigid body has its centre of mass at its origin.
        with simulations.restarted(list(offsets), Census().modified):
            spared = check.sparing(promise, list(offsets) if len(objects) > 1 else [], move_all_but)
    left |= dict.fromkeys(spared, "a modifier or a constraint works from its origin")
    for obj in objects:
        if obj in left:
            journal.notice(obj.name, f"keeps its origin, because {left[obj]}.")


def _images_in_file() -> list[Object]:
    """A live mirror image has its origin where its source's is mirrored to."""
    return [obj for obj in bpy.data.objects if rig_parts.role_of(obj) == "image"]


def _obstacle(obj: Object, offset: Floats) -> str:
    if rig_parts.role_of(obj):
        return "its live rig places it. Freeze the rig first"
    if _is_a_particle(obj):
        return "particles show it by that point. Make a copy, and move the origin of that"
    if hierarchy.is_viewer(obj):
        return "it looks or shines from there. Parent it to an empty on the line"
    if _collection_of_its_own(obj):
        return ""
    if obj.is_instancer or obj.type == "LATTICE" or obj.type not in (*data_points.TYPES, "EMPTY", "ARMATURE", "FONT"):
        return "its shape is built about that point. Parent it to an empty on the line"
    if obj.type == "CURVE" and obj.data.dimensions == "2D" and abs(offset[2]) > _IN_PLANE:
        return "it is a 2D curve, whose origin must stay in its plane. Set it to 3D first"
    if obj.type == "FONT" and abs(offset[2]) > _IN_PLANE:
        return "it is text, whose origin must stay in its plane. Parent it to an empty on the line"
    return ""


def _collection_of_its_own(obj: Object) -> Collection | None:
    """The origin of an instance is the collection's, so it can move only if no other instance shares that."""
    shown = obj.instance_collection if obj.instance_type == "COLLECTION" else None
    if shown is None or shown.library is not None or obj.data is not None:
        return None
    is_shared = any(other.instance_collection == shown for other in hierarchy.others([obj]))
    return None if is_shared else shown


def _is_a_particle(obj: Object) -> bool:
    for settings in bpy.data.particles:
        if settings.render_type == "OBJECT" and settings.instance_object == obj:
            return True
        shown = settings.instance_collection if settings.render_type == "COLLECTION" else None
        if shown and obj.name in shown.all_objects:
            return True
    return False


def _shift(offsets: dict[Object, Floats]) -> None:
    """Each world matrix W becomes W T, for a move T along the object's own axes, and its data takes T back."""
    objects = list(offsets)
    if not objects:
        return
    members, times = hierarchy.family(objects), evaluation.sampled_frames(objects)
    maps = WorldMaps(members, np.eye(4))
    for row, (obj, worlds) in enumerate(zip(objects, evaluation.worlds_at(objects, times), strict=True)):
        maps.vary(row, times, translation(worlds[:, :3, :3] @ offsets[obj]))
    placement.place(maps, Census(), change_data=partial(_shift_data, offsets))
    for obj, offset in offsets.items():
        _keep_modifiers_centre(obj, offset)


def _shift_data(offsets: dict[Object, Floats]) -> None:
    objects = [obj for obj in offsets if obj.data is not None]
    changes = [offsets[obj].astype(np.float32).tobytes() for obj in objects]
    for users in data_points.private_data(objects, changes):
        back: Transform = translation(-offsets[users[0]])
        if users[0].type == "ARMATURE":
            rest_pose.transform(users, back)
        elif users[0].type == "FONT":
            text, (right, up, _) = users[0].data, offsets[users[0]]
            journal.assign_all(text, offset_x=text.offset_x - right, offset_y=text.offset_y - up)
        else:
            data_points.transform_data(users[0], back)
    for obj, offset in offsets.items():
        if shown := _collection_of_its_own(obj):
            journal.assign(shown, "instance_offset", offset + shown.instance_offset)


def _keep_modifiers_centre(obj: Object, offset: Floats) -> None:
    """Some modifiers work about the origin, unless they are given an object."""
    modifiers = [each for each in obj.modifiers if _works_about_origin(each, offset)]
    if not modifiers:
        return
    centre = hierarchy.new_empty(obj, "Mirror Centre" if modifiers[0].type == "MIRROR" else "Centre")
    centre.parent, centre.location = obj, -offset
    for modifier in modifiers:
        journal.assign(modifier, _CENTRES[modifier.type], centre)
        journal.notice(obj.name, f"its {modifier.name} modifier now works about a new empty, where the origin was.")


def _works_about_origin(modifier: Modifier, offset: Floats) -> bool:
    if modifier.type not in _CENTRES or getattr(modifier, _CENTRES[modifier.type]) is not None:
        return False
    felt = offset * modifier.use_axis if modifier.type == "MIRROR" else offset
    return bool(np.abs(felt).max() > _IN_PLANE)
