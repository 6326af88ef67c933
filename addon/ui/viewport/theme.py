"""Colours from Blender's theme, chosen to stand apart from the selection's orange."""

import bpy


def colour(role: str) -> tuple[float, ...]:
    theme = bpy.context.preferences.themes[0]
    interface = theme.user_interface
    roles = {"guide": interface.gizmo_secondary, "ghost": interface.gizmo_hi, "hover": theme.view_3d.split_normal}
    found = roles[role] if role in roles else getattr(interface, f"axis_{role}")
    return found[0], found[1], found[2]
