"""Cameras for any kind of view."""

from bpy.props import BoolProperty, EnumProperty
from bpy.types import Context, UILayout

from .... import api
from ... import layouts
from ...inputs import selection
from ...operator_base import VerbOperator, calls
from ...properties import Arguments, Options, Properties, from_signature
from ...view_input import VIEWS, ViewInput
from ..definition import Tool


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
                layouts.pair(layout, self, "frames", "Frame Start", "End")


@calls(api.add_camera, "Add Camera for View", "camera")
class TRIHEDRON_OT_add_camera(CameraOptions, VerbOperator):
    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def all_arguments(self, context: Context) -> Arguments:
        return self.arguments(context)


def _draw(layout: UILayout, settings: Properties) -> None:
    settings.camera.draw_options(layout)
    layouts.main_button(layout, "add_camera", "Add Camera", TOOL.icon)


CLASSES = (TRIHEDRON_OT_add_camera,)
TOOL = Tool(
    "camera",
    6,
    "Camera",
    "Add a camera for any kind of view",
    "CAMERA_DATA",
    CameraOptions,
    ("add_camera",),
    _draw,
    page="cameras",
)
