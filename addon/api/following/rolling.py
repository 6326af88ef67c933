"""Keying wheels so that they roll, and rolling them again when what carries them changes."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from .... import core
from ....core.array_types import Transform
from ....core.checks import GeometryError, positive
from ....core.motion.wheels import Wheel, spins, wheel_of
from ....core.shape.sampling import moments_of
from ....core.transforms import map_points
from ....core.vectors import length, normalised
from ...messages import Refusal, listed
from ...scene.base import evaluation, hierarchy
from ...scene.base.basis import Mover
from ...scene.geometry import drawing_bodies
from ...scene.live import hinges
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import Record
from ..parameters import MAX_KEYS, Frames, Object, frame_range
from . import ride_settings

KIND = "wheel"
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
    poses = core.nearest_rigid(evaluation.worlds_at(wheels, times))
    shapes = [_shape_of(obj, track, radius) for obj, track in zip(wheels, poses, strict=True)]
    angles = np.array(list(map(spins, poses, shapes)))
    cuts = max(int(np.ceil(np.abs(np.diff(angles)).max(initial=0) / _MOST_BETWEEN_KEYS)), 1)
    if cuts * len(times) * len(wheels) * 7 > MAX_KEYS:
        raise Refusal(f"The wheels turn so fast that it would take more than {MAX_KEYS:,} keys. Check the radius.")
    keyed = np.linspace(times[0], times[-1], cuts * (len(times) - 1) + 1)
    record = ride_settings.stored({"frames": frames, "radius": radius}) | {"kind": KIND, "car": 0, "between": cuts > 1}
    # A hinge that steers a wheel acts on top of its keys.
    with hinges.muted(wheels) as steered:
        for obj in wheels:
            path_keys.check_free(obj, True)
        if steered or cuts > 1:
            poses = core.nearest_rigid(evaluation.worlds_at(wheels, keyed))
        rolled = [
            (
                track @ core.rotation(core.Line(shape.hub, shape.axle), np.interp(keyed, times, turned)),
                record | {"id": uuid.uuid4().hex} | (path_keys.handed_on(seats[row]) if seats else {}),
            )
            for row, (track, shape, turned) in enumerate(zip(poses, shapes, angles, strict=True))
        ]
        path_keys.write(wheels, keyed, rolled, True)


def _shape_of(obj: Object, track: Transform, radius: float | None) -> Wheel:
    points, triangles = drawing_bodies.surface(hierarchy.with_children(obj))
    if not len(points):
        raise Refusal(f'"{obj.name}" has no shape to find an axle in. Give the wheel\'s own mesh.')
    points = map_points(np.linalg.inv(core.nearest_rigid(evaluation.worlds([obj])[0])), points)
    steps = np.diff(track[:, :3, 3], axis=0, append=track[-1:, :3, 3])
    row = int(length(steps).argmax())
    sideways = np.cross((0, 0, 1), steps[row]) @ track[row, :3, :3]
    candidates = np.vstack([np.eye(3), moments_of(points, triangles).axes])
    try:
        wheel = wheel_of(points, candidates, normalised(sideways) if sideways.any() else candidates[0])
    except GeometryError as error:
        raise Refusal(f'"{obj.name}" is no wheel: {error}. Give each wheel as an object of its own.') from None
    return wheel if radius is None else wheel._replace(radius=positive(radius, "radius"))


def stop(objects: Sequence[Object], for_good: bool = True) -> list[tuple[Object, Record]]:
    """Take the rolling off these objects."""
    found = [(obj, record) for obj in objects for record in ride_records.read(obj) if record.get("kind") == KIND]
    for obj, record in found:
        path_keys.clear(obj, record["id"], keep_action=not for_good)
    return found


@contextmanager
def kept_rolling(riders: Sequence[Mover]) -> Iterator[None]:
    """For a block that changes how `riders` move: the wheels among them and on them roll to match."""
    stopped = stop(hierarchy.family([each for each in riders if hierarchy.is_object(each)]), for_good=False)
    yield
    for text in dict.fromkeys(record["settings"] for _, record in stopped):
        wheels, seats = zip(*(each for each in stopped if each[1]["settings"] == text), strict=True)
        roll(wheels, json.loads(text)["frames"], json.loads(text)["radius"], seats)
