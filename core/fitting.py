"""Motions and circles that best match given points."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .array_types import ArrayLike, Floats, Transform
from .checks import GeometryError, finite
from .lines import Line, principal_axes
from .planes import Plane
from .rotations import matrix_from_axis_angle, rotation_between, rotation_between_pairs
from .transforms import from_parts, map_points, translation
from .vectors import dot, length, perpendicular

# Points whose thickness is below this share of their width lie in one plane.
_FLAT = 1e-10


class Fit(NamedTuple):
    """A fitted (4, 4), the root-mean-square distance that it leaves, and its scale."""

    matrix: Transform
    residual: float
    scale: float


class CircleFit(NamedTuple):
    """The line through a circle's centre across its plane, and its radius."""

    axis: Line
    radius: float


def _pairs(source: ArrayLike, target: ArrayLike) -> tuple[Floats, Floats]:
    a, b = finite(source, "source", (3,)), finite(target, "target", (3,))
    a, b = a.reshape(-1, 3), b.reshape(-1, 3)
    if len(a) != len(b) or not len(a):
        raise GeometryError(f"source and target must be pairs of points, got {len(a)} and {len(b)}")
    return a, b


def _fit(linear: Floats, pivots: tuple[Floats, Floats], a: Floats, b: Floats, scale: float) -> Fit:
    matrix = from_parts(scale * linear, pivots[1] - scale * linear @ pivots[0])
    misses = map_points(matrix, a) - b
    return Fit(matrix, float(np.sqrt(dot(misses, misses).mean())), scale)


def fit_rigid(source: ArrayLike, target: ArrayLike, scale: bool = False, mirror: bool = False) -> Fit:
    """The least-squares rigid motion from (n, 3) `source` points to `target` points.

    `scale` allows one uniform factor. `mirror` allows a reflection where it fits better.
    """
    a, b = _pairs(source, target)
    centre_a, _ = principal_axes(a, 2, "orientation for source")
    centre_b, _ = principal_axes(b, 2, "orientation for target")
    u, spread, vt = np.linalg.svd((b - centre_b).T @ (a - centre_a))
    signs = np.ones(3)
    # Points in one plane fit their mirror image no better than a turn does.
    if np.linalg.det(u @ vt) < 0 and not (mirror and spread[2] > _FLAT * spread[0]):
        signs[2] = -1
    factor = float(spread @ signs / ((a - centre_a) ** 2).sum()) if scale else 1.0
    return _fit((u * signs) @ vt, (centre_a, centre_b), a, b, factor)


def alignment(source: ArrayLike, target: ArrayLike, flip: bool = False, scale: bool = False) -> Fit:
    """The motion that lays `source` points on `target` points.

    One pair moves. Two also lay line on line, with the least turn. Three also lay plane
    on plane. In each case the first pair meets exactly. More than three are fitted.
    `flip` turns the result over: two points' line, or three points' plane, faces the
    other way.
    """
    a, b = _pairs(source, target)
    if flip and len(a) not in (2, 3):
        raise GeometryError(f"flip needs two or three point pairs, got {len(a)}")
    if len(a) > 3:
        return fit_rigid(a, b, scale)
    if len(a) == 1:
        return Fit(translation(b[0] - a[0]), 0.0, 1.0)
    for name, points in (("source", a), ("target", b)):
        principal_axes(points, len(a) - 1, f"{'line' if len(a) == 2 else 'plane'} for {name}")
    from_a, from_b = a[1:] - a[0], b[1:] - b[0]
    if len(a) == 2:
        linear, hinge = rotation_between(from_a[0], from_b[0]), perpendicular(from_b[0])
    else:
        linear, hinge = rotation_between_pairs(from_a, from_b), from_b[0]
    if flip:
        linear = matrix_from_axis_angle(hinge, np.pi) @ linear
    factor = float(length(from_b[0]) / length(from_a[0])) if scale else 1.0
    return _fit(linear, (a[0], b[0]), a, b, factor)


def fit_circle(points: ArrayLike) -> CircleFit:
    """The circle that best fits (n, 3) points, however unevenly they lie round it."""
    frame = Plane.fit(points).frame
    flat = (finite(points, "points", (3,)) - frame[:3, 3]) @ frame[:3, :2]
    squares = dot(flat, flat)
    centre = np.linalg.lstsq(2 * flat, squares - squares.mean(), rcond=None)[0]
    axis = Line(frame[:3, 3] + frame[:3, :2] @ centre, frame[:3, 2])
    return CircleFit(axis, float(length(flat - centre).mean()))
