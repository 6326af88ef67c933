"""follow beside the Follow Path constraint."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import bpy
import numpy as np
from bpy.types import Object
from scipy.interpolate import BPoly
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

import trihedron as tri

from .measuring import Growth, Row, added, empty_scene, medians, pose_at

_LOOP = [(0, -9, 0), (0, -1, 0), (0.4, 3, 3), (0.8, 0, 6), (1.2, -3, 3), (1.6, 1, 0), (1.6, 9, 0)]


def _stage(riders: int, frames: int) -> tuple[Object, list[Object]]:
    empty_scene().frame_end = frames
    data = bpy.data.curves.new("Loop", "CURVE")
    data.dimensions, data.use_path = "3D", True
    controls = data.splines.new("BEZIER").bezier_points
    controls.add(len(_LOOP) - 1)
    for control, point in zip(controls, _LOOP, strict=True):
        control.co, control.handle_left_type, control.handle_right_type = point, "AUTO", "AUTO"
    return added("Loop", data), [added(f"Rider{index}") for index in range(riders)]


def _follow_path(curve: Object, riders: list[Object], frames: int) -> None:
    curve.data.path_duration = frames - 1
    curve.data.driver_add("eval_time").driver.expression = "frame - 1"
    for obj in riders:
        constraint = obj.constraints.new("FOLLOW_PATH")
        constraint.target, constraint.use_curve_follow = curve, True
        obj.select_set(True)
    bpy.ops.nla.bake(
        frame_end=frames, only_selected=False, visual_keying=True, clear_constraints=True, bake_types={"OBJECT"}
    )


def _with_keyed_time(curve: Object, frames: int) -> None:
    """As Blender's Animate Path leaves a curve."""
    curve.data.path_duration = frames - 1
    for frame in (1, frames):
        curve.data.eval_time = frame - 1
        curve.data.keyframe_insert("eval_time", frame=frame)


def _frame_time(frames: int) -> float:
    def play() -> None:
        for frame in range(1, frames + 1):
            bpy.context.scene.frame_set(frame)

    return medians(play)[0] / frames


def _keyable_rows(baked: float, peer: float) -> Iterator[Row]:
    curve, riders = _stage(200, 250)

    def reset() -> None:
        nonlocal curve, riders
        curve, riders = _stage(200, 250)
        _with_keyed_time(curve, 250)

    timed, keyable = medians(
        lambda: tri.follow(riders, curve, (1, 250)),
        lambda: tri.follow(riders, curve, (1, 250), spacing=0.1, keyable=True),
        reset=reset,
    )
    yield Row("The same on a curve whose data has keys", timed, "Follow Path, baked", peer, 0.2)
    yield Row("Follow, a keyable train of 200", keyable, "the same, baked", baked, 1)
    ours = _frame_time(100)
    reset()
    for number, obj in enumerate(riders):
        constraint = obj.constraints.new("FOLLOW_PATH")
        constraint.target, constraint.use_curve_follow, constraint.offset = curve, True, number / 2
    yield Row("A frame of those", ours, "200 Follow Path constraints", _frame_time(100), 4)


def _errors(curve: Object, obj: Object, frames: int) -> tuple[float, float, float]:
    """The greatest distance off the curve and change of speed, in percent, and roll in one frame."""
    points = curve.data.splines[0].bezier_points
    controls = [[a.co, a.handle_right, b.handle_left, b.co] for a, b in pairwise(points)]
    dense = BPoly(np.transpose(controls, (1, 0, 2)), np.arange(len(points)))(np.linspace(0, len(controls), 2_000_000))
    poses = np.array([pose_at(obj, frame) for frame in range(1, frames + 1)])
    gaps, nearest = cKDTree(dense).query(poses[:, :3, 3])
    steps = np.diff(np.append(0, np.cumsum(np.linalg.norm(np.diff(dense, axis=0), axis=1)))[nearest])
    turns = Rotation.from_matrix(poses[:, :3, :3])
    roll = np.degrees(np.abs((turns[:-1].inv() * turns[1:]).as_rotvec()[:, 1]).max())
    return 100 * gaps.max() / np.linalg.norm(np.ptp(dense, axis=0)), 100 * np.abs(steps / steps.mean() - 1).max(), roll


def rows() -> Iterator[Row | Growth]:
    curve, riders = _stage(200, 250)

    def reset() -> None:
        nonlocal curve, riders
        curve, riders = _stage(200, 250)

    ours, peer = medians(
        lambda: tri.follow(riders, curve, (1, 250)), lambda: _follow_path(curve, riders, 250), reset=reset
    )
    yield Row("Follow, 200 objects × 250 frames", ours, "Follow Path, baked", peer, 1 / 5)
    (train,) = medians(lambda: tri.follow(riders, curve, (1, 250), spacing=0.1), reset=reset)
    yield Row("The same as a train, each turned differently", train, "Follow Path, baked", peer, 0.2)
    yield from _keyable_rows(train, peer)

    curve, (rider, other) = _stage(2, 120)
    curve.data.twist_mode = "Z_UP"
    _follow_path(curve, [other], 120)
    tri.follow(rider, curve)
    measures = {"Distance off a loop": "%", "Change of speed on a loop": "%", "Roll in one frame of a loop": "°"}
    for (task, unit), ours, peer in zip(
        measures.items(), _errors(curve, rider, 120), _errors(curve, other, 120), strict=True
    ):
        yield Row(task, ours, "Follow Path, Z-Up", peer, None, unit)

    rider = _stage(1, 120)[1][0]
    spirals = [
        np.column_stack([np.cos(t), np.sin(t), t / 50]) for t in (np.arange(10_000) / 10, np.arange(100_000) / 10)
    ]
    few, many = medians(
        *(partial(tri.follow, rider, each) for each in spirals),
        rounds=3,
        reset=lambda: rider.pop("trihedron_follow", None),
    )
    yield Growth("Follow: 100,000 waypoints", many / few)
