"""An operator for each verb that changes the scene."""

from typing import Any

from bpy.props import FloatProperty

from .. import scene
from ..messages import Refusal
from . import layouts
from .base import VerbOperator
from .follow_options import FollowOptions, is_path
from .inputs import AxisInput, PlaneInput, matrix_property, selection
from .lazy import np
from .move_options import AlignOptions, Arguments, ProjectOptions, ReflectOptions, RotateOptions
from .view_options import CameraOptions, DrawingOptions


class TRIHEDRON_OT_rotate(AxisInput, RotateOptions, VerbOperator):
    """Turn the selection about any line: at once, as an array of copies, or over time"""

    bl_idname = "trihedron.rotate"
    bl_label = "Rotate About Line"
    groups = ("axis", "rotate")


class TRIHEDRON_OT_reflect(PlaneInput, ReflectOptions, VerbOperator):
    """Mirror the selection in any plane"""

    bl_idname = "trihedron.reflect"
    bl_label = "Reflect in Plane"
    groups = ("plane", "reflect")


class TRIHEDRON_OT_align(AlignOptions, VerbOperator):
    """Move the selection so that the picked points land on their partners"""

    bl_idname = "trihedron.align"
    bl_label = "Align Points"
    groups = ("align",)


class TRIHEDRON_OT_transform(ReflectOptions, VerbOperator):
    """Apply a matrix to the selection, in world space"""

    bl_idname = "trihedron.transform"
    bl_label = "Apply Matrix"

    matrix: matrix_property("Matrix", "The map, for column vectors")

    def arguments(self, context: Any) -> Arguments:
        return {"matrix": np.array(self.matrix), **ReflectOptions.arguments(self, context)}

    def draw_more(self, layout: Any) -> None:
        layouts.matrix(layout, self, "matrix")


class TRIHEDRON_OT_set_origin(AxisInput, VerbOperator):
    """Put the origin of each selected object on the axis. Nothing is seen to move"""

    bl_idname = "trihedron.set_origin"
    bl_label = "Origin to Axis"
    groups = ("axis",)


class TRIHEDRON_OT_project(PlaneInput, ProjectOptions, VerbOperator):
    """Flatten the selection onto any plane: squarely, along a direction, or in perspective"""

    bl_idname = "trihedron.project"
    bl_label = "Project onto Plane"
    groups = ("plane", "project")
    # What casts one image often goes on to cast another.
    selects_copies = False

    def execute(self, context: Any) -> Any:
        # A script that gives a direction or an eye means it to be used.
        for name in ("direction", "eye", "source"):
            if self.properties.is_property_set(name) and not self.properties.is_property_set("rays"):
                self.rays = "object" if name == "source" else name
        return VerbOperator.execute(self, context)


class TRIHEDRON_OT_follow(FollowOptions, VerbOperator):
    """Key the selection along a curve: on the true curve, at constant speed, with no flips"""

    bl_idname = "trihedron.follow"
    bl_label = "Follow Curve"
    groups = ("follow",)


class _RideOperator(VerbOperator):
    @classmethod
    def poll(cls, context: Any) -> bool:
        if any(scene.ride_records.KEY in obj or is_path(obj) for obj in selection(context)):
            return True
        cls.poll_message_set("Select an object that follows a curve, or the curve")
        return False


class TRIHEDRON_OT_update_follow(_RideOperator):
    """Bake the selected rides again, after their curve has changed"""

    bl_idname = "trihedron.update_follow"
    bl_label = "Update Ride"


class TRIHEDRON_OT_clear_follow(_RideOperator):
    """Remove the keys that Follow Curve made, and put back what they replaced"""

    bl_idname = "trihedron.clear_follow"
    bl_label = "Clear Ride"


class TRIHEDRON_OT_add_camera(CameraOptions, VerbOperator):
    """Add a camera for the view, and make it the scene's"""

    bl_idname = "trihedron.add_camera"
    bl_label = "Add Camera for View"
    groups = ("camera",)

    @classmethod
    def poll(cls, context: Any) -> bool:
        return True

    def all_arguments(self, context: Any) -> Arguments:
        return self.arguments(context)


class TRIHEDRON_OT_trace_lines(PlaneInput, DrawingOptions, VerbOperator):
    """Put the lines of one view of the selection into the scene, as a curve object"""

    bl_idname = "trihedron.trace_lines"
    bl_label = "Lines to Curve"
    groups = ("plane", "drawing")

    thickness: FloatProperty(
        name="Thickness", description="The lines' diameter, so that they render", subtype="DISTANCE", min=0
    )

    def all_arguments(self, context: Any) -> Arguments:
        if self.view == "four":
            raise Refusal("A curve holds one view. Choose one in place of Four Views.")
        return {"objects": selection(context), **self.line_arguments(context, self), "thickness": self.thickness}

    def draw(self, context: Any) -> None:
        self.draw_view(self.layout, self.view)
        layouts.fields(self.layout, self, "thickness", "crease", "hidden", "outline", "section")


CLASSES = (
    TRIHEDRON_OT_rotate,
    TRIHEDRON_OT_reflect,
    TRIHEDRON_OT_align,
    TRIHEDRON_OT_transform,
    TRIHEDRON_OT_set_origin,
    TRIHEDRON_OT_project,
    TRIHEDRON_OT_follow,
    TRIHEDRON_OT_update_follow,
    TRIHEDRON_OT_clear_follow,
    TRIHEDRON_OT_add_camera,
    TRIHEDRON_OT_trace_lines,
)
