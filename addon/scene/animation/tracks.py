"""Writing channels that were worked out for each frame, as keys."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from bpy.types import Action, Object

from ....core.animation import key_handles, key_maps
from ....core.animation.channels import Channels
from ....core.array_types import Floats, Mask
from ..base import basis, journal, versions
from ..base.basis import Mover
from . import fcurves, keyframes
from .keyframes import Channel, Keys

# A change below this share of a channel's values is rounding.
_UNCHANGED = 1e-6
# For each F-curve of an action: its channel, and the interpolation of its keys as bytes.
Layout = tuple[tuple[Channel, bytes], ...]


def _properties(mode: str) -> list[tuple[str, str, int]]:
    """The path, the field in `Channels` and the width of each property that is keyed."""
    rotation = basis.rotation_path(mode), "rotation", key_maps.width_of(mode)
    return [("location", "location", 3), rotation, ("scale", "scale", 3)]


def write_linear(mover: Mover, times: Floats, track: Channels) -> None:
    """Key location, rotation and scale, with straight lines between the keys."""
    keys = {
        (path, index): Keys.linear(times, getattr(track, field)[:, index]).thinned_if_still()
        for path, field, width in _properties(mover.rotation_mode)
        for index in range(width)
    }
    _store(mover, keys)


def _store(mover: Mover, keys: dict[Channel, Keys]) -> None:
    keyframes.store(mover, keys)
    for channel in keys:
        if curve := keyframes.find(mover, channel):
            fcurves.set_ending(curve, fcurves.HOLD)


def write_smooth(movers: Sequence[Mover], times: Floats, old: Channels, new: Channels) -> None:
    """Key the properties that change, with handles that keep arcs round. `new` has a row for each mover and time."""
    fields = {name: _Field(times, getattr(old, name), getattr(new, name)) for name in ("location", "rotation", "scale")}
    fresh = [mover for mover in movers if isinstance(mover, Object) and mover.animation_data is None]
    journal.on_failure(partial(_strip_animation, fresh, basis.read(fresh)))
    templates: dict[Layout, Action] = {}
    for row, mover in enumerate(movers):
        keys = {
            (path, index): fields[field].keys(row, index)
            for path, field, width in _properties(mover.rotation_mode)
            if fields[field].changes[row]
            for index in range(width)
        }
        if not keys:
            continue
        if not isinstance(mover, Object) or mover.animation_data is not None:
            _store(mover, keys)
            continue
        layout = tuple((channel, each.columns["interpolation"].tobytes()) for channel, each in keys.items())
        if layout in templates:
            _store_in_copy(mover, keys, templates[layout])
        else:
            keyframes.store(mover, keys)
            templates[layout] = versions.action_of(versions.animation_of(mover))


def _store_in_copy(obj: Object, keys: dict[Channel, Keys], template: Action) -> None:
    """Copying an action that has the right F-curves and keys, and moving those, is far quicker than making them."""
    versions.play_own(obj, journal.made(template.copy()))
    for curve, each in zip(versions.fcurves(obj), keys.values(), strict=True):
        for name in keyframes.POINTS:
            if name in each.columns:
                curve.keyframe_points.foreach_set(name, each.columns[name].ravel())


def _strip_animation(objects: Sequence[Object], channels: Channels) -> None:
    for obj in objects:
        obj.animation_data_clear()
    if objects:
        basis.restore(objects, channels)


class _Field:
    """One property of all the movers, with the keys of all their channels worked out together."""

    def __init__(self, times: Floats, old: Floats, new: Floats) -> None:
        values = new.reshape(-1, len(times), new.shape[1]).transpose(0, 2, 1)
        before = old.reshape(len(values), -1, old.shape[1]).transpose(0, 2, 1)
        self.changes: Mask = np.abs(values - before).max(axis=(1, 2)) > _UNCHANGED * np.abs(values).max(axis=(1, 2))
        if self.changes.any():
            self._is_straight = key_handles.is_straight(times, values)
            self._points = np.array(key_handles.smooth_keys(times, values), np.float32)
            # A hold stays flat, however abruptly the motion beside it starts.
            moves_on = np.diff(values, append=values[..., -1:]) != 0
            self._kinds = np.where(moves_on, keyframes.BEZIER, keyframes.LINEAR).astype(np.int32)
            self._free = np.full(len(times), keyframes.FREE, np.int32)

    def keys(self, row: int, index: int) -> Keys:
        points, left, right = self._points[:, row, index]
        if self._is_straight[row, index]:
            return Keys.linear(*points[[0, -1]].T)
        columns = {"co": points, "handle_left": left, "handle_right": right, "interpolation": self._kinds[row, index]}
        return Keys(columns | dict.fromkeys(keyframes.HANDLE_TYPES, self._free))
