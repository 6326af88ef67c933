"""Marks on paper, in millimetres from the lower left: what every file format is written from."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ...array_types import Floats


class Pen(NamedTuple):
    """A line's width, and its dashes and gaps in turn."""

    width: float
    dashes: tuple[float, ...] = ()


# In the order of drawing, so that visible lines lie on top.
PENS = {
    "hatch": Pen(0.18),
    "hidden": Pen(0.25, (3, 0.75)),
    "tangent": Pen(0.18),
    "centre": Pen(0.18, (4, 0.7, 0.5, 0.7)),
    "visible": Pen(0.5),
    "cutting-plane": Pen(0.35, (8, 1, 0.5, 1)),
    "dimensions": Pen(0.25),
    "notes": Pen(0.25),
    "frame": Pen(0.5),
}


class Text(NamedTuple):
    """One line of text, `size` to the em, from or centred on a point of its baseline."""

    layer: str
    text: str
    at: tuple[float, float]
    size: float = 3.5
    centred: bool = False
    upright: bool = True

    def box(self) -> Floats:
        """The lower left and upper right corners of what it covers."""
        width = self.size * text_width(self.text)
        left = -width / 2 if self.centred else 0
        right, low, high = left + width, -0.2 * self.size, 0.8 * self.size
        return self.at + np.array([(left, low), (right, high)] if self.upright else [(-high, left), (-low, right)])


class Glyph(NamedTuple):
    """A character's advance and its (n, 3, 2) triangles, in ems."""

    advance: float
    triangles: Floats


class Dimension(NamedTuple):
    """What a CAD program needs to know of some marks: two points that are measured between, and the figure.

    A diameter's points are across its circle, and a radius's are its centre and its rim. `factor` takes their distance
    on the paper to the figure. `marks` are those of the paper that show it.
    """

    kind: Literal["across", "up", "diameter", "radius"]
    ends: Floats
    factor: float
    text: str
    marks: Marks


@dataclass
class Marks:
    """`magnify` says how many times too large the marks are for their pens, as in a full-size DXF."""

    width: float
    height: float
    title: str = ""
    magnify: float = 1.0
    lines: dict[str, list[Floats]] = field(default_factory=dict)
    fills: dict[str, list[Floats]] = field(default_factory=dict)
    texts: list[Text] = field(default_factory=list)
    glyphs: dict[str, Glyph] = field(default_factory=dict)
    arcs: bool = True
    dimensions: list[Dimension] = field(default_factory=list)

    def layers(self) -> list[str]:
        used = {*self.lines, *self.fills, *(text.layer for text in self.texts)}
        return [layer for layer in PENS if layer in used]


def is_closed(polyline: Floats) -> bool:
    return len(polyline) > 3 and bool((polyline[0] == polyline[-1]).all())


def printable(text: str) -> str:
    """`text` on one line, without the control characters that no format can hold."""
    return "".join(
        " " if unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") or each in "\ufffe\uffff" else each
        for each in unicodedata.normalize("NFC", text)
    )


def text_width(text: str) -> float:
    """Helvetica's width in ems: exact for numbers, and on the generous side for words."""
    return sum(map(_letter_width, text))


def _letter_width(letter: str) -> float:
    if letter in " .,:;!|ijlftI/":
        return 0.278
    is_east_asian = ord(letter) > 0x2E7F
    if letter in "mwMW@%" or is_east_asian:
        return 1.0
    return 0.7 if letter.isupper() else 0.556
