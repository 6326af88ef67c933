"""Rotate, and Origin to Axis."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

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
    Arguments,
    Options,
    Properties,
    choices,
    from_signature,
    without,
)
from ..definition import Tool
from ..guides.picking import draw_axis_picker

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject


_SPACES = {
    "world": ("In the World", "The axis stays put, even under a parent that moves"),
    "parent": ("With the Parent", "The axis travels with a parent that moves, as a wheel's axle does"),
}


@from_signature(
    api.rotate,
    angle={"default": math.pi / 2},
    copies={"min": 0, "soft_max": 64},
    frames={"default": (1, 48)},
    easing={"items": EASINGS},
    space={"name": "Axis Stays", "items": _SPACES},
    move_origin={"name": "Origin to Hinge"},
    tolerance={"name": "Thin Keys To", "min": 0, "precision": 4},
)
class RotateOptions(Options):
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
        layouts.fields(layout, self, "angle", "copies")
        layouts.switches(layout, self, "animate", "live")
        if self.live and not self.copies:
            layout.prop_search(self, "mount", scene.current.scene(), "objects", icon="OBJECT_DATA")
        if self.animate:
            layouts.pair(layout, self, "frames", "Start", "End")
            layouts.fields(layout, self, "easing")
            if not self.live:
                layouts.fields(layout, self, "move_origin", "tolerance")

    def draw_more(self, layout: UILayout) -> None:
        if body := layouts.folded(layout, "rotate_more", "More"):
            layouts.fields(body, self, "slide", "space")
            if self.live:
                layouts.fields(body, self, "limited")
            if self.live and self.limited:
                layouts.pair(body, self, "limits", "From", "To")
            if isinstance(self, RotateSettings):
                body.operator("trihedron.set_origin", icon="OBJECT_ORIGIN")
                body.operator("trihedron.thin_keys", icon="IPO_BEZIER")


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


@calls(api.thin_keys, "Thin Keys")
@from_signature(api.thin_keys, leaving_out=("frames",), tolerance={"min": 1e-7, "precision": 4, "step": 0.1})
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
    yield from viewport.strokes.turn(settings.axis.axis(), options.angle, options.slide, options.copies, subject)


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
)
