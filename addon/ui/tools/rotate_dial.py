"""A dial on the axis, which turns the selection when it is dragged."""

import math

from bpy.types import Context, Event, GizmoGroup
from mathutils import Vector

from .... import core
from ... import api
from .. import viewport
from ..inputs import AxisInput, sidebar
from ..operator_base import Outcome, VerbOperator, calls
from ..viewport import overlay
from .rotate import RotateOptions

_SNAP, _FINE_SNAP = math.radians(5), math.radians(1)


def _dial_axis(context: Context) -> "core.Line":
    """The current axis, from its point that is level with the selection."""
    axis = sidebar(context).axis.axis()
    return core.Line(axis.nearest(overlay.subject().centre(axis.point)), axis.direction)


@calls(api.rotate, "Rotate About Line", "axis", "rotate", name="dial")
class TRIHEDRON_OT_dial(AxisInput, RotateOptions, VerbOperator):
    """Drag to turn the selection about the axis. Hold Ctrl to snap"""

    bl_options = {"REGISTER", "UNDO", "INTERNAL", "BLOCKING"}

    def _pointed(self, event: Event) -> float:
        return core.picking.angle_round(self.dial, *viewport.snapping.Pointer(self.region, event).ray())

    def invoke(self, context: Context, event: Event) -> Outcome:
        self.take_settings(context)
        self.region, self.dial, self.subject = (
            viewport.snapping.Pointer.in_area(context.area, event).region,
            _dial_axis(context),
            overlay.subject(),
        )
        self.last, self.turned, self.angle = self._pointed(event), 0.0, 0.0
        overlay.show_keys(
            context, [("EVENT_CTRL", "Snap to 5°"), ("EVENT_SHIFT", "With Ctrl, to 1°"), ("EVENT_ESC", "Cancel")]
        )
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type in ("ESC", "RIGHTMOUSE", "LEFTMOUSE", "RET"):
            self.cancel(context)
            return self.execute(context) if self.angle and event.type in ("LEFTMOUSE", "RET") else {"CANCELLED"}
        pointed = self._pointed(event)
        self.turned, self.last = self.turned + math.remainder(pointed - self.last, math.tau), pointed
        step = _FINE_SNAP if event.shift else _SNAP
        self.angle = step * round(self.turned / step) if event.ctrl else self.turned
        context.area.header_text_set(f"Rotate: {math.degrees(self.angle):.1f}°")
        overlay.show_passing(viewport.strokes.turn(self.dial, self.angle, self.slide, self.copies, self.subject))
        return {"RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        context.area.header_text_set(None)
        context.workspace.status_text_set(None)
        overlay.show_passing(None)


class TRIHEDRON_GGT_dial(GizmoGroup):
    bl_label = "Trihedron Dial"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        if overlay.subject() is None:
            return False
        settings = sidebar(context)
        return bool(settings.tool == "rotate" and any(settings.axis.axis_direction) and overlay.subject().is_read())

    def setup(self, context: Context) -> None:
        dial = self.gizmos.new("GIZMO_GT_dial_3d")
        dial.target_set_operator(TRIHEDRON_OT_dial.bl_idname)
        dial.color, dial.alpha, dial.color_highlight, dial.alpha_highlight = (1, 0.75, 0.15), 0.9, (1, 1, 1), 1
        dial.line_width, dial.scale_basis = 4, 0.9

    def draw_prepare(self, context: Context) -> None:
        axis = _dial_axis(context)
        matrix = Vector(axis.direction).to_track_quat().to_matrix().to_4x4()
        matrix.translation = axis.point
        self.gizmos[0].matrix_basis = matrix


CLASSES = (TRIHEDRON_OT_dial, TRIHEDRON_GGT_dial)
