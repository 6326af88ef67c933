"""Handing animated properties from one owner to another, through a linear map or sample by sample."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import cast

import bpy
import numpy as np
from bpy.types import FCurve, bpy_struct

from ....core.animation.key_maps import KeyMap
from ....core.array_types import Floats
from ..base import arrays, journal, versions, waiting
from ..base.versions import Animated
from . import fcurves, keyframes, negation
from .fcurves import Ending
from .keyframes import Keys

_PROPERTY = re.compile(r'(.*?)(\["(?:[^"\\]|\\.)*"\]|\.?\w+)')


@dataclass
class Transfer:
    """The property at the path `source` becomes that at `target`.

    `convert` maps (n, width) values where no `key_map` can.
    """

    source: str
    target: str
    key_map: KeyMap | None
    convert: Callable[[Floats], Floats] | None = None
    group: str = ""

    def of(self, values: Floats) -> Floats:
        return values @ self.key_map.weights.T + self.key_map.offset if self.key_map else self.convert(values)


def plain(source: str, target: str, width: int = 1, sign: int = 1, group: str = "") -> Transfer:
    return Transfer(source, target, KeyMap(sign * np.eye(width), np.zeros(width)), group=group)


def read(block: Animated, transfers: Sequence[Transfer]) -> list[Floats]:
    """The (1, width) present value of each source."""
    return [np.array(versions.get_input(*_slot(block, each.source)), np.float64).reshape(1, -1) for each in transfers]


def write(block: Animated, transfers: Sequence[Transfer], sources: Sequence[Floats]) -> None:
    """Give each target the image of what `read` found."""
    for transfer, values in zip(transfers, sources, strict=True):
        slot = _slot(block, transfer.target)
        old = np.array(versions.get_input(*slot))
        new = (transfer.of(values) + 0.0).reshape(old.shape).astype(old.dtype)
        if not np.array_equal(old, new):
            versions.set_input(*slot, new.tolist())
            journal.on_failure(partial(versions.set_input, *slot, old.tolist()))
    block.update_tag()


def _slot(block: Animated, path: str) -> tuple[bpy_struct, str]:
    """The holder and the key of a property, as `versions.get_input` takes them."""
    holder, key = _PROPERTY.fullmatch(path).groups()
    return cast(bpy_struct, block.path_resolve(holder)) if holder else block, bpy.utils.unescape_identifier(
        key.lstrip(".")
    )


def rewrite(
    block: Animated, transfers: Sequence[Transfer], present: Sequence[Floats], span: tuple[int, int] | None
) -> list[Transfer]:
    """Change the action of `block`, which must be a new one. Returns the transfers that had to be resampled."""
    curves = versions.fcurves(block)
    found: dict[str, dict[int, FCurve]] = {}
    for curve in curves:
        if keyframes.is_live(curve):
            found.setdefault(curve.data_path, {})[curve.array_index] = curve
    targets = {each.target for each in transfers}
    spent = [curve for curve in curves if curve.data_path in targets and not keyframes.is_live(curve)]
    fresh: list[tuple[Transfer, int, Keys, Ending]] = []
    resampled = []
    for transfer, values in zip(waiting.shown(transfers), present, strict=True):
        if not (sources := found.get(transfer.source)):
            continue
        kept = transfer.key_map is not None and all(
            _can_mix([sources[column] for column in np.flatnonzero(row).tolist() if column in sources], row, shift)
            for row, shift in zip(*transfer.key_map, strict=True)
        )
        if kept:
            fresh += _mix(transfer, sources, values[0], spent)
            continue
        times = _times_of(sources.values(), span)
        samples = np.repeat(values, len(times), axis=0)
        for column, curve in sources.items():
            samples[:, column] = fcurves.values_at(curve, times)
        ending = fcurves.ending_of(next(iter(sources.values())))
        fresh += [
            (transfer, index, Keys.linear(times, column), ending) for index, column in enumerate(transfer.of(samples).T)
        ]
        spent += sources.values()
        resampled.append(transfer)
    for curve in spent:
        curves.remove(curve)
    for transfer, index, keys, ending in fresh:
        curve = versions.new_fcurve(block, transfer.target, index, transfer.group)
        fcurves.set_ending(curve, ending)
        (keys.write if "handle_left" in keys.columns else keys.put)(curve)
    keyframes.tag(block)
    return resampled


def _can_mix(curves: list[FCurve], weights: Floats, shift: float) -> bool:
    if not curves or (np.count_nonzero(weights) == 1 and np.abs(weights).max() == 1 and not shift):
        return True
    return fcurves.are_alike(curves) and all(map(fcurves.is_linear_in_keys, curves))


def _mix(
    transfer: Transfer, sources: dict[int, FCurve], present: Floats, spent: list[FCurve]
) -> list[tuple[Transfer, int, Keys, Ending]]:
    """Reuse each source's F-curve for a result that has its timing. Returns the results that need a new one."""
    points = cache(
        lambda column: np.stack([arrays.read(sources[column].keyframe_points, name, 2) for name in keyframes.POINTS])
    )
    free, fresh, changes = dict(sources), [], []
    for index, (weights, shift) in enumerate(zip(*transfer.key_map, strict=True)):
        used = [column for column in np.flatnonzero(weights).tolist() if column in sources]
        if not used:
            continue
        mixed = None
        if np.count_nonzero(weights) > 1 or np.abs(weights).max() != 1 or shift:
            mixed = points(used[0]).copy()
            still = shift + weights @ present - weights[used] @ present[used]
            mixed[..., 1] = still + sum(weights[column] * points(column)[..., 1].astype(float) for column in used)
        if reusable := [column for column in (index, *used) if column in free and column in used]:
            changes.append((free.pop(reusable[0]), index, mixed, weights[used[0]]))
        else:
            keys = Keys.of(sources[used[0]])
            keys = (
                keys.scaled(weights[used[0]])
                if mixed is None
                else Keys(keys.columns | dict(zip(keyframes.POINTS, mixed, strict=True)))
            )
            fresh.append((transfer, index, keys, fcurves.ending_of(sources[used[0]])))
    for curve, index, mixed, sign in changes:
        if (curve.data_path, curve.array_index) != (transfer.target, index):
            curve.data_path, curve.array_index = transfer.target, index
        if mixed is None and sign < 0 and not fcurves.is_linear_in_keys(curve):
            negation.negate_curve(curve)
        elif mixed is not None or sign < 0:
            for row, name in enumerate(keyframes.POINTS):
                values = (
                    arrays.read(curve.keyframe_points, name, 2) * np.array((1, -1), np.float32)
                    if mixed is None
                    else mixed[row]
                )
                arrays.write(curve.keyframe_points, name, values)
    spent += free.values()
    return fresh


def _times_of(curves: Iterable[FCurve], span: tuple[int, int] | None) -> Floats:
    """Every frame that the keys cover, and the keys between frames."""
    times = np.concatenate(
        [arrays.read(curve.keyframe_points or curve.sampled_points, "co", 2)[:, 0] for curve in curves]
    )
    first, last = span or (times.min(), times.max())
    return np.union1d(times[(times >= first) & (times <= last)], np.arange(np.ceil(first), np.floor(last) + 1))


def key_samples(block: Animated, transfers: Sequence[Transfer], times: Floats, films: Sequence[Floats]) -> None:
    """Key the targets in a new action, from (times, width) values of their sources."""
    for transfer, values in zip(transfers, films, strict=True):
        for index, column in enumerate(transfer.of(values).T):
            Keys.linear(times, column).thinned_if_still().put(
                versions.new_fcurve(block, transfer.target, index, transfer.group)
            )
    keyframes.tag(block)
