"""What the sidebar remembers. It is saved with the scene; docs/formats.md describes it."""

from typing import cast

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, PointerProperty
from bpy.types import PropertyGroup

from ..scene.base import handlers
from .discovery import TOOLS
from .inputs import AxisInput, PlaneInput, sidebar
from .properties import Properties
from .shadow_look import TRIHEDRON_PG_shadow
from .tools import active_rig
from .tools.following.ride_panel import TRIHEDRON_PG_rider
from .viewport import overlay

VERSION = 1


def _group(name: str, options: type) -> type:
    return type(f"TRIHEDRON_PG_{name}", (options, PropertyGroup), {})


_OPTIONS = {"axis": AxisInput, "plane": PlaneInput} | {
    name: tool.options for name, tool in TOOLS.items() if tool.options
}
_GROUPS = {name: _group(name, options) for name, options in _OPTIONS.items()}


class TRIHEDRON_PG_settings(PropertyGroup):
    version: IntProperty(description="The version of these settings", default=VERSION)
    tool: EnumProperty(
        name="Tool",
        description="The tool that the sidebar shows",
        items=[(tool.name, tool.label, tool.description, tool.icon, tool.number) for tool in TOOLS.values()],
        update=lambda _, context: active_rig.show_tool(context),
    )
    rider: PointerProperty(type=TRIHEDRON_PG_rider)
    shadow: PointerProperty(type=TRIHEDRON_PG_shadow)
    preview: BoolProperty(
        name="Preview",
        description="Show the axis, plane or path in the viewport, with a ghost of the result",
        get=lambda _: overlay.is_shown(),
        set=lambda _, shown: active_rig.show_preview(bpy.context) if shown else overlay.show(False),
    )


TRIHEDRON_PG_settings.__annotations__ |= {name: PointerProperty(type=group) for name, group in _GROUPS.items()}
CLASSES = (*_GROUPS.values(), TRIHEDRON_PG_shadow, TRIHEDRON_PG_settings)


def _write_version(*_: object) -> None:
    """Blender saves only what has been set, and a later release must be able to tell what it reads."""
    for scene in bpy.data.scenes:
        if scene.library is None and scene.is_property_set("trihedron"):
            settings = cast(Properties, scene).trihedron
            if not settings.is_property_set("version"):
                settings.version = VERSION


# The tool that was shown when an undo began.
_tool_before_undo: list[str] = []


def _note_tool(*_: object) -> None:
    _tool_before_undo[:] = [sidebar(bpy.context).tool]


def _keep_tool(*_: object) -> None:
    """Choosing a tool is no edit, so neither undo nor a change in the redo panel may take it back."""
    settings = sidebar(bpy.context)
    if _tool_before_undo and settings.tool != _tool_before_undo[0]:
        settings.tool = _tool_before_undo[0]


def attach() -> None:
    bpy.types.Scene.trihedron = PointerProperty(type=TRIHEDRON_PG_settings)  # type: ignore[attr-defined]
    handlers.listen(["save_pre"], _write_version, True)
    handlers.listen(["undo_pre", "redo_pre"], _note_tool, True)
    handlers.listen(["undo_post", "redo_post"], _keep_tool, True)


def detach() -> None:
    for handler in (_write_version, _note_tool, _keep_tool):
        handlers.forget(handler)
    del bpy.types.Scene.trihedron  # type: ignore[attr-defined]
