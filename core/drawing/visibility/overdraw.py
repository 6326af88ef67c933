"""Drawing each stretch of the image once."""

from __future__ import annotations

import numpy as np

from ...array_types import Floats, Indices, Mask
from . import intervals

# Directions are sorted into bins this wide, offset so that no common angle falls on a border.
_BIN, _OFFSET = np.pi / 1571, 0.377


def drawn_once(flat: Floats, visible: Mask, tolerance: float) -> tuple[Indices, Floats, Floats]:
    """The parts of (2, 2, n) image segments to keep: which segment, and from and to what fraction.

    Where segments lie on each other one stays, and a visible one rather than a hidden one.
    """
    step = flat[:, 1] - flat[:, 0]
    lengths = np.hypot(*step)
    direction = step / lengths
    leader = _leaders(flat, direction, lengths, tolerance)
    shared = np.bincount(leader, minlength=len(leader))[leader] > 1
    alone, rows = np.flatnonzero(~shared), np.flatnonzero(shared)
    if not len(rows):
        return alone, np.zeros(len(alone)), np.ones(len(alone))
    x, y = flat.take(rows, axis=2)
    along = x * direction[0, leader[rows]] + y * direction[1, leader[rows]]
    along += leader[rows] * (2 * np.ptp(along))
    starts, ends = along.min(axis=0), along.max(axis=0)

    seen = _trimmed(np.flatnonzero(visible[rows]), starts, ends)
    unseen = _trimmed(np.flatnonzero(~visible[rows]), starts, ends)
    owner, *bare = intervals.without(unseen[1:], seen[1:])
    kept, start, end = np.append(seen[0], unseen[0][owner]), np.append(seen[1], bare[0]), np.append(seen[2], bare[1])
    real = (end - start > 2 * tolerance) | (end - start == (ends - starts)[kept])
    kept = kept[real]
    fractions = (np.array([start[real], end[real]]) - along[0, kept]) / (along[1, kept] - along[0, kept])
    return (
        np.append(alone, rows[kept]),
        np.append(np.zeros(len(alone)), fractions.min(axis=0)),
        np.append(np.ones(len(alone)), fractions.max(axis=0)),
    )


def _trimmed(rows: Indices, starts: Floats, ends: Floats) -> tuple[Indices, Floats, Floats]:
    """Intervals in order, each without what earlier ones cover."""
    rows = rows[np.argsort(starts[rows], kind="stable")]
    covered = np.maximum.accumulate(np.append(-np.inf, ends[rows]))[:-1]
    new = ends[rows] > covered
    return rows[new], np.maximum(starts[rows], covered)[new], ends[rows][new]


def _leaders(flat: Floats, direction: Floats, lengths: Floats, tolerance: float) -> Indices:
    """For each segment, the longest one on the same line."""
    turns = np.floor(np.arctan2(direction[1], direction[0]) / _BIN + _OFFSET).astype(np.intp) + 2 * 1571
    offsets = (direction[0] * flat[1, 0] - direction[1] * flat[0, 0]) * np.where(turns // 1571 % 2, -1, 1)
    groups = intervals.clusters(offsets, turns % 1571, 30 * tolerance)
    leader = np.arange(len(lengths))
    waiting = np.flatnonzero(np.bincount(groups)[groups] > 1)
    waiting = waiting[np.argsort(lengths[waiting])]
    longest = np.empty(groups.max() + 1, np.intp)
    # A group is only roughly one line, so those that miss its longest member try again among themselves.
    while len(waiting):
        longest[groups[waiting]] = waiting
        best = longest[groups[waiting]]
        x, y = flat.take(waiting, axis=2) - flat[:, :1].take(best, axis=2)
        on_line = np.abs(direction[0, best] * y - direction[1, best] * x).max(axis=0) <= tolerance
        leader[waiting[on_line]] = best[on_line]
        waiting = waiting[~on_line & (waiting != best)]
    return leader
