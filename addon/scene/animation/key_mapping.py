"""The one mapper of keys: an animated property becomes a function of itself, or of another.

A linear map keeps the keys, with their timing and handles, wherever the F-curves that it adds up are keyed alike.
Otherwise the property is resampled at every frame.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import bpy
import numpy as np
from bpy.types import FCurve, bpy_struct

from ....core.animation.key_maps import KeyMap
from ....core.array_types import Floats
from ..base import evaluation, journal, versions
from ..base.versions import Animated
from . import fcurves, keyframes
from .fcurves import Block, Ending
from .keyframes import Keys

_PROPERTY = re.compile(r'(.*?)(\["(?:[^"\\]|\\.)*"\]|\.?\w+)')
# The F-curves of one property, by their index in it.
Sources = Mapping[int, Block]
# F-curves to add up, each with its weight.
Terms = list[tuple[float, Block]]


@dataclass
class Transfer:
    """The property at the path `source` becomes that at `target`.

    `convert` maps (n, width) values where no `key_map` can. `group` is the channel group for new F-curves.
    """

    source: str
    target: str
    key_map: KeyMap | None
    convert: Callable[[Floats], Floats] | None = None
    group: str = ""

    def of(self, values: Floats) -> Floats:
        if self.key_map is not None:
            return values @ self.key_map.weights.T + self.key_map.offset
        assert self.convert is not None
        return self.convert(values)

    def keeps_keys(self, sources: Sources) -> bool:
        if self.key_map is None:
            return False
        if self.key_map.only_changes_signs or _are_alike(list(sources.values())):
            return True
        return all(
            _only_copies(weights, offset) or _are_alike([block for index, block in sources.items() if weights[index]])
            for weights, offset in zip(*self.key_map, strict=True)
        )


def plain(source: str, target: str, width: int = 1, sign: int = 1, group: str = "") -> Transfer:
    return Transfer(source, target, KeyMap(sign * np.eye(width), np.zeros(width)), group=group)


def _are_alike(blocks: list[Block]) -> bool:
    """Whether a sum of them has the same keys as each."""
    return all(block.is_linear for block in blocks) and all(block.is_timed_like(blocks[0]) for block in blocks[1:])


def _only_copies(weights: Floats, offset: float) -> bool:
    """Whether a result is one source, or its negative, which any F-curve can become."""
    return not offset and np.count_nonzero(weights) == 1 and np.abs(weights).max() == 1


def read(block: Animated, transfers: Sequence[Transfer]) -> list[Floats]:
    """The (1, width) present value of each source."""
    return [np.array(versions.get_input(*_slot(block, each.source)), np.float64).reshape(1, -1) for each in transfers]


def write(block: Animated, transfers: Sequence[Transfer], present: Sequence[Floats]) -> None:
    """Give each target the image of what `read` found."""
    for transfer, values in zip(transfers, present, strict=True):
        slot = _slot(block, transfer.target)
        old = np.array(versions.get_input(*slot))
        new = (transfer.of(values) + 0.0).reshape(old.shape).astype(old.dtype)
        if not np.array_equal(old, new):
            versions.set_input(*slot, new.tolist())
            journal.on_failure(partial(versions.set_input, *slot, old.tolist()))
    block.update_tag()


def _slot(block: Animated, path: str) -> tuple[bpy_struct, str]:
    """The holder and the key of a property, as `versions.get_input` takes them."""
    parts = _PROPERTY.fullmatch(path)
    assert parts is not None
    holder_path, key = parts.groups()
    holder = cast(bpy_struct, block.path_resolve(holder_path)) if holder_path else block
    return holder, bpy.utils.unescape_identifier(key.lstrip("."))


class Rewrite:
    """Changes the keys of one data-block, whose action must be its own. Transfers may swap their properties."""

    def __init__(self, owner: Animated) -> None:
        self.owner = owner
        self._playing: dict[str, dict[int, FCurve]] = {}
        self._idle: dict[str, list[FCurve]] = {}
        self._blocks: dict[str, Sources] = {}
        self._new: list[tuple[Transfer, int, Keys, Ending]] = []
        for curve in versions.fcurves(owner):
            if keyframes.is_live(curve):
                self._playing.setdefault(curve.data_path, {})[curve.array_index] = curve
            else:
                self._idle.setdefault(curve.data_path, []).append(curve)

    def is_keyed(self, path: str) -> bool:
        return path in self._playing

    def sources(self, path: str) -> Sources:
        if path not in self._blocks:
            self._blocks[path] = {index: Block(curve) for index, curve in self._playing.get(path, {}).items()}
        return self._blocks[path]

    def apply(self, transfer: Transfer, present: Floats, span: tuple[int, int] | None = None) -> bool:
        """`present` has the source's values, which count where they aren't keyed. False if it had to be resampled."""
        if not self.is_keyed(transfer.source):
            return True
        sources = self.sources(transfer.source)
        for curve in self._idle.pop(transfer.target, ()):
            keyframes.retire(curve)
        if transfer.key_map is not None and transfer.keeps_keys(sources):
            self._mix(transfer, transfer.key_map, sources, present)
            return True
        self._resample(transfer, sources, present, span)
        return False

    def finish(self) -> None:
        """New F-curves come last, when the old ones have left their places."""
        for transfer, index, keys, ending in self._new:
            curve = keyframes.add_curve(self.owner, transfer.target, index, transfer.group)
            fcurves.set_ending(curve, ending)
            keys.put(curve)
        keyframes.tag(self.owner)

    def _mix(self, transfer: Transfer, key_map: KeyMap, sources: Sources, present: Floats) -> None:
        """Each result takes over the F-curve of a source that has its timing, its own if it can."""
        spare, takeovers = dict(sources), []
        unkeyed = [(column, value) for column, value in enumerate(present.tolist()) if column not in sources]
        for index, (weights, constant) in enumerate(
            zip(key_map.weights.tolist(), key_map.offset.tolist(), strict=True)
        ):
            terms = [(weights[column], block) for column, block in sources.items() if weights[column]]
            if not terms:
                continue
            for column, value in unkeyed:
                constant += weights[column] * value
            taken = _column_to_take(index, [block for _, block in terms], spare)
            if taken is None:
                self._new.append((transfer, index, _summed_keys(terms, constant), terms[0][1].ending))
            else:
                takeovers.append((spare.pop(taken), index, terms, constant))
        # All is read before any is written, since a source may be used again after its F-curve is taken over.
        results = [
            None if _is_own_copy(block, terms, constant) else _summed(terms, constant)
            for block, _, terms, constant in takeovers
        ]
        for (block, index, terms, _), result in zip(takeovers, results, strict=True):
            block.rename(transfer.target, index)
            if result is not None:
                block.put(*result)
            elif terms[0][0] < 0:
                fcurves.negate(block.curve)
        for block in spare.values():
            keyframes.retire(block.curve)

    def _resample(self, transfer: Transfer, sources: Sources, present: Floats, span: tuple[int, int] | None) -> None:
        times, ending = _sampling_of(list(sources.values()), span)
        samples = np.tile(present, (len(times), 1))
        for index, block in sources.items():
            samples[:, index] = fcurves.values_at(block.curve, times)
            keyframes.retire(block.curve)
        for index, values in enumerate(transfer.of(samples).T):
            self._new.append((transfer, index, Keys.linear(times, values), ending))


def _column_to_take(index: int, used: list[Block], spare: Sources) -> int | None:
    own = spare.get(index)
    if own is not None and (own in used or _is_interchangeable(own, used[0])):
        return index
    return next((column for column, block in spare.items() if block in used), None)


def _is_interchangeable(a: Block, b: Block) -> bool:
    return _are_alike([a, b]) and a.curve.auto_smoothing == b.curve.auto_smoothing


def _is_own_copy(block: Block, terms: Terms, constant: float) -> bool:
    """Whether a result is just what this F-curve has, or its negative."""
    return len(terms) == 1 and terms[0][1] is block and abs(terms[0][0]) == 1 and not constant


def _summed(terms: Terms, constant: float) -> tuple[Floats, list[list[int]] | None]:
    """The (3, keys, 2) points and the handle types of a weighted sum of F-curves that are keyed alike."""
    weights, blocks = zip(*terms, strict=True)
    points = blocks[0].points.copy()
    points.reshape(-1)[1::2] = np.dot(weights, [block.values for block in blocks]) + constant
    return points, fcurves.handle_types_of_sum(blocks)


def _summed_keys(terms: Terms, constant: float) -> Keys:
    points, handle_types = _summed(terms, constant)
    columns = Keys.of(terms[0][1].curve).columns | dict(zip(keyframes.POINTS, points, strict=True))
    if handle_types is not None:
        columns |= dict(zip(keyframes.HANDLE_TYPES, np.array(handle_types), strict=True))
    return Keys(columns)


def _sampling_of(blocks: list[Block], span: tuple[int, int] | None) -> tuple[Floats, Ending]:
    """Every frame that the keys cover and the keys between frames, and how the result goes on beyond them."""
    times = [fcurves.key_times(block.curve) for block in blocks]
    first, last = min(own[0] for own in times), max(own[-1] for own in times)
    ending = blocks[0].ending
    repeat_together = all(
        block.is_linear and block.ending == ending and (own[0], own[-1]) == (first, last)
        for block, own in zip(blocks, times, strict=True)
    )
    if not (repeat_together and ending[0] == "CONSTANT"):
        ending = fcurves.HOLD
        if any(block.ending != fcurves.HOLD or not block.is_linear for block in blocks):
            first, last = min(first, evaluation.scene_frames()[0]), max(last, evaluation.scene_frames()[1])
    first, last = span or (first, last)
    keyed = np.concatenate(times)
    frames = np.arange(np.ceil(first), np.floor(last) + 1)
    return np.union1d(keyed[(keyed >= first) & (keyed <= last)], frames), ending


def key_samples(block: Animated, transfers: Sequence[Transfer], times: Floats, films: Sequence[Floats]) -> None:
    """Key the targets in a new action, from (times, width) values of their sources."""
    for transfer, values in zip(transfers, films, strict=True):
        for index, column in enumerate(transfer.of(values).T):
            curve = keyframes.add_curve(block, transfer.target, index, transfer.group)
            Keys.linear(times, column).thinned_if_still().put(curve)
    keyframes.tag(block)
