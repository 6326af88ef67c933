"""The little that we need of image files: Blender's uncompressed EXR in, PNG out, and a picture's size.

OpenImageIO would do all this, but Python can't import it in Blender 4.2's module or in Debian's Blender.
"""

from __future__ import annotations

import re
import struct
import zlib
from pathlib import Path

import numpy as np

from ..array_types import Floats, Indices

_PNG = b"\x89PNG\r\n\x1a\n"
# A PNG's kinds of pixel, and the filter that stores differences.
_GREY, _RGB, _RGBA, _FROM_ROW_ABOVE = 0, 2, 6, 2
_EXR_HAS_PARTS = 0x10
# The markers that start a JPEG's frame, which has its size.
_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


def _exr_header(data: bytes, at: int) -> tuple[dict[bytes, bytes], int]:
    """The attributes of one part by name, and where they end. Each is a name, a type, a size and a value."""
    attributes = {}
    while data[at]:
        name_end = data.index(b"\0", at)
        start = data.index(b"\0", name_end + 1) + 5
        end = start + int.from_bytes(data[start - 4 : start], "little")
        attributes[data[at:name_end]], at = data[start:end], end
    return attributes, at + 1


def read_exr(data: bytes) -> dict[str, Floats]:
    """The (height, width) channels of an uncompressed float32 EXR of one part or several, top row first."""
    first, at = _exr_header(data, 8)
    parts, row_header = [first], 8
    if data[5] & _EXR_HAS_PARTS:
        while data[at]:
            attributes, at = _exr_header(data, at)
            parts.append(attributes)
        at, row_header = at + 1, 12
    found: dict[str, Floats] = {}
    for attributes in parts:
        left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
        width, height = right - left + 1, bottom - top + 1
        names = re.findall(rb"([^\0]+)\0.{16}", attributes[b"channels"], re.DOTALL)
        starts, at = struct.unpack_from(f"<{height}Q", data, at), at + 8 * height
        rows = np.array([np.frombuffer(data, "<f4", len(names) * width, start + row_header) for start in starts])
        found |= {name.decode(errors="replace"): rows[:, k * width : (k + 1) * width] for k, name in enumerate(names)}
    return found


def size_of(image: Path) -> tuple[int, int] | None:
    """The width and height of a PNG or a JPEG. None for any other file, or for none."""
    try:
        if not image.is_file():
            return None
        with image.open("rb") as file:
            head = file.read(24)
            if head.startswith(_PNG):
                return struct.unpack(">II", head[16:])
            file.seek(2)
            while head.startswith(b"\xff\xd8"):
                marker, size, height, width = struct.unpack(">xBHxHH", file.read(9))
                if marker in _JPEG_FRAMES:
                    return width, height
                file.seek(max(size, 2) - 7, 1)
    except (OSError, struct.error):
        pass
    return None


def _png(rows: Indices, width: int, bits: int, kind: int) -> bytes:
    """From the bytes of each row, which start with their filter's number."""

    def chunk(name: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))

    header = struct.pack(">IIBBBBB", width, len(rows), bits, kind, 0, 0, 0)
    return _PNG + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows.tobytes(), 3)) + chunk(b"IEND", b"")


def grey_png(values: Indices) -> bytes:
    """Of (height, width) numbers up to 65,535."""
    rows = np.pad(np.ascontiguousarray(values, ">u2").view(np.uint8), ((0, 0), (1, 0)))
    return _png(rows, values.shape[1], 16, _GREY)


def colour_png(values: Floats) -> bytes:
    """Of (height, width, 3 or 4) bytes."""
    height, width, channels = values.shape
    lines = np.asarray(values, np.uint8).reshape(height, -1)
    rows = np.pad(lines, ((0, 0), (1, 0)), constant_values=_FROM_ROW_ABOVE)
    rows[1:, 1:] -= lines[:-1]
    return _png(rows, width, 8, _RGBA if channels == 4 else _RGB)
