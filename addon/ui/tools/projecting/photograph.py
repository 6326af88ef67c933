"""Matching a camera to a photograph."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, FloatProperty
from bpy.types import Context, Event, Object, UILayout

from .... import api, scene
from ....messages import REFUSALS, collected_notices
from ... import layouts
from ...file_input import Dropped, FileInput
from ...inputs import selection, sidebar, view_3d
from ...operator_base import Outcome, ReportingOperator
from ...properties import Arguments, Options, Properties
from ..definition import Tool
from .marking import follow, matched_camera
from .onto import show_decals

if TYPE_CHECKING:
    from ....scene.output.photographs import Marks

# A known length of zero would put both of its ends on the origin.
_SHORTEST_LENGTH = 1e-6


def _of_camera(
    read: "Callable[[Object, Marks], float]", write: "Callable[[Object, Marks, float], None]", otherwise: float
) -> Arguments:
    """The getter and the setter of a setting that is kept with the camera's marks. The camera follows a change."""

    def get(_: object) -> float:
        if camera := matched_camera(bpy.context):
            with suppress(*REFUSALS):
                return read(camera, scene.photographs.stored(camera)[1])
        return otherwise

    def change(_: object, value: float) -> None:
        # The panel says what is wrong with marks that can't be read.
        if camera := matched_camera(bpy.context):
            with suppress(*REFUSALS), collected_notices():
                marks = scene.photographs.stored(camera)[1]
                write(camera, marks, value)
                follow(camera, marks, straighten=True)

    return {"get": get, "set": change, "default": otherwise}


def _pixels_per_mm(camera: Object) -> float:
    from .....core.lenses import SENSOR_MM

    return max(scene.photographs.size_of(scene.photographs.stored(camera)[0])) / SENSOR_MM


def _lens(camera: Object, marks: "Marks") -> float:
    return marks.focal / _pixels_per_mm(camera) if marks.focal else camera.data.lens


def _set_lens(camera: Object, marks: "Marks", lens: float) -> None:
    """Zero leaves the lens to be solved for."""
    marks.focal = lens * _pixels_per_mm(camera) or None


class PhotographOptions(Options):
    is_lens_known: BoolProperty(
        name="Known Lens",
        description="Give the focal length, in place of solving for it",
        **_of_camera(
            lambda _, marks: marks.focal is not None,
            lambda camera, marks, is_known: _set_lens(camera, marks, _lens(camera, marks) if is_known else 0),
            False,
        ),
    )
    lens: FloatProperty(
        name="Lens",
        description="The focal length, with the longer side as 36 mm",
        min=1,
        precision=1,
        unit="CAMERA",
        **_of_camera(_lens, _set_lens, 35),
    )
    distortion: BoolProperty(
        name="Distortion",
        description="Allow for a lens that bends lines, and straighten them",
        **_of_camera(lambda _, marks: marks.distortion, lambda _, marks, on: setattr(marks, "distortion", on), False),
    )
    length: FloatProperty(
        name="Known Length",
        description="The length that you mark with L",
        min=_SHORTEST_LENGTH,
        subtype="DISTANCE",
        **_of_camera(lambda _, marks: marks.length, lambda _, marks, new: marks.measure(new, marks.length_axis), 1),
    )


class TRIHEDRON_OT_open_photograph(FileInput, ReportingOperator):
    """Add a camera that has a photograph as its background, ready to be matched to it"""

    bl_idname = "trihedron.open_photograph"
    bl_label = "Match Photograph"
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
    """Put the camera back where its marks say that it is"""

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
        follow(camera, scene.photographs.stored(camera)[1], straighten=True)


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
        image, lift = scene.photographs.shown_behind(camera), sidebar(context).project.lift
        show_decals(context, api.project_image(image, model, camera, lift), has_picture=True)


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
    try:
        scene.photographs.stored(camera)
    except REFUSALS as refusal:
        layouts.alert(layout, str(refusal))
        return
    layouts.main_button(layout, "mark_photograph", "Mark Lines and Points", "GREASEPENCIL")
    layouts.fields(layout, options, "length", "distortion", "is_lens_known")
    if options.is_lens_known:
        layouts.fields(layout, options, "lens")
    # Its height changes with the settings, which would move them from under the mouse if it came first.
    layouts.paragraph(layout.box(), scene.photographs.verdict_on(camera))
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
