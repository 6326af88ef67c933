"""Matching a camera to 30 lines."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from support.photographs import SIZE, Shot
from trihedron import core
from trihedron.core.array_types import Floats
from trihedron.core.photographs.evidence import LOG_FOCAL, NUMBERS, Cameras, Evidence

from .measuring import Row, medians


def rows() -> Iterator[Row]:
    lines = Shot.at(0.7, 0.4).lines(np.random.default_rng(0), (10, 10, 10), noise=1)
    evidence = Evidence(SIZE, lines, None, None)

    def errors(unknowns: Floats) -> Floats:
        numbers = np.zeros(NUMBERS)
        numbers[LOG_FOCAL] = unknowns[3]
        return evidence.errors(Cameras(Rotation.from_rotvec(unknowns[:3]).as_matrix(), numbers), is_distorted=False)

    # SciPy needs a first guess. This one is a level camera with a normal lens, turned roughly the right way.
    guess = np.append(Rotation.from_matrix(Shot.at(0.4, 0).turn).as_rotvec(), 1.0)
    ours, peer = medians(lambda: core.match_view(SIZE, lines), lambda: least_squares(errors, guess), rounds=51)
    yield Row("Match a camera to 30 lines", ours, "SciPy's least_squares, from a guess", peer, 0.25)
