"""A turn about a line, spread over time."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Transform
from ..lines import Line
from ..transforms import screw
from .easing import ease

# With smooth handles, keys this close keep an arc within 1e-4 of its radius.
_TURN_PER_KEY = np.radians(8)


def matrices_at(
    axis: Line, angle: float, slide: float, frames: tuple[int, int], easing: str, times: Floats
) -> Transform:
    """The (times, 4, 4) of a screw that takes from the first of `frames` to the last."""
    shares = ease((times - frames[0]) / (frames[1] - frames[0]), easing)
    return screw(axis, angle * shares, slide * shares)


def key_times(angle: float, frames: tuple[int, int], easing: str) -> Floats:
    """Each frame, and as many times between them as a fast turn needs."""
    span = frames[1] - frames[0]
    fastest = abs(angle) / span
    if easing != "linear":
        fastest *= 2
    # A power of two keeps whole frames among the times. Blender merges keys closer than 0.01.
    cuts = int(min(2 ** np.ceil(np.log2(max(fastest / _TURN_PER_KEY, 2 / span, 1))), 64))
    return frames[0] + np.arange(span * cuts + 1) / cuts
