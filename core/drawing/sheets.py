"""Views laid out to scale on a sheet of paper, with what a workshop needs to make the part."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np

from ..checks import GeometryError, one_of
from ..choices import Projection
from ..planes import Plane, as_plane
from ..progress import Progress
from ..shape.round_holes import holes_of
from ..views import View
from .drawings import Drawing
from .layout import sheet_views, symbols, view_choice
from .layout.arrangement import Draft
from .layout.sheet_views import Detail as Detail
from .layout.sheet_views import SheetView
from .measuring.features import drillings
from .models import Model
from .paper.marks import Glyph, printable
from .paper.pages import Paper
from .paper.scales import METRES, PAPERS, as_scale, scale_text

MAX_TITLE = 200


@dataclass(frozen=True, eq=False)
class Sheet:
    """A finished sheet: its `paper`, its `scale`, and the `drawings` on it by name."""

    paper: Paper
    scale: float
    drawings: dict[str, Drawing]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write it as SVG, PDF or DXF, by the path's extension."""
        return self.paper.save(path)


def make_sheet(
    model: Model,
    view: View | str | None = None,
    *,
    paper: str = "A3",
    portrait: bool = False,
    projection: str = "first",
    scale: float | str | None = None,
    metres: float = 1.0,
    unit: str | None = None,
    title: str = "",
    dimensions: bool = True,
    hidden: bool | None = None,
    outline: bool = False,
    section: Plane | None = None,
    detail: Detail | None = None,
    glyphs: Mapping[str, Glyph] | None = None,
    progress: Progress | None = None,
    arcs: bool = True,
    fields: Mapping[str, str] | None = None,
    notes: Sequence[str] = (),
) -> Sheet:
    """One view, which may be "face", or without one the views that say something, lined up.

    `metres` is the length of one model unit, and `unit` what dimensions are given in. `glyphs` are shapes for the
    characters that a PDF's own font lacks. `fields` fill the title block's Date, Material, Tolerance, Author and
    Revision, and `notes` stand beside it.
    """
    size = PAPERS[one_of(paper, "paper", PAPERS)][:: -1 if portrait else 1]
    filled = dict.fromkeys(("Material", "Tolerance", "Author", "Date", "Revision"), "") | dict(fields or {})
    for name, text in ({"title": title} | filled).items():
        if len(text) > MAX_TITLE:
            raise GeometryError(f"the {name.lower()} has {len(text)} characters, and the limit is {MAX_TITLE}")
    one_of(projection, "projection", get_args(Projection))
    section, notes = None if section is None else as_plane(section, "section"), list(notes)
    holes = holes_of(model) if dimensions and not (isinstance(view, View) and view.is_perspective) else []
    thickness, is_square_on = None, view == "face"
    if view == "face" or (view is None and section is None and detail is None):
        face = view_choice.face_view(model, holes)
        thickness = view_choice.thickness_of(model, face, holes)
        view, is_square_on = (face, True) if view or thickness is not None else (None, False)
    view = View.named(view) if isinstance(view, str) else view
    if view is None:
        views, cells, cut = sheet_views.usual_views(
            model, projection, section, section is not None or detail is not None
        )
        notes += ["The views are square to the part's own faces."] * bool(np.abs(views["front"].direction).max() < 1)
    else:
        views, cells, cut = {"view": view}, {"view": (0, 0)}, "view"
    figures = sheet_views.traced(model, views, cells, cut, section, hidden, outline, metres, progress)
    if view:
        figures["view"].is_square_on = is_square_on or (
            not view.is_perspective and np.abs(view.direction).max() > 1 - 1e-9
        )
    elif section is None and detail is None:
        _thin_out(figures)
    source = "view" if view or detail is None else one_of(detail.view, "the detail's view", figures)
    if detail is not None:
        figures["detail"] = sheet_views.enlarged(figures[source], detail, (1, 0) if view else (2, 1))
    unit = one_of(unit or ("mm" if model.size * metres < 10 else "m"), "unit", METRES)
    draft = Draft(
        figures, drillings(holes), Paper(size[0], size[1]), metres, unit, dimensions, notes, thickness, source
    )
    draft.section = (section, cut) if section is not None and view is None else None
    free = bool(view and view.is_perspective)
    chosen = draft.settle(None if scale is None else as_scale(scale), free)
    page = draft.finished()
    page.title, page.glyphs, page.arcs = printable(title), dict(glyphs or {}), arcs
    ours = {
        "Scale": "Not to scale" if free else scale_text(chosen),
        "Dimensions in": unit,
        "Sheet": paper.replace("_", " ").upper() if len(paper) == 2 or "_" in paper else paper.title(),
        "Projection": f"{projection.title()} angle",
    }
    symbols.frame(page, [ours, {name: printable(text) for name, text in filled.items()}], projection == "third")
    return Sheet(page, chosen, {name: figure.drawing for name, figure in draft.shown.items()})


def _thin_out(figures: dict[str, SheetView]) -> None:
    """The isometric view gives way to the others' scale, and a side that only repeats the front goes."""
    if "isometric" in figures and len(figures) > 1:
        figures["isometric"].cell = None
    for side in {"left", "right"} & figures.keys():
        lines = figures[side].drawing
        if (
            "front" in figures
            and len(lines.segments) > 4
            and view_choice.says_the_same(figures["front"].drawing, lines)
        ):
            del figures[side]
