"""The map that each member of a move gets, which may change with time."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from bpy.types import Object

from ....core.array_types import Floats, Indices, Transform
from ....core.transforms import translation
from ..base import evaluation, hierarchy, rig_parts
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
    varying: for members whose matrix needs a map of its own, that map at each of `times`.
    only_times: the frames that the move is for, if it is not for all.
    """

    def __init__(self, members: Sequence[Object], maps: Transform | Sweep) -> None:
        self.members = members
        self.sweep = maps if isinstance(maps, Sweep) else None
        fixed = np.eye(4) if isinstance(maps, Sweep) else maps
        self.is_one = fixed.ndim == 2
        self.fixed = np.broadcast_to(fixed, (len(members), 4, 4))
        self.travelling: dict[int, Object] = {}
        self.varying: dict[int, Transform] = {}
        self.spaces: dict[Object, Transform] = {}
        self.times = np.array([evaluation.now()])
        self.only_times: Floats | None = None

    def with_own_times(self, frames: Floats) -> Floats:
        """These frames, and those at which the maps change."""
        if self.only_times is not None:
            return self.only_times
        if len(self.times) > 1:
            frames = np.union1d(frames, self.times)
        return frames if self.sweep is None else np.union1d(frames, self.sweep.times)

    def vary(self, row: int, times: Floats, maps: Transform) -> None:
        """Give one member (times, 4, 4) maps. All that are given so must have the same times."""
        self.times, self.varying[row] = times, maps

    def measure(self, in_parent_space: bool, instancers: Sequence[Object], along: Collection[Object]) -> None:
        """Note, before anything moves, what the maps depend on. `instancers` show collections that move too."""
        tops = moving_parents([obj for obj in self.members if obj not in along]) if in_parent_space else []
        # The parts of a live rig hang on each other only for order's sake.
        tops = [obj for obj in tops if not (rig_parts.role_of(obj) and obj.parent in along)]
        if not (tops or instancers):
            return
        self.times = np.union1d(self.with_own_times(evaluation.sampled_frames([*tops, *instancers])), self.times)
        row_of = {obj: row for row, obj in enumerate(self.members)}
        if tops:
            self.spaces = dict(zip(tops, evaluation.spaces_at(tops, self.times, carried=False), strict=True))
            self.travelling = {row_of[obj]: tops[0] for obj in along if obj in row_of}
            for top in tops:
                above = [obj for obj in hierarchy.ancestors(top) if obj in along]
                self.travelling |= {row_of[obj]: top for obj in hierarchy.family([top, *above]) if obj in row_of}
        if instancers:
            for obj, worlds in zip(instancers, evaluation.worlds_at(instancers, self.times), strict=True):
                # An instancer takes back the move that its collection has made.
                placing = worlds @ translation(np.negative(hierarchy.instanced_by(obj).instance_offset))
                maps = self.seen(row_of[obj], self.times)
                self.varying[row_of[obj]] = maps @ placing @ np.linalg.inv(placing @ maps)

    def _rows_at(self, times: Floats | float) -> Indices:
        return np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)

    def space_now(self, top: Object) -> Transform:
        return self.spaces[top][self._rows_at(evaluation.now())]

    def seen(self, row: int, times: Floats) -> Transform:
        """The (times, 4, 4) that what a member shows goes through."""
        maps = self.sweep.matrices(times) if self.sweep else np.broadcast_to(self.fixed[row], (len(times), 4, 4))
        if top := self.travelling.get(row):
            drift = self.spaces[top][self._rows_at(times)] @ np.linalg.inv(self.space_now(top))
            maps = drift @ maps @ np.linalg.inv(drift)
        return maps

    def own(self, row: int, times: Floats) -> Transform:
        """As `seen`, for the member's matrix."""
        return self.varying[row][self._rows_at(times)] if row in self.varying else self.seen(row, times)

    def are_alike(self, row: int, other: int) -> bool:
        """Whether two members get the same map at all times."""
        if row in self.varying or other in self.varying or self.travelling.get(row) != self.travelling.get(other):
            return False
        return self.is_one or np.array_equal(self.fixed[row], self.fixed[other])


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
