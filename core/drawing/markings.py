"""What a sheet has besides its views: the frame, the title block, dimensions, cutting planes and details."""

from __future__ import annotations

import numpy as np

from ..array_types import Floats, Points
from ..planar import Circle, Rectangle
from .marks import Text, text_width
from .paper import Paper

BORDER = 10.0
TITLE_HEIGHT = 22.0
_TITLE_WIDTH = 170.0
_ARROW = 3.0
_DIMENSION_GAP = 9.0


def outline(paper: Paper, layer: str, corners: Floats) -> None:
    paper.line(layer, *corners, corners[0])


def frame(paper: Paper, fields: dict[str, str], third_angle: bool) -> None:
    """The border, and a title block with `fields` under the title and the projection symbol beside it."""
    right, top = paper.width - BORDER, BORDER + TITLE_HEIGHT
    left, symbol, middle = right - _TITLE_WIDTH, right - 34, BORDER + 10
    outline(paper, "frame", Rectangle((BORDER, BORDER), (right, paper.height - BORDER)).outline())
    paper.line("frame", (left, BORDER), (left, top), (right, top))
    paper.line("notes", (symbol, BORDER), (symbol, top))
    paper.line("notes", (left, middle), (symbol, middle))
    size = min(6.0, (symbol - left - 5) / max(text_width(paper.title), 1))
    paper.texts.append(Text("notes", paper.title, (left + 2, middle + 3.8), size))
    for x, (label, value) in zip(np.linspace(left, symbol, len(fields) + 1), fields.items(), strict=False):
        paper.texts += [Text("notes", label, (x + 2, middle - 3), 2.2), Text("notes", value, (x + 2, BORDER + 2))]
        if x > left:
            paper.line("notes", (x, BORDER), (x, middle))
    _projection_symbol(paper, np.array([symbol + 17, BORDER + TITLE_HEIGHT / 2]), third_angle)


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


def dimension(paper: Paper, points: Points, axis: int, text: str) -> None:
    """The overall size of (n, 2) paper points along `axis`, below them or to their left."""
    along, across = np.eye(2)[axis], np.eye(2)[1 - axis]
    places, heights = points[:, axis], points[:, 1 - axis]
    level, low, high = heights.min() - _DIMENSION_GAP, places.min(), places.max()
    # Arrows that have no room between the extension lines point in from outside.
    cramped = high - low < 2.5 * _ARROW
    for place, outward in ((low, -1), (high, 1)):
        start = heights[np.abs(places - place) < 1e-3].min() - 1
        paper.line("dimensions", place * along + start * across, place * along + (level - 2) * across)
        _arrow(paper, "dimensions", place * along + level * across, along * (-outward if cramped else outward))
    overhang = 2 * _ARROW * cramped
    paper.line("dimensions", (low - overhang) * along + level * across, (high + overhang) * along + level * across)
    width = 3.5 * text_width(text)
    middle = (low + high) / 2 if width + 1 < high - low else high + _ARROW + 1 + width / 2
    x, y = middle * along + (level + (1 if axis == 0 else -1)) * across
    paper.texts.append(Text("dimensions", text, (x, y), centred=True, upright=axis == 0))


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
