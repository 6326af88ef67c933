"""Vector arithmetic with the coordinates on the first axis, where numpy is fastest."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points
from ..vectors import TINY


def dot(a: Floats, b: Floats) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Floats, b: Floats) -> Floats:
    result = np.empty(np.broadcast_shapes(a.shape, b.shape))
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.multiply(a[j], b[k], out=result[i])
        result[i] -= a[k] * b[j]
    return result


def norm(a: Floats) -> Floats:
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """Zero stays zero."""
    return a / np.maximum(norm(a), TINY)


def mapped(matrix: Floats, points: Points) -> Floats:
    """A (3, 3) times (3, ...) points."""
    return (matrix @ points.reshape(3, -1)).reshape(points.shape)


def part(segments: Floats, start: Floats, end: Floats) -> Floats:
    """(d, 2, n) segments cut down to fractions of themselves."""
    step = segments[:, 1] - segments[:, 0]
    return np.stack([segments[:, 0] + start * step, segments[:, 1] - (1 - end) * step], axis=1)
