"""Rotate, and Origin to Axis."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatVectorProperty,
    StringProperty,
)
from bpy.types import Context, Object, UILayout

from .... import api, scene
from ... import layouts, viewport
from ...inputs import AxisInput, selection
from ...operator_base import VerbOperator, calls
from ...properties import (
    EASINGS,
    TOLERANCE,
    Arguments,
    Options,
    Properties,
    choices,
    fewer_keys_switch,
    from_signature,
    without,
)
from ...results import EDIT, OBJECT, POSE, Result, ResultChoice, with_results
from ..definition import Tool
from ..guides.picking import draw_axis_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


_MOST_FIRST_COPIES = 35
_SPACES = {
    "world": ("In the World", "The axis stays put, even under a parent that moves"),
    "parent": ("With the Parent", "The axis travels with a parent that moves, as a wheel's axle does"),
}


def _turn(label: str, description: str, on: str, *modes: str) -> Result:
    return Result(label, description, {name: name in on.split() for name in ("copies", "animate", "live")}, modes)


def _full_circle(options: Properties) -> int:
    """How many copies go once round."""
    if not options.angle:
        return 1
    return min(max(round(math.tau / abs(options.angle)) - 1, 1), _MOST_FIRST_COPIES)


@with_results(
    {"copies": _full_circle},
    IN_PLACE=_turn("In Place", "Turn the selection itself", "", OBJECT, EDIT, POSE),
    COPIES=_turn("Copies", "Leave it, and make copies round the axis", "copies", OBJECT, EDIT),
    ANIMATION=_turn("Animation", "Key the turn over a range of frames, on the true arc", "animate", OBJECT, POSE),
    ANIMATED_COPIES=_turn("Animated Copies", "Copies that fan out over a range of frames", "copies animate", OBJECT),
    HINGE=_turn("Live Hinge", "A hinge whose angle can be changed and keyed afterwards", "live", OBJECT, POSE),
    ANIMATED_HINGE=_turn("Animated Hinge", "A live hinge whose angle starts out keyed", "live animate", OBJECT, POSE),
    ARRAY=_turn("Live Array", "Copies whose number and angle can be changed afterwards", "live copies", OBJECT),
    ANIMATED_ARRAY=_turn("Animated Array", "A live array whose angle starts out keyed", "live copies animate", OBJECT),
)
@from_signature(
    api.rotate,
    angle={"default": math.pi / 2},
    copies={"min": 0, "soft_min": 1, "soft_max": 64},
    frames={"default": (1, 48)},
    easing={"items": EASINGS},
    space={"name": "Axis Stays", "items": _SPACES},
    move_origin={"name": "Origin to Hinge"},
    tolerance=TOLERANCE,
)
class RotateOptions(ResultChoice, Options):
    use_tolerance: fewer_keys_switch()
    animate: BoolProperty(name="Animate", description="Key the turn over a range of frames, on the true arc")
    limited: BoolProperty(name="Limits", description="Keep a live hinge's angle between two limits")
    limits: FloatVectorProperty(
        name="Limits",
        description="The least and the greatest angle",
        size=2,
        unit="ROTATION",
        default=(0, math.pi / 2),
        step=100,
    )
    mount: StringProperty(
        name="Fixed To", description="What a live hinge goes along with. Picking its edge or its hole sets this"
    )

    def arguments(self, context: Context) -> Arguments:
        given = super().arguments(context)
        if self.live and self.limited:
            given["limits"] = self.limits[:]
        if self.live and not self.copies and (mount := self._mount(context)):
            given["mount"] = mount
        if not self.animate:
            return without(given, "move_origin", "tolerance", "frames", "easing")
        if self.live:
            return without(given, "move_origin", "tolerance")
        if context.mode != "OBJECT":
            return without(given, "move_origin")
        return given

    def _mount(self, context: Context) -> Object | None:
        """An edge of what is to turn is no place to fix it to."""
        mount = context.scene.objects.get(self.mount)
        if mount is None or not scene.dependencies.influences([mount]).isdisjoint(selection(context)):
            return None
        return mount

    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "result", "angle")
        if self.gives("copies"):
            layouts.fields(layout, self, "copies")
        elif self.gives("live"):
            layouts.object_field(layout, self, "mount")
        if self.gives("animate"):
            layouts.pair(layout, self, "frames", "Frame Start", "End")
            layouts.fields(layout, self, "easing")

    def draw_more(self, layout: UILayout) -> None:
        if not (body := layouts.folded(layout, "rotate_more", "Options")):
            return
        layouts.fields(body, self, "slide")
        if not bpy.context.mode.startswith("EDIT"):
            layouts.fields(body, self, "space")
        if self.gives("live"):
            layouts.fields(body, self, "limited")
            if self.limited:
                layouts.pair(body, self, "limits", "From", "To")
        elif self.gives("animate"):
            if bpy.context.mode == "OBJECT":
                layouts.fields(body, self, "move_origin")
            layouts.optional(body, self, "tolerance")
        if isinstance(self, RotateSettings) and bpy.context.mode == "OBJECT":
            body.operator("trihedron.set_origin", icon="OBJECT_ORIGIN")


class RotateSettings(RotateOptions):
    """A script's operator leaves the axis in the world, as it always has. The sidebar takes it along."""

    space: EnumProperty(
        name="Axis Stays",
        description="Where the axis is while the parent moves",
        items=choices(**_SPACES),
        default="parent",
    )


@calls(api.rotate, "Rotate About Line", "axis", "rotate")
class TRIHEDRON_OT_rotate(AxisInput, RotateOptions, VerbOperator):
    pass


@calls(api.set_origin, "Origin to Axis", "axis")
class TRIHEDRON_OT_set_origin(AxisInput, VerbOperator):
    pass


@calls(api.thin_keys, "Fewer Keys")
@from_signature(api.thin_keys, leaving_out=("frames",), tolerance=TOLERANCE | {"min": 1e-7})
class TRIHEDRON_OT_thin_keys(VerbOperator):
    pass


def _draw(layout: UILayout, settings: Properties) -> None:
    draw_axis_picker(layout)
    settings.rotate.draw_options(layout)
    layouts.main_button(layout, "rotate", "Rotate", TOOL.icon)
    settings.rotate.draw_more(layout)
    settings.axis.draw_axis(layout)


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    options = settings.rotate
    copies = options.copies if options.gives("copies") else 0
    yield from viewport.strokes.turn(settings.axis.axis(), options.angle, options.slide, copies, subject)


CLASSES = (TRIHEDRON_OT_rotate, TRIHEDRON_OT_set_origin, TRIHEDRON_OT_thin_keys)
TOOL = Tool(
    "rotate",
    0,
    "Rotate",
    "Turn about any line",
    "ORIENTATION_GIMBAL",
    RotateSettings,
    ("rotate", "set_origin", "thin_keys"),
    _draw,
    _preview,
    under="rotate",
    tab="About a Line",
)
