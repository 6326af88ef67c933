"""What a photograph's EXIF says about its lens, and about which way is up."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..array_types import Floats

_SEARCHED_BYTES = 2**18
_ORIENTATION, _MORE_TAGS = 0x0112, 0x8769
_FOCAL_LENGTH, _FOCAL_ON_35MM, _WIDTH, _HEIGHT = 0x920A, 0xA405, 0xA002, 0xA003
_PIXELS_PER_UNIT, _UNIT = 0xA20E, 0xA210
_MILLIMETRES = {2: 25.4, 3: 10.0, 4: 1.0}
_SHORT, _LONG, _RATIONAL = 3, 4, 5
_DIAGONAL_OF_35MM = math.hypot(36, 24)
# A picture whose sides' ratio is further than this share from the camera's own has been cropped.
_SAME_SHAPE = 0.02


class Exif(NamedTuple):
    tags: dict[int, float]

    @property
    def orientation(self) -> int:
        """From 1 to 8, where 1 is upright as stored."""
        value = int(self.tags.get(_ORIENTATION, 1))
        return value if 1 <= value <= 8 else 1

    def focal(self, size: tuple[int, int]) -> float | None:
        """In the pixels of a picture of `size`, which may have been scaled down. None if it can't be told."""
        tags = self.tags
        taken = sorted(tags.get(tag, 0) for tag in (_WIDTH, _HEIGHT))
        if taken[0] and abs(taken[1] / taken[0] * min(size) / max(size) - 1) > _SAME_SHAPE:
            return None
        if tags.get(_FOCAL_ON_35MM):
            return tags[_FOCAL_ON_35MM] / _DIAGONAL_OF_35MM * math.hypot(*size)
        unit = _MILLIMETRES.get(int(tags.get(_UNIT, 2)))
        if unit and taken[0] and tags.get(_FOCAL_LENGTH) and tags.get(_PIXELS_PER_UNIT):
            return tags[_FOCAL_LENGTH] * tags[_PIXELS_PER_UNIT] / unit * max(size) / taken[1]
        return None


def read_exif(image: Path) -> Exif:
    """Of a JPEG or a PNG. It has no tags if there is none, or if it is damaged."""
    with image.open("rb") as file:
        data = file.read(_SEARCHED_BYTES)
    marker = b"Exif\0\0" if data.startswith(b"\xff\xd8") else b"eXIf"
    tiff = data.partition(marker)[2]
    order = {b"II": "<", b"MM": ">"}.get(tiff[:2])
    if order is None:
        return Exif({})
    try:
        tags = _directory(tiff, order, struct.unpack_from(f"{order}I", tiff, 4)[0])
        if _MORE_TAGS in tags:
            tags |= _directory(tiff, order, int(tags[_MORE_TAGS]))
    except struct.error:
        return Exif({})
    return Exif(tags)


def _directory(tiff: bytes, order: str, start: int) -> dict[int, float]:
    """The tags that hold one number."""
    tags: dict[int, float] = {}
    for entry in range(struct.unpack_from(f"{order}H", tiff, start)[0]):
        tag, kind, count, value = struct.unpack_from(f"{order}HHI4s", tiff, start + 2 + 12 * entry)
        if count == 1 and kind in (_SHORT, _LONG):
            tags[tag] = struct.unpack_from(order + ("H" if kind == _SHORT else "I"), value)[0]
        elif count == 1 and kind == _RATIONAL:
            above, below = struct.unpack_from(f"{order}II", tiff, struct.unpack(f"{order}I", value)[0])
            tags[tag] = above / below if below else 0.0
    return tags


def upright(picture: Floats, orientation: int) -> Floats:
    """A (height, width, channels) picture as stored, with its top row first, as it is meant to be seen."""
    if orientation >= 5:
        picture = picture.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        picture = picture[:, ::-1]
    if orientation in (3, 4, 7, 8):
        picture = picture[::-1]
    return np.ascontiguousarray(picture)
