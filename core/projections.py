"""Parallel and perspective projection onto any plane."""

from __future__ import annotations

import numpy as np

from .array_types import ArrayLike, Floats, Mask, Points, Transform
from .checks import GeometryError, refuse, show, vector
from .planes import Plane, as_plane
from .transforms import about, inverse, map_points
from .vectors import EPSILON, PARALLEL, bounds, dot, length, unit

# A direction that came through float32 is this far off a plane that it was meant to lie in.
_GRAZING = 1e-7
# The least w, or depth as a share of the plane's, at which a float32 point has an image.
LEAST_DEPTH = 1e-6
# A clipped image keeps what is at least this share of its greatest depth from the eye.
CLIP_SHARE = 1e-3


def parallel_projection(plane: Plane, direction: ArrayLike | None = None) -> Transform:
    """The (4, 4) that flattens space onto `plane` along `direction`, or squarely without one."""
    n = as_plane(plane).normal
    d = n if direction is None else unit(vector(direction, "direction"), "direction")
    if direction is not None and abs(d @ n) < _GRAZING:
        raise GeometryError(
            f"direction {show(direction)} is parallel to the plane, so its rays never reach it; "
            "give a direction that crosses the plane"
        )
    return about(plane.point, np.eye(3) - np.outer(d, n) / (d @ n))


def eye_height(plane: Plane, eye: Floats) -> float:
    """The signed height of `eye` above `plane`. An eye on the plane is refused."""
    height = float(as_plane(plane).distance(eye))
    if abs(height) <= PARALLEL * length(eye - plane.point) + EPSILON * length(eye):
        raise GeometryError(
            f"the eye {show(eye)} lies on the plane, so every image would be the eye itself; move the eye off the plane"
        )
    return height


def perspective_projection(plane: Plane, eye: ArrayLike) -> Transform:
    """The (4, 4) that casts space from `eye` onto `plane`.

    Its w is 1 on the plane, 0 level with the eye and negative behind the eye.
    """
    eye = vector(eye, "eye")
    depth = np.append(-as_plane(plane).normal, plane.normal @ eye) / eye_height(plane, eye)
    matrix = np.outer(np.append(eye, 1), depth)
    matrix[:3, :3] += np.eye(3)
    matrix[:3, 3] -= eye
    return matrix


def projectable(plane: Plane, eye: ArrayLike, points: ArrayLike) -> Mask:
    """Whether the ray from `eye` through each (..., 3) point meets `plane`."""
    eye = vector(eye, "eye")
    return 1 - as_plane(plane).distance(points) / eye_height(plane, eye) > PARALLEL


def vanishing_point(plane: Plane, eye: ArrayLike, direction: ArrayLike) -> Floats:
    """Where the images of all lines along each (..., 3) direction meet on `plane`."""
    eye, d = vector(eye, "eye"), unit(direction, "direction")
    slope = dot(d, as_plane(plane).normal)
    refuse(
        np.abs(slope) < PARALLEL,
        "direction{at} {got} is parallel to the plane, so its lines stay parallel and never vanish",
        d,
    )
    return eye - (eye_height(plane, eye) / slope)[..., None] * d


def depths(matrix: Transform, points: Points) -> Floats:
    """The w of (n, 3) points under a projection: 1 on its plane, and 0 level with its eye."""
    return points @ matrix[3, :3] + matrix[3, 3]


def clipping_frame(matrix: Transform, points: Points) -> Transform:
    """A rigid (4, 4) whose XY cuts off those of (n, 3) points that are too near the eye's level, on its +Z side."""
    depth = depths(matrix, points)
    deepest, nearest = points[depth.argmax()], points[depth.argmin()]
    cut = deepest + (nearest - deepest) * (1 - CLIP_SHARE) * depth.max() / np.ptp(depth)
    return Plane(cut, -matrix[3, :3]).frame


def flat_image(matrix: Transform, plane: Plane, points: Points, lift: float) -> tuple[Floats, Transform]:
    """The images of (n, 3) points in the XY of a frame at their centre, and that (4, 4) frame.

    It is lifted off `plane` towards whoever sees it: the eye, or else the points' side.
    """
    frame = plane.frame
    flat = map_points(inverse(frame) @ matrix, points)
    centre = np.mean(bounds(flat), axis=0)
    side = -matrix[3, :3] @ plane.normal if matrix[3, :3].any() else plane.distance(points).mean()
    frame[:3, 3] = map_points(frame, np.append(centre[:2], -lift if side < 0 else lift))
    return (flat - centre) * (1, 1, 0), frame
