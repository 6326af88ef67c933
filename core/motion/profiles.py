"""Values that are known at even steps, and smooth between them."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats


class Profile:
    """Cubics through (n, ...) `values`, of which the first is at 0 and the last at `end`.

    One that `repeats` goes on round after round, gaining in each what it gained in the first. Others hold their ends.
    """

    def __init__(self, end: float, values: Floats, repeats: bool) -> None:
        self.end, self.values, self.repeats = end, values, repeats
        self.gain = values[-1] - values[0]
        self._slopes = np.gradient(values, axis=0, edge_order=2 if len(values) > 2 else 1)
        if repeats:
            self._slopes[[0, -1]] = (values[1] - values[-2] + self.gain) / 2

    def __call__(self, places: Floats) -> Floats:
        """The (m, ...) values at (m,) places."""
        shares, steps = places / self.end, len(self.values) - 1
        rounds = np.floor(shares) if self.repeats else np.zeros(len(shares))
        along = np.clip(shares - rounds, 0, 1) * steps
        rows = np.minimum(along.astype(np.intp), steps - 1)
        as_columns = (-1, *np.ones(self.values.ndim - 1, int))
        t, rounds = (along - rows).reshape(as_columns), rounds.reshape(as_columns)
        rise = self.values[rows + 1] - self.values[rows]
        bulge = t * (1 - t) * ((1 - t) * self._slopes[rows] - t * self._slopes[rows + 1])
        return self.values[rows] + t * t * (3 - 2 * t) * rise + bulge + rounds * self.gain
