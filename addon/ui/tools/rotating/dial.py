"""Turning by hand: with the dial on the current axis, or with the toolbar's tool on whatever is clicked."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty
from bpy.types import Context, Event

from ..... import core
from .... import api
from ... import viewport
from ...dragging import NAVIGATION, Dragging
from ...inputs import AxisInput, sidebar
from ...operator_base import Outcome, VerbOperator, calls, has_selection
from ...viewport import overlay
from ...viewport.handles import Handles, is_previewing
from ..guides import hovering
from .hinge_dial import active_handle
from .rotate import RotateOptions

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer
    from ...viewport.strokes import Stroke


def _dial_axis(context: Context, subject: "viewport.strokes.Subject") -> "core.Line":
    """The current axis, from its point that is level with the selection."""
    axis = sidebar(context).axis.axis()
    return core.Line(axis.nearest(subject.centre(axis.point)), axis.direction)


def _is_hinged(context: Context, name: str) -> bool:
    """Whether the part that was clicked is the active one, and on a hinge. Then it is the hinge that is to turn."""
    return context.object is not None and context.object.name == name and active_handle(context) is not None


@calls(api.rotate, "Rotate About Line", "axis", "rotate", name="dial")
class TRIHEDRON_OT_dial(AxisInput, RotateOptions, Dragging, VerbOperator):
    """Drag or type to turn the selection about the axis"""

    bl_options = {"REGISTER", "UNDO", "INTERNAL", "BLOCKING"}

    pick: BoolProperty(description="Take the axis from what is under the mouse", options={"HIDDEN", "SKIP_SAVE"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        return context.mode == "OBJECT" or has_selection(cls, context)

    def invoke(self, context: Context, event: Event) -> Outcome:
        if self.pick:
            found = hovering.under_mouse(context, viewport.snapping.Pointer.in_area(context, event), "AXIS")[0]
            if found is None:
                return {"PASS_THROUGH"}
            hovering.take_subject(context, found)
            hovering.hide()
            if not sidebar(context).rotate.gives("live") and _is_hinged(context, found.owner):
                bpy.ops.trihedron.turn_hinge("INVOKE_DEFAULT")  # type: ignore[attr-defined]
                # That operator has the undo step.
                return {"CANCELLED"}
            self.axis_point, self.axis_direction = found.point, core.Line(found.point, found.direction).direction
            self.mount = found.owner
        self.take_settings(context)
        self.subject, axis = viewport.strokes.Subject(context), self.axis()
        self.dial = core.Line(axis.nearest(self.subject.centre(axis.point)), axis.direction)
        # For a turn from one point to another: None, then no point yet, then the first.
        self.snapped: list[viewport.snapping.Snap] | None = None
        self.hovered: viewport.snapping.Snap | None = None
        return self.start_drag(context, event, "Rotate")

    def modal(self, context: Context, event: Event) -> Outcome:
        pressed = event.type if event.value == "PRESS" else ""
        if pressed == "B" and not self.typed.text:
            self.snapped = [] if self.snapped is None else None
            self.hovered, self.is_held = None, False
        if self.snapped is None or event.type.startswith(NAVIGATION) or pressed in ("ESC", "RIGHTMOUSE", "RET"):
            return Dragging.modal(self, context, event)
        if pressed == "LEFTMOUSE" and self.snapped:
            return Dragging.modal(self, context, event)
        self.hovered = viewport.snapping.point(viewport.snapping.Pointer(self.region, event))
        if pressed == "LEFTMOUSE" and self.hovered is not None:
            self.snapped.append(self.hovered)
        if self.snapped and self.hovered:
            self.value = core.picking.angle_between_points(self.dial, self.snapped[0].point, self.hovered.point)
        elif not self.snapped:
            self.value = 0.0
        self.show(context)
        return {"RUNNING_MODAL"}

    def more_keys(self) -> "overlay.Keys":
        prompts = ("Click the point to turn from", "Click the point to turn to")
        return [("EVENT_B", "From Point to Point" if self.snapped is None else prompts[len(self.snapped)])]

    def measure(self, pointer: "Pointer") -> float:
        return core.picking.angle_round(self.dial, *pointer.ray())

    def picture(self, value: float) -> list["Stroke"]:
        strokes = viewport.strokes
        return [
            *strokes.turn(self.dial, value, self.slide, self.copies, self.subject),
            *strokes.picks(self.snapped or [], self.hovered, joins_pairs=True),
        ]

    def apply(self, context: Context, value: float) -> Outcome:
        if not (value or self.live):
            return {"CANCELLED"}
        settings = sidebar(context)
        self.angle = settings.rotate.angle = value
        settings.axis.axis_point, settings.axis.axis_direction = self.axis_point, self.axis_direction
        return self.execute(context)


class TRIHEDRON_GGT_dial(Handles):
    bl_label = "Trihedron Dial"

    @classmethod
    def poll(cls, context: Context) -> bool:
        return is_previewing() and sidebar(context).tool == "rotate" and any(sidebar(context).axis.axis_direction)

    def setup(self, context: Context) -> None:
        self.add("dial", TRIHEDRON_OT_dial.bl_idname, 0.9)

    def draw_prepare(self, context: Context) -> None:
        if subject := overlay.subject():
            self.place([_dial_axis(context, subject)])


CLASSES = (TRIHEDRON_OT_dial, TRIHEDRON_GGT_dial)
