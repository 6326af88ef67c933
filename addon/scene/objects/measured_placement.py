"""Placing the objects whose space only Blender can tell: those that are constrained, driven or oddly parented.

Each is first moved by its own channels. Where a constraint takes that back, a carrier on top makes the move.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

import numpy as np

from ....core.array_types import Floats, Transform
from ....core.comparison import same_poses
from ....core.transforms import flattens, scaling
from ..animation import carriers
from ..animation.world_maps import WorldMaps
from ..base import dependencies, evaluation, hierarchy, journal

# Constraints work in float32 and through several spaces, so they round more than a parent does.
_CONSTRAINT_ROUNDING = 4


class ChannelWriter(Protocol):
    """What `placement` does to an object's own channels."""

    def multiply(self, rows: list[int], left_factors: Transform, locks: bool = True) -> None: ...

    def rekey(self, rows: list[int], times: Floats, left_factors: Transform) -> list[int]: ...


class Measured:
    """Made before anything moves, to note where the members in `rows` are at each time."""

    def __init__(self, maps: WorldMaps, rows: Sequence[int], flips: Floats) -> None:
        self.maps, self.flips = maps, flips
        self.objects = {row: maps.members[row] for row in rows}
        among = set(self.objects.values())
        self.times = maps.with_own_times(evaluation.sampled_frames(among))
        # An object depends on more of the others than anything that it depends on does.
        rank = {row: len(dependencies.influences([obj]) & among) for row, obj in self.objects.items()}
        self.levels = [list(level) for _, level in groupby(sorted(rows, key=rank.__getitem__), rank.__getitem__)]
        self.worlds = self._worlds(list(rows))
        self.spaces = {row: space for level in self.levels for row, space in self._spaces(level).items()}

    def _worlds(self, rows: list[int]) -> dict[int, Transform]:
        return dict(zip(rows, evaluation.worlds_at([self.objects[row] for row in rows], self.times), strict=True))

    def _spaces(self, rows: list[int]) -> dict[int, Transform]:
        return dict(zip(rows, evaluation.spaces_at([self.objects[row] for row in rows], self.times), strict=True))

    def _wanted(self, row: int) -> Transform:
        return self.maps.own(row, self.times) @ self.worlds[row] @ scaling(self.flips[row])

    def _reach(self, row: int, *more: Transform) -> float:
        involved = (self.spaces[row], self.worlds[row], self._wanted(row), *more)
        return max(*(float(np.abs(each[:, :3, 3]).max()) for each in involved), *self.objects[row].dimensions)

    def place(self, writer: ChannelWriter) -> None:
        for level in self.levels:
            spaces = self._spaces(level)
            with journal.tentative() as take_back:
                moved = [row for row in level if self._move_channels(writer, row, spaces[row])]
                held = [row for row in level if row not in moved] + self._held(moved)
                if not held:
                    continue
                take_back()
            for row in level:
                if row not in held:
                    self._move_channels(writer, row, spaces[row])
            for row, found in self._worlds(held).items():
                self._carry(row, found)

    def _held(self, level: list[int]) -> list[int]:
        """Those that something other than their parent keeps from their image."""
        steered = [row for row in level if hierarchy.constraints(self.objects[row]) or self._is_driven(row)]
        found = self._worlds(steered) if steered else {}
        return [
            row
            for row in steered
            if not same_poses(found[row], self._wanted(row), _CONSTRAINT_ROUNDING * self._reach(row))
        ]

    def _is_driven(self, row: int) -> bool:
        return bool(dependencies.drivers(self.objects[row]))

    def _move_channels(self, writer: ChannelWriter, row: int, space: Transform) -> bool:
        """False if its channels can't hold the move."""
        wanted, reach = self.maps.own(row, self.times) @ self.spaces[row], self._reach(row, space)
        left_factors = np.linalg.inv(space) @ wanted
        if same_poses(space, wanted, reach):
            writer.multiply([row], np.eye(4)[None], locks=False)
        elif len(self.times) == 1 or same_poses(space @ left_factors[0], wanted, reach):
            writer.multiply([row], left_factors[:1])
        else:
            return not writer.rekey([row], self.times, left_factors)
        return True

    def _carry(self, row: int, found: Transform) -> None:
        rest = self._wanted(row) @ np.linalg.pinv(found)
        # Scaled to nothing, an object shows no pose, so any map will do.
        flat = flattens(found[:, :3, :3])
        rest[flat] = self.maps.own(row, self.times)[flat]
        if not same_poses(rest, np.eye(4), self._reach(row)):
            carriers.carry(self.objects[row], self.times, rest)
