"""Even samples of a triangle mesh, and what else is read from all its triangles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..array_types import Floats, Indices, Points
from ..vectors import length, normalised

_CHUNK = 1 << 17
# Steps of the plastic number's sequence, which fills a square evenly.
_STEPS = np.array([0.7548776662466927, 0.5698402909980532])
_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


class Moments(NamedTuple):
    """Each triangle's area, and the surface's centroid and (3, 3) covariance."""

    areas: Floats
    centre: Floats
    spread: Floats

    @property
    def axes(self) -> Floats:
        """Three unit rows, from the least spread to the greatest."""
        return np.linalg.eigh(self.spread)[1].T


def moments_of(points: Points, triangles: Indices) -> Moments:
    """Without any area, those of the points."""
    near, areas, first, second = points[0], np.empty(len(triangles)), np.zeros(3), np.zeros((3, 3))
    for start in range(0, len(triangles), _CHUNK):
        a, b, c = (points.take(corner, axis=0) - near for corner in triangles[start : start + _CHUNK].T)
        areas[start : start + _CHUNK] = own = length(np.cross(b - a, c - a)) / 2
        first += own @ (a + b + c) / 3
        second += sum((each.T * own) @ each for each in (a, b, c, a + b + c)) / 12
    if not areas.any():
        return Moments(areas, points.mean(axis=0), np.cov(points.T, bias=True))
    mean = first / areas.sum()
    return Moments(areas, near + mean, second / areas.sum() - np.outer(mean, mean))


def sample(points: Points, triangles: Indices, areas: Floats, count: int) -> tuple[Points, Floats]:
    """Points spread by area, and the unit normal at each."""
    totals = np.cumsum(areas)
    # A fixed stride could fall in step with a regular mesh.
    places = (np.arange(count) + np.random.default_rng(0).random(count)) * (totals[-1] / count)
    a, b, c = points[triangles[np.minimum(np.searchsorted(totals, places), len(totals) - 1)].T]
    shares = np.arange(1, count + 1)[:, None] * _STEPS % 1
    shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
    return a + shares[:, :1] * (b - a) + shares[:, 1:] * (c - a), normalised(np.cross(b - a, c - a))


def open_edges(points: Points, triangles: Indices, grain: float) -> Floats:
    """The (n, 2, 3) edges that have one face. Vertices within about `grain` count as one."""
    marks = np.round((points - points[0]) / grain).astype(np.int64).view(np.uint64) @ _MIXERS
    marks = (marks ^ (marks >> np.uint64(29))) * _MIXERS[0]
    keys = np.concatenate([marks[triangles[:, k]] + marks[triangles[:, (k + 1) % 3]] for k in range(3)])
    ranked = np.sort(keys)
    differs = np.concatenate([[True], ranked[1:] != ranked[:-1], [True]])
    single = ranked[differs[1:] & differs[:-1]]
    del ranked
    # A table of the top bits rules out nearly all before the exact search.
    table, shift = np.zeros(1 << 22, bool), np.uint64(42)
    table[single >> shift] = True
    likely = np.flatnonzero(table[keys >> shift])
    side, face = np.divmod(likely[np.isin(keys[likely], single)], len(triangles))
    return points[np.stack([triangles[face, side], triangles[face, (side + 1) % 3]], axis=1)]


def directions(count: int) -> Floats:
    """Unit vectors spread evenly over the upper half of a sphere."""
    heights, turns = (np.arange(count) + 0.5) / count, np.arange(count) * np.pi * (3 - 5**0.5)
    across = np.sqrt(1 - heights**2)
    return np.column_stack([across * np.cos(turns), across * np.sin(turns), heights])


def diameter_of(points: Points) -> float:
    """The greatest distance between two points, to about a thousandth."""
    some = points[:: len(points) // 20_000 + 1] - points[0]
    heights = directions(48) @ some.T
    ends = some[np.union1d(heights.argmin(axis=1), heights.argmax(axis=1))]
    spans = length(ends[:, None] - ends)
    end = ends[spans.max(axis=1).argmax()] + points[0]
    return max(
        float(spans.max()),
        *(float(length(points[at : at + _CHUNK] - end).max()) for at in range(0, len(points), _CHUNK)),
    )
