"""One radial term of lens distortion, as OpenCV has it: an ideal point at radius r is seen at r (1 + k1 r²)."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats

_NEWTON_STEPS = 6
# Past the radius at which a barrel turns back on itself, no point is seen. The slope is kept above this.
_LEAST_SLOPE = 0.05
_ROWS_AT_ONCE = 128


def distorted(ideal: Floats, k1: Floats | float) -> Floats:
    """(..., 2) points, in focal lengths from the lens's centre."""
    return ideal * (1 + k1 * (ideal * ideal).sum(axis=-1, keepdims=True))


def undistorted(seen: Floats, k1: Floats | float) -> Floats:
    """The inverse of `distorted`."""
    bend = k1 * (seen * seen).sum(axis=-1, keepdims=True)
    factor = np.ones_like(bend)
    for _ in range(_NEWTON_STEPS):
        factor = factor - (factor + bend * factor**3 - 1) / np.maximum(1 + 3 * bend * factor**2, _LEAST_SLOPE)
    return seen * factor


def straightened(picture: Floats, focal: float, centre: Floats, k1: float) -> Floats:
    """What a pinhole would have seen, for a (height, width, channels) picture. It is zero where nothing was seen."""
    height, width = picture.shape[:2]
    result, last = np.zeros_like(picture), np.array([width - 1, height - 1])
    for top in range(0, height, _ROWS_AT_ONCE):
        rows = np.arange(top, min(top + _ROWS_AT_ONCE, height))
        ideal = np.stack(np.meshgrid(np.arange(width), rows), axis=-1)
        places = distorted((ideal - centre) / focal, k1) * focal + centre
        is_seen = ((places > -0.5) & (places < last + 0.5)).all(axis=-1, keepdims=True)
        result[rows] = _sampled(picture, np.clip(places, 0, last)) * is_seen
    return result


def _sampled(picture: Floats, places: Floats) -> Floats:
    low = places.astype(int)
    high = np.minimum(low + 1, (picture.shape[1] - 1, picture.shape[0] - 1))
    across, down = np.split((places - low).astype(picture.dtype), 2, axis=-1)
    upper = picture[low[..., 1], low[..., 0]] * (1 - across) + picture[low[..., 1], high[..., 0]] * across
    lower = picture[high[..., 1], low[..., 0]] * (1 - across) + picture[high[..., 1], high[..., 0]] * across
    return upper * (1 - down) + lower * down
