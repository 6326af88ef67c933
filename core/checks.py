"""Turning what callers pass into clean float64 arrays, or saying why not."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from .array_types import ArrayLike, Floats, Mask, Transform
from .notices import GeometryError as GeometryError

# How far float32 rounding may leave an affine matrix's bottom row from (0, 0, 0, 1).
_BOTTOM_ROW_NOISE = 1e-6


def first_index(mask: Mask) -> tuple[int, ...]:
    """Where `mask` is first true."""
    return tuple(int(i) for i in np.unravel_index(int(np.argmax(mask)), np.shape(mask)))


def at_index(index: tuple[int, ...]) -> str:
    """The words that place an item in a batch; nothing for a single item."""
    if not index:
        return ""
    return f" at index {index[0] if len(index) == 1 else index}"


def refuse(mask: ArrayLike, message: str, values: Floats | None = None) -> None:
    """Raise if `mask` is true anywhere. `message` may hold `{at}`, and `{got}` for `values`."""
    mask = np.asarray(mask)
    if mask.any():
        index = first_index(mask)
        got = "" if values is None else show(values[index])
        raise GeometryError(message.replace("{at}", at_index(index)).replace("{got}", got))


def show(value: ArrayLike, digits: int = 6) -> str:
    """A number, or nested tuples of numbers, as short text."""
    value = np.asarray(value)
    if value.ndim == 0:
        return f"{float(value) + 0.0:.{digits}g}"
    return "(" + ", ".join(show(item, digits) for item in value) + ")"


def shortest_float32(value: float) -> float:
    """The number with the fewest digits that is the same float32."""
    return float(str(np.float32(value))) + 0.0


def shaped(value: ArrayLike, name: str, shape: tuple[int, ...], batch: bool = True) -> Floats:
    """`value` as float64, ending in `shape`. A size of -1 stands for any."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "fiubO" or value is None:
            raise TypeError
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise GeometryError(f"{name} must be {_wanted(shape, batch)}, got {value!r:.80}") from None
    leading = array.ndim - len(shape)
    if (
        leading < 0
        or (leading and not batch)
        or any(want not in (-1, got) for want, got in zip(shape, array.shape[leading:], strict=True))
    ):
        raise GeometryError(f"{name} must be {_wanted(shape, batch)}, got shape {array.shape}")
    return array


def _wanted(shape: tuple[int, ...], batch: bool) -> str:
    if not shape:
        return "a number or an array of numbers" if batch else "one number"
    sizes = ["n" if size < 0 else str(size) for size in shape]
    if batch:
        sizes.insert(0, "...")
    if len(sizes) == 1:
        return f"numbers of shape ({sizes[0]},)"
    return f"numbers of shape ({', '.join(sizes)})"


def finite(value: ArrayLike, name: str, shape: tuple[int, ...] = (), batch: bool = True) -> Floats:
    """As `shaped`, and free of NaN and infinity."""
    array = shaped(value, name, shape, batch)
    good = np.isfinite(array)
    if not good.all():
        item_axes = tuple(range(-sum(size > 0 for size in shape), 0))
        refuse(~good.all(axis=item_axes), name + "{at} must be finite, got {got}", array)
    return array


def vector(value: ArrayLike, name: str, size: int = 3) -> Floats:
    """Exactly one finite vector, as an array of its own."""
    return finite(value, name, (size,), batch=False).copy()


def number(value: ArrayLike, name: str) -> float:
    """Exactly one finite number."""
    return float(finite(value, name, batch=False))


def positive(value: ArrayLike, name: str) -> float:
    """Exactly one finite number above zero."""
    result = number(value, name)
    if result <= 0:
        raise GeometryError(f"{name} must be above zero, got {result:g}")
    return result


def one_of(value: str, name: str, choices: Collection[str]) -> str:
    """`value`, which must be among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise GeometryError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def common_shape(**batches: tuple[int, ...]) -> tuple[int, ...]:
    """The shape that the named batches broadcast to."""
    try:
        return np.broadcast_shapes(*batches.values())
    except ValueError:
        got = " and ".join(f"{shape} for {name}" for name, shape in batches.items())
        raise GeometryError(f"batch shapes must match or broadcast, got {got}") from None


def _ends_in(matrix: ArrayLike, shape: tuple[int, int]) -> bool:
    try:
        return np.shape(np.asarray(matrix))[-2:] == shape
    except (TypeError, ValueError):
        return False


def homogeneous(matrix: ArrayLike, name: str = "matrix", batch: bool = True) -> Transform:
    """A finite (..., 4, 4). A (..., 3, 3) stands for the same map about the origin."""
    if not _ends_in(matrix, (3, 3)):
        return finite(matrix, name, (4, 4), batch)
    linear = finite(matrix, name, (3, 3), batch)
    result = np.zeros((*linear.shape[:-2], 4, 4))
    result[..., :3, :3], result[..., 3, 3] = linear, 1
    return result


def linear_part(matrix: ArrayLike, name: str = "matrix") -> Floats:
    """A (..., 3, 3), which may hold NaN. Of an affine (..., 4, 4), the part that is left without its translation."""
    if _ends_in(matrix, (4, 4)):
        return affine(matrix, name)[..., :3, :3]
    return shaped(matrix, name, (3, 3))


def affine(matrix: ArrayLike, name: str = "matrix", batch: bool = True) -> Transform:
    """As `homogeneous`, with a bottom row of (0, 0, 0, 1)."""
    array = homogeneous(matrix, name, batch)
    bottom = array[..., 3, :]
    refuse(
        np.abs(bottom - (0, 0, 0, 1)).max(axis=-1) > _BOTTOM_ROW_NOISE,
        name + "{at} must end in the row (0, 0, 0, 1), got {got}: is it transposed, or a perspective?",
        bottom,
    )
    return array


def in_range(result: Floats, what: str) -> Floats:
    """`result`, unless finite input has overflowed on the way to it."""
    if not np.isfinite(result).all():
        raise GeometryError(f"{what} is too large for float64; use smaller numbers")
    return result
