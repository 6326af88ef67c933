"""Runs of whole numbers laid end to end, which stand in for loops over lists of lists."""

from __future__ import annotations

import numpy as np

from .array_types import Indices


def counted(first: Indices, counts: Indices) -> Indices:
    """`counts` numbers up from each of `first`, in one array."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(first - ends + counts, counts)


def expanded(first: Indices, counts: Indices) -> tuple[Indices, Indices]:
    """Which item each of `counted` came from, and `counted`."""
    owners = np.arange(len(counts), dtype=np.intp).repeat(counts)
    # Where runs are short, looking a value up is several times as fast as repeating it.
    numbers = (first - counts.cumsum() + counts).take(owners)
    numbers += np.arange(len(owners))
    return owners, numbers
