"""Placing a view so that it frames its subject, and lighting it from there."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .checks import Array, ArrayLike, GeometryError, finite, number, positive
from .transforms import from_parts
from .vectors import extent, length, normalised

if TYPE_CHECKING:
    from .views import View


def window_round(centre: Array, half: Array) -> tuple[float, float, float, float]:
    """Left, right, bottom and top."""
    (left, bottom), (right, top) = (centre - half).tolist(), (centre + half).tolist()
    return left, right, bottom, top


def fitted(view: View, points: ArrayLike, margin: float) -> View:
    """See `View.fitted`."""
    if not 0 <= number(margin, "margin") < 0.5:
        raise GeometryError(f"margin must be at least 0 and below 0.5, got {margin:g}")
    points = finite(points, "points", (3,)).reshape(-1, 3)
    if not len(points):
        raise GeometryError("there are no points to frame")
    local = view.camera_points(points)
    flat, depth = local[:, :2], local[:, 2:]
    centre, half = view.centre_and_half
    size = extent(points) or 1.0
    inner = half * (1 - 2 * margin)
    if view.is_perspective:
        # Push each side of the frustum in until it touches; the pair that meets
        # farther back decides the distance.
        low = (flat - (centre - inner) * depth).min(axis=0)
        high = (flat - (centre + inner) * depth).max(axis=0)
        ahead = min(((low - high) / (2 * inner)).min(), depth.min() - 0.05 * size)
        flat = flat - centre * (depth - ahead)
        spot = _centred(flat, depth - ahead)
        window = view.window
    else:
        low, high = flat.min(axis=0), flat.max(axis=0)
        spot, ahead = (low + high) / 2, depth.min() - size
        window = window_round(np.zeros(2), half * (((high - low) / 2 / inner).max() or size / half.max()))
    eye = view.eye + np.linalg.solve(view.to_camera, (*spot, ahead))
    moved = replace(view, pose=from_parts(view.pose[:3, :3], eye), window=window, placed=True)
    return _clipped_to(moved, points)


def outermost(view: View, points: Array, margin: float = 0.05) -> Array:
    """The few of (n, 3) points that decide how `fitted` frames them."""
    local = view.camera_points(points)
    centre, half = view.centre_and_half
    slopes = [centre + share * half * (1 - 2 * margin) for share in (-1, -0.5, 0, 0.5, 1)]
    measures = np.hstack([local, *(local[:, :2] - slope * local[:, 2:] for slope in slopes)])
    return points[np.union1d(measures.argmin(axis=0), measures.argmax(axis=0))]


def with_depth_range(view: View, points: Array) -> View:
    """`view` with a finite near and far, where it has none, that suit a scene's (n, 3) points."""
    reach = float(length(points - view.eye).max(initial=0)) or 50.0
    depths = view.camera_points(points)[:, 2]
    near = float(np.clip(depths[depths > 0].min(initial=reach) / 4, 1e-5 * reach, 1e-3 * reach))
    near = view.near if view.near > 0 else near
    return replace(view, near=near, far=view.far if np.isfinite(view.far) else max(20 * reach, 2 * near))


def _clipped_to(view: View, points: Array) -> View:
    """`view` with near and far well clear of (n, 3) points."""
    depths = view.camera_points(points)[:, 2]
    far = 2 * positive(depths.max(), "the depth of the subject, which is behind the camera,")
    return replace(view, near=float(max(depths.min() / 4, far * 1e-5)), far=far)


def _centred(flat: Array, depth: Array) -> Array:
    """The sideways place of the eye from which the points' image is centred."""
    low, high = flat.min(axis=0), flat.max(axis=0)
    for _ in range(40):
        middle = (low + high) / 2
        image = (flat - middle) / depth
        too_low = np.array([column.min() + column.max() > 0 for column in image.T])
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return (low + high) / 2


def stage_of(pose: Array) -> Array:
    """The columns right, away and up, as a viewer with the (4, 4) `pose` would have them if standing upright."""
    right = normalised(pose[:3, 0] * (1, 1, 0)) if pose[:2, 0].any() else np.array([1.0, 0, 0])
    up = np.array([0, 0, -1.0 if pose[2, 2] < -0.7 else 1.0])
    return np.stack([right, np.cross(up, right), up], axis=1)
