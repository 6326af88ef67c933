"""What the check costs: one constrained cube is turned, alone and in scenes that are large."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import bpy
from bpy.types import Object

import trihedron as tri

from .everyday import AXIS, monkeys
from .measuring import Row, added, empty_scene, medians


def _constrained_cube() -> Object:
    bpy.ops.mesh.primitive_cube_add()
    cube, target = bpy.context.object, added("Target")
    target.location = (3, 1, 2)
    target.keyframe_insert("location", frame=1)
    target.location = (1, 4, 2)
    target.keyframe_insert("location", frame=250)
    cube.constraints.new("TRACK_TO").target = target
    bpy.context.scene.frame_set(1)
    return cube


def _turn(cube: Object) -> None:
    tri.rotate([cube, cube.constraints[0].target], AXIS, 0.1)


def _rebuild(cube: Object) -> None:
    cube.constraints.remove(cube.constraints.new("LIMIT_SCALE"))
    bpy.context.view_layer.update()


def rows() -> Iterator[Row]:
    empty_scene()
    (alone,) = medians(partial(_turn, _constrained_cube()))
    for count, keyed in ((20_000, False), (2_000, True)):
        monkeys(count, keyed)
        cube = _constrained_cube()
        ours, rebuild = medians(partial(_turn, cube), partial(_rebuild, cube), rounds=3)
        task = f"Rotate a constrained cube among {count:,} {'keyed' if keyed else 'still'} objects"
        yield Row(task, ours, "Alone, and 3 rebuilds of the graph", alone + 3 * rebuild, 1)
