"""The views of a sheet, before they are laid out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...array_types import ArrayLike, Floats
from ...checks import GeometryError, finite, vector
from ...planar import Circle, Rectangle, Region
from ...planes import Plane
from ...progress import Progress, share_of
from ...vectors import bounds, length
from ...views import View
from ..drawings import Drawing
from ..measuring.features import Drilling
from ..models import Model
from ..paper.scales import as_scale
from ..tracing import EmptyView, trace
from . import view_choice
from .callouts import seen_along

# Each view's column, and its row from the bottom.
_CELLS = {
    "first": {"front": (0, 1), "left": (1, 1), "top": (0, 0), "isometric": (1, 0)},
    "third": {"front": (0, 0), "right": (1, 0), "top": (0, 1), "isometric": (1, 1)},
}
# On paper, in millimetres: a hole smaller than this gets a detail, in which it is at least the second.
_TOO_SMALL, _ENLARGED, _DETAIL_RADIUS = 2.0, 5.0, 22.0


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


@dataclass
class SheetView:
    """A drawing and the part of its image that must be shown. One with no `cell` goes wherever there is room.

    `is_square_on` says that it shows true lengths.
    """

    drawing: Drawing
    cell: tuple[int, int] | None
    box: Floats
    caption: str = ""
    zoom: float = 1.0
    window: Region | None = None
    is_square_on: bool = False


def usual_views(
    model: Model, projection: str, section: Plane | None, in_place: bool
) -> tuple[dict[str, View], dict[str, tuple[int, int]], str]:
    """Front, top, side and isometric with their cells, and which of them is cut. `in_place` keeps the world's axes."""
    cells, axes = dict(_CELLS[projection]), None if in_place else view_choice.own_axes(model)
    views = {name: view_choice.turned(View.named(name), axes) for name in cells}
    return views, cells, "" if section is None else _make_room_for_section(section, views, cells)


def traced(
    model: Model,
    views: dict[str, View],
    cells: dict[str, tuple[int, int]],
    cut: str,
    section: Plane | None,
    hidden: bool | None,
    outline: bool,
    metres: float,
    progress: Progress | None,
) -> dict[str, SheetView]:
    """A view with nothing in it is left out."""
    figures: dict[str, SheetView] = {}
    alone = len(views) == 1
    for done, (name, view) in enumerate(views.items()):
        plane = section if name == cut else None
        lines = hidden is not False and name != "isometric" and plane is None
        try:
            drawing = trace(model, view, lines, outline, plane, metres, share_of(progress, done, len(views)))
        except EmptyView:
            if figures or done + 1 < len(views):
                continue
            raise
        if hidden is None and view_choice.is_cluttered(drawing):
            hidden, drawing = False, view_choice.without_hidden(drawing)
            for figure in figures.values():
                figure.drawing = view_choice.without_hidden(figure.drawing)
        # Views line up by the whole model, whatever a section has cut away.
        box = drawing.box() if alone or name == "section" else np.array(bounds(view.flatten(model.world_points())))
        caption = "" if plane is None else "Section" if alone else "Section A-A"
        figures[name] = SheetView(drawing, cells[name], box, caption, is_square_on=name not in ("isometric", "section"))
    return figures


def _make_room_for_section(plane: Plane, views: dict[str, View], cells: dict[str, tuple[int, int]]) -> str:
    """The view that shows the cut in its true shape. A slanted cut takes the isometric view's place."""
    for name, view in views.items():
        if abs(view.direction @ plane.normal) > 1 - 1e-9:
            return name
    del views["isometric"]
    views["section"], cells["section"] = View.orthographic(-plane.normal), cells.pop("isometric")
    return "section"


def enlarged(source: SheetView, detail: Detail, cell: tuple[int, int] | None) -> SheetView:
    if source.drawing.view.is_perspective:
        raise GeometryError("a detail needs a parallel view, which has a scale to enlarge")
    window = detail.window(source.drawing.view)
    if not len(window.clip(source.drawing.flat()).sources):
        raise GeometryError("the detail is empty: no line is within it; move its centre, or make it larger")
    border = window.outline()
    return SheetView(
        source.drawing, cell, np.array([border.min(axis=0), border.max(axis=0)]), "", as_scale(detail.zoom), window
    )


def small_features(figures: dict[str, SheetView], found: Sequence[Drilling], zoom: float) -> Detail | None:
    """A detail of the place with the most holes that are too small to see. `zoom` is millimetres of paper to a unit."""
    square = {name: figure.drawing.view for name, figure in figures.items() if figure.is_square_on}
    small = [
        (each, row)
        for each in found
        if each.steps[-1].diameter * zoom < _TOO_SMALL and (row := seen_along(each, [*square.values()])) is not None
    ]
    if not small:
        return None
    least = min(each.steps[-1].diameter for each, _ in small)
    times = next((each for each in (2, 5, 10, 20, 50) if least * zoom * each >= _ENLARGED), 100)
    centres, radius = np.array([each.axis.point for each, _ in small[:200]]), _DETAIL_RADIUS / zoom / times
    best = int((length(centres[:, None] - centres) < 0.8 * radius).sum(axis=1).argmax())
    return Detail(centres[best], radius, times, list(square)[small[best][1]])
