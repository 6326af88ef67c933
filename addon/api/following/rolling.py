"""Keying wheels so that they roll, and rolling them again when what carries them changes."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ....core.array_types import Floats, Transform
from ....core.checks import GeometryError, positive
from ....core.isometries import nearest_rigid
from ....core.lines import Line
from ....core.motion.wheels import Wheel, rolled_ball, spins, wheel_of
from ....core.shape.sampling import moments_of
from ....core.transforms import map_points, rotation
from ....core.vectors import length
from ...messages import Refusal, listed
from ...scene.base import evaluation, hierarchy
from ...scene.base.basis import Mover
from ...scene.geometry import drawing_bodies
from ...scene.live import hinges
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import WHEEL, Record
from ..parameters import MAX_KEYS, Frames, Object, frame_range
from . import handing_over

# Keys further apart than this would turn the short way round, or cut a corner.
_MOST_BETWEEN_KEYS = np.pi / 2


def roll(wheels: Sequence[Object], frames: Frames | None, radius: float | None, seats: Sequence[Record] = ()) -> None:
    """`seats` are their records from an earlier roll."""
    times = evaluation.animated_frames(wheels)
    if times is None:
        raise Refusal(
            f"{listed(obj.name for obj in wheels)} doesn't move, so there is nothing to roll. Animate it first."
        )
    if frames is not None:
        first, last = frame_range(frames, least=2)
        times = np.arange(first, last + 1.0)
    for obj in wheels:
        if any(record.get("kind") == ride_records.DRIVE for record in ride_records.read(obj.parent or obj)):
            raise Refusal(f'"{obj.name}" is a part of a vehicle that drives, whose wheels roll already.')
    poses = nearest_rigid(evaluation.worlds_at(wheels, times))
    shapes = [_shape_of(obj, radius) for obj in wheels]
    angles = np.array(list(map(_turns, poses, shapes)))
    cuts = max(int(np.ceil(np.abs(np.diff(angles)).max(initial=0) / _MOST_BETWEEN_KEYS)), 1)
    if cuts * len(times) * len(wheels) * 7 > MAX_KEYS:
        raise Refusal(f"The wheels turn so fast that it would take more than {MAX_KEYS:,} keys. Check the radius.")
    keyed = np.linspace(times[0], times[-1], cuts * (len(times) - 1) + 1)
    settings = json.dumps({"frames": frames, "radius": radius}, default=lambda value: np.asarray(value).tolist())
    record = {"kind": WHEEL, "objects": {}, "settings": settings, "car": 0, "between": cuts > 1}
    # A hinge that steers a wheel acts on top of its keys.
    with hinges.muted(wheels) as steered:
        for obj in wheels:
            path_keys.check_free(obj, True)
        if steered or cuts > 1:
            poses = nearest_rigid(evaluation.worlds_at(wheels, keyed))
        rolled = []
        for row, (track, shape, turned) in enumerate(zip(poses, shapes, angles, strict=True)):
            if shape.is_ball:
                track = rolled_ball(track, shape)
            else:
                track = track @ rotation(Line(shape.hub, shape.axle), np.interp(keyed, times, turned))
            rolled.append(
                (track, record | {"id": uuid.uuid4().hex} | (path_keys.handed_on(seats[row]) if seats else {}))
            )
        path_keys.write(wheels, keyed, rolled, True)


def _turns(track: Transform, shape: Wheel) -> Floats:
    """How far it has turned at each pose. A ball's axis changes as it goes."""
    if shape.is_ball:
        return np.append(0, np.cumsum(length(np.diff(map_points(track, shape.hub), axis=0)))) / shape.radius
    return spins(track, shape)


def _shape_of(obj: Object, radius: float | None) -> Wheel:
    points, triangles = drawing_bodies.surface(hierarchy.with_children(obj))
    if not len(points):
        raise Refusal(f'"{obj.name}" has no shape to find an axle in. Give the wheel\'s own mesh.')
    points = map_points(np.linalg.inv(nearest_rigid(evaluation.worlds([obj])[0])), points)
    try:
        wheel = wheel_of(points, np.vstack([np.eye(3), moments_of(points, triangles).axes]))
    except GeometryError as error:
        raise Refusal(
            f'"{obj.name}" is no wheel: {error}. Give each wheel as an object of its own, or use Drive.'
        ) from None
    return wheel if radius is None else wheel._replace(radius=positive(radius, "radius"))


def free_to_roll(wheels: Sequence[Object]) -> None:
    """Hang each wheel that has a keyable ride of its own on a mount that takes the ride over."""
    for obj in wheels:
        for record in ride_records.read(obj):
            if record.get("keyable") and "kind" not in record and not record.get("is_mount"):
                handing_over.to_a_mount(obj, record)


def stop(objects: Sequence[Object], for_good: bool = True) -> list[tuple[Object, Record]]:
    """Take the rolling off these objects."""
    found = [(obj, record) for obj in objects for record in ride_records.read(obj) if record.get("kind") == WHEEL]
    for obj, record in found:
        path_keys.clear(obj, record["id"], keep_action=not for_good)
    return found


@contextmanager
def kept_rolling(riders: Sequence[Mover]) -> Iterator[None]:
    """For a block that changes how `riders` move: the wheels among them and on them roll to match."""
    stopped = stop(hierarchy.family([each for each in riders if hierarchy.is_object(each)]), for_good=False)
    yield
    if stopped:
        free_to_roll([obj for obj, _ in stopped])
    for text in dict.fromkeys(record["settings"] for _, record in stopped):
        wheels, seats = zip(*(each for each in stopped if each[1]["settings"] == text), strict=True)
        roll(wheels, json.loads(text)["frames"], json.loads(text)["radius"], seats)
