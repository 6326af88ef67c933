"""STEP, by way of a glTF that Open CASCADE makes of it."""

from __future__ import annotations

import mmap
import re
import shutil
from pathlib import Path

from ..messages import Refusal

SUFFIXES = (".step", ".stp")
# Radians between facets: a circle gets 42 sides.
_FACET_ANGLE = 0.3


def convert(path: Path, folder: Path) -> Path:
    """A .glb in `folder`, in metres, with the STEP's own axes."""
    try:
        import cascadio
    except ImportError:
        raise Refusal(
            f'"{path.name}" is STEP, which needs an extra. Install it with: pip install "trihedron[step]". '
            "Inside Blender, install cascadio with Blender's own Python."
        ) from None
    # Open CASCADE takes only plain names on every system.
    source, target = Path(shutil.copyfile(path, folder / "model.step")), folder / "model.glb"
    cascadio.step_to_glb(str(source), str(target), tol_linear=0.01, tol_angular=_FACET_ANGLE, tol_relative=True)
    if not target.exists():
        raise Refusal(f'"{path.name}" can\'t be read: it is damaged, or is no STEP file with solids or faces.')
    return target


def is_in_inches(path: Path) -> bool:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        return re.search(rb"CONVERSION_BASED_UNIT\s*\(\s*'(?i:inch|foot)", text) is not None
