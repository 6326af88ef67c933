"""The models in examples/."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

from trihedron.core import quaternions
from trihedron.core.array_types import Floats, Points
from trihedron.core.views import OPENCV_AXES, View

from . import shapes as s
from .island import ROAD, island
from .stage import dancer

ALONG_Y = (math.pi / 2, 0, 0)


def bracket() -> Object:
    """A bearing bracket, in millimetres."""
    holes = [s.cylinder((x, -12, 6), 4.5, 30) for x in (-45, 45)] + [s.cylinder((x, -12, 14), 8, 10) for x in (-45, 45)]
    return s.combined(
        s.box((-60, -30, 0), (60, 30, 12)),
        plus=[
            s.box((-24, 14, 6), (24, 30, 48)),
            s.cylinder((0, 13, 48), 25, 34, ALONG_Y),
            s.prism([(-28, 11), (15, 11), (15, 30), (-2, 30)], (-5, 5)),
        ],
        minus=[
            *holes,
            s.cylinder((0, 13, 48), 14, 60, ALONG_Y),
            s.cylinder((0, 8, 66), 3, 20),
            s.box((-20, -40, -5), (20, 40, 4)),
        ],
    )


def house() -> list[Object]:
    openings = [
        s.box((x, -3.2, z), (x + 1.2, -2.8, z + 1.3))
        for x in (-3.8, -0.6, 2.6)
        for z in (0.9, 3.6)
        if (x, z) != (-0.6, 0.9)
    ]
    openings += [
        s.box((-0.6, -3.2, 0.3), (0.6, -2.7, 2.4)),
        *(s.box((4.8, -0.7, z), (5.2, 0.7, z + 1.3)) for z in (0.9, 3.6)),
    ]
    walls = s.combined(s.prism([(-3, 0), (3, 0), (3, 5.5), (0, 7.9), (-3, 5.5)], (-5, 5)), minus=openings)
    roof = s.prism([(-3.5, 5.1), (0, 7.9), (3.5, 5.1), (3.5, 5.4), (0, 8.2), (-3.5, 5.4)], (-5.4, 5.4))
    return [
        s.painted(walls, "Walls", s.CREAM),
        s.painted(roof, "Roof", s.CORAL),
        s.painted(s.box((2, -1.4, 6), (3, -0.6, 9)), "Chimney", s.SLATE),
        s.painted(s.box((-1.2, -4, 0), (1.2, -3, 0.3)), "Doorstep", s.SLATE),
    ]


def flight() -> Points:
    """Waypoints of a circuit with one vertical loop."""
    turn = np.radians(np.arange(0, 361, 45))
    loop = np.column_stack([1.25 * np.sin(turn) + 0.05 * turn, -3.7 + 0.12 * turn, 2.1 - 1.25 * np.cos(turn)])
    rest = [
        (3.5, -2.9, 1.2),
        (7, -1.5, 2),
        (7, 1.8, 3),
        (3, 3.4, 3.8),
        (-3, 3.4, 3.8),
        (-7, 1.6, 3),
        (-7, -1.8, 2),
        (-3.5, -3.5, 1.2),
    ]
    return np.round(np.vstack([loop, rest, loop[:1]]), 3) + 0.0


def orbit() -> Floats:
    """A second's flight round the house at 50 Hz, as TUM rows: a time, a place, and a camera's x, y, z, w."""
    rows = []
    for time in np.linspace(0, 1, 51):
        turn = math.tau * time
        eye = (22 * math.cos(turn), 21 * math.sin(turn), 10 + 5 * math.sin(2 * turn))
        pose = View.perspective(eye, (0, 0, 4)).pose @ OPENCV_AXES
        rows.append([1.7e9 + time, *eye, *np.roll(quaternions.from_matrix(pose[:3, :3]), -1)])
    return np.round(rows, 6) + 0.0


def write(examples: Path) -> None:
    s.clear()
    bracket()
    (examples / "models").mkdir(exist_ok=True)
    bpy.ops.wm.stl_export(filepath=str(examples / "models" / "bracket.stl"))
    builders: dict[str, Callable[[], object]] = {
        "models/house": house,
        "models/plane": partial(s.dart, "Plane", s.CORAL),
        "stage": island,
        "dancer": dancer,
    }
    for name, build in builders.items():
        s.clear()
        build()
        bpy.ops.export_scene.gltf(filepath=str(examples / f"{name}.glb"), export_texcoords=False)
    np.savetxt(examples / "flight.csv", flight(), "%g", ",", header="x,y,z", comments="")
    np.savetxt(examples / "road.csv", ROAD + 0.0, "%g", ",", header="x,y", comments="")
    np.savetxt(examples / "orbit.tum", orbit(), "%.6f", header="timestamp tx ty tz qx qy qz qw")
