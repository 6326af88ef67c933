"""Starting Trihedron's command line in a new process."""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path


def command(*arguments: str) -> list[str]:
    """The command for a process with the same Blender and the same Trihedron as this one."""
    boot = str(Path(__file__).with_name("boot.py"))
    blender = sys.modules["bpy"].app.binary_path if "bpy" in sys.modules else ""
    if not blender:
        return [sys.executable, "-P", boot, "--", *arguments]
    if __name__.startswith("bl_ext."):
        return [blender, "--disable-autoexec", "--command", "trihedron", *arguments]
    options = ["--background", "--factory-startup", "--disable-autoexec", "--python-exit-code", "1"]
    options += [] if sys.flags.ignore_environment else ["--python-use-system-env"]
    return [blender, *options, "--python", boot, "--", *arguments]


def has_blender() -> bool:
    return "bpy" in sys.modules or importlib.util.find_spec("bpy") is not None
