"""Whether two results are the same, as far as float32 can tell."""

from __future__ import annotations

import numpy as np

from .array_types import Floats, Transform

# What a chain of float32 products loses, relative to the coordinates in it.
ROUNDING = 4e-6
# The share of a thing's own size below which a difference is no difference.
UNSEEN = 1e-4
# A measured matrix has been through about this many such chains.
_PRODUCTS = 4
_PROBES = np.array([[0.36, 0.48, 0.8], [0.81, -0.57, 0.14], [-0.27, 0.92, -0.29]]).T


def same_poses(a: Transform, b: Transform, reach: float) -> bool:
    """Whether (..., 4, 4) agree. `reach` is the size of the coordinates that they came from."""
    gap = np.abs(a - b)
    scale = np.abs(b[..., :3, :3]).max()
    return bool(gap[..., :3, :3].max() <= UNSEEN / 2 * scale and gap[..., :3, 3].max() <= ROUNDING * reach)


def is_steady(matrices: Transform, reach: float = 0.0) -> bool:
    """Whether (times, 4, 4) are all the same. `reach` is the size of any larger coordinates that they came from."""
    return same_poses(matrices, matrices[0], _PRODUCTS * max(float(np.abs(matrices).max()), reach))


def same_points(a: Floats, b: Floats, allowed: float) -> bool:
    """Whether two (n, 3) sets of as many points agree within a distance, in any order."""
    return bool(np.abs(np.sort(a @ _PROBES, axis=0) - np.sort(b @ _PROBES, axis=0)).max(initial=0) <= allowed)
