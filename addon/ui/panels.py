"""The sidebar: one tool at a time, its common case first."""

import math
from collections.abc import Iterable
from pathlib import Path

import bpy
from bpy.props import StringProperty
from bpy.types import Context, UILayout

from ... import core
from ..messages import Refusal
from . import layouts
from .discovery import OPERATIONS, TOOLS
from .inputs import sidebar
from .operator_base import ReportingOperator

# Under its own operation's button, a leading tool is named for what sets it apart.
_LEADING = {"rotate": "About a Line", "reflect": "In a Plane", "project": "Geometry", "follow": "A Curve"}


class TRIHEDRON_OT_show_tool(ReportingOperator):
    """Show this operation's tools"""

    bl_idname = "trihedron.show_tool"
    bl_label = "Show Tool"
    bl_options = {"INTERNAL"}

    tool: StringProperty(description="The tool's name", default="rotate")

    def run(self, context: Context) -> None:
        sidebar(context).tool = self.tool


class TRIHEDRON_OT_manual(ReportingOperator):
    """Open this tool's page of the manual"""

    bl_idname = "trihedron.manual"
    bl_label = "Manual"
    bl_options = {"INTERNAL"}

    tool: StringProperty(description="The tool's name")

    def run(self, context: Context) -> None:
        page = Path(__file__).parents[2] / "docs" / f"{TOOLS[self.tool].page}.md"
        # The extension's zip has the manual as web pages.
        found = next(filter(Path.exists, (page.with_suffix(".html"), page)), None)
        if found is None:
            raise Refusal(f"This copy of Trihedron came without its manual. The page is docs/{page.name}.")
        bpy.ops.wm.url_open(url=found.as_uri())


class TRIHEDRON_PT_tools(layouts.Sidebar):
    bl_label = "Trihedron"

    def draw_header_preset(self, context: Context) -> None:
        settings = sidebar(context)
        layout = self.layout
        layout.prop(settings, "preview", toggle=True, icon="HIDE_OFF" if settings.preview else "HIDE_ON")

    def draw(self, context: Context) -> None:
        layout = self.layout
        settings = sidebar(context)
        chosen = next(name for name, tools in OPERATIONS.items() if TOOLS[settings.tool] in tools)
        operations = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        operations.scale_y = 1.2
        for name in OPERATIONS:
            tool = TOOLS[name]
            operations.operator(
                "trihedron.show_tool", text=tool.label, icon=tool.icon, depress=name == chosen
            ).tool = name
        title = layout.row()
        others = title.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        for tool in OPERATIONS[chosen]:
            others.prop_enum(settings, "tool", tool.name, text=_LEADING.get(tool.name, tool.label), icon="NONE")
        title.operator("trihedron.manual", text="", icon="HELP", emboss=False).tool = settings.tool
        TOOLS[settings.tool].draw(layout, settings)


def _numbers(layout: UILayout, title: str, rows: Iterable[Iterable[float]], suffix: str = "") -> None:
    column = layout.column(align=True)
    column.label(text=title)
    box = column.box().column(align=True)
    for values in rows:
        cells = box.row(align=True)
        for value in values:
            cells.label(text=f"{round(value, 4) + 0.0:.5g}{suffix}")


class TRIHEDRON_PT_inspect(layouts.Sidebar):
    bl_label = "Inspect"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 9

    def draw(self, context: Context) -> None:
        layout = self.layout
        if context.object is None:
            layout.label(text="Click an object")
            return
        matrix, mode = context.object.matrix_world, context.object.rotation_mode
        order = mode if mode in core.EULER_ORDERS else "XYZ"
        if not all(math.isfinite(value) for row in matrix.row for value in row):
            layout.label(text="Its matrix is not finite", icon="ERROR")
            return
        mirrored = context.object.matrix_world.is_negative
        turn = core.nearest_rotation([(-x if mirrored else x, y, z) for x, y, z in matrix.to_3x3().row])
        axis, angle = core.axis_angle_from_matrix(turn)
        if mirrored:
            layout.label(text="Mirrored in its X, and then:", icon="MOD_MIRROR")
        _numbers(layout, f"Turned {math.degrees(angle):.6g}° about", [axis])
        _numbers(layout, "Quaternion (w, x, y, z)", [core.quaternions.from_matrix(turn)])
        _numbers(layout, f"{order} Euler", [map(math.degrees, core.euler_from_matrix(turn, order))], "°")
        _numbers(layout, "World Matrix", matrix.row)


class TRIHEDRON_PT_scripts(layouts.Sidebar):
    bl_label = "Scripts and Jobs"
    bl_options = {"DEFAULT_CLOSED"}
    bl_order = 9

    def draw(self, context: Context) -> None:
        layout = self.layout
        column = layout.column(align=True)
        column.operator("trihedron.copy_python", icon="COPYDOWN")
        column.operator("trihedron.copy_job_step", icon="COPYDOWN")
        layout.operator("trihedron.split_shear", text="Split Shear for Export", icon="EXPORT")
        layout.operator("trihedron.run_job", text="Run Job...", icon="PLAY")


CLASSES = (TRIHEDRON_OT_show_tool, TRIHEDRON_OT_manual, TRIHEDRON_PT_tools, TRIHEDRON_PT_inspect, TRIHEDRON_PT_scripts)
