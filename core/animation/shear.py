"""Any affine map as two that have only a location, a rotation and a scale."""

from __future__ import annotations

from itertools import permutations

import numpy as np

from ..array_types import Transform
from ..transforms import from_parts
from ..vectors import normalised, transposed
from .channels import SHEAR_NOISE, signs

_ORDERS = np.array(list(permutations(range(3))))
# Stretches this near each other count as equal, and leave their axes free.
_NUDGE = 1e-6


def is_sheared(matrices: Transform) -> bool:
    """Whether the axes of any (n, 4, 4) are not square to each other."""
    axes = normalised(transposed(matrices[:, :3, :3]))
    return bool(np.abs(np.triu(axes @ transposed(axes), 1)).max() > 4 * SHEAR_NOISE)


def nested_factors(matrices: Transform) -> tuple[Transform, Transform]:
    """The (n, 4, 4) stretches and turns whose products are `matrices`, by singular values.

    Each frame's axes are those nearest to the frame's before, so that keys can be interpolated.
    """
    turns, axes = [], np.eye(3)
    for linear in matrices[:, :3, :3]:
        square = linear.T @ linear
        leaning = _NUDGE * np.trace(square) * (axes * (0, 1, 2)) @ axes.T
        found = np.linalg.eigh(square + leaning)[1]
        nearness = np.abs(axes.T @ found)
        found = found[:, _ORDERS[nearness[np.arange(3), _ORDERS].sum(axis=1).argmax()]]
        found = found * signs((axes * found).sum(axis=0))
        axes = found * (1, 1, np.sign(np.linalg.det(found)))
        turns.append(axes.T)
    inner = from_parts(np.array(turns), np.zeros(3))
    return matrices @ transposed(inner), inner
