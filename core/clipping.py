"""Cutting points, segments and polygons by planes. What is on the normal's side stays."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .array_types import ArrayLike, Floats, Indices, Mask
from .checks import finite
from .planes import Plane, as_plane


class Clipped(NamedTuple):
    """The (m, 2, d) pieces that remain, and the index of the segment that each came from."""

    segments: Floats
    sources: Indices


def _listed(planes: Plane | Iterable[Plane]) -> list[Plane]:
    return [as_plane(plane) for plane in (planes if isinstance(planes, Iterable) else [planes])]


def clip_points(points: ArrayLike, planes: Plane | Iterable[Plane]) -> Mask:
    """Whether each (..., 3) point is on or in front of every plane."""
    points = finite(points, "points", (3,))
    inside = np.ones(points.shape[:-1], bool)
    for plane in _listed(planes):
        inside &= plane.distance(points) >= 0
    return inside[()]


def clip_segments(segments: ArrayLike, planes: Plane | Iterable[Plane]) -> Clipped:
    """The parts of (n, 2, 3) segments that are in front of every plane."""
    segments = finite(segments, "segments", (2, 3)).reshape(-1, 2, 3)
    heights = (plane.distance(segments) for plane in _listed(planes))
    return pieces(segments, *inside_interval(heights, len(segments)))


def clip_polygon(polygon: ArrayLike, planes: Plane | Iterable[Plane]) -> Floats:
    """The (m, 3) corners of what is left of an (n, 3) polygon; none if nothing is."""
    corners = finite(polygon, "polygon", (-1, 3), batch=False)
    for plane in _listed(planes):
        corners = cut_polygon(corners, plane.distance(corners))
    return corners


def inside_interval(heights: Iterable[Floats], count: int) -> tuple[Floats, Floats]:
    """The fractions between which `count` segments are above all bounds.

    Each item of `heights` is (count, 2): how far both ends are above one bound.
    """
    start, end = np.zeros(count), np.ones(count)
    for height in heights:
        a, b = height.T
        crossing = a / np.where((a < 0) != (b < 0), a - b, 1)
        start = np.where(a < 0, np.maximum(start, np.where(b < 0, 2, crossing)), start)
        end = np.where((b < 0) & (a >= 0), np.minimum(end, crossing), end)
    return start, end


def pieces(segments: Floats, start: Floats, end: Floats) -> Clipped:
    """The part of each segment between two fractions, where there is one."""
    index = np.flatnonzero(start < end)
    return Clipped(between(segments[index], start[index], end[index]), index)


def between(segments: Floats, start: Floats, end: Floats) -> Floats:
    """(n, 2, d) segments cut down to fractions of themselves."""
    step = segments[:, 1] - segments[:, 0]
    return np.stack([segments[:, 0] + start[:, None] * step, segments[:, 1] - (1 - end)[:, None] * step], 1)


def cut_polygon(corners: Floats, heights: Floats) -> Floats:
    """The part of a polygon where `heights`, given at its corners, is not negative."""
    following, next_heights = np.roll(corners, -1, axis=0), np.roll(heights, -1)
    crosses = np.sign(heights) * np.sign(next_heights) < 0
    fraction = heights / np.where(crosses, heights - next_heights, 1)
    candidates = np.stack([corners, corners + fraction[:, None] * (following - corners)], axis=1)
    kept = candidates[np.stack([heights >= 0, crosses], axis=1)]
    return kept if len(kept) >= 3 else kept[:0]
