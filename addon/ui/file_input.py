"""An operator's file, chosen in Blender's file browser."""

from pathlib import Path
from typing import cast

import bpy
from bpy.props import BoolProperty, StringProperty
from bpy.types import Context, FileHandler, Operator

from .operator_base import Outcome
from .properties import Properties


class FileInput(Properties):
    filepath: StringProperty(name="File", description="The file to use", subtype="FILE_PATH")
    by_hand: BoolProperty(description="The file browser was used", options={"HIDDEN", "SKIP_SAVE"})

    def browse(self, context: Context, name: str) -> Outcome:
        self.filepath = self.filepath or str(Path(bpy.data.filepath).parent / name if bpy.data.filepath else name)
        self.by_hand = True
        context.window_manager.fileselect_add(cast(Operator, self))
        return {"RUNNING_MODAL"}


class Dropped(FileHandler):
    """For files that are dropped on the viewport."""

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(context.area and context.area.type == "VIEW_3D")
