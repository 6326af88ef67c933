"""The fields of a ride, in the one order that the tools, their redo panels and a rider's own panel share.

`ride` has the verb's parameters as properties. What the other settings would make the verb ignore is left out.
"""

from bpy.types import Object, UILayout

from ....scene.base import current
from ... import layouts
from ...properties import Properties


def draw_frames(layout: UILayout, ride: Properties) -> None:
    if ride.schedule:
        layouts.fields(layout, ride, "schedule")
    elif ride.speed:
        layouts.pair(layout, ride, "frames", "Frame Start")
        layouts.fields(layout, ride, "speed")
    else:
        layouts.pair(layout, ride, "frames", "Frame Start", "End")


def draw_facing(layout: UILayout, ride: Properties, has_poses: bool) -> None:
    layouts.fields(layout, ride, "orientation")
    if ride.orientation == "target":
        layouts.object_field(layout, ride, "target")
    elif ride.orientation == "blend" and not has_poses:
        layouts.object_field(layout, ride, "end")
        layouts.fields(layout, ride, "turns")


def draw_turning(layout: UILayout, ride: Properties, has_keyable_roll: bool = False) -> None:
    if body := layouts.folded(layout, "ride_turning", "Turning"):
        layouts.fields_if(ride.orientation not in ("keep", "blend"), body, ride, "forward", "up", "tilt")
        layouts.fields(body, ride, "bank")
        layouts.fields_if(not has_keyable_roll, body, ride, "roll")
        layouts.object_field(body, ride, "surface")


def draw_timing(layout: UILayout, ride: Properties, can_thin_keys: bool = False) -> None:
    if body := layouts.folded(layout, "ride_timing", "Timing"):
        curve = _named_curve(ride)
        may_loop = curve is None or curve.type != "CURVE" or any(each.use_cyclic_u for each in curve.data.splines)
        layouts.fields_if(not ride.schedule, body, ride, "use_speed", "easing")
        layouts.fields(body, ride, "pace")
        layouts.fields_if(may_loop and not ride.schedule, body, ride, "laps")
        layouts.pair(body, ride, "part", "Path From", "To")
        layouts.fields(body, ride, "reverse")
        if can_thin_keys:
            layouts.optional(body, ride, "tolerance")


def draw_path(layout: UILayout, ride: Properties, *more: str) -> None:
    """`more` are the fields that only this kind of ride has."""
    if body := layouts.folded(layout, "ride_path", "Path"):
        curve, from_file = _named_curve(ride), bool(getattr(ride, "waypoints", ""))
        splines = curve.data.splines if curve and curve.type == "CURVE" else None
        layouts.fields(body, ride, *more)
        if not from_file:
            layouts.fields_if(splines is None or len(splines) > 1, body, ride, "spline")
            layouts.fields_if(splines is None or any(each.type == "POLY" for each in splines), body, ride, "smooth")
        if hasattr(ride, "waypoints"):
            layouts.fields_if(not ride.curve, body, ride, "waypoints")
            layouts.fields_if(from_file, body, ride, "closed")


def _named_curve(ride: Properties) -> Object | None:
    return current.scene().objects.get(ride.curve)
