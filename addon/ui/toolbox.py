"""All the tools, as found in `tools`."""

from __future__ import annotations

import pkgutil
from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from bpy.types import Context

from . import tools
from .inputs import sidebar
from .tool import Tool

if TYPE_CHECKING:
    from .viewport.strokes import Stroke, Subject

_MODULES = [import_module(f".{each.name}", tools.__name__) for each in pkgutil.iter_modules(tools.__path__)]
_FOUND: list[Tool] = [module.TOOL for module in _MODULES if hasattr(module, "TOOL")]

CLASSES = tuple(cls for module in _MODULES for cls in module.CLASSES)
TOOLS = {tool.name: tool for tool in sorted(_FOUND, key=lambda tool: tool.number)}


def preview(context: Context, subject: Subject) -> list[Stroke]:
    """As much of the chosen tool's preview as its settings allow so far. The operator is what reports mistakes."""
    settings, strokes = sidebar(context), []
    with suppress(ValueError):
        for stroke in TOOLS[settings.tool].preview(context, settings, subject):
            strokes.append(stroke)
    return strokes
