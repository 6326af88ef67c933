"""File names with #### for a frame."""

from __future__ import annotations

import re


def numbered(pattern: str, frame: int) -> str:
    """`pattern` with its last run of # as the frame, in as many digits."""
    return re.sub("#+(?=[^#]*$)", lambda run: f"{frame:0{len(run[0]) + (frame < 0)}d}", pattern)
