"""Rotate, Reflect and Align in the viewport's toolbar."""

import bpy
from bpy.types import Context, UILayout, WorkSpaceTool

from .inputs import sidebar
from .tools.guides import hovering

_MODES = ("OBJECT", "EDIT_MESH", "EDIT_CURVE", "EDIT_ARMATURE", "POSE")
_registered: list[type[WorkSpaceTool]] = []


def _tool(mode: str, name: str, description: str, icon: str, kind: str, operator: str) -> type[WorkSpaceTool]:
    def draw_settings(context: Context, layout: UILayout, _: object) -> None:
        settings = getattr(sidebar(context), name.lower())
        layout.prop(settings, "result")
        if kind == "AXIS" and settings.gives("copies"):
            layout.prop(settings, "copies")
        elif kind == "POINT":
            layout.prop(settings, "flip")

    given = {"properties": [("pick", True)]} if kind == "AXIS" else None
    keys = (
        (f"trihedron.{operator}", {"type": "LEFTMOUSE", "value": "PRESS"}, given),
        ("trihedron.hover", {"type": "MOUSEMOVE", "value": "ANY"}, {"properties": [("kind", kind)]}),
    )
    attributes = {
        "bl_space_type": "VIEW_3D",
        "bl_context_mode": mode,
        "bl_idname": f"trihedron.{name.lower()}_tool",
        "bl_label": f"Trihedron {name}",
        "bl_description": description,
        "bl_icon": icon,
        "bl_keymap": keys,
        "draw_settings": draw_settings,
        "draw_cursor": hovering.paint,
    }
    return type(f"Trihedron{name}Tool", (WorkSpaceTool,), attributes)


def attach() -> None:
    if bpy.app.background:
        return
    for mode in _MODES:
        tools = (
            _tool(
                mode,
                "Rotate",
                "Click an edge, a hole, a face or a bone. Then drag, or type the angle",
                "ops.mesh.spin",
                "AXIS",
                "dial",
            ),
            _tool(
                mode,
                "Reflect",
                "Click a face or a plane of symmetry. Drag or type to slide it",
                "ops.mesh.bisect",
                "PLANE",
                "reflect_here",
            ),
            _tool(
                mode,
                "Align",
                "Drag a point to where it should go, or click pairs of points",
                "ops.transform.vert_slide",
                "POINT",
                "align_here",
            ),
        )
        for tool in tools:
            bpy.utils.register_tool(tool, separator=tool is tools[0])
            _registered.append(tool)


def detach() -> None:
    hovering.hide()
    while _registered:
        bpy.utils.unregister_tool(_registered.pop())
