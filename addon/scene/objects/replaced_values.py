"""The channel values and keys that a ride replaces, and putting them back after whatever has happened since.

A move rewrites a rider's channels, and may put a part of itself into their deltas and scale. What the ride replaced
then has to go through the same move, or Clear would leave half of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np

from ....core.animation.channels import Channels
from ....core.array_types import Floats, Transform
from ....core.isometries import nearest_rigid
from ....core.transforms import scaling
from ...messages import Inexact
from ..animation import fcurves
from ..animation.keyframes import Channel, Keys
from ..base import basis, journal, versions
from ..base.basis import Mover
from .ride_records import Record

_BESIDE = ("scale", "delta_location", "delta_rotation", "delta_scale", "rotation")
_UNEVEN = (
    "was moved differently in each frame while it rode. What it had before is back as one of those moves leaves it, "
    "and may be off by any distance in other frames."
)


def noted(mover: Mover, paths: Sequence[str]) -> Record:
    return {"values": {path: list(getattr(mover, path)) for path in paths}, "mode": mover.rotation_mode}


def after_move(before: Record, old: Channels, left: Transform, flip: Floats) -> Record:
    """`before`, once a move has made the one row of `old` channels B into left @ B @ diag(flip)."""
    moved = before.get("moved") or {
        "left": np.eye(4),
        "flip": np.ones(3),
        "channels": {name: getattr(old, name)[0].tolist() for name in _BESIDE},
    }
    return before | {
        "moved": moved | {"left": (left @ moved["left"]).tolist(), "flip": (flip * moved["flip"]).tolist()}
    }


def _mode_of(before: Record, mover: Mover) -> str:
    """The rotation mode that the values are in. Releases before 1.2 noted only which property they are of."""
    modes = (before.get("mode", mover.rotation_mode), "XYZ", "QUATERNION", "AXIS_ANGLE")
    return next((mode for mode in modes if basis.rotation_path(mode) in before["values"]), mover.rotation_mode)


def as_they_are_now(mover: Mover, before: Record) -> tuple[dict[str, Sequence[float]], dict[Channel, Keys]]:
    """The values and the keys to put back. They are mapped if the rider was moved, or its rotation mode converted."""
    keys = {
        (name.partition(":")[0], int(name.partition(":")[2])): Keys({key: np.array(each) for key, each in own.items()})
        for name, own in before.get("keys", {}).items()
        if own["co"]
    }
    mode = _mode_of(before, mover)
    if "moved" not in before and mode == mover.rotation_mode:
        return before["values"], keys
    times = np.concatenate([np.empty(0), *(each.times for each in keys.values())])
    if keys:
        times = np.union1d(times, np.arange(np.ceil(times.min()), times.max()))
        journal.notice(
            mover.name, "its own keys are back, resampled at every frame to match what was done to it since."
        )
    if before.get("moved", {}).get("is_uneven"):
        journal.notice(mover.name, _UNEVEN, Inexact)
    new = _mapped(mover, before, mode, keys, times)
    fields = {"location": new.location}
    if basis.rotation_path(mode) in before["values"]:
        path = basis.rotation_path(mover.rotation_mode)
        fields[path] = new.rotation[:, : len(getattr(mover, path))]
    was_keyed = {path == "location" for path, _ in keys}
    mapped = {
        (path, index): Keys.linear(times, column).completed()
        for path, values in fields.items()
        if (path == "location") in was_keyed
        for index, column in enumerate(values[1:].T)
    }
    return {path: values[0].tolist() for path, values in fields.items()}, mapped


def _mapped(mover: Mover, before: Record, mode: str, keys: dict[Channel, Keys], times: Floats) -> Channels:
    """The present channels for the old values, and after that row for the old keys at each time."""
    present = basis.read([mover])[np.zeros(1 + len(times), int)]
    moved = before.get("moved", {"left": np.eye(4), "flip": np.ones(3), "channels": {}})
    fields = {name: np.tile(values, (1 + len(times), 1)) for name, values in moved["channels"].items()}
    if not fields:
        # Only the mode has changed, and a delta of the old one no longer counts.
        fields["delta_rotation"] = np.tile([float(mode == "QUATERNION"), 0, 0, 0], (1 + len(times), 1))
    old = replace(present[np.arange(1 + len(times))], mode=np.full(1 + len(times), mode), **fields)
    columns = {"location": old.location, basis.rotation_path(mode): old.rotation}
    for path, values in before["values"].items():
        columns[path][:, : len(values)] = values
    for (path, index), own in keys.items():
        columns[path][1:, index] = _values_at(own, times)
    left = np.array(moved["left"])
    if "moved" in before and "stretch" in before and isinstance(mover, bpy.types.Object):
        # The move was made under the ride's parent inverse, which therefore stays.
        left = left @ np.linalg.pinv(np.array(mover.matrix_parent_inverse)) @ np.array(before["stretch"]["inverse"])
    matrices = left @ old.matrix() @ scaling(moved["flip"])
    return present.posed(nearest_rigid(matrices), np.eye(4), True, [])


def _values_at(keys: Keys, times: Floats) -> Floats:
    """Only an F-curve can say what keys come to, so one is made for the purpose."""
    holder, action = bpy.data.objects.new("Keys", None), bpy.data.actions.new("Keys")
    try:
        holder.animation_data_create().action = action
        curve = versions.new_fcurve(holder, "location", 0)
        keys.write(curve)
        return fcurves.values_at(curve, times)
    finally:
        bpy.data.batch_remove([holder, action])
