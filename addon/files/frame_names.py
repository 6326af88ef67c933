"""The names of a frame's files: with placeholders and #### for its number, and those of its passes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

_BY_SUFFIX = {".txt": "tum", ".tum": "tum", ".kitti": "kitti"}
# Windows keeps these names for its devices.
_RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def numbered(pattern: str, frame: int) -> str:
    """`pattern` with its last run of # as the frame, in as many digits."""
    sign = "-" if frame < 0 else ""
    return re.sub("#+(?=[^#]*$)", lambda run: sign + str(abs(frame)).zfill(len(run[0])), pattern)


def filled(pattern: str, fields: Mapping[str, str], frame: int | None) -> str:
    """`pattern` with its {fields} and its frame. That takes one pass, so a name is never read as a placeholder."""

    def fill(match: re.Match[str]) -> str:
        if match[1] is None:
            return match[0] if frame is None else numbered(match[0], frame)
        if match[1] not in fields:
            return match[0]
        text = re.sub(r"[\\\x00-\x1f]|^~", "_", fields[match[1]])
        return text if text.strip(".") else "_"

    return re.sub(r"\{(\w+)\}|#+", fill, pattern)


def common_folder(pattern: str) -> str:
    """The start of a pattern: the deepest folder that holds all the views, clips and frames of one input."""
    before = re.split(r"\{(?:view|action)\}|#", pattern)[0]
    return before[: max(before.rfind("/"), before.rfind("\\")) + 1]


def label(name: str) -> str:
    """The name of a view or an action as part of a file's name, on any system."""
    text = re.sub(r"[^\w -]|^ | $", "_", name)
    return f"{text}_" if _RESERVED.fullmatch(text) else text


def labels(names: Iterable[str]) -> list[str]:
    """A `label` for each. Those that would be one file, where case is ignored, are numbered."""
    found: dict[str, str] = {}
    for name in names:
        text, number = label(name), 1
        while text.casefold() in found:
            number += 1
            text = f"{label(name)}_{number}"
        found[text.casefold()] = text
    return list(found.values())


def pass_files(image: Path, passes: Iterable[str]) -> dict[str, list[Path]]:
    """The files of each pass, beside an image. A mask has a legend too."""
    suffixes = {"depth": [".depth.npy"], "normal": [".normal.npy"], "mask": [".mask.png", ".mask.json"]}
    return {name: [image.with_suffix(suffix) for suffix in suffixes[name]] for name in passes}


def cloud_file(cameras: Path) -> Path:
    """The points beside a transforms.json."""
    return cameras.with_suffix(".ply")


def camera_format(path: Path) -> str:
    """The format of a camera file, by its name."""
    if path.name == "images.txt":
        return "colmap"
    if path.name.lower().startswith("transforms"):
        return "nerfstudio"
    return _BY_SUFFIX.get(path.suffix.lower(), "opencv")
