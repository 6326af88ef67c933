"""Turning keyable rides into plain keys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.array_types import Floats
from ....core.isometries import nearest_rigid
from ....core.transforms import flattens
from ...scene.animation import keyframes
from ...scene.animation.keyframes import Keys
from ...scene.base import basis, evaluation, hierarchy, journal
from ...scene.base.basis import Mover
from ...scene.live import mounts, progress_drivers
from ...scene.objects import path_keys, ride_records
from ...scene.objects.ride_records import CHAIN, Riders
from ...scene.promise import check
from ..parameters import Object
from . import clearing, handing_over


def freeze(riders: Riders, frames: tuple[int, int] | None) -> list[Mover]:
    """Returns the user's own objects and bones that ride. A baked ride has its keys already, and stops being live."""
    baked = [(rider, record) for rider, record in riders if not record.get("keyable")]
    with check.adding():
        for rider, record in baked:
            ride_records.replace(rider, record["id"], record | {"live": False})
    keyable = [(rider, record) for rider, record in riders if record.get("keyable")]
    return [rider for rider, _ in baked] + (_to_keys(keyable, frames) if keyable else [])


class _Roles(NamedTuple):
    """What becomes of the parts of keyable rides."""

    # Those that get keys for their whole pose.
    posed: Riders
    # All that is on a mount, and of that what is only tied to it, and gets keys of its own.
    passengers: Riders
    tied: Riders
    # The empties that turn wheels, whose angles get keys.
    hubs: list[Object]
    # Mounts and chains' frames that nothing needs any more.
    spare: list[Object]

    @classmethod
    def of(cls, riders: Riders) -> _Roles:
        carriers = {rider for rider, record in riders if record.get("is_mount")}
        passengers = ride_records.passengers_of(carriers) if carriers else []
        tied = [(mover, record) for mover, record in passengers if mounts.is_tied(record)]
        roles = cls([], passengers, tied, [], [record["mount"] for _, record in tied])
        for rider, record in riders:
            if "wheel" in record:
                roles.hubs.append(basis.object_of(rider))
            elif record.get("kind") == CHAIN and record["car"] < 0:
                roles.spare.append(basis.object_of(rider))
            elif rider not in roles.spare:
                roles.posed.append((rider, record))
        return roles


def _to_keys(riders: Riders, frames: tuple[int, int] | None) -> list[Mover]:
    """Mounts that something hangs on stay, as plain empties with keys."""
    roles = _Roles.of(riders)
    turning = {rider: record.get("turning", True) for rider, record in riders}
    turning |= {mover: turning[record["mount"]] for mover, record in roles.tied}
    movers = [mover for mover, _ in (*roles.posed, *roles.tied)]
    times = _times(list(map(basis.object_of, movers)), frames)
    with path_keys.promised([rider for rider, _ in riders]):
        worlds = _rigid(evaluation.worlds_at(movers, times))
        _key_hubs(roles.hubs, times)
        clearing.take_controls(riders)
        _disconnect(roles)
        for turns in (True, False):
            if rows := [row for row, mover in enumerate(movers) if turning[mover] == turns]:
                path_keys.write([movers[row] for row in rows], times, ((worlds[row], {}) for row in rows), turns)
        if roles.spare:
            clearing.drop(roles.spare)
    return [mover for mover, record in (*roles.posed, *roles.passengers) if not record.get("is_mount")]


def _disconnect(roles: _Roles) -> None:
    for rider, record in roles.posed:
        _unhook(basis.object_of(rider), record)
    for mover, record in roles.passengers:
        if mounts.is_tied(record):
            mounts.alight(mover, record)
        else:
            mounts.stay_on(mover, record)
    for hub in roles.hubs:
        ride_records.write(hub, [])


def _times(objects: Sequence[Object], frames: tuple[int, int] | None) -> Floats:
    return evaluation.sampled_frames(objects) if frames is None else np.arange(frames[0], frames[1] + 1.0)


def _rigid(worlds: Floats) -> Floats:
    """Where a rider is scaled to nothing it shows no rotation, and any will do."""
    worlds[flattens(worlds[..., :3, :3]), :3, :3] = np.eye(3)
    return nearest_rigid(worlds)


def _key_hubs(hubs: Sequence[Object], times: Floats) -> None:
    """Their own angles are keyed, since a matrix would lose the whole turns between two frames."""
    if not hubs:
        return
    with evaluation.graphs(hubs, times) as steps:
        angles = np.array([[hub.evaluated_get(graph).rotation_euler[:] for hub in hubs] for graph in steps])
    for hub, own in zip(hubs, angles.transpose(1, 2, 0), strict=True):
        progress_drivers.disconnect(hub)
        keyframes.store(
            hub, {("rotation_euler", axis): Keys.linear(times, own[axis]).thinned_if_still() for axis in (0, 2)}
        )


def _unhook(rider: Object, record: ride_records.Record) -> None:
    if record.get("kind") == CHAIN:
        hierarchy.set_parent(rider, None, np.eye(4))
    handing_over.disconnect(rider, record)
    if "before" not in record:
        journal.assign(rider, "delta_rotation_quaternion", (1, 0, 0, 0))
