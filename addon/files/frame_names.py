"""The names of a frame's files: with #### for its number, and those of its passes."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path


def numbered(pattern: str, frame: int) -> str:
    """`pattern` with its last run of # as the frame, in as many digits."""
    return re.sub("#+(?=[^#]*$)", lambda run: f"{frame:0{len(run[0]) + (frame < 0)}d}", pattern)


def pass_files(image: Path, passes: Iterable[str]) -> dict[str, list[Path]]:
    """The files of each pass, beside an image. A mask has a legend too."""
    suffixes = {"depth": [".depth.npy"], "normal": [".normal.npy"], "mask": [".mask.png", ".mask.json"]}
    return {name: [image.with_suffix(suffix) for suffix in suffixes[name]] for name in passes}
