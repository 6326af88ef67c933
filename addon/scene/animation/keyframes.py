"""F-curves as arrays."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import bpy
import numpy as np
from bpy.types import Action, FCurve, NlaStrip, Object, PoseBone, bpy_prop_collection
from numpy.typing import NDArray

from ....core.animation.channels import Channels
from ....core.array_types import Floats, Indices, Mask
from ..base import arrays, basis, current, journal, versions
from ..base.arrays import Items
from ..base.basis import Mover
from ..base.versions import Animated, Player

Channel = tuple[str, int]
Keyed = Animated | PoseBone

POINTS = ("co", "handle_left", "handle_right")
HANDLE_TYPES = ("handle_left_type", "handle_right_type")
_ENUMS = ("interpolation", "easing", "type", *HANDLE_TYPES)
_SELECTION = ("select_control_point", "select_left_handle", "select_right_handle")
_NUMBERS = {"back": 1.70158, "amplitude": 0.8, "period": 4.1}
# Blender's numbers for these enum items.
CONSTANT, LINEAR, BEZIER, ELASTIC = 0, 1, 2, 7
FREE, ALIGNED, AUTO_CLAMPED = 0, 3, 4
# Values that differ by less than this share, or this amount, are the same in float32.
_ROUNDING, _NOTHING = 1e-6, 1e-8
_RETIRED = "removed"


@dataclass
class Keys:
    """The keyframes of one F-curve: an array for each of their properties."""

    columns: dict[str, NDArray]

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
        defaults |= dict.fromkeys(HANDLE_TYPES, np.full(count, AUTO_CLAMPED))
        defaults |= {name: np.full(count, value) for name, value in _NUMBERS.items()}
        return Keys(defaults | self.columns)

    def thinned_if_still(self) -> Keys:
        """One key says it all where the value never changes."""
        values = self.columns["co"][:, 1]
        return self[np.array([0])] if np.ptp(values) <= max(_ROUNDING * np.abs(values).max(), _NOTHING) else self

    def freed(self) -> Keys:
        """These keys with handles that Blender leaves where they are."""
        return Keys(self.columns | dict.fromkeys(HANDLE_TYPES, np.full(len(self.times), FREE)))

    def write(self, curve: FCurve) -> None:
        points = curve.keyframe_points
        if len(points) != len(self.times) or "easing" not in self.columns:
            if len(points):
                points.clear()
            points.add(len(self.times))
        for name, column in self.columns.items():
            arrays.write(points, name, column)

    def put(self, curve: FCurve) -> None:
        """Write the keys, and have Blender work out their automatic handles."""
        if "handle_left" not in self.columns:
            # Straight runs don't use their handles, and smoothing those takes longer than writing the keys.
            curve.auto_smoothing = "NONE"
        self.write(curve)
        curve.update()


def is_live(curve: FCurve) -> bool:
    return not (curve.mute or curve.is_empty or (curve.group and curve.group.mute))


def channels_among(curves: Items, mover: Mover) -> dict[Channel, FCurve]:
    prefix, paths = basis.path_prefix(mover), basis.channel_paths(mover.rotation_mode)
    named = {prefix + path: path for path in paths}
    return {(path, curve.array_index): curve for curve in curves if (path := named.get(curve.data_path))}


def transform_curves(mover: Mover) -> dict[Channel, FCurve]:
    """The F-curves that now move an object or a bone."""
    found = channels_among(versions.fcurves(basis.object_of(mover)), mover)
    return {channel: curve for channel, curve in found.items() if is_live(curve)}


def _home(owner: Keyed) -> tuple[Animated, str]:
    """The data-block that holds the keys, and what their paths start with."""
    return (basis.object_of(owner), basis.path_prefix(owner)) if isinstance(owner, PoseBone) else (owner, "")


def find(owner: Keyed, channel: Channel) -> FCurve | None:
    block, prefix = _home(owner)
    curves = versions.fcurves(block)
    return curves.find(prefix + channel[0], index=channel[1]) if curves else None


def set_action(block: Animated, action: Action | None, slot: str | None = None) -> None:
    if block.animation_data is None:
        block.animation_data_create()
        journal.on_failure(block.animation_data_clear)
    animation = versions.animation_of(block)
    journal.on_failure(partial(versions.play, animation, animation.action, versions.slot_of(animation)))
    versions.play(animation, action, slot)


def drop_animation_if_empty(obj: Object) -> None:
    """For a step on success."""
    animation = obj.animation_data
    if animation and not (animation.action or animation.drivers or animation.nla_tracks):
        obj.animation_data_clear()


def drop_action_if_empty(obj: Object) -> None:
    if all(curve.is_empty for curve in versions.fcurves(obj)):
        journal.discard(versions.action_of(versions.animation_of(obj)))
        set_action(obj, None)
        journal.on_success(partial(drop_animation_if_empty, obj))


def share_action(blocks: Sequence[Animated], name: str) -> None:
    """Give blocks that are about to be keyed one new action, where Blender can, so that they export as one clip."""
    if versions.HAS_SLOTS and blocks:
        action = journal.made(bpy.data.actions.new(name))
        for block in blocks:
            set_action(block, action, versions.new_slot(action, block))


def own_action(block: Animated) -> None:
    """Give `block` an action that is safe to edit: a new one, or a copy of a shared one."""
    animation = block.animation_data
    if animation is None or animation.action is None or not isinstance(versions.fcurves(block), bpy_prop_collection):
        set_action(block, journal.made(bpy.data.actions.new(f"{block.name}Action")))
    elif versions.shares_keys(animation):
        action = journal.made(animation.action.copy())
        action.use_fake_user = False
        set_action(block, action, versions.slot_of(animation))


def store(owner: Keyed, new: Mapping[Channel, Keys | None]) -> None:
    """Replace the keys of whole channels. None removes the F-curve."""
    block, prefix = _home(owner)
    fresh = block.animation_data is None
    if isinstance(owner, Object | PoseBone) and not fresh:
        keep_poses_on_failure([owner], basis.read([owner]))
    own_action(block)
    group = group_of(owner)
    for channel, keys in new.items():
        curve = None if fresh else find(owner, channel)
        if curve is not None:
            replace_keys(curve, keys)
            if keys is None:
                journal.on_success(partial(_remove, owner, channel, only_empty=True))
            elif curve.mute:
                journal.assign(curve, "mute", False)
        elif keys is not None:
            keys.put(versions.new_fcurve(block, prefix + channel[0], channel[1], group))
            if not fresh:
                journal.on_failure(partial(_remove, owner, channel))
    tag(block)


def group_of(owner: Keyed) -> str:
    return owner.name if isinstance(owner, PoseBone) else "Object Transforms"


def keep_poses_on_failure(movers: Sequence[Mover], present: Channels) -> None:
    """New keys overwrite the channels as soon as Blender evaluates them."""
    journal.on_failure(partial(pose_again, movers, present))


def add_curve(block: Animated, path: str, index: int, group: str) -> FCurve:
    curve = versions.new_fcurve(block, path, index, group)
    journal.on_failure(partial(versions.remove_fcurve, curve))
    return curve


def retire(curve: FCurve) -> None:
    """Have an F-curve stop playing and give up its channel now, and remove it on success."""
    journal.assign_all(curve, mute=True, data_path=_RETIRED)
    journal.on_success(partial(versions.remove_fcurve, curve))


def tag(block: Animated) -> None:
    """Have Blender play keys that were written in bulk."""
    if action := versions.animation_of(block).action:
        action.update_tag()
    block.update_tag()


def replace_keys(curve: FCurve, keys: Keys | None) -> None:
    old, smoothing, points = Keys.of(curve), curve.auto_smoothing, curve.keyframe_points
    old.columns |= {name: arrays.read(points, name, 1, np.bool_) for name in _SELECTION}

    def put_back() -> None:
        old.write(curve)
        curve.auto_smoothing = smoothing
        curve.id_data.update_tag()

    journal.on_failure(put_back)
    if keys is None:
        points.clear()
    else:
        keys.put(curve)


def _remove(owner: Keyed, channel: Channel, only_empty: bool = False) -> None:
    curve = find(owner, channel)
    if curve and not (only_empty and len(curve.keyframe_points)):
        versions.remove_fcurve(curve)


def channels_at(movers: Mover | Sequence[Mover], times: Floats) -> Channels:
    """The channels of each mover by its own F-curves, with a row for each of its times."""
    given = [movers] if isinstance(movers, Object | PoseBone) else movers
    channels = basis.read(given)[np.arange(len(given)).repeat(len(times))]
    for row, mover in enumerate(given):
        paths, rows = basis.channel_paths(mover.rotation_mode), slice(row * len(times), (row + 1) * len(times))
        for (path, index), curve in transform_curves(mover).items():
            getattr(channels, paths[path][0])[rows, index] = [curve.evaluate(time) for time in times.tolist()]
    return channels


def has_unkeyed_pose(mover: Mover) -> bool:
    """Whether it has been moved away from where its keys put it now."""
    return differs_from_keys(mover, transform_curves(mover), current.scene().frame_current_final)


def differs_from_keys(mover: Mover, curves: Mapping[Channel, FCurve], time: float) -> bool:
    return not all(
        math.isclose(getattr(mover, path)[index], curve.evaluate(time), rel_tol=_ROUNDING, abs_tol=_NOTHING)
        for (path, index), curve in curves.items()
    )


def pose_again(movers: Sequence[Mover], wanted: Channels) -> None:
    """Blender goes back to the keys whenever they change, so that has to be over first."""
    current.layer().update()
    basis.restore(movers, wanted)


def strips_in(strips: Iterable[NlaStrip]) -> Iterator[NlaStrip]:
    """The strips that play an action, inside meta strips too."""
    for strip in strips:
        yield from [strip] if strip.action else strips_in(strip.strips)


def players(block: Animated) -> list[Player]:
    """All that plays an action on `block`, or could: its own, its NLA strips and its Action constraints."""
    found: list[Player] = []
    if animation := block.animation_data:
        found += [animation, *(strip for track in animation.nla_tracks for strip in strips_in(track.strips))]
    if isinstance(block, Object):
        movers: list[Mover] = [block, *(block.pose.bones if block.pose else ())]
        constraints = (each for mover in movers for each in mover.constraints)
        found += [each for each in constraints if isinstance(each, bpy.types.ActionConstraint)]
    return [player for player in found if player.action]
