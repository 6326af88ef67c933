"""Finding the place of everything on a sheet, at the largest scale that leaves room for it."""

from __future__ import annotations

import textwrap
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import cast

import numpy as np

from ...array_types import Floats
from ...checks import GeometryError
from ...notices import notify
from ...planar import Rectangle, Region
from ...planes import Plane
from ...transforms import map_points
from ...vectors import bounds, extent
from ..measuring.features import Drilling, round_corners
from ..paper.arcs import Arc
from ..paper.marks import Text, printable, text_width
from ..paper.pages import Paper
from ..paper.polylines import joined
from ..paper.scales import METRES, LengthFormat, scale_text, standard_scale
from . import callouts, sheet_views, symbols
from .callouts import Annotator, Placed, seen_along
from .free_space import NoRoom, Room
from .grid import Grid, to_paper
from .sheet_views import SheetView
from .symbols import BORDER, TITLE_HEIGHT, TITLE_WIDTH

# The steps of scale that are given up, at most, to make room for callouts and tables.
_RETRIES = 2
# In metres. What is larger is a building or a site, whose round corners need no callouts.
_LARGEST_PART = 5


@dataclass
class Draft:
    """Tries layouts until all has its place. The views' own lines, which take longest, go on at the end."""

    figures: dict[str, SheetView]
    holes: list[Drilling]
    page: Paper
    metres: float
    unit: str
    dimensions: bool
    notes: list[str]
    thickness: float | None
    source: str
    section: tuple[Plane, str] | None = None

    def settle(self, scale: float | None, free: bool) -> float:
        """Lay all out, and return the scale. `free` fills the page with no regard to scale."""
        square = [figure.drawing.view for figure in self.figures.values() if figure.is_square_on]
        grid = Grid(self.figures, self.page, symbols.ROW * callouts.dimension_rows(self.holes, square))
        limit = grid.limit / (1000 * self.metres)
        if scale is not None and scale > limit * (1 + 1e-5):
            raise GeometryError(
                f"at {scale_text(scale)} the views don't fit the paper; use "
                f"{scale_text(standard_scale(limit))} or larger paper"
            )
        scales = [scale or (limit if free else standard_scale(limit))]
        for _ in range(_RETRIES * (scale is None and not free)):
            scales.append(standard_scale(0.9 * scales[-1]))
        self._corners = {
            name: self._corners_of(figure)
            for name, figure in self.figures.items()
            if figure.is_square_on and self.dimensions
        }
        for each, packed in product(scales, (False, True)):
            with suppress(NoRoom):
                self._lay_out(grid, each, packed)
                return each
        notify("The sheet has no room for all the sizes and positions of the holes. Use larger paper.")
        self._lay_out(grid, scales[0], False, strict=False)
        return scales[0]

    def _corners_of(self, figure: SheetView) -> list[list[Arc]]:
        lines, size = figure.drawing, extent(figure.box)
        flat = lines.flat()[lines.visible & (lines.kinds != "tangent")]
        if size * self.metres > _LARGEST_PART or len(flat) > 20_000:
            return []
        along = [each for each in self.holes if seen_along(each, [lines.view]) is not None]
        centres = lines.view.flatten(np.reshape([each.axis.point for each in along], (-1, 3)))
        return round_corners(joined(flat, 2e-5 * size), 5e-7 * size, centres, [each.widest / 2 for each in along])

    def _lay_out(self, grid: Grid, scale: float, packed: bool, strict: bool = True) -> None:
        millimetres, self.shown = 1000 * self.metres * scale, dict(grid.figures)
        self.shields: dict[str, Rectangle] = {}
        self.page, self.maps = self.page.blank(), grid.maps(millimetres, packed)
        page, figures = self.page, LengthFormat(self.unit, self.metres / METRES[self.unit], scale)
        self.room = room = Room(
            page, np.array([(BORDER + 1, BORDER + 1), (page.width - BORDER - 2, page.height - BORDER - 2)])
        )
        corner = np.array([page.width - BORDER - TITLE_WIDTH, BORDER + TITLE_HEIGHT])
        room.take_words(np.array([(corner[0] - 1, 0), (page.width, corner[1] + 1)]))
        if "detail" in self.shown:
            self._mark_detail(self.source, scale)
        for name in self.shown:
            self._occupy(name)
        if self.section:
            _mark_section(page, self.section[0], self.shown, self.maps, self.section[1])
        views = [
            Placed(name, each.drawing, self.maps[name], self._box(name))
            for name, each in self.shown.items()
            if each.is_square_on
        ]
        annotator = Annotator(page, room, figures, views, self.holes)
        annotator.mark_centres()
        for view in views if self.dimensions else ():
            self._overall(view, figures, annotator.give_positions(view))
        room.take(page)
        with suppress(*() if strict else [NoRoom]):
            self._write_notes(
                [f"Thickness {figures(self.thickness)}"] if self.thickness and self.dimensions else [], corner
            )
            annotator.call_out_holes()
            for view in views:
                annotator.call_out_corners(view, self._corners.get(view.name, []))
            annotator.tabulate(np.array([page.width, corner[1]]))
            if "detail" not in self.shown and (
                small := sheet_views.small_features(self.shown, self.holes, millimetres)
            ):
                figure = sheet_views.enlarged(self.shown[small.view], small, None)
                if self._float("detail", figure, millimetres, np.array([page.width, page.height])):
                    self._mark_detail(small.view, scale)
                    self._occupy("detail")
            self._place_isometric(scale, millimetres, packed)

    def _box(self, name: str) -> Floats:
        return map_points(self.maps[name], self.shown[name].box)

    def _occupy(self, name: str) -> None:
        figure, box = self.shown[name], self._box(name)
        self.room.take_block(box)
        if figure.is_square_on and self.holes:
            self.room.take_lines(map_points(self.maps[name], figure.drawing.flat()))
        if figure.caption:
            self.page.texts.append(
                caption := Text("notes", figure.caption, (float(box[:, 0].mean()), box[1, 1] + 3), 4, centred=True)
            )
            self.room.take_words(caption.box())

    def _float(self, name: str, figure: SheetView, millimetres: float, near: Floats) -> bool:
        """Put a figure where there is room for it and its caption, if there is."""
        size = np.ptp(figure.box, axis=0) * figure.zoom * millimetres
        box = self.room.nearest((max(size[0], 36) + 8, size[1] + 14), near)
        if box is not None:
            self.shown[name], self.maps[name] = figure, to_paper(figure, box.mean(axis=0) - (0, 3), millimetres)
        return box is not None

    def _place_isometric(self, scale: float, millimetres: float, is_last_try: bool) -> None:
        """In the cell that the other views leave, at their scale or a smaller one."""
        if (figure := self.figures.get("isometric")) is None or figure.cell is not None:
            return
        # Between two views it would break the line along which they are read.
        for name in {"left", "right", "top"} & self.shown.keys() if "front" in self.shown else ():
            self.room.take_block(np.array(bounds(np.vstack([self._box("front"), self._box(name)]))))
        boxes = {name: self._box(name).mean(axis=0) for name in self.shown}
        side = boxes.get("left", boxes.get("right", np.array([0.78 * self.page.width, 0])))
        near, own = np.array([side[0], boxes.get("top", side)[1]]), scale
        for _ in range(3 if is_last_try else 2):
            caption = "" if own == scale else f"Isometric ({scale_text(own)})"
            if self._float("isometric", replace(figure, zoom=own / scale, caption=caption), millimetres, near):
                self._occupy("isometric")
                return
            own = standard_scale(0.9 * own)
        if not is_last_try:
            raise NoRoom

    def _mark_detail(self, source: str, scale: float) -> None:
        figure = self.shown["detail"]
        figure.caption, border = f"Detail B ({scale_text(scale * figure.zoom)})", cast(Region, figure.window).outline()
        self.shields[source] = symbols.detail(
            self.page, *(map_points(self.maps[name], border) for name in (source, "detail"))
        )

    def _overall(self, view: Placed, figures: LengthFormat, rows: int) -> None:
        """Each overall size once."""
        flat, figure = view.drawing.flat().reshape(-1, 2), self.shown[view.name]
        if np.abs(view.drawing.box() - figure.box).max() > 1e-4 * np.ptp(flat):
            flat = np.vstack([flat, figure.box])
        points = map_points(view.to_paper, flat)
        usual = {"view": (0, 1), "front": (0, 1), "top": (1,) if "front" in self.shown else (0, 1)}
        for axis in usual.get(view.name, () if "top" in self.shown else (0,)):
            level = view.box[0, 1 - axis] - symbols.ROW * (rows + 1)
            symbols.dimension(self.page, symbols.outermost(points, axis), axis, figures, view.zoom, level)

    def _write_notes(self, sizes: list[str], corner: Floats) -> None:
        """Left of the title block, or where there is room."""
        width = max(corner[0] - BORDER - 10, 100)
        lines = [(text, 4.0) for text in sizes] + [
            (line, 2.8) for note in self.notes for line in textwrap.wrap(printable(note), int(width / 1.65))
        ]
        if not lines:
            return
        size = max(size * text_width(text) for text, size in lines) + 4, sum(1.4 * size for _, size in lines) + 2
        if (box := self.room.nearest(size, (0, 0))) is None:
            raise NoRoom
        self.room.take_words(box)
        for (text, height), drop in zip(lines, np.cumsum([1.4 * size for _, size in lines]), strict=True):
            self.page.texts.append(Text("notes", text, (box[0, 0] + 2, box[1, 1] - drop + 0.5), height))

    def finished(self) -> Paper:
        for name, figure in self.shown.items():
            figure.drawing.put_on(self.page, self.maps[name], figure.window, self.shields.get(name))
        return self.page


def _mark_section(page: Paper, plane: Plane, figures: dict[str, SheetView], maps: dict[str, Floats], cut: str) -> None:
    """Show the cutting plane in the first view that sees it edge-on."""
    for name in ("top", "front", "left", "right"):
        if name in figures and abs((view := figures[name].drawing.view).direction @ plane.normal) < 1e-6:
            sight = view.pose[:3, :2].T @ figures[cut].drawing.view.direction
            point = map_points(maps[name], view.flatten(plane.point))
            reach = np.array([-sight[1], sight[0]]) * 1e6
            around = Rectangle(*(map_points(maps[name], figures[name].box) + np.array([[-5], [5]])))
            for ends in around.clip([[point - reach, point + reach]]).segments:
                symbols.cutting_plane(page, ends, sight)
            return
