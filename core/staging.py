"""What a view needs to know of its subject: what decides the framing, the depth range, and where lights go."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .array_types import ArrayLike, Floats, Points
from .framing import NEAREST
from .vectors import length, normalised
from .views import View

# Near is at most this share of the scene's reach, so that what comes closer later is still seen.
_FARTHEST_NEAR = 1e-3
# A viewer who looks up more steeply than this sine sees the stage from below, and stands on its ceiling.
_FROM_BELOW = 0.7


def outermost(view: View, points: Points, margin: float = 0.05) -> Floats:
    """The few of (n, 3) points that decide how `fitted` frames them."""
    local = view.camera_points(points)
    centre, half = view.centre_and_half
    slopes = [centre + share * half * (1 - 2 * margin) for share in (-1, -0.5, 0, 0.5, 1)]
    measures = np.hstack([local, *(local[:, :2] - slope * local[:, 2:] for slope in slopes)])
    return points[np.union1d(measures.argmin(axis=0), measures.argmax(axis=0))]


def with_depth_range(view: View, points: ArrayLike) -> View:
    """`view` with a finite near and far, where it has none, that suit a scene's (n, 3) points."""
    points = np.reshape(np.asarray(points, float), (-1, 3))
    reach = float(length(points - view.eye).max(initial=0)) or 50.0
    depths = view.camera_points(points)[:, 2]
    near = float(np.clip(depths[depths > 0].min(initial=reach) / 4, NEAREST * reach, _FARTHEST_NEAR * reach))
    near = view.near if view.near > 0 else near
    return replace(view, near=near, far=view.far if np.isfinite(view.far) else max(20 * reach, 2 * near))


def stage_of(pose: Floats) -> Floats:
    """The columns right, away and up, as a viewer with the (4, 4) `pose` would have them if standing upright."""
    right = normalised(pose[:3, 0] * (1, 1, 0)) if pose[:2, 0].any() else np.array([1.0, 0, 0])
    up = np.array([0, 0, -1.0 if pose[2, 2] < -_FROM_BELOW else 1.0])
    return np.stack([right, np.cross(up, right), up], axis=1)
