"""Where an eye must stand to frame points, in camera coordinates: x, y and depth."""

from __future__ import annotations

import numpy as np

from .array_types import Floats
from .checks import positive

# The eye stays this share of the subject's size away from it.
_CLEARANCE = 0.05
# Near is at least this share of far, or a depth buffer could not tell surfaces apart.
NEAREST = 1e-5


def window_round(centre: Floats, half: Floats) -> tuple[float, float, float, float]:
    """Left, right, bottom and top."""
    (left, bottom), (right, top) = (centre - half).tolist(), (centre + half).tolist()
    return left, right, bottom, top


def perspective_eye(local: Floats, centre: Floats, half: Floats, size: float) -> Floats:
    """The eye from which (n, 3) points just fill a window. `size` is their extent."""
    flat, depth = local[:, :2], local[:, 2:]
    # Push each side of the frustum in until it touches; the pair that meets farther back decides the distance.
    low = (flat - (centre - half) * depth).min(axis=0)
    high = (flat - (centre + half) * depth).max(axis=0)
    ahead = min(((low - high) / (2 * half)).min(), depth.min() - _CLEARANCE * size)
    return np.append(_centred(flat - centre * (depth - ahead), depth - ahead), ahead)


def parallel_eye(local: Floats, half: Floats, size: float) -> tuple[Floats, float]:
    """The eye that faces the middle of (n, 3) points, and how many times a window must grow to hold them."""
    low, high = local[:, :2].min(axis=0), local[:, :2].max(axis=0)
    return np.append((low + high) / 2, local[:, 2].min() - size), float(((high - low) / 2 / half).max())


def clip_range(depths: Floats) -> tuple[float, float]:
    """A near and a far that are well clear of `depths`."""
    far = 2 * positive(depths.max(), "the depth of the subject, which is behind the camera,")
    return max(float(depths.min()) / 4, far * NEAREST), far


def _centred(flat: Floats, depth: Floats) -> Floats:
    """The sideways place of the eye from which the points' image is centred."""
    low, high = flat.min(axis=0), flat.max(axis=0)
    for _ in range(40):
        middle = (low + high) / 2
        image = (flat - middle) / depth
        too_low = np.array([column.min() + column.max() > 0 for column in image.T])
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return (low + high) / 2
