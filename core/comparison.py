"""Whether two results are the same, as far as float32 can tell."""

from __future__ import annotations

import numpy as np

from .array_types import Floats, Transform
from .vectors import extent

# What a chain of float32 products loses, relative to the coordinates in it.
ROUNDING = 4e-6
# The share of a thing's own size below which a difference is no difference.
_UNSEEN = 1e-4
_PROBES = np.array([[0.36, 0.48, 0.8], [0.81, -0.57, 0.14], [-0.27, 0.92, -0.29]]).T


def same_poses(a: Transform, b: Transform, reach: float) -> bool:
    """Whether (..., 4, 4) agree. `reach` is the size of the coordinates that they came from."""
    gap = np.abs(a - b)
    scale = np.abs(b[..., :3, :3]).max()
    return bool(gap[..., :3, :3].max() <= _UNSEEN / 2 * scale and gap[..., :3, 3].max() <= ROUNDING * reach)


def same_points(a: Floats, b: Floats, reach: float = 0.0) -> bool:
    """Whether two (n, 3) sets of points agree, in any order."""
    if len(a) != len(b) or not len(a):
        return len(a) == len(b)
    allowed = _UNSEEN * extent(b) + ROUNDING * max(reach, np.abs(b).max())
    return bool(np.abs(np.sort(a @ _PROBES, axis=0) - np.sort(b @ _PROBES, axis=0)).max() <= allowed)
