"""Multiplying one object's animated channels by a map, at every frame."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ....core.animation import key_maps
from ....core.animation.key_maps import KeyMap
from ....core.array_types import Floats, Transform
from ....core.comparison import same_poses
from ....core.transforms import keeps_shape
from ...messages import Refusal
from ..base import arrays, basis, evaluation, hierarchy, journal, keyframes
from ..base.keyframes import Channel, Keys

# How an F-curve goes on beyond its keys: its extrapolation, and the modes and counts of its Cycles modifiers.
Ending = tuple[Literal["CONSTANT", "LINEAR"], list[tuple[str, str, int, int]]]
_HOLD: Ending = ("CONSTANT", [])


class Unkeyable(Refusal):
    """No keys on the object's own channels give the result."""


def _new_carrier(obj: Object) -> Object:
    carrier = journal.made(bpy.data.objects.new(f"{obj.name} Carrier", None))
    hierarchy.link_beside([(carrier, obj)])
    return carrier


def add_child_of(obj: Object, times: Floats, maps: Transform) -> None:
    """Apply (times, 4, 4) world maps on top of all else. A Child Of constraint can, parent or no parent."""
    carrier, constraint = _new_carrier(obj), obj.constraints.new("CHILD_OF")
    journal.on_failure(lambda: obj.constraints.remove(constraint))
    constraint.name, constraint.target = "Carrier", carrier
    constraint.inverse_matrix, constraint.set_inverse_pending = arrays.to_matrix(maps[0]), False
    if not same_poses(maps, maps[0], 4 * float(np.abs(maps).max())):
        rekey(carrier, times, maps @ np.linalg.inv(maps[0]), np.ones(3), np.ones(3), locks=False)
    journal.notice(obj.name, "given a Child Of constraint to a new empty, because its own keys can't hold the move.")


def prepend(obj: Object, matrix: Transform, reason: str) -> None:
    """Put `matrix` between `obj`'s channels and whatever carries it."""
    first = next(iter(hierarchy.constraints(obj)), None)
    if obj.parent is None and first is not None and first.type == "CHILD_OF":
        journal.assign(first, "inverse_matrix", first.inverse_matrix @ arrays.to_matrix(matrix))
        return
    if obj.parent is None:
        carrier = _new_carrier(obj)
        journal.assign(obj, "matrix_parent_inverse", arrays.to_matrix(np.eye(4)))
        journal.assign(obj, "parent", carrier)
        journal.assign(obj, "parent_type", "OBJECT")
        journal.notice(obj.name, f"given an empty as a parent, to hold {reason}.")
    product = arrays.from_matrix(obj.matrix_parent_inverse) @ matrix
    journal.assign(obj, "matrix_parent_inverse", arrays.to_matrix(product))


def map_keys(obj: Object, left: Transform, hand: Floats, flip: Floats) -> None:
    """Make the animated channels B into left @ B @ diag(flip), keeping the keys if that can be."""
    curves = keyframes.transform_curves(obj)
    if (cause := _obstacle(obj, curves)) or not keeps_shape(left[:3, :3]):
        _map_through_parent(obj, left, flip, cause or "shear")
        return
    old = basis.read([obj])
    new, _ = old.mapped(left[None], hand[None], flip[None])
    path = basis.rotation_path(obj.rotation_mode)
    maps = {"location": key_maps.location_map(old, left), "scale": key_maps.scale_map(left, hand * flip)}
    if any(name == path for name, _ in curves):
        turn = key_maps.rotation_map(old, left, hand)
        keys_can_turn = turn is not None and _mapped_keys(curves, path, turn, old.rotation[0]) is not None
        has_delta = path != "rotation_axis_angle"
        if not keys_can_turn and has_delta:
            turn, delta = key_maps.rotation_map_with_delta(old, left, hand)
            new = replace(new, delta_rotation=delta)
            journal.notice(obj.name, "the turn went into Delta Rotation, so that the rotation keys could stay.")
        if turn is None:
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


def _obstacle(obj: Object, curves: dict[Channel, FCurve]) -> str:
    """What keeps the F-curves from being rewritten, if anything."""
    if keyframes.layered(obj):
        return "NLA animation"
    if any(path.startswith("delta_") for path, _ in curves):
        return "animated delta transforms"
    for curve in curves.values():
        if len(curve.sampled_points) or any(each.type != "CYCLES" and not each.mute for each in curve.modifiers):
            return "F-curve modifiers or samples"
        if (arrays.read(curve.keyframe_points, "interpolation", 1, np.int32) == keyframes.ELASTIC).any():
            return "elastic keys"
    return ""


def _map_through_parent(obj: Object, left: Transform, flip: Floats, cause: str) -> None:
    if (flip < 0).any():
        scale_keyed = any(path == "scale" for path, _ in keyframes.transform_curves(obj))
        if scale_keyed or not hierarchy.is_viewer(obj):
            raise Refusal(
                f'"{obj.name}" has {cause}, which can\'t be mirrored in place. Bake its animation to keys first.'
            )
        journal.assign(obj, "scale", np.array(obj.scale) * flip)
    prepend(obj, left, f"the move, because of its {cause}")


def _ending(curve: FCurve) -> Ending:
    cycles = [(m.mode_before, m.mode_after, m.cycles_before, m.cycles_after) for m in curve.modifiers if not m.mute]
    return curve.extrapolation, cycles


def _timing(curve: FCurve) -> tuple[object, ...]:
    """All that must be equal for a sum of F-curves to have the same keys as each."""
    columns = Keys.of(curve).columns
    curved = bool((columns["interpolation"] == keyframes.BEZIER).any())
    times = [np.round(columns[name][:, 0], 3).tolist() for name in keyframes.POINTS[: 3 if curved else 1]]
    return _ending(curve), times, *(columns[name].tolist() for name in ("interpolation", "easing", "back"))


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
        if not _alike(list(sources.values())):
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
    obj: Object, changes: dict[Channel, Keys | None], old: dict[Channel, FCurve], maps: dict[str, KeyMap]
) -> None:
    """Store mapped keys. Each F-curve goes on beyond its ends as its source did."""
    if not changes:
        return
    endings = {}
    for path, index in changes:
        sources = [old[path, i] for i in np.flatnonzero(maps[path].weights[index]).tolist() if (path, i) in old]
        if sources:
            endings[path, index] = _ending(sources[0]) if _alike(sources) else _HOLD
    keyframes.store(obj, changes)
    for channel, wanted in changes.items():
        if wanted is None:
            continue
        curve = keyframes.find(obj, channel)
        _set_ending(curve, endings.get(channel, _HOLD))
        wanted.put(curve)
        # Automatic handles are not linear in the keys, so they may have to be set free.
        handles = [name for name in keyframes.POINTS[1:] if name in wanted.columns]
        stored, allowed = Keys.of(curve).columns, 1e-6 * np.abs(wanted.columns["co"][:, 1]).max()
        if any(np.abs(stored[name] - wanted.columns[name])[:, 1].max() > allowed for name in handles):
            wanted.freed().put(curve)


def _alike(curves: list[FCurve]) -> bool:
    return all(_timing(curve) == _timing(curves[0]) for curve in curves[1:])


def _set_ending(curve: FCurve, ending: Ending) -> None:
    old = _ending(curve)
    if old == ending:
        return
    journal.on_failure(lambda: _set_ending(curve, old))
    curve.extrapolation, cycles = ending
    for modifier in [each for each in curve.modifiers if each.type == "CYCLES"]:
        curve.modifiers.remove(modifier)
    for settings in cycles:
        added = curve.modifiers.new("CYCLES")
        added.mode_before, added.mode_after, added.cycles_before, added.cycles_after = settings


def _key_times(obj: Object) -> Floats:
    """Every frame in which the object's own keys move it, and the keys between frames."""
    curves = keyframes.transform_curves(obj).values()
    times = np.concatenate([Keys.of(curve).times for curve in curves])
    if any(curve.extrapolation != "CONSTANT" or len(curve.modifiers) for curve in curves):
        frames = evaluation.animated_frames([obj])
        times = times if frames is None else np.append(times, frames)
    return np.union1d(times, np.arange(np.floor(times.min()), np.ceil(times.max()) + 1))


def _resampled(obj: Object, path: str, key_map: KeyMap) -> dict[Channel, Keys | None]:
    times = _key_times(obj)
    values = getattr(keyframes.channels_at(obj, times), path) @ key_map.weights.T + key_map.offset
    journal.notice(obj.name, "resampled at every frame, because its channels have their keys at different times.")
    return {(path, index): Keys.linear(times, column) for index, column in enumerate(values.T)}


def _resample_all(obj: Object, left: Transform, hand: Floats, flip: Floats) -> None:
    times = _key_times(obj)
    rekey(obj, times, np.tile(left, (len(times), 1, 1)), hand, flip, locks=False)
    journal.notice(obj.name, "resampled at every frame, because axis-angle keys can't be turned as they are.")


def rekey(obj: Object, times: Floats, left: Transform, hand: Floats, flip: Floats, locks: bool) -> None:
    """Key the channels B as left @ B @ diag(flip), for a (times, 4, 4) `left` that varies."""
    curves = keyframes.transform_curves(obj)
    if keyframes.layered(obj) or any(each.type != "CYCLES" for curve in curves.values() for each in curve.modifiers):
        raise Unkeyable(
            f'"{obj.name}" needs new keys, but has NLA strips or F-curve modifiers. Bake its animation first.'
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
        _set_ending(keyframes.find(obj, channel), _HOLD)
    basis.write([obj], basis.read([obj]), keyframes.channels_at(obj, np.array([evaluation.now()])))
