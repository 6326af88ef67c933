"""Distance along a path, and the parameter at a distance."""

from __future__ import annotations

import numpy as np

from ..array_types import ArrayLike, Floats, Indices
from ..checks import finite
from ..vectors import TINY
from .paths import Path

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_CHUNK = 4096
# Halving ends at this share of a segment, since at a cusp the integral never settles.
_NARROWEST = 1e-7
# A distance is found to this share of the path's size.
_FOUND = 1e-11


class ArcLength:
    """A table of `path`'s length, refined until it is good to `accuracy` of the path's size."""

    def __init__(self, path: Path, accuracy: float = 1e-9) -> None:
        self.path = path
        cuts = int(np.clip(512 // path.segments, 1, 32))
        index = np.repeat(np.arange(path.segments), cuts)
        start = np.tile(np.arange(cuts) / cuts, path.segments)
        width = 1 / cuts
        whole = self._integral(index, start, start + width)
        allowed = accuracy * path.size / len(index) ** 0.5
        done = []
        while len(index):
            width /= 2
            first = self._integral(index, start, start + width)
            second = self._integral(index, start + width, start + 2 * width)
            good = (np.abs(first + second - whole) <= allowed) | (width < _NARROWEST)
            done.append((index[good], start[good], start[good] + 2 * width, (first + second)[good]))
            index, start = np.tile(index[~good], 2), np.append(start[~good], start[~good] + width)
            whole = np.append(first[~good], second[~good])
        index, start, end, lengths = (np.concatenate(column) for column in zip(*done, strict=True))
        order = np.argsort(index + start, kind="stable")
        self._index, self._start, self._end = index[order], start[order], end[order]
        self._distances = np.append(0, np.cumsum(lengths[order]))
        self.total = float(self._distances[-1])

    def _integral(self, index: Indices, start: Floats, end: Floats) -> Floats:
        half = (end - start) / 2
        result = np.empty(len(index))
        for at in range(0, len(index), _CHUNK):
            part = slice(at, at + _CHUNK)
            nodes = start[part, None] + half[part, None] * (_NODES + 1)
            result[part] = self.path.speed(index[part], nodes) @ _WEIGHTS
        return result * half

    def distance(self, parameters: ArrayLike) -> Floats:
        """How far along the path (n,) parameters are."""
        parameters = np.clip(finite(parameters, "parameters").ravel(), 0, self.path.segments)
        row = np.searchsorted(self._index + self._start, parameters, side="right") - 1
        index = self._index[row]
        return self._distances[row] + self._integral(index, self._start[row], parameters - index)

    def parameter(self, distances: ArrayLike) -> Floats:
        """The parameters at (n,) distances, by Newton's method inside a shrinking bracket."""
        distances = np.clip(finite(distances, "distances").ravel(), 0, self.total)
        row = np.minimum(np.searchsorted(self._distances, distances, side="right"), len(self._index)) - 1
        index, start, wanted = self._index[row], self._start[row], distances - self._distances[row]
        low, high = start.copy(), self._end[row]
        share = wanted / np.maximum(self._distances[row + 1] - self._distances[row], TINY)
        t = low + (high - low) * np.minimum(share, 1)
        live = np.arange(len(t))
        for _ in range(60):
            error = self._integral(index[live], start[live], t[live]) - wanted[live]
            open_ = np.abs(error) > _FOUND * self.path.size
            live, error = live[open_], error[open_]
            if not len(live):
                break
            high[live] = np.where(error > 0, t[live], high[live])
            low[live] = np.where(error < 0, t[live], low[live])
            guess = t[live] - error / np.maximum(self.path.speed(index[live], t[live, None])[:, 0], TINY)
            t[live] = np.where((guess > low[live]) & (guess < high[live]), guess, (low[live] + high[live]) / 2)
        return index + t
