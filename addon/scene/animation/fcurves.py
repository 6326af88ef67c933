"""Single F-curves: their values, their timing, and how they go on beyond their keys."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from bpy.types import FCurve
from numpy.typing import NDArray

from ....core.array_types import Floats
from ..base import arrays, journal
from .keyframes import BEZIER, ELASTIC, POINTS

# How an F-curve goes on beyond its keys: its extrapolation, and the modes and counts of its Cycles modifiers.
Ending = tuple[Literal["CONSTANT", "LINEAR"], list[tuple[str, str, int, int]]]


def ending_of(curve: FCurve) -> Ending:
    cycles = [(m.mode_before, m.mode_after, m.cycles_before, m.cycles_after) for m in curve.modifiers if not m.mute]
    return curve.extrapolation, cycles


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


def are_alike(curves: Sequence[FCurve]) -> bool:
    """Whether a sum of these has the same keys as each."""
    first = _timing(curves[0]) if len(curves) > 1 else []
    return all(
        ending_of(curve) == ending_of(curves[0])
        and len(own := _timing(curve)) == len(first)
        and all(map(np.array_equal, own, first))
        for curve in curves[1:]
    )


def _timing(curve: FCurve) -> list[NDArray]:
    points = curve.keyframe_points
    kinds = arrays.read(points, "interpolation", 1, np.int32)
    times = [arrays.read(points, name, 2)[:, 0].round(3) for name in POINTS[: 3 if (kinds == BEZIER).any() else 1]]
    eased = [arrays.read(points, "easing", 1, np.int32), arrays.read(points, "back")] if (kinds > BEZIER).any() else []
    return [kinds, *times, *eased]


def is_linear_in_keys(curve: FCurve) -> bool:
    """Whether scaling and shifting its keys does the same to its values."""
    if len(curve.sampled_points) or any(each.type != "CYCLES" and not each.mute for each in curve.modifiers):
        return False
    return not (arrays.read(curve.keyframe_points, "interpolation", 1, np.int32) == ELASTIC).any()


def values_at(curve: FCurve, times: Floats) -> Floats:
    points = arrays.read(curve.keyframe_points, "co", 2)
    if not len(curve.modifiers) and np.array_equal(points[:, 0], times):
        return points[:, 1]
    return np.fromiter(map(curve.evaluate, times.tolist()), float, len(times))
