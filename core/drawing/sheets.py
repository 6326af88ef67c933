"""Views laid out to scale on a sheet of paper."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np

from ..array_types import ArrayLike, Floats
from ..checks import GeometryError, finite, one_of, vector
from ..choices import Projection
from ..planar import Circle, Rectangle, Region, transform_points, window_to_viewport
from ..planes import Plane, as_plane
from ..progress import Progress, share_of
from ..views import View
from . import markings
from .drawings import Drawing
from .markings import BORDER, TITLE_HEIGHT
from .marks import Glyph, Text, printable
from .models import Model
from .paper import Paper
from .scales import METRES, PAPERS, as_scale, length_text, scale_text, standard_scale
from .tracing import trace

# Each view's column, and its row from the bottom.
_CELLS = {
    "first": {"front": (0, 1), "left": (1, 1), "top": (0, 0), "isometric": (1, 0)},
    "third": {"front": (0, 0), "right": (1, 0), "top": (0, 1), "isometric": (1, 1)},
}
# The room round each view, for its dimensions and its caption.
_GAP = 20.0
MAX_TITLE = 200


@dataclass(frozen=True)
class Detail:
    """An enlarged part of a view round the world point `centre`.

    `size` is a circle's radius, or a rectangle's width and height, in world units.
    `view` names the view of a four-view sheet that it is taken from.
    """

    centre: ArrayLike
    size: ArrayLike
    zoom: float = 2.0
    view: str = "front"

    def window(self, view: View) -> Region:
        """The part of the image of `view` that it shows."""
        centre, size = view.flatten(vector(self.centre, "the detail's centre")), finite(self.size, "the detail's size")
        if size.ndim == 0:
            return Circle(centre, float(size))
        return Rectangle(centre - vector(size, "the detail's size", 2) / 2, centre + size / 2)


@dataclass(frozen=True, eq=False)
class Sheet:
    """A finished sheet: its `paper`, its `scale`, and the `drawings` on it by name."""

    paper: Paper
    scale: float
    drawings: dict[str, Drawing]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write it as SVG, PDF or DXF, by the path's extension."""
        return self.paper.save(path)


@dataclass
class _Figure:
    """A drawing in its cell. `box` is the part of the image that the cell must hold."""

    drawing: Drawing
    cell: tuple[int, int]
    box: Floats
    caption: str = ""
    zoom: float = 1.0
    window: Region | None = None


def make_sheet(
    model: Model,
    view: View | None = None,
    *,
    paper: str = "A3",
    portrait: bool = False,
    projection: str = "first",
    scale: float | str | None = None,
    metres: float = 1.0,
    unit: str | None = None,
    title: str = "",
    dimensions: bool = True,
    hidden: bool = True,
    outline: bool = False,
    section: Plane | None = None,
    detail: Detail | None = None,
    glyphs: Mapping[str, Glyph] | None = None,
    progress: Progress | None = None,
) -> Sheet:
    """One view, or without one the front, top, side and isometric views lined up.

    `metres` is the length of one model unit, and `unit` what dimensions are given in.
    `glyphs` are shapes for the title's characters that a PDF's own font lacks.
    """
    size = PAPERS[one_of(paper, "paper", PAPERS)][:: -1 if portrait else 1]
    if len(title) > MAX_TITLE:
        raise GeometryError(f"the title has {len(title)} characters, and the limit is {MAX_TITLE}")
    page = Paper(size[0], size[1], printable(title), glyphs=dict(glyphs or {}))
    cells = dict(_CELLS[one_of(projection, "projection", get_args(Projection))] if view is None else {"view": (0, 0)})
    views = {name: view or View.named(name) for name in cells}
    cut = "view" if section is None or view else _make_room_for_section(as_plane(section, "section"), views, cells)
    figures: dict[str, _Figure] = {}
    for done, (name, each) in enumerate(views.items()):
        plane = section if name == cut else None
        lines = hidden and name != "isometric" and plane is None
        drawing = trace(model, each, lines, outline, plane, metres, share_of(progress, done, len(views)))
        caption = "" if plane is None else "Section" if view else "Section A-A"
        # Views line up by the whole model, whatever a section has cut away.
        points = (
            each.flatten(model.world_points()) if name in cells and not view and name != "section" else drawing.box()
        )
        figures[name] = _Figure(drawing, cells[name], np.array([points.min(axis=0), points.max(axis=0)]), caption)
    source = "view" if view or detail is None else one_of(detail.view, "the detail's view", figures)
    if detail is not None:
        figures["detail"] = _enlarged(figures[source], detail, (1, 0) if view else (2, 1))

    perspective = bool(view and view.is_perspective)
    chosen, maps = _laid_out(figures, page, 1000 * metres, None if scale is None else as_scale(scale), perspective)
    unit = one_of(unit or ("mm" if model.size * metres < 10 else "m"), "unit", METRES)
    shields = {}
    if (enlarged := figures.get("detail")) and enlarged.window:
        enlarged.caption, border = f"Detail B ({scale_text(chosen * enlarged.zoom)})", enlarged.window.outline()
        shields[source] = markings.detail(page, *(transform_points(maps[name], border) for name in (source, "detail")))
    for name, figure in figures.items():
        figure.drawing.put_on(page, maps[name], figure.window, shields.get(name))
        (left, _), (right, top) = transform_points(maps[name], figure.box)
        if figure.caption:
            page.texts.append(Text("notes", figure.caption, ((left + right) / 2, top + 3), 4, centred=True))
        if dimensions:
            _dimension(page, name, figure, maps[name], metres / METRES[unit])
    if section is not None and view is None:
        _mark_section(page, section, figures, maps, cut)
    fields = {
        "Scale": "Not to scale" if perspective else scale_text(chosen),
        "Dimensions in": unit,
        "Sheet": paper.replace("_", " ").upper() if len(paper) == 2 or "_" in paper else paper.title(),
        "Projection": f"{projection.title()} angle",
    }
    markings.frame(page, fields, projection == "third")
    return Sheet(page, chosen, {name: figure.drawing for name, figure in figures.items()})


def _make_room_for_section(plane: Plane, views: dict[str, View], cells: dict[str, tuple[int, int]]) -> str:
    """The view that shows the cut in its true shape. A slanted cut takes the isometric view's place."""
    for name, view in views.items():
        if abs(view.direction @ plane.normal) > 1 - 1e-9:
            return name
    del views["isometric"]
    views["section"], cells["section"] = View.orthographic(-plane.normal), cells.pop("isometric")
    return "section"


def _enlarged(source: _Figure, detail: Detail, cell: tuple[int, int]) -> _Figure:
    if source.drawing.view.is_perspective:
        raise GeometryError("a detail needs a parallel view, which has a scale to enlarge")
    window = detail.window(source.drawing.view)
    if not len(window.clip(source.drawing.flat()).sources):
        raise GeometryError("the detail is empty: no line is within it; move its centre, or make it larger")
    border = window.outline()
    return _Figure(
        source.drawing, cell, np.array([border.min(axis=0), border.max(axis=0)]), "", as_scale(detail.zoom), window
    )


def _laid_out(
    figures: dict[str, _Figure], page: Paper, millimetres: float, scale: float | None, free: bool
) -> tuple[float, dict[str, Floats]]:
    """The scale, and each figure's (3, 3) to the paper. `free` fills the page with no regard to scale."""
    cells = np.array([figure.cell for figure in figures.values()])
    sizes = np.array([np.ptp(figure.box, axis=0) * figure.zoom * millimetres for figure in figures.values()])
    sizes = np.maximum(sizes, 1e-9 * sizes.max())
    bands = [
        np.array([sizes[cells[:, axis] == at, axis].max() for at in range(cells[:, axis].max() + 1)]) for axis in (0, 1)
    ]
    corner = np.array([BORDER, BORDER + TITLE_HEIGHT])
    room = np.array([page.width, page.height]) - BORDER - corner
    limit = min((room[axis] - _GAP * (len(band) + 0.5)) / band.sum() for axis, band in enumerate(bands))
    if scale is not None and scale > limit * (1 + 1e-5):
        raise GeometryError(
            f"at {scale_text(scale)} the views don't fit the paper; "
            f"use {scale_text(standard_scale(limit))} or larger paper"
        )
    scale = scale or (limit if free else standard_scale(limit))
    centres = []
    for axis, band in enumerate(bands):
        spare = (room[axis] - scale * band.sum() - _GAP * (len(band) + 0.5)) / (len(band) + 1)
        centres.append(corner[axis] + np.cumsum(scale * band + _GAP + spare) - scale * band / 2)
    maps = {}
    for (name, figure), (column, row), size in zip(figures.items(), cells, sizes, strict=True):
        centre, middle = np.array([centres[0][column], centres[1][row]]), figure.box.mean(axis=0)
        half = size / figure.zoom / millimetres / 2
        half = np.full(2, half.max())
        reach = half * figure.zoom * millimetres * scale
        maps[name] = window_to_viewport([middle - half, middle + half], [centre - reach, centre + reach])
    return scale, maps


def _dimension(page: Paper, name: str, figure: _Figure, to_paper: Floats, units: float) -> None:
    """Each overall size once. Only a square-on view shows true lengths."""
    view = figure.drawing.view
    square_on = not view.is_perspective and np.abs(view.direction).max() > 1 - 1e-9
    flat = figure.drawing.flat().reshape(-1, 2)
    if name != "view":
        flat = (
            np.vstack([flat, figure.box])
            if np.abs(figure.drawing.box() - figure.box).max() > 1e-4 * np.ptp(flat)
            else flat
        )
    for axis in {"front": (0, 1), "top": (1,), "view": (0, 1) if square_on else ()}.get(name, ()):
        size = float(np.ptp(flat[:, axis]))
        if size * to_paper[0, 0] > 1e-3:
            markings.dimension(page, transform_points(to_paper, flat), axis, length_text(size * units))


def _mark_section(page: Paper, plane: Plane, figures: dict[str, _Figure], maps: dict[str, Floats], cut: str) -> None:
    """Show the cutting plane in the first view that sees it edge-on."""
    for name in ("top", "front", "left", "right"):
        if name in figures and abs((view := figures[name].drawing.view).direction @ plane.normal) < 1e-6:
            sight = view.pose[:3, :2].T @ figures[cut].drawing.view.direction
            point = transform_points(maps[name], view.flatten(plane.point))
            reach = np.array([-sight[1], sight[0]]) * 1e6
            around = Rectangle(*(transform_points(maps[name], figures[name].box) + np.array([[-5], [5]])))
            for ends in around.clip([[point - reach, point + reach]]).segments:
                markings.cutting_plane(page, ends, sight)
            return
