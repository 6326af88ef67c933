"""Each verb at ten times its usual size. Time and memory may grow twelve times, and for a live rig fifteen."""

from __future__ import annotations

import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Object

import trihedron as tri

from .everyday import AXIS, CASES, PLANE, monkeys
from .measuring import Growth, Work, added, empty_scene, peak_megabytes, seconds
from .recordings import write_poses
from .shapes import ring_of

_PATH = [(0, 0, 0), (30, 10, 0), (40, 50, 10)]


def _ring(triangles: int) -> Object:
    empty_scene()
    mesh, (points, faces) = bpy.data.meshes.new("Ring"), ring_of(triangles)
    mesh.from_pydata(points.tolist(), [], faces.tolist())
    return added("Ring", mesh)


def _wheels(frames: int) -> list[Object]:
    empty_scene().frame_end = frames
    bpy.ops.mesh.primitive_cylinder_add(rotation=(0, np.pi / 2, 0))
    return tri.follow(bpy.context.object, _PATH, (1, frames), together=True)


def _replay(folder: Path, size: int) -> Work:
    empty_scene()
    return partial(tri.replay, added("Body"), write_poses(folder / "poses.txt", 20_000 * size))


def _cases(folder: Path) -> dict[str, Callable[[int], Work]]:
    """Each makes its scene at some times the usual size, and returns the work."""
    cases: dict[str, Callable[[int], Work]] = {
        name: lambda size, case=case: partial(case[1], monkeys(200 * size, case[0]))  # type: ignore[misc]
        for name, case in CASES.items()
    }
    return cases | {
        "Hinge": lambda size: partial(tri.rotate, monkeys(200 * size), AXIS, 1, live=True),
        "Live mirror": lambda size: partial(tri.reflect, monkeys(200 * size), PLANE, live=True),
        "Live shadow": lambda size: partial(tri.project, monkeys(200 * size), PLANE, live=True),
        "Freeze": lambda size: partial(tri.freeze, tri.reflect(monkeys(50 * size, True), PLANE, live=True)),
        "Release": lambda size: partial(tri.release, tri.reflect(monkeys(200 * size), PLANE, live=True)),
        "Roll wheels": lambda size: partial(tri.roll_wheels, _wheels(250 * size)),
        "Thin keys": lambda size: partial(tri.thin_keys, _wheels(250 * size)),
        "Replay": partial(_replay, folder),
        "Straighten": lambda size: partial(tri.straighten, _ring(20_000 * size)),
        "Find holes": lambda size: partial(tri.find_holes, _ring(20_000 * size)),
        "Sheet": lambda size: partial(tri.sheet, _ring(20_000 * size)),
    }


def rows() -> Iterator[Growth]:
    with tempfile.TemporaryDirectory() as folder:
        for name, make in _cases(Path(folder)).items():
            time = statistics.median(seconds(make(10)) / seconds(make(1)) for _ in range(3))
            limit = 15 if name.startswith(("Hinge", "Live", "Freeze", "Release")) else 12
            yield Growth(name, time, peak_megabytes(make(10)) / peak_megabytes(make(1)), limit)
