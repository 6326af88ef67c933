"""Trihedron: rotate, reflect, project, draw and follow curves in Blender, exactly.

Every name loads on first use, so that enabling the extension doesn't wait for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import core
    from .addon.api import *  # noqa: F403
    from .addon.messages import Notice, Refusal
    from .core import Line, Plane, View

_VERBS = (
    *("transform", "rotate", "reflect", "align", "motion_between", "set_origin", "project"),
    *("follow", "update_follow", "clear_follow"),
    *("add_camera", "view_of", "export_cameras", "draw", "sheet", "add_lines", "trace_lines"),
)
_HOMES = {
    **dict.fromkeys(_VERBS, ".addon.api"),
    **dict.fromkeys(("Line", "Plane", "View"), ".core"),
    **dict.fromkeys(("Notice", "Refusal"), ".addon.messages"),
}
__all__ = ["Line", "Notice", "Plane", "Refusal", "View", "core", "register", "unregister"]
__all__ += _VERBS


def __getattr__(name: str) -> Any:
    if name == "core":
        return import_module(".core", __name__)
    if name in _HOMES:
        return getattr(import_module(_HOMES[name], __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)


def register() -> None:
    import_module(".addon.registration", __name__).register()


def unregister() -> None:
    import_module(".addon.registration", __name__).unregister()
