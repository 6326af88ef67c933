"""The models that five everyday jobs start from."""

import bpy
import numpy as np

from . import linkages, vehicles
from . import scenes as s
from .photographs import SIZE, Shot

# In XZ: the crank's axle, its pin, and the piston's pin, which slides along X.
AXLE, CRANK_PIN, WRIST_PIN = np.array([(-4, 0, 0), (-2.8, 0, 1.6), (3, 0, 0)])
ROOM_SHOT = Shot.at(0.7, 0.35, distance=10)
# Inside the room: its corner on the floor, and how far the walls run from there.
ROOM_CORNER, ROOM_SIZE = np.array([-2, 2, -1]), np.array([5, -5, 2.5])


def engine():
    """A crank, a rod and a piston, each behind the one before, and a block that the piston slides on."""
    crank = linkages.drilled_bar("Crank", (AXLE, CRANK_PIN), 0)
    rod = linkages.drilled_bar("Rod", (CRANK_PIN, WRIST_PIN), 0.3)
    piston = s.box("Piston", (1.2, 0.2, 1), np.add(WRIST_PIN, (0.3, 0.7, 0)))
    s.drilled(piston, (32, 0.25, 4, WRIST_PIN, (np.pi / 2, 0, 0)))
    return crank, rod, piston, s.box("Block", (7, 0.1, 3), (0, 1.2, 0))


def half_a_scan(cut=True):
    """A head as scanners give it: triangles, lying askew, with its transform applied. Returns its mirror's normal."""
    bpy.ops.mesh.primitive_monkey_add(size=6, rotation=(0.1, -0.2, 0.3))
    head = bpy.context.view_layer.objects.active
    s.modify(head, "SUBSURF", levels=2)
    s.modify(head, "TRIANGULATE")
    bpy.ops.object.convert(target="MESH")
    normal = s.world(head)[:3, 0]
    bpy.ops.object.transform_apply()
    if cut:
        s.edit(head)
        bpy.ops.mesh.select_all(action="SELECT")
        bpy.ops.mesh.bisect(plane_co=(0, 0, 0), plane_no=normal, clear_inner=True)
        bpy.ops.object.mode_set(mode="OBJECT")
    return normal.tolist()


def bottle_and_logo():
    """A bottle of radius 2 about Z, and lettering that stands in front of it."""
    bpy.ops.mesh.primitive_cylinder_add(vertices=96, radius=2, depth=7)
    bpy.context.view_layer.objects.active.name = "Bottle"
    bpy.ops.object.text_add(location=(-1.2, -4, 0), rotation=(np.pi / 2, 0, 0))
    logo = bpy.context.view_layer.objects.active
    logo.name, logo.data.body, logo.data.size = "Logo", "GIN", 1.5


def room_edges():
    """For each axis, the (2, 2, 3) ends of two edges of the room that run along it."""
    wide, deep, high = np.diag(ROOM_SIZE)
    edges = {"x": (wide, [0, high]), "y": (deep, [0, high]), "z": (high, [wide, deep])}
    return {
        axis: [ROOM_CORNER + start + np.outer((0.15, 0.85), along) for start in starts]
        for axis, (along, starts) in edges.items()
    }


def in_room_photograph(point):
    """Where a point is seen, in shares of the picture from its top left."""
    return (ROOM_SHOT.pixels(point) + 0.5) / SIZE


def lorry_and_trailer():
    """Both face +Y. The trailer's axle is 4 behind its hitch, which is over the lorry's rear axle."""
    vehicles.vehicle("Lorry", (0, 3), 4, -0.5)
    trailer = vehicles.vehicle("Trailer", (-4,), 0, -5)
    trailer[0].location.z = 1
    vehicles.ring(9, "Road")
    return trailer


def write_room_photograph(path):
    """Two walls and a tiled floor, seen by ROOM_SHOT. Each pixel's ray is followed here, without a renderer."""
    pixels = np.stack(np.meshgrid(*map(np.arange, SIZE)), axis=-1)
    rays = np.concatenate([(pixels - ROOM_SHOT.centre) / ROOM_SHOT.focal, np.ones((*SIZE[::-1], 1))], -1)
    rays = rays @ ROOM_SHOT.turn
    colours = np.full((*SIZE[::-1], 4), (0.1, 0.12, 0.15, 1), np.float32)
    for axis, paint in enumerate([(0.75, 0.45, 0.35), (0.85, 0.8, 0.68), (0.4, 0.55, 0.6)]):
        points = ROOM_SHOT.eye + rays * ((ROOM_CORNER - ROOM_SHOT.eye)[axis] / rays[..., axis, None])
        across = np.delete(points - ROOM_CORNER, axis, -1)
        shares = across / np.delete(ROOM_SIZE, axis)
        inside = ((shares >= 0) & (shares <= 1)).all(axis=-1)
        colours[inside, :3] = np.outer(1 - 0.15 * (np.floor(2 * across[inside]).sum(axis=-1) % 2), paint)
    image = bpy.data.images.new("Room", *SIZE)
    image.pixels.foreach_set(colours[::-1].ravel())
    image.save(filepath=str(path))
    bpy.data.images.remove(image)
