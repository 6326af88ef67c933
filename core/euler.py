"""Euler angles as Blender has them.

The angles are always listed as (x, y, z). The order names which fixed world axis turns
first, so "XYZ" is Rz Ry Rx.
"""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Floats, Indices, Mask
from .checks import common_shape, finite, one_of
from .rotations import as_rotation

EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
# Below this cosine of the middle angle, the outer two turn about the same line.
_GIMBAL_LOCK = 1e-14
# Beside a hint the angles come from float32 poses, where a wider band is only noise.
_NOISY_GIMBAL_LOCK = 3e-7
# The other set of angles is taken only if it is nearer by this much, so that rounding decides no tie.
_CLEARLY_NEARER = 1e-6


def euler_axes(order: str) -> tuple[int, int, int, float]:
    """The first, middle and last axis, and +1 if they are in cyclic order or -1 if not."""
    i, j, k = ("XYZ".index(letter) for letter in one_of(order, "order", EULER_ORDERS))
    return i, j, k, 1.0 if (j - i) % 3 == 1 else -1.0


def matrix_from_euler(angles: ArrayLike, order: str = "XYZ") -> Floats:
    """(..., 3) angles to (..., 3, 3) rotations."""
    i, j, k, parity = euler_axes(order)
    angles = finite(angles, "angles", (3,))
    sines, cosines = parity * np.sin(angles), np.cos(angles)
    si, sj, sk = sines[..., i], sines[..., j], sines[..., k]
    ci, cj, ck = cosines[..., i], cosines[..., j], cosines[..., k]
    m = np.empty((*angles.shape, 3))
    m[..., i, i], m[..., i, j], m[..., i, k] = cj * ck, si * sj * ck - ci * sk, ci * sj * ck + si * sk
    m[..., j, i], m[..., j, j], m[..., j, k] = cj * sk, si * sj * sk + ci * ck, ci * sj * sk - si * ck
    m[..., k, i], m[..., k, j], m[..., k, k] = -sj, si * cj, ci * cj
    return m


def euler_from_matrix(matrix: ArrayLike, order: str = "XYZ", near: ArrayLike | None = None) -> Floats:
    """(..., 3, 3) or (..., 4, 4) rotations to (..., 3) angles, which rebuild them even at gimbal lock.

    Of all the angles that do, those closest to `near` are returned. Without it the
    middle angle lies in [-pi/2, pi/2] and the others in [-pi, pi].
    """
    m = as_rotation(matrix)
    i, _, _, _ = euler_axes(order)
    if near is None:
        return _solve(m, order, np.zeros(()), _GIMBAL_LOCK)
    near = finite(near, "near", (3,))
    common_shape(matrix=m.shape[:-2], near=near.shape[:-1])
    angles = _solve(m, order, near[..., i], _NOISY_GIMBAL_LOCK)
    first, second = near + wrapped(angles - near), near + wrapped(_twin(angles, order) - near)
    use_second = (np.abs(second - near) - np.abs(first - near)) @ np.ones(3) < -_CLEARLY_NEARER
    return np.where(use_second[..., None], second, first)


def continuous_euler(matrices: Floats, order: str, near: Floats) -> Floats:
    """(..., n, 3) angles for sequences of rotations, each starting by its `near`, with no needless jump."""
    i, j, _, _ = euler_axes(order)
    near = near[..., None, :]
    angles = _solve(matrices, order, np.zeros(()), _GIMBAL_LOCK)
    locked = np.abs(np.cos(angles[..., j])) < _NOISY_GIMBAL_LOCK
    if locked.any():
        # In the lock the first angle is free, so it keeps the value that it last had.
        held = np.take_along_axis(angles[..., i], last_where(~locked), axis=-1)
        held = np.where(locked.all(axis=-1, keepdims=True), near[..., i], held)
        angles = _solve(matrices, order, held, _NOISY_GIMBAL_LOCK)
    twins = _twin(angles, order)

    def gap(a: Floats, b: Floats) -> Floats:
        return np.abs(wrapped(a - b)) @ np.ones(3)

    def before(values: Floats) -> Floats:
        return np.concatenate([near, values[..., :-1, :]], axis=-2)

    previous = before(angles)
    on_twin = np.cumsum(gap(twins, previous) < gap(angles, previous) - _CLEARLY_NEARER, axis=-1) % 2 == 1
    chosen = np.where(on_twin[..., None], twins, angles)
    wraps = np.round((chosen - before(chosen)) / (2 * np.pi))
    return chosen - 2 * np.pi * np.cumsum(wraps, axis=-2)


def last_where(mask: Mask) -> Indices:
    """For each place along the last axis, the latest place where `mask` is true, or else the first where it is."""
    places = np.where(mask, np.arange(mask.shape[-1]), np.argmax(mask, axis=-1)[..., None])
    return np.maximum.accumulate(places, axis=-1)


def wrapped(angles: Floats, period: float = 2 * np.pi) -> Floats:
    """`angles` brought within half a period of zero."""
    return angles - period * np.round(angles / period)


def _solve(m: Floats, order: str, locked_first: Floats, lock: float) -> Floats:
    i, j, k, parity = euler_axes(order)
    cosine = np.hypot(m[..., i, i], m[..., j, i])
    first = np.where(cosine < lock, parity * locked_first, np.arctan2(m[..., k, j], m[..., k, k]))
    # The last angle is found from what the first leaves over, so their errors cancel.
    s, c = np.sin(first), np.cos(first)
    angles = np.empty((*first.shape, 3))
    angles[..., i] = first
    angles[..., j] = np.arctan2(-m[..., k, i], cosine)
    angles[..., k] = np.arctan2(s * m[..., i, k] - c * m[..., i, j], c * m[..., j, j] - s * m[..., j, k])
    return parity * angles + 0.0


def _twin(angles: Floats, order: str) -> Floats:
    """The other set of angles for the same rotation."""
    middle = euler_axes(order)[1]
    twin = angles + np.pi
    twin[..., middle] = np.pi - angles[..., middle]
    return twin
