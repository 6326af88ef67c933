"""Quaternions as (..., 4) arrays in the order w, x, y, z. They need not be unit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import euler, rotations
from .array_types import ArrayLike, Floats
from .checks import GeometryError, common_shape, finite, in_range, linear_part, refuse
from .vectors import apply, dot, normalised, safe_length, unit

__all__ = [
    "Polar",
    "conjugate",
    "continuous",
    "from_axis_angle",
    "from_euler",
    "from_matrix",
    "from_polar",
    "inverse",
    "norm",
    "polar",
    "power",
    "product",
    "roots",
    "rotate",
    "slerp",
    "to_axis_angle",
    "to_euler",
    "to_matrix",
]


class Polar(NamedTuple):
    """q = modulus (cos argument + axis sin argument). It turns by twice the argument."""

    modulus: Floats
    argument: Floats
    axis: Floats


def product(a: ArrayLike, b: ArrayLike) -> Floats:
    """Hamilton's product a b. As a rotation it applies `b` first."""
    a, b = finite(a, "a", (4,)), finite(b, "b", (4,))
    common_shape(a=a.shape[:-1], b=b.shape[:-1])
    u, v = a[..., 1:], b[..., 1:]
    with np.errstate(all="ignore"):
        scalar = a[..., :1] * b[..., :1] - dot(u, v)[..., None]
        vector = a[..., :1] * v + b[..., :1] * u + np.cross(u, v)
    return in_range(np.concatenate([scalar, vector], axis=-1), "the product")


def conjugate(q: ArrayLike) -> Floats:
    """`q` with its vector part negated."""
    return finite(q, "q", (4,)) * (1, -1, -1, -1)


def norm(q: ArrayLike) -> Floats:
    """The length of `q`."""
    return safe_length(finite(q, "q", (4,)))


def inverse(q: ArrayLike) -> Floats:
    """The quaternion whose product with `q` is 1."""
    return in_range(conjugate(unit(q, "q", 4)) / norm(q)[..., None], "the inverse")


def polar(q: ArrayLike) -> Polar:
    """Modulus, argument in [0, pi] and unit axis. A real quaternion gets the axis Z."""
    q = finite(q, "q", (4,))
    sine = safe_length(q[..., 1:])
    real = (sine == 0)[..., None]
    axis = np.where(real, (0.0, 0.0, 1.0), q[..., 1:] / np.where(real, 1.0, sine[..., None]))
    return Polar(norm(q), np.arctan2(sine, q[..., 0]), axis)


def from_polar(modulus: ArrayLike, argument: ArrayLike, axis: ArrayLike) -> Floats:
    """The inverse of `polar`."""
    modulus, argument, axis = finite(modulus, "modulus"), finite(argument, "argument"), unit(axis, "axis")
    batch = common_shape(modulus=modulus.shape, argument=argument.shape, axis=axis.shape[:-1])
    q = np.empty((*batch, 4))
    q[..., 0] = modulus * np.cos(argument)
    q[..., 1:] = (modulus * np.sin(argument))[..., None] * axis
    return q


def power(q: ArrayLike, exponent: ArrayLike) -> Floats:
    """The principal value of `q` to a real power."""
    modulus, argument, axis = polar(q)
    exponent = finite(exponent, "exponent")
    common_shape(q=np.shape(modulus), exponent=exponent.shape)
    refuse((modulus == 0) & (exponent < 0), "q{at} is zero, so it has no negative power")
    with np.errstate(over="ignore"):
        return from_polar(in_range(modulus**exponent, "the power"), argument * exponent, axis)


def roots(q: ArrayLike, n: int) -> Floats:
    """The (..., n, 4) n-th roots of `q` that share its axis, the principal one first."""
    if not isinstance(n, int | np.integer) or n < 1:
        raise GeometryError(f"n must be a whole number from 1 up, got {n!r}")
    modulus, argument, axis = polar(q)
    arguments = (argument[..., None] + 2 * np.pi * np.arange(n)) / n
    return from_polar(modulus[..., None] ** (1 / n), arguments, axis[..., None, :])


def rotate(q: ArrayLike, points: ArrayLike) -> Floats:
    """q p q⁻¹ for (..., 3) points."""
    matrices, points = to_matrix(q), finite(points, "points", (3,))
    common_shape(q=matrices.shape[:-2], points=points.shape[:-1])
    return apply(matrices, points)


def slerp(a: ArrayLike, b: ArrayLike, fraction: ArrayLike, shortest: bool = True) -> Floats:
    """The unit quaternion `fraction` of the way from `a` to `b`, at a steady rate of turn."""
    start = unit(a, "a", 4)
    step = product(conjugate(start), unit(b, "b", 4))
    if shortest:
        step = np.where(step[..., :1] < 0, -step, step)
    return product(start, power(step, finite(fraction, "fraction")))


def continuous(q: ArrayLike) -> Floats:
    """A (..., n, 4) sequence with its signs chosen so that neighbours are close."""
    q = finite(q, "q", (-1, 4)).copy()
    flips = np.where(dot(q[..., 1:, :], q[..., :-1, :]) < 0, -1.0, 1.0)
    q[..., 1:, :] *= np.cumprod(flips, axis=-1)[..., None]
    return q


def from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Floats:
    """The unit quaternion of a turn."""
    return from_polar(1.0, finite(angle, "angle") / 2, axis)


def to_axis_angle(q: ArrayLike) -> tuple[Floats, Floats]:
    """The unit axis and the angle in [0, pi] that `q` turns by."""
    q = unit(q, "q", 4)
    _, argument, axis = polar(np.where(q[..., :1] < 0, -q, q))
    return axis, 2 * argument


def from_matrix(matrix: ArrayLike) -> Floats:
    """The unit quaternion, with w >= 0, of each (..., 3, 3) rotation."""
    matrices = linear_part(matrix)
    q = np.empty((matrices.size // 9, 4))
    for part, components in rotations.scaled_quaternions(matrices, rotations.RIGID_TOLERANCE):
        q[part] = normalised(np.stack(components, axis=-1))
    q[q[:, 0] < 0] *= -1
    return q.reshape(*matrices.shape[:-2], 4)


def to_matrix(q: ArrayLike) -> Floats:
    """The (..., 3, 3) rotation of `q`, whatever its length."""
    q = unit(q, "q", 4)
    entries = np.empty((*q.shape[:-1], 9))
    rotations.fill_from_quaternion(entries, *np.moveaxis(q, -1, 0))
    return entries.reshape(*q.shape[:-1], 3, 3)


def from_euler(angles: ArrayLike, order: str = "XYZ") -> Floats:
    """The unit quaternion of (..., 3) Euler angles in one of Blender's orders."""
    return from_matrix(euler.matrix_from_euler(angles, order))


def to_euler(q: ArrayLike, order: str = "XYZ") -> Floats:
    """The (..., 3) Euler angles of `q` in one of Blender's orders."""
    return euler.euler_from_matrix(to_matrix(q), order)
