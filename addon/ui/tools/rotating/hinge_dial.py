"""Turning a live hinge or a mechanism by hand, and finding its keys in the timeline."""

from typing import TYPE_CHECKING, cast

import bpy
from bpy.types import Context, Event, Object

from ..... import core
from .... import scene
from ....messages import Refusal
from ...dragging import Dragging
from ...inputs import active_mover
from ...operator_base import Outcome
from ...viewport.handles import Handles

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer
    from ...viewport.strokes import Stroke


def active_handle(context: Context) -> Object | None:
    """The handle of the joint that the selected object or bone is on. Where that is coupled, the one that drives it."""
    mover = active_mover(context)
    if mover is None or context.mode not in ("OBJECT", "POSE") or not scene.rig_parts.may_be_on_a_joint(mover):
        return None
    if isinstance(mover, Object) and not mover.select_get():
        return None
    try:
        joint = scene.live_rigs.joint_of(mover)
    except Refusal:
        return None
    if joint is None or joint.handle is None or "limited" not in joint.handle:
        return None
    return scene.couplings.train_of(joint.handle)[-1]


def _axis_of(handle: Object) -> "core.Line":
    return core.Line(handle.matrix_world.translation, handle.matrix_world.col[2].xyz)


class TRIHEDRON_OT_turn_hinge(Dragging):
    """Drag or type to turn the hinge, within its limits. It gets a key if it has keys, or if Auto Keying is on"""

    bl_idname = "trihedron.turn_hinge"
    bl_label = "Turn Hinge"
    bl_options = {"UNDO", "BLOCKING"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Click a part that is on a live hinge")
        return active_handle(context) is not None

    def invoke(self, context: Context, event: Event) -> Outcome:
        handle = active_handle(context)
        assert handle is not None
        self.handle, self.axis, self.control = handle, _axis_of(handle), scene.handles.control_of(handle)
        self.stored, self.first, self.is_angle = handle[self.control], scene.handles.value_of(handle), "angle" in handle
        # In a mirrored rig, a positive angle turns the other way about the handle's Z.
        self.sense = -1 if self.is_angle and handle.matrix_world.is_negative else 1
        return self.start_drag(context, event, "Turn Hinge")

    def measure(self, pointer: "Pointer") -> float:
        if self.is_angle:
            return self.sense * core.picking.angle_round(self.axis, *pointer.ray())
        return core.picking.distance_along(self.axis, *pointer.ray())

    def picture(self, value: float) -> list["Stroke"]:
        self._set(scene.handles.within_limits(self.handle, self.first + value))
        return []

    def cancel(self, context: Context) -> None:
        self._set(self.stored)
        Dragging.cancel(self, context)

    def apply(self, context: Context, value: float) -> Outcome:
        self._set(scene.handles.within_limits(self.handle, self.first + value))
        path = f'["{self.control}"]'
        if scene.keyframes.find(self.handle, (path, 0)) or context.tool_settings.use_keyframe_insert_auto:
            self.handle.keyframe_insert(path)
            show_keys()
        return {"FINISHED"}

    def _set(self, value: float) -> None:
        self.handle[self.control] = float(value)
        self.handle.update_tag(refresh={"OBJECT"})


class TRIHEDRON_GGT_hinge(Handles):
    bl_label = "Trihedron Hinge"

    @classmethod
    def poll(cls, context: Context) -> bool:
        handle = active_handle(context)
        return handle is not None and any(handle.matrix_world.col[2].xyz)

    def setup(self, context: Context) -> None:
        self.add("dial", TRIHEDRON_OT_turn_hinge.bl_idname, 0.7)
        self.add("arrow", TRIHEDRON_OT_turn_hinge.bl_idname, 0.9)

    def draw_prepare(self, context: Context) -> None:
        if handle := active_handle(context):
            self.place([_axis_of(handle)] * 2)
            self.gizmos[0].hide, self.gizmos[1].hide = "angle" not in handle, "angle" in handle


def show_keys() -> None:
    """The timeline shows only what is selected, so a part's handle is selected with it once it has keys.

    The hinge's other helpers come too, so that G, Shift+D and X take all of it.
    """
    handle = active_handle(bpy.context)
    if handle is None or bpy.context.mode != "OBJECT" or not (handle.animation_data and handle.animation_data.action):
        return
    joint = scene.live_rigs.joint_of(handle)
    if joint:
        for obj in (handle, joint.frame, joint.pivot):
            if obj is not None and obj.visible_get():
                obj.select_set(True)


@bpy.app.handlers.persistent
def _subscribe(*_: object) -> None:
    """Opening a file ends all subscriptions."""
    active = cast("tuple[bpy.types.Struct, str]", (bpy.types.LayerObjects, "active"))
    bpy.msgbus.subscribe_rna(key=active, owner=show_keys, args=(), notify=show_keys)


def attach() -> None:
    _subscribe()
    bpy.app.handlers.load_post.append(_subscribe)


def detach() -> None:
    bpy.app.handlers.load_post.remove(_subscribe)
    bpy.msgbus.clear_by_owner(show_keys)


CLASSES = (TRIHEDRON_OT_turn_hinge, TRIHEDRON_GGT_hinge)
