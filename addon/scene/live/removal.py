"""Taking constraints, modifiers and objects away: out of sight at once, and out of the file on success."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import dropwhile

import bpy
from bpy.types import Collection, Constraint, Modifier, Object

from ....core.array_types import Floats
from ..base import dependencies, journal, rig_parts, versions
from ..base.arrays import Items
from ..base.basis import Mover
from . import parenting


def drop_constraint(mover: Mover, constraint: Constraint) -> None:
    journal.assign(constraint, "enabled", False)
    journal.on_success(partial(_remove, mover.constraints, constraint.name))


def drop_modifier(obj: Object, modifier: Modifier) -> None:
    for curve in dependencies.drivers(obj):
        if curve.data_path.startswith(modifier.path_from_id()):
            journal.assign(curve, "mute", True)
            journal.on_success(partial(versions.animation_of(obj).drivers.remove, curve))
    journal.assign_all(modifier, show_viewport=False, show_render=False)
    if modifier.type == "NODES" and modifier.node_group:
        journal.discard(modifier.node_group)
        for slot in versions.node_inputs(modifier):
            if isinstance(material := versions.get_input(*slot), bpy.types.Material):
                journal.discard(material)
    journal.on_success(partial(_remove_modifier, obj, modifier.name))


def _remove(stack: Items, name: str) -> None:
    """By name, since it may have been dropped twice, and a second use of the first pointer would crash Blender."""
    if name in stack:
        stack.remove(stack[name])


def _remove_modifier(obj: Object, name: str) -> None:
    modifier = obj.modifiers.get(name)
    if modifier is not None and modifier.type == "NODES":
        # Blender would go on counting the modifier as a user.
        for slot in versions.node_inputs(modifier):
            if isinstance(versions.get_input(*slot), bpy.types.ID):
                versions.set_input(*slot, None)
    _remove(obj.modifiers, name)


def drop(
    objects: Iterable[Object], homes: Mapping[Object, parenting.Holder] | None = None, span: Floats | None = None
) -> None:
    """Take objects out of the scene. Their children go on as they did, in every frame or in those of `span`."""
    gone = set(objects)
    parenting.set_free([obj for obj in bpy.data.objects if obj.parent in gone and obj not in gone], gone, homes, span)
    for obj in gone:
        for modifier in filter(rig_parts.design_of, obj.modifiers):
            drop_modifier(obj, modifier)
        if obj.data:
            journal.discard(obj.data)
        if obj.animation_data and obj.animation_data.action:
            journal.discard(obj.animation_data.action)
    for collection in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
        held = gone.intersection(collection.objects)
        if not held or collection.library is not None:
            continue
        journal.on_failure(partial(_refill, collection, collection.objects[:]))
        for obj in held:
            collection.objects.unlink(obj)
        if rig_parts.KEY in collection and not (collection.objects or collection.children):
            journal.on_success(partial(bpy.data.collections.remove, collection))
    journal.on_success(partial(bpy.data.batch_remove, list(gone)))


def _refill(collection: Collection, objects: list[Object]) -> None:
    """Linking adds at the end, so the order is restored from the first that is missing."""
    present = set(collection.objects)
    for obj in dropwhile(present.__contains__, objects):
        if obj in present:
            collection.objects.unlink(obj)
        collection.objects.link(obj)
