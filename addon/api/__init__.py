"""The verbs: each reads the scene, calls core, and writes the scene. A name in `__all__` is `trihedron.<name>`.

There is a folder for each of the four operations. Its `verbs.py` loads as Blender starts, and also where a job is
checked without Blender, so there and in this folder's own files, functions import what they need when they run.

May import `scene`, `files` and `core`, and of bpy only its types.
"""

from .cameras import add_camera, export_cameras, match_camera, view_of
from .drawings import add_lines, draw, sheet, trace_lines
from .following import chain, clear_follow, drive, follow, roll_wheels, update_follow
from .jobs import load, run
from .live import freeze, handle_of, release
from .projecting import project, project_image, project_onto
from .recordings import import_cameras, render_passes, replay
from .reflecting import mirror_animation, mirror_pose, reflect, symmetrize
from .renders import render
from .rotating import Joint, align, couple, mechanism, rotate, set_origin, split_shear, thin_keys, transform
from .shapes import find_holes, find_symmetry, motion_between, straighten

__all__ = [
    "Joint",
    "add_camera",
    "add_lines",
    "align",
    "chain",
    "clear_follow",
    "couple",
    "draw",
    "drive",
    "export_cameras",
    "find_holes",
    "find_symmetry",
    "follow",
    "freeze",
    "handle_of",
    "import_cameras",
    "load",
    "match_camera",
    "mechanism",
    "mirror_animation",
    "mirror_pose",
    "motion_between",
    "project",
    "project_image",
    "project_onto",
    "reflect",
    "release",
    "render",
    "render_passes",
    "replay",
    "roll_wheels",
    "rotate",
    "run",
    "set_origin",
    "sheet",
    "split_shear",
    "straighten",
    "symmetrize",
    "thin_keys",
    "trace_lines",
    "transform",
    "update_follow",
    "view_of",
]
