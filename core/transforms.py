"""Affine maps of space as (..., 4, 4) matrices, and applying them."""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Floats, Mask, Points, Transform
from .checks import GeometryError, common_shape, finite, homogeneous, in_range, refuse, show, vector
from .lines import Line
from .planes import Plane, as_line, as_plane
from .rotations import matrix_from_axis_angle, rotation_between
from .vectors import apply, length, normalised, safe_length, transposed

ORIGIN = (0.0, 0.0, 0.0)
# What float32 rounding leaves of a cosine that should be 0, or a length that should be 1.
_FLOAT32_NOISE = 1e-6
# What float64 rounding leaves of a sum that should be 0, as a share of its terms.
_FLOAT64_NOISE = 1e-14
# Unit axes that span less than this volume lie in one plane.
_FLAT_VOLUME = 1e-12


def from_parts(linear: Floats, offset: Floats) -> Floats:
    """The homogeneous matrix of x -> linear x + offset, in any dimension."""
    size = linear.shape[-1]
    batch = common_shape(matrix=linear.shape[:-2], point=offset.shape[:-1])
    matrix = np.zeros((*batch, size + 1, size + 1))
    matrix[..., :size, :size], matrix[..., :size, size], matrix[..., size, size] = linear, offset, 1
    return matrix


def about(point: Floats, linear: Floats) -> Floats:
    """`linear` applied with `point` held fixed."""
    common_shape(matrix=linear.shape[:-2], point=point.shape[:-1])
    return from_parts(linear, apply(np.eye(linear.shape[-1]) - linear, point))


def translation(offset: ArrayLike) -> Transform:
    """The move by each (..., 3) offset."""
    return from_parts(np.eye(3), finite(offset, "offset", (3,)))


def scaling(factors: ArrayLike, centre: ArrayLike = ORIGIN) -> Transform:
    """Scaling about `centre` by one factor, or by (..., 3) factors along X, Y and Z."""
    values = finite(factors, "factors")
    values = np.full(3, values) if values.ndim == 0 else finite(values, "factors", (3,))
    return about(finite(centre, "centre", (3,)), values[..., None] * np.eye(3))


def scaling_along(line: Line, factor: ArrayLike) -> Transform:
    """Stretching by (...) factors along `line`, away from its point."""
    d = as_line(line).direction
    return about(line.point, np.eye(3) + (finite(factor, "factor")[..., None, None] - 1) * np.outer(d, d))


def shear(plane: Plane, offset: ArrayLike) -> Transform:
    """Sliding along `plane` by `offset` for each unit of height above it."""
    offset = vector(offset, "offset")
    if abs(offset @ as_plane(plane).normal) > _FLOAT32_NOISE * length(offset):
        raise GeometryError(f"a shear's offset must lie in its plane, got {show(offset)} for {plane}")
    return about(plane.point, np.eye(3) + np.outer(offset, plane.normal))


def rotation(line: Line, angle: ArrayLike) -> Transform:
    """The turn about `line` by (...) angles, anticlockwise seen from the line's tip."""
    return about(as_line(line).point, matrix_from_axis_angle(line.direction, angle))


def screw(line: Line, angle: ArrayLike, slide: ArrayLike) -> Transform:
    """The turn about `line` with a move of `slide` along it."""
    turn, slide = rotation(line, angle), finite(slide, "slide")
    common_shape(angle=turn.shape[:-2], slide=slide.shape)
    return translation(slide[..., None] * line.direction) @ turn


def reflection(plane: Plane) -> Transform:
    """The (4, 4) mirror in `plane`. It is its own inverse."""
    n = as_plane(plane).normal
    return about(plane.point, np.eye(3) - 2 * np.outer(n, n))


def rotoreflection(line: Line, angle: ArrayLike) -> Transform:
    """The turn about `line` with the mirror across it at its point."""
    return rotation(line, angle) @ reflection(Plane(line.point, line.direction))


def compose(*steps: ArrayLike) -> Transform:
    """The one matrix that applies `steps` in the order given."""
    result = np.eye(4)
    for index, step in enumerate(steps):
        matrix = homogeneous(step, f"step {index}")
        common_shape(steps=result.shape[:-2], step=matrix.shape[:-2])
        result = matrix @ result
    return in_range(result, "the product")


def flattens(linear: Floats) -> Mask:
    """Whether each (..., 3, 3) loses a dimension. Being small is not being flat."""
    columns = transposed(linear)
    longest = safe_length(columns).max(axis=-1)[..., None, None]
    columns = columns / np.where(longest > 0, longest, 1)
    loses_an_axis = length(columns).min(axis=-1) < _FLOAT64_NOISE
    return loses_an_axis | (np.abs(np.linalg.det(normalised(columns))) < _FLAT_VOLUME)


def inverse(matrix: ArrayLike) -> Transform:
    """The map that undoes each (..., 4, 4)."""
    m = homogeneous(matrix)
    is_affine = (m[..., 3, :] == (0, 0, 0, 1)).all(axis=-1)
    singular = flattens(m[..., :3, :3])
    if not is_affine.all():
        singular = np.where(is_affine, singular, np.linalg.matrix_rank(m) < 4)
    refuse(singular, "matrix{at} flattens space, as a projection or a zero scale does, so it has no inverse")
    return in_range(np.linalg.inv(m), "the inverse")


def transform_points(matrix: ArrayLike, points: ArrayLike) -> Points:
    """The images of (..., 3) points under (..., 4, 4), divided by w."""
    return map_points(homogeneous(matrix), finite(points, "points", (3,)))


def map_points(m: Floats, points: Points) -> Points:
    """`transform_points` for arrays that are already checked, in any dimension."""
    common_shape(matrix=m.shape[:-2], points=points.shape[:-1])
    with np.errstate(all="ignore"):
        images = apply(m[..., :-1, :-1], points) + m[..., :-1, -1]
        if m[..., -1, :-1].any() or (m[..., -1, -1] != 1).any():
            w = apply(m[..., -1:, :-1], points) + m[..., -1:, -1]
            terms = apply(np.abs(m[..., -1:, :-1]), np.abs(points)) + np.abs(m[..., -1:, -1])
            refuse(
                (np.abs(w) <= _FLOAT64_NOISE * terms)[..., 0],
                "the point{at} is level with the eye, so its image is at infinity; clip it first",
            )
            images = images / w
    return in_range(images, "the image")


def transform_directions(matrix: ArrayLike, directions: ArrayLike) -> Floats:
    """The images of (..., 3) vectors, which a translation leaves alone."""
    m, directions = homogeneous(matrix), finite(directions, "directions", (3,))
    common_shape(matrix=m.shape[:-2], directions=directions.shape[:-1])
    return apply(m[..., :3, :3], directions)


def transform_normals(matrix: ArrayLike, normals: ArrayLike) -> Floats:
    """The unit normals of a surface after the map. Outward stays outward in a mirror."""
    return normalised(transform_directions(transposed(inverse(matrix)), normals))


def transform_into(matrix: Transform, points: Points, out: Floats) -> float:
    """Map (n, 3) points of any float type into `out`, computing in float64 a cache-load at a time.

    Unchecked, for meshes of millions of points. Returns the lowest w, for the caller to judge.
    """
    size, lowest = 8192, 1.0
    projective = matrix[3, :3].any() or matrix[3, 3] != 1
    rows = matrix if projective else matrix[:3]
    source, image = np.ones((4, min(size, len(points)))), np.empty((len(rows), min(size, len(points))))
    with np.errstate(all="ignore"):
        for start in range(0, len(points), size):
            chunk = points[start : start + size]
            count = len(chunk)
            source[:3, :count] = chunk.T
            np.matmul(rows, source, out=image)
            if projective:
                lowest = min(lowest, image[3, :count].min())
                image[:3, :count] *= 1 / image[3, :count]
            for axis in range(3):
                out[start : start + size, axis] = image[axis, :count]
    return float(lowest)


def in_space(matrix: Transform, space: Transform) -> Transform:
    """A world map as it acts on coordinates that `space` takes to the world."""
    return np.linalg.inv(space) @ matrix @ space


def keeps_shape(linear: Floats, tolerance: float = 2e-5) -> Mask:
    """Whether each (..., 3, 3) only turns, mirrors and scales evenly."""
    gram = transposed(linear) @ linear
    mean = np.trace(gram, axis1=-2, axis2=-1)[..., None, None] / 3
    return (np.abs(gram - mean * np.eye(3)) < tolerance * mean).all(axis=(-1, -2))


def axis_vector(name: str) -> Floats:
    """The unit vector of an axis such as "X" or "-Z"."""
    return np.eye(3)["XYZ".index(name[-1])] * (-1 if name[0] == "-" else 1)


def standing_up(up: str, assumed: str) -> Floats:
    """The turn that stands a model on its `up` axis, after an importer has stood it on the `assumed` one."""
    turns = [rotation_between(axis_vector(axis), (0, 0, 1)) for axis in (up, assumed)]
    return from_parts(np.round(turns[0] @ turns[1].T), np.zeros(3))


def is_rigid(matrix: Transform) -> bool:
    """Whether a (4, 4) keeps all distances. It may mirror."""
    return bool(np.abs(matrix[:3, :3].T @ matrix[:3, :3] - np.eye(3)).max() < _FLOAT32_NOISE)
