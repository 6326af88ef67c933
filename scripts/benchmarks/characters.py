"""Mirror Animation beside Paste Pose Flipped."""

from __future__ import annotations

import statistics
from collections.abc import Iterator
from functools import partial

import bpy
import numpy as np
from bpy.types import Object

import trihedron as tri
from support import rigs
from trihedron.addon.scene.animation import keyframes
from trihedron.addon.scene.base import journal

from .measuring import Growth, Row, empty_scene, seconds


def dancer(frames: int) -> Object:
    """65 bones, each with a key on every frame."""
    empty_scene().frame_end = frames
    rig, times, random = rigs.biped(fingers=25)[0], np.arange(1.0, frames + 1), np.random.default_rng(0)
    with journal.transaction():
        for bone in rig.pose.bones:
            channels = [
                (path, at) for path, width in (("location", 3), ("rotation_quaternion", 4)) for at in range(width)
            ]
            waves = {
                each: (each == ("rotation_quaternion", 0)) + 0.1 * np.sin(times * random.random()) for each in channels
            }
            keyframes.store(bone, {each: keyframes.Keys.linear(times, wave) for each, wave in waves.items()})
    return rig


def _paste_flipped(rig: Object) -> None:
    scene = bpy.context.scene
    rig.select_set(True)
    bpy.ops.object.mode_set(mode="POSE")
    bpy.ops.pose.select_all(action="SELECT")
    for frame in range(1, scene.frame_end + 1):
        scene.frame_set(frame)
        bpy.ops.pose.copy()
        bpy.ops.pose.paste(flipped=True)
        # Blender's keying operators need a window.
        for bone in rig.pose.bones:
            bone.keyframe_insert("location")
            bone.keyframe_insert("rotation_quaternion")
    bpy.ops.object.mode_set(mode="OBJECT")


def _mirroring(frames: int) -> float:
    return statistics.median(seconds(partial(tri.mirror_animation, dancer(frames))) for _ in range(3))


def rows() -> Iterator[Row | Growth]:
    ours = _mirroring(1000)
    yield Row(
        "Mirror 65 bones × 1,000 frames",
        ours,
        "Paste Pose Flipped, keyed",
        seconds(partial(_paste_flipped, dancer(1000))),
        0.1,
    )
    yield Growth("Mirror a clip: 10,000 frames", _mirroring(10_000) / ours)
