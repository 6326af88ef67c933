"""Single F-curves: their keys as a block, their values, and how they go on beyond their keys."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Literal

import numpy as np
from bpy.types import FCurve, FModifier, bpy_struct

from ....core.array_types import Floats
from ..base import arrays, evaluation, journal
from .keyframes import AUTO_CLAMPED, BEZIER, ELASTIC, FREE, HANDLE_TYPES, POINTS

# How an F-curve goes on beyond its keys: its extrapolation, and the modes and counts of its Cycles modifiers.
Ending = tuple[Literal["CONSTANT", "LINEAR"], list[tuple[str, str, int, int]]]
HOLD: Ending = ("CONSTANT", [])
# Keys that are nearer each other than this share of a frame are at the same time.
_SAME_TIME = 1e-3
# For each kind of F-curve modifier that makes values of its own: the settings that those are linear in.
LINEAR_IN = {"GENERATOR": ["coefficients"], "FNGENERATOR": ["amplitude", "value_offset"], "NOISE": ["strength"]}


class Block:
    """An F-curve's keys as they were when this was made. Each part is read when it is first needed."""

    def __init__(self, curve: FCurve) -> None:
        self.curve, self._keys = curve, curve.keyframe_points
        self.count = len(self._keys)

    @cached_property
    def points(self) -> Floats:
        """The (3, keys, 2) keys, left handles and right handles."""
        found = np.empty((3, 2 * self.count), np.float32)
        for row, name in enumerate(POINTS):
            self._keys.foreach_get(name, found[row])
        return found.reshape(3, -1, 2)

    @cached_property
    def values(self) -> Floats:
        """The second number of each of the `points`, in one row."""
        return self.points.reshape(-1)[1::2]

    @cached_property
    def interpolations(self) -> list[int]:
        return self._column("interpolation")

    @cached_property
    def handle_types(self) -> list[list[int]]:
        return [self._column(name) for name in HANDLE_TYPES]

    @cached_property
    def ending(self) -> Ending:
        return ending_of(self.curve)

    @cached_property
    def is_linear(self) -> bool:
        """Whether scaling and shifting its keys does the same to its values."""
        return self.count > 0 and not is_modified(self.curve) and ELASTIC not in self.interpolations

    @cached_property
    def moves(self) -> bool:
        return len(set(self.values.tolist())) > 1

    @cached_property
    def timing(self) -> list[object]:
        """All that F-curves must share for their sum to have the same keys."""
        times = self.points[..., 0] if BEZIER in self.interpolations else self.points[0, :, 0]
        timing: list[object] = [self.interpolations, times.tobytes(), self.ending]
        if max(self.interpolations, default=BEZIER) > BEZIER:
            timing += [self._column("easing"), arrays.read(self._keys, "back").tolist()]
        return timing

    def is_timed_like(self, other: Block) -> bool:
        ours, theirs = self.timing, other.timing
        if ours == theirs:
            return True
        if ours[0] != theirs[0] or ours[2:] != theirs[2:]:
            return False
        return bool(np.abs(self.points[..., 0] - other.points[..., 0]).max() < _SAME_TIME)

    def _column(self, name: str) -> list[int]:
        values = [0] * self.count
        self._keys.foreach_get(name, values)
        return values

    def rename(self, path: str, index: int) -> None:
        if self.curve.array_index != index or self.curve.data_path != path:
            journal.assign_all(self.curve, data_path=path, array_index=index)

    def put(self, points: Floats, handle_types: list[list[int]] | None = None) -> None:
        """Move the keys to (3, keys, 2) float32 points."""
        if handle_types is None or handle_types == self.handle_types:
            journal.on_failure(partial(self._put_back, self.points, None))
            self._write(points, None)
        else:
            journal.on_failure(partial(self._put_back, self.points, self.handle_types))
            self._write(points, handle_types)

    def _write(self, points: Floats, handle_types: list[list[int]] | None) -> None:
        rows = points.reshape(3, -1)
        for row, name in enumerate(POINTS):
            self._keys.foreach_set(name, rows[row])
        if handle_types is not None:
            for name, values in zip(HANDLE_TYPES, handle_types, strict=True):
                self._keys.foreach_set(name, values)

    def _put_back(self, points: Floats, handle_types: list[list[int]] | None) -> None:
        self._write(points, handle_types)
        self.curve.id_data.update_tag()


def handle_types_of_sum(blocks: Sequence[Block]) -> list[list[int]] | None:
    """The types with which Blender leaves the handles of a weighted sum where they are. None if they don't matter.

    Automatic clamping is not linear in the keys, except at the ends, where it levels the handles.
    """
    first = blocks[0]
    if BEZIER not in first.interpolations:
        return None
    types = first.handle_types
    is_clamped = any(AUTO_CLAMPED in (side[1:-1] if first.ending == HOLD else side) for side in types)
    if len(blocks) == 1 or not (is_clamped or any(not _has_like_handles(first, each) for each in blocks[1:])):
        return types
    moving = [each for each in blocks if each.moves]
    if len(moving) <= 1:
        return (moving or blocks)[0].handle_types
    return [[FREE] * first.count] * 2


def _has_like_handles(a: Block, b: Block) -> bool:
    return a.handle_types == b.handle_types and a.curve.auto_smoothing == b.curve.auto_smoothing


def key_times(curve: FCurve) -> Floats:
    """Those of its keys or samples. A curve that modifiers alone make has the present time."""
    times = arrays.read(curve.keyframe_points or curve.sampled_points, "co", 2)[:, 0]
    return times if len(times) else np.array([evaluation.now()])


def negate(curve: FCurve) -> None:
    """Change the sign of its values, whatever makes them."""
    curve.id_data.update_tag()
    if len(curve.keyframe_points):
        block = Block(curve)
        block.put(block.points * np.array((1, -1), np.float32))
    if len(curve.sampled_points):
        old = arrays.read(curve.sampled_points, "co", 2)
        journal.on_failure(lambda: arrays.write(curve.sampled_points, "co", old))
        arrays.write(curve.sampled_points, "co", old * (1, -1))
    for modifier in curve.modifiers:
        _negate_modifier(modifier)


def _negate_modifier(modifier: FModifier) -> None:
    if modifier.type == "LIMITS":
        negate_range(modifier, "min_y", "max_y", "use_min_y", "use_max_y")
    elif modifier.type == "ENVELOPE":
        journal.assign(modifier, "reference_value", -modifier.reference_value)
        negate_range(modifier, "default_min", "default_max")
        for point in modifier.control_points:
            negate_range(point, "min", "max")
    elif getattr(modifier, "mode", "") == "POLYNOMIAL_FACTORISED":
        # Only the first factor of the product changes sign.
        slope, offset, *others = modifier.coefficients
        journal.assign(modifier, "coefficients", [-slope, -offset, *others])
    elif modifier.type != "NOISE" or modifier.blend_type != "MULTIPLY":
        for name in LINEAR_IN.get(modifier.type, ()):
            journal.assign(modifier, name, np.negative(getattr(modifier, name)).tolist())


def negate_range(owner: bpy_struct, low: str, high: str, *switches: str) -> None:
    """Turn a range round zero. `switches` are the two flags that turn its ends on, if each end has one."""
    values = {low: -getattr(owner, high), high: -getattr(owner, low)}
    values |= {name: getattr(owner, other) for name, other in zip(switches, reversed(switches), strict=True)}
    # Old files hold limits that Blender would clamp if they were set again.
    journal.assign_all(owner, **{name: value for name, value in values.items() if value != getattr(owner, name)})


def ending_of(curve: FCurve) -> Ending:
    cycles = [each for each in curve.modifiers if each.type == "CYCLES" and not each.mute] if curve.modifiers else []
    return curve.extrapolation, [(c.mode_before, c.mode_after, c.cycles_before, c.cycles_after) for c in cycles]


def set_ending(curve: FCurve, ending: Ending) -> None:
    if ending_of(curve) == ending:
        return
    journal.assign(curve, "extrapolation", ending[0])
    # An F-curve has one Cycles modifier at most.
    modifier = next((each for each in curve.modifiers if each.type == "CYCLES"), None)
    if not ending[1]:
        if modifier:
            journal.assign(modifier, "mute", True)
        return
    if modifier is None:
        modifier = curve.modifiers.new("CYCLES")
        journal.on_failure(lambda: curve.modifiers.remove(modifier))
    names = ("mode_before", "mode_after", "cycles_before", "cycles_after")
    journal.assign_all(modifier, mute=False, **dict(zip(names, ending[1][0], strict=True)))


def is_modified(curve: FCurve) -> bool:
    """Whether modifiers change its values, and not only repeat them."""
    return bool(curve.modifiers) and any(each.type != "CYCLES" and not each.mute for each in curve.modifiers)


def values_at(curve: FCurve, times: Floats) -> Floats:
    points = arrays.read(curve.keyframe_points, "co", 2)
    if not len(curve.modifiers) and np.array_equal(points[:, 0], times):
        return points[:, 1]
    return np.fromiter(map(curve.evaluate, times.tolist()), float, len(times))
