"""core beside SciPy."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator

import numpy as np
from scipy.spatial.transform import Rotation

from trihedron import core

from .measuring import Row, medians


def rows() -> Iterator[Row]:
    turns = Rotation.from_quat(np.random.default_rng(0).normal(size=(1_000_000, 4)))
    matrices, vectors = turns.as_matrix(), turns.as_rotvec()
    axes, angles = core.axis_angle_from_matrix(matrices)
    ours, peer = medians(
        lambda: core.axis_angle_from_matrix(matrices), lambda: Rotation.from_matrix(matrices).as_rotvec()
    )
    yield Row("1M matrices to axis and angle", ours, "SciPy", peer, 1 / 5)
    ours, peer = medians(
        lambda: core.matrix_from_axis_angle(axes, angles), lambda: Rotation.from_rotvec(vectors).as_matrix()
    )
    yield Row("1M axes and angles to matrices", ours, "SciPy", peer, 1)
    tracemalloc.start()
    core.axis_angle_from_matrix(matrices)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield Row("Peak memory, matrices to axis and angle", peak / 1e6, "the input", matrices.nbytes / 1e6, 2, "MB")
