"""Cameras for any kind of view, and camera files."""

from typing import TYPE_CHECKING

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, UILayout

from ... import api
from .. import layouts
from ..file_input import FileInput
from ..inputs import selection
from ..operator_base import Outcome, VerbOperator, calls
from ..properties import Arguments, Options, Properties, choices, from_signature
from ..tool import Tool
from ..view_input import VIEWS, ViewInput

if TYPE_CHECKING:
    pass


@from_signature(
    api.add_camera,
    leaving_out=("name",),
    margin={"min": 0, "max": 0.45, "subtype": "FACTOR"},
    frames={"default": (1, 120)},
)
class CameraOptions(ViewInput, Options):
    view: EnumProperty(name="View", description="The kind of view", items=VIEWS[:-1], default="isometric")
    fit: BoolProperty(
        name="Frame Selection", description="Frame the selected objects, in place of the whole scene", default=True
    )
    animate: BoolProperty(name="Over Time", description="Keep the objects in view through a range of frames")

    def frames_subject(self) -> bool:
        return self.view not in ("window", "opencv", "viewport")

    def arguments(self, context: Context) -> Arguments:
        given: Arguments = {"view": self.chosen_view(context, self.view)}
        if self.frames_subject():
            fit = [obj for obj in selection(context) if obj.type not in ("CAMERA", "LIGHT")] if self.fit else []
            given |= {"fit": fit or None, "margin": self.margin, "frames": self.frames[:] if self.animate else None}
        return given

    def draw_options(self, layout: UILayout) -> None:
        self.draw_view(layout, self.view)
        if self.frames_subject():
            layouts.fields(layout, self, "margin", "fit", "animate")
            if self.animate:
                layouts.pair(layout, self, "frames", "Start", "End")


@calls(api.add_camera, "Add Camera for View", "camera")
class TRIHEDRON_OT_add_camera(CameraOptions, VerbOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def all_arguments(self, context: Context) -> Arguments:
        return self.arguments(context)


@calls(api.export_cameras, "Export Cameras")
@from_signature(api.export_cameras, leaving_out=("path", "frames"))
class TRIHEDRON_OT_export_cameras(FileInput, VerbOperator):
    bl_options = {"REGISTER"}

    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(description="The files to show", default="*.json", options={"HIDDEN"})
    format: EnumProperty(
        name="Format",
        description="The kind of file",
        items=choices(
            nerfstudio=("nerfstudio", "A transforms.json"), opencv=("OpenCV", "K and world_to_camera for each frame")
        ),
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        if context.scene.camera is None:
            cls.poll_message_set("The scene has no camera. Add one first")
        return context.scene.camera is not None

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.browse(context, "transforms.json")

    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "format", "images")

    def all_arguments(self, context: Context) -> Arguments:
        path = bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".json")
        return {"path": path, "format": self.format, "images": self.images}


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.camera.draw_options(layout)
    layouts.main_button(layout, "add_camera", "Add Camera", TOOL.icon)
    layout.operator("trihedron.export_cameras", text="Export Cameras...", icon="EXPORT")


CLASSES = (TRIHEDRON_OT_add_camera, TRIHEDRON_OT_export_cameras)
TOOL = Tool(
    "camera", 6, "Camera", "Add a camera for any kind of view", "CAMERA_DATA", CameraOptions, ("add_camera",), _draw
)
