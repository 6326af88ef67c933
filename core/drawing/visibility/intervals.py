"""Sets of intervals on one number line.

Many separate lines share it by each having a stretch of their own, so that one sort serves all.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ...array_types import Floats, Indices
from ...runs import expanded

Intervals = tuple[Floats, Floats]

# Pairs in one pass: bounds memory, and keeps the temporaries in cache.
_CHUNK = 1 << 16


def union(starts: Floats, ends: Floats) -> Intervals:
    """Sorted, disjoint intervals that cover the same numbers."""
    starts, ends = np.sort(starts), np.sort(ends)
    breaks = np.ones(len(starts) + 1, bool)
    breaks[1:-1] = starts[1:] > ends[:-1]
    return starts[breaks[:-1]], ends[breaks[1:]]


def without(intervals: Intervals, holes: Intervals) -> tuple[Indices, Floats, Floats]:
    """What sorted, disjoint `holes` leave: which interval each piece is of, its start and its end."""
    first = np.searchsorted(holes[1], intervals[0], side="right")
    owner, gap = expanded(first, np.maximum(np.searchsorted(holes[0], intervals[1]) - first, 0) + 1)
    starts = np.maximum(intervals[0][owner], np.append(-np.inf, holes[1])[gap])
    ends = np.minimum(intervals[1][owner], np.append(holes[0], np.inf)[gap])
    kept = np.flatnonzero(starts < ends)
    return owner[kept], starts[kept], ends[kept]


def overlaps(a: Intervals, b: Intervals, tests: Sequence[tuple[Floats, Floats]]) -> Iterator[tuple[Indices, Indices]]:
    """The indices of each overlapping pair, once, in bounded chunks.

    Each of `tests` holds a value for every a and one for every b. A pair must have a's at most b's.
    """
    order_a, order_b = np.argsort(a[0]), np.argsort(b[0])
    starts_a, starts_b = a[0][order_a], b[0][order_b]
    # Rounding keeps order, so float32 loses no pair.
    values = [(of_a.astype(np.float32)[order_a], of_b.astype(np.float32)[order_b]) for of_a, of_b in tests]
    # Of two intervals that overlap, exactly one starts within the other.
    for i, j in _starting_within(starts_a, a[1][order_a], starts_b, "left", values):
        yield order_a[i], order_b[j]
    for j, i in _starting_within(starts_b, b[1][order_b], starts_a, "right", [(-y, -x) for x, y in values]):
        yield order_a[i], order_b[j]


def _starting_within(
    starts: Floats, ends: Floats, others: Floats, side: str, tests: list[tuple[Floats, Floats]]
) -> Iterator[tuple[Indices, Indices]]:
    first = np.searchsorted(others, starts, side=side)  # type: ignore[call-overload]
    counts = np.searchsorted(others, ends, side="right") - first
    for part in chunks(counts):
        i, j = expanded(first[part], counts[part])
        keep = np.ones(len(i), bool)
        for own, other in tests:
            # The indices are all in range, and "wrap" spares numpy from checking that.
            keep &= own[part].take(i, mode="wrap") <= other.take(j, mode="wrap")
        (rows,) = keep.nonzero()
        if len(rows):
            yield i.take(rows) + part.start, j.take(rows)


def chunks(costs: Indices, size: int = _CHUNK) -> list[slice]:
    """Runs of items whose costs add up to about `size`."""
    if costs.sum() <= size:
        return [slice(0, len(costs))] if len(costs) else []
    totals = np.cumsum(costs)
    cuts = np.searchsorted(totals, np.arange(size, totals[-1], size)).tolist()
    ends = sorted({0, *cuts, len(totals)})
    return [slice(start, end) for start, end in pairwise(ends)]


def clusters(values: Floats, groups: Indices, gap: float) -> Indices:
    """Numbers from 0 that split `groups` wherever their values leave more than `gap` free."""
    keys = groups * (np.ptp(values) + 4 * gap) + values
    order = np.argsort(keys)
    labels = np.empty(len(keys), np.intp)
    labels[order] = np.cumsum(np.diff(keys[order], prepend=keys[order[0]]) > gap)
    return labels
