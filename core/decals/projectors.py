"""The views whose rays pass through a source."""

from __future__ import annotations

import numpy as np

from ..array_types import ArrayLike, Points
from ..checks import vector
from ..transforms import from_parts
from ..vectors import bounds, length
from ..views import View, look_along

# A source within this cosine of one direction from the eye fits in one image.
_NARROW = 0.2
# The share of the source's image that is left free round it, so that the window cuts none of it.
_MARGIN = 1e-3
_UP = (0, 0, 1)


def parallel(points: Points, direction: ArrayLike) -> list[View]:
    """The one view along `direction` that has all of (n, 3) points in it. Its rays come from afar."""
    pose = from_parts(look_along(direction, _UP), np.mean(bounds(points), axis=0))
    return [_round(View(pose, False, (-1, 1, -1, 1)), points)]


def from_eye(points: Points, eye: ArrayLike) -> list[View]:
    """One view that has all of (n, 3) points in it, or the six of a cube if they lie round the eye."""
    eye = vector(eye, "eye")
    offsets = points - eye
    ahead = np.mean(bounds(offsets), axis=0)

    def looking(direction: ArrayLike) -> View:
        return View(from_parts(look_along(direction, _UP), eye), True, (-1, 1, -1, 1), near=0.0)

    if (offsets @ ahead > _NARROW * length(offsets) * length(ahead)).all():
        return [_round(looking(ahead), points)]
    return [looking(axis) for axis in (*np.eye(3), *-np.eye(3))]


def _round(view: View, points: Points) -> View:
    flat = view.flatten(points)
    margin = _MARGIN * np.ptp(flat, axis=0).max()
    (left, bottom), (right, top) = flat.min(axis=0) - margin, flat.max(axis=0) + margin
    return View(view.pose, view.is_perspective, (left, right, bottom, top), near=view.near)
