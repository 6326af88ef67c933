"""The pieces that every live rig is made of."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import cast

import bpy
import numpy as np
from bpy.types import ID, Collection, Constraint, FCurve, Object, bpy_struct

from ....core import Line, Plane
from ....core.array_types import Floats
from ....core.transforms import map_points
from ....core.vectors import bounds
from ...messages import Inexact, Refusal, listed
from ..animation import keyed_transforms
from ..base import current, evaluation, journal, rig_parts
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


def empty(name: str, role: Role, size: float, shape: str = "PLAIN_AXES", **marks: str | Object) -> Object:
    """A helper. It stays selectable, so that it is duplicated along with the rest."""
    obj = journal.made(bpy.data.objects.new(name, None))
    rig_parts.mark(obj, role, **marks)
    journal.assign_all(obj, empty_display_type=shape, empty_display_size=size, hide_render=True)
    _collection().objects.link(obj)
    return obj


def size_and_centre(movers: Sequence[Mover]) -> tuple[float, Floats]:
    """Roughly, for placing and drawing a handle."""
    worlds = evaluation.worlds(movers)
    corners = map_points(worlds[:, None], np.array([_corners_of(each) for each in movers]))
    low, high = bounds(corners.reshape(-1, 3))
    return float(np.linalg.norm(high - low)) or 1.0, (low + high) / 2


def _corners_of(mover: Mover) -> list[Sequence[float]]:
    """The eight of its own box. A bone's box has no width."""
    if isinstance(mover, Object):
        return [corner[:] for corner in mover.bound_box]
    return [(0, 0, 0), (0, mover.length, 0)] * 4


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
    if not shared:
        for slot in source.material_slots:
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
    first = journal.new_constraint(movers[0], kind)
    first.name, first.show_expanded = name, False
    for setting, value in settings.items():
        setattr(first, setting, value)
    made = [first]
    for mover in movers[1:]:
        made.append(mover.constraints.copy(first))
        journal.on_failure(partial(mover.constraints.remove, made[-1]))
    return made


def drive(owner: bpy_struct, path: str, index: int, handle: Object, expression: str) -> FCurve:
    """A new driver that reads the handle's properties by name. Simple expressions need no Python."""
    curve = cast(FCurve, owner.driver_add(path, index))
    curve.keyframe_points.clear()
    curve.driver.expression = expression
    for name in dict.fromkeys(re.findall(r"\b(?!if\b|else\b)[a-z]+\b(?!\()", expression)):
        variable = curve.driver.variables.new()
        variable.name, variable.targets[0].id, variable.targets[0].data_path = name, handle, f'["{name}"]'
    return curve


def with_geometry(members: Sequence[Object], purpose: str) -> list[Object]:
    """Those that Geometry Nodes can read a shape from."""
    found = [obj for obj in members if obj.type in _SHAPED or (obj.instance_collection and obj.is_instancer)]
    if not found:
        raise Refusal(f"{listed(obj.name for obj in members)} has no mesh or curve to {purpose}.")
    for obj in found:
        note_missed_instances(obj)
    return found


def shows_particles(obj: Object) -> bool:
    return any(system.settings.render_type != "NONE" for system in obj.particle_systems)


def is_read_whole(obj: Object) -> bool:
    """Whether nodes get all the vertices that it shows, and no others."""
    return obj.instance_type not in ("VERTS", "FACES") and obj.type != "META"


def note_missed_instances(obj: Object, missed: tuple[str, ...] = ("VERTS", "FACES")) -> None:
    if shows_particles(obj) or obj.instance_type in missed:
        journal.notice(
            obj.name, "its particles or instanced children are left out. Use Make Instances Real first.", Inexact
        )
