"""Starting Trihedron's command line in a new process."""

from __future__ import annotations

import importlib.util
import subprocess
import sys
from pathlib import Path

APART = 0
if sys.platform == "win32":
    # With no console window of its own, and out of reach of the Ctrl+C that its parent deals with.
    APART = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP


def command(*arguments: str) -> list[str]:
    """The command for a process with the same Blender and the same Trihedron as this one."""
    boot = str(Path(__file__).with_name("boot.py"))
    blender = sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""
    if not blender:
        # Blender's importers count on UTF-8 mode, which its executable always has.
        return [sys.executable, "-P", "-X", "utf8", boot, "--", *arguments]
    if __name__.startswith("bl_ext."):
        return [blender, "--disable-autoexec", "--command", "trihedron", *arguments]
    options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"]
    options += [] if sys.flags.ignore_environment else ["--python-use-system-env"]
    return [blender, *options, "--python", boot, "--", *arguments]


def has_blender() -> bool:
    return "bpy" in sys.modules or importlib.util.find_spec("bpy") is not None
