"""Find Motion: what takes one pose of a part to another."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, cast

from bpy.props import FloatProperty, StringProperty
from bpy.types import Context, UILayout

from ..... import core
from .... import api
from ....messages import Refusal
from ... import layouts, viewport
from ...background import WaitingOperator
from ...inputs import AxisInput, PlaneInput, selection, sidebar
from ...operator_base import Outcome, ReportingOperator
from ...properties import Properties, matrix_property
from ...viewport import overlay
from ..definition import Tool
from ..guides.axis_from_selection import set_axis, set_plane

if TYPE_CHECKING:
    from ...viewport.strokes import Stroke, Subject

TURNING = ("rotation", "screw", "rotoreflection")
MIRRORING = ("reflection", "glide", "rotoreflection")


class FoundMotion(AxisInput, PlaneInput):
    kind: StringProperty(description="Which kind of motion was found, if any")
    text: StringProperty(description="The motion in words")
    angle: FloatProperty(description="The turn about the axis")
    slide: FloatProperty(description="The move along the axis")
    matrix: matrix_property("Matrix", "The whole motion")


class TRIHEDRON_OT_motion_between(WaitingOperator):
    """Say what takes the first selected object to the active one: a turn, a screw or a mirror"""

    bl_idname = "trihedron.motion_between"
    bl_label = "Find Motion"
    bl_options = {"REGISTER", "UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.mode == "OBJECT" and len(context.view_layer.objects.selected) == 2:
            return True
        cls.poll_message_set("In Object Mode, select two poses of a part: first before, then after")
        return False

    def run(self, context: Context) -> Outcome | None:
        pair = sorted(selection(context), key=lambda obj: obj == context.view_layer.objects.active)
        self.names = [obj.name for obj in pair]
        return self.wait_for(context, api.shapes.motion_search(*pair))

    def arrived(self, context: Context, result: object) -> None:
        layer, settings = context.view_layer, sidebar(context)
        if not all(name in layer.objects for name in self.names):
            raise Refusal("One of the two objects was deleted or renamed meanwhile. Try again.")
        before, after = (layer.objects[name] for name in self.names)
        motion, found = cast("core.Isometry", result), settings.motion
        found.kind, found.text = motion.kind, str(motion)
        found.angle, found.matrix = motion.angle, motion.matrix.T.tolist()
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
    def poll(cls, context: Context) -> bool:
        if sidebar(context).motion.kind in ("", "identity"):
            cls.poll_message_set("Find a motion first")
            return False
        return True

    def run(self, context: Context) -> None:
        settings = sidebar(context)
        found = settings.motion
        if found.kind in MIRRORING:
            set_plane(context, found.plane())
        if found.kind != "reflection":
            set_axis(context, found.axis())
            settings.rotate.angle, settings.rotate.slide = found.angle, found.slide
        settings.tool = "reflect" if found.kind in MIRRORING else "rotate"


def _draw(layout: UILayout, settings: Properties) -> None:
    found = settings.motion
    layouts.main_button(layout, "motion_between", "Find Motion", "VIEWZOOM", "Select two objects")
    layouts.paragraph(layout.box(), found.text or "Click the part as it was, then Shift-click it as it is.")
    if found.kind in ("", "identity"):
        return
    column = layout.column(align=True)
    column.operator("trihedron.use_motion", text="Use as Plane" if found.kind in MIRRORING else "Use as Axis")
    column.operator("trihedron.transform", text="Apply to Selection").matrix = found.matrix
    on_axis = [column.operator("trihedron.set_origin", text="Origin to Hinge")] if found.kind in TURNING else []
    if found.kind not in MIRRORING:
        on_axis.append(turn := column.operator("trihedron.rotate", text="Animate"))
        on_axis.append(hinge := column.operator("trihedron.rotate", text="Make Hinge"))
        for button in (turn, hinge):
            button.angle, button.slide, button.copies = found.angle, found.slide, 0
        turn.animate, turn.live, hinge.animate, hinge.live = True, False, False, True
    for button in on_axis:
        button.axis_point, button.axis_direction = found.axis_point, found.axis_direction


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    found = settings.motion
    if found.kind not in ("", "identity"):
        yield subject.ghost(found.matrix)
    if found.kind in MIRRORING:
        yield from viewport.strokes.plane(found.plane(), subject.points)
    if found.kind in (*TURNING, "translation", "glide"):
        turn = viewport.strokes.turn(found.axis(), found.angle, found.slide, 0, subject)
        yield from turn[1 if found.kind in TURNING else 2 :]


CLASSES = (TRIHEDRON_OT_motion_between, TRIHEDRON_OT_use_motion)
TOOL = Tool(
    "motion",
    3,
    "Find Motion",
    "Recover the hinge or the mirror between two poses",
    "VIEWZOOM",
    FoundMotion,
    ("motion_between", "use_motion"),
    _draw,
    _preview,
    page="shapes",
)
