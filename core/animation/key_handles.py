"""Bézier keys through the samples of animation channels, which run along the last axis."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Mask

# The share of a value that is lost when Blender stores it.
_FLOAT32 = 1e-7


def is_straight(times: Floats, values: Floats) -> Mask:
    """Whether the first and the last sample say it all, as far as float32 can tell."""
    shares = (times - times[0]) / ((times[-1] - times[0]) or 1)
    line = values[..., :1] + shares * (values[..., -1:] - values[..., :1])
    return np.abs(values - line).max(axis=-1) <= _FLOAT32 * np.abs(values).max(axis=-1)


def smooth_keys(times: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """The (..., n, 2) keys, and the left and right handles that keep an arc round between them."""
    slopes, rates = np.gradient(values, times, axis=-1, edge_order=2), np.diff(values) / np.diff(times)
    # Where a hold begins or ends, only the moving side has a say.
    before, after = rates[..., :-1], rates[..., 1:]
    slopes[..., 1:-1] = np.where((before == 0) != (after == 0), before + after, slopes[..., 1:-1])
    return with_slopes(times, values, slopes)


def with_slopes(times: Floats, values: Floats, slopes: Floats) -> tuple[Floats, Floats, Floats]:
    thirds, points = np.diff(times) / 3, np.empty((3, *values.shape, 2))
    reaches = np.array([np.zeros(len(times)), -np.append(thirds[0], thirds), np.append(thirds, thirds[-1])])
    for part, reach in zip(points, reaches, strict=True):
        part[..., 0], part[..., 1] = times + reach, values + reach * slopes
    return points[0], points[1], points[2]
