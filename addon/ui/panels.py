"""The sidebar: one tool at a time, its common case first."""

import math
from typing import Any

from bpy.types import Panel

from . import layouts
from .finding import MIRRORING, TURNING
from .lazy import core, np


def _pick_buttons(layout: Any, what: str, labels: dict[str, str]) -> None:
    column = layout.column(align=True)
    column.label(text=f"Pick the {what}:")
    row = column.row(align=True)
    for method, label in labels.items():
        row.operator(f"trihedron.pick_{what}", text=label).method = method
    row = column.row(align=True)
    row.menu(f"TRIHEDRON_MT_{what}", text="Or Take It From")
    if what == "axis":
        row.operator("trihedron.reverse_axis", text="", icon="ARROW_LEFTRIGHT")


def _pick_plane(layout: Any) -> None:
    _pick_buttons(layout, "plane", {"FACE": "Face", "POINTS": "3 Points", "BISECTOR": "Bisector"})


def _rotate(layout: Any, settings: Any) -> None:
    _pick_buttons(layout, "axis", {"POINTS": "Points", "EDGE": "Edge", "FACE": "Face", "HOLE": "Hole"})
    settings.rotate.draw_options(layout)
    layouts.main_button(layout, "rotate", "Rotate", "ORIENTATION_GIMBAL")
    layout.operator("trihedron.set_origin", icon="OBJECT_ORIGIN")
    settings.axis.draw_axis(layout)


def _reflect(layout: Any, settings: Any) -> None:
    _pick_plane(layout)
    settings.reflect.draw_options(layout)
    layouts.main_button(layout, "reflect", "Reflect", "MOD_MIRROR")
    settings.plane.draw_plane(layout)


def _align(layout: Any, settings: Any) -> None:
    layout.operator("trihedron.pick_pairs", icon="EYEDROPPER")
    settings.align.draw_options(layout)
    layouts.main_button(layout, "align", "Align", "SNAP_ON")
    settings.align.draw_more(layout)


def _motion(layout: Any, settings: Any) -> None:
    found = settings.motion
    layouts.main_button(layout, "motion_between", "Find Motion", "VIEWZOOM")
    layouts.paragraph(layout.box(), found.text or "Select two poses of a part: first before, then after.")
    if found.kind in ("", "identity"):
        return
    column = layout.column(align=True)
    column.operator("trihedron.use_motion", text="Use as Plane" if found.kind in MIRRORING else "Use as Axis")
    column.operator("trihedron.transform", text="Apply to Selection").matrix = found.matrix
    on_axis = [column.operator("trihedron.set_origin", text="Origin to Hinge")] if found.kind in TURNING else []
    if found.kind not in MIRRORING:
        on_axis.append(turn := column.operator("trihedron.rotate", text="Animate"))
        turn.angle, turn.slide, turn.copies, turn.animate = found.angle, found.slide, 0, True
    for button in on_axis:
        button.axis_point, button.axis_direction = found.axis_point, found.axis_direction


def _project(layout: Any, settings: Any) -> None:
    _pick_plane(layout)
    settings.project.draw_options(layout)
    layouts.main_button(layout, "project", "Project", "MOD_UVPROJECT")
    settings.plane.draw_plane(layout)


def _follow(layout: Any, settings: Any) -> None:
    settings.follow.draw_options(layout)
    layouts.main_button(layout, "follow", "Follow Curve", "CON_FOLLOWPATH")
    row = layout.row(align=True)
    row.operator("trihedron.update_follow", text="Update", icon="FILE_REFRESH")
    row.operator("trihedron.clear_follow", text="Clear", icon="X")
    settings.follow.draw_more(layout)


def _camera(layout: Any, settings: Any) -> None:
    settings.camera.draw_options(layout)
    layouts.main_button(layout, "add_camera", "Add Camera", "CAMERA_DATA")
    layout.operator("trihedron.export_cameras", text="Export Cameras...", icon="EXPORT")


def _drawing(layout: Any, settings: Any) -> None:
    settings.drawing.draw_options(layout)
    if settings.drawing.section:
        _pick_plane(layout)
    layouts.main_button(layout, "draw", "Export Drawing...", "EXPORT")
    if settings.drawing.view != "four":
        layout.operator("trihedron.trace_lines", icon="CURVE_DATA")
    settings.drawing.draw_more(layout)
    if settings.drawing.section:
        settings.plane.draw_plane(layout)


_TOOLS = {
    each.__name__[1:]: each for each in (_rotate, _reflect, _align, _motion, _project, _follow, _camera, _drawing)
}


class _Sidebar(Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Trihedron"


class TRIHEDRON_PT_tools(_Sidebar):
    bl_label = "Trihedron"

    def draw_header_preset(self, context: Any) -> None:
        settings = context.scene.trihedron
        layout: Any = self.layout
        layout.prop(settings, "preview", toggle=True, icon="HIDE_OFF" if settings.preview else "HIDE_ON")

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        settings = context.scene.trihedron
        layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True).prop(settings, "tool", expand=True)
        layout.separator(factor=0.5)
        _TOOLS[settings.tool](layout, settings)


def _numbers(layout: Any, title: str, rows: Any, suffix: str = "") -> None:
    column = layout.column(align=True)
    column.label(text=title)
    box = column.box().column(align=True)
    for values in rows:
        cells = box.row(align=True)
        for value in values:
            cells.label(text=f"{round(value, 4) + 0.0:.5g}{suffix}")


class TRIHEDRON_PT_inspect(_Sidebar):
    bl_label = "Inspect"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        if context.object is None:
            layout.label(text="Click an object")
            return
        matrix, mode = np.array(context.object.matrix_world), context.object.rotation_mode
        order = mode if mode in core.EULER_ORDERS else "XYZ"
        if not np.isfinite(matrix).all():
            layout.label(text="Its matrix is not finite", icon="ERROR")
            return
        mirrored = context.object.matrix_world.is_negative
        turn = core.nearest_rotation(matrix[:3, :3] * (-1 if mirrored else 1, 1, 1))
        axis, angle = core.axis_angle_from_matrix(turn)
        if mirrored:
            layout.label(text="Mirrored in its X, and then:", icon="MOD_MIRROR")
        _numbers(layout, f"Turned {math.degrees(angle):.6g}° about", [axis])
        _numbers(layout, "Quaternion (w, x, y, z)", [core.quaternions.from_matrix(turn)])
        _numbers(layout, f"{order} Euler", [np.degrees(core.euler_from_matrix(turn, order))], "°")
        _numbers(layout, "World Matrix", matrix)


class TRIHEDRON_PT_scripts(_Sidebar):
    bl_label = "Scripts and Jobs"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        column = layout.column(align=True)
        column.operator("trihedron.copy_python", icon="COPYDOWN")
        column.operator("trihedron.copy_job_step", icon="COPYDOWN")
        layout.operator("trihedron.run_job", text="Run Job...", icon="PLAY")


CLASSES = (TRIHEDRON_PT_tools, TRIHEDRON_PT_inspect, TRIHEDRON_PT_scripts)
