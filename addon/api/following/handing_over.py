"""Giving a keyable rider its own channels back: for good, or so that a mount can ride in its place."""

from __future__ import annotations

import json

from ....core.isometries import nearest_rigid
from ...scene.base import basis, evaluation, hierarchy, journal
from ...scene.live import mounts, progress_drivers
from ...scene.objects import replaced_values, ride_records
from ...scene.objects.ride_records import Record
from ...scene.promise import check
from ..parameters import Object
from . import keyable, ride_settings, seats
from .courses import Course, space_of


def disconnect(rider: Object, record: Record) -> None:
    """Take the ride's drivers and constraints off a rider, and put its channels back."""
    hierarchy.check_editable(rider)
    check.current().carries([rider])
    progress_drivers.disconnect(rider)
    mounts.release(rider)
    if before := json.loads(record.get("before", "{}")):
        if "rotation_quaternion" in before["others"]:
            keyable.set_mode(rider, before["mode"])
        journal.assign_all(rider, **before["others"])
        if "moved" in before:
            # The deltas were the ride's while it was moved, and are its own again now.
            present = basis.read([rider])
            for name in ("delta_location", "delta_rotation"):
                before["moved"]["channels"][name] = getattr(present, name)[0]
        journal.assign_all(rider, **replaced_values.as_they_are_now(rider, before)[0])
    ride_records.replace(rider, record["id"], None)


def to_a_mount(rider: Object, record: Record) -> None:
    """Hang a rider on a new mount that has its ride. It stays the handle, and its channels are free for keys."""
    settings = ride_settings.restored(ride_settings.FollowSettings, rider, record)
    handle = progress_drivers.handle_of(rider)
    disconnect(rider, record)
    rest = nearest_rigid(evaluation.worlds([rider])[0])
    mount = mounts.new(f"{rider.name} Ride", rider, rest, max(rider.dimensions) or 1.0)
    mounts.adopt([rider], [mount], rest[None], record["id"], lock=False)
    kept = {name: record[name] for name in seats.KEPT if name in record}
    seat = seats.Seat(mount, kept | {"is_mount": True, "turning": True}, [rider], handle)
    course = Course(settings, space_of(record))
    anchor = course.hold_still(keyable.WAY_OUT)
    keyable.connect([seat], settings, course, keyable.poses_for(course, settings), anchor)
