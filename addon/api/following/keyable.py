"""Following a path by one keyable number. The poses go into tables, which drivers look the progress up in."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.animation.channels import signs
from ....core.array_types import Floats, Transform
from ....core.motion import tables
from ....core.motion.ride_poses import RidePoses, Traveller
from ....core.motion.rides import STEERED, with_roll
from ....core.motion.tables import PoseTables, Table
from ....core.rotations import nearest_rotation
from ....core.transforms import flattens, keeps_shape
from ...messages import Refusal
from ...scene.animation import controls
from ...scene.base import basis, evaluation, hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.live import mounts, progress_drivers
from ...scene.live.progress_drivers import PROGRESS, ROLL, Reading, Sources, Wiring
from ...scene.objects import path_keys, replaced_values, ride_records
from ...scene.objects.ride_records import Record
from ...scene.promise import check
from ..parameters import Object
from . import ride_settings, seats
from .courses import Course
from .ride_settings import FollowSettings
from .seats import Seat

# Tables keep within this share of the path's size, and this angle. Float32 needs the rest of 1e-5 and 0.01°.
REACH, ANGLE = 4e-6, np.radians(0.006)
WAY_OUT = "Turn Keyable off, to bake a key in each frame"


def poses_for(course: Course, settings: FollowSettings) -> RidePoses:
    """The roll is left to its own property, and a target that is an object to a constraint."""
    facing = replace(course.facing(settings, course.times[:1]), roll=0.0)
    if hierarchy.is_object(settings.target):
        facing = replace(facing, orientation="keep", targets=None)
    return RidePoses(course.ride, course.steps, facing, course.still_ground(WAY_OUT))


def give_controls(rider: Object, passengers: Sequence[Mover], course: Course, roll: float) -> tuple[Object, str]:
    """Make a handle, with the progress keyed over the course's frames. Returns it, and what Clear needs.

    It is what a user would click, so that its keys show in the timeline: the rider, or the largest passenger.
    """
    objects = [each for each in passengers if hierarchy.is_object(each) and not controls.action_is_blended(each)]
    handle = basis.object_of(seats.largest(objects or [rider]))
    path_keys.check_action(handle)
    times, values, slopes = course.ride.progress_keys(course.times[0], course.steps)
    return handle, progress_drivers.give_controls(
        handle, values[0], roll, progress_drivers.progress_keys(times, values, slopes)
    )


def retime(handle: Object, course: Course) -> None:
    progress_drivers.set_keys(
        handle, progress_drivers.progress_keys(*course.ride.progress_keys(course.times[0], course.steps))
    )


class Mounting:
    """How poses of a ride's own space become the channels of riders that have drivers."""

    def __init__(self, course: Course, anchor: Transform | None, riders: Sequence[Object]) -> None:
        self.course, self.anchor, self.wiring = course, anchor, Wiring()
        self._scales = dict(zip(riders, signs(basis.read(riders).size()), strict=True))
        self._spaces = {rider: self._space_of(rider) for rider in riders}
        self._mapped: dict[tuple[int, bytes, bytes], tuple[PoseTables, PoseTables]] = {}

    def _is_carried(self, rider: Object) -> bool:
        """Whether something of the user's, or a later move, carries the rider and its ride through time."""
        held = any(each.type in hierarchy.PARENT_LIKE for each in mounts.own_constraints(rider))
        return held or bool(
            rider.parent and not (hierarchy.plainly_parented(rider) and controls.is_still(rider.parent))
        )

    def _space_of(self, rider: Object) -> Transform:
        """The (4, 4) from the ride's own space to that of the rider's channels, in the first frame."""
        if rider.parent is None and not rider.constraints and self.anchor is None:
            return self.course.space
        is_carried = self._is_carried(rider)
        mounts.go_with(rider, None if is_carried else self.course.curve, self.anchor)
        space = (
            evaluation.spaces_at([rider], self.course.times[:1])[0, 0]
            if is_carried
            else evaluation.still_space(rider, {})
        )
        if flattens(space[:3, :3]):
            raise evaluation.flat_refusal(rider)
        inward = np.linalg.inv(space) @ self.course.space
        if not keeps_shape(inward[:3, :3], path_keys.EVEN) and not keeps_shape(space[:3, :3], path_keys.EVEN):
            raise Refusal(f'"{rider.name}" can\'t turn under a stretched parent. Clear the ride, and follow again.')
        return inward

    def channels(self, rider: Object, found: PoseTables, right: Floats) -> tuple[PoseTables, Floats]:
        """The tables of a rider whose pose is that of `found` times the (3, 3) `right`, and that factor in its axes."""
        inward = self._spaces[rider]
        key = id(found), inward.tobytes(), (right * self._scales[rider]).tobytes()
        hand = np.sign(np.linalg.det(inward))
        turn = hand * right * self._scales[rider]
        if key not in self._mapped:
            # The source is held too, so that its id stays its own.
            self._mapped[key] = found.under(inward, nearest_rotation(hand * inward[:3, :3])).then(turn), found
        return self._mapped[key][0], turn

    def locations(self, rider: Object, table: Table) -> Table:
        inward = self._spaces[rider]
        return table.mapped(inward[:3, :3], inward[:3, 3])


def take_channels(rider: Object, turning: bool) -> str:
    """Make an object's channels ready for drivers. Returns what Clear needs to put them back."""
    paths = ["location", basis.rotation_path(rider.rotation_mode)] if turning else ["location"]
    others = ["delta_location", "rotation_quaternion", "delta_rotation_quaternion"] if turning else ["delta_location"]
    before = replaced_values.noted(rider, paths) | {"others": {name: list(getattr(rider, name)) for name in others}}
    if any(rider.lock_location) or (turning and any(rider.lock_rotation)):
        old = basis.read([rider])
        basis.check_locks([rider], old, replace(old, location=old.location + 1, rotation=old.rotation + turning))
    if any(rider.delta_location):
        journal.assign(rider, "delta_location", (0, 0, 0))
    if turning and rider.rotation_mode != "QUATERNION":
        set_mode(rider, "QUATERNION")
    return json.dumps(before)


def set_mode(rider: Object, mode: str) -> None:
    """Blender converts the rotation as its mode is set, and again as that is undone, so the values are noted first."""
    journal.assign_all(
        rider, **{path: getattr(rider, path)[:] for path in map(basis.rotation_path, (mode, rider.rotation_mode))}
    )
    journal.assign(rider, "rotation_mode", mode)


def connect(
    taken: Sequence[Seat], settings: FollowSettings, course: Course, along: RidePoses, anchor: Transform | None
) -> None:
    """Give riders their drivers, or new tables. `anchor` is what `Course.hold_still` gave."""
    riders = [basis.object_of(seat.rider) for seat in taken]
    travellers, rights = seats.travellers(taken, settings, along, course.space)
    lags = [seat.record["car"] * settings.spacing for seat in taken]
    fitter, shared = _Fitter(along, lags), ride_settings.stored(settings)
    handles = _handles(taken, settings, course)
    for rider, seat in zip(riders, taken, strict=True):
        if "before" not in seat.record:
            seat.record["before"] = take_channels(rider, seat.record["turning"])
    mounting = Mounting(course, anchor, riders)
    target = settings.target if hierarchy.is_object(settings.target) else None
    for rider, seat, traveller, right, lag, handle in zip(
        riders, taken, travellers, rights, lags, handles, strict=True
    ):
        limits = None if course.ride.path.closed else (0.0, 1.0)
        reading = Reading(PROGRESS, -course.ride.sense * lag / course.ride.arc.total, limits)
        sources: Sources
        if seat.record["turning"]:
            own, turn = mounting.channels(rider, fitter.poses(traveller, lag), traveller.axes @ right[:3, :3])
            sources = progress_drivers.pose_sources(own, reading, ahead=turn[1])
            if target or rider.constraints:
                ahead, up = (traveller.axes @ right[:3, :3])[1:]
                sources |= mounts.look_at(rider, target, ahead, up)
        else:
            sources = progress_drivers.location_sources(mounting.locations(rider, fitter.locations(traveller)), reading)
        mounting.wiring.connect(rider, handle, sources)
        store(rider, shared | seat.record)
        if anchor is None and target is None:
            _promise(seat, handle, course, along, traveller, right, lag)
    course.report_ground(seats.largest(taken[0].passengers or riders).name, along.off_ground, along.has_stood)


def store(rider: Mover, record: Record) -> None:
    ride_records.write(rider, [record, *(each for each in ride_records.read(rider) if each["id"] != record["id"])])


def _handles(taken: Sequence[Seat], settings: FollowSettings, course: Course) -> list[Object]:
    """Each rider has its own, but for the cars of a train, which read their leader's. Missing ones are made."""
    handles: list[Object] = []
    for seat in taken:
        rider = basis.object_of(seat.rider)
        handle = seat.handle
        if handle is None and settings.spacing and handles:
            # The pointer keeps the leader in the file, and the train running, if the leader is deleted.
            handle = seat.record["leader"] = handles[0]
        elif handle is None:
            handle, seat.record["controls"] = give_controls(rider, seat.passengers, course, settings.roll)
            seat.record.pop("leader", None)
        handles.append(handle)
    return handles


def _promise(
    seat: Seat, handle: Object, course: Course, along: RidePoses, traveller: Traveller, right: Transform, lag: float
) -> None:
    """State where the rider, and what is tied to it, must be for the progress and the roll that the handle has."""
    promise = check.current()
    tied = [] if len(seat.passengers) != 1 or "is_viewer" not in seat.record else seat.passengers
    watched = [each for each in (seat.rider, *tied) if promise.is_watched(basis.object_of(each))]
    is_placed_by_others = any(each.type not in path_keys.TURNING for each in mounts.own_constraints(seat.rider))
    if not watched or is_placed_by_others or seat.rider.parent:
        return
    progress, roll = (progress_drivers.values_at(handle, name, course.times) for name in (PROGRESS, ROLL))
    if progress is None or roll is None:
        return
    ride = course.ride
    distances = (progress if ride.path.closed else np.clip(progress, 0, 1)) * ride.arc.total - ride.sense * lag
    poses = along.poses(along.at(distances, lag), traveller)
    poses[:, :3, :3] = with_roll(poses[:, :3, :3] @ traveller.axes.T, roll) @ traveller.axes
    # At a corner, float32 may put the rider on either side of it.
    has_corners = bool((ride.path.joints()[1] > ANGLE).any())
    worlds, turning = course.in_world(poses @ right), seat.record["turning"] and not has_corners
    for mover in watched:
        promise.places(mover, course.times, worlds, turning, yields=path_keys.is_turned(mover))


class _Fitter:
    """The tables of a ride's travellers, without their own axes. Those that ride alike share them."""

    def __init__(self, along: RidePoses, lags: Sequence[float]) -> None:
        self.along, ride = along, along.ride
        shifts = -ride.sense * np.array(lags) / ride.arc.total
        first, last = (0.0, 1.0) if ride.path.closed else (min(shifts.min(), 0), 1 + max(shifts.max(), 0))
        self._knots = tables.knots_along(ride, first, last)
        self._locations: dict[bytes, Table] = {}
        self._poses: dict[bytes, PoseTables] = {}

    def _headings(self, traveller: Traveller, lag: float) -> tables.Function:
        def poses(progress: Floats) -> Transform:
            found = self.along.poses(self.along.at(progress * self.along.ride.arc.total, lag), traveller)
            found[:, :3, :3] = found[:, :3, :3] @ traveller.axes.T
            return found

        return poses

    def _place_key(self, traveller: Traveller) -> bytes:
        parts = [] if traveller.offset is None else [traveller.offset]
        if traveller.shape is not None:
            parts += [traveller.shape, traveller.axes, traveller.start]
        return b"".join(part.tobytes() for part in parts)

    def locations(self, traveller: Traveller) -> Table:
        key, path = self._place_key(traveller), self.along.ride.path
        if key not in self._locations:
            poses = self._headings(traveller, 0.0)
            self._locations[key] = tables.locations(poses, self._knots, REACH * path.size, path.closed)
        return self._locations[key]

    def poses(self, traveller: Traveller, lag: float) -> PoseTables:
        facing, key = self.along.facing, self._place_key(traveller)
        if facing.orientation not in STEERED:
            key += (traveller.start @ traveller.axes.T).tobytes()
        if facing.end is not None:
            key += np.array(lag).tobytes()
        if key not in self._poses:
            knots, repeats = self._turning_knots(traveller, lag)
            rotations = tables.rotations(self._headings(traveller, lag), knots, ANGLE, repeats)
            self._poses[key] = PoseTables(self.locations(traveller), rotations)
        return self._poses[key]

    def _turning_knots(self, traveller: Traveller, lag: float) -> tuple[Floats, bool]:
        """A blend may last many laps, or end otherwise than it starts, and then doesn't repeat with the path."""
        ride, facing = self.along.ride, self.along.facing
        if facing.end is not None:
            return np.sort(ride.distances_at(np.array([0.0, 1.0])) - ride.sense * lag) / ride.arc.total, False
        if facing.poses is not None:
            repeats = facing.key_poses(traveller.start, ride.path.closed).repeats
            return np.union1d(facing.poses[0], self._knots[[0, -1]]), repeats
        return self._knots, ride.path.closed
