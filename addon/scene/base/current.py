"""What verbs and panels work in. Blender always has these, though its type stubs allow None."""

import os
from pathlib import Path
from typing import Any

import bpy


def scene() -> Any:
    return bpy.context.scene


def layer() -> Any:
    return bpy.context.view_layer


def graph() -> Any:
    """The dependency graph, brought up to date."""
    return bpy.context.evaluated_depsgraph_get()


def absolute(path: str | os.PathLike[str]) -> Path:
    """A path that may start with Blender's //, for the .blend's folder, or with ~."""
    return Path(bpy.path.abspath(os.fspath(path))).expanduser().absolute()


def ui_scale() -> float:
    preferences: Any = bpy.context.preferences
    return float(preferences.system.ui_scale or 1)
