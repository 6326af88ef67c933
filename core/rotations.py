"""Rotation matrices: to and from axis and angle, and between frames and directions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .array_types import ArrayLike, Floats
from .checks import GeometryError, at_index, common_shape, finite, linear_part, refuse, shaped
from .vectors import PARALLEL, angle_between, length, normalised, perpendicular, safe_length, transposed, unit

# The stretch that a rotation may show: about a hundred float32 roundings.
RIGID_TOLERANCE = 1e-5
# Items in one pass, so that every temporary stays in the processor's cache.
_CHUNK = 8192
# Between these, a squared length has neither underflowed nor overflowed.
_LEAST_SQUARE, _GREATEST_SQUARE = 1e-200, 1e200
# Below this length, the squares of a vector's components lose digits.
_LEAST_LENGTH = 1e-150
# What rounding leaves of the cross product of parallel unit vectors.
_CROSS_NOISE = 1e-15
# The symmetric 4 q qᵀ, as indices into its ten distinct entries.
_OUTER = np.array([[0, 4, 5, 6], [4, 1, 7, 8], [5, 7, 2, 9], [6, 8, 9, 3]])


def matrix_from_axis_angle(axis: ArrayLike, angle: ArrayLike) -> Floats:
    """(..., 3) axes and (...) angles to (..., 3, 3) rotations."""
    axes, angles = shaped(axis, "axis", (3,)), finite(angle, "angle")
    batch = common_shape(axis=axes.shape[:-1], angle=angles.shape)
    flat_axes = np.broadcast_to(axes, (*batch, 3)).reshape(-1, 3)
    flat_angles = np.broadcast_to(angles, batch).reshape(-1)
    result = np.empty((len(flat_angles), 9))
    for start in range(0, len(result), _CHUNK):
        part = slice(start, start + _CHUNK)
        x, y, z = np.ascontiguousarray(flat_axes[part].T)
        with np.errstate(all="ignore"):
            square = x * x + y * y + z * z
        if not (square.min() > _LEAST_SQUARE and square.max() < _GREATEST_SQUARE):
            return matrix_from_axis_angle(unit(axes, "axis"), angles)
        # Half angles keep every digit of a small turn, where 1 - cos would not.
        half = flat_angles[part] / 2
        factor = np.sin(half) / np.sqrt(square)
        fill_from_quaternion(result[part], np.cos(half), x * factor, y * factor, z * factor)
    return result.reshape(*batch, 3, 3)


def fill_from_quaternion(out: Floats, w: Floats, x: Floats, y: Floats, z: Floats) -> None:
    """Write the rotations of unit quaternions into (..., 9)."""
    x2, y2, z2 = x + x, y + y, z + z
    xx, yy, zz, xy, xz, yz = x * x2, y * y2, z * z2, x * y2, x * z2, y * z2
    wx, wy, wz = w * x2, w * y2, w * z2
    out[..., 0], out[..., 1], out[..., 2] = 1 - (yy + zz), xy - wz, xz + wy
    out[..., 3], out[..., 4], out[..., 5] = xy + wz, 1 - (xx + zz), yz - wx
    out[..., 6], out[..., 7], out[..., 8] = xz - wy, yz + wx, 1 - (xx + yy)


def axis_angle_from_matrix(matrix: ArrayLike, tolerance: float = RIGID_TOLERANCE) -> tuple[Floats, Floats]:
    """(..., 3, 3) rotations to unit axes (..., 3) and angles (...) in [0, pi].

    The axis of no turn at all is Z. A stretch above `tolerance` is refused. A (..., 4, 4) gives its turn.
    """
    matrices = linear_part(matrix)
    batch = matrices.shape[:-2]
    axes, angles = np.empty((matrices.size // 9, 3)), np.empty(matrices.size // 9)
    for part, (w, x, y, z) in scaled_quaternions(matrices, tolerance):
        sine = np.sqrt(x * x + y * y + z * z)
        tiny = sine < _LEAST_LENGTH
        if tiny.any():
            sine[tiny] = safe_length(np.stack([x[tiny], y[tiny], z[tiny]], axis=-1))
        angles[part] = 2 * np.arctan2(sine, np.abs(w))
        if tiny.any():
            still = sine == 0
            z[still] = sine[still] = 1.0
        sine = np.copysign(sine, w)
        axes[part, 0], axes[part, 1], axes[part, 2] = x / sine, y / sine, z / sine
    return axes.reshape(*batch, 3), angles.reshape(batch)[()]


def scaled_quaternions(matrices: Floats, tolerance: float) -> Iterator[tuple[slice, list[Floats]]]:
    """Check rotations chunk by chunk, and yield a multiple of each one's quaternion.

    There are four formulas for it, and each loses its digits near some rotations. Each rotation gets the one that
    gives the largest result (Shepperd's method).
    """
    flat = matrices.reshape(-1, 9)
    for start in range(0, len(flat), _CHUNK):
        part = slice(start, start + _CHUNK)
        entries = np.ascontiguousarray(flat[part].T)
        if not _roughly_rigid(entries, tolerance):
            _refuse_non_rotations(matrices, part, tolerance)
        a, b, c, d, e, f, g, h, i = entries
        count = len(a)
        outer = np.empty((10, count))
        plus, minus, total, difference = 1 + a, 1 - a, e + i, e - i
        np.add(plus, total, out=outer[0])
        np.subtract(plus, total, out=outer[1])
        np.add(minus, difference, out=outer[2])
        np.subtract(minus, difference, out=outer[3])
        np.subtract(h, f, out=outer[4])
        np.subtract(c, g, out=outer[5])
        np.subtract(d, b, out=outer[6])
        np.add(b, d, out=outer[7])
        np.add(c, g, out=outer[8])
        np.add(f, h, out=outer[9])
        late = np.maximum(outer[2], outer[3]) > np.maximum(outer[0], outer[1])
        odd = (late & (difference < 0)) | (~late & (total < 0))
        row = (late.view(np.uint8) * 2 + odd).astype(np.intp)
        columns = np.arange(count)
        yield part, [outer.take((offsets * count).take(row) + columns) for offsets in _OUTER]


def _roughly_rigid(entries: Floats, tolerance: float) -> bool:
    """A quick test of nine rows of entries, which errs only towards no. NaN fails it."""
    a, b, c, d, e, f, g, h, i = entries
    with np.errstate(all="ignore"):
        errors = (
            a * a + b * b + c * c - 1,
            d * d + e * e + f * f - 1,
            a * d + b * e + c * f,
            b * f - c * e - g,
            c * d - a * f - h,
            a * e - b * d - i,
        )
        return all(error.max() < tolerance / 3 and error.min() > -tolerance / 3 for error in errors)


def _refuse_non_rotations(matrices: Floats, part: slice, tolerance: float) -> None:
    chunk = matrices.reshape(-1, 3, 3)[part]
    if not np.isfinite(chunk).all():
        finite(matrices, "matrix", (3, 3))
    off = stretch(chunk)
    bad = (off > tolerance) | (np.linalg.det(chunk) < 0)
    if bad.any():
        first = int(np.argmax(bad))
        index = tuple(int(i) for i in np.unravel_index(part.start + first, matrices.shape[:-2]))
        if off[first] > tolerance:
            cause = f"it has scale or shear of {off[first]:.3g}; nearest_rotation gives the closest one"
        else:
            cause = "it mirrors (determinant -1); describe reads mirrored matrices"
        raise GeometryError(f"matrix{at_index(index)} must be a rotation, but {cause}")


def as_rotation(matrix: ArrayLike) -> Floats:
    """`matrix` as (..., 3, 3), refused unless each is a rotation."""
    matrices = linear_part(matrix)
    if matrices.size and not _roughly_rigid(matrices.reshape(-1, 9).T, RIGID_TOLERANCE):
        _refuse_non_rotations(matrices, slice(0, None), RIGID_TOLERANCE)
    return matrices


def stretch(linear: Floats) -> Floats:
    """The largest relative change of length that each (..., 3, 3) makes."""
    return np.abs(np.linalg.svd(linear, compute_uv=False) - 1).max(axis=-1)


def nearest_rotation(matrix: ArrayLike, mirror: bool = False) -> Floats:
    """The rotation closest to each (..., 3, 3). With `mirror`, determinant -1 may stay."""
    u, _, vt = np.linalg.svd(finite(linear_part(matrix), "matrix", (3, 3)))
    if not mirror:
        u[..., 2] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt


def rotation_between_frames(source: ArrayLike, target: ArrayLike) -> Floats:
    """V Uᵀ: the rotation that takes the columns of U, `source`, to those of V, `target`."""
    u = finite(linear_part(source, "source"), "source", (3, 3))
    v = finite(linear_part(target, "target"), "target", (3, 3))
    common_shape(source=u.shape[:-2], target=v.shape[:-2])
    for name, frame in (("source", u), ("target", v)):
        off = np.asarray(stretch(frame))
        refuse(off > RIGID_TOLERANCE, name + "{at} must be orthonormal, but is off by {got}", off)
    result = v @ transposed(u)
    refuse(np.linalg.det(result) < 0, "the frames{at} differ in handedness, so no rotation joins them")
    return result


def rotation_between(source: ArrayLike, target: ArrayLike) -> Floats:
    """The least rotation from one (..., 3) direction to another; some half turn if opposite."""
    a, b = unit(source, "source"), unit(target, "target")
    common_shape(source=a.shape[:-1], target=b.shape[:-1])
    # a × b equals a × (b ± a), and the shorter of those is free of cancellation.
    axis = np.cross(a, np.where((length(a + b) < 1)[..., None], b + a, b - a))
    axis = np.where((length(axis) > _CROSS_NOISE)[..., None], axis, perpendicular(a))
    return matrix_from_axis_angle(axis, angle_between(a, b))


def rotation_between_pairs(source: ArrayLike, target: ArrayLike) -> Floats:
    """The rotation from one (..., 2, 3) pair of directions to another.

    The first direction is met exactly, and the second as nearly as that allows.
    """
    return rotation_between_frames(_frame_of(source, "source"), _frame_of(target, "target"))


def _frame_of(pair: ArrayLike, name: str) -> Floats:
    directions = unit(finite(pair, name, (2, 3)), name)
    first = directions[..., 0, :]
    normal = np.cross(first, directions[..., 1, :])
    refuse(length(normal) < PARALLEL, name + "{at} must be two directions that are not parallel")
    second = normalised(np.cross(normal, first))
    return np.stack([first, second, np.cross(first, second)], axis=-1)
