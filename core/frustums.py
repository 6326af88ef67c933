"""The viewing pipeline as OpenGL has it: frustum to cube, cube to viewport.

The eye is at the origin and looks down -Z. The near plane goes to z = -1.
"""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Transform
from .checks import GeometryError, finite, number, positive, vector
from .planes import Plane
from .transforms import from_parts


def _span(low: float, high: float, names: str) -> tuple[float, float]:
    """The sum and the difference of two bounds."""
    low, high = number(low, names), number(high, names)
    if low >= high:
        raise GeometryError(f"{names} must be in rising order, got {low:g} and {high:g}")
    return high + low, high - low


def box_to_cube(left: float, right: float, bottom: float, top: float, near: float, far: float) -> Transform:
    """The (4, 4) that takes a parallel view's box to the cube from -1 to 1."""
    sums, sizes = np.transpose(
        [
            _span(left, right, "left and right"),
            _span(bottom, top, "bottom and top"),
            _span(near, far, "near and far"),
        ]
    )
    return from_parts(np.diag((2, 2, -2) / sizes), -sums / sizes)


def frustum_to_cube(left: float, right: float, bottom: float, top: float, near: float, far: float) -> Transform:
    """The (4, 4) that takes a frustum, whose sides are given on its near plane, to the cube."""
    near, far = positive(near, "near"), number(far, "far")
    to_box = np.array([[near, 0, 0, 0], [0, near, 0, 0], [0, 0, near + far, near * far], [0, 0, -1, 0]])
    return box_to_cube(left, right, bottom, top, near, far) @ to_box


def fov_to_cube(fov: float, aspect: float, near: float, far: float) -> Transform:
    """As `frustum_to_cube`, from the vertical field of view and the width over the height."""
    top = positive(near, "near") * half_width(fov)
    right = top * positive(aspect, "aspect")
    return frustum_to_cube(-right, right, -top, top, near, far)


def half_width(fov: float) -> float:
    """How far a field of view reaches to each side, one unit from the eye."""
    if not 0 < number(fov, "fov") < np.pi:
        raise GeometryError(f"fov must be between 0° and 180°, got {np.degrees(fov):g}° ({fov:g} radians)")
    return float(np.tan(fov / 2))


def wider_fov(to_cube: ArrayLike) -> float:
    """The field of view across the longer side of a centred frustum, from its (4, 4)."""
    return 2 * float(np.arctan(1 / finite(to_cube, "to_cube", (4, 4), batch=False).diagonal()[:2].min()))


def cube_to_viewport(lower_left: ArrayLike, upper_right: ArrayLike, depth: ArrayLike = (0, 1)) -> Transform:
    """The (4, 4) from the cube to a screen rectangle, with near and far going to `depth`."""
    near, far = vector(depth, "depth", 2)
    low = np.append(vector(lower_left, "lower_left", 2), near)
    high = np.append(vector(upper_right, "upper_right", 2), far)
    if (low == high)[:2].any():
        raise GeometryError("the viewport has no area; its corners must differ in both x and y")
    return from_parts(np.diag(high - low) / 2, (high + low) / 2)


def frustum_planes(to_cube: ArrayLike) -> list[Plane]:
    """The left, right, bottom, top, near and far planes of a view, facing inwards."""
    m = finite(to_cube, "to_cube", (4, 4), batch=False)
    rows = [m[3] + sign * m[axis] for axis in range(3) for sign in (1, -1)]
    return [Plane.from_equation(a, b, c, -d) for a, b, c, d in rows]
