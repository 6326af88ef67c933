"""Maps of the 2D plane as homogeneous (..., 3, 3) matrices."""

from __future__ import annotations

from typing import cast

import numpy as np

from .array_types import ArrayLike, Complexes, Floats, Points
from .checks import GeometryError, common_shape, finite, refuse, shaped, vector
from .regions import Circle, ConvexPolygon, Rectangle, Region
from .transforms import about, from_parts, map_points
from .vectors import PARALLEL, length, unit

__all__ = [
    "Circle",
    "ConvexPolygon",
    "Rectangle",
    "Region",
    "circle_to_viewport",
    "complex_from_matrix",
    "from_polar",
    "instances",
    "matrix_from_complex",
    "placement",
    "reflection",
    "rotation",
    "scaling",
    "to_polar",
    "transform_points",
    "translation",
    "window_to_viewport",
]

_ORIGIN = (0.0, 0.0)
# The shear that float32 rounding leaves in a turn, as a share of its scale.
_SHEAR_NOISE = 1e-6


def translation(offset: ArrayLike) -> Floats:
    """The move by each (..., 2) offset."""
    return from_parts(np.eye(2), finite(offset, "offset", (2,)))


def scaling(factors: ArrayLike, centre: ArrayLike = _ORIGIN) -> Floats:
    """Scaling about `centre` by one factor, or by (..., 2) factors along X and Y."""
    values = finite(factors, "factors")
    values = np.full(2, values) if values.ndim == 0 else finite(values, "factors", (2,))
    return about(finite(centre, "centre", (2,)), values[..., None] * np.eye(2))


def rotation(angle: ArrayLike, centre: ArrayLike = _ORIGIN) -> Floats:
    """The anticlockwise turn about `centre`."""
    return matrix_from_complex(from_polar(1.0, angle), centre)


def reflection(point: ArrayLike, direction: ArrayLike) -> Floats:
    """The mirror in the line through `point` along `direction`."""
    d = unit(direction, "direction", 2)
    return about(finite(point, "point", (2,)), 2 * d[..., :, None] * d[..., None, :] - np.eye(2))


def transform_points(matrix: ArrayLike, points: ArrayLike) -> Points:
    """The images of (..., 2) points, divided by w."""
    return map_points(finite(matrix, "matrix", (3, 3)), finite(points, "points", (2,)))


def placement(position: ArrayLike, angle: ArrayLike = 0.0, scale: ArrayLike = 1.0) -> Floats:
    """Scale a figure about its origin, turn it, and put its origin at `position`."""
    turn = matrix_from_complex(from_polar(finite(scale, "scale"), angle))
    return from_parts(turn[..., :2, :2], finite(position, "position", (2,)))


def instances(figure: ArrayLike, placements: ArrayLike) -> Floats:
    """An (n, 2) figure under each of (..., 3, 3) placements, as (..., n, 2)."""
    matrices = finite(placements, "placements", (3, 3))[..., None, :, :]
    return map_points(matrices, finite(figure, "figure", (-1, 2), batch=False))


def from_polar(scale: ArrayLike, angle: ArrayLike) -> Complexes:
    """The complex number that scales by `scale` and turns by `angle`."""
    scale, angle = finite(scale, "scale"), finite(angle, "angle")
    common_shape(scale=scale.shape, angle=angle.shape)
    return scale * (np.cos(angle) + 1j * np.sin(angle))


def _parts(z: ArrayLike) -> tuple[Floats, Floats]:
    array = np.asarray(z) if np.iscomplexobj(cast(complex, z)) else shaped(z, "z", ())
    return finite(array.real, "z"), finite(array.imag, "z")


def to_polar(z: ArrayLike) -> tuple[Floats, Floats]:
    """The scale and the angle, in [-pi, pi], of complex numbers."""
    x, y = _parts(z)
    return np.hypot(x, y), np.arctan2(y, x)


def matrix_from_complex(z: ArrayLike, centre: ArrayLike = _ORIGIN) -> Floats:
    """Multiplication by complex `z`, about `centre`."""
    x, y = _parts(z)
    linear = np.stack([x, -y, y, x], axis=-1).reshape(*x.shape, 2, 2)
    return about(finite(centre, "centre", (2,)), linear)


def complex_from_matrix(matrix: ArrayLike) -> Floats:
    """The complex number of a turn with a uniform scale. Any translation is left out."""
    m = finite(matrix, "matrix", (3, 3))
    z = (m[..., 0, 0] + m[..., 1, 1]) / 2 + 1j * (m[..., 1, 0] - m[..., 0, 1]) / 2
    rest = np.hypot(m[..., 0, 0] - m[..., 1, 1], m[..., 1, 0] + m[..., 0, 1])
    refuse(rest > _SHEAR_NOISE * np.abs(z), "matrix{at} must be a turn with a uniform scale, but it shears or mirrors")
    return z


def window_to_viewport(window: ArrayLike, viewport: ArrayLike, keep_aspect: bool = False) -> Floats:
    """The map that shows `window` in `viewport`.

    Both are given by their lower left and upper right corners. A turned window is given by
    three: lower left, lower right, upper left. `keep_aspect` centres it undistorted.
    """
    corners = finite(window, "window", (-1, 2), batch=False)
    if len(corners) not in (2, 3):
        raise GeometryError(f"window must be 2 or 3 corners, got {len(corners)}")
    sides = np.diag(corners[1] - corners[0]) if len(corners) == 2 else corners[1:] - corners[0]
    if abs(np.linalg.det(sides)) <= PARALLEL * length(sides).prod():
        raise GeometryError("the window has no area; its corners must not be collinear")
    low, high = finite(viewport, "viewport", (2, 2), batch=False)
    size = high - low
    if not size.all():
        raise GeometryError("the viewport has no area; its corners must differ in both x and y")
    if keep_aspect:
        size = np.sign(size) * length(sides) * (np.abs(size) / length(sides)).min()
    linear = size[:, None] * np.linalg.inv(sides.T)
    return from_parts(linear, (low + high) / 2 - linear @ (corners[0] + sides.sum(axis=0) / 2))


def circle_to_viewport(window: Circle, viewport: Circle | ArrayLike, keep_aspect: bool = True) -> Floats:
    """The map that shows a circular window in a circle, or in a rectangle's two corners."""
    if not isinstance(window, Circle):
        raise GeometryError(f"window must be a Circle, got {window!r:.80}")
    if isinstance(viewport, Circle):
        viewport = [viewport.centre - viewport.radius, viewport.centre + viewport.radius]
    centre = vector(window.centre, "centre", 2)
    return window_to_viewport([centre - window.radius, centre + window.radius], viewport, keep_aspect)
