"""The views of a sheet, before they are laid out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...array_types import ArrayLike, Floats
from ...checks import GeometryError, finite, one_of, vector
from ...planar import Circle, Rectangle, Region
from ...planes import Plane
from ...progress import Progress, share_of
from ...shape.round_holes import Bore, holes_among
from ...vectors import bounds
from ...views import View
from ..drawings import Drawing
from ..models import Model
from ..paper.scales import as_scale
from ..tracing import EmptyView, trace
from . import view_choice

# Each view's column, and its row from the bottom.
_CELLS = {
    "first": {"front": (0, 1), "left": (1, 1), "top": (0, 0), "isometric": (1, 0)},
    "third": {"front": (0, 0), "right": (1, 0), "top": (0, 1), "isometric": (1, 1)},
}
# The cosine from which a view looks straight along a direction.
_STRAIGHT = 1 - 1e-9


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

    `is_square_on` says that it shows true lengths. `source` names the view that a detail is taken from.
    """

    drawing: Drawing
    cell: tuple[int, int] | None
    box: Floats
    caption: str = ""
    zoom: float = 1.0
    window: Region | None = None
    is_square_on: bool = False
    source: str = ""


@dataclass
class ViewChoice:
    """The views of a sheet by name, with their cells, and the names of those that show true lengths.

    `cut` names the view that `section` cuts. `thickness` is that of a part which one view describes.
    """

    views: dict[str, View]
    cells: dict[str, tuple[int, int]]
    square_on: set[str]
    section: Plane | None
    cut: str
    detail: Detail | None
    thickness: float | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def is_single(self) -> bool:
        return len(self.views) == 1


def chosen(
    model: Model,
    view: View | str | None,
    projection: str,
    section: Plane | None,
    detail: Detail | None,
    bores: Sequence[Bore],
) -> ViewChoice:
    """`view` is a View, "face", or None for one view of a flat part and the usual four of any other."""

    def single(only: View, is_square_on: bool, thickness: float | None = None) -> ViewChoice:
        square_on = {"view"} if is_square_on else set()
        return ViewChoice({"view": only}, {"view": (0, 0)}, square_on, section, "view", detail, thickness)

    if isinstance(view, View):
        is_plain = not view.is_perspective and not any(view.shear)
        return single(view, is_plain and np.abs(view.direction).max() > _STRAIGHT)
    # A section and a detail are given in the world's terms, and so the views keep to the world's axes.
    keeps_axes = section is not None or detail is not None
    if view == "face" or not keeps_axes:
        face = view_choice.face_view(model, holes_among(bores))
        thickness = view_choice.thickness_of(model, face, bores)
        if view == "face" or thickness is not None:
            return single(face, True, thickness)
    cells, axes = dict(_CELLS[projection]), None if keeps_axes else view_choice.own_axes(model)
    views = {name: view_choice.turned(View.named(name), axes) for name in cells}
    cut = "" if section is None else _make_room_for_section(section, views, cells)
    choice = ViewChoice(views, cells, views.keys() - {"isometric", "section"}, section, cut, detail)
    if axes is not None:
        choice.notes.append("The views are square to the part's own faces.")
    return choice


def traced(
    model: Model, choice: ViewChoice, hidden: bool | None, outline: bool, metres: float, progress: Progress | None
) -> dict[str, SheetView]:
    """A view with nothing in it is left out, and so is one that repeats another."""
    found: dict[str, SheetView] = {}
    for done, (name, view) in enumerate(choice.views.items()):
        plane = choice.section if name == choice.cut else None
        with_hidden = hidden is not False and name != "isometric" and plane is None
        try:
            drawing = trace(
                model, view, with_hidden, outline, plane, metres, share_of(progress, done, len(choice.views))
            )
        except EmptyView:
            if found or done + 1 < len(choice.views):
                continue
            raise
        if hidden is None and view_choice.is_cluttered(drawing):
            hidden, drawing = False, view_choice.without_hidden(drawing)
            for earlier in found.values():
                earlier.drawing = view_choice.without_hidden(earlier.drawing)
        if choice.is_single or name == "section":
            box = drawing.box()
        else:
            # Views line up by the whole model, whatever a section has cut away.
            box = np.array(bounds(view.flatten(model.world_points())))
        found[name] = SheetView(drawing, choice.cells[name], box, is_square_on=name in choice.square_on)
        if plane is not None:
            found[name].caption = "Section" if choice.is_single else "Section A-A"
    if choice.detail is not None:
        found["detail"] = _enlarged(found, choice.detail, choice.is_single)
    elif choice.section is None:
        _thin_out(found)
    return found


def _thin_out(views: dict[str, SheetView]) -> None:
    """The isometric view gives way to the others' scale, and a side that only repeats the front goes."""
    if "isometric" in views and len(views) > 1:
        views["isometric"].cell = None
    if "front" not in views:
        return
    for side in {"left", "right"} & views.keys():
        is_plain_rectangle = len(views[side].drawing.segments) <= 4
        if not is_plain_rectangle and view_choice.says_the_same(views["front"].drawing, views[side].drawing):
            del views[side]


def _make_room_for_section(plane: Plane, views: dict[str, View], cells: dict[str, tuple[int, int]]) -> str:
    """The view that shows the cut in its true shape. A slanted cut takes the isometric view's place."""
    for name, view in views.items():
        if abs(view.direction @ plane.normal) > _STRAIGHT:
            return name
    del views["isometric"]
    views["section"], cells["section"] = View.orthographic(-plane.normal), cells.pop("isometric")
    return "section"


def _enlarged(views: dict[str, SheetView], detail: Detail, beside_one_view: bool) -> SheetView:
    if beside_one_view:
        source, cell = "view", (1, 0)
    else:
        source, cell = one_of(detail.view, "the detail's view", views), (2, 1)
    drawing = views[source].drawing
    if drawing.view.is_perspective:
        raise GeometryError("a detail needs a parallel view, which has a scale to enlarge")
    window = detail.window(drawing.view)
    if not len(window.clip(drawing.flat()).sources):
        raise GeometryError("the detail is empty: no line is within it; move its centre, or make it larger")
    box = np.array(bounds(window.outline()))
    return SheetView(drawing, cell, box, zoom=as_scale(detail.zoom), window=window, source=source)
