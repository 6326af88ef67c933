"""The other files that a model draws on.

One entry may stand for many files: a name with <UDIM> or <UVTILE> for a texture's tiles, as Blender writes it, or with
<FRAME> for the frames of a sequence.
"""

from __future__ import annotations

import json
import os
import re
import struct
from pathlib import Path
from urllib.parse import unquote

from .model_formats import MATERIAL_LIBRARY, USD

_TOKENS = {"<UDIM>": r"1\d{3}", "<UVTILE>": r"u\d+_v\d+", "<FRAME>": r"-?\d+"}
_TOKEN = re.compile(f"({'|'.join(_TOKENS)})")
_USD_ASSET = re.compile(r"@@@(.+?)@@@|@([^@\n]+)@")
_GLB_HEADER = 20


def as_sequence(frame: Path) -> Path:
    """The entry for all the frames of the sequence that one file is in. As in Blender, its last number counts."""
    return frame.with_name(re.sub(r"\d+(?=\D*$)", "<FRAME>", frame.stem) + frame.suffix)


def is_many(entry: Path) -> bool:
    return _TOKEN.search(entry.name) is not None


def _name_pattern(entry: Path) -> re.Pattern[str]:
    parts = (_TOKENS.get(part) or re.escape(part) for part in _TOKEN.split(entry.name))
    return re.compile("".join(parts), re.IGNORECASE)


def members(entry: Path) -> list[Path]:
    """The files that an entry for many stands for now."""
    pattern = _name_pattern(entry)
    try:
        return sorted(entry.with_name(name) for name in os.listdir(entry.parent) if pattern.fullmatch(name))
    except OSError:
        return []


class UsedFiles:
    """Says whether writing to a path would change any of some entries, by whatever name it is reached."""

    def __init__(self, entries: list[Path]) -> None:
        many = [entry for entry in entries if is_many(entry)]
        self._patterns = [(_identity(entry.parent), _name_pattern(entry)) for entry in many]
        files = [*entries, *(file for entry in many for file in members(entry))]
        self._files = {_identity(file) for file in files if os.path.isfile(file)}

    def __contains__(self, path: Path) -> bool:
        if os.path.isfile(path) and _identity(path) in self._files:
            return True
        return any(
            pattern.fullmatch(path.name) and folder == _identity(path.parent) for folder, pattern in self._patterns
        )


def _identity(path: Path) -> str | tuple[int, int]:
    """The same for two names of one file, as where a disk ignores case."""
    try:
        state = path.stat()
    except OSError:
        return os.path.realpath(path)
    return (state.st_dev, state.st_ino) if state.st_ino else os.path.normcase(os.path.realpath(path))


def named_in(model: Path) -> list[Path]:
    """Those that a readable model names and Blender keeps no note of. Some may be missing."""
    suffix = model.suffix.lower()
    if suffix in (".gltf", ".glb"):
        return _of_gltf(model)
    if suffix == ".obj":
        return _of_obj(model)
    return _of_usd(model) if suffix in USD else []


def _of_gltf(model: Path) -> list[Path]:
    with model.open("rb") as file:
        head = file.read(_GLB_HEADER)
        is_binary = head.startswith(b"glTF")
        text = file.read(struct.unpack_from("<I", head, 12)[0]) if is_binary else head + file.read()
    document = json.loads(text)
    uris = [each.get("uri", "data:") for kind in ("buffers", "images") for each in document.get(kind, ())]
    return [model.parent / unquote(uri) for uri in uris if not uri.startswith("data:")]


def _of_obj(model: Path) -> list[Path]:
    """Blender also tries the library that has the model's own name."""
    names = []
    with model.open(encoding="utf-8-sig", errors="surrogateescape") as file:
        while lines := file.readlines(2**20):
            if "mtllib" in (text := "".join(lines)):
                names += MATERIAL_LIBRARY.findall(text)
    beside = model.with_suffix(".mtl")
    return [*(model.parent / name for name in names), *([beside] if beside.exists() else [])]


def _of_usd(model: Path) -> list[Path]:
    """Its sublayers, references, payloads, clips and textures, and theirs in turn."""
    found, waiting = {model: None}, [model]
    while waiting:
        layer = waiting.pop()
        for name in _usd_assets(layer):
            # What is in square brackets is inside a package.
            asset = Path(os.path.normpath(layer.parent / re.sub(r"(?<=\.usdz)\[.*\]$", "", name)))
            if asset not in found:
                found[asset] = None
                if asset.suffix.lower() in USD and os.path.isfile(asset):
                    waiting.append(asset)
    return list(found)[1:]


def _usd_assets(layer: Path) -> list[str]:
    """The paths in one layer: of any by the USD library, where Blender has it for Python, and else of a text file."""
    with layer.open("rb") as file:
        if file.read(5) == b"#usda":
            return [triple or plain for triple, plain in _USD_ASSET.findall(file.read().decode(errors="replace"))]
    try:
        from pxr import UsdUtils
    except ImportError:
        return []
    return [name for kind in UsdUtils.ExtractExternalReferences(str(layer)) for name in kind]
