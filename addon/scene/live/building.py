"""The pieces that every rig is made of, and taking them away again."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import dropwhile
from typing import cast

import bpy
import numpy as np
from bpy.types import ID, Collection, Constraint, FCurve, Modifier, Object, bpy_struct

from ....core import Line, Plane
from ....core.array_types import Floats
from ....core.transforms import map_points
from ....core.vectors import bounds
from ...messages import Refusal, listed
from ..animation import keyed_transforms
from ..base import basis, current, dependencies, evaluation, hierarchy, journal, nodes, rig_parts, versions
from ..base.basis import Mover
from ..base.rig_parts import Role

_COLLECTION = "Trihedron Rigs"
_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT", "META", "CURVES")
_LOOKS = (
    "color",
    "pass_index",
    "display_type",
    "hide_render",
    "is_holdout",
    "visible_camera",
    "visible_diffuse",
    "visible_glossy",
    "visible_transmission",
    "visible_volume_scatter",
    "visible_shadow",
)


def _collection() -> Collection:
    top = current.scene().collection
    for collection in top.children_recursive:
        if rig_parts.KEY in collection and collection.library is None:
            return collection
    collection = journal.made(bpy.data.collections.new(_COLLECTION))
    collection[rig_parts.KEY] = {"version": rig_parts.VERSION}
    top.children.link(collection)
    return collection


def empty(name: str, role: Role, size: float, shape: str = "PLAIN_AXES", **marks: str) -> Object:
    """A helper. It stays selectable, so that it is duplicated along with the rest."""
    obj = journal.made(bpy.data.objects.new(name, None))
    rig_parts.mark(obj, role, **marks)
    journal.assign_all(obj, empty_display_type=shape, empty_display_size=size, hide_render=True)
    _collection().objects.link(obj)
    return obj


def size_and_centre(movers: Sequence[Mover]) -> tuple[float, Floats]:
    """Roughly, for placing and drawing a handle."""
    corners = [
        map_points(world, np.array(each.bound_box if isinstance(each, Object) else [(0, 0, 0), (0, each.length, 0)]))
        for each, world in zip(movers, evaluation.worlds(movers), strict=True)
    ]
    low, high = bounds(np.concatenate(corners))
    return float(np.linalg.norm(high - low)) or 1.0, (low + high) / 2


def handle_for(guide: Object | Line | Plane, name: str, movers: Sequence[Mover]) -> Object:
    """The object that was given, or a new empty on the line or the plane, near `movers`."""
    if isinstance(guide, Object):
        return guide
    size, centre = size_and_centre(movers)
    handle = empty(name, "handle", 0.6 * size, "SINGLE_ARROW" if isinstance(guide, Line) else "ARROWS")
    if isinstance(guide, Line):
        frame = Plane(guide.nearest(centre), guide.direction).frame
    else:
        frame = Plane(centre - guide.distance(centre) * guide.normal, guide.normal).frame
    keyed_transforms.set_poses(handle, None, frame[None])
    return handle


def result(source: Object, suffix: str, role: Role, rig_id: str, data: ID | None = None) -> Object:
    """An object that looks like `source`, yet to be linked. Without `data` it has an empty mesh."""
    name = f"{source.name} {suffix}"
    shared = data is not None or role == "image"
    obj = journal.made(bpy.data.objects.new(name, data if shared else journal.made(bpy.data.meshes.new(name))))
    rig_parts.mark(obj, role, id=rig_id)
    for look in _LOOKS:
        setattr(obj, look, getattr(source, look))
    for slot in () if shared else source.material_slots:
        obj.data.materials.append(slot.material)
    for theirs, ours in zip(source.material_slots, obj.material_slots, strict=False):
        if theirs.link == "OBJECT":
            ours.link = "OBJECT"
            ours.material = theirs.material
    return obj


def constrain(movers: Sequence[Mover], kind: str, name: str, **settings: object) -> list[Constraint]:
    """The same constraint on each. All but the first are copies, since Blender searches the file on each rename."""
    if not movers:
        return []
    first = movers[0].constraints.new(kind)  # type: ignore[arg-type]
    journal.on_failure(partial(movers[0].constraints.remove, first))
    first.name, first.show_expanded = name, False
    for setting, value in settings.items():
        setattr(first, setting, value)
    made = [first]
    for mover in movers[1:]:
        made.append(mover.constraints.copy(first))
        journal.on_failure(partial(mover.constraints.remove, made[-1]))
    return made


def drive(owner: bpy_struct, path: str, index: int, handle: Object, expression: str) -> None:
    """A driver of a new object that reads the handle's properties by name. Simple expressions need no Python."""
    curve = cast(FCurve, owner.driver_add(path, index))
    curve.keyframe_points.clear()
    curve.driver.expression = expression
    for name in dict.fromkeys(re.findall(r"\b(?!if\b|else\b)[a-z]+\b(?!\()", expression)):
        variable = curve.driver.variables.new()
        variable.name, variable.targets[0].id, variable.targets[0].data_path = name, handle, f'["{name}"]'


def drop_constraint(mover: Mover, constraint: Constraint) -> None:
    journal.assign(constraint, "enabled", False)
    journal.on_success(partial(mover.constraints.remove, constraint))


def drop_modifier(obj: Object, modifier: Modifier) -> None:
    for curve in dependencies.drivers(obj):
        if curve.data_path.startswith(modifier.path_from_id()):
            journal.assign(curve, "mute", True)
            journal.on_success(partial(obj.animation_data.drivers.remove, curve))
    journal.assign_all(modifier, show_viewport=False, show_render=False)
    for holder, key in versions.node_inputs(modifier):
        if isinstance(block := versions.get_input(holder, key), bpy.types.ID):
            # Blender would go on counting the modifier as a user.
            journal.on_success(partial(versions.set_input, holder, key, None))
            if isinstance(block, bpy.types.Material):
                journal.discard(block)
    if modifier.node_group:
        journal.discard(modifier.node_group)
    journal.on_success(partial(obj.modifiers.remove, modifier))


def drop(objects: Iterable[Object]) -> None:
    """Take objects out of the scene now, and out of the file on success. Their children stay where they are."""
    gone = set(objects)
    orphans = [obj for obj in bpy.data.objects if obj.parent in gone and obj not in gone]
    for obj, space in zip(orphans, evaluation.spaces_at(orphans, None) if orphans else (), strict=True):
        hierarchy.set_parent(obj, None, np.eye(4))
        keyed_transforms.set_poses(obj, None, space @ basis.read([obj]).matrix())
    for obj in gone:
        for modifier in filter(nodes.design_of, obj.modifiers):
            drop_modifier(obj, modifier)
        for block in filter(None, (obj.data, obj.animation_data.action if obj.animation_data else None)):
            journal.discard(block)
    for collection in (*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)):
        held = gone.intersection(collection.objects) if collection.library is None else set()
        if held:
            journal.on_failure(partial(_refill, collection, collection.objects[:]))
        for obj in held:
            collection.objects.unlink(obj)
        if held and rig_parts.KEY in collection and not (collection.objects or collection.children):
            journal.on_success(partial(bpy.data.collections.remove, collection))
    journal.on_success(partial(bpy.data.batch_remove, list(gone)))


def _refill(collection: Collection, objects: list[Object]) -> None:
    """Linking adds at the end, so the order is restored from the first that is missing."""
    present = set(collection.objects)
    for obj in dropwhile(present.__contains__, objects):
        if obj in present:
            collection.objects.unlink(obj)
        collection.objects.link(obj)


def with_geometry(members: Sequence[Object], purpose: str) -> list[Object]:
    """Those that Geometry Nodes can read a shape from."""
    found = [obj for obj in members if obj.type in _SHAPED or (obj.instance_collection and obj.is_instancer)]
    if not found:
        raise Refusal(f"{listed(obj.name for obj in members)} has no mesh or curve to {purpose}.")
    for obj in found:
        note_missed_instances(obj)
    return found


def note_missed_instances(obj: Object, missed: tuple[str, ...] = ("VERTS", "FACES")) -> None:
    if obj.particle_systems or obj.instance_type in missed:
        journal.notice(obj.name, "its particles or instanced children are left out. Use Make Instances Real first.")
