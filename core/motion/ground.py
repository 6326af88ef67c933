"""Standing a body on uneven ground."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import Floats, Indices, Mask, Points
from ..runs import expanded
from ..vectors import any_each, apply, bounds, dot, length, normalised, transposed
from . import frames

_DIAGONALS = np.array([(1.0, 1), (1, -1), (-1, -1), (-1, 1)])
# Tilting moves the feet, so the ground is felt again.
_ROUNDS = 4
# Places are taken this many at a time, each lot with only the ground that is near it.
_LOT = 1024
# Feet that are narrower than this share of their length stand in a row, as a bicycle's do, and give no sideways tilt.
_IN_A_ROW = 1e-3
# A place that is outside a triangle by this share of it is on its edge, so that none falls between two.
_ON_EDGE = 1e-9
# A body stands on what is within this share of its height from its lowest point.
_SOLE = 0.01
# Feet are spread by this share of the body's size, or else of the ride's, so that they always span a plane.
_SPREAD, _POINT_SPREAD = 2e-3, 1e-4


@dataclass
class Ground:
    """(n, 3) points and (m, 3) triangles, anticlockwise seen from outside."""

    points: Points
    triangles: Indices

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        a, b, c = (self.points[:, :2].take(corner, axis=0) for corner in self.triangles.T)
        return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)

    def near(self, places: Points, reach: float) -> Ground:
        """The part that is over or under the box round `places`."""
        (low, high), (first, last) = self._boxes, bounds(places[:, :2])
        return Ground(self.points, self.triangles[~any_each((high < first - reach) | (low > last + reach))])

    def heights(self, places: Points) -> Floats:
        """The height of the nearest surface over or under each place, or NaN. Faces that look up are preferred."""
        (low, high), along = self._boxes, int(np.ptp(places[:, :2], axis=0).argmax())
        order = np.argsort(places[:, along])
        starts = np.searchsorted(places[order, along], low[:, along])
        face, rank = expanded(starts, np.searchsorted(places[order, along], high[:, along], side="right") - starts)
        row = order[rank]
        across = places[row, 1 - along]
        inside = (across >= low[face, 1 - along]) & (across <= high[face, 1 - along])
        row, corners = row[inside], self.points[self.triangles[face[inside]]] - places[row[inside], None]
        after, before = np.roll(corners, -1, axis=1), np.roll(corners, 1, axis=1)
        weights = after[..., 0] * before[..., 1] - after[..., 1] * before[..., 0]
        areas = weights.sum(axis=1)
        hit = (areas != 0) & (weights * np.sign(areas)[:, None] >= -_ON_EDGE * np.abs(areas)[:, None]).all(axis=1)
        rises = dot(weights[hit], corners[hit, :, 2]) / areas[hit]
        worst_first = np.lexsort((-np.abs(rises), areas[hit] > 0))
        found = np.full(len(places), np.nan)
        found[row[hit][worst_first]] = rises[worst_first]
        return places[:, 2] + found


def feet_of(points: Points, size: float) -> Points:
    """The (4, 3) corners of what a body stands on, from its points as right, ahead and up.

    A ball or an empty gets a tiny footprint, for a ride of this `size`, so that it still feels the slope.
    """
    low, high = bounds(points)
    soles = points[points[:, 2] <= low[2] + _SOLE * (high[2] - low[2]), :2]
    spread = _SPREAD * length(high - low) or _POINT_SPREAD * size
    corners = soles[np.argmax(soles @ _DIAGONALS.T, axis=0)] + _DIAGONALS * spread
    return np.column_stack([corners, np.full(4, low[2])])


def stand(
    ground: Ground, feet: Points, positions: Points, headings: Floats, tilts: bool
) -> tuple[Points, Floats, Mask]:
    """Positions moved up or down, and headings tilted, so that the feet are on the ground. Also where they found it."""
    lots = (slice(start, start + _LOT) for start in range(0, len(positions), _LOT))
    stood = [_stand_some(ground, feet, positions[lot], headings[lot], tilts) for lot in lots]
    placed, turned, found = map(np.concatenate, zip(*stood, strict=True))
    return placed, turned, found


def _stand_some(
    ground: Ground, feet: Points, positions: Points, headings: Floats, tilts: bool
) -> tuple[Points, Floats, Mask]:
    ground = ground.near(positions, 2 * float(length(feet).max()))
    ahead, placed, turned = headings[:, :, 1] * (1, 1, 0), positions.copy(), headings.copy()
    found = np.zeros(len(positions), bool)
    for _ in range(_ROUNDS if tilts else 1):
        reach = feet @ transposed(turned)
        heights = ground.heights((placed[:, None] + reach).reshape(-1, 3)).reshape(-1, len(feet))
        touching = np.isfinite(heights)
        found = touching.any(axis=1)
        # A foot over the edge is level with the others.
        level = np.nansum(heights, axis=1) / np.maximum(touching.sum(axis=1), 1)
        rises = np.where(touching, heights - level[:, None], 0)
        middle = reach[..., :2].mean(axis=1)
        slopes: Floats = np.zeros_like(middle)
        if tilts:
            slopes = apply(np.linalg.pinv(reach[..., :2] - middle[:, None], _IN_A_ROW), rises)
        steepness = np.sqrt(1 + dot(slopes, slopes))
        placed[found, 2] = (level - dot(slopes, middle) - feet[0, 2] * steepness)[found]
        if tilts:
            ups = np.column_stack([-slopes, np.ones(len(slopes))]) / steepness[:, None]
            ahead[:, 2] = dot(slopes, ahead[:, :2])
            rows = found & ahead.any(axis=1)
            turned[rows] = frames.headings(normalised(ahead[rows]), ups[rows])
    return placed, turned, found
