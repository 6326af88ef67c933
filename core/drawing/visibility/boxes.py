"""Finding which of many upright boxes touch."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...array_types import Floats, Indices
from ...runs import expanded
from .intervals import overlaps

# Low and high corners, as (2, 3, n).
Boxes = Floats


def touching(
    a: Boxes, b: Boxes, group_a: Indices | None = None, group_b: Indices | None = None
) -> Iterator[tuple[Indices, Indices]]:
    """The pairs of boxes that touch, within groups if there are any.

    Space is sliced across one axis and swept along another. A pair counts in the first slice that has both.
    """
    if not a.size or not b.size:
        return
    low, high = np.minimum(a[0].min(axis=1), b[0].min(axis=1)), np.maximum(a[1].max(axis=1), b[1].max(axis=1))
    shares = ((a[1] - a[0]).mean(axis=1) + (b[1] - b[0]).mean(axis=1)) / (high - low)
    along, across, rest = np.argsort(shares)
    slices = int(np.clip(1 / shares[across], 1, 1 + min(a.shape[2], b.shape[2]) ** 0.5 / 4))
    entries = []
    for boxes, group in ((a, group_a), (b, group_b)):
        levels = (boxes[:, across] - low[across]) * (slices / (high - low)[across])
        first, last = np.minimum(levels, slices - 1).astype(np.intp)
        owner, row = expanded(first, last - first + 1)
        later = row > first[owner]
        rows = row if group is None else row + slices * group[owner]
        entry = boxes.take(owner, axis=2)
        entries.append((owner, later, entry, entry[:, along] + 2 * (high - low)[along] * rows))
    (owner_a, later_a, a, span_a), (owner_b, later_b, b, span_b) = entries
    tests = [test for axis in (across, rest) for test in ((a[0, axis], b[1, axis]), (-a[1, axis], -b[0, axis]))]
    if slices > 1:
        tests.append((later_a, ~later_b))
    for i, j in overlaps(tuple(span_a), tuple(span_b), tests):
        yield owner_a[i], owner_b[j]
