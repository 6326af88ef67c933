"""Setting the plane by hand: with its gizmo, or with the toolbar's Reflect on whatever is clicked."""

from typing import TYPE_CHECKING, cast

import bpy
from bpy.props import IntProperty
from bpy.types import Context, Event

from ..... import core
from .... import api
from ... import viewport
from ...dragging import Dragging
from ...inputs import PlaneInput, sidebar
from ...operator_base import Outcome, VerbOperator, calls
from ...properties import Properties
from ...viewport import overlay
from ...viewport.handles import Handles, is_previewing
from ..guides import hovering
from ..guides.axis_from_selection import set_plane
from ..projecting import project
from .reflect import ReflectOptions

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer
    from ...viewport.strokes import Stroke


def _handle_lines(plane: "core.Plane", subject: "viewport.strokes.Subject") -> list["core.Line"]:
    """The normal and two lines in the plane, through its point that is nearest to the selection."""
    centre = plane.nearest(subject.centre(plane.point))
    return [core.Line(centre, plane.frame[:3, axis]) for axis in (2, 0, 1)]


class _PlaneDragging(Dragging):
    def start_with(self, context: Context, event: Event, plane: "core.Plane", handle: int) -> Outcome:
        self.subject, self.first, self.is_angle = viewport.strokes.Subject(context), plane, handle > 0
        self.line = _handle_lines(plane, self.subject)[handle]
        return self.start_drag(context, event, "Tilt the plane" if handle else "Slide the plane")

    def plane_at(self, value: float) -> "core.Plane":
        angle, slide = (value, 0) if self.is_angle else (0, value)
        return self.first.transformed(core.screw(self.line, angle, slide))

    def measure(self, pointer: "Pointer") -> float:
        return (core.picking.angle_round if self.is_angle else core.picking.distance_along)(self.line, *pointer.ray())

    def picture(self, value: float) -> list["Stroke"]:
        plane = self.plane_at(value)
        return [*viewport.strokes.plane(plane, self.subject.points), self.subject.ghost(core.reflection(plane))]


class TRIHEDRON_OT_drag_plane(_PlaneDragging):
    """Drag or type to slide or tilt the plane"""

    bl_idname = "trihedron.drag_plane"
    bl_label = "Move Plane"
    bl_options = {"UNDO", "INTERNAL", "BLOCKING"}

    handle: IntProperty(description="0 slides it, and 1 and 2 tilt it", min=0, max=2)

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.start_with(context, event, sidebar(context).plane.plane(), self.handle)

    def picture(self, value: float) -> list["Stroke"]:
        settings = sidebar(bpy.context)
        if settings.tool == "project":
            return list(project.preview_on(bpy.context, settings, self.plane_at(value), self.subject))
        return _PlaneDragging.picture(self, value)

    def apply(self, context: Context, value: float) -> Outcome:
        set_plane(context, self.plane_at(value))
        return {"FINISHED"}


@calls(api.reflect, "Reflect in Plane", "reflect", name="reflect_here")
class TRIHEDRON_OT_reflect_here(PlaneInput, ReflectOptions, _PlaneDragging, VerbOperator):
    """Mirror the selection in the face or the plane of symmetry under the mouse. Drag or type to slide the plane"""

    bl_options = {"REGISTER", "UNDO", "INTERNAL", "BLOCKING"}
    follows_after_click = False

    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def invoke(self, context: Context, event: Event) -> Outcome:
        found = hovering.under_mouse(context, viewport.snapping.Pointer.in_area(context, event), "PLANE")[0]
        if found is None:
            return {"PASS_THROUGH"}
        hovering.take_subject(context, found)
        hovering.hide()
        self.take_settings(context)
        return self.start_with(context, event, core.Plane(found.point, found.direction), 0)

    def apply(self, context: Context, value: float) -> Outcome:
        plane = self.plane_at(value)
        for owner in (self, sidebar(context).plane):
            owner.plane_point, owner.plane_normal = plane.point, plane.normal
        return self.execute(context)

    def run(self, context: Context) -> Outcome | None:
        if context.mode == "POSE" and context.object:
            api.mirror_pose(context.object, self.plane())
            return None
        return VerbOperator.run(self, context)


class TRIHEDRON_GGT_plane(Handles):
    bl_label = "Trihedron Plane"

    @classmethod
    def poll(cls, context: Context) -> bool:
        settings = sidebar(context)
        is_cutting = settings.tool == "symmetrize" and settings.symmetrize.use_plane
        uses_plane = is_cutting or settings.tool in ("reflect", "project")
        return is_previewing() and uses_plane and any(settings.plane.plane_normal)

    def setup(self, context: Context) -> None:
        for handle, kind in enumerate(("arrow", "dial", "dial")):
            cast(Properties, self.add(kind, TRIHEDRON_OT_drag_plane.bl_idname, 0.6 if handle else 1.1)).handle = handle

    def draw_prepare(self, context: Context) -> None:
        if subject := overlay.subject():
            self.place(_handle_lines(sidebar(context).plane.plane(), subject))


CLASSES = (TRIHEDRON_OT_drag_plane, TRIHEDRON_OT_reflect_here, TRIHEDRON_GGT_plane)
