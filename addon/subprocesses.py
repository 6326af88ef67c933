"""Starting Trihedron's command line in a new process."""

from __future__ import annotations

import importlib.util
import subprocess
import sys
from pathlib import Path

from .messages import IS_EXTENSION

_BOOT = str(Path(__file__).with_name("boot.py"))
APART = 0
if sys.platform == "win32":
    # With no console window of its own, and out of reach of the Ctrl+C that its parent deals with.
    APART = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP


def python(*arguments: str) -> list[str]:
    """The command for a process with the same Python and the same Trihedron as this one."""
    # Blender's importers count on UTF-8 mode, which its executable always has.
    return [sys.executable, "-P", "-X", "utf8", _BOOT, *arguments]


def command(*arguments: str) -> list[str]:
    """The command for a process with the same Blender and the same Trihedron as this one."""
    blender = sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""
    if not blender:
        return python("--", *arguments)
    if IS_EXTENSION:
        return [blender, "--disable-autoexec", "--command", "trihedron", *arguments]
    options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"]
    options += [] if sys.flags.ignore_environment else ["--python-use-system-env"]
    return [blender, *options, "--python", _BOOT, "--", *arguments]


def has_blender() -> bool:
    return "bpy" in sys.modules or importlib.util.find_spec("bpy") is not None
