"""Vector arithmetic with the coordinates on the first axis, where numpy is fastest."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points
from ..vectors import TINY


def dot(a: Floats, b: Floats) -> Floats:
    total = a[0] * b[0]
    total += a[1] * b[1]
    total += a[2] * b[2]
    return total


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
    parts = np.empty(segments.shape)
    np.add(segments[:, 0], start * step, out=parts[:, 0])
    np.subtract(segments[:, 1], (1 - end) * step, out=parts[:, 1])
    return parts
