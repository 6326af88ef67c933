"""Replaying trajectories, importing and exporting cameras, and passes."""

from pathlib import Path
from typing import get_args

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, UILayout

from .....core.choices import AxisName
from .... import api, scene
from ... import layouts
from ...file_input import Dropped, FileInput
from ...inputs import movers
from ...operator_base import Outcome, VerbOperator, calls
from ...properties import AUTO, Arguments, Options, Properties, choices, from_signature
from ..definition import Tool

_TRAJECTORIES = (".csv", ".tsv", ".txt", ".tum", ".kitti", ".gpx")
_SUFFIXES = {"tum": ".txt", "kitti": ".txt", "colmap": ""}


class _FileOperator(FileInput, VerbOperator):
    usual_name = ""

    @classmethod
    def poll(cls, context: Context) -> bool:
        return True

    def invoke(self, context: Context, event: Event) -> Outcome:
        # A file that was dropped on the viewport is named already.
        if self.properties.is_property_set("filepath"):
            return self.execute(context)
        return self.browse(context, self.usual_name)


@calls(api.replay, "Replay Trajectory")
@from_signature(
    api.replay,
    format={
        "items": {AUTO: ("From the Content", "Recognise the kind of file")}
        | {name: (name.upper(), "") for name in ("tum", "kitti", "csv", "gpx")}
        | {"euroc": ("EuRoC", "")}
    },
    up={
        "items": {AUTO: ("As Recorded", "Leave the recording's world as it is")}
        | {axis: (axis, "") for axis in get_args(AxisName)}
    },
)
class TRIHEDRON_OT_replay(_FileOperator):
    """Key the selection, or else a new camera, to a recorded trajectory: TUM, KITTI, EuRoC, GPX or CSV"""

    filter_glob: StringProperty(
        description="The files to show", default=";".join(f"*{each}" for each in _TRAJECTORIES), options={"HIDDEN"}
    )

    def all_arguments(self, context: Context) -> Arguments:
        objects = movers(context) or [api.add_camera("three_point", name=Path(self.filepath).stem)]
        return {"objects": objects, "trajectory": bpy.path.abspath(self.filepath)} | self.arguments(context)

    def run(self, context: Context) -> Outcome | None:
        if Path(self.filepath).stem in ("cameras", "images", "points3D"):
            api.import_cameras(self.filepath)
            return None
        with scene.journal.transaction():
            VerbOperator.run(self, context)
        context.scene.frame_end = max(context.scene.frame_end, (scene.evaluation.keyed_frames() or (1, 1))[1])
        return None


@calls(api.import_cameras, "Import Cameras")
@from_signature(api.import_cameras)
class TRIHEDRON_OT_import_cameras(_FileOperator):
    filter_glob: StringProperty(
        description="The files to show", default="*.json;*.txt;*.bin;*.fspy", options={"HIDDEN"}
    )

    def all_arguments(self, context: Context) -> Arguments:
        return {"path": bpy.path.abspath(self.filepath)} | self.arguments(context)


class _CameraOutput(_FileOperator):
    bl_options = {"REGISTER"}

    check_existing: BoolProperty(description="Warn before overwriting", default=True, options={"HIDDEN"})

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The scene has no camera. Add one first")
        return context.scene.camera is not None

    def invoke(self, context: Context, event: Event) -> Outcome:
        return self.browse(context, self.usual_name)


@calls(api.export_cameras, "Export Cameras")
@from_signature(api.export_cameras, leaving_out=("path", "frames"))
class TRIHEDRON_OT_export_cameras(_CameraOutput):
    usual_name = "transforms.json"

    filter_glob: StringProperty(description="The files to show", default="*.json;*.txt", options={"HIDDEN"})
    format: EnumProperty(
        name="Format",
        description="The kind of file",
        items=choices(
            nerfstudio=("nerfstudio", "A transforms.json"),
            opencv=("OpenCV", "K and world_to_camera for each frame"),
            colmap=("COLMAP", "A folder with a text model"),
            tum=("TUM", "A time, a position and a quaternion for each frame"),
            kitti=("KITTI", "A 3×4 pose for each frame"),
        ),
    )

    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "format")
        if self.format not in ("tum", "kitti"):
            layouts.fields(layout, self, "images")

    def all_arguments(self, context: Context) -> Arguments:
        path, suffix = bpy.path.abspath(self.filepath), _SUFFIXES.get(self.format, ".json")
        if suffix != ".json":
            path = path.removesuffix(".json")
        path = path if suffix == ".txt" and Path(path).suffix else bpy.path.ensure_ext(path, suffix)
        return {"path": path, "format": self.format, "images": self.images}


@calls(api.render_passes, "Render Passes")
class TRIHEDRON_OT_render_passes(_CameraOutput):
    usual_name = "frame.png"

    passes: EnumProperty(
        name="Passes",
        description="What to write",
        items=choices(
            depth=("Depth", "Metres along the camera's axis"),
            normal=("Normal", "In world space"),
            mask=("Mask", "An id for each object or instance"),
        ),
        options={"ENUM_FLAG"},
        default={"depth", "normal", "mask"},
    )

    def draw_options(self, layout: UILayout) -> None:
        layouts.fields(layout, self, "passes")

    def all_arguments(self, context: Context) -> Arguments:
        return {"image": bpy.path.abspath(self.filepath), "passes": sorted(self.passes)}


class TRIHEDRON_FH_trajectory(Dropped):
    bl_label = "Trajectory"
    bl_import_operator = "trihedron.replay"
    bl_file_extensions = ";".join(_TRAJECTORIES)


class TRIHEDRON_FH_cameras(Dropped):
    bl_label = "Cameras"
    bl_import_operator = "trihedron.import_cameras"
    bl_file_extensions = ".json;.bin;.fspy"


def _draw(layout: UILayout, settings: Properties) -> None:
    layouts.main_button(layout, "replay", "Replay Trajectory...", TOOL.icon)
    layout.operator("trihedron.import_cameras", text="Import Cameras...", icon="IMPORT")
    layout.operator("trihedron.export_cameras", text="Export Cameras...", icon="EXPORT")
    layout.operator("trihedron.render_passes", text="Render Passes...", icon="RENDERLAYERS")


CLASSES = (
    TRIHEDRON_OT_replay,
    TRIHEDRON_OT_import_cameras,
    TRIHEDRON_OT_export_cameras,
    TRIHEDRON_OT_render_passes,
    TRIHEDRON_FH_trajectory,
    TRIHEDRON_FH_cameras,
)
TOOL = Tool(
    "recordings",
    9,
    "Replay",
    "Play recorded motion, and write ground truth",
    "TRACKING",
    Options,
    ("replay", "render_passes"),
    _draw,
    page="recordings",
)
