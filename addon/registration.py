"""Adding the sidebar and the command to Blender, and taking them out."""

from __future__ import annotations

import atexit
from importlib import import_module
from typing import Any

import bpy

from . import ui

_commands: list[Any] = []


def _command(arguments: list[str]) -> int:
    return int(import_module(".batch.cli", __package__).main(arguments))


def register() -> None:
    if _commands:
        return
    ui.register()
    _commands.append(bpy.utils.register_cli_command("trihedron", _command))
    if not bpy.app.binary_path:
        # The 4.5 module hangs at exit while classes are registered.
        atexit.register(unregister)


def unregister() -> None:
    if _commands:
        atexit.unregister(unregister)
        bpy.utils.unregister_cli_command(_commands.pop())
        ui.unregister()
