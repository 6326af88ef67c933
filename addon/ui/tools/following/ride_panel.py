"""The panel of the active object's ride: its stored settings, which bake it again as they are changed."""

import json
from collections.abc import Callable
from typing import cast

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Object, PoseBone, PropertyGroup

from ..... import core
from .... import api, scene
from ....api.parameters import parameters
from ....messages import REFUSALS, Refusal, collected_notices
from ... import layouts, properties
from ...inputs import sidebar
from ...properties import Arguments, Options, from_signature, tooltip
from .follow import LOOKS, FollowOptions

_OBJECTS = ("curve", "target", "end", "surface")


def _ride() -> tuple["Object | PoseBone", "scene.ride_records.Record"] | None:
    """The active rider and its latest ride. Its own roll counts only if a wheel has no other."""
    context = bpy.context
    rider = context.active_pose_bone if context.mode == "POSE" else context.view_layer.objects.active
    if rider is None or scene.ride_records.KEY not in rider:
        return None
    try:
        return rider, min(reversed(scene.ride_records.read(rider)), key=lambda record: "kind" in record)
    except REFUSALS:
        return None


def _stored(name: str) -> object:
    if not (ride := _ride()):
        return None
    record = ride[1]
    if name in _OBJECTS:
        return record["objects"].get("surface 1" if name == "surface" else name)
    return record.get("live") if name == "live" else json.loads(record["settings"]).get(name)


def _change(name: str, value: Callable[[], object]) -> None:
    from ....api.following import watching

    if not (ride := _ride()):
        return
    rider, record = ride
    try:
        changes = {name: value()}
        if name == "orientation":
            changes |= {"target": None, "end": None} if changes[name] not in ("target", "blend") else {}
        elif name in ("target", "end"):
            facing = "level" if changes[name] is None else "target" if name == "target" else "blend"
            changes = {"target": None, "end": None, "orientation": facing} | changes
        with collected_notices():
            api.following.verbs.change_ride(rider, record["id"], **changes)
    except (*REFUSALS, OSError) as error:
        watching.problems[record["id"]] = str(error)


def _bound(name: str) -> Arguments:
    """The getter and the setter of a plain setting."""
    parameter = parameters(api.follow)[name]
    return properties.accessors(parameter, lambda: _stored(name), lambda value: _change(name, lambda: value))


def _object_property(name: str, label: str) -> object:
    def chosen(text: str) -> object:
        if text and text not in bpy.data.objects:
            raise Refusal(f'There is no object "{text}".')
        return None if not text else [bpy.data.objects[text]] if name == "surface" else bpy.data.objects[text]

    return StringProperty(
        name=label,
        description=tooltip(parameters(api.follow)[name].help),
        get=lambda _: getattr(_stored(name), "name", ""),
        set=lambda _, text: _change(name, lambda: chosen(text)),
    )


@from_signature(
    api.follow,
    ("together",),
    **{name: LOOKS.get(name, {}) | _bound(name) for name in FollowOptions.derived if name != "together"},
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
        if "kind" not in record:
            layouts.object_field(layout, settings, "curve")
            layouts.pair(layout, settings, "frames", "Start", "End")
            layouts.fields(layout, settings, "orientation", "live")
        row = layout.row(align=True)
        row.operator("trihedron.update_follow", text="Update", icon="FILE_REFRESH")
        row.operator("trihedron.clear_follow", text="Clear", icon="X")
        if "kind" not in record and (body := layouts.folded(layout, "rider_more", "More")):
            for name in _OBJECTS[1:]:
                layouts.object_field(body, settings, name)
            layouts.fields(
                body,
                settings,
                "schedule",
                "speed",
                "easing",
                "laps",
                "reverse",
                "forward",
                "up",
                "bank",
                "roll",
                "spacing",
                "tolerance",
            )
            layouts.pair(body, settings, "part", "From", "To")


CLASSES = (TRIHEDRON_PG_rider, TRIHEDRON_PT_rider)
