"""The fewest keys that keep an animation within a distance of where it was."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Indices


def thinned(times: Floats, values: Floats, weights: Floats, tolerance: float) -> tuple[Indices, Floats]:
    """Which of n samples to keep, and the (kept, channels) slopes there, for cubics between them.

    `weights` say how far a point moves for one unit of each channel. All channels share their keys, so that an
    animator can retime them together.
    """
    if len(times) < 3:
        return np.arange(len(times)), np.zeros_like(values)
    slopes = np.gradient(values, times, axis=0, edge_order=2)
    # Beside a hold, a key is level.
    still = np.diff(values, axis=0) == 0
    slopes[np.pad(still, ((1, 0), (0, 0))) | np.pad(still, ((0, 1), (0, 0)))] = 0
    kept = np.array([0, len(times) - 1])
    while True:
        span = np.minimum(np.searchsorted(kept, np.arange(len(times)), side="right"), len(kept) - 1) - 1
        a, b = kept[span], kept[span + 1]
        width = (times[b] - times[a])[:, None]
        t = (times - times[a])[:, None] / width
        curve = (
            values[a]
            + (values[b] - values[a]) * t * t * (3 - 2 * t)
            + width * t * (1 - t) * ((1 - t) * slopes[a] - t * slopes[b])
        )
        errors = np.abs(curve - values) @ weights
        worst = np.maximum.reduceat(errors, kept[:-1])
        wrong = np.flatnonzero((errors == worst[span]) & (errors > tolerance))
        if not len(added := np.setdiff1d(wrong[np.diff(span[wrong], prepend=-1) > 0], kept)):
            return kept, slopes[kept]
        kept = np.union1d(kept, added)
