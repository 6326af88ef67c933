"""Following a path with a key in each frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ....core.array_types import Transform
from ....core.checks import positive
from ....core.motion.ride_poses import RidePoses
from ...scene.base import dependencies, hierarchy
from ...scene.objects import edited_keys, instances, key_thinning, path_keys, ride_records
from ...scene.promise import check
from . import ride_settings, seats
from .courses import Course
from .ride_settings import FollowSettings
from .seats import Seat


def poses_for(course: Course, settings: FollowSettings) -> RidePoses:
    return RidePoses(course.ride, course.steps, course.facing(settings, course.times), course.grounds())


def bake(taken: Sequence[Seat], settings: FollowSettings, course: Course, along: RidePoses) -> None:
    """Key the riders of these seats, which have no ride in the course's frames."""
    riders = [seat.rider for seat in taken]
    course.check_key_count(len(riders))
    for rider in riders:
        path_keys.check_free(rider, settings.turning)
    shared = ride_settings.stored(settings)
    records = (shared | seat.record for seat in taken)
    worlds = _worlds(taken, settings, course, along)
    path_keys.write(riders, course.times, zip(worlds, records, strict=True), settings.turning)
    course.report_ground(seats.largest(taken[0].passengers or riders).name, along.off_ground, along.has_stood)
    if settings.tolerance is not None:
        _thin(taken, positive(settings.tolerance, "tolerance"), (course.times[0], course.times[-1]))


def _worlds(taken: Sequence[Seat], settings: FollowSettings, course: Course, along: RidePoses) -> Iterator[Transform]:
    """Each rider's (times, 4, 4), worked out only as it is needed. The scene is read at once, before any is keyed."""
    travellers, rights = seats.travellers(taken, settings, along, course.space)
    lags = [seat.record["car"] * settings.spacing for seat in taken] if settings.spacing else [0.0]
    cars = along.in_frames(lags, course.changes())
    if settings.together:
        return _parts_of_one_body(taken, along.poses(cars[0], travellers[0]), rights, course)
    if not settings.spacing:
        # With no spacing, all are at the same place on the path.
        cars = cars * len(taken)
    poses = map(along.poses, cars, travellers)
    return map(course.in_world, map(_multiplied, poses, rights))


def _multiplied(poses: Transform, right: Transform) -> Transform:
    """Most riders have no factor on the right, and are spared a product for each frame."""
    return poses if np.array_equal(right, np.eye(4)) else poses @ right


def _parts_of_one_body(
    taken: Sequence[Seat], body: Transform, rights: Transform, course: Course
) -> Iterator[Transform]:
    """An instance of a collection that rides too has to take back the move that the collection makes."""
    objects = [seat.rider for seat in taken if hierarchy.is_object(seat.rider)]
    showing = instances.of_moving_collections(hierarchy.family(objects), dependencies.Census().instancers)
    check.current().leaves_open(obj for obj in showing if obj in objects)

    for seat, right in zip(taken, rights, strict=True):
        worlds = course.in_world(body @ right)
        if hierarchy.is_object(seat.rider) and seat.rider in showing:
            start = np.reshape(seat.record["start"], (4, 4))
            worlds = instances.carried_poses(seat.rider, start, worlds @ np.linalg.inv(start))
        yield worlds


def _thin(taken: Sequence[Seat], tolerance: float, span: tuple[float, float]) -> None:
    check.current().allows(tolerance)
    key_thinning.thin_within([seat.rider for seat in taken], tolerance, span)
    for seat in taken:
        record = ride_records.read(seat.rider)[-1]
        ride_records.replace(seat.rider, record["id"], edited_keys.marked_anew(seat.rider, record, span))
