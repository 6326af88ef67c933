"""Putting sizes on a sheet: overall sizes, centre marks, callouts, positions and the table of holes."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from ...array_types import Floats, Points
from ...transforms import map_points
from ...views import View
from ..drawings import Drawing
from ..measuring.drillings import Drilling
from ..measuring.hole_notes import HoleNotes
from ..measuring.measurements import ALONG, Measurements, seen_along
from ..measuring.radii import Rounds
from ..paper.marks import text_width
from ..paper.pages import Paper
from ..paper.scales import LengthFormat
from . import leaders, symbols
from .free_space import NoRoom, Room
from .leaders import SMALL, WAYS

# With more holes than this in a view, their positions go into a table.
_MOST_DIMENSIONED = 2
_MOST_RADII, _MOST_ROWS = 5, 200
# In millimetres: a row of the table, how far a centre line overshoots, the least cross that has room for dashes, and
# the least radius that can be pointed at.
_ROW, _OVERSHOOT, _DASHED_CROSS, _LEAST_RADIUS = 4.4, 1.5, 8, 0.7
# A view sees a hole from the side if the cosine between them is below this.
_ACROSS = 1e-3
# A and B name a section and a detail. I, O and X look like other signs.
_LETTERS = "CDEFGHJKLMNPQRSTUVWYZ"
# An overall size may be this many times more in doubt than other figures. It then loses the digits that are.
_ONE_DIGIT = 5
_SIDES = ("width", "height")


class Placed(NamedTuple):
    """A square-on view, the (3, 3) from its image to the paper, and its box there.

    `doubts` says how far off each side of the box may be, in the model's units.
    """

    name: str
    drawing: Drawing
    to_paper: Floats
    box: Floats
    doubts: Floats
    rounds: list[Rounds]

    @property
    def zoom(self) -> float:
        return float(self.to_paper[0, 0])

    @property
    def title(self) -> str:
        return "view" if self.name == "view" else f"{self.name} view"

    def on_paper(self, points: Points) -> Points:
        return map_points(self.to_paper, self.drawing.view.flatten(points))


def dimension_rows(measurements: Measurements, views: Sequence[View]) -> int:
    """How many rows of dimensions the positions of holes add beside a view, at most."""
    if measurements.is_assembly:
        return 0
    counts = Counter(seen_along(each, views) for each in measurements.holes)
    return max((count for row, count in counts.items() if row is not None and count <= _MOST_DIMENSIONED), default=0)


class Dimensioner:
    """Each method raises NoRoom if the sheet is too full. `left_out` gathers what the shape did not confirm."""

    def __init__(
        self, page: Paper, room: Room, lengths: LengthFormat, views: Sequence[Placed], measurements: Measurements
    ) -> None:
        self.page, self.room, self.lengths, self.views, self.measurements = page, room, lengths, views, measurements
        self._notes = HoleNotes(lengths, measurements.mesh.rounding)
        self.left_out = self._notes.left_out
        self._rows: list[tuple[str, ...]] = []
        self._letters = ("".join(word) for size in (1, 2, 3) for word in product(_LETTERS, repeat=size))
        # The holes that each view looks along, and those that none does, by what is said of them.
        self._holes: dict[str, dict[tuple[str, ...], list[Drilling]]] = {view.name: {} for view in views}
        self._slanted: dict[tuple[str, ...], list[Drilling]] = {}
        for hole in measurements.holes:
            row = seen_along(hole, [view.drawing.view for view in views])
            groups, from_far_side = self._slanted, False
            if row is not None:
                groups = self._holes[views[row].name]
                from_far_side = bool(views[row].drawing.view.direction @ hole.axis.direction < 0)
            if lines := self._notes.lines(hole, from_far_side):
                groups.setdefault(lines, []).append(hole)

    def _put(self, marks: Paper) -> None:
        self.room.take(marks)
        self.page.add(marks)

    def _is_confirmed(self, doubt: float) -> bool:
        return doubt <= max(self.lengths.last_digit, self.measurements.mesh.rounding)

    def _gives_positions(self, view: Placed) -> bool:
        """They are measured from the view's lower left corner. Those of an assembly belong on its parts' sheets."""
        if self.measurements.is_assembly:
            return False
        if not self._is_confirmed(view.doubts[0].max()):
            self.left_out.append(f"the positions of holes in the {view.title}, whose datum is on a free curve")
            return False
        return True

    def mark_centres(self) -> None:
        """A cross where a hole is seen along its axis, and a centre line where it is seen from the side."""
        marks = self.page.blank()
        for view in self.views:
            lines, shows_inside = [], not view.drawing.visible.all() or view.drawing.cut_faces is not None
            for hole in self.measurements.holes:
                lean = abs(view.drawing.view.direction @ hole.axis.direction)
                if lean > ALONG:
                    centre, reach = view.on_paper(hole.axis.point), hole.widest / 2 * view.zoom + _OVERSHOOT
                    for way in np.eye(2) * reach:
                        marks.line("centre" if reach > _DASHED_CROSS else "hatch", centre - way, centre + way)
                elif lean < _ACROSS and shows_inside:
                    lines.append(view.on_paper(hole.centre_line(_OVERSHOOT / view.zoom)))
            for ends in np.unique(np.round(np.reshape(lines, (-1, 2, 2)), 2), axis=0):
                marks.line("centre", *ends)
        self._put(marks)

    def dimension(self) -> None:
        """Each overall size once, and beside it the positions of a view's holes if they are few."""
        names = {view.name for view in self.views}
        for view in self.views:
            level = symbols.ROW * (self._dimension_positions(view) + 1)
            corners = self._outermost_candidates(view)
            for axis in _own_axes(view.name, names):
                size, doubt = float(np.ptp(view.box[:, axis])) / view.zoom, float(view.doubts[:, axis].sum())
                if not self._is_confirmed(doubt / _ONE_DIGIT):
                    about = self.lengths(size)
                    self.left_out.append(f"the {_SIDES[axis]} of the {view.title}, about {about} on a free curve")
                    continue
                ends = symbols.outermost(corners, axis)
                ends[:, axis] = view.box[0, axis] + np.array([0, self.lengths.roundest(size, doubt) * view.zoom])
                symbols.dimension(self.page, ends, axis, self.lengths, view.zoom, view.box[0, 1 - axis] - level)

    def _outermost_candidates(self, view: Placed) -> Points:
        """The points that extension lines may start from. The box's corners stand in for what a section cut away."""
        points = map_points(view.to_paper, view.drawing.flat().reshape(-1, 2))
        drawn = np.array([points.min(axis=0), points.max(axis=0)])
        if np.abs(drawn - view.box).max() > 0.05 * np.ptp(view.box, axis=0).max():
            return np.vstack([points, view.box])
        return points

    def _dimension_positions(self, view: Placed) -> int:
        """Returns how many rows of dimensions that took."""
        holes = [hole for group in self._holes[view.name].values() for hole in group]
        if not 0 < len(holes) <= _MOST_DIMENSIONED or not self._gives_positions(view):
            return 0
        centres, marks = [view.on_paper(each.axis.point) for each in holes], self.page.blank()
        for axis in (0, 1):
            places = {round(centre[axis], 2): centre for centre in centres}
            for row, place in enumerate(sorted(places), 1):
                level = view.box[0, 1 - axis] - symbols.ROW * row
                symbols.dimension(marks, np.array([view.box[0], places[place]]), axis, self.lengths, view.zoom, level)
        self._put(marks)
        return len(holes)

    def call_out_holes(self) -> None:
        for view in self.views:
            groups = self._holes[view.name]
            is_tabled = sum(map(len, groups.values())) > _MOST_DIMENSIONED and self._gives_positions(view)
            if is_tabled:
                self._start_table(view)
            to_tag = []
            for (first, *rest), holes in groups.items():
                centres = view.on_paper(np.array([hole.axis.point for hole in holes]))
                heading = _times(len(holes)) + first
                if is_tabled:
                    letter = next(self._letters)
                    heading += f"  ({letter})"
                    to_tag.append((letter, centres, holes[0].widest / 2 * view.zoom))
                spots = [(centre, WAYS) for centre in centres]
                self._call_out(view, spots, holes[0].narrowest.diameter / 2, [heading, *rest], is_diameter=True)
            for letter, centres, radius in to_tag:
                self._tag(view, letter, centres, radius)
        if self._slanted and self.views and self._gives_positions(self.views[0]):
            self._list_slanted(self.views[0])

    def _call_out(
        self, view: Placed, spots: list[tuple[Floats, Floats]], radius: float, lines: list[str], is_diameter: bool
    ) -> None:
        leaders.call_out(
            self.page,
            self.room,
            view.box,
            spots,
            radius * view.zoom,
            lines,
            "diameter" if is_diameter else "radius",
            self.lengths.factor / view.zoom,
        )

    def _start_table(self, view: Placed) -> None:
        marks = self.page.blank()
        symbols.datum(marks, view.box[0])
        self._put(marks)
        self._rows.append((view.title.capitalize() if len(self.views) > 1 else "Hole", "X", "Y"))

    def _position(self, view: Placed, on_paper: Floats) -> list[str]:
        return [self.lengths(each) for each in (on_paper - view.box[0]) / view.zoom]

    def _tag(self, view: Placed, letter: str, centres: Points, radius: float) -> None:
        from_left_to_right = centres[np.lexsort(centres.round(2).T[::-1])]
        for number, centre in enumerate(from_left_to_right, 1):
            self._rows.append((f"{letter}{number}", *self._position(view, centre)))
            if len(self._rows) <= _MOST_ROWS:
                leaders.tag(self.page, self.room, f"{letter}{number}", centre, radius)

    def _list_slanted(self, view: Placed) -> None:
        """No view shows these true, so each is given by its mouth and its direction, in one view's axes."""
        for lines, holes in self._slanted.items():
            self._rows.append((f"{len(holes)}× {', '.join(lines)}, slanted", "", ""))
            for hole in holes:
                x, y, z = np.round(view.drawing.view.to_camera @ hole.axis.direction * (1, 1, -1), 3) + 0.0
                where = f"In the {view.title}, along ({x:.3f}, {y:.3f}, {z:.3f})"
                self._rows.append((where, *self._position(view, view.on_paper(hole.axis.point))))

    def call_out_radii(self) -> None:
        """Those that there is room for."""
        for view in self.views:
            for rounds in [each for each in view.rounds if each.radius * view.zoom > _LEAST_RADIUS][:_MOST_RADII]:
                if rounds.is_diameter:
                    size = f"Ø{self.lengths(self.lengths.roundest(2 * rounds.radius, 2 * rounds.doubt), rough=True)}"
                else:
                    size = f"R{self.lengths(self.lengths.roundest(rounds.radius, rounds.doubt), rough=True)}"
                text = f"{size} TYP" if rounds.count is None else _times(rounds.count) + size
                spots = [(map_points(view.to_paper, centre), ways) for centre, ways in rounds.spots]
                with suppress(NoRoom):
                    self._call_out(view, spots, rounds.radius, [text], rounds.is_diameter)

    def tabulate(self, near: Floats) -> None:
        """In as few columns as there is room for."""
        rows = self._rows[:_MOST_ROWS]
        if not rows:
            return
        if len(self._rows) > _MOST_ROWS:
            rows.append((f"and {len(self._rows) - _MOST_ROWS} more", "", ""))
        widths = [max(SMALL * text_width(row[column]) for row in rows) + 3 for column in range(3)]
        while rows:
            count, box = self._room_for_rows(len(rows), sum(widths), near)
            symbols.table(self.page, box[0] + 2, widths, _ROW, rows[:count], SMALL)
            self.room.take_words(box + np.array([[1], [-1]]))
            rows, near = rows[count:], np.add(box.mean(axis=0), (sum(widths), 0))

    def _room_for_rows(self, rows: int, width: float, near: Floats) -> tuple[int, Floats]:
        """As many of the rows as fit in one piece, and the box for them."""
        for count in dict.fromkeys(math.ceil(rows / parts) for parts in (1, 2, 3, 4, 6, 10, 20)):
            if count <= 2 and count < rows:
                break
            box = self.room.nearest((width + 4, _ROW * count + 4), near)
            if box is not None:
                return count, box
        raise NoRoom


def _times(count: int) -> str:
    return f"{count}× " if count > 1 else ""


def _own_axes(name: str, names: set[str]) -> tuple[int, ...]:
    """The axes of its image along which a view gives the overall size, so that no size is given twice."""
    if name in ("view", "front") or (name == "top" and "front" not in names):
        return 0, 1
    if name == "top":
        return (1,)
    return () if "top" in names else (0,)
