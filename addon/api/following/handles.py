"""Working a keyable ride by hand: its handle, the line that it is dragged along, and poses pinned where it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....core.array_types import Points
from ....core.isometries import nearest_rigid
from ....core.transforms import map_points, scaling
from ...messages import Refusal
from ...scene.base import evaluation, hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.live import mounts, progress_drivers
from ...scene.objects import ride_records
from ..parameters import Object, Pose
from . import ride_settings
from .courses import Course, space_of

_POINTS = 2001
# Poses that are within this share of the path are at one place.
_SAME_PLACE = 1e-4


def of(mover: Mover) -> Object | None:
    """The handle of a rider, a passenger or a link."""
    if ride_records.KEY not in mover:
        return None
    rider = ride_records.mount_of(mover) or mover
    if not hierarchy.is_object(rider):
        return None
    leads = [record["lead"] for record in ride_records.read(rider) if record.get("lead")]
    return next(filter(None, map(progress_drivers.handle_of, (rider, *leads))), None)


class Rail(NamedTuple):
    """World points at even steps of the progress, from 0 to 1."""

    points: Points
    closed: bool

    def at(self, progress: float) -> Points:
        """The nearest of the points."""
        share = progress % 1 if self.closed else min(max(progress, 0), 1)
        return self.points[round(share * (len(self.points) - 1))]


def rail_of(mover: Mover) -> Rail:
    """The path of a keyable ride, as it is now."""
    rider, record = next(riders[0] for riders in ride_records.concerning([mover]) if riders[0][1].get("keyable"))
    kinds: dict[object, type[ride_settings.Settings]] = {
        ride_records.DRIVE: ride_settings.DriveSettings,
        ride_records.CHAIN: ride_settings.ChainSettings,
    }
    settings = ride_settings.restored(kinds.get(record.get("kind"), ride_settings.FollowSettings), rider, record)
    ride = Course(settings, space_of(record)).ride
    points = ride.positions(np.linspace(0, ride.arc.total, _POINTS))
    return Rail(map_points(space_of(record), points), ride.path.closed)


def new_pose(mover: Mover) -> tuple[Object, str, list[tuple[float, Pose]]]:
    """A new empty that is posed as the rider is now, the ride's id, and the ride's poses with that one among them."""
    rider = ride_records.mount_of(mover) or mover
    record = next((each for each in ride_records.read(rider) if each.get("keyable") and "kind" not in each), None)
    handle = of(mover)
    if record is None or handle is None:
        raise Refusal(f'"{mover.name}" has no keyable ride from Follow Curve to pin a pose to.')
    settings = ride_settings.restored(ride_settings.FollowSettings, rider, record)
    ride = Course(settings, space_of(record)).ride
    fraction = handle[progress_drivers.PROGRESS] - ride.sense * record["car"] * settings.spacing / ride.arc.total
    fraction = fraction % 1 if ride.path.closed else float(np.clip(fraction, 0, 1))
    poses = settings.poses or []
    if any(abs(fraction - other) < _SAME_PLACE for other, _ in poses):
        raise Refusal(f"There is a pose at {fraction:.1%} of the path already. Turn that one, or move the rider on.")
    pose = nearest_rigid(evaluation.worlds([rider])[0]) @ scaling(record.get("flip", 1))
    marker = mounts.new(f"{mover.name} Pose", mover, pose, ride.path.size / 15)
    journal.assign(marker, "empty_display_type", "ARROWS")
    return marker, record["id"], sorted([*poses, (fraction, marker)], key=lambda each: each[0])
