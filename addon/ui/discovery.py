"""Finding the tools in `tools`, and asking the chosen one for its preview."""

from __future__ import annotations

import pkgutil
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from bpy.types import Context

from ..messages import REFUSALS
from . import tools
from .inputs import movers, sidebar
from .tools import active_rig
from .tools.definition import Tool

if TYPE_CHECKING:
    from .viewport.strokes import Stroke, Subject

_MODULES = [import_module(each.name) for each in pkgutil.walk_packages(tools.__path__, f"{tools.__name__}.")]
_FOUND: list[Tool] = [module.TOOL for module in _MODULES if hasattr(module, "TOOL")]

CLASSES = tuple(cls for module in _MODULES for cls in getattr(module, "CLASSES", ()))
TOOLS = {tool.name: tool for tool in sorted(_FOUND, key=lambda tool: tool.number)}
# The tools of each operation, by the name of the one that leads it.
OPERATIONS = {
    name: [tool for tool in TOOLS.values() if tool.under == name] for name in ("rotate", "reflect", "project", "follow")
}
MORE = [tool for tool in TOOLS.values() if not tool.under]


def preview(context: Context, subject: Subject) -> list[Stroke]:
    """As much of the chosen tool's preview as its settings allow so far. The operator is what reports mistakes."""
    if active_rig.is_shown(context):
        return []
    settings, strokes = sidebar(context), []
    with suppress(*REFUSALS):
        for stroke in TOOLS[settings.tool].preview(context, settings, subject):
            strokes.append(stroke)
    return strokes


def signature(context: Context) -> object:
    """All that the user can change about what is proposed."""
    settings = sidebar(context)
    # A tool without options of its own has those of its operation.
    names = ("axis", "plane", settings.tool, TOOLS[settings.tool].under)
    groups = [getattr(settings, name) for name in names if hasattr(settings, name)]
    values = [
        getattr(group, each.identifier)
        for group in groups
        for each in group.bl_rna.properties
        if each.type != "POINTER"
    ]
    return (
        settings.tool,
        repr([value[:] if hasattr(value, "__len__") else value for value in values]),
        [each.name for each in movers(context)[:500]],
    )
