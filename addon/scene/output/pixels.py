"""Image files as arrays of (height, width, channels), with the top row first."""

from __future__ import annotations

from pathlib import Path

import bpy
import numpy as np

from ....core.array_types import Floats
from ....core.files.images import colour_png
from ...messages import Refusal

_JPEG_QUALITY = 95


def is_linear(path: Path) -> bool:
    """Whether a file holds amounts of light, multiplied by alpha. Other files hold sRGB, with alpha apart."""
    return path.suffix.lower() == ".exr"


def read(path: Path) -> Floats:
    """Red, green, blue and alpha, as the file has them."""
    image = bpy.data.images.load(str(path))
    try:
        width, height = image.size
        if not width:
            raise Refusal(f'"{path}" is damaged, or is no image.')
        values = np.empty((height, width, 4), np.float32)
        image.pixels.foreach_get(values.ravel())
    finally:
        bpy.data.images.remove(image)
    return values[::-1]


def as_stored(values: Floats, path: Path) -> Floats:
    """Values from 0 to 1 as the bytes of a PNG or a JPEG, or as they are for an EXR."""
    return values if is_linear(path) else (np.clip(values, 0, 1) * 255 + 0.5).astype(np.uint8)


def write(stored: Floats, path: Path) -> None:
    """Save three or four channels from `as_stored`."""
    if path.suffix.lower() == ".png":
        path.write_bytes(colour_png(stored))
        return
    height, width, channels = stored.shape
    values = np.ones((height, width, 4), np.float32)
    values[..., :channels] = stored[::-1]
    if not is_linear(path):
        values[..., :channels] /= 255
    # Unless it is data, Blender 4 turns a new image's light into sRGB on saving it.
    kind = {"alpha": channels == 4, "float_buffer": is_linear(path), "is_data": is_linear(path)}
    image = bpy.data.images.new("Picture", width, height, **kind)
    try:
        image.pixels.foreach_set(values.ravel())
        image.file_format = "OPEN_EXR" if is_linear(path) else "JPEG"
        image.save(filepath=str(path), quality=_JPEG_QUALITY)
    except RuntimeError as error:
        raise Refusal(f'"{path.name}" can\'t be written: {str(error).strip().removeprefix("Error: ")}') from None
    finally:
        bpy.data.images.remove(image)
