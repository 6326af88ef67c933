"""Putting centre marks, callouts, positions and the table of holes on a sheet, each where there is room."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from ...array_types import Floats, Points
from ...transforms import map_points
from ...vectors import normalised
from ...views import View
from ..drawings import Drawing
from ..measuring.features import Drilling
from ..paper.arcs import Arc
from ..paper.marks import Dimension, Text, text_width
from ..paper.pages import Paper
from ..paper.scales import LengthFormat
from . import symbols
from .free_space import NoRoom, Room

_SIZE, _LEADING, _SMALL = 3.5, 4.6, 2.5
# With more holes than this in a view, their positions go into a table.
_MOST_DIMENSIONED = 2
_MOST_RADII, _MOST_TAGS, _ROW = 5, 200, 4.4
_ALONG = 1 - 1e-6
_WAYS = np.array(
    [
        (np.cos(angle), np.sin(angle))
        for angle in np.radians([45, 135, 65, 115, 25, 155, -45, -135, -25, -155, -65, -115])
    ]
)


class Placed(NamedTuple):
    """A square-on view, the (3, 3) from its image to the paper, and its box there."""

    name: str
    drawing: Drawing
    to_paper: Floats
    box: Floats

    @property
    def zoom(self) -> float:
        return float(self.to_paper[0, 0])

    def on_paper(self, points: Points) -> Points:
        return map_points(self.to_paper, self.drawing.view.flatten(points))


def seen_along(drilling: Drilling, views: Sequence[View]) -> int | None:
    """Which view looks along a hole, from its mouth if one does."""
    leans = [view.direction @ drilling.axis.direction for view in views]
    along = [row for row, lean in enumerate(leans) if abs(lean) > _ALONG]
    return max(along, key=leans.__getitem__, default=None)


def dimension_rows(found: Sequence[Drilling], views: Sequence[View]) -> int:
    """How many rows of dimensions the positions of holes add beside a view, at most."""
    counts = Counter(seen_along(each, views) for each in found)
    return max((count for row, count in counts.items() if row is not None and count <= _MOST_DIMENSIONED), default=0)


class Annotator:
    def __init__(
        self, page: Paper, room: Room, figures: LengthFormat, views: Sequence[Placed], found: Sequence[Drilling]
    ) -> None:
        self.page, self.room, self.figures, self.views, self.found = page, room, figures, views, found
        self.rows: list[tuple[str, ...]] = []
        self.holes: dict[int | None, list[Drilling]] = {}
        for each in found:
            self.holes.setdefault(seen_along(each, [view.drawing.view for view in views]), []).append(each)
        self._letters = ("".join(word) for size in (1, 2, 3) for word in product("CDEFGHJKLMNPQRSTUVWYZ", repeat=size))

    def _put(self, marks: Paper) -> None:
        self.room.take(marks)
        self.page.add(marks)

    def mark_centres(self) -> None:
        """A cross where a hole is seen along its axis, and a centre line where it is seen from the side."""
        marks = self.page.blank()
        for view in self.views:
            lines, shows_inside = [], not view.drawing.visible.all() or view.drawing.cut_faces is not None
            for each in self.found:
                lean = abs(view.drawing.view.direction @ each.axis.direction)
                if lean > _ALONG:
                    centre, reach = view.on_paper(each.axis.point), each.widest / 2 * view.zoom + 1.5
                    for way in np.eye(2) * reach:
                        marks.line("centre" if reach > 8 else "hatch", centre - way, centre + way)
                elif lean < 1e-3 and shows_inside:
                    lines.append(view.on_paper(each.surface_and_floor(1.5 / view.zoom)))
            for ends in np.unique(np.round(lines, 2), axis=0) if lines else ():
                marks.line("centre", *ends)
        self._put(marks)

    def give_positions(self, view: Placed) -> int:
        """Dimension a view's few holes from its lower left corner. Returns how many rows that took."""
        holes = self.holes.get([each.name for each in self.views].index(view.name), [])
        if len(holes) > _MOST_DIMENSIONED:
            return 0
        centres, marks = [view.on_paper(each.axis.point) for each in holes], self.page.blank()
        for axis in (0, 1):
            places = {round(centre[axis], 2): centre for centre in centres}
            for row, place in enumerate(sorted(places)):
                ends = np.array([view.box[0], places[place]])
                symbols.dimension(
                    marks, ends, axis, self.figures, view.zoom, view.box[0, 1 - axis] - symbols.ROW * (row + 1)
                )
        self._put(marks)
        return len(holes)

    def call_out_holes(self) -> None:
        for row, holes in self.holes.items():
            groups: dict[tuple[str, ...], list[Drilling]] = {}
            for each in holes:
                far = (
                    row is not None
                    and each.has_mouth
                    and self.views[row].drawing.view.direction @ each.axis.direction < 0
                )
                groups.setdefault((*each.words(self.figures), *["FROM THE FAR SIDE"] * bool(far)), []).append(each)
            if row is None:
                self._list_slanted(groups)
                continue
            view, tabled = self.views[row], len(holes) > _MOST_DIMENSIONED
            centres = {
                words: view.on_paper(np.array([each.axis.point for each in group])) for words, group in groups.items()
            }
            letters = {words: next(self._letters) for words in groups if tabled}
            if tabled:
                self._datum(view)
                self.rows.append((f"{view.name.title()} view" if len(self.views) > 1 else "Hole", "X", "Y"))
            for words, group in groups.items():
                first = f"{len(group)}× {words[0]}" if len(group) > 1 else words[0]
                lines = [first + (f"  ({letters[words]})" if tabled else ""), *words[1:]]
                radius = group[0].steps[-1].diameter / 2 * view.zoom
                self._call_out(view, [(centre, _WAYS) for centre in centres[words]], radius, lines, "diameter")
            for words, letter in letters.items():
                self._tag(view, letter, centres[words], groups[words][0].widest / 2 * view.zoom)

    def _list_slanted(self, groups: dict[tuple[str, ...], list[Drilling]]) -> None:
        """No view shows these true, so each is given by its mouth and its direction, in the first view's axes."""
        for words, group in groups.items() if self.views else ():
            view = self.views[0]
            self.rows.append((f"{len(group)}× {', '.join(words)}, slanted", "", ""))
            for each in group:
                place = (view.on_paper(each.axis.point) - view.box[0]) / view.zoom
                x, y, z = view.drawing.view.to_camera @ each.axis.direction
                self.rows.append(
                    (f"In the {view.name} view, along ({x:.3f}, {y:.3f}, {-z:.3f})", *map(self.figures, place))
                )

    def _datum(self, view: Placed) -> None:
        marks = self.page.blank()
        symbols.datum(marks, view.box[0])
        self._put(marks)

    def _tag(self, view: Placed, letter: str, centres: Points, radius: float) -> None:
        for number, centre in enumerate(centres[np.lexsort(centres.round(2).T[::-1])], 1):
            name = f"{letter}{number}"
            self.rows.append((name, *map(self.figures, (centre - view.box[0]) / view.zoom)))
            half = np.array([_SMALL * text_width(name) / 2, _SMALL / 2]) + 0.2
            for reach, way in product((0.6, 2, 4, 7, 11, 16), _WAYS) if len(self.rows) < _MOST_TAGS else ():
                near = centre + way * (radius + reach)
                middle = near + np.sign(way) * half
                leader = np.array([centre + way * radius, near])
                if self.room.is_free(
                    np.array([middle - half, middle + half]), over_views=True
                ) and not self.room.crosses_words(leader):
                    marks = self.page.blank()
                    marks.texts.append(Text("notes", name, (middle[0], middle[1] - 0.3 * _SMALL), _SMALL, centred=True))
                    if reach > 2:
                        marks.line("hatch", *leader)
                    self._put(marks)
                    break

    def call_out_corners(self, view: Placed, corners: list[list[Arc]]) -> None:
        """`corners` are in the view's image."""
        for group in [group for group in corners if group[0].radius * view.zoom > 0.7][:_MOST_RADII]:
            arc, count = group[0], f"{len(group)}× " * (len(group) > 1)
            size = f"Ø{self.figures(2 * arc.radius)}" if arc.is_whole else f"R{self.figures(arc.radius, rough=True)}"
            spots = [
                (
                    map_points(view.to_paper, each.centre),
                    _WAYS if arc.is_whole else normalised(each.at([0.5, 0.25, 0.75]) - each.centre),
                )
                for each in group
            ]
            with suppress(NoRoom):
                self._call_out(
                    view, spots, arc.radius * view.zoom, [count + size], "diameter" if arc.is_whole else "radius"
                )

    def _call_out(
        self,
        view: Placed,
        spots: list[tuple[Floats, Floats]],
        radius: float,
        lines: list[str],
        kind: Literal["diameter", "radius"],
    ) -> None:
        """By the shortest leader, from any of the (centre, directions), that leads to free paper outside the view."""
        size = np.array([_SIZE * max(map(text_width, lines)), _LEADING * len(lines)])
        centres = np.concatenate([np.broadcast_to(centre, ways.shape) for centre, ways in spots[:40]])
        ways = np.concatenate([ways for _, ways in spots[:40]])
        tips = centres + radius * ways
        if kind == "radius":
            centres, tips, ways = np.vstack([centres, centres]), np.vstack([tips, tips]), np.vstack([ways, -ways])
        exits = np.where(ways > 0, view.box[1] - tips, tips - view.box[0]) / np.maximum(np.abs(ways), 1e-9)
        reaches = np.maximum(exits.min(axis=1), 0)[:, None] + (6, 11, 17, 24, 32, 44)
        # A leader that is nearly level or upright looks like a line of the part.
        costs = reaches + 8 * (np.abs(ways).min(axis=1) < 0.3)[:, None]
        for place in np.argsort(costs, axis=None, kind="stable")[:600].tolist():
            row = place // reaches.shape[1]
            reach, centre, tip, outward = reaches.flat[place], centres[row], tips[row], ways[row]
            knee, side = tip + reach * outward, 1 if outward[0] >= 0 else -1
            left = knee[0] + 4 if side > 0 else knee[0] - 4 - size[0]
            box = np.array([(left, knee[1] + _LEADING / 2 - size[1]), (left + size[0], knee[1] + _LEADING / 2)])
            if self.room.is_free(box + np.array([[-1], [1]])) and not self.room.crosses_words(np.array([tip, knee])):
                marks = self.page.blank()
                symbols.leader(marks, tip, knee, side)
                marks.texts += [
                    Text("dimensions", line, (left, knee[1] - 1.2 - _LEADING * row)) for row, line in enumerate(lines)
                ]
                ends = np.array([2 * centre - tip if kind == "diameter" else centre, tip])
                self._put(marks)
                self.page.dimensions.append(
                    Dimension(kind, ends, self.figures.factor / view.zoom, "\\P".join(lines), marks)
                )
                return
        raise NoRoom

    def tabulate(self, near: Floats) -> None:
        """In as few columns as there is room for."""
        rows = self.rows[:_MOST_TAGS] + [(f"and {len(self.rows) - _MOST_TAGS} more", "", "")] * (
            len(self.rows) > _MOST_TAGS
        )
        widths = [max(_SMALL * text_width(row[column]) for row in rows) + 3 for column in range(3)] if rows else []
        while rows:
            counts = dict.fromkeys(-(-len(rows) // parts) for parts in (1, 2, 3, 4, 6, 10, 20))
            sized = (
                (count, self.room.nearest((sum(widths) + 4, _ROW * count + 4), near))
                for count in counts
                if count > 2 or count == len(rows)
            )
            count, box = next((each for each in sized if each[1] is not None), (0, None))
            if box is None:
                raise NoRoom
            symbols.table(self.page, box[0] + 2, widths, _ROW, rows[:count], _SMALL)
            self.room.take_words(box + np.array([[1], [-1]]))
            rows, near = rows[count:], np.add(box.mean(axis=0), (sum(widths), 0))
