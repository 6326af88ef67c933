"""Follow Curve, and updating and clearing its rides."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, cast

import bpy
from bpy.props import BoolProperty, CollectionProperty, FloatProperty, IntProperty, StringProperty
from bpy.types import Context, Object, PropertyGroup, UILayout

from ..... import core
from .... import api, scene
from ....api.parameters import Verb, parameters
from ....messages import Refusal
from ... import layouts, viewport
from ...inputs import movers, named_object, select_only, selection, sidebar
from ...operator_base import ReportingOperator, VerbOperator, calls
from ...properties import (
    AUTO,
    EASINGS,
    TOLERANCE,
    Arguments,
    Options,
    Properties,
    fewer_keys_switch,
    from_signature,
    switch_for,
    tooltip,
    without,
)
from ...results import Result, ResultChoice, with_results
from ..definition import Tool
from . import ride_fields

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


_AXES = {AUTO: ("Automatic", "Y forward and Z up, or -Z and Y for cameras and lights")}
_FACINGS = {
    "level": ("Level", "Forward with wings level, and upside down over the top of a loop"),
    "upright": ("Upright", "Turning only about the vertical, as drones, people and lifts do"),
    "minimal": ("Least Twist", "Forward, twisting as little as can be"),
    "frenet": ("Lean with Bends", "Forward, lying in the plane of each bend: the Frenet frame"),
    "blend": ("Turn to Poses", "Turning evenly to the orientation of another object, or smoothly through key poses"),
    "target": ("Look At", "Looking at an object, which may move"),
    "keep": ("Don't Turn", "Not turning at all"),
}
_PACES = {
    "distance": ("Even Speed", "The same distance in each frame"),
    "parameter": ("By Segment", "The same time from each control point to the next"),
}
_LOOPS = {AUTO: ("Guess", "If they end where they start"), "YES": ("Closed", "A loop"), "NO": ("Open", "No loop")}


# Fractions that agree to this share are the same, as typed into a field.
_TYPED = 1e-4


def is_path(obj: Object) -> bool:
    return obj.type in ("CURVE", "CURVES") or (obj.type == "MESH" and not obj.data.polygons)


def _has_several_riders() -> bool:
    chosen = (obj for obj in movers(bpy.context) if not (isinstance(obj, Object) and is_path(obj)))
    return len(list(islice(chosen, 2))) > 1


LOOKS: dict[str, Arguments] = {
    "orientation": {"name": "Facing", "description": "How the objects turn as they go", "items": _FACINGS},
    "forward": {"items": _AXES},
    "up": {"items": _AXES},
    "together": {"name": "As One Body"},
    "tilt": {"name": "Curve's Tilt"},
    "bank": {"min": 0, "max": math.pi / 2 - 1e-6},
    "speed": {"min": 0, "soft_min": 0.01, "unit": "VELOCITY"},
    "turns": {"name": "Extra Turns"},
    "smooth": {"name": "Round Corners"},
    "easing": {"items": EASINGS},
    "pace": {"items": _PACES},
    "part": {"min": 0, "max": 2, "soft_max": 1},
    "laps": {"min": 0.001, "step": 100},
    "spline": {"min": 0},
    "tolerance": TOLERANCE,
    "closed": {"name": "Loop", "items": _LOOPS},
}


def looks_for(verb: Verb) -> dict[str, Arguments]:
    return {name: looks for name, looks in LOOKS.items() if name in parameters(verb)}


def keyable_property() -> object:
    """The sidebar's, which starts out on. An operator that a script calls bakes, as it always has."""
    return BoolProperty(name="Keyable", description=tooltip(parameters(api.follow)["keyable"].help), default=True)


def speed_switch() -> object:
    return switch_for("speed", 5, "Fixed Speed", "Go at a given speed, in place of filling the range of frames")


class CurveInput(Options):
    curve: StringProperty(
        name="Curve", description="A curve, or a mesh of chained edges. Leave it empty for the selected curve"
    )
    waypoints: StringProperty(
        name="Waypoints", description="A CSV file of points to follow, in place of a curve", subtype="FILE_PATH"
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
        return {"curve": self.chosen_curve(context)} | super().arguments(context)


@with_results(
    KEYABLE=Result(
        "Keyable Ride", "One F-curve of its progress, which can be retimed like any other", {"keyable": True}
    ),
    BAKED=Result("Baked Keys", "Plain location and rotation keys in each frame", {"keyable": False, "live": False}),
    LIVE=Result("Baked Keys, Live", "Plain keys, baked again as you edit the curve", {"keyable": False, "live": True}),
)
class TimingInput(ResultChoice, CurveInput):
    """What Follow and Drive share. A typed schedule is shown only where a script or an older file has set one."""

    use_speed: speed_switch()
    surface: StringProperty(name="Ground", description="An object to stand on and tilt with")
    schedule: StringProperty(
        name="Schedule",
        description="Stops, waits and reversing, as frames and fractions of the path: 1: 0, 40: 0.5, 60: 0.5, 100: 1",
    )

    def arguments(self, context: Context) -> Arguments:
        given = super().arguments(context)
        if self.surface:
            given["surface"] = [named_object(self, "surface")]
        if self.schedule:
            given["schedule"] = core.motion.schedules.from_text(self.schedule)
        return given


class TRIHEDRON_PG_key_pose(PropertyGroup):
    fraction: FloatProperty(name="At", description="The share of the path", min=0, max=1, subtype="FACTOR")
    pose: StringProperty(name="Pose", description="The object whose orientation is met there")


@from_signature(api.follow, (), **LOOKS)
class FollowOptions(TimingInput):
    target: StringProperty(name="Target", description="The object to look at")
    use_tolerance: fewer_keys_switch()
    end: StringProperty(name="Final Pose", description="The object whose orientation to arrive in")
    poses: CollectionProperty(
        name="Key Poses", description="Orientations that are pinned to places on the path", type=TRIHEDRON_PG_key_pose
    )

    def arguments(self, context: Context) -> Arguments:
        given = super().arguments(context)
        if self.keyable:
            given = without(given, "tolerance")
        if self.orientation == "target":
            given["target"] = named_object(self, "target")
        if self.orientation == "blend" and not self.poses:
            return given | {"end": named_object(self, "end", "final pose")}
        if self.orientation == "blend":
            given["poses"] = [(each.fraction, named_object(each, "pose")) for each in self.poses]
        return without(given, "turns")

    def draw_options(self, layout: UILayout) -> None:
        layouts.object_field(layout, self, "curve")
        layouts.fields(layout, self, "result")
        ride_fields.draw_frames(layout, self)
        ride_fields.draw_facing(layout, self, has_poses=bool(self.poses))
        if self.orientation == "blend":
            self.draw_poses(layout)
        layouts.fields_if(_has_several_riders(), layout, self, "together")

    def draw_poses(self, layout: UILayout) -> None:
        in_sidebar = isinstance(self, FollowSettings)
        for index, each in enumerate(self.poses):
            row = layout.row(align=True)
            row.use_property_split = False
            row.prop(each, "fraction", text="")
            row.prop_search(each, "pose", bpy.context.scene, "objects", text="")
            if in_sidebar:
                row.operator("trihedron.list_pose", text="", icon="X").remove = index
        if in_sidebar:
            layout.operator("trihedron.list_pose", icon="ADD").remove = -1

    def draw_more(self, layout: UILayout) -> None:
        ride_fields.draw_turning(layout, self)
        ride_fields.draw_timing(layout, self, can_thin_keys=not self.keyable)
        can_trail = not self.together and (self.spacing or _has_several_riders())
        ride_fields.draw_path(layout, self, *(("spacing", "keep_offset") if can_trail else ("keep_offset",)))


class FollowSettings(FollowOptions):
    keyable: keyable_property()


class RideStarter(VerbOperator):
    """Leaves the curve unselected and a new keyable ride's handle active, so that its keys and its panel show."""

    def done(self, context: Context, arguments: Arguments, result: object) -> None:
        from ....api.following import handles

        objects = [each for each in cast("list[Object]", result) if isinstance(each, Object)]
        handle = handles.of(objects[0]) if objects and context.mode == "OBJECT" else None
        if handle is not None:
            select_only(context, {*objects, handle, *scene.ride_records.mounts_that_carry(objects)}, handle)


@calls(api.follow, "Follow Curve", "follow")
class TRIHEDRON_OT_follow(FollowOptions, RideStarter):
    def take_settings(self, context: Context) -> None:
        RideStarter.take_settings(self, context)
        if self.together:
            self.spacing = 0


class TRIHEDRON_OT_list_pose(ReportingOperator):
    """Add a key pose to the list, or take one out"""

    bl_idname = "trihedron.list_pose"
    bl_label = "Add Key Pose"
    bl_options = {"UNDO", "INTERNAL"}

    remove: IntProperty(description="The place of the one to take out, or -1 to add one", default=-1)

    def run(self, context: Context) -> None:
        poses = sidebar(context).follow.poses
        if self.remove >= 0:
            poses.remove(self.remove)
            return
        added = poses.add()
        added.pose = getattr(context.view_layer.objects.active, "name", "")
        for index, each in enumerate(poses):
            # Evenly spread, unless the user has placed them.
            if each == added or math.isclose(each.fraction * max(len(poses) - 2, 1), index, rel_tol=_TYPED):
                each.fraction = index / max(len(poses) - 1, 1)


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
    radius={"min": 0, "soft_min": 0.001},
)
class TRIHEDRON_OT_roll_wheels(VerbOperator):
    use_radius: switch_for("radius", 0.5, "Own Radius", "Give the rolling radius, in place of that of the shape")

    def draw_options(self, layout: UILayout) -> None:
        layouts.optional(layout, self, "radius")


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.follow.draw_options(layout)
    layouts.main_button(layout, "follow", "Follow Curve", TOOL.icon, "Select a rider and a curve")
    layout.operator("trihedron.roll_wheels", icon="DISC")
    settings.follow.draw_more(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    yield from viewport.strokes.ride(api.following.verbs.preview(401, **settings.follow.arguments(context)))


CLASSES = (
    TRIHEDRON_PG_key_pose,
    TRIHEDRON_OT_list_pose,
    TRIHEDRON_OT_follow,
    TRIHEDRON_OT_update_follow,
    TRIHEDRON_OT_clear_follow,
    TRIHEDRON_OT_roll_wheels,
)
TOOL = Tool(
    "follow",
    5,
    "Follow",
    "Animate along a curve",
    "CON_FOLLOWPATH",
    FollowSettings,
    ("follow", "roll_wheels", "drag_rider", "pin_pose", "update_follow", "clear_follow"),
    _draw,
    _preview,
    page="following",
    under="follow",
    tab="Ride",
)
