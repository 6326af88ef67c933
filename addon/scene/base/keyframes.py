"""F-curves as arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import cast

import bpy
import numpy as np
from bpy.types import FCurve, Object
from numpy.typing import NDArray

from ....core.animation import key_handles
from ....core.animation.channels import Channels
from ....core.array_types import Floats, Indices, Mask
from . import arrays, basis, current, journal, versions

Channel = tuple[str, int]

POINTS = ("co", "handle_left", "handle_right")
_HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_ENUMS = ("interpolation", "easing", "type", *_HANDLE_TYPES)
_NUMBERS = {"back": 1.70158, "amplitude": 0.8, "period": 4.1}
# Blender's numbers for these enum items.
LINEAR, BEZIER, ELASTIC = 1, 2, 7
FREE, _AUTO_CLAMPED = 0, 4


@dataclass
class Keys:
    """The keyframes of one F-curve: an array for each of their properties."""

    columns: dict[str, NDArray[np.number]]

    @classmethod
    def of(cls, curve: FCurve) -> Keys:
        points = curve.keyframe_points
        columns = {name: arrays.read(points, name, 2).astype(float) for name in POINTS}
        columns |= {name: arrays.read(points, name, 1, np.int32) for name in _ENUMS}
        return cls(columns | {name: arrays.read(points, name) for name in _NUMBERS})

    @classmethod
    def linear(cls, times: Floats, values: Floats) -> Keys:
        """Keys joined by straight lines."""
        points = np.empty((len(times), 2), np.float32)
        points[:, 0], points[:, 1] = times, values
        return cls({"co": points, "interpolation": np.full(len(times), LINEAR, np.int32)})

    @classmethod
    def smooth(cls, times: Floats, values: Floats) -> Keys:
        """Keys whose handles follow the samples, so that arcs stay round between them."""
        if key_handles.is_straight(times, values):
            return cls.linear(times[[0, -1]], values[[0, -1]])
        columns = dict(zip(POINTS, key_handles.smooth_keys(times, values), strict=True))
        # A hold stays flat, however abruptly the motion beside it starts.
        moving = np.append(np.diff(values) != 0, False)
        return cls(columns | {"interpolation": np.where(moving, BEZIER, LINEAR)}).freed()

    @property
    def times(self) -> Floats:
        return cast(Floats, self.columns["co"][:, 0])

    def __getitem__(self, rows: Indices | Mask) -> Keys:
        return Keys({name: column[rows] for name, column in self.columns.items()})

    def joined(self, other: Keys) -> Keys:
        """Both sets of whole keys, in order of time."""
        both = Keys({name: np.concatenate([column, other.columns[name]]) for name, column in self.columns.items()})
        return both[np.argsort(both.times, kind="stable")]

    def completed(self) -> Keys:
        """These keys with every property, so that they can be joined to ones that were read."""
        count = len(self.times)
        defaults = dict.fromkeys(POINTS, self.columns["co"]) | dict.fromkeys(_ENUMS, np.zeros(count, np.int32))
        defaults |= dict.fromkeys(_HANDLE_TYPES, np.full(count, _AUTO_CLAMPED))
        defaults |= {name: np.full(count, value) for name, value in _NUMBERS.items()}
        return Keys(defaults | self.columns)

    def freed(self) -> Keys:
        """These keys with handles that Blender leaves where they are."""
        return Keys(self.columns | dict.fromkeys(_HANDLE_TYPES, np.full(len(self.times), FREE)))

    def put(self, curve: FCurve) -> None:
        points = curve.keyframe_points
        if len(points):
            points.clear()
        points.add(len(self.times))
        for name, column in self.columns.items():
            arrays.write(points, name, column)
        if "handle_left" not in self.columns:
            # Straight runs don't use their handles, and smoothing those takes longer than writing the keys.
            curve.auto_smoothing = "NONE"
        curve.update()


def transform_curves(obj: Object) -> dict[Channel, FCurve]:
    """The F-curves that now move `obj`."""
    paths = basis.channel_paths(obj.rotation_mode)
    return {
        (curve.data_path, curve.array_index): curve
        for curve in versions.fcurves(obj)
        if curve.data_path in paths and not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))
    }


def find(obj: Object, channel: Channel) -> FCurve:
    curves = versions.fcurves(obj)
    return curves.find(channel[0], index=channel[1]) if curves else None


def own_action(obj: Object) -> None:
    """Give `obj` an action that is safe to edit: a new one, or a copy of a shared one."""
    had_animation, slot = obj.animation_data is not None, versions.slot_of(obj)
    old = obj.animation_data.action if had_animation else None
    if old is None or versions.shares_keys(obj):
        action = journal.made(old.copy() if old else bpy.data.actions.new(f"{obj.name}Action"))
        action.use_fake_user = False
        versions.set_action(obj, action, slot if old else None)
        journal.on_failure(lambda: versions.set_action(obj, old, slot) if had_animation else obj.animation_data_clear())


def store(obj: Object, new: dict[Channel, Keys | None]) -> None:
    """Replace the keys of whole channels. None removes the F-curve."""
    if obj.animation_data and has_unkeyed_pose(obj):
        journal.on_failure(partial(_pose_again, [obj], basis.read([obj])))
    own_action(obj)
    existing = versions.fcurves(obj)
    curves = {channel: existing.find(channel[0], index=channel[1]) if existing else None for channel in new}
    old = {channel: curve and Keys.of(curve) for channel, curve in curves.items()}
    journal.on_failure(lambda: _put_all(obj, old))
    _put_all(obj, new, curves)
    for channel, curve in curves.items():
        if curve and new[channel] is not None and curve.mute:
            journal.assign(curve, "mute", False)


def _put_all(obj: Object, channels: dict[Channel, Keys | None], found: dict[Channel, FCurve] | None = None) -> None:
    for channel, keys in channels.items():
        curve = find(obj, channel) if found is None else found[channel]
        if keys is not None:
            keys.put(curve or versions.new_fcurve(obj, *channel))
        elif curve:
            versions.fcurves(obj).remove(curve)
    obj.animation_data.action.update_tag()
    obj.update_tag(refresh={"OBJECT"})


def channels_at(obj: Object, times: Floats) -> Channels:
    """The channels of `obj` at each time, by its own F-curves."""
    channels = basis.read([obj])[np.zeros(len(times), int)]
    paths = basis.channel_paths(obj.rotation_mode)
    for (path, index), curve in transform_curves(obj).items():
        getattr(channels, paths[path][0])[:, index] = [curve.evaluate(time) for time in times.tolist()]
    return channels


def has_unkeyed_pose(obj: Object) -> bool:
    """Whether `obj` has been moved away from where its keys put it now."""
    time = current.scene().frame_current_final
    return any(
        not math.isclose(getattr(obj, path)[index], curve.evaluate(time), rel_tol=1e-6, abs_tol=1e-9)
        for (path, index), curve in transform_curves(obj).items()
    )


def _pose_again(objects: list[Object], wanted: Channels) -> None:
    """Blender goes back to the keys whenever they change, so that has to be over first."""
    current.layer().update()
    basis.restore(objects, wanted)


@contextmanager
def unkeyed_poses_kept(objects: list[Object]) -> Iterator[None]:
    """Keep the channels as a block that changes keys leaves them, where they differed from the keys before."""
    posed = [obj for obj in objects if has_unkeyed_pose(obj)]
    yield
    if posed:
        _pose_again(posed, basis.read(posed))


def driven(obj: Object) -> list[str]:
    """The transform properties of `obj` that drivers set."""
    drivers = obj.animation_data.drivers if obj.animation_data else ()
    paths = basis.channel_paths(obj.rotation_mode) if drivers else {}
    return [driver.data_path for driver in drivers if driver.data_path in paths and not driver.mute]


def layered(obj: Object) -> bool:
    """Whether NLA strips, or a blend with them, stand between the action and the result."""
    animation = obj.animation_data
    if animation is None or not animation.use_nla:
        return False
    playing = any(not track.mute and len(track.strips) for track in animation.nla_tracks)
    return playing or animation.action_influence < 1 or animation.action_blend_type != "REPLACE"
