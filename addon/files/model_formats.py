"""What can be told of a model file without Blender."""

from __future__ import annotations

import codecs
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ..messages import Refusal
from . import step
from .text_files import read_text

# A frame rate within this share of a whole number is that number. NTSC's rates are twice as far off.
_WHOLE_RATE = 5e-4
USD = (".usd", ".usda", ".usdc", ".usdz")
WRITABLE = (".blend", ".glb", ".obj", ".stl", ".ply", ".fbx", *USD, ".bvh")
READABLE = (*WRITABLE, ".gltf", ".3mf", *step.SUFFIXES)
# The formats that say nothing of their unit or of which way is up.
UNSTATED = (".stl", ".obj", ".ply")
# The formats that Blender's importers take to have Y up.
Y_UP = (".glb", ".gltf", ".obj", ".bvh")
# The formats whose readers take lengths for metres, whatever the unit of the scene that they came from.
IN_METRES = (".glb", *USD)
MATERIAL_LIBRARY = re.compile(r'^mtllib[ \t]+"?([^"\0\n]*[^"\0\s])"?', re.MULTILINE)


@contextmanager
def importable(path: Path) -> Iterator[Path]:
    """`path`, or what Blender can read of it: a STEP's glTF, or a copy of text as plain UTF-8."""
    if path.suffix.lower() in step.SUFFIXES:
        with tempfile.TemporaryDirectory() as folder:
            yield step.convert(path, Path(folder))
        return
    with path.open("rb") as file:
        marked = file.read(3).startswith((codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # The BVH importer takes nothing but UTF-8. The others read bytes, and only trip over a byte-order mark.
    needs_copy = path.suffix.lower() == ".bvh" or (marked and path.suffix.lower() in (".obj", ".ply", ".stl"))
    if not needs_copy:
        yield path
        return
    text = re.sub(
        MATERIAL_LIBRARY, lambda line: f"mtllib {path.parent / line[1]}", read_text(path, path.stat().st_size)
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, path.name).write_text(text, encoding="utf-8")
        yield Path(folder, path.name)


def check_whole(path: Path) -> None:
    """Refuse a file that is cut short, where Blender would quietly read the part that is there."""
    size, suffix = path.stat().st_size, path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(84)
        file.seek(max(size - 1024, 0))
        tail = file.read()
    is_blank = size < 1024 and not tail.strip()
    if is_blank or (suffix == ".stl" and size == 84 and head[80:] == bytes(4)):
        raise Refusal(f'"{path.name}" is empty.')
    if suffix == ".bvh":
        _check_bvh(path)
    is_whole = True
    if suffix == ".stl" and head.lstrip().lower().startswith(b"solid") and b"\0" not in tail:
        is_whole = b"endsolid" in tail.lower()
    elif suffix == ".stl":
        is_whole = size >= 84 + 50 * int.from_bytes(head[80:], "little")
    elif suffix == ".glb" and head.startswith(b"glTF"):
        is_whole = size >= int.from_bytes(head[8:12], "little")
    if not is_whole:
        raise Refusal(f'"{path.name}" is cut short, or is not of that format. Export or copy it again.')


def _check_bvh(path: Path) -> None:
    text = read_text(path, path.stat().st_size)
    motion = re.search(r"^\s*Frames\s*:\s*(\d{1,12})\s+Frame\s+Time\s*:\s*\S+", text, re.IGNORECASE | re.MULTILINE)
    if motion is None:
        raise Refusal(f'"{path.name}" is cut short before its frames, or is no BVH. Export or copy it again.')
    channels = sum(map(int, re.findall(r"^\s*CHANNELS\s+(\d+)", text[: motion.start()], re.IGNORECASE | re.MULTILINE)))
    numbers = sum(len(line.split()) for line in text[motion.end() :].split("\n"))
    if numbers < channels * int(motion[1]):
        raise Refusal(
            f'"{path.name}" is cut short: it says that it has {int(motion[1]):,} frames, and holds '
            f"{numbers // channels:,}. Export or copy it again."
        )


def holds_nothing(path: Path) -> bool:
    """Whether an STL, a PLY or an OBJ that Blender has written is without geometry."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        if suffix == ".obj":
            return not any(line.startswith(b"v ") for line in file)
        head = file.read(1024)
    return (suffix == ".stl" and len(head) <= 84) or (suffix == ".ply" and b"element vertex 0\n" in head)


class Stated(NamedTuple):
    """What a file says of its own numbers: how many metres one is, which axis is up, and its frames a second."""

    metres: float | None = None
    up: str | None = None
    fps: float | None = None
    imperial: bool = False


def stated_in_fbx(path: Path) -> Stated:
    with path.open("rb") as file:
        head = file.read(2**16)
    # A property is its name, three strings, and then a double or an integer.
    strings = rb"(?:S.\0\0\0[A-Za-z+]*?){3}"
    factor = re.search(rb"\0UnitScaleFactor" + strings + rb"D(.{8})", head, re.DOTALL)
    axis = re.search(rb"\0UpAxis" + strings + rb"I([\0-\2])", head, re.DOTALL)
    metres = struct.unpack("<d", factor[1])[0] / 100 if factor else None
    return Stated(metres, "XYZ"[axis[1][0]] if axis else "Y")


def frame_rate_of_bvh(path: Path) -> float | None:
    """A frame time such as 0.0083333 stands for a whole rate."""
    found = re.search(r"Frame Time:\s*(\d*\.?\d+(?:e-?\d+)?)", read_text(path, path.stat().st_size), re.IGNORECASE)
    rate = 1 / float(found[1]) if found and float(found[1]) else None
    return round(rate) if rate and abs(rate - round(rate)) < _WHOLE_RATE * rate else rate


def stated_in_usd(path: Path) -> Stated:
    """By the USD library where Blender ships it for Python, and else from the head of a text file."""
    try:
        from pxr import Usd, UsdGeom
    except ImportError:
        with path.open("rb") as file:
            head = file.read(2**14).decode("latin-1")
        if "#usda" not in head[:256]:
            return Stated()
        given = dict(re.findall(r'\b(metersPerUnit|upAxis|timeCodesPerSecond)\s*=\s*"?([\w.+-]+)', head))
        return Stated(
            float(given.get("metersPerUnit", 0.01)),
            given.get("upAxis", "Y"),
            float(given.get("timeCodesPerSecond", 24)),
        )
    stage = Usd.Stage.Open(str(path), Usd.Stage.LoadNone)
    return Stated(UsdGeom.GetStageMetersPerUnit(stage), UsdGeom.GetStageUpAxis(stage), stage.GetTimeCodesPerSecond())
