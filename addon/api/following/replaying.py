"""Keying recorded poses, and what is kept so that an export can give them back."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from typing import NamedTuple, cast, get_args

import numpy as np

from ....core.array_types import Floats, Transform
from ....core.checks import one_of, show
from ....core.choices import AxisName, TrajectoryFormat
from ....core.isometries import nearest_rigid
from ....core.motion.rides import body_axes
from ....core.motion.trajectories import Trajectory
from ....core.transforms import from_parts, scaling, standing_up
from ....core.views import OPENCV_AXES
from ...files.trajectory_files import read_trajectory
from ...messages import Refusal
from ...scene.base import current, evaluation, hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import Record
from ..parameters import LAST_FRAME, MAX_KEYS, Object, frame_range
from . import clearing

KIND = ride_records.REPLAY
# The arguments of `replay`, by name.
Settings = Record


def offset_for(trajectory: Trajectory, name: str) -> Floats:
    """What is taken off far coordinates. Recordings of one place share it, so that they line up."""
    offset = trajectory.offset()
    if offset.any():
        stored = (np.array(json.loads(record["origin"])["offset"]) for record in _records())
        offset = next((each for each in stored if each.any() and np.abs(each - offset).max() < 1e4), offset)
        journal.notice(name, f"is far from the origin, so {show(offset, 12)} was taken off. Exports put it back.")
    return offset


def _records() -> list[Record]:
    return [riders[0][1] for riders in ride_records.in_file() if "origin" in riders[0][1]]


class Origin(NamedTuple):
    """Where and when a recording was: its offset, its first time stamp in nanoseconds, its frames and its images."""

    offset: Floats
    epoch: int
    frames: tuple[int, int] | None
    names: list[str]


def origin_of(obj: Object | None) -> Origin:
    """The origin of the recording that moves an object. Without one, it has the offset of the scene's recordings."""
    chain = [obj, *hierarchy.ancestors(obj)] if obj else []
    own = [record for each in chain for record in ride_records.read(each)[::-1] if "origin" in record]
    if own:
        origin, (first, last) = json.loads(own[0]["origin"]), own[0]["keyed"]
        return Origin(np.array(origin["offset"]), origin["epoch"], (round(first), round(last)), origin["names"])
    offsets = (np.array(json.loads(record["origin"])["offset"]) for record in _records())
    return Origin(next((each for each in offsets if each.any()), np.zeros(3)), 0, None, [])


def _trajectory(settings: Settings) -> Trajectory:
    source = settings["trajectory"]
    if isinstance(source, str | os.PathLike):
        format = settings["format"] and one_of(settings["format"], "format", get_args(TrajectoryFormat))
        return read_trajectory(current.absolute(source), cast("TrajectoryFormat | None", format))
    if not hasattr(source, "__len__") or len(source) != 2:
        raise Refusal(f"trajectory must be a file, or a pair of times and (n, 4, 4) poses; got {source!r:.60}.")
    return Trajectory.from_poses(*source)


def replay(riders: Sequence[Mover], settings: Settings, ride_id: str, seats: Sequence[Record] = ()) -> None:
    trajectory, fps, name = _trajectory(settings), evaluation.frame_rate(), riders[0].name
    upright: Transform = np.eye(4)
    if up := settings.get("up"):
        upright = standing_up(one_of(up, "up", get_args(AxisName)), "Z")
        trajectory = trajectory.turned(upright[:3, :3])
    elif trajectory.likely_up:
        text = f'the recording seems to have Y down, so it heads for the sky. Give "{trajectory.likely_up}" for up.'
        journal.notice(name, text)
    first, steps = frame_range([settings["start"]] * 2)[0], trajectory.frames(fps)[-1]
    if first + steps > LAST_FRAME or 7 * steps * len(riders) > MAX_KEYS:
        raise Refusal(
            f"The recording lasts {steps:,.0f} frames, "
            f"and the limits are frame {LAST_FRAME:,} and {MAX_KEYS:,} keys. Check the unit of its times."
        )
    if len(gaps := trajectory.gaps(fps)):
        start, end = gaps[np.ptp(gaps, axis=1).argmax()]
        text = (
            f"the recording has {len(gaps)} {'gap' if len(gaps) == 1 else 'gaps'}, bridged by straight lines. "
            f"The longest is {end - start:.3g} s, from frame {first + int(start * fps)}."
        )
        journal.notice(name, text)
    offset = offset_for(trajectory, name)
    source = settings["trajectory"]
    if isinstance(source, str | os.PathLike):
        source = str(current.absolute(source))
    else:
        source = [None if each is None else np.asarray(each).tolist() for each in source]
    record = {
        "kind": KIND,
        "id": ride_id,
        "objects": {},
        "settings": json.dumps(settings | {"trajectory": source, "start": first}),
    }
    poses = trajectory.sampled(fps, offset)
    if seats and "space" in seats[0]:
        # The riders have been moved since, and their recording with them.
        poses = nearest_rigid(np.reshape(seats[0]["space"], (4, 4)) @ poses)
        record["space"] = seats[0]["space"]
    key_poses(
        riders,
        first,
        poses,
        trajectory.quaternions is not None,
        record | origin_entry(offset, trajectory.epoch),
        seats,
        upright,
    )


def origin_entry(offset: Floats, epoch: int, names: Sequence[str] = ()) -> Record:
    """As text, since Blender's own numbers are too short for it."""
    return {"origin": json.dumps({"offset": offset.tolist(), "epoch": epoch, "names": list(names)})}


def key_poses(
    riders: Sequence[Mover],
    first: int,
    poses: Transform,
    recorded: bool,
    record: Record,
    seats: Sequence[Record] = (),
    upright: Transform | None = None,
) -> None:
    """A camera takes `recorded` rotations in OpenCV's axes, and else looks along the path.

    `upright` is the turn that stood the recording's world up. Its body's axes lay the same way as its world's.
    """
    times, tracks = first + np.arange(len(poses), dtype=float), []
    viewing = OPENCV_AXES if recorded else from_parts(body_axes("-Z", "Y"), np.zeros(3))
    standing = upright.T if recorded and upright is not None else np.eye(4)
    clearing.make_way(riders, (times[0], times[-1]))
    for row, (mover, world) in enumerate(zip(riders, evaluation.worlds(riders), strict=True)):
        path_keys.check_free(mover, True)
        seat = {"car": row}
        if seats:
            seat |= path_keys.handed_on(seats[row]) | {"flip": seats[row].get("flip", [1, 1, 1])}
        own = (viewing if hierarchy.is_viewer(mover) else standing) @ scaling(seat.get("flip", 1))
        # A mirrored object stays mirrored, in its X.
        if np.linalg.det(poses[0] @ own @ world) < 0:
            own = own @ scaling((-1, 1, 1))
        tracks.append((poses @ own, record | seat))
    path_keys.write(riders, times, tracks, True)
