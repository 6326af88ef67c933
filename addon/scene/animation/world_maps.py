"""The map that each member of a move gets, which may change with time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats, Indices, Transform
from ....core.transforms import translation
from ..base import evaluation, hierarchy
from . import controls

LEFT_IN_THE_WORLD = 'its parent moves, and the axis stayed in the world. With space="parent" it travels along.'


@dataclass
class Sweep:
    """A map that changes with time, and the times that it needs keys at."""

    matrices: Callable[[Floats], Floats]
    times: Floats


class WorldMaps:
    """One (4, 4), one for each member, or a sweep.

    travelling: for members whose map goes along with a moving parent, the topmost member that they hang on.
    showing: for instancers of collections that move too, their world matrix at each of `times`.
    """

    def __init__(self, members: Sequence[Object], maps: Transform | Sweep) -> None:
        self.members = members
        self.sweep = maps if isinstance(maps, Sweep) else None
        fixed = np.eye(4) if isinstance(maps, Sweep) else maps
        self.is_one = fixed.ndim == 2
        self.fixed = np.broadcast_to(fixed, (len(members), 4, 4))
        self.travelling: dict[int, Object] = {}
        self.showing: dict[int, Transform] = {}
        self.spaces: dict[Object, Transform] = {}
        self.times = np.array([evaluation.now()])

    def with_sweep(self, frames: Floats | None) -> Floats | None:
        if self.sweep is None:
            return frames
        return self.sweep.times if frames is None else np.union1d(frames, self.sweep.times)

    def measure(self, in_parent_space: bool, instancers: Sequence[Object]) -> None:
        """Note, before anything moves, what the maps depend on."""
        tops = moving_parents(self.members) if in_parent_space else []
        if not (tops or instancers):
            return
        frames = self.with_sweep(evaluation.animated_frames([*tops, *instancers]))
        self.times = self.times if frames is None else np.union1d(frames, self.times)
        row_of = {obj: row for row, obj in enumerate(self.members)}
        if tops:
            self.spaces = dict(zip(tops, evaluation.spaces_at(tops, self.times), strict=True))
            self.travelling = {row_of[obj]: top for top in tops for obj in hierarchy.family([top]) if obj in row_of}
        if instancers:
            worlds = evaluation.worlds_at(instancers, self.times)
            self.showing = {row_of[obj]: world for obj, world in zip(instancers, worlds, strict=True)}

    def _rows_at(self, times: Floats | float) -> Indices:
        return np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)

    def space_now(self, top: Object) -> Transform:
        return self.spaces[top][self._rows_at(evaluation.now())]

    def seen(self, row: int, times: Floats | None) -> Transform:
        """The (times, 4, 4) that what a member shows goes through. None stands for the present."""
        times = np.array([evaluation.now()]) if times is None else times
        maps = self.sweep.matrices(times) if self.sweep else np.broadcast_to(self.fixed[row], (len(times), 4, 4))
        if top := self.travelling.get(row):
            drift = self.spaces[top][self._rows_at(times)] @ np.linalg.inv(self.space_now(top))
            maps = drift @ maps @ np.linalg.inv(drift)
        return maps

    def own(self, row: int, times: Floats | None) -> Transform:
        """As `seen`, for the member's matrix. An instancer takes back the move that its collection has made."""
        maps = self.seen(row, times)
        if row not in self.showing:
            return maps
        world = self.showing[row][self._rows_at(np.array([evaluation.now()]) if times is None else times)]
        placing = world @ translation(np.negative(self.members[row].instance_collection.instance_offset))
        return maps @ placing @ np.linalg.inv(placing @ maps)


def moving_parents(members: Sequence[Object]) -> list[Object]:
    """The members that hang on something else that moves."""

    def carriers(obj: Object) -> list[Object]:
        held = (
            [each.target for each in hierarchy.constraints(obj) if each.type == "CHILD_OF"] if obj.constraints else []
        )
        return [obj.parent, *held] if obj.parent else held

    hanging = [obj for obj in members if obj.parent or obj.constraints]
    given = set(members if hanging else ())

    @cache
    def moves(carrier: Object, plainly: bool) -> bool:
        return not (plainly and controls.is_still(carrier)) and evaluation.animated_frames([carrier]) is not None

    return [
        obj
        for obj in hanging
        if given.isdisjoint(found := carriers(obj))
        and any(moves(each, hierarchy.plainly_parented(obj) and not obj.constraints) for each in found)
    ]
