"""Taking the current axis or plane from something that needs no click."""

from typing import cast

from bpy.props import EnumProperty, FloatVectorProperty
from bpy.types import Context, Event, PoseBone
from mathutils import Vector

from ..... import core
from .... import scene
from ....messages import Refusal
from ...inputs import movers, selection, sidebar, view_3d
from ...operator_base import Outcome, ReportingOperator
from ...properties import EnumItems, choices
from .. import active_rig

# A limb whose bend has a sine below this is straight.
_STRAIGHT = 1e-4


def set_axis(context: Context, axis: "core.Line", owner: str = "") -> None:
    """`owner` names the object that it was picked on."""
    sidebar(context).rotate.mount = owner
    current = sidebar(context).axis
    current.axis_point, current.axis_direction = axis.point, axis.direction
    active_rig.show_preview(context)


def set_plane(context: Context, plane: "core.Plane", owner: str = "") -> None:
    """`owner` names the object that it was picked on."""
    sidebar(context).project.parent = owner
    current = sidebar(context).plane
    current.plane_point, current.plane_normal = plane.point, plane.normal
    active_rig.show_preview(context)


def _selected_points(context: Context) -> "core.array_types.Points":
    objects = scene.hierarchy.as_objects(selection(context))
    if context.mode == "POSE":
        return scene.evaluated.bone_lines(cast("list[PoseBone]", movers(context))).reshape(-1, 3)
    editing = context.mode.startswith("EDIT")
    return scene.edit_mode.selected_points(objects) if editing else scene.evaluated.points(objects)


def _frame_axis(context: Context, source: str) -> tuple[Vector, Vector]:
    """The point and direction of an axis of the active object, the cursor, the world or the view."""
    owner, _, axis = source.partition("_")
    cursor = context.scene.cursor
    if owner == "VIEW":
        return cursor.location, view_3d(context).view_matrix[2].xyz
    if owner == "WORLD":
        return Vector(), Vector([float(each == axis) for each in "XYZ"])
    if owner == "CURSOR":
        matrix = cursor.matrix
    elif active := context.view_layer.objects.active:
        matrix = active.matrix_world
    else:
        raise Refusal("There is no active object. Click one first.")
    return matrix.translation, matrix.col["XYZ".index(axis)].xyz


def _joints(context: Context) -> list[Vector]:
    """The head of the active bone's parent, if it has one, and then its own head and tail, in the world."""
    bone = context.active_pose_bone if context.mode == "POSE" else context.active_bone
    if bone is None or context.object is None or context.mode not in ("POSE", "EDIT_ARMATURE"):
        raise Refusal("There is no active bone. Click one in Pose Mode or Edit Mode.")
    joints = [bone.head, bone.tail]
    if bone.parent:
        joints.insert(0, bone.parent.head)
    return [context.object.matrix_world @ joint for joint in joints]


def _limb(context: Context) -> "core.Plane":
    """Through the joint. A positive turn about its normal bends the limb further."""
    *above, joint, tip = _joints(context)
    normal = cast(Vector, (joint - above[0]).normalized().cross((tip - joint).normalized())) if above else Vector()
    if normal.length < _STRAIGHT:
        raise Refusal(
            "The active bone has no parent, or is in line with it, so the limb has no plane. Bend it a little."
        )
    return core.Plane(joint, normal)


def _frame_items(labels: tuple[str, str, str], noun: str) -> EnumItems:
    owners = {"OBJECT": "active object's", "CURSOR": "3D cursor's", "WORLD": "world's"}
    return [
        (f"{owner}_{axis}", f"{owner.title()} {label}", f"The {whose} {label} {noun}")
        for owner, whose in owners.items()
        for axis, label in zip("XYZ", labels, strict=True)
    ]


class _SettingOperator(ReportingOperator):
    bl_options = {"UNDO"}


class TRIHEDRON_OT_take_axis(_SettingOperator):
    """Set the axis from an object, the 3D cursor, the view or the selection"""

    bl_idname = "trihedron.take_axis"
    bl_label = "Axis From"

    source: EnumProperty(
        name="Source",
        description="What to take the axis from",
        items=_frame_items(("X", "Y", "Z"), "axis")
        + choices(
            VIEW=("View", "Through the 3D cursor, towards you"),
            LINE=("Selected Line", "The line that best fits the selected vertices or objects"),
            RING=("Selected Ring", "Through the centre of the selected ring of vertices"),
            BONE=("Bone", "Along the active bone, from its head"),
            LIMB=("Bent Limb", "The hinge between the active bone and its parent, as at a knee"),
        ),
    )

    def run(self, context: Context) -> None:
        if self.source == "BONE":
            set_axis(context, core.Line.through(*_joints(context)[-2:]))
        elif self.source == "LIMB":
            set_axis(context, core.Line(_limb(context).point, _limb(context).normal))
        elif self.source == "LINE":
            set_axis(context, core.Line.fit(_selected_points(context)))
        elif self.source == "RING":
            set_axis(context, core.fit_circle(_selected_points(context)).axis)
        else:
            set_axis(context, core.Line(*_frame_axis(context, self.source)))


class TRIHEDRON_OT_take_plane(_SettingOperator):
    """Set the plane from an object, the 3D cursor, the view or the selection"""

    bl_idname = "trihedron.take_plane"
    bl_label = "Plane From"

    source: EnumProperty(
        name="Source",
        description="What to take the plane from",
        items=_frame_items(("YZ", "XZ", "XY"), "plane")
        + choices(
            VIEW=("View", "Through the 3D cursor, facing you"),
            FIT=("Best Fit", "The plane that best fits the selected vertices or objects"),
            LIMB=("Bent Limb", "The plane of the active bone and its parent"),
        ),
    )

    def run(self, context: Context) -> None:
        if self.source == "LIMB":
            set_plane(context, _limb(context))
        elif self.source == "FIT":
            set_plane(context, core.Plane.fit(_selected_points(context)))
        else:
            set_plane(context, core.Plane(*_frame_axis(context, self.source)))


class TRIHEDRON_OT_plane_equation(_SettingOperator):
    """Set the plane from its equation, ax + by + cz = d"""

    bl_idname = "trihedron.plane_equation"
    bl_label = "Plane ax + by + cz = d"

    equation: FloatVectorProperty(name="a, b, c, d", description="The four coefficients", size=4, default=(0, 0, 1, 0))

    def invoke(self, context: Context, event: Event) -> Outcome:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Context) -> None:
        set_plane(context, core.Plane.from_equation(*self.equation))


class TRIHEDRON_OT_reverse_axis(_SettingOperator):
    """Point the axis the other way, which reverses the sense of the turn"""

    bl_idname = "trihedron.reverse_axis"
    bl_label = "Reverse Axis"

    def run(self, context: Context) -> None:
        set_axis(context, sidebar(context).axis.axis().reversed(), sidebar(context).rotate.mount)


CLASSES = (TRIHEDRON_OT_take_axis, TRIHEDRON_OT_take_plane, TRIHEDRON_OT_plane_equation, TRIHEDRON_OT_reverse_axis)
