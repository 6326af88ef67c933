"""Finishing a picture that was rendered on nothing: its outline, its floor's shadow, and the colour behind it.

Pictures are (height, width, 4), with colours that are already multiplied by alpha.
"""

from __future__ import annotations

from itertools import product

import numpy as np

from .array_types import Floats, Mask

# A pixel is shadow if it is darker than this, and less opaque than that.
_BLACK, _SOLID = 0.02, 0.99
# A shadow fainter than this is the renderer's noise, which would soil the whole background.
_HAZE = 0.04
# The share of the picture, along each edge, over which a shadow fades out.
_FADE = 0.1
# The outline runs beside pixels that are less opaque than this, and takes its colour from up to that many pixels away.
_OPEN, _OUTLINE = 0.25, 2
# With fewer samples than this an outline is grainy, and looks better softened.
_ENOUGH_SAMPLES = 8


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


def _around(reach: int) -> list[tuple[int, int]]:
    return list(product(range(2 * reach + 1), range(2 * reach + 1)))


def _beside(pixels: Mask) -> Mask:
    """The pixels, and those that touch them."""
    padded, (height, width) = np.pad(pixels, 1), pixels.shape
    return np.any([padded[y : y + height, x : x + width] for y, x in _around(1)], axis=0)


def _blurred(values: Floats) -> Floats:
    padded = np.pad(values, 1, mode="edge")
    down = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    return (down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]) / 16


def with_clean_outline(picture: Floats, samples: int) -> Floats:
    """The picture with the model's outermost pixels in the colour of those just inside them.

    A denoiser smooths the colours and leaves alpha as it was sampled, which speckles the outline.
    """
    alpha = picture[..., 3]
    is_inside = np.pad(~_beside(alpha < _SOLID), _OUTLINE)
    is_model, is_by_the_open = picture[..., :3].max(axis=-1) >= _BLACK, _beside(alpha < _OPEN)
    if samples < _ENOUGH_SAMPLES:
        is_model, alpha = _beside(is_model), _blurred(alpha)
    rows, columns = np.nonzero(is_by_the_open & is_model)
    colours = np.pad(picture[..., :3], [(_OUTLINE, _OUTLINE)] * 2 + [(0, 0)])
    total, count = np.zeros((len(rows), 3)), np.zeros(len(rows))
    for y, x in _around(_OUTLINE):
        counts = is_inside[rows + y, columns + x]
        total += colours[rows + y, columns + x] * counts[:, None]
        count += counts
    found, cleaned = count > 0, picture.copy()
    places = rows[found], columns[found]
    opaque = np.column_stack([total[found] / count[found, None], np.ones(found.sum())])
    cleaned[places] = opaque * alpha[places][:, None]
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
