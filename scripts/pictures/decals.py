"""Text on a bottle, a road on hills, and a picture on a building."""

from __future__ import annotations

import math
from pathlib import Path
from typing import cast

import bpy
import numpy as np
from bpy.types import TextCurve

import trihedron as tri

from . import models
from . import shapes as s

_PROFILE = [(0, 0), (1.2, 0), (1.3, 0.2), (1.3, 3), (1.1, 3.7), (0.5, 4.4), (0.4, 5), (0.4, 6), (0, 6)]


def _bottle() -> None:
    outline = bpy.data.meshes.new("Bottle")
    outline.from_pydata([(x, 0, z) for x, z in _PROFILE], [(k, k + 1) for k in range(len(_PROFILE) - 1)], [])
    bottle = s.linked(bpy.data.objects.new("Bottle", outline))
    bottle.location = (-11, 0, 0)
    s.painted(s.applied(bottle, "SCREW", steps=48), "Glass", s.TEAL)
    lettering = cast(TextCurve, bpy.data.curves.new("Label", "FONT"))
    lettering.body, lettering.align_x, lettering.size = "Old\nHarbour\nGin", "CENTER", 0.6
    lettering.materials.append(s.material("Print", s.CREAM))
    label = s.linked(bpy.data.objects.new("Label", lettering))
    label.location, label.rotation_euler = (-11, -3, 3.3), (math.pi / 2, 0, 0)
    tri.project_onto(label, bottle, lift=0.005)
    bpy.data.objects.remove(label)


def _hills() -> None:
    count = 60
    x, y = np.mgrid[-4 : 4 : count * 1j, -4 : 4 : count * 1j].reshape(2, -1)
    points = np.column_stack([x - 4, y, 1 + 0.5 * np.sin(1.3 * x) * np.cos(y) + 0.25 * y])
    cells = (row * count + column for row in range(count - 1) for column in range(count - 1))
    hills = s.solid(points.tolist(), [(k, k + count, k + count + 1, k + 1) for k in cells])
    s.painted(hills, "Grass", (0.25, 0.5, 0.12)).data.shade_smooth()
    verges = [(1.6 * math.sin(0.7 * t) - 4 + side, t, 0) for t in np.linspace(-5, 5, count) for side in (-0.6, 0.6)]
    road = s.solid(verges, [(k, k + 1, k + 3, k + 2) for k in range(0, 2 * count - 2, 2)])
    tri.project_onto(s.painted(road, "Tar", s.SLATE), hills, lift=0.01)
    bpy.data.objects.remove(road)


def _building() -> None:
    house = models.house()
    tri.transform(house, tri.core.translation((7, 0, 0)) @ np.diag([0.7, 0.7, 0.7, 1]))
    photo = bpy.data.images.new("Photo", 800, 600)
    photo.generated_type = "COLOR_GRID"
    view = tri.View.perspective((12, -12, 4), (7, 0, 2.2), fov=0.42)
    tri.project_image(photo, house, view, lift=0.01)


def write(path: Path) -> None:
    s.clear()
    _building()
    _bottle()
    _hills()
    tri.add_camera(tri.View.perspective((-1, -40, 17), (-1, 0, 2), fov=0.6, size=(1200, 420)))
    scene = bpy.context.scene
    scene.render.engine, scene.display.shading.color_type = "BLENDER_WORKBENCH", "TEXTURE"
    scene.view_settings.view_transform, scene.render.film_transparent = "Standard", True
    scene.render.filepath, scene.render.use_stamp_filename = str(path), False
    bpy.ops.render.render(write_still=True)
