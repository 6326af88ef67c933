"""Taking the current axis or plane from something that needs no click."""

from typing import Any

from bpy.props import EnumProperty, FloatVectorProperty

from .. import scene
from ..messages import Refusal
from . import overlay
from .base import ReportingOperator
from .inputs import choices, selection, viewport
from .lazy import core


def set_axis(context: Any, axis: Any) -> None:
    current = context.scene.trihedron.axis
    current.axis_point, current.axis_direction = axis.point, axis.direction
    overlay.show(True)


def set_plane(context: Any, plane: Any) -> None:
    current = context.scene.trihedron.plane
    current.plane_point, current.plane_normal = plane.point, plane.normal
    overlay.show(True)


def _selected_points(context: Any) -> Any:
    objects = scene.hierarchy.as_objects(selection(context))
    editing = context.mode.startswith("EDIT")
    return scene.edit_mode.selected_points(objects) if editing else scene.evaluated.points(objects)


def _frame_axis(context: Any, source: str) -> tuple[Any, Any]:
    """The point and direction of an axis of the active object, the cursor, the world or the view."""
    owner, _, axis = source.partition("_")
    cursor = context.scene.cursor
    if owner == "VIEW":
        return cursor.location, viewport(context).view_matrix[2].xyz
    if owner == "WORLD":
        return (0, 0, 0), [float(each == axis) for each in "XYZ"]
    if owner == "OBJECT" and context.view_layer.objects.active is None:
        raise Refusal("There is no active object. Click one first.")
    matrix = cursor.matrix if owner == "CURSOR" else context.view_layer.objects.active.matrix_world
    return matrix.translation, matrix.col["XYZ".index(axis)].xyz


def _frame_items(labels: tuple[str, str, str], noun: str) -> list[Any]:
    owners = {"OBJECT": "active object's", "CURSOR": "3D cursor's", "WORLD": "world's"}
    return [
        (f"{owner}_{axis}", f"{owner.title()} {label}", f"The {whose} {label} {noun}")
        for owner, whose in owners.items()
        for axis, label in zip("XYZ", labels, strict=True)
    ]


class _Taking(ReportingOperator):
    bl_options = {"UNDO"}


class TRIHEDRON_OT_take_axis(_Taking):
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
        ),
    )

    def run(self, context: Any) -> None:
        if self.source == "LINE":
            set_axis(context, core.Line.fit(_selected_points(context)))
        elif self.source == "RING":
            set_axis(context, core.fit_circle(_selected_points(context)).axis)
        else:
            set_axis(context, core.Line(*_frame_axis(context, self.source)))


class TRIHEDRON_OT_take_plane(_Taking):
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
        ),
    )

    def run(self, context: Any) -> None:
        if self.source == "FIT":
            set_plane(context, core.Plane.fit(_selected_points(context)))
        else:
            set_plane(context, core.Plane(*_frame_axis(context, self.source)))


class TRIHEDRON_OT_plane_equation(_Taking):
    """Set the plane from its equation, ax + by + cz = d"""

    bl_idname = "trihedron.plane_equation"
    bl_label = "Plane ax + by + cz = d"

    equation: FloatVectorProperty(name="a, b, c, d", description="The four coefficients", size=4, default=(0, 0, 1, 0))

    def invoke(self, context: Any, event: Any) -> Any:
        return context.window_manager.invoke_props_dialog(self)

    def run(self, context: Any) -> None:
        set_plane(context, core.Plane.from_equation(*self.equation))


class TRIHEDRON_OT_reverse_axis(_Taking):
    """Point the axis the other way, which reverses the sense of the turn"""

    bl_idname = "trihedron.reverse_axis"
    bl_label = "Reverse Axis"

    def run(self, context: Any) -> None:
        set_axis(context, context.scene.trihedron.axis.axis().reversed())


CLASSES = (TRIHEDRON_OT_take_axis, TRIHEDRON_OT_take_plane, TRIHEDRON_OT_plane_equation, TRIHEDRON_OT_reverse_axis)
