"""What can be told of a model file without Blender."""

from __future__ import annotations

import json
import re
import struct
from pathlib import Path
from urllib.parse import unquote

from .messages import Refusal

USD = (".usd", ".usda", ".usdc", ".usdz")
READABLE = (".blend", ".glb", ".gltf", ".obj", ".stl", ".ply", ".fbx", *USD)
WRITABLE = tuple(suffix for suffix in READABLE if suffix != ".gltf")
# The formats that Blender's importers take to have Y up.
Y_UP = (".glb", ".gltf", ".obj", ".fbx")


def check_whole(path: Path) -> None:
    """Refuse a file that is cut short, where Blender would quietly read the part that is there."""
    size, suffix = path.stat().st_size, path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(84)
        file.seek(max(size - 1024, 0))
        tail = file.read()
    if not size:
        raise Refusal(f'"{path.name}" is empty.')
    if suffix == ".stl":
        text = head.lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith(b"solid") and b"\0" not in tail
        whole = b"endsolid" in tail.lower() if text else size >= 84 + 50 * int.from_bytes(head[80:], "little")
    else:
        whole = suffix != ".glb" or head[:4] != b"glTF" or size >= struct.unpack("<I", head[8:12].ljust(4))[0]
    if not whole:
        raise Refusal(f'"{path.name}" is cut short, or is not of that format. Export or copy it again.')


def companions(path: Path) -> list[Path]:
    """The other files that a readable glTF or OBJ keeps its data in."""
    names: list[str] = []
    if path.suffix.lower() == ".gltf":
        document = json.loads(path.read_bytes())
        uris = [each.get("uri", "data:") for kind in ("buffers", "images") for each in document.get(kind, ())]
        names = [unquote(uri) for uri in uris if not uri.startswith("data:")]
    elif path.suffix.lower() == ".obj":
        with path.open(encoding="utf-8", errors="surrogateescape") as file:
            names = re.findall(r"^mtllib\s+\"?([^\"\0\n]*[^\"\0\s])", file.read(65536), re.MULTILINE)
    return [path.parent / name for name in names]
