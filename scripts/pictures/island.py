"""The demo's island: a dancer, a pump, a car, and a buried road and logo. The demo's job does the rest."""

from __future__ import annotations

import math

import bpy
import numpy as np
from bpy.types import Object

from trihedron.core.array_types import Floats
from trihedron.core.motion import Path

from . import shapes as s
from .stage import character, dance

_EAST_HALF = [(0, -3.9), (1.7, -4.3), (3.8, -5), (6.5, -4.1), (7.7, -1), (6.7, 2.2), (3.4, 3.2), (0, 3)]
ROAD = np.array([*_EAST_HALF, *((-x, y) for x, y in _EAST_HALF[-2::-1])], float)

_GRASS, _ASPHALT, _EARTH, _WHITE = (0.11, 0.36, 0.1), (0.045, 0.05, 0.07), (0.33, 0.17, 0.07), (0.9, 0.9, 0.88)
_ALONG_X, _ALONG_Y = (0, math.pi / 2, 0), (math.pi / 2, 0, 0)
# What is to be projected lies at this height, between the grass and the island's underside.
_BURIED, _UNDERSIDE = -0.3, -0.6
# The pump's pins, as X and Z. The job has the same.
_PINION, _CRANK, _CRANK_PIN = (-5.55, 0.45), (-4.4, 1.0), (-3.9, 1.0)
_TAIL, _PIVOT, _HEAD, _WRIST = (-4.4, 2.6), (-2.8, 2.6), (-1.2, 2.6), (-1.2, 1.7)


def _height(x: Floats, y: Floats) -> Floats:
    """Level in the middle, with a swell at each end of the road, and a ridge at the back."""
    swells = 0.55 * np.clip(1 - ((np.abs(x) - 8.2) / 2.2) ** 2 - ((y + 1) / 3.4) ** 2, 0, 1) ** 2
    slope = np.clip(1 - ((y - 7.8) / 4.2) ** 2, 0, 1) ** 2 * np.clip(1 - (x / 10) ** 4, 0, 1)
    return swells + slope * (3.1 + 0.3 * np.cos(1.25 * x + 0.6))


def _strips(rows: int, count: int) -> list[tuple[int, ...]]:
    """The quads between so many closed rows of points."""
    return [
        (row * count + k, (row + 1) * count + k, (row + 1) * count + (k + 1) % count, row * count + (k + 1) % count)
        for row in range(rows - 1)
        for k in range(count)
    ]


def _land() -> None:
    rings, count = 28, 112
    share, turn = np.meshgrid(np.linspace(0.2, 1, rings), np.arange(count) * math.tau / count, indexing="ij")
    reach = share / (np.abs(np.cos(turn)) ** 3 + np.abs(np.sin(turn)) ** 3) ** (1 / 3)
    x, y = 9.8 * reach * np.cos(turn), 0.9 + 7.9 * reach * np.sin(turn)
    top = np.stack([x, y, _height(x, y)], axis=-1)
    points = np.vstack([*top, top[-1] * (1, 1, 0) + (0, 0, _UNDERSIDE)])
    land = s.painted(s.solid(points.tolist(), [range(count), *_strips(rings + 1, count)]), "Land", _GRASS)
    land.data.materials.append(s.material("Earth", _EARTH))
    for face in land.data.polygons[-count:]:
        face.material_index = 1
    land.data.shade_smooth()
    land.data.set_sharp_from_angle(angle=0.5)
    for material in land.data.materials:
        material.node_tree.nodes["Principled BSDF"].inputs["Roughness"].default_value = 0.9


def _road() -> None:
    path, count = Path.through(ROAD), 96
    along = np.linspace(0, path.segments, count, endpoint=False)
    middle, right = path.point(along), np.cross(path.bearing(along)[0], (0, 0, 1))
    points = np.vstack([middle + right * offset + (0, 0, _BURIED) for offset in (-1, -0.05, 0.05, 1)])
    road = s.painted(s.solid(points.tolist(), _strips(4, count)), "Road", _ASPHALT)
    road.data.materials.append(s.material("Dashes", _WHITE))
    for face in road.data.polygons[count : 2 * count][::2]:
        face.material_index = 1


def _logo() -> None:
    bpy.ops.object.text_add(location=(0, 5.25, _BURIED))
    text = bpy.context.active_object.data
    text.body, text.align_x, text.size, text.offset, text.resolution_u = "TRIHEDRON", "CENTER", 2.05, 0.035, 4
    text.space_character = 1.08
    bpy.ops.object.convert(target="MESH")
    s.painted(bpy.context.active_object, "Logo", _WHITE)


def _car() -> None:
    body = s.applied(s.box((-0.48, -1.25, 0.32), (0.48, 1.25, 0.85)), "BEVEL", width=0.12, segments=2)
    cabin = s.prism([(-0.95, 0.84), (0.5, 0.84), (0.15, 1.3), (-0.7, 1.3)], (-0.4, 0.4))
    s.joined("Car", [s.painted(cabin, "Windows", (0.45, 0.75, 0.95)), s.painted(body, "Paint", s.CORAL)])
    for number, (x, y) in enumerate(((-0.68, 0.85), (0.68, 0.85), (-0.68, -0.8), (0.68, -0.8)), 1):
        spoke = s.painted(s.box((x - 0.14, y - 0.08, 0.12), (x + 0.14, y + 0.08, 0.72)), "Spoke", s.CREAM)
        tyre = s.painted(s.cylinder((x, y, 0.42), 0.42, 0.24, _ALONG_X), "Tyre", s.BLACK)
        s.joined(f"Car Wheel {number}", [spoke, tyre])


def _plate(outline: list[tuple[float, float]], y: tuple[float, float]) -> Object:
    """An anticlockwise outline in X and Z, drawn out along Y."""
    plate = s.prism(outline, (-y[1], -y[0]))
    plate.rotation_euler.z = -math.pi / 2
    return plate


def _gear(centre: tuple[float, float], teeth: int, first_tooth: float) -> Object:
    radius, depth = teeth * 0.0354, 0.07
    profile = ((-0.3, -depth), (-0.12, depth), (0.12, depth), (0.3, -depth))
    polar = [(first_tooth + (k + at) * math.tau / teeth, radius + out) for k in range(teeth) for at, out in profile]
    return _plate([(centre[0] + r * math.cos(a), centre[1] + r * math.sin(a)) for a, r in polar], (-0.1, 0.1))


def _bar(name: str, ends: list[tuple[float, float]], y: float, width: float, colour: s.Triple) -> Object:
    """With a boss at each end."""
    (x0, z0), (x1, z1) = ends
    dx, dz = np.multiply((z0 - z1, x1 - x0), width / 2 / math.dist(*ends))
    corners = [(x0 - dx, z0 - dz), (x1 - dx, z1 - dz), (x1 + dx, z1 + dz), (x0 + dx, z0 + dz)]
    parts = [s.cylinder((x, y, z), 0.8 * width, 0.2, _ALONG_Y) for x, z in ends]
    parts.append(_plate(corners, (y - 0.07, y + 0.07)))
    return s.joined(name, [s.painted(part, name, colour) for part in parts])


def _pump() -> None:
    meeting = math.atan2(_PINION[1] - _CRANK[1], _PINION[0] - _CRANK[0])
    s.joined("Crank", [s.painted(_gear(_CRANK, 24, meeting), "Crank", s.GOLD)])
    s.joined("Pinion", [s.painted(_gear(_PINION, 12, meeting + math.tau / 24), "Pinion", s.CORAL)])
    _bar("Rod", [_CRANK_PIN, _TAIL], -0.22, 0.18, s.CREAM)
    _bar("Beam", [_TAIL, _HEAD], 0, 0.3, s.CORAL)
    _bar("Link", [_HEAD, _WRIST], -0.22, 0.16, s.CREAM)
    s.painted(s.cylinder((_WRIST[0], 0, 1.05), 0.13, 1.5), "Plunger", s.GOLD)
    trestles = [
        _plate([(x - 0.3 * z, 0), (x + 0.3 * z, 0), (x + 0.1, z + 0.1), (x - 0.1, z + 0.1)], (0.12, 0.3))
        for x, z in (_PINION, _CRANK, _PIVOT)
    ]
    axles = [s.cylinder((x, 0, z), 0.09, 0.26, _ALONG_Y) for x, z in (_PINION, _CRANK, _PIVOT)]
    well = s.cylinder((_WRIST[0], 0, 0.45), 0.27, 0.9)
    s.joined("Pump", [s.painted(part, "Pump", s.SLATE) for part in (*trestles, *axles, well)])


def island() -> None:
    s.painted(s.box((2.98, -0.9, 0), (3.02, 1.5, 3)), "Glass", (0.5, 0.8, 1), alpha=0.3)
    for build in (_land, _road, _logo, _car, _pump):
        build()
    dance(rig := character())
    rig.location, rig.rotation_euler.z = (1.5, 0.3, 0), 0.25
    bpy.context.scene.frame_set(1)
