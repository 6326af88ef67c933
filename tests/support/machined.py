"""Machined plates of known sizes, made at random, with all that a sheet should say of each. Millimetres."""

from typing import NamedTuple

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

from . import scenes as s


class Plate(NamedTuple):
    """`holes` has each one's place from the middle, and the lines of its callout as seen from above."""

    obj: object
    width: float
    height: float
    thickness: float
    is_disc: bool
    radii: list
    holes: list


def arc(centre, radius, start, sweep, steps):
    angles = np.linspace(start, start + sweep, steps + 1)
    return np.add(centre, radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def prism(outline, low, high, name="Part"):
    count = len(outline)
    sides = [(k, (k + 1) % count, (k + 1) % count + count, k + count) for k in range(count)]
    points = [(x, y, z) for z in (low, high) for x, y in outline]
    return s.mesh(name, points, [range(count)[::-1], range(count, 2 * count), *sides])


def turned(profile, sides, centre=(0, 0), phase=0.0, is_ring=False):
    """A solid from (radius, height) pairs that run upwards on its outside."""
    ring = arc((0, 0), 1, phase, 2 * np.pi, sides)[:-1]
    points = [(*(radius * way + centre), z) for radius, z in profile for way in ring]
    rows = np.arange(len(points)).reshape(-1, sides).tolist()
    faces = [] if is_ring else [rows[0][::-1], rows[-1]]
    for below, above in zip(rows, rows[1:] + rows[:1] * is_ring, strict=False):
        faces += [(below[k - 1], below[k], above[k], above[k - 1]) for k in range(sides)]
    return s.mesh("Turned", points, faces)


def cut(obj, *tools):
    """`obj` with the tools taken out of it. They are removed."""
    for tool in tools:
        s.modify(obj, "BOOLEAN", object=tool)
    obj.data = bpy.data.meshes.new_from_object(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))
    obj.modifiers.clear()
    bpy.data.batch_remove(tools)
    return obj


def hole_kinds(d, thickness, depth):
    """By name: a cutter's profile below the top face at 0, and the callout."""
    r, under, wide = d / 2, -thickness - 1, d / 2 + 2
    thru, blind, cbore = f"Ø{d:g} THRU", f"Ø{d:g} × {depth:g} DEEP", f"CBORE Ø{d + 4:g} × {depth:g} DEEP"
    chamfer = f"CSK Ø{d + 1:g} × 90°"
    rounding = arc((r + 1, -1), 1, np.pi, -np.pi / 2, 5).tolist()
    grooved = [(r, under), (r, -4), (r + 1, -4), (r + 1, -3), (r, -3), (r, 1)]
    return {
        "plain": ([(r, under), (r, 1)], [thru]),
        "blind": ([(r, -depth), (r, 1)], [blind]),
        "drill point": ([(0.01, -depth - 0.3 * r), (r, -depth), (r, 1)], [blind]),
        "sunk": ([(r, under), (r, -2), (r + 1, -1), (r + 3, 1)], [thru, f"CSK Ø{d + 4:g} × 90°"]),
        "chamfered": ([(r, -depth), (r, -0.5), (r + 1.5, 1)], [blind, chamfer]),
        "tapered": ([(r, -depth), (r, -2), (r + 0.3, 1)], [blind, f"CSK Ø{d + 0.4:g} × 11.4°"]),
        "rounded": ([(r, -depth), *rounding, (r + 1, 1)], [blind]),
        "bored": ([(r, under), (r, -depth), (wide, -depth), (wide, 1)], [thru, cbore]),
        "bored and chamfered": (
            [(r, under), (r, -depth), (wide, -depth), (wide, -0.5), (wide + 1.5, 1)],
            [thru, cbore, f"CSK Ø{d + 5:g} × 90°"],
        ),
        "both sides": (
            [(r + 1.5, under), (r, 0.5 - thickness), (r, -0.5), (r + 1.5, 1)],
            [thru, chamfer, "BOTH SIDES"],
        ),
        "grooved": (grooved, [thru]),
    }


def _outline(random):
    """The points, width, height, and the callouts of the radii."""
    width, height, steps = int(random.integers(110, 160)), int(random.integers(70, 100)), int(random.integers(4, 20))
    kind = random.integers(3)
    if kind == 0:
        return arc((0, 0), width / 2, random.uniform(0, 1), 2 * np.pi, 4 * steps + 1)[:-1], width, width, [f"Ø{width}"]
    if kind == 1:
        ends = [arc((side * 30, 0), height / 2, -side * np.pi / 2, np.pi, 2 * steps + 1) for side in (1, -1)]
        return np.vstack(ends), height + 60, height, [f"2× R{height / 2:g}"]
    radius = int(random.integers(3, 12))
    centres = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)]) * (width / 2 - radius, height / 2 - radius)
    corners = [arc(centre, radius, k * np.pi / 2, np.pi / 2, steps) for k, centre in enumerate(centres)]
    return np.vstack(corners), width, height, [f"4× R{radius}"]


def random_plate(random):
    """At a random pose, in a scene whose unit is the millimetre."""
    outline, width, height, radii = _outline(random)
    thickness, tools, holes = int(random.integers(9, 16)), [], []
    for cell in [(x, y) for x in (-28, 0, 28) for y in (-14, 14)][: random.integers(3, 7)]:
        kinds = hole_kinds(int(random.integers(30, 110)) / 10, thickness, int(random.integers(6, 13)) / 2)
        profile, lines = kinds[random.choice(list(kinds))]
        centre = np.add(cell, random.integers(-20, 20, 2) / 10)
        tools.append(turned(profile, int(random.integers(12, 50)), centre, random.uniform(0, 1)))
        holes.append((centre, lines))
    obj = cut(prism(outline, -thickness, 0), *tools)
    obj.rotation_euler = Rotation.from_quat(random.normal(size=4)).as_euler("xyz")
    obj.location = random.normal(size=3) * 100
    bpy.context.scene.unit_settings.scale_length = 0.001
    return Plate(obj, width, height, thickness, width == height, radii, holes)
