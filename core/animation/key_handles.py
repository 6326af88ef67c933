"""Bézier keys through the samples of one animation channel."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats


def is_straight(times: Floats, values: Floats) -> bool:
    """Whether the first and the last sample say it all, as far as float32 can tell."""
    line = np.interp(times, times[[0, -1]], values[[0, -1]])
    return bool(np.abs(values - line).max() <= 1e-7 * np.abs(values).max())


def smooth_keys(times: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """The (n, 2) keys, and the left and right handles that keep an arc round between them."""
    gaps, slopes = np.diff(times), np.gradient(values, times, edge_order=2)
    # Where a hold begins or ends, only the moving side has a say.
    before, after = np.diff(values)[:-1] / gaps[:-1], np.diff(values)[1:] / gaps[1:]
    slopes[1:-1] = np.where((before == 0) != (after == 0), before + after, slopes[1:-1])
    return with_slopes(times, values, slopes)


def with_slopes(times: Floats, values: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    gaps = np.diff(times)
    keys, thirds = np.column_stack([times, values]), np.column_stack([np.ones(len(times)), slopes]) / 3
    return keys, keys - thirds * np.append(gaps[0], gaps)[:, None], keys + thirds * np.append(gaps, gaps[-1])[:, None]
