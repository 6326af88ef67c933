"""What a sheet has besides its views: the frame, the title block, dimensions, cutting planes and details."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...array_types import Floats, Points
from ...planar import Circle, Rectangle
from ...vectors import normalised
from ..paper.marks import Dimension, Text, text_width
from ..paper.pages import Paper
from ..paper.scales import LengthFormat

BORDER = 10.0
TITLE_HEIGHT = 31.0
TITLE_WIDTH = 170.0
_ARROW = 3.0
# From a view to its first dimension, and from that to the next.
ROW = 9.0
# In millimetres on the paper.
_SAME_PLACE = 1e-3


def outline(paper: Paper, layer: str, corners: Floats) -> None:
    paper.line(layer, *corners, corners[0])


def frame(paper: Paper, fields: Sequence[dict[str, str]], third_angle: bool) -> None:
    """The border, and a title block with two rows of `fields` under the title and the projection symbol beside it."""
    right, top = paper.width - BORDER, BORDER + TITLE_HEIGHT
    left, symbol = right - TITLE_WIDTH, right - 34
    outline(paper, "frame", Rectangle((BORDER, BORDER), (right, paper.height - BORDER)).outline())
    paper.line("frame", (left, BORDER), (left, top), (right, top))
    paper.line("notes", (symbol, BORDER + 9), (symbol, top))
    paper.texts.append(_fitted(paper.title, (left + 2, top - 8.5), 6, symbol - left - 5))
    for bottom, end, row in zip((BORDER + 9, BORDER), (symbol, right), fields, strict=True):
        paper.line("notes", (left, bottom + 9), (end, bottom + 9))
        for x, (label, value) in zip(np.linspace(left, end, len(row) + 1), row.items(), strict=False):
            paper.texts.append(Text("notes", label, (x + 2, bottom + 6.3), 2.2))
            if value:
                paper.texts.append(_fitted(value, (x + 2, bottom + 1.7), 3.5, (end - left) / len(row) - 4))
            if x > left:
                paper.line("notes", (x, bottom), (x, bottom + 9))
    _projection_symbol(paper, np.array([symbol + 17, top - 11]), third_angle)


def _fitted(text: str, at: tuple[float, float], size: float, width: float) -> Text:
    return Text("notes", text, at, min(size, width / max(text_width(text), 1)))


def _projection_symbol(paper: Paper, centre: Floats, third_angle: bool) -> None:
    """ISO 5456-2's cone. Its narrow end points away from its end view in first angle, and at it in third."""
    side = -1 if third_angle else 1
    outline(paper, "notes", centre - (7 * side, 0) + np.array([(-5, -2.5), (5, -5), (5, 5), (-5, 2.5)]))
    rings = centre + np.array([7 * side, 0])
    for radius in (2.5, 5):
        outline(paper, "notes", Circle(rings, radius).outline(48))
    paper.line("hatch", centre - (14, 0), centre + np.array([14, 0]))
    paper.line("hatch", rings - (0, 7), rings + np.array([0, 7]))


def _arrow(paper: Paper, layer: str, tip: Floats, direction: Floats) -> None:
    back, aside = tip - _ARROW * direction, np.array([-direction[1], direction[0]]) * _ARROW / 6
    paper.fills.setdefault(layer, []).append(np.array([tip, back + aside, back - aside]))


def dimension(paper: Paper, ends: Floats, axis: int, lengths: LengthFormat, zoom: float, level: float) -> None:
    """The distance along `axis` between (2, 2) paper points, at `level` below them or to their left."""
    along, across, marks = np.eye(2)[axis], np.eye(2)[1 - axis], paper.blank()
    low, high = ends[:, axis]
    if high - low < _SAME_PLACE:
        return
    # Arrows that have no room between the extension lines point in from outside.
    cramped, text = high - low < 2.5 * _ARROW, lengths((high - low) / zoom)
    for end, outward in zip(ends, (-1, 1), strict=True):
        marks.line("dimensions", end - across, end[axis] * along + (level - 2) * across)
        _arrow(marks, "dimensions", end[axis] * along + level * across, along * (-outward if cramped else outward))
    overhang = 2 * _ARROW if cramped else 0
    marks.line("dimensions", (low - overhang) * along + level * across, (high + overhang) * along + level * across)
    width = 3.5 * text_width(text)
    middle = (low + high) / 2 if width + 1 < high - low else high + _ARROW + 1 + width / 2
    x, y = middle * along + (level + (1 if axis == 0 else -1)) * across
    marks.texts.append(Text("dimensions", text, (x, y), centred=True, upright=axis == 0))
    paper.add(marks)
    paper.dimensions.append(Dimension("up" if axis else "across", ends, lengths.factor / zoom, text, marks))


def outermost(points: Points, axis: int) -> Floats:
    """The first and last of (n, 2) points along an axis, as near as can be to where their dimension goes."""
    places = points[:, axis]
    ends = []
    for end in (places.min(), places.max()):
        at_end = points[np.abs(places - end) < _SAME_PLACE]
        ends.append(at_end[at_end[:, 1 - axis].argmin()])
    return np.array(ends)


def leader(paper: Paper, tip: Floats, knee: Floats, side: int) -> None:
    paper.line("dimensions", tip, knee, knee + np.array([3 * side, 0]))
    _arrow(paper, "dimensions", tip, normalised(tip - knee))


def datum(paper: Paper, corner: Floats) -> None:
    """The corner that a table's positions are measured from."""
    outline(paper, "notes", Circle(corner, 1.2).outline(24))
    paper.texts.append(Text("notes", "0,0", (corner[0] - 4.2, corner[1] - 3.8), 2.5, centred=True))


def table(
    paper: Paper, corner: Floats, widths: Sequence[float], height: float, rows: Sequence[Sequence[str]], size: float
) -> None:
    """From its lower left corner."""
    xs, ys = corner[0] + np.cumsum([0, *widths]), corner[1] + height * np.arange(len(rows), -1, -1)
    for x in xs:
        paper.line("notes", (x, ys[0]), (x, ys[-1]))
    for y in ys:
        paper.line("notes", (xs[0], y), (xs[-1], y))
    paper.texts += [
        Text("notes", text, (x + 1.5, y + 1.3), size)
        for y, row in zip(ys[1:], rows, strict=True)
        for x, text in zip(xs, row, strict=False)
        if text
    ]


def cutting_plane(paper: Paper, ends: Floats, sight: Floats) -> None:
    """The line A-A between (2, 2) paper points, with arrows that look along the unit `sight`."""
    paper.line("cutting-plane", *ends)
    for end in ends:
        paper.line("notes", end - 7 * sight, end - _ARROW * sight)
        _arrow(paper, "notes", end, sight)
        x, y = end - 9.5 * sight
        paper.texts.append(Text("notes", "A", (x, y - 1.4), 4, centred=True))


def detail(paper: Paper, small: Floats, large: Floats) -> Rectangle:
    """The two (n, 2) borders of detail B, and its letter. Returns the place that lines should leave to the letter."""
    outline(paper, "notes", small)
    outline(paper, "notes", large)
    x, y = small[np.argmax(small.sum(axis=1))] + 1
    paper.texts.append(Text("notes", "B", (x, y), 4))
    return Rectangle((x - 0.4, y - 0.6), (x + 3.2, y + 3.5))
