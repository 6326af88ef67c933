"""Cutting triangles by a plane, and filling the faces that the cut lays open."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...array_types import Floats, Indices, Mask
from ...runs import expanded
from .crossings import level_cut, lone_corner_first
from .occlusion import Surface


def cut_surface(surface: Surface, heights: Floats) -> tuple[Surface, Floats, Indices]:
    """What is left of a surface above height 0, the (3, 2, m) cuts, and the triangle of each cut.

    Cuts run the way that their triangles are wound.
    """
    below = (heights < 0).sum(axis=0)
    crossing = np.flatnonzero(below % 3)
    rolled, levels = lone_corner_first(surface.corners.take(crossing, axis=2), heights[:, crossing])
    cuts = level_cut(rolled, levels)
    (lone, second, third), (a, b), tip = rolled.transpose(1, 0, 2), cuts.transpose(1, 0, 2), levels[0] >= 0
    left = surface.only(below == 0).with_loose(
        np.stack([lone, a, b], axis=1)[..., tip],
        np.stack([a, second, third], axis=1)[..., ~tip],
        np.stack([a, third, b], axis=1)[..., ~tip],
    )
    return left, np.where(tip, cuts, cuts[:, ::-1]), crossing


@dataclass
class CutFaces:
    """The borders of cut faces: (n, 2, 2) segments, their bodies, and whether each body's winding holds."""

    borders: Floats
    body: Indices
    wound: Mask

    def spans(self, levels: Floats) -> tuple[Indices, Indices, Indices]:
        """Along each of the rising y `levels`, the runs inside material: the level, and the borders at both ends."""
        y = self.borders[:, :, 1]
        first = np.searchsorted(levels, y.min(axis=1))
        border, level = expanded(first, np.searchsorted(levels, y.max(axis=1)) - first)
        line = self.body[border] * len(levels) + level
        order = np.lexsort((self.x_at(border, levels[level]), line))
        border, level, line = border[order], level[order], line[order]
        _, starts, counts = np.unique(line, return_index=True, return_counts=True)
        if not len(starts):
            return level, border, border
        steps = np.where(y[border, 1] > y[border, 0], 1, -1)
        winding = np.cumsum(steps)
        winding -= np.repeat(winding[starts] - steps[starts], counts)
        # Winding copes with shells that overlap, and parity with flipped faces. An open mesh has no inside.
        by_winding = np.repeat(self.wound[self.body[border[starts]]] & (winding[starts + counts - 1] == 0), counts)
        by_parity = ((np.arange(len(line)) - np.repeat(starts, counts)) % 2 == 0) & np.repeat(counts % 2 == 0, counts)
        inside = np.flatnonzero(np.where(by_winding, winding != 0, by_parity))
        return level[inside], border[inside], border[inside + 1]

    def x_at(self, border: Indices, y: Floats) -> Floats:
        (x0, y0), (x1, y1) = self.borders[border].transpose(1, 2, 0)
        return x0 + (x1 - x0) * (y - y0) / (y1 - y0)

    def triangles(self) -> Floats:
        """(n, 3, 2) triangles that cover the faces: two for each trapezoid between two corners' heights."""
        heights = np.unique(self.borders[:, :, 1])
        level, left, right = self.spans((heights[1:] + heights[:-1]) / 2)
        # A run between the same two borders is one trapezoid, however many heights it passes.
        order = np.lexsort((level, right, left))
        level, left, right = level[order], left[order], right[order]
        breaks = np.ones(len(level) + 1, bool)
        breaks[1:-1] = (np.diff(level) != 1) | (np.diff(left) != 0) | (np.diff(right) != 0)
        low, high, left, right = (
            heights[level[breaks[:-1]]],
            heights[level[breaks[1:]] + 1],
            left[breaks[1:]],
            right[breaks[1:]],
        )
        a, b, c, d = (
            np.column_stack([self.x_at(side, y), y])
            for side, y in ((left, low), (right, low), (right, high), (left, high))
        )
        return np.concatenate([np.stack([a, b, c], axis=1), np.stack([a, c, d], axis=1)])

    def hatching(self, spacing: float) -> Floats:
        """(n, 2, 2) lines at 45°, `spacing` apart, leaning the other way in every second body."""
        found = [np.empty((0, 2, 2))]
        rank = np.unique(self.body, return_inverse=True)[1]
        for lean in np.unique(rank % 2):
            turn = np.array([[1, 1], [-1, 1]] if lean == 0 else [[1, -1], [1, 1]]) / 2**0.5
            turned = CutFaces(self.borders[rank % 2 == lean] @ turn.T, self.body[rank % 2 == lean], self.wound)
            y = turned.borders[:, :, 1]
            levels = np.arange(y.min() + spacing / 2, y.max(), spacing)
            level, left, right = turned.spans(levels)
            ends = [np.column_stack([turned.x_at(side, levels[level]), levels[level]]) for side in (left, right)]
            found.append(np.stack(ends, axis=1) @ turn)
        return np.concatenate(found)
