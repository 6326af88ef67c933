"""The sidebar and the overlay, in Blender's real window."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Collection
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))

from support import workshop  # noqa: E402
from support.window import Window, installed  # noqa: E402

_START = f"""
sys.path.append({str(ROOT / "scripts")!r})
from pictures import shapes as s, stage
from mathutils import Euler
from bl_ext.user_default import trihedron as tri
settings, space = bpy.context.scene.trihedron, bpy.context.space_data
space.overlay.show_text = space.overlay.show_cursor = space.show_region_toolbar = space.show_gizmo_navigate = False
def look(target, distance, pitch=65, turn=30):
    view = space.region_3d
    view.view_location, view.view_distance = target, distance
    view.view_rotation = Euler((math.radians(pitch), 0, math.radians(turn))).to_quaternion()
def house():
    bpy.ops.import_scene.gltf(filepath={str(ROOT / "examples/models/house.glb")!r})
0"""
_SCENES = {
    "rotate": """
frame = s.combined(s.box((-1, -0.1, 0), (1, 0.1, 2.6)), minus=[s.box((-0.6, -1, 0.2), (0.6, 1, 2.3))])
door = s.painted(s.box((-0.6, -0.1, 0.2), (0.6, -0.02, 2.3)), "Door", s.CORAL)
tri.rotate([frame, door], tri.Line((0, 0, 0), (0, 1, 0)), 0.25)
hinge = tri.Line((-0.6, -0.1, 0), (0, 0, -1)).transformed(tri.core.rotation(tri.Line((0, 0, 0), (0, 1, 0)), 0.25))
settings.axis.axis_point, settings.axis.axis_direction, settings.rotate.angle = hinge.point, hinge.direction, 1.3
s.select(door)
look((0.2, 0.3, 1.1), 7, 56, 55)""",
    "reflect": """
house()
s.select(*bpy.data.objects)
settings.plane.plane_point, settings.plane.plane_normal = (8, 0, 0), (1, 0.4, 0.15)
look((12, 5, 4), 52, 66, 2)""",
    "symmetrize": """
bpy.ops.mesh.primitive_monkey_add(location=(0, 0, 1.2), rotation=(0.1, -0.2, 0.3))
bpy.ops.object.mode_set(mode="EDIT")
tip = bpy.context.object.matrix_world
bpy.ops.mesh.bisect(plane_co=tip.translation, plane_no=tip.col[0].xyz, clear_inner=True)
bpy.ops.object.mode_set(mode="OBJECT")
look((0.5, 0, 1.2), 6.5, 78, 8)""",
    "motion": """
s.painted(s.box((-1, -0.7, 0), (1, 0.7, 1)), "Chest", s.WOOD)
shut = s.painted(s.box((-1, -0.7, 1), (1, 0.7, 1.12)), "Shut", s.GOLD)
opened, = tri.rotate(shut, tri.Line((0, 0.7, 1), (-1, 0, 0)), math.radians(63), copies=1)
s.select(shut, opened)
bpy.ops.trihedron.motion_between()
look((0.6, 0.8, 1), 7.5, 68, 50)""",
    "project": """
house()
s.select(*bpy.data.objects)
s.linked(bpy.data.objects.new("Lamp", bpy.data.lights.new("Lamp", "POINT"))).location = (-14, -3, 19)
settings.plane.plane_normal, settings.project.rays, settings.project.source = (-0.15, 0, 1), "object", "Lamp"
look((5, 2, 7), 58, 68, 15)""",
    "follow": f"""
s.select(s.dart("Plane", s.CORAL))
settings.follow.waypoints, settings.follow.bank = {str(ROOT / "examples/flight.csv")!r}, 0.5
look((2.6, 0, 2), 23, 65, 10)""",
    "drive": """
def on_wheels(body, *axles):
    wheels = [s.cylinder((x, y, 0.5), 0.5, 0.35, (0, math.pi / 2, 0)) for x in (-1.1, 1.1) for y in axles]
    return [body, *(s.painted(wheel, "Wheel", s.NAVY) for wheel in wheels)]
cab = s.combined(s.box((-0.9, -0.9, 0.6), (0.9, 4, 1.1)), plus=[s.box((-1.1, 2.2, 1.05), (1.1, 4.2, 3))])
lorry = on_wheels(s.painted(cab, "Lorry", s.CORAL), 0, 3.2)
trailer = on_wheels(s.painted(s.box((-1.1, -8, 1.2), (1.1, 0.5, 3.2)), "Trailer", s.CREAM), -5.6, -6.8)
bpy.ops.curve.primitive_bezier_circle_add(radius=10)
tri.drive(lorry, bpy.context.object, facing=(0, 1, 0), trailers=[trailer], keyable=True)
bpy.context.scene.frame_set(100)
s.select(lorry[0])
look((6, -5, 0), 36, 50, -5)""",
    "live": """
stage.doorway()
door = bpy.data.objects["Door"]
tri.rotate(door, tri.Line((-3.65, -0.12, 0), (0, 0, -1)), math.radians(70), live=True, limits=(0, math.radians(110)))
s.select(door)
look((-2.4, 0, 1.2), 7, 68, 55)""",
    "mechanism": """
bars = tri.mechanism([tri.Joint(a, b, tri.Line(pin, (0, 1, 0))) for a, b, pin in stage.leg()])
tri.handle_of(bars[0])["angle"] = 1.0
s.select(bars[-1])
look((0.9, 0, -1.1), 8, 78, 15)""",
    "character": """
stage.dance(rig := stage.character())
bpy.context.scene.frame_set(8)
s.select(bpy.data.objects["Dancer Skin"], rig)
look((0.7, 0, 1.4), 7.5, 80, 12)""",
    "shape": f"""
bpy.ops.wm.stl_import(filepath={str(ROOT / "examples/models/bracket.stl")!r}, global_scale=0.05)
part = s.painted(bpy.context.object, "Bracket", s.TEAL)
bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
part.location, part.rotation_euler = (0, 0, 1), (0.25, -0.2, 0.3)
bpy.ops.object.transform_apply()
look((0.6, 0.4, 1.3), 10, 62, 30)
bpy.ops.trihedron.from_shape("INVOKE_DEFAULT", kind="AXIS")""",
    "photograph": """
from support import workshop
workshop.write_room_photograph(folder / "Room.png")
seen, corner = workshop.ROOM_SHOT.pixels, workshop.ROOM_CORNER
lines = {axis.upper(): seen(edges) for axis, edges in workshop.room_edges().items()}
tri.match_camera(folder / "Room.png", lines, [(0, 0, 0), (0, 0, 1)], seen([corner, corner + (0, 0, 1)]))
space.region_3d.view_camera_zoom, space.region_3d.view_camera_offset = 17, (0.085, -0.03)
bpy.ops.trihedron.mark_photograph("INVOKE_DEFAULT")""",
}
# The pictures that show a result, and so no proposal, with the tool of each.
_RESULTS = {"live": "rotate", "shape": "rotate", "drive": "drive", "mechanism": "mechanism", "photograph": "photograph"}
# Those that show a part's own settings.
_RIGS = ("live", "drive", "mechanism")


def write(blender: str, images: Path, only: Collection[str] = ()) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        window = Window(blender, Path(scratch), installed(blender, Path(scratch), next(ROOT.glob("dist/*.zip"))))
        try:
            window.ask(_START)
            window.move(20, 760)
            window.do("key", "Escape")
            window.open_sidebar()
            for name, scene in _SCENES.items():
                if only and name not in only:
                    continue
                shown = _RESULTS.get(name, name), name not in _RESULTS
                window.ask(f"s.clear(){scene}\nsettings.tool, settings.preview = {shown}\n0")
                if name in _RIGS:
                    window.ask("bpy.ops.trihedron.show_rig()")
                window.until("all(getattr(op, 'offered', True) for op in parts()['window'].modal_operators)")
                window.settle()
                if name == "photograph":
                    # The magnifier shows the end of a line.
                    window.move(*window.on_photograph(workshop.in_room_photograph(workshop.room_edges()["y"][0][1])))
                window.screenshot(images / f"{name}.png", "-crop", "1054x580+2+82", "+repage", "-strip")
                window.do("key", "Escape")
                window.ask("bpy.context.scene.frame_set(1)")
        finally:
            window.close()
