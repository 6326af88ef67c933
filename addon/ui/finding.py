"""Find Motion: what takes one pose of a part to another."""

from typing import Any

from . import overlay
from .base import ReportingOperator
from .inputs import selection
from .lazy import api, core
from .taking import set_axis, set_plane

TURNING = ("rotation", "screw", "rotoreflection")
MIRRORING = ("reflection", "glide", "rotoreflection")


class TRIHEDRON_OT_motion_between(ReportingOperator):
    """Say what takes the first selected object to the active one: a turn, a screw or a mirror"""

    bl_idname = "trihedron.motion_between"
    bl_label = "Find Motion"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.mode == "OBJECT" and len(context.view_layer.objects.selected) == 2:
            return True
        cls.poll_message_set("In Object Mode, select two poses of a part: first before, then after")
        return False

    def run(self, context: Any) -> None:
        layer, settings = context.view_layer, context.scene.trihedron
        before, after = sorted(selection(context), key=lambda obj: obj == layer.objects.active)
        motion, found = api.motion_between(before, after), settings.motion
        found.kind, found.text, found.angle, found.matrix = (
            motion.kind,
            str(motion),
            motion.angle,
            motion.matrix.T.tolist(),
        )
        line = motion.axis or core.Line(
            before.matrix_world.translation, motion.slide if motion.slide.any() else (0, 0, 1)
        )
        found.axis_point, found.axis_direction, found.slide = line.point, line.direction, motion.slide @ line.direction
        if motion.plane:
            found.plane_point, found.plane_normal = motion.plane.point, motion.plane.normal
        # What comes next, such as animating the motion, is meant for the first pose alone.
        after.select_set(False)
        layer.objects.active, settings.tool = before, "motion"
        overlay.show(True)
        self.report({"INFO"}, found.text)


class TRIHEDRON_OT_use_motion(ReportingOperator):
    """Make the found motion's axis and angle, or its mirror, the current ones"""

    bl_idname = "trihedron.use_motion"
    bl_label = "Use Found Motion"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.scene.trihedron.motion.kind in ("", "identity"):
            cls.poll_message_set("Find a motion first")
            return False
        return True

    def run(self, context: Any) -> None:
        settings = context.scene.trihedron
        found = settings.motion
        if found.kind in MIRRORING:
            set_plane(context, found.plane())
        if found.kind != "reflection":
            set_axis(context, found.axis())
            settings.rotate.angle, settings.rotate.slide = found.angle, found.slide
        settings.tool = "reflect" if found.kind in MIRRORING else "rotate"


CLASSES = (TRIHEDRON_OT_motion_between, TRIHEDRON_OT_use_motion)
