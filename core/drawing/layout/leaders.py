"""Finding a place for the words that point at a circle: a callout on a leader, or a hole's tag."""

from __future__ import annotations

from itertools import product
from typing import Literal

import numpy as np

from ...array_types import Floats
from ..paper.marks import Dimension, Text, text_width
from ..paper.pages import Paper
from . import symbols
from .free_space import NoRoom, Room

# In millimetres: the size of a callout's letters, the spacing of its lines, and the size of a tag's letters.
_SIZE, _LEADING, SMALL = 3.5, 4.6, 2.5
_ANGLES = np.radians([45, 135, 65, 115, 25, 155, -45, -135, -25, -155, -65, -115])
# The directions in which a leader may leave a whole circle, the best first.
WAYS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# How far a leader may go beyond its view, and a tag from its hole.
_REACHES, _TAG_REACHES = (6, 11, 17, 24, 32, 44), (0.6, 2, 4, 7, 11, 16)
# A leader that is within this sine of level or upright looks like a line of the part, and counts as this much longer.
_NEARLY_LEVEL, _LEVEL_COST = 0.3, 8
_SHOULDER = 4
_MOST_SPOTS, _MOST_TRIES = 40, 600
# A leader that runs parallel to a side of the view meets it very far away.
_LEAST_SLOPE = 1e-9


def call_out(
    page: Paper,
    room: Room,
    view_box: Floats,
    spots: list[tuple[Floats, Floats]],
    radius: float,
    lines: list[str],
    kind: Literal["diameter", "radius"],
    factor: float,
) -> None:
    """Write `lines` at the end of the shortest leader that leads from a circle to free paper outside its view.

    `spots` are the centres of circles, each with (n, 2) directions to choose from. `factor` is as a Dimension's.
    """
    width, height = _SIZE * max(map(text_width, lines)), _LEADING * len(lines)
    centres = np.concatenate([np.broadcast_to(centre, ways.shape) for centre, ways in spots[:_MOST_SPOTS]])
    ways = np.concatenate([ways for _, ways in spots[:_MOST_SPOTS]])
    tips = centres + radius * ways
    if kind == "radius":
        # The leader of an inside corner runs through its centre.
        centres, tips, ways = np.vstack([centres, centres]), np.vstack([tips, tips]), np.vstack([ways, -ways])
    to_sides = np.where(ways > 0, view_box[1] - tips, tips - view_box[0]) / np.maximum(np.abs(ways), _LEAST_SLOPE)
    reaches = np.maximum(to_sides.min(axis=1), 0)[:, None] + _REACHES
    costs = reaches + np.where(np.abs(ways).min(axis=1) < _NEARLY_LEVEL, _LEVEL_COST, 0)[:, None]
    for place in np.argsort(costs, axis=None, kind="stable")[:_MOST_TRIES].tolist():
        row = place // len(_REACHES)
        tip, knee = tips[row], tips[row] + reaches.flat[place] * ways[row]
        if ways[row, 0] >= 0:
            side, left = 1, knee[0] + _SHOULDER
        else:
            side, left = -1, knee[0] - _SHOULDER - width
        top = knee[1] + _LEADING / 2
        with_margin = np.array([(left - 1, top - height - 1), (left + width + 1, top + 1)])
        if not room.is_free(with_margin) or room.crosses_words(np.array([tip, knee])):
            continue
        marks = page.blank()
        symbols.leader(marks, tip, knee, side)
        for number, line in enumerate(lines):
            marks.texts.append(Text("dimensions", line, (left, knee[1] - _SIZE / 3 - _LEADING * number)))
        room.take(marks)
        page.add(marks)
        start = 2 * centres[row] - tip if kind == "diameter" else centres[row]
        page.dimensions.append(Dimension(kind, np.array([start, tip]), factor, "\\P".join(lines), marks))
        return
    raise NoRoom


def tag(page: Paper, room: Room, name: str, centre: Floats, radius: float) -> None:
    """Write a hole's name beside it, if there is room."""
    half = np.array([SMALL * text_width(name), SMALL]) / 2 + 0.2
    for reach, way in product(_TAG_REACHES, WAYS):
        leader = np.array([centre + way * radius, centre + way * (radius + reach)])
        middle = leader[1] + np.sign(way) * half
        if room.is_free(np.array([middle - half, middle + half]), over_views=True) and not room.crosses_words(leader):
            marks = page.blank()
            marks.texts.append(Text("notes", name, (middle[0], middle[1] - 0.3 * SMALL), SMALL, centred=True))
            if reach > SMALL:
                marks.line("hatch", *leader)
            room.take(marks)
            page.add(marks)
            return
