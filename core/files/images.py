"""The two image formats that passes go through: Blender's uncompressed EXR in, and 16-bit PNG out."""

from __future__ import annotations

import re
import struct
import zlib

import numpy as np

from ..array_types import Floats, Indices


def read_exr(data: bytes) -> dict[str, Floats]:
    """The (height, width) channels of an uncompressed float32 EXR of one part or several, top row first."""
    several, at = bool(data[5] & 0x10), 8
    parts: list[dict[bytes, bytes]] = []

    def word() -> bytes:
        nonlocal at
        start, at = at, data.index(b"\0", at) + 1
        return data[start : at - 1]

    while not parts or (several and data[at]):
        attributes = {}
        while name := word():
            word()
            size = int.from_bytes(data[at : at + 4], "little")
            attributes[name], at = data[at + 4 : at + 4 + size], at + 4 + size
        parts.append(attributes)
    at += several
    found: dict[str, Floats] = {}
    for attributes in parts:
        left, top, right, bottom = struct.unpack("<4i", attributes[b"dataWindow"])
        width, height = right - left + 1, bottom - top + 1
        names = re.findall(rb"([^\0]+)\0.{16}", attributes[b"channels"], re.DOTALL)
        starts, at = struct.unpack_from(f"<{height}Q", data, at), at + 8 * height
        rows = np.array([np.frombuffer(data, "<f4", len(names) * width, start + 8 + 4 * several) for start in starts])
        found |= {name.decode(errors="replace"): rows[:, k * width : (k + 1) * width] for k, name in enumerate(names)}
    return found


def grey_png(values: Indices) -> bytes:
    """Of (height, width) numbers up to 65,535."""

    def chunk(kind: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))

    rows = np.pad(np.ascontiguousarray(values, ">u2").view(np.uint8), ((0, 0), (1, 0)))
    header = struct.pack(">IIBBBBB", values.shape[1], values.shape[0], 16, 0, 0, 0, 0)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", header)
        + chunk(b"IDAT", zlib.compress(rows.tobytes(), 3))
        + chunk(b"IEND", b"")
    )
