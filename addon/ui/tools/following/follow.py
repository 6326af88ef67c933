"""Follow Curve, and updating and clearing its rides."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
from bpy.props import (
    StringProperty,
)
from bpy.types import Context, Object, UILayout

from ..... import core
from .... import api, scene
from ....messages import Refusal
from ... import layouts, viewport
from ...inputs import named_object, selection
from ...operator_base import VerbOperator, calls
from ...properties import (
    AUTO,
    EASINGS,
    Arguments,
    Options,
    Properties,
    from_signature,
    without,
)
from ..definition import Tool

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


_AXES = {AUTO: ("Usual", "Y forward and Z up, or -Z and Y for cameras and lights")}
_FACINGS = {
    "level": ("Level", "Forward with wings level, and upside down over the top of a loop"),
    "upright": ("Upright", "Turning only about the vertical, as drones, people and lifts do"),
    "minimal": ("Least Twist", "Forward, twisting as little as can be"),
    "frenet": ("Frenet", "Forward, leaning with the plane of each bend"),
    "blend": ("Blend", "Turning evenly to the orientation of another object"),
    "target": ("Target", "Looking at an object, which may move"),
    "keep": ("Keep", "Not turning at all"),
}
_PACES = {"distance": ("Distance", "Constant speed"), "parameter": ("Parameter", "The same time for each segment")}
_LOOPS = {AUTO: ("Guess", "If they end where they start"), "YES": ("Closed", "A loop"), "NO": ("Open", "No loop")}


def is_path(obj: Object) -> bool:
    return obj.type in ("CURVE", "CURVES") or (obj.type == "MESH" and not obj.data.polygons)


LOOKS: dict[str, Arguments] = {
    "orientation": {"name": "Facing", "description": "How the objects turn as they go", "items": _FACINGS},
    "forward": {"items": _AXES},
    "up": {"items": _AXES},
    "together": {"name": "As One Body"},
    "tilt": {"name": "Curve's Tilt"},
    "bank": {"min": 0, "max": math.pi / 2 - 1e-6},
    "speed": {"min": 0},
    "easing": {"items": EASINGS},
    "pace": {"items": _PACES},
    "part": {"min": 0, "max": 2, "soft_max": 1},
    "laps": {"min": 0.001, "step": 100},
    "spline": {"min": 0},
    "tolerance": {"name": "Thin Keys To", "min": 0, "precision": 4},
    "closed": {"name": "Loop", "items": _LOOPS},
}


@from_signature(api.follow, (), **LOOKS)
class FollowOptions(Options):
    curve: StringProperty(
        name="Curve", description="A curve, or a mesh of chained edges. Leave it empty for the selected curve"
    )
    waypoints: StringProperty(
        name="Waypoints", description="A CSV file of points to follow, in place of a curve", subtype="FILE_PATH"
    )
    target: StringProperty(name="Target", description="The object to look at")
    end: StringProperty(name="End", description="The object whose orientation to arrive in")
    surface: StringProperty(name="Ground", description="An object to stand on and tilt with")
    schedule: StringProperty(
        name="Schedule",
        description="Stops, waits and reversing, as frames and fractions of the path: 1: 0, 40: 0.5, 60: 0.5, 100: 1",
    )

    def chosen_curve(self, context: Context) -> Object | str:
        if self.curve:
            return named_object(self, "curve")
        if self.waypoints:
            return bpy.path.abspath(self.waypoints)
        curves = [obj for obj in selection(context) if is_path(obj)]
        for curve in curves:
            if len(curves) == 1 or curve == context.view_layer.objects.active:
                return curve
        raise Refusal("There is no curve to follow. Choose one, or select it last.")

    def arguments(self, context: Context) -> Arguments:
        given = {"curve": self.chosen_curve(context)} | super().arguments(context)
        if self.surface:
            given["surface"] = [named_object(self, "surface")]
        if self.schedule:
            given["schedule"] = core.motion.schedules.from_text(self.schedule)
        if self.orientation == "target":
            given["target"] = named_object(self, "target")
        if self.orientation == "blend":
            return given | {"end": named_object(self, "end")}
        return without(given, "turns")

    def draw_options(self, layout: UILayout) -> None:
        layouts.object_field(layout, self, "curve")
        layouts.pair(layout, self, "frames", "Start", "End")
        layouts.fields(layout, self, "orientation")
        if self.orientation in ("target", "blend"):
            layouts.object_field(layout, self, "target" if self.orientation == "target" else "end")
        if self.orientation == "blend":
            layouts.fields(layout, self, "turns")
        layouts.switches(layout, self, "together", "live")

    def draw_more(self, layout: UILayout) -> None:
        if body := layouts.folded(layout, "follow_turning", "Orientation"):
            layouts.fields(body, self, "forward", "up", "bank", "roll", "tilt")
            layouts.object_field(body, self, "surface")
        if body := layouts.folded(layout, "follow_timing", "Timing"):
            layouts.fields(body, self, "speed", "easing", "pace", "laps")
            layouts.pair(body, self, "part", "From", "To")
            layouts.fields(body, self, "reverse", "schedule", "tolerance")
        if body := layouts.folded(layout, "follow_path", "Path and Spacing"):
            layouts.fields(body, self, "spacing", "keep_offset", "spline", "smooth", "waypoints", "closed")


@calls(api.follow, "Follow Curve", "follow")
class TRIHEDRON_OT_follow(FollowOptions, VerbOperator):
    pass


class _RideOperator(VerbOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        if any(scene.ride_records.KEY in obj or is_path(obj) for obj in selection(context)) or context.mode == "POSE":
            return True
        cls.poll_message_set("Select an object that follows a curve, or the curve")
        return False


@calls(api.update_follow, "Update Ride")
class TRIHEDRON_OT_update_follow(_RideOperator):
    pass


@calls(api.clear_follow, "Clear Ride")
class TRIHEDRON_OT_clear_follow(_RideOperator):
    pass


@calls(api.roll_wheels, "Roll Wheels")
@from_signature(
    api.roll_wheels,
    leaving_out=("frames",),
    radius={"min": 0, "description": "The rolling radius. Zero takes that of the shape"},
)
class TRIHEDRON_OT_roll_wheels(VerbOperator):
    pass


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.follow.draw_options(layout)
    layouts.main_button(layout, "follow", "Follow Curve", TOOL.icon, "Select a rider and a curve")
    layout.operator("trihedron.roll_wheels", icon="DISC")
    settings.follow.draw_more(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    yield from viewport.strokes.ride(api.following.verbs.preview(401, **settings.follow.arguments(context)))


CLASSES = (TRIHEDRON_OT_follow, TRIHEDRON_OT_update_follow, TRIHEDRON_OT_clear_follow, TRIHEDRON_OT_roll_wheels)
TOOL = Tool(
    "follow",
    5,
    "Follow",
    "Animate along a curve",
    "CON_FOLLOWPATH",
    FollowOptions,
    ("follow", "roll_wheels", "update_follow", "clear_follow"),
    _draw,
    _preview,
    page="following",
)
