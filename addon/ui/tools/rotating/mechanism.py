"""Mechanism, whose joints are clicked in the viewport, and Couple."""

from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

from bpy.props import CollectionProperty, EnumProperty, IntProperty, StringProperty
from bpy.types import Context, Event, Object, PropertyGroup, UILayout

from ..... import core
from .... import api, scene
from ....messages import REFUSALS, Refusal
from ... import layouts, viewport
from ...inputs import AxisInput, named_object, selection, sidebar
from ...operator_base import Outcome, ReportingOperator, VerbOperator, calls
from ...properties import Arguments, Options, Properties, choices, from_signature, switch_for
from ...viewport import overlay
from ..definition import Tool
from ..guides.picking import Picker

if TYPE_CHECKING:
    from ...viewport.snapping import Pointer, Snap
    from ...viewport.strokes import Stroke, Subject

# A part is on a pin if it comes this many times the pin's radius near the axis.
_CLEARANCE = 1.5
_MOST_CLICKS = 500
# For each joint: its parts' names, its point, its direction and its kind.
Rows = tuple[tuple[str, str, tuple[float, ...], tuple[float, ...], str], ...]


class TRIHEDRON_PG_joint(AxisInput, PropertyGroup):
    part: StringProperty(name="Part", description="One of the two parts")
    other_part: StringProperty(name="On", description="The other part. Leave it empty for the ground")
    kind: EnumProperty(
        name="Kind",
        description="How the two can move against each other",
        items=choices(
            hinge=("Hinge", "They turn about the axis"),
            slider=("Slider", "They slide along the axis"),
            ball=("Ball", "They turn freely about the axis's point"),
        ),
    )

    def joint(self) -> api.Joint:
        a, b = (named_object(self, field) if getattr(self, field) else None for field in ("part", "other_part"))
        return api.Joint(a, b, self.axis(), self.kind)


class MechanismOptions(Options):
    joints: CollectionProperty(name="Joints", description="The first one drives", type=TRIHEDRON_PG_joint)

    def arguments(self, context: Context) -> Arguments:
        if not self.joints:
            raise Refusal("There are no joints yet. Select the parts that move, and click their pins.")
        return {"joints": [each.joint() for each in self.joints]}


@calls(api.mechanism, "Make Mechanism", "mechanism")
class TRIHEDRON_OT_mechanism(MechanismOptions, VerbOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Use this in Object Mode")
        return context.mode == "OBJECT"

    def all_arguments(self, context: Context) -> Arguments:
        return self.arguments(context)

    def run(self, context: Context) -> None:
        VerbOperator.run(self, context)
        if self.options.is_invoke:
            sidebar(context).mechanism.joints.clear()


class TRIHEDRON_OT_pick_joints(Picker):
    """With the moving parts selected, click each pin or hole, the driving one first. An edge gives a slider"""

    bl_idname = "trihedron.pick_joints"
    bl_label = "Click Joints"
    joins_pairs = False

    def prompts(self) -> tuple[str, ...]:
        return ("Pin or hole, or an edge to slide along",) * _MOST_CLICKS

    def snap(self, pointer: "Pointer") -> "Snap | None":
        return viewport.snapping.any_axis(pointer)

    def can_finish_early(self) -> bool:
        return True

    def invoke(self, context: Context, event: Event) -> Outcome:
        if not selection(context):
            self.report({"ERROR"}, "Select the parts that move first. All else counts as the ground.")
            return {"CANCELLED"}
        # How many joints there were before each click.
        self.counts = [len(sidebar(context).mechanism.joints)]
        return Picker.invoke(self, context, event)

    def modal(self, context: Context, event: Event) -> Outcome:
        outcome, joints = Picker.modal(self, context, event), sidebar(context).mechanism.joints
        kept = 0 if "CANCELLED" in outcome else len(self.picked)
        if kept == len(self.counts):
            _add_joints(joints, self.picked[-1], selection(context))
            if len(joints) == self.counts[-1]:
                self.report({"WARNING"}, "No selected part is on that pin. Select all the parts that move first")
            self.counts.append(len(joints))
        del self.counts[kept + 1 :]
        while len(joints) > self.counts[-1]:
            joints.remove(len(joints) - 1)
        overlay.refresh()
        return outcome

    def finish(self, context: Context) -> None:
        overlay.show(True)


def _add_joints(joints: Properties, snap: "Snap", moving: list[Object]) -> None:
    """One joint for each further part on the pin. What is not selected is the ground."""
    from ....api.rotating import linking

    axis, slides = core.Line(snap.point, snap.direction), snap.label == "Edge"
    names = [obj.name for obj in moving if obj.name == snap.owner]
    if not slides:
        radius = float(axis.distance(snap.outline).min())
        near = [obj.name for obj in linking.parts_on(axis, _CLEARANCE * radius, moving)]
        names += [name for name in near if name not in names]
    elif not names:
        names = [obj.name for obj in linking.parts_on(axis, float("inf"), moving)[:1]]
    for name, other in zip(names[1:] or names, [names[0]] * len(names) if len(names) > 1 else [""], strict=False):
        added = joints.add()
        added.part, added.other_part, added.kind = name, other, "slider" if slides else "hinge"
        added.axis_point, added.axis_direction = axis.point, axis.direction


class TRIHEDRON_OT_edit_joints(ReportingOperator):
    """Change the list of joints"""

    bl_idname = "trihedron.edit_joints"
    bl_label = "Edit Joints"
    bl_options = {"UNDO", "INTERNAL"}

    index: IntProperty(description="The joint's place in the list", min=0)
    change: EnumProperty(
        description="What to do",
        items=choices(
            REMOVE=("Remove", "Take this joint out"),
            DRIVE=("Drive", "Make this the joint that drives"),
            ADD=("Add", "Add a joint on the current axis"),
        ),
    )

    def run(self, context: Context) -> None:
        joints, axis = sidebar(context).mechanism.joints, sidebar(context).axis
        if self.change == "REMOVE":
            joints.remove(self.index)
        elif self.change == "DRIVE":
            joints.move(self.index, 0)
        else:
            added = joints.add()
            added.axis_point, added.axis_direction = axis.axis_point, axis.axis_direction
            added.part = context.object.name if context.object else ""


@calls(api.couple, "Couple Hinges")
@from_signature(api.couple, ratio={"precision": 4})
class TRIHEDRON_OT_couple(VerbOperator):
    """Have the active part's hinge drive that of the other selected part, as gears do"""

    use_ratio: switch_for("ratio", 1, "Own Ratio", "Give the ratio, in place of counting the teeth")

    def draw_options(self, layout: UILayout) -> None:
        layouts.optional(layout, self, "ratio")
        layouts.fields(layout, self, "slide")

    def all_arguments(self, context: Context) -> Arguments:
        active = context.view_layer.objects.active
        others = [obj for obj in selection(context) if obj != active]
        if active is None or len(others) > 1:
            raise Refusal("Click the part that is driven, and then Shift-click the one that drives it.")
        return {"a": active, "b": others[0] if others else active} | self.arguments(context)


@lru_cache(maxsize=4)
def _freedoms(rows: Rows) -> str:
    """The panel asks at every redraw."""
    from ....api.rotating import linking

    named = scene.hierarchy.by_name()
    try:
        joints = [api.Joint(named.get(a), named.get(b), core.Line(*axis), kind) for a, b, *axis, kind in rows]  # type: ignore[arg-type]
        count = linking.degrees_of_freedom(joints)
    except REFUSALS:
        return "A joint lacks its part or its axis"
    advice = {0: "Rigid: take a joint out", 1: "1 degree of freedom: ready"}
    return advice.get(count, f"{count} degrees of freedom: add joints")


def _draw_joint(layout: UILayout, joint: Properties, index: int) -> None:
    column = layout.column(align=True)
    row = column.row(align=True)
    drive = row.operator("trihedron.edit_joints", text="", icon="RADIOBUT_OFF" if index else "DRIVER")
    row.prop(joint, "kind", text="")
    remove = row.operator("trihedron.edit_joints", text="", icon="X")
    drive.index, drive.change, remove.index, remove.change = index, "DRIVE", index, "REMOVE"
    row = column.row(align=True)
    for field in ("part", "other_part"):
        row.prop_search(joint, field, scene.current.scene(), "objects", text="", icon="OBJECT_DATA")


def _draw(layout: UILayout, settings: Properties) -> None:
    joints, row = settings.mechanism.joints, layout.row(align=True)
    row.operator("trihedron.pick_joints", icon="EYEDROPPER")
    row.operator("trihedron.edit_joints", text="", icon="ADD").change = "ADD"
    if joints:
        rows = tuple((j.part, j.other_part, j.axis_point[:], j.axis_direction[:], j.kind) for j in joints)
        layout.label(text=_freedoms(rows), icon="INFO")
    else:
        layouts.paragraph(layout, "Select the parts that move, and click their pins, the driving one first.")
    layouts.main_button(layout, "mechanism", "Make Mechanism", TOOL.icon)
    for index, joint in enumerate(joints):
        _draw_joint(layout, joint, index)
    layout.operator("trihedron.couple", icon="LINKED")


def _preview(context: Context, settings: Properties, subject: "Subject") -> Iterator["Stroke"]:
    joints = settings.mechanism.joints
    yield from viewport.strokes.joints([each.axis() for each in joints], subject.points)


CLASSES = (
    TRIHEDRON_PG_joint,
    TRIHEDRON_OT_mechanism,
    TRIHEDRON_OT_pick_joints,
    TRIHEDRON_OT_edit_joints,
    TRIHEDRON_OT_couple,
)
TOOL = Tool(
    "mechanism",
    12,
    "Mechanism",
    "Join parts so that one angle drives them all, and couple gears",
    "SETTINGS",
    MechanismOptions,
    ("pick_joints", "mechanism", "couple", "turn_hinge"),
    _draw,
    _preview,
    page="mechanisms",
    under="rotate",
)
