"""Who takes a ride of `follow`, and how each one sits on it.

A rider's pose is that of a traveller on the path, times a fixed (4, 4). For a part of one body that is the part's
place in the body. It also holds whatever mirrors the rider has been through since it boarded.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....core.array_types import Floats, Points, Transform
from ....core.isometries import nearest_rigid
from ....core.motion.ride_poses import RidePoses, Traveller, bottom_centre
from ....core.transforms import from_parts, keeps_shape, map_points, scaling, translation
from ....core.vectors import determinant, extent
from ...scene.animation import controls, keyframes
from ...scene.base import basis, evaluation, hierarchy
from ...scene.base.basis import Mover
from ...scene.geometry import evaluated
from ...scene.live import mounts, progress_drivers
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import Record
from ..parameters import Object
from .courses import Course
from .ride_settings import FollowSettings

# What a record keeps of its seat when the ride is made again.
KEPT = ("id", "car", "start", "offset", "space", "flip", "is_mount", "is_viewer", "turning", "controls", "leader")
_SIDEWAYS = np.diag([-1.0, 1, 1])


@dataclass
class Seat:
    """`passengers` hang on a rider that is a mount, or are tied to it. `handle` is a keyable ride's, if it has one."""

    rider: Mover
    record: Record
    passengers: Sequence[Mover] = ()
    handle: Object | None = None


def board(
    movers: Sequence[Mover], settings: FollowSettings, along: RidePoses, course: Course, ride_id: str
) -> list[Seat]:
    """The seats of a new ride. Mounts are made for those that can't ride themselves."""
    starts = nearest_rigid(evaluation.worlds(movers))
    if settings.together:
        seats = _board_together(movers, starts, settings, ride_id)
    else:
        lags = [car * settings.spacing for car in range(len(movers))]
        first = along.at(course.ride.distances_at(course.ride.shares(np.zeros(1))) - course.ride.sense * np.array(lags))
        offsets = np.einsum("ni,nij->nj", starts[:, :3, 3] - first.positions, first.headings)
        seats = [_seat(mover, car, starts[car], offsets[car], ride_id) for car, mover in enumerate(movers)]
        if settings.keyable:
            seats = [_keyable(seat, settings) for seat in seats]
    return seats


def _seat(rider: Mover, car: int, start: Transform, offset: Floats, ride_id: str) -> Seat:
    return Seat(rider, {"id": ride_id, "car": car, "start": start.ravel().tolist(), "offset": offset.tolist()})


def _has_own_motion(mover: Mover) -> bool:
    """Whether keys, strips or drivers of the user's own move it. An earlier ride's keys don't count."""
    if basis.object_of(mover).animation_data is None or any("keyed" in each for each in ride_records.read(mover)):
        return False
    curves = keyframes.transform_curves(mover)
    return any("scale" not in path for path, _ in curves) or bool(controls.driven(mover)) or controls.layered(mover)


def _board_together(movers: Sequence[Mover], starts: Transform, settings: FollowSettings, ride_id: str) -> list[Seat]:
    """The offset of each part is the body's origin. Parts that move by themselves hang on one mount there."""
    points = points_of(movers)
    origin = bottom_centre(points)
    hanging = [mover for mover in movers if settings.keyable or _has_own_motion(mover)]
    seats = [
        _seat(mover, car, starts[car], origin, ride_id) for car, mover in enumerate(movers) if mover not in hanging
    ]
    if hanging:
        mount = mounts.new(f"{largest(hanging).name} Ride", hanging[0], translation(origin), extent(points) / 4 or 1.0)
        body = set(hierarchy.family([mover for mover in movers if hierarchy.is_object(mover)]))
        mounts.hang(hanging, mount, translation(origin), ride_id, body)
        seat = _seat(mount, len(movers), translation(origin), origin, ride_id)
        seats.append(Seat(mount, seat.record | {"is_mount": True, "turning": True}, hanging))
    return seats


def largest(movers: Sequence[Mover]) -> Mover:
    """The one that a user would click to mean them all."""
    return max(movers, key=lambda mover: sum(mover.dimensions) if hierarchy.is_object(mover) else 0)


def _keyable(seat: Seat, settings: FollowSettings) -> Seat:
    """An object takes the drivers itself if its channels are free and mean one thing in every frame."""
    mover, start = seat.rider, np.reshape(seat.record["start"], (4, 4))
    held = [each.type for each in hierarchy.constraints(mover)]
    keyed = [path for path, _ in keyframes.transform_curves(mover)] + controls.driven(mover)
    turns_itself = path_keys.is_turned(mover) or any("rotation" in path for path in keyed)
    turning = settings.turning or not turns_itself
    path_keys.check_unheld(mover)
    seat.record["turning"] = turning
    is_mirrored = determinant(start[:3, :3]) < 0
    if (
        hierarchy.is_object(mover)
        and hierarchy.PARENT_LIKE.isdisjoint(held)
        and not any("location" in path or (turning and "rotation" in path) for path in keyed)
        and not controls.layered(mover)
        and _has_plain_space(mover)
        # Blender's tracking undoes a mirror.
        and not (is_mirrored and hierarchy.is_object(settings.target))
    ):
        return seat
    # Copy Rotation takes a mirrored object to be reversed in all three axes.
    flip = np.full(3, -1.0 if is_mirrored else 1.0)
    mount = mounts.new(f"{mover.name} Ride", mover, start @ scaling(flip), extent(points_of([mover])) / 4 or 1.0)
    mounts.tie(mover, mount, seat.record["id"], turning)
    marks = {"is_mount": True, "is_viewer": hierarchy.is_viewer(mover), "flip": flip.tolist()}
    return Seat(mount, seat.record | marks, [mover])


def _has_plain_space(obj: Object) -> bool:
    if obj.parent is None:
        return True
    is_still = hierarchy.plainly_parented(obj) and controls.is_still(obj.parent)
    return is_still and bool(keeps_shape(evaluation.still_space(obj, {})[:3, :3], path_keys.EVEN))


def points_of(movers: Sequence[Mover]) -> Points:
    """The world points of objects and all that they carry, or else the heads of bones."""
    objects = [each for each in movers if hierarchy.is_object(each)]
    if objects:
        return evaluated.points(hierarchy.with_children(objects))
    return evaluation.worlds(movers)[:, :3, 3]


def travellers(
    seats: Sequence[Seat], settings: FollowSettings, along: RidePoses, space: Transform
) -> tuple[list[Traveller], Transform]:
    """Each seat's traveller, and the (seats, 4, 4) that go on its right. The parts of one body share one traveller."""
    worlds = evaluation.worlds([seat.rider for seat in seats])
    starts = np.reshape([seat.record["start"] for seat in seats], (-1, 4, 4))
    offsets = np.array([seat.record["offset"] for seat in seats])
    rights = scaling(np.array([seat.record.get("flip", (1, 1, 1)) for seat in seats], float))
    hands = np.linalg.det(space) * determinant(starts[:, :3, :3] @ rights[:, :3, :3] @ worlds[:, :3, :3])
    if settings.together:
        first = along.at(along.ride.distances_at(along.ride.shares(np.zeros(1))))
        shift = first.offset_of(offsets[0]) if settings.keep_offset else None
        found = [Traveller(np.eye(3), settings.axes(False, False), shift)] * len(seats)
        rights = translation(-offsets) @ starts @ rights
    else:
        axes = {(a, b): settings.axes(a, b) for a in (False, True) for b in (False, True)}
        found = []
        for seat, start, offset, hand in zip(seats, starts, offsets, determinant(starts[:, :3, :3]), strict=True):
            is_viewer = seat.record.get("is_viewer") or hierarchy.is_viewer(seat.rider)
            own = axes[bool(is_viewer), bool(hand < 0)]
            found.append(Traveller(start[:3, :3], own, offset if settings.keep_offset else None))
    # A rider that was mirrored without its path goes on facing forward, with its sides swapped.
    for row in np.flatnonzero(hands < 0).tolist():
        rights[row] = from_parts(found[row].axes.T @ _SIDEWAYS @ found[row].axes, np.zeros(3)) @ rights[row]
    if along.grounds:
        found = _with_shapes(found, seats, rights @ np.linalg.inv(nearest_rigid(worlds)), space, settings.together)
    return found, rights


def _with_shapes(
    found: list[Traveller], seats: Sequence[Seat], inwards: Transform, space: Transform, together: bool
) -> list[Traveller]:
    """The travellers with the points that they stand on. `inwards` take the world to each traveller's own axes."""
    unit = abs(float(np.linalg.det(space))) ** (1 / 3)
    shapes = [
        map_points(inward, points_of(seat.passengers or [seat.rider])) / unit
        for seat, inward in zip(seats, inwards, strict=True)
    ]
    if together:
        return [replace(found[0], shape=np.concatenate(shapes))] * len(seats)
    return [replace(traveller, shape=shape) for traveller, shape in zip(found, shapes, strict=True)]


def taken_again(riders: ride_records.Riders) -> list[Seat]:
    """The seats of a stored ride."""
    carriers = {rider for rider, record in riders if record.get("is_mount")}
    passengers = ride_records.passengers_of(carriers) if carriers else []
    return [
        Seat(
            rider,
            {name: record[name] for name in KEPT if name in record},
            [mover for mover, own in passengers if own["mount"] == rider],
            progress_drivers.handle_in_use(rider) if record.get("keyable") and hierarchy.is_object(rider) else None,
        )
        for rider, record in riders
    ]
