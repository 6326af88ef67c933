"""File > Export: drawings and camera files."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty

from .. import scene
from . import clipboard, layouts
from .base import VerbOperator, resolved
from .inputs import PlaneInput, choices, selection
from .lazy import api, transcripts
from .move_options import Arguments
from .view_options import DrawingOptions
from .waiting import WaitingOperator

_SUFFIXES = (".pdf", ".svg", ".dxf")


class FileInput:
    filepath: StringProperty(name="File", description="The file to use", subtype="FILE_PATH")
    by_hand: BoolProperty(description="The file browser was used", options={"HIDDEN", "SKIP_SAVE"})

    def browse(self, context: Any, name: str) -> Any:
        self.filepath = self.filepath or str(Path(bpy.data.filepath).parent / name if bpy.data.filepath else name)
        self.by_hand = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class TRIHEDRON_OT_draw(FileInput, PlaneInput, DrawingOptions, WaitingOperator, VerbOperator):
    """Write a line drawing of the selection, or of everything if nothing is selected, as PDF, SVG or DXF"""

    bl_idname = "trihedron.draw"
    bl_label = "Export Drawing"
    bl_options = {"REGISTER"}
    groups = ("plane", "drawing")

    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})
    filter_glob: StringProperty(description="The files to show", default="*.pdf;*.svg;*.dxf", options={"HIDDEN"})
    file_format: EnumProperty(
        name="Format",
        description="The kind of file",
        items=choices(pdf=("PDF", "To print"), svg=("SVG", "To edit, plot or cut"), dxf=("DXF", "For CAD")),
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return True

    def invoke(self, context: Any, event: Any) -> Any:
        self.take_settings(context)
        self.format_shown = self.file_format
        name = bpy.path.clean_name(context.object.name) if context.object else "drawing"
        return self.browse(context, f"{name}.{self.file_format}")

    def check(self, context: Any) -> bool:
        """Keep the format and the file's suffix in step, whichever was changed."""
        path, before = Path(self.filepath), self.filepath
        if not path.name or before.endswith(("/", "\\")):
            return False
        if path.suffix.lower() not in _SUFFIXES:
            self.filepath = f"{path}.{self.file_format}"
        elif self.file_format != getattr(self, "format_shown", self.file_format):
            self.filepath = str(path.with_suffix(f".{self.file_format}"))
        self.format_shown = self.file_format = Path(self.filepath).suffix[1:].lower()
        return self.filepath != before

    def draw(self, context: Any) -> None:
        layouts.fields(self.layout, self, "file_format")
        self.draw_options(self.layout)
        self.draw_more(self.layout)

    def run(self, context: Any) -> Any:
        self.check(context)
        verb, path = api.sheet if self.is_sheet() else api.draw, bpy.path.abspath(self.filepath)
        objects = selection(context) or [obj for obj in scene.hierarchy.subjects() if obj.visible_get()]
        if context.view_layer.objects.active in objects:
            objects.insert(0, context.view_layer.objects.active)
        arguments = {
            "objects": list(dict.fromkeys(objects)),
            **self.line_arguments(context, self),
            **self.paper_arguments(context),
        }
        clipboard.remember(transcripts.Transcript(verb, arguments, path))
        ready = resolved(arguments)
        ready["objects"] = api.drawings.Subject.of(objects, ready.get("title"))
        ready["view"] = ready["view"] and api.cameras.as_view(ready["view"])
        return self.wait_for(
            context, lambda progress: f"Wrote {verb(**ready, progress=progress).save(path)}", self.by_hand
        )


class TRIHEDRON_OT_export_cameras(FileInput, VerbOperator):
    """Write the scene's camera in each frame, as OpenCV matrices or for nerfstudio"""

    bl_idname = "trihedron.export_cameras"
    bl_label = "Export Cameras"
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
    images: StringProperty(
        name="Images",
        description="The frames' files, relative to this one, with #### for the frame",
        default="####.png",
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        if context.scene.camera is None:
            cls.poll_message_set("The scene has no camera. Add one first")
        return context.scene.camera is not None

    def invoke(self, context: Any, event: Any) -> Any:
        return self.browse(context, "transforms.json")

    def draw_options(self, layout: Any) -> None:
        layouts.fields(layout, self, "format", "images")

    def all_arguments(self, context: Any) -> Arguments:
        path = bpy.path.ensure_ext(bpy.path.abspath(self.filepath), ".json")
        return {"path": path, "format": self.format, "images": self.images}


CLASSES = (TRIHEDRON_OT_draw, TRIHEDRON_OT_export_cameras)
