"""The panel of the active object's ride: its progress, and its stored settings, which make it again as they change."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import cast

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
from ...properties import Arguments, Options, Properties, from_signature, tooltip
from .chain import LINK_LOOKS
from .follow import LOOKS, FollowOptions
from .ride_handles import active_handle

_OBJECTS = ("curve", "target", "end", "surface")
# These decide how a ride is built, so changing them takes a new one.
_FIXED = ("together", "keyable")


def _ride() -> tuple["Object | PoseBone", "scene.ride_records.Record"] | None:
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
    if not (ride := _ride()):
        return None
    record = ride[1]
    if name in _OBJECTS:
        return record["objects"].get("surface 1" if name == "surface" else name)
    return record.get("live") if name == "live" else json.loads(record.get("settings", "{}")).get(name)


def _change(name: str, value: Callable[[], object]) -> None:
    from ....api.following import watching

    if not (ride := _ride()):
        return
    rider, record = ride
    try:
        changes = {name: value()}
        unturned = {"target": None, "end": None, "poses": None}
        if name == "orientation" and changes[name] not in ("target", "blend"):
            changes = unturned | changes
        elif name in unturned and changes[name] is None:
            changes = unturned | {"orientation": "level"}
        elif name in unturned:
            changes = unturned | {"orientation": "target" if name == "target" else "blend"} | changes
        with collected_notices():
            api.following.verbs.change_ride(rider, record["id"], **changes)
    except (*REFUSALS, OSError) as error:
        watching.problems[record["id"]] = str(error)


def _bound(name: str) -> Arguments:
    """The getter and the setter of a plain setting."""
    parameter = (parameters(api.chain) | parameters(api.follow))[name]
    return properties.accessors(parameter, lambda: _stored(name), lambda value: _change(name, lambda: value))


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
        get=lambda _: getattr(_stored(name), "name", ""),
        set=lambda _, text: _change(name, lambda: chosen(text)),
    )


@from_signature(api.chain, (), **{name: looks | _bound(name) for name, looks in LINK_LOOKS.items()})
@from_signature(
    api.follow,
    _FIXED,
    **{name: LOOKS.get(name, {}) | _bound(name) for name in FollowOptions.derived if name not in _FIXED},
)
class TRIHEDRON_PG_rider(Options, PropertyGroup):
    curve: _object_property("curve", "Curve")
    target: _object_property("target", "Target")
    end: _object_property("end", "End")
    surface: _object_property("surface", "Ground")
    schedule: StringProperty(
        name="Schedule",
        description="Stops, waits and reversing, as frames and fractions of the path: 1: 0, 40: 0.5, 60: 0.5, 100: 1",
        get=lambda _: core.motion.schedules.to_text(cast("list[list[float]]", _stored("schedule")) or ()),
        set=lambda _, text: _change("schedule", lambda: core.motion.schedules.from_text(text) or None),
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
        if ride := _ride():
            _change("poses", lambda: [each for at, each in enumerate(_key_poses(ride[1])) if at != self.index] or None)


def _draw_controls(layout: UILayout, handle: Object) -> None:
    column = layouts.split(layout.column())
    column.use_property_decorate = True
    for name in ("progress", "roll"):
        if name in handle:
            column.prop(handle, f'["{name}"]', text=name.title())
    layout.operator("trihedron.drag_rider", icon="VIEW_PAN")


def _draw_follow(layout: UILayout, settings: Properties, record: "scene.ride_records.Record") -> None:
    layouts.fields(layout, settings, "orientation")
    column = layout.column(align=True)
    for index, (fraction, pose) in enumerate(_key_poses(record)):
        row = column.box().row()
        row.label(text=f"{fraction:.1%}   {getattr(pose, 'name', 'A fixed pose')}", translate=False)
        row.operator("trihedron.unpin_pose", text="", icon="X", emboss=False).index = index
    if record.get("keyable"):
        column.operator("trihedron.pin_pose", icon="ORIENTATION_LOCAL")


def _draw_drive(layout: UILayout, settings: Properties, record: "scene.ride_records.Record") -> None:
    from ....api.following import driving, vehicle_parts

    layouts.object_field(layout, settings, "surface")
    row = layout.row()
    row.label(text=f"Front: {vehicle_parts.direction_name(driving.facing_of(record))}", translate=False)
    row.operator("trihedron.turn_round", text="Reverse", icon="ARROW_LEFTRIGHT")


def _draw_more(layout: UILayout, settings: Properties, record: "scene.ride_records.Record") -> None:
    """A keyable ride's timing is in its keys, and its roll in its own property."""
    is_followed, is_baked = "kind" not in record, not record.get("keyable")
    if is_followed:
        for name in _OBJECTS[1:]:
            layouts.object_field(layout, settings, name)
        layouts.fields(layout, settings, "forward", "up", "bank", "spacing")
    layouts.fields(layout, settings, "tilt", "smooth")
    if is_followed and is_baked:
        layouts.fields(layout, settings, "roll", "tolerance")
    if is_baked:
        if settings.schedule:
            layouts.fields(layout, settings, "schedule")
        layouts.fields(layout, settings, "speed", "easing", "laps", "reverse")
        layouts.pair(layout, settings, "part", "From", "To")


class TRIHEDRON_PT_rider(layouts.Sidebar):
    bl_label = "Ride"
    bl_order = 2

    @classmethod
    def poll(cls, context: Context) -> bool:
        return _ride() is not None

    def draw(self, context: Context) -> None:
        from ....api.following import watching

        ride = _ride()
        assert ride is not None
        layout, record, settings = self.layout, ride[1], sidebar(context).rider
        if problem := watching.problems.get(record["id"]):
            box = layout.box()
            box.alert = True
            layouts.paragraph(box, problem)
        kind, records = record.get("kind"), scene.ride_records
        has_settings = kind in (None, records.DRIVE, records.CHAIN) and "settings" in record
        if handle := active_handle(context):
            _draw_controls(layout, handle)
        if has_settings:
            layouts.object_field(layout, settings, "curve")
            if not record.get("keyable"):
                layouts.pair(layout, settings, "frames", "Start", "End")
                layouts.fields(layout, settings, "live")
            if kind == records.CHAIN:
                layouts.fields(layout, settings, *LINK_LOOKS)
            elif kind == records.DRIVE:
                _draw_drive(layout, settings, record)
            else:
                _draw_follow(layout, settings, record)
        row = layout.row(align=True)
        row.operator("trihedron.update_follow", text="Update", icon="FILE_REFRESH")
        if record.get("keyable"):
            row.operator("trihedron.freeze", icon="FREEZE")
        row.operator("trihedron.clear_follow", text="Clear", icon="X")
        if has_settings and (body := layouts.folded(layout, "rider_more", "More")):
            _draw_more(body, settings, record)


CLASSES = (TRIHEDRON_PG_rider, TRIHEDRON_OT_unpin_pose, TRIHEDRON_PT_rider)
