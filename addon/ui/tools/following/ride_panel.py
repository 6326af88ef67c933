"""The active object's ride: its progress, and its stored settings, which make it again as they change."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, cast

import bpy
from bpy.props import IntProperty, StringProperty
from bpy.types import Context, Object, PoseBone, PropertyGroup, UILayout

from ..... import core
from .... import api, scene
from ....api.parameters import parameters
from ....messages import REFUSALS, Refusal, collected_notices
from ... import layouts, properties
from ...inputs import active_mover, sidebar
from ...operator_base import ReportingOperator
from ...properties import Arguments, Options, Properties, fewer_keys_switch, from_signature, tooltip
from . import ride_fields
from .chain import LINK_LOOKS, LinkInput
from .follow import LOOKS, FollowOptions, speed_switch
from .ride_handles import active_handle

if TYPE_CHECKING:
    from bpy.stub_internal.rna_enums import IconItems

_OBJECTS = ("curve", "target", "end", "surface")
# These decide how a ride is built, so changing them takes a new one.
_FIXED = ("together", "keyable")
_RIDER_LOOKS = LOOKS | {"live": {"name": "Keep Up with Edits"}}
_NEEDS = {"target": "Choose the target to look at.", "blend": "Choose an object that has the final pose."}
# For each ride's id, the field whose value was refused, and that value.
_refused: dict[str, tuple[str, object]] = {}


def active_ride() -> tuple["Object | PoseBone", "scene.ride_records.Record"] | None:
    """The active rider and its latest ride's record. Its own roll counts only if a wheel has no other ride."""
    active, records = active_mover(bpy.context), scene.ride_records
    if active is None or records.KEY not in active:
        return None
    with suppress(Refusal):
        if own := records.read(records.mount_of(active) or active):
            record = min(reversed(own), key=lambda each: each.get("kind") == records.WHEEL)
            # A vehicle's and a chain's settings are with what leads them.
            led = records.read(record["lead"]) if record.get("lead") else []
            return active, led[0] if led else record
    return None


def _stored(name: str) -> object:
    if not (ride := active_ride()):
        return None
    record = ride[1]
    if name in _OBJECTS:
        return record["objects"].get("surface 1" if name == "surface" else name)
    return record.get("live") if name == "live" else json.loads(record.get("settings", "{}")).get(name)


def _change(name: str, value: Callable[[], object]) -> None:
    from ....api.following import watching

    if not (ride := active_ride()):
        return
    rider, record = ride
    try:
        changes = {name: value()}
        unturned = {"target": None, "end": None, "poses": None}
        if name == "orientation" and changes[name] not in _NEEDS:
            changes = unturned | changes
        elif name == "orientation" and changes[name] != _stored(name):
            raise Refusal(_NEEDS[str(changes[name])])
        elif name in unturned and changes[name] is None:
            changes = unturned | {"orientation": "level"}
        elif name in unturned:
            changes = unturned | {"orientation": "target" if name == "target" else "blend"} | changes
        with collected_notices():
            api.following.verbs.change_ride(rider, record["id"], **changes)
    except (*REFUSALS, OSError) as error:
        watching.problems[record["id"]] = str(error)


def _kept(name: str, get: Callable[[object], object], set: Callable[[object, object], None]) -> Arguments:
    """A getter and a setter with which a refused value stays in its field, beside the reason, to be mended."""

    def shown(owner: object) -> object:
        from ....api.following import watching

        if (ride := active_ride()) and ride[1]["id"] in watching.problems:
            field, value = _refused.get(ride[1]["id"], ("", None))
            if field == name:
                return value
        return get(owner)

    def typed(owner: object, value: object) -> None:
        from ....api.following import watching

        set(owner, value)
        if ride := active_ride():
            _refused.pop(ride[1]["id"], None)
            if ride[1]["id"] in watching.problems:
                _refused[ride[1]["id"]] = name, value

    return {"get": shown, "set": typed}


def _bound(name: str) -> Arguments:
    """The getter and the setter of a plain setting."""
    parameter = (parameters(api.chain) | parameters(api.follow))[name]
    return _kept(
        name, **properties.accessors(parameter, lambda: _stored(name), lambda value: _change(name, lambda: value))
    )


def _object_property(name: str, label: str) -> object:
    def chosen(text: str) -> object:
        if text and text not in bpy.data.objects:
            raise Refusal(f'There is no object "{text}".')
        if not text:
            return None
        return [bpy.data.objects[text]] if name == "surface" else bpy.data.objects[text]

    return StringProperty(
        name=label,
        description=tooltip(parameters(api.follow)[name].help),
        **_kept(
            name, lambda _: getattr(_stored(name), "name", ""), lambda _, text: _change(name, lambda: chosen(str(text)))
        ),
    )


@from_signature(api.chain, (), **{name: looks | _bound(name) for name, looks in LINK_LOOKS.items()})
@from_signature(
    api.follow,
    _FIXED,
    **{name: _RIDER_LOOKS.get(name, {}) | _bound(name) for name in FollowOptions.derived if name not in _FIXED},
)
class TRIHEDRON_PG_rider(LinkInput, Options, PropertyGroup):
    use_speed: speed_switch()
    use_tolerance: fewer_keys_switch()
    curve: _object_property("curve", "Curve")
    target: _object_property("target", "Target")
    end: _object_property("end", "Final Pose")
    surface: _object_property("surface", "Ground")
    schedule: StringProperty(
        name="Schedule",
        description="Stops, waits and reversing, as frames and fractions of the path: 1: 0, 40: 0.5, 60: 0.5, 100: 1",
        **_kept(
            "schedule",
            lambda _: core.motion.schedules.to_text(cast("list[list[float]]", _stored("schedule")) or ()),
            lambda _, text: _change("schedule", lambda: core.motion.schedules.from_text(str(text)) or None),
        ),
    )


def _key_poses(record: "scene.ride_records.Record") -> list[tuple[float, object]]:
    stored = json.loads(record["settings"]).get("poses") or ()
    return [(at, record["objects"].get(f"pose {number}", pose)) for number, (at, pose) in enumerate(stored, 1)]


class TRIHEDRON_OT_unpin_pose(ReportingOperator):
    """Take this key pose out of the ride"""

    bl_idname = "trihedron.unpin_pose"
    bl_label = "Unpin Pose"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(description="Its place among the ride's poses", min=0)

    def run(self, context: Context) -> None:
        if ride := active_ride():
            _change("poses", lambda: [each for at, each in enumerate(_key_poses(ride[1])) if at != self.index] or None)


def _draw_controls(layout: UILayout, handle: Object) -> None:
    column = layouts.split(layout.column())
    column.use_property_decorate = True
    for name in ("progress", "roll"):
        if name in handle:
            column.prop(handle, f'["{name}"]', text=name.title())
    layout.operator("trihedron.drag_rider", icon="VIEW_PAN")


def _draw_follow(layout: UILayout, settings: Properties, record: "scene.ride_records.Record") -> None:
    poses = _key_poses(record)
    ride_fields.draw_facing(layout, settings, has_poses=bool(poses))
    column = layout.column(align=True)
    for index, (fraction, pose) in enumerate(poses):
        row = column.box().row()
        row.label(text=f"{fraction:.1%}   {getattr(pose, 'name', 'A fixed pose')}", translate=False)
        row.operator("trihedron.unpin_pose", text="", icon="X", emboss=False).index = index
    if record.get("keyable"):
        column.operator("trihedron.pin_pose", icon="ORIENTATION_LOCAL")


def _draw_drive(layout: UILayout, settings: Properties, record: "scene.ride_records.Record") -> None:
    from ....api.following import driving, vehicle_parts

    row = layout.row()
    row.label(text=f"Front: {vehicle_parts.direction_name(driving.facing_of(record))}", translate=False)
    row.operator("trihedron.turn_round", text="Reverse", icon="ARROW_LEFTRIGHT")
    layouts.object_field(layout, settings, "surface")


def _draw_more(layout: UILayout, settings: Properties, record: "scene.ride_records.Record") -> None:
    """A keyable ride's timing is in its keys, and its roll in its own property."""
    is_followed, is_keyable = "kind" not in record, bool(record.get("keyable"))
    if is_followed:
        ride_fields.draw_turning(layout, settings, has_keyable_roll=is_keyable)
    if not is_keyable:
        ride_fields.draw_timing(layout, settings, can_thin_keys=is_followed)
    if not is_followed:
        ride_fields.draw_path(layout, settings, "tilt")
    elif _stored("together"):
        ride_fields.draw_path(layout, settings)
    else:
        ride_fields.draw_path(layout, settings, "spacing")


def title_of(record: "scene.ride_records.Record") -> "tuple[str, IconItems]":
    titles: dict[object, tuple[str, IconItems]] = {
        scene.ride_records.DRIVE: ("Drive", "AUTO"),
        scene.ride_records.CHAIN: ("Chain", "LINKED"),
        scene.ride_records.WHEEL: ("Wheel", "DISC"),
    }
    return titles.get(record.get("kind"), ("Ride", "CON_FOLLOWPATH"))


def draw(layout: UILayout, context: Context) -> None:
    from ....api.following import watching

    ride = active_ride()
    assert ride is not None
    record, settings = ride[1], sidebar(context).rider
    if problem := watching.problems.get(record["id"]):
        layouts.alert(layout, problem)
    kind, records = record.get("kind"), scene.ride_records
    has_settings = kind in (None, records.DRIVE, records.CHAIN) and "settings" in record
    if handle := active_handle(context):
        _draw_controls(layout, handle)
    if has_settings:
        layouts.object_field(layout, settings, "curve")
        if not record.get("keyable"):
            layouts.fields(layout, settings, "live")
            ride_fields.draw_frames(layout, settings)
        if kind == records.CHAIN:
            settings.draw_links(layout)
        elif kind == records.DRIVE:
            _draw_drive(layout, settings, record)
        else:
            _draw_follow(layout, settings, record)
    row = layout.row(align=True)
    row.operator("trihedron.update_follow", text="Update", icon="FILE_REFRESH")
    if record.get("keyable"):
        row.operator("trihedron.freeze", icon="FREEZE")
    row.operator("trihedron.clear_follow", text="Clear", icon="X")
    if has_settings:
        _draw_more(layout, settings, record)


CLASSES = (TRIHEDRON_PG_rider, TRIHEDRON_OT_unpin_pose)
