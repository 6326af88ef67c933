"""What verbs and panels work in. Blender always has these, though its type stubs allow None."""

import os
from pathlib import Path

import bpy
from bpy.types import Depsgraph, Object, Scene, ViewLayer


def scene() -> Scene:
    return bpy.context.scene


def layer() -> ViewLayer:
    return bpy.context.view_layer


def graph() -> Depsgraph:
    """The dependency graph, brought up to date."""
    return bpy.context.evaluated_depsgraph_get()


def all_objects() -> list[Object]:
    """Those of the whole file."""
    return bpy.data.objects[:]


def absolute(path: str | os.PathLike[str]) -> Path:
    """A path that may start with Blender's //, for the .blend's folder, or with ~."""
    return Path(bpy.path.abspath(os.fspath(path))).expanduser().absolute()


def ui_scale() -> float:
    preferences = bpy.context.preferences
    return float(preferences.system.ui_scale or 1)
