"""Many convex polygons in one array: cutting them, and finding which overlap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..array_types import Floats, Indices, Mask
from ..drawing.visibility.boxes import Boxes, touching


@dataclass(frozen=True)
class Outlines:
    """(d, k, n) corners, anticlockwise. A polygon with fewer than k, by `counts`, repeats its first.

    `owners` has the triangle that each is a part of.
    """

    corners: Floats
    counts: Indices
    owners: Indices

    def __len__(self) -> int:
        return len(self.counts)

    def take(self, rows: Indices) -> Outlines:
        counts = self.counts[rows]
        return Outlines(self.corners[:, : counts.max(initial=1)].take(rows, axis=2), counts, self.owners[rows])

    def only(self, mask: Mask) -> Outlines:
        return self.take(np.flatnonzero(mask))

    @property
    def is_corner(self) -> Mask:
        """Which of the (k, n) places hold a corner, and not a repeat."""
        return np.arange(self.corners.shape[1])[:, None] < self.counts

    @cached_property
    def sides(self) -> Floats:
        """The (3, k, n) lines of the sides, which give the distance inwards. All is inside a side of no length."""
        x, y = self.corners
        dx, dy = np.roll(x, -1, axis=0) - x, np.roll(y, -1, axis=0) - y
        lengths = np.sqrt(dx * dx + dy * dy)
        is_point = lengths == 0
        lengths[is_point] = 1
        a, b = -dy / lengths, dx / lengths
        return np.array([a, b, np.where(is_point, np.finfo(np.float32).max, -a * x - b * y)])

    def areas(self) -> Floats:
        """Negative for a polygon that runs clockwise."""
        x, y = self.corners - self.corners[:, :1]
        return (x[:-1] * y[1:] - x[1:] * y[:-1]).sum(axis=0) / 2

    def diagonals(self) -> Floats:
        """Those of the boxes round them."""
        return np.hypot(*np.ptp(self.corners, axis=1))

    def wider_than(self, width: float) -> Outlines:
        return self.only(2 * np.abs(self.areas()) > width * self.diagonals())

    def heights(self, lines: Floats) -> Floats:
        """The (k, n) values of ax + by + c at the corners, for one (3,) line or for (3, n)."""
        return lines[0] * self.corners[0] + lines[1] * self.corners[1] + lines[2]

    def cut(self, heights: Floats, tolerance: float) -> tuple[Outlines, Indices]:
        """The parts where (k, n) heights are positive, and which polygons those are of."""
        rows = np.flatnonzero(heights.max(axis=0) > tolerance)
        kept = self.take(rows)
        heights = heights[: kept.corners.shape[1]].take(rows, axis=1)
        crossed = np.flatnonzero(heights.min(axis=0) < -tolerance)
        if not len(crossed):
            return kept, rows
        heights = heights.take(crossed, axis=1)
        heights[np.abs(heights) <= tolerance] = 0
        parts = _parts_above(kept.take(crossed), heights)
        width = max(kept.corners.shape[1], parts.corners.shape[1])
        corners = _padded(kept.corners, width)
        corners[..., crossed], kept.counts[crossed] = _padded(parts.corners, width), parts.counts
        return Outlines(corners, kept.counts, kept.owners), rows

    def within(self, lines: Floats, tolerance: float) -> tuple[Outlines, Indices]:
        """The part of each polygon that is inside all of its (3, m, n) lines, and which polygons have one."""
        parts, rows = self, np.arange(len(self))
        for side in range(lines.shape[1]):
            parts, kept = parts.cut(parts.heights(lines[:, side].take(rows, axis=1)), tolerance)
            rows = rows[kept]
        return parts, rows

    def boxes(self, margin: float, depths: Floats | None = None) -> Boxes:
        """Their boxes, grown by `margin`. The third axis spans (2, n) `depths`, or is the same for all."""
        boxes = np.empty((2, 3, len(self)))
        boxes[0, :2], boxes[1, :2] = self.corners.min(axis=1) - margin, self.corners.max(axis=1) + margin
        boxes[:, 2] = [[0], [1]] if depths is None else depths
        return boxes


def of_corners(corners: Floats, owners: Indices) -> Outlines:
    """Polygons that all have k of their (d, k, n) corners."""
    return Outlines(corners, np.full(len(owners), corners.shape[1]), owners)


def joined(groups: Sequence[Outlines]) -> Outlines:
    width = max(group.corners.shape[1] for group in groups)
    return Outlines(
        np.concatenate([_padded(group.corners, width) for group in groups], axis=2),
        np.concatenate([group.counts for group in groups]),
        np.concatenate([group.owners for group in groups]),
    )


def overlapping(a: Outlines, i: Indices, b: Outlines, j: Indices, tolerance: float) -> Indices:
    """Which of the pairs a[i] and b[j] share some area: those that no side of either keeps apart."""
    rows = np.arange(len(i))
    for one, own, other, others in ((a, i, b, j), (b, j, a, i)):
        x, y = one.take(own[rows]).corners
        reaches, chosen = np.ones(len(rows), bool), others[rows]
        for side in range(other.counts[chosen].max(initial=0)):
            line = other.sides[:, side].take(chosen, axis=1)
            reaches &= (line[0] * x + line[1] * y).max(axis=0) + line[2] > tolerance
        rows = rows[reaches]
    return rows


def overlaps(a: Outlines, b: Outlines, tolerance: float) -> Iterator[tuple[Indices, Indices]]:
    """All the pairs that share some area, in chunks."""
    for i, j in touching(a.boxes(0), b.boxes(0)):
        rows = overlapping(a, i, b, j, tolerance)
        yield i[rows], j[rows]


def _padded(corners: Floats, width: int) -> Floats:
    missing = width - corners.shape[1]
    if not missing:
        return corners
    return np.concatenate([corners, np.repeat(corners[:, :1], missing, axis=1)], axis=1)


def _parts_above(polygons: Outlines, heights: Floats) -> Outlines:
    """Each of these has corners on both sides of the cut."""
    corners = polygons.corners
    width = corners.shape[1]
    heights = heights[:width]
    following = np.roll(heights, -1, axis=0)
    stays, crosses = (heights >= 0) & polygons.is_corner, heights * following < 0
    ends = np.cumsum(stays.astype(np.int8) + crosses, axis=0)
    counts = ends[-1]
    parts = np.empty((len(corners), counts.max(), len(polygons)))
    k, n = np.nonzero(stays)
    parts[:, ends[k, n] - 1 - crosses[k, n], n] = corners[:, k, n]
    k, n = np.nonzero(crosses)
    start, share = corners[:, k, n], heights[k, n] / (heights[k, n] - following[k, n])
    parts[:, ends[k, n] - 1, n] = start + share * (corners[:, (k + 1) % width, n] - start)
    is_corner = np.arange(parts.shape[1])[:, None] < counts
    return Outlines(np.where(is_corner, parts, parts[:, :1]), counts, polygons.owners)
