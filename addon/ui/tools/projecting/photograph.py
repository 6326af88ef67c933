"""Matching a camera to a photograph."""

from pathlib import Path

import bpy
from bpy.props import BoolProperty, FloatProperty
from bpy.types import Context, Event, UILayout

from .... import api, scene
from ... import layouts
from ...file_input import Dropped, FileInput
from ...inputs import selection, sidebar, view_3d
from ...operator_base import Outcome, ReportingOperator
from ...properties import Options, Properties
from ..definition import Tool
from .marking import follow, matched_camera


class PhotographOptions(Options):
    is_lens_known: BoolProperty(name="Known Lens", description="Give the focal length, in place of solving for it")
    lens: FloatProperty(
        name="Lens", description="The focal length, with the longer side as 36 mm", default=35, min=1, unit="CAMERA"
    )
    distortion: BoolProperty(name="Distortion", description="Allow for a lens that bends lines, and straighten them")
    length: FloatProperty(
        name="Known Length", description="The length that you mark with L", default=1, min=0, subtype="DISTANCE"
    )


class TRIHEDRON_OT_open_photograph(FileInput, ReportingOperator):
    """Add a camera that has a photograph as its background, ready to be matched to it"""

    bl_idname = "trihedron.open_photograph"
    bl_label = "Match Camera to Photograph"
    bl_options = {"UNDO"}

    filter_image: BoolProperty(description="Show pictures", default=True, options={"HIDDEN"})
    filter_folder: BoolProperty(description="Show folders", default=True, options={"HIDDEN"})

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.execute(context) if self.properties.is_property_set("filepath") else self.browse(context, "")

    def run(self, context: Context) -> None:
        from ....api.projecting import matching

        matching.open_photograph(Path(bpy.path.abspath(self.filepath)))
        sidebar(context).tool = TOOL.name
        if context.area and context.area.type == "VIEW_3D":
            view_3d(context).view_perspective = "CAMERA"


class TRIHEDRON_OT_match_again(ReportingOperator):
    """Solve the camera again from its marks, with the settings above"""

    bl_idname = "trihedron.match_again"
    bl_label = "Solve Again"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Choose a photograph first")
        return matched_camera(context) is not None

    def run(self, context: Context) -> None:
        camera = matched_camera(context)
        assert camera is not None
        follow(context, camera, scene.photographs.stored(camera)[1], straighten=True)


class TRIHEDRON_OT_project_photograph(ReportingOperator):
    """Lay the photograph on all that the camera sees of the selected objects"""

    bl_idname = "trihedron.project_photograph"
    bl_label = "Put Photograph on Model"
    bl_options = {"UNDO"}

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("Match a camera, and select the model in Object Mode")
        return matched_camera(context) is not None and context.mode == "OBJECT" and bool(selection(context))

    def run(self, context: Context) -> None:
        camera = matched_camera(context)
        assert camera is not None
        model = [obj for obj in selection(context) if obj != camera]
        api.project_image(scene.photographs.shown_behind(camera), model, camera, sidebar(context).project.lift)


class TRIHEDRON_FH_photograph(Dropped):
    """Blender has handlers of its own for a picture, and asks which to use. This one is offered only in its tool."""

    bl_label = "Photograph"
    bl_import_operator = "trihedron.open_photograph"
    bl_file_extensions = ".jpg;.jpeg;.png;.tif;.tiff;.webp"

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return Dropped.poll_drop(context) and sidebar(context).tool == TOOL.name


def _draw(layout: UILayout, settings: Properties) -> None:
    layout.operator("trihedron.open_photograph", text="Choose Photograph...", icon="FILE_IMAGE")
    camera, options = matched_camera(bpy.context), settings.photograph
    if camera is None:
        layouts.paragraph(layout, "Or drop one on the viewport.")
        return
    layouts.main_button(layout, "mark_photograph", "Mark Lines and Points", "GREASEPENCIL")
    layouts.paragraph(layout.box(), scene.photographs.verdict_on(camera))
    layouts.fields(layout, options, "length", "distortion", "is_lens_known")
    if options.is_lens_known:
        layouts.fields(layout, options, "lens")
    layout.operator("trihedron.match_again", icon="FILE_REFRESH")
    layout.operator("trihedron.project_photograph", icon="MOD_UVPROJECT")


CLASSES = (
    TRIHEDRON_OT_open_photograph,
    TRIHEDRON_OT_match_again,
    TRIHEDRON_OT_project_photograph,
    TRIHEDRON_FH_photograph,
)
TOOL = Tool(
    "photograph",
    16,
    "Photograph",
    "Match a camera to a photograph",
    "IMAGE_DATA",
    PhotographOptions,
    ("open_photograph", "mark_photograph"),
    _draw,
    page="photographs",
    under="project",
)
