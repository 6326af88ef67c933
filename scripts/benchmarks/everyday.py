"""The everyday verbs on 1,000 monkeys with meshes of their own, beside Blender's own way."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Iterator
from functools import partial

import bpy
import numpy as np
from bpy.types import Object

import trihedron as tri

from .measuring import Row, added, empty_scene, seconds

COUNT, LAST, ROUNDS = 1000, 100, 7
AXIS, PLANE = tri.Line((1, 2, 3), (0.3, 0.2, 1)), tri.Plane((0, 0, -5), (0, 0, 1))


def monkeys(count: int = COUNT, keyed: bool = False) -> list[Object]:
    empty_scene().frame_end = LAST
    bpy.ops.mesh.primitive_monkey_add()
    first, random = bpy.data.objects[0], np.random.default_rng(0)
    objects = [first, *(added(f"Monkey{index:05}", first.data.copy()) for index in range(count - 1))]
    for obj in objects:
        for frame in (1, LAST // 2, LAST) if keyed else (1,):
            obj.location, obj.rotation_euler = 30 * random.normal(size=3), random.normal(size=3)
            if keyed:
                obj.keyframe_insert("location", frame=frame)
                obj.keyframe_insert("rotation_euler", frame=frame)
    bpy.ops.object.select_all(action="SELECT")
    bpy.context.scene.frame_set(1)
    return objects


def _parent_and_bake(objects: list[Object], animated: bool) -> None:
    pivot = added("Pivot")
    for frame, angle in ((1, 0 if animated else 1), (LAST, 1)):
        pivot.rotation_euler.z = angle
        pivot.keyframe_insert("rotation_euler", frame=frame)
    for obj in objects:
        obj.parent = pivot
    bpy.ops.nla.bake(frame_start=1, frame_end=LAST, visual_keying=True, clear_parents=True, bake_types={"OBJECT"})


def _scaled(objects: list[Object], factor: float) -> None:
    bpy.ops.transform.resize(value=(1, 1, factor), center_override=PLANE.point.tolist())
    bpy.ops.object.transform_apply()


def _flatten_copies(objects: list[Object]) -> None:
    bpy.ops.object.duplicate()
    _scaled(objects, 0)


def _mirror_and_flip(objects: list[Object]) -> None:
    _scaled(objects, -1)
    for obj in objects:
        obj.data.flip_normals()


Case = Callable[[list[Object]], object]
# For each: whether the monkeys have keys, ours, the peer's name, the peer, and the target.
CASES: dict[str, tuple[bool, Case, str, Case, float]] = {
    "Animated rotate, 100 frames": (
        False,
        lambda objects: tri.rotate(objects, AXIS, 1, frames=(1, LAST)),
        "Keyed parent, nla.bake",
        partial(_parent_and_bake, animated=True),
        0.2,
    ),
    "Rotate, 3 keys each": (
        True,
        lambda objects: tri.rotate(objects, AXIS, 1),
        "Parent, nla.bake",
        partial(_parent_and_bake, animated=False),
        0.15,
    ),
    "Project": (
        False,
        lambda objects: tri.project(objects, PLANE),
        "Duplicate, scale by 0, apply",
        _flatten_copies,
        0.8,
    ),
    "Reflect with Bake": (
        False,
        lambda objects: tri.reflect(objects, PLANE, bake=True),
        "Scale by -1, apply, flip",
        _mirror_and_flip,
        1.5,
    ),
}


def _timed(work: Case, keyed: bool) -> float:
    """On a fresh scene, until Blender has evaluated the result."""
    objects, layer = monkeys(keyed=keyed), bpy.context.view_layer
    return seconds(lambda: work(objects)) + seconds(layer.update)


def rows() -> Iterator[Row]:
    for name, (keyed, ours, peer_name, peer, limit) in CASES.items():
        rounds = [(_timed(ours, keyed), _timed(peer, keyed)) for _ in range(ROUNDS)]
        our_time, peer_time = map(statistics.median, zip(*rounds, strict=True))
        yield Row(f"{name}, 1,000 monkeys", our_time, peer_name, peer_time, limit)
