"""The paper that views are drawn on, and saving it."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from ...array_types import Floats
from ...checks import GeometryError
from ...files import atomic
from .. import formats
from .marks import Marks
from .polylines import joined

FORMATS = (".svg", ".pdf", ".dxf")


class Paper(Marks):
    """Marks that can be added to, and saved."""

    def line(self, layer: str, *points: object) -> None:
        self.lines.setdefault(layer, []).append(np.array(points, float))

    def segments(self, layer: str, segments: Floats, tolerance: float) -> None:
        """Add (n, 2, 2) segments, joined where they meet within `tolerance`."""
        if len(segments):
            self.lines.setdefault(layer, []).extend(joined(segments, tolerance))

    def add(self, marks: Marks) -> None:
        for ours, theirs in ((self.lines, marks.lines), (self.fills, marks.fills)):
            for layer, shapes in theirs.items():
                ours.setdefault(layer, []).extend(shapes)
        self.texts += marks.texts
        self.dimensions += marks.dimensions

    def blank(self) -> Paper:
        """For marks that may or may not be added."""
        return Paper(self.width, self.height)

    def save(self, path: str | os.PathLike[str]) -> Path:
        writer = getattr(formats, file_format(path)[1:])
        with atomic.writing(path) as partial:
            writer.write(self, partial)
        return Path(path).expanduser()


def file_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise GeometryError(f'a drawing\'s file must end in .svg, .pdf or .dxf, got "{Path(path).name}"')
    return suffix
