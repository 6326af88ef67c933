"""Multiplying the channels of objects and bones by maps, keys and all. One mover is a batch of one."""

from __future__ import annotations

from collections.abc import Container, Sequence
from functools import partial

import numpy as np
from bpy.types import Object

from ....core.animation import key_maps
from ....core.animation.channels import Channels, signs
from ....core.animation.key_maps import KeyMaps
from ....core.array_types import Floats, Transform
from ....core.comparison import same_poses
from ....core.transforms import scaling
from ....core.vectors import any_each
from ...messages import Refusal
from ..base import arrays, basis, dependencies, evaluation, hierarchy, journal, rig_parts, versions, waiting
from ..base.basis import Mover
from . import controls, keyframes, negation, tracks
from .key_mapping import Rewrite, Sources, Transfer

RESAMPLED = "resampled at every frame, because the move differs from frame to frame."
IN_DELTA = "the turn went into Delta Rotation, so that the rotation keys could stay."
SHEARED = "now has a shear, which glTF, FBX and USD can't store. Use Split Shear before exporting by hand."
_KEYED_APART = "resampled at every frame, because its channels have their keys at different times."
_TURNED_APART = "resampled at every frame, because its rotation keys can't be turned as they are."
# Tracks are worked out for this many keys at a time, which bounds the memory.
_CHUNK = 200_000


class Unkeyable(Refusal):
    """No keys on a bone's own channels give the result."""


def multiply(
    movers: Sequence[Mover],
    left: Transform,
    flips: Floats,
    locks: bool,
    are_read: Container[Object] = (),
    keys: bool = True,
) -> None:
    """Make each mover's channels B into left @ B @ diag(flip), for one (4, 4) `left` and (3,) `flip` each.

    Drivers read the channels of those that `are_read`, which then must stay. Without `keys`, only the pose moves.
    """
    old = basis.read(movers)
    hands = old.handedness(left, flips)
    new, shears = old.mapped(left, hands, flips)
    if locks:
        basis.check_locks(movers, old, new)
    rows = (
        [row for row, mover in enumerate(movers) if basis.object_of(mover).animation_data or mover in are_read]
        if keys
        else []
    )
    through_parent: set[int] = set()
    if rows:
        maps = KeyMaps(old[rows], left[rows], hands[rows], flips[rows])
        through_parent = _Mapping(movers, rows, old, new, maps).run(left, flips, are_read)
    else:
        basis.write(movers, old, new)
    for row in np.flatnonzero(any_each(shears != np.eye(4))).tolist():
        if row not in through_parent:
            _prepend(_as_object(movers[row], "shear"), shears[row], "the shear")
            journal.notice(movers[row].name, SHEARED)


class _Mapping:
    """Maps the keys of the movers in `rows`, for which `maps` has a place each, and then writes all the channels."""

    def __init__(self, movers: Sequence[Mover], rows: list[int], old: Channels, new: Channels, maps: KeyMaps) -> None:
        self.movers, self.rows, self.old, self.new, self.maps = movers, rows, old, new, maps
        self.now = evaluation.now()
        # Those that have been moved away from where their keys put them.
        self.posed_by_hand: list[Mover] = []

    def run(self, left: Transform, flips: Floats, are_read: Container[Object]) -> set[int]:
        """Returns the rows whose channels had to stay, and whose parent inverse has taken the move."""
        through_parent: set[int] = set()
        animated = [self.movers[row] for row in self.rows]
        keyframes.keep_poses_on_failure(animated, self.maps.channels)
        for place, row in enumerate(waiting.shown(self.rows)):
            mover = self.movers[row]
            obstacle = self._map_keys(place, row, mover in are_read)
            if obstacle:
                _map_through_parent(mover, left[row], flips[row], obstacle)
                through_parent.add(row)
        rest = [row for row in range(len(self.movers)) if row not in through_parent]
        movers = [self.movers[row] for row in rest] if through_parent else self.movers
        basis.write(movers, self.old[rest], self.new[rest])
        if self.posed_by_hand:
            keyframes.pose_again(self.posed_by_hand, basis.read(self.posed_by_hand))
        return through_parent

    def _map_keys(self, place: int, row: int, is_read: bool) -> str:
        """Returns what is in the way, if anything is, and then nothing is changed."""
        mover, mode = self.movers[row], str(self.old.mode[row])
        owner, prefix = basis.object_of(mover), basis.path_prefix(mover)
        rewrite = Rewrite(owner)
        keyed = [name for name in basis.channel_paths(mode) if rewrite.is_keyed(prefix + name)]
        sources = {name: rewrite.sources(prefix + name) for name in keyed}
        curves = {(name, index): block.curve for name, blocks in sources.items() for index, block in blocks.items()}
        if keyframes.differs_from_keys(mover, curves, self.now):
            self.posed_by_hand.append(mover)
        if is_read:
            return "channels that a driver reads"
        if obstacle := controls.obstacle(mover, sources):
            return obstacle
        if not keyed:
            return ""
        if not self.maps.keeps_shape[place]:
            return "shear"
        if versions.shares_keys(versions.animation_of(owner)):
            keyframes.own_action(owner)
            rewrite = Rewrite(owner)
        for name in keyed:
            transfer = Transfer(prefix + name, prefix + name, None, group=keyframes.group_of(mover))
            if name in ("location", "scale"):
                transfer.key_map, present = getattr(self.maps, name)(place), getattr(self.old, name)[row]
            else:
                present = self._choose_turn(place, row, transfer, rewrite.sources(transfer.source))
            changes = transfer.key_map is None or not transfer.key_map.changes_nothing
            if changes and not rewrite.apply(transfer, present):
                journal.notice(mover.name, _KEYED_APART if transfer.key_map else _TURNED_APART)
        rewrite.finish()
        return ""

    def _choose_turn(self, place: int, row: int, turn: Transfer, sources: Sources) -> Floats:
        """Turn the rotation keys if they can stay keys, and else the delta rotation. Returns the present rotation."""
        mover, mode = self.movers[row], str(self.old.mode[row])
        turn.key_map, turn.convert = self.maps.rotation(place), partial(self.maps.turned, place)
        if isinstance(mover, Object) and mode != "AXIS_ANGLE" and not turn.keeps_keys(sources):
            turn.key_map, self.new.delta_rotation[row] = self.maps.rotation_with_delta(place)
            journal.notice(mover.name, IN_DELTA)
        present = self.old.rotation[row, : key_maps.width_of(mode)]
        self.new.rotation[row, : len(present)] = turn.of(present[None])[0]
        return present


def _as_object(mover: Mover, obstacle: str) -> Object:
    """Only an object has a parent inverse to take what its channels can't."""
    if not isinstance(mover, Object):
        raise Unkeyable(
            f'"{mover.name}" can\'t hold the move, because of its {obstacle}. Bake its motion to keys first.'
        )
    return mover


def _map_through_parent(mover: Mover, left: Transform, flip: Floats, obstacle: str) -> None:
    """L B F is (L F) (F B F), and F B F only changes the signs of some channels."""
    obj = _as_object(mover, obstacle)
    if (flip < 0).any() and (signs(basis.read([obj]).size()[0]) == flip).all():
        # This F was chosen to cancel a negative scale.
        negation.negate(obj, {("scale", axis) for axis in np.flatnonzero(flip < 0).tolist()})
    elif (flip < 0).any():
        negation.negate(obj, negation.mirrored_channels(flip, deltas=True))
        left = left @ scaling(flip)
    if not same_poses(left, np.eye(4), float(np.abs(obj.location).max())):
        _prepend(obj, left, f"the move, because of its {obstacle}")
    if obstacle == "shear":
        journal.notice(obj.name, SHEARED)


def _prepend(obj: Object, matrix: Transform, reason: str) -> None:
    """Put `matrix` between the object's channels and whatever carries it."""
    first = next(iter(hierarchy.constraints(obj)), None)
    if obj.parent is None and first is not None and first.type == "CHILD_OF":
        journal.assign(first, "inverse_matrix", first.inverse_matrix @ arrays.to_matrix(matrix))
        return
    if obj.parent is None:
        hierarchy.set_parent(obj, hierarchy.new_empty(obj, "Carrier"), np.eye(4))
        if any(map(rig_parts.is_ride_driver, dependencies.drivers(obj))):
            reason = "the move, so that its ride stays keyable"
        journal.notice(obj.name, f"given an empty as a parent, to hold {reason}.")
    product = arrays.from_matrix(obj.matrix_parent_inverse) @ matrix
    journal.assign(obj, "matrix_parent_inverse", arrays.to_matrix(product))


def rekey(movers: Sequence[Mover], times: Floats, left: Transform, flips: Floats, locks: bool) -> list[Mover]:
    """Key the channels B of each as left @ B @ diag(flip), for one (times, 4, 4) `left` that varies.

    Returns those for which no keys can hold that, and which are left as they were.
    """
    failed = [mover for mover in movers if not controls.can_be_rekeyed(mover)]
    left_out = set(failed)
    rows = [row for row, mover in enumerate(movers) if mover not in left_out]
    for chunk in waiting.shown(np.array_split(rows, len(rows) * len(times) // _CHUNK + 1)):
        if len(chunk):
            failed += _rekey([movers[row] for row in chunk.tolist()], times, left, flips[chunk], locks)
    return failed


def _rekey(movers: Sequence[Mover], times: Floats, left: Transform, flips: Floats, locks: bool) -> list[Mover]:
    present = basis.read(movers)
    old = keyframes.channels_at(movers, times) if any(map(controls.is_animated, movers)) else present
    hands = present.handedness(np.broadcast_to(left[0], (len(movers), 4, 4)), flips)
    new, shears = old.mapped(left[None], hands, flips)
    is_sheared = any_each((shears != np.eye(4)).reshape(len(movers), -1))
    if is_sheared.any():
        rest = np.flatnonzero(~is_sheared)
        failed = [movers[row] for row in np.flatnonzero(is_sheared).tolist()]
        if len(rest):
            _rekey([movers[row] for row in rest.tolist()], times, left, flips[rest], locks)
        return failed
    if locks:
        basis.check_locks(movers, old, new)
    tracks.write_smooth(movers, times, old, new)
    return []


def set_poses(mover: Mover, times: Floats | None, matrices: Transform) -> None:
    """Make the channels (times, 4, 4) `matrices`, which have no shear, with a key at each time. None sets no keys."""
    old = basis.read([mover])
    new: Channels = old.as_track(matrices)
    row = 0
    if times is not None:
        tracks.write_linear(mover, times, new)
        row = int(np.abs(times - evaluation.now()).argmin())
    basis.write([mover], old, new[[row]])
