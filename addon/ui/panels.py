"""The sidebar: one tool at a time, its common case first."""

from pathlib import Path
from typing import cast

import bpy
from bpy.props import StringProperty
from bpy.types import Context, Menu, OperatorProperties, Panel, UILayout

from ..messages import Refusal
from .discovery import MORE, OPERATIONS, TOOLS
from .inputs import sidebar
from .operator_base import ReportingOperator
from .properties import Properties
from .tools import active_rig
from .tools.definition import Tool


class TRIHEDRON_OT_show_tool(ReportingOperator):
    """Show a tool in the sidebar"""

    bl_idname = "trihedron.show_tool"
    bl_label = "Show Tool"
    bl_options = {"INTERNAL"}

    tool: StringProperty(description="The tool's name", default="rotate")

    @classmethod
    def description(cls, context: Context, properties: OperatorProperties) -> str:
        return TOOLS[cast(Properties, properties).tool].description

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


def _tool_button(layout: UILayout, tool: Tool, is_chosen: bool = False) -> None:
    button = layout.operator("trihedron.show_tool", text=tool.label, icon=tool.icon, depress=is_chosen)
    cast(Properties, button).tool = tool.name


class TRIHEDRON_MT_more(Menu):
    """The tools that serve the four operations"""

    bl_label = "More"

    def draw(self, context: Context) -> None:
        for tool in MORE:
            _tool_button(self.layout, tool)


class TRIHEDRON_MT_scripts(Menu):
    """Copy the last operation as text, or run a job file"""

    bl_label = "Scripts and Jobs"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("trihedron.copy_python", icon="COPYDOWN")
        layout.operator("trihedron.copy_job_step", icon="COPYDOWN")
        layout.operator("trihedron.run_job", text="Run Job...", icon="PLAY")
        layout.separator()
        layout.operator("trihedron.split_shear", text="Split Shear for Export", icon="EXPORT")


class TRIHEDRON_PT_tools(Panel):
    bl_label = "Trihedron"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Trihedron"

    def draw_header_preset(self, context: Context) -> None:
        settings, row = sidebar(context), self.layout.row()
        row.prop(settings, "preview", toggle=True, icon="HIDE_OFF" if settings.preview else "HIDE_ON")
        row.operator("trihedron.manual", text="", icon="HELP", emboss=False).tool = settings.tool

    def draw(self, context: Context) -> None:
        layout, settings = self.layout, sidebar(context)
        tool = None if active_rig.is_shown(context) else TOOLS[settings.tool]
        operations = layout.grid_flow(row_major=True, columns=2, even_columns=True, align=True)
        operations.scale_y = 1.3
        for name in OPERATIONS:
            _tool_button(operations, TOOLS[name], is_chosen=tool is not None and tool.under == name)
        menus = layout.split(factor=0.37, align=True)
        menus.menu("TRIHEDRON_MT_more")
        menus.menu("TRIHEDRON_MT_scripts")
        layout.separator(type="LINE")
        active_rig.draw_button(layout, context)
        if tool is None:
            active_rig.draw(layout, context)
            return
        if tool.under:
            tabs = layout.row(align=True)
            for each in OPERATIONS[tool.under]:
                tab = tabs.operator("trihedron.show_tool", text=each.tab or each.label, depress=each is tool)
                cast(Properties, tab).tool = each.name
        else:
            layout.label(text=tool.label, icon=tool.icon)
        tool.draw(layout, settings)


CLASSES = (TRIHEDRON_OT_show_tool, TRIHEDRON_OT_manual, TRIHEDRON_MT_more, TRIHEDRON_MT_scripts, TRIHEDRON_PT_tools)
