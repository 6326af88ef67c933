"""How loose triangles join up: shared vertices, shared edges and connected shells."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..array_types import Floats, Indices, Mask, Points

# Any direction that no modelled row of points is likely to be square to.
_ASKEW = np.array([0.5377, 0.3188, 0.1435])


def welded(points: Points, body: Indices, tolerance: Floats) -> Indices:
    """For each of (3, n) points, the one that stands for all of its body's within `tolerance`."""
    heights = _ASKEW @ points
    order = np.argsort(heights + body * (2 * np.ptp(heights)))
    steps = np.abs(np.diff(points.take(order, axis=1), axis=1))
    new = np.ones(len(order), bool)
    new[1:] = (np.maximum(np.maximum(steps[0], steps[1]), steps[2]) > tolerance[1:]) | (body[1:] != body[:-1])
    standing = np.empty(len(order), np.intp)
    standing[order] = order[new][np.cumsum(new) - 1]
    return standing


@dataclass
class Sides:
    """The sides of triangles, grouped into edges. Side k of triangle t has the number k * count + t."""

    # The two sides of each edge that has exactly two, and whether they run opposite ways.
    first: Indices
    second: Indices
    agree: Mask
    # The sides of all other edges, edge by edge, and where each edge's sides start.
    odd: Indices
    odd_starts: Indices

    def marking(self, paired: Mask, odd: Mask | bool) -> Mask:
        """A (3, count) mask of sides, from one of the edges that have two and one of the other sides."""
        marks = np.zeros(2 * len(self.first) + len(self.odd), bool)
        marks[self.first[paired]] = marks[self.second[paired]] = True
        marks[self.odd] = odd
        return marks.reshape(3, -1)


def side_ends(triangles: Indices) -> Indices:
    """The (2, 3 * count) vertices at which the sides of (3, count) triangles start and end."""
    return triangles[[0, 1, 2, 1, 2, 0]].reshape(2, -1)


def joined_sides(ends: Indices, vertices: int) -> Sides:
    start, end = ends
    keys = np.minimum(start, end) * vertices + np.maximum(start, end)
    bits = len(keys).bit_length()
    if (vertices * vertices) << bits < 2**63:
        # Sorting keys that carry their own index is several times as fast as argsort.
        packed = np.sort((keys << bits) | np.arange(len(keys)))
        order, keys = packed & ((1 << bits) - 1), packed >> bits
    else:
        order = np.argsort(keys)
        keys = keys[order]
    is_border = np.ones(len(keys) + 1, bool)
    is_border[1:-1] = keys[1:] != keys[:-1]
    borders = np.flatnonzero(is_border)
    counts = np.diff(borders)
    paired = counts == 2
    starts = borders[:-1][paired]
    first, second = order[starts], order[starts + 1]
    odd_counts = counts[~paired]
    odd = order[np.repeat(~paired, counts)] if len(odd_counts) else order[:0]
    return Sides(first, second, start[first] != start[second], odd, np.cumsum(odd_counts) - odd_counts)


def connected(a: Indices, b: Indices, count: int) -> Indices:
    """A number from 0 for each of `count` items, equal for those that the links (a, b) join."""
    labels = np.arange(count, dtype=np.intp)
    while len(a):
        roots = np.arange(count)
        roots[np.maximum(a, b)] = np.minimum(a, b)
        while ((higher := roots.take(roots)) != roots).any():
            roots = higher
        numbers = np.cumsum(roots == np.arange(count), dtype=np.intp) - 1
        count, roots = int(numbers[-1]) + 1, numbers.take(roots)
        labels, a, b = roots.take(labels), roots.take(a), roots.take(b)
        apart = np.flatnonzero(a != b)
        a, b = a[apart], b[apart]
    return labels


def grouped(labels: Indices, wanted: Indices) -> list[Indices]:
    """The rows that have each wanted label, in order."""
    order = np.argsort(labels, kind="stable")
    ordered = labels[order]
    starts, ends = np.searchsorted(ordered, wanted, side="left"), np.searchsorted(ordered, wanted, side="right")
    return [order[start:end] for start, end in zip(starts, ends, strict=True)]
