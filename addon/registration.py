"""Adding the sidebar and the command to Blender, and taking them out."""

from __future__ import annotations

import atexit

import bpy

from ..core import side_by_side
from . import scene, ui
from .api.following import watching
from .api.rotating import watching as joint_watching

_commands: list[object] = []


def _command(arguments: list[str]) -> int:
    from .batch import cli

    return cli.main(arguments)


def register() -> None:
    if _commands:
        return
    side_by_side.threads_allowed = bpy.app.background
    ui.register()
    watching.start()
    joint_watching.start()
    _commands.append(bpy.utils.register_cli_command("trihedron", _command))
    if not bpy.app.binary_path:
        # The 4.5 module hangs at exit while classes are registered.
        atexit.register(unregister)


def unregister() -> None:
    if _commands:
        atexit.unregister(unregister)
        bpy.utils.unregister_cli_command(_commands.pop())
        scene.handlers.forget_all()
        ui.unregister()
