"""Ways to start and stop."""

from __future__ import annotations

from typing import get_args

import numpy as np

from ..array_types import ArrayLike, Floats
from ..checks import finite, one_of
from ..choices import Easing

# Each easing is the cubic from 0 to 1 that has these slopes at its ends.
END_SLOPES = {"linear": (1.0, 1.0), "in": (0.0, 2.0), "out": (2.0, 0.0), "in_out": (0.0, 0.0)}


def ease(time: ArrayLike, easing: str = "linear") -> Floats:
    """The share of the way gone at each share of the time. Both are held between 0 and 1."""
    t = np.clip(finite(time, "time"), 0, 1)
    one_of(easing, "easing", get_args(Easing))
    if easing == "in":
        return t * t
    if easing == "out":
        return t * (2 - t)
    if easing == "in_out":
        return t * t * (3 - 2 * t)
    return t
