"""Working a keyable ride in the viewport: dragging the rider along its path, and pinning poses."""

from typing import TYPE_CHECKING

import bpy
from bpy.types import Context, Event, GizmoGroup, Object
from mathutils import Matrix

from ..... import core
from .... import api, scene
from ....messages import Refusal
from ... import viewport
from ...dragging import NAVIGATION
from ...inputs import active_mover
from ...operator_base import Outcome, ReportingOperator
from ...viewport import overlay, theme

if TYPE_CHECKING:
    from ....api.following.handles import Rail

_PROGRESS = "progress"


def active_handle(context: Context) -> Object | None:
    """The handle of the active object's or bone's keyable ride."""
    mover = active_mover(context)
    if mover is None or scene.ride_records.KEY not in mover:
        return None
    from ....api.following import handles

    try:
        handle = handles.of(mover)
    except Refusal:
        return None
    return handle if handle is not None and _PROGRESS in handle else None


class _OnKeyableRide(ReportingOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Click an object that has a keyable ride")
        return context.mode in ("OBJECT", "POSE") and active_handle(context) is not None


class TRIHEDRON_OT_drag_rider(_OnKeyableRide):
    """Drag the rider along its path. If its progress has keys, or Auto Keying is on, it gets one in this frame"""

    bl_idname = "trihedron.drag_rider"
    bl_label = "Drag Along Path"
    bl_options = {"UNDO", "BLOCKING"}

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.reporting(lambda: self._start(context, event))

    def _start(self, context: Context, event: Event) -> Outcome:
        from ....api.following import handles

        mover, handle = active_mover(context), active_handle(context)
        assert mover is not None and handle is not None
        self.handle: Object = handle
        self.rail: Rail = handles.rail_of(mover)
        self.first = self.progress = self.handle[_PROGRESS]
        # With the gizmo, the mouse keeps its distance from the rider's place on the path.
        self.is_held = event.type == "LEFTMOUSE" and event.value != "RELEASE"
        pointer = viewport.snapping.Pointer.in_area(context, event)
        self.reach = pointer.on_screen(self.rail.at(self.first)) - pointer.at if self.is_held else 0
        context.window_manager.modal_handler_add(self)
        overlay.show_keys(context, [("MOUSE_LMB", "Confirm"), ("MOUSE_RMB", "Cancel")])
        overlay.show_passing(viewport.strokes.path(self.rail.points))
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> Outcome:
        if event.type.startswith(NAVIGATION):
            return {"PASS_THROUGH"}
        pressed = event.type if event.value == "PRESS" else ""
        if pressed in ("ESC", "RIGHTMOUSE"):
            self._go_to(self.first)
            self.cancel(context)
            return {"CANCELLED"}
        let_go = self.is_held and event.type == "LEFTMOUSE" and event.value == "RELEASE"
        if let_go or pressed in ("LEFTMOUSE", "RET", "NUMPAD_ENTER", "SPACE"):
            self.cancel(context)
            is_keyed = scene.keyframes.find(self.handle, (f'["{_PROGRESS}"]', 0))
            if self.progress != self.first and (is_keyed or context.tool_settings.use_keyframe_insert_auto):
                self.handle.keyframe_insert(f'["{_PROGRESS}"]')
            return {"FINISHED"}
        if event.type == "MOUSEMOVE":
            pointer = viewport.snapping.Pointer.in_area(context, event)
            pixels = pointer.on_screen(self.rail.points)
            self._go_to(core.picking.progress_towards(pixels, self.rail.closed, self.progress, pointer.at + self.reach))
        return {"RUNNING_MODAL"}

    def _go_to(self, progress: float) -> None:
        self.handle[_PROGRESS] = self.progress = progress
        self.handle.update_tag(refresh={"OBJECT"})
        overlay.show_passing(viewport.strokes.path(self.rail.points))

    def cancel(self, context: Context) -> None:
        overlay.hide_keys(context)
        overlay.show_passing(None)


class TRIHEDRON_OT_pin_pose(_OnKeyableRide):
    """Add a key pose where the rider is now. Turn the new empty, and the rider passes through that orientation"""

    bl_idname = "trihedron.pin_pose"
    bl_label = "Pin Pose Here"
    bl_options = {"UNDO"}

    def run(self, context: Context) -> None:
        mover = active_mover(context)
        assert mover is not None
        marker = api.following.verbs.pin_pose(mover)
        if context.mode == "OBJECT":
            bpy.ops.object.select_all(action="DESELECT")
            marker.select_set(True)
            context.view_layer.objects.active = marker


class TRIHEDRON_GGT_rider(GizmoGroup):
    """A ring on the selected rider."""

    bl_label = "Trihedron Rider"
    bl_space_type = "VIEW_3D"
    bl_region_type = "WINDOW"
    bl_options = {"3D", "PERSISTENT"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        active = context.view_layer.objects.active
        return context.mode == "OBJECT" and active_handle(context) is not None and bool(active and active.select_get())

    def setup(self, context: Context) -> None:
        ring = self.gizmos.new("GIZMO_GT_move_3d")
        ring.draw_options = {"ALIGN_VIEW", "FILL_SELECT"}  # type: ignore[attr-defined]
        ring.alpha, ring.alpha_highlight, ring.line_width, ring.scale_basis = 0.9, 1, 3, 0.2
        ring.target_set_operator(TRIHEDRON_OT_drag_rider.bl_idname)

    def draw_prepare(self, context: Context) -> None:
        if active := context.view_layer.objects.active:
            ring = self.gizmos[0]
            ring.color, ring.color_highlight = theme.colour("guide"), theme.colour("hover")
            ring.matrix_basis = Matrix.Translation(
                (scene.ride_records.mount_of(active) or active).matrix_world.translation[:]
            )


CLASSES = (TRIHEDRON_OT_drag_rider, TRIHEDRON_OT_pin_pose, TRIHEDRON_GGT_rider)
