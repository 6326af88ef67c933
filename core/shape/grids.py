"""Finding near points in space, for many queries at once."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..runs import expanded
from ..vectors import bounds, dot

# The type is named because numpy 1 counts in 32 bits on Windows.
_OCTANT = np.array(list(product((0, 1), repeat=3)), np.int64)
_AROUND = np.array(list(product((-1, 0, 1), repeat=3)), np.int64)
# Cells on each axis, which keeps their numbers within 63 bits.
_SIDE = 1 << 20


def _numbers(cells: Indices) -> Indices:
    return (cells[..., 0] * _SIDE + cells[..., 1]) * _SIDE + cells[..., 2]


def cell_numbers(points: Points, size: float) -> Indices:
    return _numbers(np.floor(points / size).astype(np.int64))


class Grid:
    """Points in cubic cells of one size. `order` lists them cell by cell."""

    def __init__(self, points: Points, size: float) -> None:
        numbers = cell_numbers(points, size)
        self.size, self.order = size, np.argsort(numbers)
        numbers = numbers[self.order]
        self.starts = np.flatnonzero(np.diff(numbers, prepend=numbers[0] - 1))
        self.cells, self.counts = numbers[self.starts], np.diff(self.starts, append=len(numbers))

    def _rows(self, numbers: Indices) -> tuple[Indices, Mask]:
        rows = np.minimum(np.searchsorted(self.cells, numbers), len(self.cells) - 1)
        return rows, self.cells[rows] == numbers

    def pairs(self, queries: Points, most: int = 48) -> tuple[Indices, Indices]:
        """Each query, in order, with the points of its eight nearest cells: all within half a cell, and more."""
        rows, found = self._rows(
            (cell_numbers(queries - self.size / 2, self.size)[:, None] + _numbers(_OCTANT)).ravel()
        )
        slots, places = expanded(self.starts[rows], np.minimum(self.counts[rows], most) * found)
        return slots >> 3, self.order[places]

    def sums_around(self, values: Floats) -> Floats:
        """For each point, the sum of (n, k) values over its cell and the 26 round that."""
        sums = np.add.reduceat(values[self.order], self.starts)
        totals = np.zeros_like(sums)
        for step in _numbers(_AROUND):
            rows, found = self._rows(self.cells + step)
            totals[found] += sums[rows[found]]
        return totals

    def cell_of_each(self) -> Indices:
        rows = np.empty(len(self.order), np.intp)
        rows[self.order] = np.repeat(np.arange(len(self.cells)), self.counts)
        return rows


def least_of_each(groups: Indices, values: Floats) -> tuple[Indices, Indices]:
    """The groups that occur, which must be in order, and where each has its least value."""
    if not len(groups):
        return groups, groups
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    least = np.repeat(np.minimum.reduceat(values, starts), np.diff(starts, append=len(groups)))
    places = np.flatnonzero(values == least)
    return groups[starts], places[np.diff(groups[places], prepend=-1) > 0]


class NearestField:
    """For any place, one of the points that is within a cell's size of being the nearest."""

    def __init__(self, points: Points, size: float, margin: float) -> None:
        low, high = bounds(points)
        self.size, self.low = size, low - margin
        self.shape = np.ceil((high + margin - self.low) / size).astype(int) + 1
        cells = self._cells(points)
        off_centre = (points - self.low) / size % 1 - 0.5
        central_last = np.argsort(-dot(off_centre, off_centre).astype(np.float32))
        nearest = np.full(self.shape.prod(), -1, np.int32)
        nearest[cells[central_last]] = central_last
        nearest = nearest.reshape(self.shape)
        squares = np.where(nearest < 0, np.int16(20_000), np.int16(0))
        # The distance transform, one axis at a time.
        for _ in range(3):
            squares, nearest = (np.ascontiguousarray(each.transpose(1, 2, 0)) for each in (squares, nearest))
            best, source = squares.copy(), nearest.copy()
            for step in range(1, len(squares)):
                for ours, theirs in ((slice(step, None), slice(-step)), (slice(-step), slice(step, None))):
                    offered = squares[theirs] + np.int16(step * step)
                    np.copyto(source[ours], nearest[theirs], where=offered < best[ours])
                    np.minimum(best[ours], offered, out=best[ours])
            squares, nearest = best, source
        self._nearest = nearest.ravel()

    def _cells(self, places: Points) -> Indices:
        cells = np.clip(((places - self.low) / self.size).astype(np.int32), 0, self.shape.astype(np.int32) - 1)
        return (cells[..., 0] * self.shape[1] + cells[..., 1]) * self.shape[2] + cells[..., 2]

    def __call__(self, places: Points) -> Indices:
        return self._nearest[self._cells(places)]
