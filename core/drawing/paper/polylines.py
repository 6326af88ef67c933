"""Joining segments end to end, so that a pen lifts as seldom as it can."""

from __future__ import annotations

import numpy as np

from ...array_types import Floats, Indices, Points
from ...runs import expanded
from ...vectors import TINY
from ..visibility import intervals

# Segments whose directions differ by less than this are one.
_STRAIGHT_ON = 1e-6


def joined(segments: Floats, tolerance: float) -> list[Floats]:
    """(n, 2, d) segments as (m, d) polylines without needless corners. A closed one ends on its start."""
    if not len(segments):
        return []
    points = segments.reshape(-1, segments.shape[2])
    node: Indices = np.zeros(len(points), np.intp)
    for column in (*points.T, points[:, 0]):
        node = intervals.clusters(column - column.min(), node, tolerance)
    outward = (segments[:, ::-1] - segments).reshape(points.shape)
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), TINY)
    used = (node[::2] == node[1::2]).tolist()
    partner = _partners(node, outward, np.flatnonzero(np.repeat(node[::2] != node[1::2], 2)))
    polylines = []
    # Loose ends go first; whatever is left is a loop.
    for start in sorted(range(len(points)), key=lambda end: partner[end] >= 0):
        chain, end = [], start
        while end >= 0 and not used[end // 2]:
            used[end // 2] = True
            chain.append(end)
            end = partner[end ^ 1]
        if chain:
            closed = node[chain[-1] ^ 1] == node[start]
            polylines.append(_straightened(points, outward, chain, closed))
    return polylines


def _partners(node: Indices, outward: Floats, ends: Indices) -> list[int]:
    """For each end, the end that its line carries on through, or -1. The straightest ways pair up first."""
    ends = ends[np.argsort(node[ends], kind="stable")]
    later = np.searchsorted(node[ends], node[ends], side="right") - np.arange(len(ends)) - 1
    a, b = (ends[rows] for rows in expanded(np.arange(len(ends)) + 1, np.minimum(later, 16)))
    order = np.argsort((outward[a] * outward[b]).sum(axis=1), kind="stable")
    partner = [-1] * len(node)
    for first, second in zip(a[order].tolist(), b[order].tolist(), strict=True):
        if partner[first] < 0 and partner[second] < 0:
            partner[first], partner[second] = second, first
    return partner


def _straightened(points: Points, outward: Floats, chain: list[int], closed: bool) -> Floats:
    if len(chain) == 1:
        return points[[chain[0], chain[0] ^ 1]]
    directions = outward[chain]
    corners = np.abs(directions - np.roll(directions, 1, axis=0)).max(axis=1) > _STRAIGHT_ON
    corners[0] |= not closed
    kept = points[chain][corners]
    return np.vstack([kept, kept[:1] if closed else points[chain[-1] ^ 1]])
