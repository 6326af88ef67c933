"""Finding the place of everything on a sheet, at the largest scale that leaves room for it."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ...array_types import Floats
from ...checks import GeometryError
from ...notices import notify
from ...planar import Rectangle
from ...planes import Plane
from ...transforms import map_points
from ...vectors import bounds
from ..measuring.measurements import Measurements
from ..measuring.radii import Rounds
from ..paper.marks import Text, printable, text_width
from ..paper.pages import Paper
from ..paper.scales import METRES, LengthFormat, scale_text, standard_scale
from . import symbols
from .dimensioning import Dimensioner, Placed, dimension_rows
from .free_space import NoRoom, Room
from .grid import Grid, to_paper
from .sheet_views import SheetView, ViewChoice
from .symbols import BORDER, TITLE_HEIGHT, TITLE_WIDTH

# The steps of scale that are given up, at most, to make room for callouts and tables.
_RETRIES = 2
# In millimetres: the size of the letters of a caption and of a note. A line takes this many times its size.
_LARGE, _NOTE, _LEADING = 4.0, 2.8, 1.4
# A scale fits although it is larger than the limit by this share.
_ROUNDING = 1e-5
# The cosine within which a view sees the section plane as a line.
_EDGE_ON = 1e-6


class Arrangement:
    """Tries layouts until all has its place. The views' own lines, which take longest, go on at the end.

    Without `measurements` the sheet has no dimensions. `left_out` says which sizes could not be confirmed.
    """

    def __init__(
        self,
        views: dict[str, SheetView],
        choice: ViewChoice,
        measurements: Measurements | None,
        page: Paper,
        metres: float,
        unit: str,
        notes: Sequence[str],
    ) -> None:
        self.views, self.choice, self.measurements, self.page = views, choice, measurements, page
        self.metres, self.unit, self.notes = metres, unit, [*notes, *choice.notes]
        self.left_out: list[str] = []
        self._doubts: dict[str, Floats] = {}
        self._rounds: dict[str, list[Rounds]] = {}
        self._margin = 0.0
        if measurements is not None:
            square_on = {name: view for name, view in views.items() if view.is_square_on}
            for name, view in square_on.items():
                view.box, self._doubts[name] = measurements.true_box(view.drawing.view, view.box)
                self._rounds[name] = measurements.rounds(view.drawing)
            rows = dimension_rows(measurements, [view.drawing.view for view in square_on.values()])
            self._margin = symbols.ROW * rows

    def settle(self, scale: float | None, is_to_scale: bool) -> float:
        """Lay all out, and return the scale. What is not to scale fills the page."""
        limit = self._largest_scale(Grid(self.views, self.page, self._margin))
        if scale is not None and scale > limit * (1 + _ROUNDING):
            fitting = scale_text(standard_scale(limit))
            raise GeometryError(f"at {scale_text(scale)} the views don't fit the paper; use {fitting} or larger paper")
        if scale is None and is_to_scale:
            options = self._standard_options(limit)
        else:
            options = [(scale or limit, Grid(self.views, self.page, self._margin))]
        for (each, grid), packed in product(options, (False, True)):
            with suppress(NoRoom):
                self._place_views(grid, each, packed)
                self._fill_free_space(each, packed)
                return each
        notify("The sheet has no room for all the sizes and positions of the holes. Use larger paper.")
        scale, grid = options[0]
        self._place_views(grid, scale, packed=False)
        with suppress(NoRoom):
            self._fill_free_space(scale, packed=False)
        return scale

    def _largest_scale(self, grid: Grid) -> float:
        return grid.limit / (1000 * self.metres)

    def _standard_options(self, limit: float) -> list[tuple[float, Grid]]:
        """The largest few 1-2-5 scales that fit, each with its grid."""
        options: list[tuple[float, Grid]] = []
        scale = standard_scale(limit)
        while len(options) <= _RETRIES:
            views = {name: replace(view, zoom=_standard_zoom(scale, view.zoom)) for name, view in self.views.items()}
            grid = Grid(views, self.page, self._margin)
            if scale <= self._largest_scale(grid) * (1 + _ROUNDING):
                options.append((scale, grid))
            scale = _next_smaller(scale)
        return options

    def _place_views(self, grid: Grid, scale: float, packed: bool) -> None:
        """Start a layout afresh, with what has a fixed place: the views, their symbols and their dimensions."""
        self.page = page = self.page.blank()
        self.shown, self.maps = dict(grid.views), grid.maps(1000 * self.metres * scale, packed)
        self._shields: dict[str, Rectangle] = {}
        self._lengths = LengthFormat(self.unit, self.metres / METRES[self.unit], scale)
        self.room = Room(
            page, np.array([(BORDER + 1, BORDER + 1), (page.width - BORDER - 2, page.height - BORDER - 2)])
        )
        self._title_corner = np.array([page.width - BORDER - TITLE_WIDTH, BORDER + TITLE_HEIGHT])
        self.room.take_words(np.array([(self._title_corner[0] - 1, 0), (page.width, self._title_corner[1] + 1)]))
        for name, view in self.shown.items():
            if view.window is not None:
                view.caption = f"Detail B ({scale_text(scale * view.zoom)})"
                small, large = (map_points(self.maps[each], view.window.outline()) for each in (view.source, name))
                self._shields[view.source] = symbols.detail(page, small, large)
            self._occupy(name)
        if self.choice.section is not None and not self.choice.is_single:
            self._mark_section(self.choice.section)
        self._dimensioner = None
        if self.measurements is not None:
            placed = [
                Placed(name, self.shown[name].drawing, self.maps[name], self._box(name), doubts, self._rounds[name])
                for name, doubts in self._doubts.items()
            ]
            self._dimensioner = Dimensioner(page, self.room, self._lengths, placed, self.measurements)
            self._dimensioner.mark_centres()
            self._dimensioner.dimension()
        self.room.take(page)

    def _fill_free_space(self, scale: float, packed: bool) -> None:
        """Add what goes wherever there is room, or raise NoRoom."""
        self._write_notes()
        if self._dimensioner is not None:
            try:
                self._dimensioner.call_out_holes()
                self._dimensioner.call_out_radii()
                self._dimensioner.tabulate(np.array([self.page.width, self._title_corner[1]]))
            finally:
                self.left_out = list(dict.fromkeys(self._dimensioner.left_out))
        self._place_isometric(scale, is_last_try=packed)

    def _box(self, name: str) -> Floats:
        return map_points(self.maps[name], self.shown[name].box)

    def _occupy(self, name: str) -> None:
        view, box = self.shown[name], self._box(name)
        self.room.take_block(box)
        if view.is_square_on and self.measurements and self.measurements.holes:
            self.room.take_lines(map_points(self.maps[name], view.drawing.flat()))
        if view.caption:
            caption = Text("notes", view.caption, (float(box[:, 0].mean()), box[1, 1] + 3), _LARGE, centred=True)
            self.page.texts.append(caption)
            self.room.take_words(caption.box())

    def _place_isometric(self, scale: float, is_last_try: bool) -> None:
        """In the cell that the other views leave, at their scale or a smaller one."""
        view = self.views.get("isometric")
        if view is None or view.cell is not None:
            return
        if "front" in self.shown:
            # Between two views it would break the line along which they are read.
            for name in {"left", "right", "top"} & self.shown.keys():
                self.room.take_block(np.array(bounds(np.vstack([self._box("front"), self._box(name)]))))
        centres = {name: self._box(name).mean(axis=0) for name in self.shown}
        side = centres.get("left", centres.get("right", np.array([0.78 * self.page.width, 0])))
        near = np.array([side[0], centres.get("top", side)[1]])
        own_scale, caption = scale, ""
        for _ in range(3 if is_last_try else 2):
            width, height = np.ptp(view.box, axis=0) * 1000 * self.metres * own_scale
            # With room for a caption, and a margin.
            box = self.room.nearest((max(width, 36) + 8, height + 14), near)
            if box is not None:
                self.shown["isometric"] = view = replace(view, zoom=own_scale / scale, caption=caption)
                self.maps["isometric"] = to_paper(view, box.mean(axis=0) - (0, 3), 1000 * self.metres * scale)
                self._occupy("isometric")
                return
            own_scale = _next_smaller(own_scale)
            caption = f"Isometric ({scale_text(own_scale)})"
        if not is_last_try:
            raise NoRoom

    def _mark_section(self, plane: Plane) -> None:
        """Show the cutting plane in the first view that sees it edge-on."""
        for name in ("top", "front", "left", "right"):
            if name not in self.shown:
                continue
            view = self.shown[name].drawing.view
            if abs(view.direction @ plane.normal) < _EDGE_ON:
                sight = view.pose[:3, :2].T @ self.choice.views[self.choice.cut].direction
                point = map_points(self.maps[name], view.flatten(plane.point))
                reach = np.array([-sight[1], sight[0]]) * 1e6
                around = Rectangle(*(self._box(name) + np.array([[-5], [5]])))
                for ends in around.clip([[point - reach, point + reach]]).segments:
                    symbols.cutting_plane(self.page, ends, sight)
                return

    def _write_notes(self) -> None:
        """Left of the title block, or where there is room."""
        lines = []
        if self.measurements and self.measurements.thickness:
            lines.append((f"Thickness {self._lengths(self.measurements.thickness)}", _LARGE))
        letters = int(max(self._title_corner[0] - BORDER - 10, 100) / (0.59 * _NOTE))
        lines += [(line, _NOTE) for note in self.notes for line in textwrap.wrap(printable(note), letters)]
        if not lines:
            return
        drops = np.cumsum([_LEADING * size for _, size in lines])
        box = self.room.nearest((max(size * text_width(text) for text, size in lines) + 4, drops[-1] + 2), (0, 0))
        if box is None:
            raise NoRoom
        self.room.take_words(box)
        for (text, size), drop in zip(lines, drops, strict=True):
            self.page.texts.append(Text("notes", text, (box[0, 0] + 2, box[1, 1] - drop + 0.5), size))

    def finished(self) -> Paper:
        for name, view in self.shown.items():
            view.drawing.put_on(self.page, self.maps[name], view.window, self._shields.get(name))
        return self.page


def _next_smaller(scale: float) -> float:
    return standard_scale(0.9 * scale)


def _standard_zoom(scale: float, zoom: float) -> float:
    """A detail that is 2, 5 or 10 times as large would be at 4:1 or 2.5:1. It takes the nearest 1-2-5 scale."""
    if not math.isclose(standard_scale(zoom), zoom):
        return zoom
    return standard_scale(1.3 * scale * zoom) / scale
