"""The options of follow. The sidebar and the redo panel share the class."""

import math
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, IntProperty, StringProperty

from ..messages import Refusal
from . import layouts
from .inputs import choices, frames_property, named_object, selection
from .move_options import EASINGS, Arguments

_AXES = [("AUTO", "Usual", "Y forward and Z up, or -Z and Y for cameras and lights")]
_AXES += [(axis, axis, f"The object's {axis} axis") for axis in ("X", "Y", "Z", "-X", "-Y", "-Z")]
_PASSED_AS_THEY_ARE = "orientation together tilt roll bank easing pace reverse laps spacing keep_offset spline smooth"


def is_path(obj: Any) -> bool:
    return obj.type in ("CURVE", "CURVES") or (obj.type == "MESH" and not obj.data.polygons)


class FollowOptions:
    curve: StringProperty(
        name="Curve", description="A curve, or a mesh of chained edges. Leave it empty for the selected curve"
    )
    waypoints: StringProperty(
        name="Waypoints", description="A CSV file of points to follow, in place of a curve", subtype="FILE_PATH"
    )
    frames: frames_property("The first and last frame of the ride", 120)
    orientation: EnumProperty(
        name="Facing",
        description="How the objects turn as they go",
        items=choices(
            level=("Level", "Forward with wings level, and upside down over the top of a loop"),
            minimal=("Least Twist", "Forward, twisting as little as can be"),
            frenet=("Frenet", "Forward, leaning with the plane of each bend"),
            blend=("Blend", "Turning evenly to the orientation of another object"),
            target=("Target", "Looking at an object, which may move"),
            keep=("Keep", "Not turning at all"),
        ),
    )
    target: StringProperty(name="Target", description="The object to look at")
    end: StringProperty(name="End", description="The object whose orientation to arrive in")
    turns: IntProperty(name="Turns", description="Extra whole turns on the way")
    forward: EnumProperty(name="Forward", description="The object's axis that leads", items=_AXES)
    up: EnumProperty(name="Up", description="The object's axis that points up", items=_AXES)
    tilt: BoolProperty(name="Curve's Tilt", description="Roll with the tilt of the curve's points", default=True)
    roll: FloatProperty(
        name="Roll", description="A fixed roll. A positive one dips the right side", subtype="ANGLE", step=100
    )
    bank: FloatProperty(
        name="Bank",
        description="Lean into bends, up to this angle",
        subtype="ANGLE",
        min=0,
        max=math.pi / 2 - 1e-6,
        step=100,
    )
    speed: FloatProperty(name="Speed", description="Metres a second. At zero the ride fills the frame range", min=0)
    easing: EnumProperty(name="Easing", description="How the ride starts and stops", items=EASINGS)
    pace: EnumProperty(
        name="Pace",
        description="What goes evenly",
        items=choices(
            distance=("Distance", "Constant speed"), parameter=("Parameter", "The same time for each segment")
        ),
    )
    part: FloatVectorProperty(
        name="Part", description="The stretch of the curve to travel", size=2, default=(0, 1), min=0, max=2, soft_max=1
    )
    reverse: BoolProperty(name="Reverse", description="Travel from the end to the start")
    laps: FloatProperty(name="Laps", description="How many times round a closed curve", default=1, min=0.001, step=100)
    together: BoolProperty(
        name="As One Body", description="Carry the objects as one rigid body, on the bottom centre of their bounds"
    )
    spacing: FloatProperty(
        name="Spacing", description="Make a train, each object this far behind the last", subtype="DISTANCE"
    )
    keep_offset: BoolProperty(
        name="Keep Offset", description="Keep each object's present offset from the start of the path"
    )
    spline: IntProperty(name="Spline", description="Which spline or chain of edges, counting from 0", min=0)
    smooth: BoolProperty(name="Smooth", description="Round off a poly spline or a chain of edges")
    closed: EnumProperty(
        name="Loop",
        description="Whether the waypoints form a loop",
        items=choices(AUTO=("Guess", "If they end where they start"), YES=("Closed", "A loop"), NO=("Open", "No loop")),
    )

    def chosen_curve(self, context: Any) -> Any:
        if self.curve:
            return named_object(self, "curve")
        if self.waypoints:
            return bpy.path.abspath(self.waypoints)
        curves = [obj for obj in selection(context) if is_path(obj)]
        if len(curves) == 1 or context.view_layer.objects.active in curves:
            return curves[0] if len(curves) == 1 else context.view_layer.objects.active
        raise Refusal("There is no curve to follow. Choose one, or select it last.")

    def arguments(self, context: Any) -> Arguments:
        given = {
            "curve": self.chosen_curve(context),
            "frames": self.frames[:],
            "part": self.part[:],
            "speed": self.speed or None,
        }
        given |= {name: getattr(self, name) for name in _PASSED_AS_THEY_ARE.split()}
        given |= {name: getattr(self, name) for name in ("forward", "up") if getattr(self, name) != "AUTO"}
        if self.orientation == "target":
            given["target"] = named_object(self, "target")
        elif self.orientation == "blend":
            given |= {"end": named_object(self, "end"), "turns": self.turns}
        return given | {"closed": {"YES": True, "NO": False}.get(self.closed)}

    def draw_options(self, layout: Any) -> None:
        layouts.object_field(layout, self, "curve")
        layouts.pair(layout, self, "frames", "Start", "End")
        layouts.fields(layout, self, "orientation")
        if self.orientation in ("target", "blend"):
            layouts.object_field(layout, self, "target" if self.orientation == "target" else "end")
        layouts.fields(layout, self, *["turns"] * (self.orientation == "blend"), "together")

    def draw_more(self, layout: Any) -> None:
        if body := layouts.folded(layout, "follow_turning", "Orientation"):
            layouts.fields(body, self, "forward", "up", "bank", "roll", "tilt")
        if body := layouts.folded(layout, "follow_timing", "Timing"):
            layouts.fields(body, self, "speed", "easing", "pace", "laps")
            layouts.pair(body, self, "part", "From", "To")
            layouts.fields(body, self, "reverse")
        if body := layouts.folded(layout, "follow_path", "Path and Spacing"):
            layouts.fields(body, self, "spacing", "keep_offset", "spline", "smooth", "waypoints", "closed")
