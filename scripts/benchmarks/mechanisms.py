"""Jansen's leg: solving it, and playing a hundred."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.optimize import least_squares

import trihedron as tri
from support import linkages
from trihedron.core.array_types import Floats
from trihedron.core.mechanisms import tables
from trihedron.core.mechanisms.linkages import Joint

from .live import frame_time
from .measuring import Row, added, empty_scene, medians

_ROWS = linkages.jansen()
_PARTS = 7


def _solve() -> tables.Motion:
    joints = [Joint(a, b, tri.Line(point, direction), kind) for a, b, point, direction, kind in _ROWS]
    return tables.solve(joints, np.zeros(3), 130.0)


def _step_scipy(angles: Floats) -> None:
    """In the plane, with each part's turn and shift unknown, and each solution as the next one's start."""
    ends, pins = np.array([row[:2] for row in _ROWS]), np.array([complex(*row[2][:2]) for row in _ROWS])

    def gaps(unknown: Floats, angle: float) -> Floats:
        turn, x, y = np.append(np.zeros(3), unknown).reshape(-1, 3).T
        places = np.exp(1j * turn[ends]) * pins[:, None] + (x + 1j * y)[ends]
        apart = places[:, 0] - places[:, 1]
        return np.concatenate([apart.real, apart.imag, [turn[1] - angle]])

    found = np.zeros(3 * _PARTS)
    for angle in angles:
        found = least_squares(gaps, found, args=(angle,)).x


def _legs(live: bool) -> float:
    empty_scene()
    for leg in range(100):
        parts = [None, *(added(f"Part {leg} {number}") for number in range(_PARTS))]
        if live:
            tri.mechanism([tri.Joint(parts[a], parts[b], tri.Line(p, d)) for a, b, p, d, _ in _ROWS])
        for frame in (1, 10):
            if live:
                handle = tri.handle_of(parts[1])
                handle["angle"] = frame / 2
                handle.keyframe_insert('["angle"]', frame=frame)
            for part in () if live else filter(None, parts):
                part.location.x = part.rotation_euler.z = frame
                part.keyframe_insert("location", frame=frame)
                part.keyframe_insert("rotation_euler", frame=frame)
    return frame_time()


def rows() -> Iterator[Row]:
    ours, peer = medians(_solve, partial(_step_scipy, _solve().drive))
    yield Row("Solve Jansen's leg round a turn", ours, "least_squares", peer, 0.5)
    yield Row("A frame of 100 legs", _legs(live=True), "700 keyed parts", _legs(live=False), 3)
