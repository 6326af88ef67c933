"""Lengths, directions and parts of vectors, along the last axis."""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Floats, Mask, Points
from .checks import common_shape, finite, refuse

# Directions whose sine is below this count as parallel.
PARALLEL = 1e-12
# What a few float64 roundings leave, as a share of the numbers in them.
EPSILON = 1e-15
# The least divisor: it stands in for zero where the dividend is then zero too.
TINY = 1e-300
# A direction whose sine to Z is below this is vertical, as far as float32 can tell.
VERTICAL = 1e-6


def dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def safe_length(vectors: Floats) -> Floats:
    """As `length`, without overflow or underflow in the squares."""
    return np.hypot.reduce(vectors, axis=-1)


def normalised(vectors: Floats) -> Floats:
    """Unit vectors, unchecked. Zero stays zero."""
    size = length(vectors)[..., None]
    return vectors / np.where(size > 0, size, 1.0)


def unit(vectors: ArrayLike, name: str = "vector", size: int = 3) -> Floats:
    """(..., 3) scaled to length 1. A zero vector is refused under `name`."""
    array = finite(vectors, name, (size,))
    largest = np.abs(array).max(axis=-1, keepdims=True)
    refuse(largest[..., 0] == 0, name + "{at} has zero length; give a vector that is not zero")
    return normalised(array / largest)


def along(vectors: ArrayLike, axis: ArrayLike) -> Floats:
    """The part of each (..., 3) vector that is parallel to `axis`."""
    array, direction = finite(vectors, "vectors", (3,)), unit(axis, "axis")
    common_shape(vectors=array.shape[:-1], axis=direction.shape[:-1])
    return dot(array, direction)[..., None] * direction


def across(vectors: ArrayLike, axis: ArrayLike) -> Floats:
    """The part of each (..., 3) vector that is perpendicular to `axis`."""
    return finite(vectors, "vectors", (3,)) - along(vectors, axis)


def angle_between(a: ArrayLike, b: ArrayLike) -> Floats:
    """The angle in [0, pi] between directions, accurate near both ends."""
    a, b = unit(a, "a"), unit(b, "b")
    common_shape(a=a.shape[:-1], b=b.shape[:-1])
    return 2 * np.arctan2(length(a - b), length(a + b))


def perpendicular(direction: ArrayLike) -> Floats:
    """Some unit vector at right angles to each (..., 3) direction."""
    direction = unit(direction, "direction")
    least = np.eye(3)[np.argmin(np.abs(direction), axis=-1)]
    return normalised(np.cross(direction, least))


def frame_around(normal: Floats) -> Floats:
    """A (3, 3) rotation whose Z is the unit `normal` and whose X is level."""
    x = np.cross((0.0, 0.0, 1.0), normal)
    x = normalised(x) if length(x) > VERTICAL else normalised(across((1, 0, 0), normal))
    return np.stack([x, np.cross(normal, x), normal], axis=-1)


def apply(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times each vector, unchecked."""
    if matrices.ndim == 2:
        return vectors @ matrices.T
    return np.einsum("...ij,...j->...i", matrices, vectors)


def transposed(matrices: Floats) -> Floats:
    return np.swapaxes(matrices, -1, -2)


def any_each(mask: Mask) -> Mask:
    """Whether each item along the first axis has anything true. numpy's own is slow on short rows."""
    rows = mask.reshape(len(mask), int(np.prod(mask.shape[1:])))
    return rows @ np.ones(rows.shape[1], np.float32) > 0


def bounds(points: Points) -> tuple[Floats, Floats]:
    """The low and high corners of (n, d) points."""
    # Column by column: numpy reduces down a short row several times slower.
    columns = points.T
    return np.array([c.min() for c in columns]), np.array([c.max() for c in columns])


def extent(points: Points) -> float:
    """The diagonal of the box round (n, d) points."""
    low, high = bounds(points)
    return float(safe_length(high - low))


def determinant(linear: Floats) -> Floats:
    """Of each (..., 3, 3). Several times as fast as numpy's on many small matrices."""
    (a, b, c), (d, e, f), (g, h, i) = ([linear[..., row, column] for column in range(3)] for row in range(3))
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)
