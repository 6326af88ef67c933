"""Multiplying one object's animated channels by a map, at every frame."""

from __future__ import annotations

from dataclasses import replace

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ....core.animation import key_maps
from ....core.animation.channels import signs
from ....core.animation.key_maps import KeyMap
from ....core.array_types import Floats, Transform
from ....core.comparison import same_poses
from ....core.transforms import keeps_shape, scaling
from ...messages import Refusal
from ..base import arrays, basis, evaluation, hierarchy, journal
from ..base.basis import Mover
from . import controls, fcurves, keyframes, negation
from .fcurves import Ending
from .keyframes import Channel, Keys

_HOLD: Ending = ("CONSTANT", [])
RESAMPLED = "resampled at every frame, because the move differs from frame to frame."
IN_DELTA = "the turn went into Delta Rotation, so that the rotation keys could stay."
SHEARED = "now has a shear, which glTF, FBX and USD can't store. Use Split Shear before exporting by hand."


class Unkeyable(Refusal):
    """No keys on the object's own channels give the result."""


def map_keys(obj: Mover, left: Transform, hand: Floats, flip: Floats, is_read: bool = False) -> None:
    """Make the animated channels B into left @ B @ diag(flip), keeping the keys if that can be.

    `is_read` says that a driver reads the channels, which then must stay as they are.
    """
    curves = keyframes.transform_curves(obj)
    cause = "channels that a driver reads" if is_read else _obstacle(obj, curves)
    if cause or not keeps_shape(left[:3, :3]):
        if not isinstance(obj, Object):
            raise Unkeyable(f'"{obj.name}" has {cause or "shear"}.')
        _map_through_parent(obj, left, flip, cause or "shear")
        return
    old = basis.read([obj])
    new, _ = old.mapped(left[None], hand[None], flip[None])
    path = basis.rotation_path(obj.rotation_mode)
    maps = {"location": key_maps.location_map(old, left), "scale": key_maps.scale_map(left, hand * flip)}
    if any(name == path for name, _ in curves):
        turn = key_maps.rotation_map(old, left, hand)
        keys_can_turn = turn is not None and _mapped_keys(curves, path, turn, old.rotation[0]) is not None
        has_delta = path != "rotation_axis_angle" and isinstance(obj, Object)
        if not keys_can_turn and has_delta:
            turn, delta = key_maps.rotation_map_with_delta(old, left, hand)
            new = replace(new, delta_rotation=delta)
            journal.notice(obj.name, IN_DELTA)
        if turn is None or not (keys_can_turn or has_delta):
            _resample_all(obj, left, hand, flip)
            basis.write([obj], basis.read([obj]), new)
            return
        maps[path] = turn
        width = len(turn.offset)
        new.rotation[0, :width] = turn.weights @ old.rotation[0, :width] + turn.offset

    changes: dict[Channel, Keys | None] = {}
    for name, key_map in maps.items():
        present = (old.rotation if name == path else getattr(old, name))[0]
        mapped = _mapped_keys(curves, name, key_map, present)
        changes |= _resampled(obj, name, key_map) if mapped is None else mapped
    _store_exactly(obj, changes, curves, maps)
    basis.write([obj], old, new)


def _obstacle(obj: Mover, curves: dict[Channel, FCurve]) -> str:
    """What keeps the F-curves from being rewritten, if anything."""
    if controls.layered(obj, stashed=True):
        return "NLA animation"
    if controls.driven(obj):
        return "drivers"
    if any(path.startswith("delta_") for path, _ in curves):
        return "animated delta transforms"
    if not all(map(fcurves.is_linear_in_keys, curves.values())):
        return "F-curve modifiers, samples or elastic keys"
    return ""


def prepend(obj: Object, matrix: Transform, reason: str) -> None:
    """Put `matrix` between `obj`'s channels and whatever carries it."""
    first = next(iter(hierarchy.constraints(obj)), None)
    if obj.parent is None and first is not None and first.type == "CHILD_OF":
        journal.assign(first, "inverse_matrix", first.inverse_matrix @ arrays.to_matrix(matrix))
        return
    if obj.parent is None:
        hierarchy.set_parent(obj, new_empty(obj), np.eye(4))
        journal.notice(obj.name, f"given an empty as a parent, to hold {reason}.")
    product = arrays.from_matrix(obj.matrix_parent_inverse) @ matrix
    journal.assign(obj, "matrix_parent_inverse", arrays.to_matrix(product))


def new_empty(obj: Mover, role: str = "Carrier") -> Object:
    carrier = journal.made(bpy.data.objects.new(f"{obj.name} {role}", None))
    hierarchy.link_beside([(carrier, basis.object_of(obj))])
    return carrier


def _map_through_parent(obj: Object, left: Transform, flip: Floats, cause: str) -> None:
    """L B F is (L F) (F B F), and F B F only changes the signs of some channels."""
    if (flip < 0).any() and (signs(basis.read([obj]).size()[0]) == flip).all():
        # This F was chosen to cancel a negative scale.
        negation.negate(obj, {("scale", axis) for axis in np.flatnonzero(flip < 0).tolist()})
    elif (flip < 0).any():
        negation.negate(obj, negation.mirrored_channels(flip, deltas=True))
        left = left @ scaling(flip)
    if not same_poses(left, np.eye(4), float(np.abs(obj.location).max())):
        prepend(obj, left, f"the move, because of its {cause}")
    if cause == "shear":
        journal.notice(obj.name, SHEARED)


def _mapped_keys(
    curves: dict[Channel, FCurve], path: str, key_map: KeyMap, present: Floats
) -> dict[Channel, Keys | None] | None:
    """The keys of one property after a map, or None if it mixes F-curves that are keyed differently."""
    result: dict[Channel, Keys | None] = {}
    for index, (weights, offset) in enumerate(zip(*key_map, strict=True)):
        sources = {i: curves[path, i] for i in np.flatnonzero(weights).tolist() if (path, i) in curves}
        if not sources:
            result |= {(path, index): None} if (path, index) in curves else {}
            continue
        if not fcurves.are_alike(list(sources.values())):
            return None
        if list(sources) == [index] and weights[index] == 1 and offset == 0 and np.count_nonzero(weights) == 1:
            continue
        parts = {i: Keys.of(curve) for i, curve in sources.items()}
        constant = offset + sum(weight * present[i] for i, weight in enumerate(weights) if i not in sources)
        mixed = Keys.of(next(iter(sources.values())))
        for name in keyframes.POINTS:
            mixed.columns[name][:, 1] = constant + sum(
                weights[i] * part.columns[name][:, 1] for i, part in parts.items()
            )
        result[path, index] = mixed
    return result


def _store_exactly(
    obj: Mover, changes: dict[Channel, Keys | None], old: dict[Channel, FCurve], maps: dict[str, KeyMap]
) -> None:
    """Store mapped keys. Each F-curve goes on beyond its ends as its source did."""
    if not changes:
        return
    endings = {}
    for path, index in changes:
        sources = [old[path, i] for i in np.flatnonzero(maps[path].weights[index]).tolist() if (path, i) in old]
        if sources:
            endings[path, index] = fcurves.ending_of(sources[0]) if fcurves.are_alike(sources) else _HOLD
    keyframes.store(obj, changes)
    for channel, wanted in changes.items():
        if wanted is None:
            continue
        curve = keyframes.find(obj, channel)
        fcurves.set_ending(curve, endings.get(channel, _HOLD))
        wanted.put(curve)
        # Automatic handles are not linear in the keys, so they may have to be set free.
        handles = [name for name in keyframes.POINTS[1:] if name in wanted.columns]
        stored, allowed = Keys.of(curve).columns, 1e-6 * np.abs(wanted.columns["co"][:, 1]).max()
        if any(np.abs(stored[name] - wanted.columns[name])[:, 1].max() > allowed for name in handles):
            wanted.freed().put(curve)


def _key_times(obj: Mover) -> Floats:
    """Every frame in which the object's own keys move it, and the keys between frames."""
    curves = keyframes.transform_curves(obj).values()
    times = np.concatenate([Keys.of(curve).times for curve in curves])
    if any(curve.extrapolation != "CONSTANT" or len(curve.modifiers) for curve in curves):
        frames = evaluation.animated_frames([basis.object_of(obj)])
        times = times if frames is None else np.append(times, frames)
    return np.union1d(times, np.arange(np.floor(times.min()), np.ceil(times.max()) + 1))


def _resampled(obj: Mover, path: str, key_map: KeyMap) -> dict[Channel, Keys | None]:
    times = _key_times(obj)
    values = getattr(keyframes.channels_at(obj, times), path) @ key_map.weights.T + key_map.offset
    journal.notice(obj.name, "resampled at every frame, because its channels have their keys at different times.")
    return {(path, index): Keys.linear(times, column) for index, column in enumerate(values.T)}


def _resample_all(obj: Mover, left: Transform, hand: Floats, flip: Floats) -> None:
    times = _key_times(obj)
    rekey(obj, times, np.tile(left, (len(times), 1, 1)), hand, flip, locks=False)
    journal.notice(obj.name, "resampled at every frame, because its rotation keys can't be turned as they are.")


def rekey(obj: Mover, times: Floats, left: Transform, hand: Floats, flip: Floats, locks: bool) -> None:
    """Key the channels B as left @ B @ diag(flip), for a (times, 4, 4) `left` that varies."""
    curves = keyframes.transform_curves(obj)
    modified = any(each.type != "CYCLES" for curve in curves.values() for each in curve.modifiers)
    if modified or controls.layered(obj) or controls.driven(obj):
        raise Unkeyable(
            f'"{obj.name}" needs new keys, but has NLA strips, drivers or F-curve modifiers. Bake its animation first.'
        )
    old = keyframes.channels_at(obj, times)
    new, residue = old.mapped(left, np.tile(hand, (len(times), 1)), np.tile(flip, (len(times), 1)), track=True)
    if not same_poses(residue, np.eye(4), float(np.abs(new.location).max())):
        raise Unkeyable(
            f'"{obj.name}" would have to shear differently in each frame, because its parent is stretched. '
            "Apply the parent's scale, or move the parent instead."
        )
    if locks:
        basis.check_locks([obj], old, new)
    changes: dict[Channel, Keys | None] = {}
    for path, (field, width) in basis.channel_paths(obj.rotation_mode).items():
        before, after = getattr(old, field)[:, :width], getattr(new, field)[:, :width]
        if np.abs(after - before).max() > 1e-6 * np.abs(after).max():
            changes |= {(path, index): Keys.smooth(times, column) for index, column in enumerate(after.T)}
    if changes:
        keyframes.store(obj, changes)
    for channel in changes:
        fcurves.set_ending(keyframes.find(obj, channel), _HOLD)
    basis.write([obj], basis.read([obj]), keyframes.channels_at(obj, np.array([evaluation.now()])))


def set_poses(mover: Mover, times: Floats | None, matrices: Transform) -> None:
    """Make the channels (times, 4, 4) `matrices`, which have no shear, with a key at each time. None sets no keys."""
    old = basis.read([mover])
    new = old.as_track(matrices)
    if times is not None:
        fields = {"location": "location", "scale": "scale", basis.rotation_path(mover.rotation_mode): "rotation"}
        widths = basis.channel_paths(mover.rotation_mode)
        keys = {
            (path, index): Keys.linear(times, getattr(new, field)[:, index]).thinned_if_still()
            for path, field in fields.items()
            for index in range(widths[path][1])
        }
        keyframes.store(mover, keys)
        for channel in keys:
            fcurves.set_ending(keyframes.find(mover, channel), _HOLD)
    row = 0 if times is None else int(np.abs(times - evaluation.now()).argmin())
    basis.write([mover], old, new[[row]])
