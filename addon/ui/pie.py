"""The pie menu, its shortcut, and the preferences in which that is changed."""

from contextlib import suppress
from typing import cast

import bpy
from bpy.types import AddonPreferences, Context, KeyMap, KeyMapItem, Menu

from .properties import Properties

_KEYMAP, _MENU = "3D View", "TRIHEDRON_MT_pie"
_added: list[tuple[KeyMap, KeyMapItem]] = []


class TRIHEDRON_MT_pie(Menu):
    """Trihedron's tools"""

    bl_label = "Trihedron"

    def draw(self, context: Context) -> None:
        pie = self.layout.menu_pie()
        pie.operator_context = "INVOKE_REGION_WIN"
        buttons = {
            "rotate": pie.operator("wm.tool_set_by_id", text="Rotate", icon="ORIENTATION_GIMBAL"),
            "reflect": pie.operator("wm.tool_set_by_id", text="Reflect", icon="MOD_MIRROR"),
            "align": pie.operator("wm.tool_set_by_id", text="Align", icon="SNAP_ON"),
        }
        for name, button in buttons.items():
            cast(Properties, button).name = f"trihedron.{name}_tool"
        posing = context.mode == "POSE"
        if posing:
            pie.operator("trihedron.mirror_pose", icon="ARMATURE_DATA")
        else:
            pie.operator("trihedron.straighten", icon="ORIENTATION_GLOBAL")
        pie.operator("trihedron.follow", icon="CON_FOLLOWPATH")
        pie.operator("trihedron.project", icon="MOD_UVPROJECT")
        if posing:
            pie.operator("trihedron.mirror_animation", icon="ACTION")
        else:
            pie.operator("trihedron.draw", icon="GREASEPENCIL")
        cast(Properties, pie.operator("wm.call_menu", text="More...", icon="COLLAPSEMENU")).name = "TRIHEDRON_MT_main"


class TRIHEDRON_AP_preferences(AddonPreferences):
    bl_idname = __name__.rsplit(".", 3)[0]

    def draw(self, context: Context) -> None:
        # A changed shortcut is kept in the user's own keymap.
        for item in context.window_manager.keyconfigs.user.keymaps[_KEYMAP].keymap_items:
            if item.idname == "wm.call_menu_pie" and cast(Properties, item.properties).name == _MENU:
                row = self.layout.row()
                row.prop(item, "active", text="Pie menu")
                row.prop(item, "type", text="", full_event=True)


CLASSES = (TRIHEDRON_MT_pie, TRIHEDRON_AP_preferences)


def attach() -> None:
    if config := bpy.context.window_manager.keyconfigs.addon:
        keymap = config.keymaps.new(_KEYMAP, space_type="VIEW_3D")
        item = keymap.keymap_items.new("wm.call_menu_pie", "T", "PRESS", shift=True, alt=True)
        cast(Properties, item.properties).name = _MENU
        _added.append((keymap, item))


def detach() -> None:
    while _added:
        keymap, item = _added.pop()
        with suppress(ReferenceError, RuntimeError):
            keymap.keymap_items.remove(item)
