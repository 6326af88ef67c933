"""The verbs: each reads the scene, calls core, and writes the scene.

May import `scene`, `files` and `core`, and never bpy. A name in `__all__` is `trihedron.<name>`.
"""

from .cameras import add_camera, export_cameras, view_of
from .drawings import add_lines, draw, sheet, trace_lines
from .following import clear_follow, follow, update_follow
from .moves import align, motion_between, reflect, rotate, set_origin, split_shear, transform
from .projecting import project

__all__ = [
    "add_camera",
    "add_lines",
    "align",
    "clear_follow",
    "draw",
    "export_cameras",
    "follow",
    "motion_between",
    "project",
    "reflect",
    "rotate",
    "set_origin",
    "sheet",
    "split_shear",
    "trace_lines",
    "transform",
    "update_follow",
    "view_of",
]
