"""The menus, through which F3 finds every operator."""

from operator import attrgetter

import bpy
from bpy.types import Context, Menu, UILayout

from .discovery import TOOLS


def _sources(layout: UILayout, operator: str) -> None:
    items = attrgetter(f"trihedron.{operator}")(bpy.ops).get_rna_type().properties["source"].enum_items
    for index, item in enumerate(items):
        if index in (3, 6, 9):
            layout.separator()
        layout.operator(f"trihedron.{operator}", text=item.name).source = item.identifier


class TRIHEDRON_MT_axis(Menu):
    """Set the axis from an object, the 3D cursor, the view or the selection"""

    bl_label = "Axis From"

    def draw(self, context: Context) -> None:
        _sources(self.layout, "take_axis")


class TRIHEDRON_MT_plane(Menu):
    """Set the plane from an object, the 3D cursor, the view, the selection or an equation"""

    bl_label = "Plane From"

    def draw(self, context: Context) -> None:
        layout = self.layout
        _sources(layout, "take_plane")
        layout.operator_context = "INVOKE_DEFAULT"
        layout.operator("trihedron.plane_equation", text="Equation...")


class TRIHEDRON_MT_main(Menu):
    """Rotate, reflect, project, draw and follow curves, exactly"""

    bl_label = "Trihedron"

    def draw(self, context: Context) -> None:
        layout = self.layout
        layout.operator_context = "INVOKE_REGION_WIN"
        for names in (
            *(tool.menu for tool in TOOLS.values() if tool.menu),
            ("freeze", "release", "select_rig"),
            ("copy_python", "copy_job_step", "run_job"),
        ):
            for name in names:
                layout.operator(f"trihedron.{name}")
            layout.separator()
        layout.operator_menu_enum("trihedron.pick_axis", "method")
        layout.menu("TRIHEDRON_MT_axis")
        layout.operator_menu_enum("trihedron.pick_plane", "method")
        layout.menu("TRIHEDRON_MT_plane")
        layout.operator_menu_enum("trihedron.from_shape", "kind")
        layout.operator("trihedron.pick_pairs")


def _in_object_menu(menu: Menu, context: Context) -> None:
    menu.layout.separator()
    menu.layout.menu("TRIHEDRON_MT_main")


def _in_export_menu(menu: Menu, context: Context) -> None:
    menu.layout.operator("trihedron.draw", text="Trihedron Drawing (.pdf/.svg/.dxf)")
    menu.layout.operator("trihedron.export_cameras", text="Trihedron Cameras (COLMAP/TUM/KITTI/.json)")


def _in_import_menu(menu: Menu, context: Context) -> None:
    menu.layout.operator("trihedron.replay", text="Trihedron Trajectory (TUM/KITTI/EuRoC/.gpx/.csv)")
    menu.layout.operator("trihedron.import_cameras", text="Trihedron Cameras (COLMAP/.json)")


CLASSES = (TRIHEDRON_MT_axis, TRIHEDRON_MT_plane, TRIHEDRON_MT_main)
_ENTRIES = {
    **dict.fromkeys(
        (
            "VIEW3D_MT_object",
            "VIEW3D_MT_edit_mesh",
            "VIEW3D_MT_edit_curve",
            "VIEW3D_MT_pose",
            "VIEW3D_MT_edit_armature",
        ),
        _in_object_menu,
    ),
    "TOPBAR_MT_file_import": _in_import_menu,
    "TOPBAR_MT_file_export": _in_export_menu,
}


def attach() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).append(entry)


def detach() -> None:
    for menu, entry in _ENTRIES.items():
        getattr(bpy.types, menu).remove(entry)
