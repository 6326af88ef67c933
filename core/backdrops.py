"""Finishing a picture that was rendered on nothing: its outline, its floor's shadow, and the colour behind it.

Pictures are (height, width, 4), with colours that are already multiplied by alpha.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .array_types import Floats, Mask

# A pixel is shadow if it is darker than this, and less opaque than that.
_BLACK, _SOLID = 0.02, 0.99
# A shadow fainter than this is the renderer's noise, which would soil the whole background.
_HAZE = 0.04
# The share of the picture, along each edge, over which a shadow fades out.
_FADE = 0.1
# Light that varies by less than this says nothing of where the outline is.
_LEAST_VARIANCE = 1e-7
# A pixel that is less opaque than this has no colour of its own.
_CLEAR = 1e-6


def _fading(count: int) -> Floats:
    from_edge = np.minimum(np.arange(count), np.arange(count)[::-1])
    share = np.minimum(from_edge / (_FADE * count), 1).astype(np.float32)
    return share**2 * (3 - 2 * share)


def with_clean_shadow(picture: Floats) -> Floats:
    """The picture with a shadow that ends before its edges do, and that leaves the open floor clear."""
    alpha = picture[..., 3]
    is_shadow = (picture[..., :3].max(axis=-1) < _BLACK) & (alpha < _SOLID)
    cleaned = np.maximum(alpha - _HAZE, 0) / (1 - _HAZE) * np.outer(*map(_fading, alpha.shape))
    kept = np.where(is_shadow, cleaned / np.maximum(alpha, _HAZE), 1)
    return picture * kept[..., None]


def _mean_around(values: Floats | Mask) -> Floats:
    """The mean of each pixel and the eight that touch it."""
    padded = np.pad(values.astype(np.float64), 1, mode="edge")
    down = padded[:-2] + padded[1:-1] + padded[2:]
    return (down[:, :-2] + down[:, 1:-1] + down[:, 2:]) / 9


def _following(values: Floats, guide: Floats) -> Floats:
    """A guided filter: around each pixel, the values as a straight-line function of the guide."""
    mean, mean_guide = _mean_around(values), _mean_around(guide)
    variance = _mean_around(guide**2) - mean_guide**2
    slope = (_mean_around(guide * values) - mean_guide * mean) / (variance + _LEAST_VARIANCE)
    return _mean_around(slope) * guide + _mean_around(mean - slope * mean_guide)


def _recoded(picture: Floats, curve: Callable[[Floats], Floats]) -> Floats:
    alpha = picture[..., 3:]
    return np.concatenate([curve(picture[..., :3] / np.maximum(alpha, _CLEAR)) * alpha, alpha], axis=-1)


def with_clean_outline(picture: Floats, is_linear: bool) -> Floats:
    """The picture with an alpha that follows its light, where the model covers a part of a pixel.

    A denoiser smooths the light and leaves alpha as it was sampled, which speckles the outline.
    """
    is_by_the_model = _mean_around(picture[..., :3].max(axis=-1) >= _BLACK) > 0
    is_outline = is_by_the_model & (picture[..., 3] < _SOLID)
    light = picture if is_linear else _recoded(picture, linear)
    alpha = _following(picture[..., 3], light[..., :3].mean(axis=-1, dtype=np.float64))
    outline = np.column_stack([light[is_outline, :3], np.clip(alpha[is_outline], 0, 1)])
    cleaned = picture.copy()
    cleaned[is_outline] = outline if is_linear else _recoded(outline, srgb)
    return cleaned


def over(picture: Floats, colour: Floats) -> Floats:
    """The (height, width, 3) picture in front of a colour."""
    return picture[..., :3] + (1 - picture[..., 3:]) * colour.astype(picture.dtype)


def linear(srgb: Floats) -> Floats:
    """The amounts of light that sRGB values from 0 to 1 stand for."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def srgb(light: Floats) -> Floats:
    """The inverse of `linear`."""
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
