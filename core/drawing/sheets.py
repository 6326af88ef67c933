"""Views laid out to scale on a sheet of paper, with overall sizes, holes, radii and a title block."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from ..checks import GeometryError, one_of
from ..choices import Projection
from ..notices import notify
from ..planes import Plane, as_plane
from ..progress import Progress
from ..shape.round_holes import bores_of
from ..views import View
from .drawings import Drawing
from .layout import sheet_views, symbols
from .layout.arrangement import Arrangement
from .layout.sheet_views import Detail as Detail
from .measuring.measurements import Measurements
from .models import Model
from .paper.marks import Glyph, printable
from .paper.pages import Paper
from .paper.scales import METRES, PAPERS, as_scale, scale_text

MAX_TITLE = 200
_FIELDS = ("Material", "Tolerance", "Author", "Date", "Revision")
# What is larger than this many metres is dimensioned in metres.
_LARGEST_IN_MM = 10


@dataclass(frozen=True, eq=False)
class Sheet:
    """A finished sheet: its `paper`, its `scale`, and the `drawings` on it by name."""

    paper: Paper
    scale: float
    drawings: dict[str, Drawing]

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write it as SVG, PDF or DXF, by the path's extension."""
        return self.paper.save(path)

    def __repr__(self) -> str:
        size = f"{self.paper.width:g} × {self.paper.height:g} mm"
        return f"<Sheet {self.paper.title!r}: {size} at {scale_text(self.scale)}, with {', '.join(self.drawings)}>"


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
    """A sheet with one view, which may be "face". Without one, it has the standard views that the shape needs.

    `metres` is the length of one model unit, and `unit` what dimensions are given in. `glyphs` are shapes for the
    characters that a PDF's own font lacks. `fields` fill the title block's Date, Material, Tolerance, Author and
    Revision, and `notes` stand beside it.
    """
    page, filled = _blank_page(paper, portrait), _title_fields(title, fields or {})
    one_of(projection, "projection", get_args(Projection))
    if unit is None:
        unit = "mm" if model.size * metres < _LARGEST_IN_MM else "m"
    one_of(unit, "unit", METRES)
    if section is not None:
        section = as_plane(section, "section")
    if isinstance(view, str) and view != "face":
        view = View.named(view)
    is_to_scale = not (isinstance(view, View) and view.is_perspective)

    bores = bores_of(model) if dimensions and is_to_scale else []
    choice = sheet_views.chosen(model, view, projection, section, detail, bores)
    views = sheet_views.traced(model, choice, hidden, outline, metres, progress)
    measurements = Measurements(model, bores, metres, choice.thickness) if dimensions else None
    arrangement = Arrangement(views, choice, measurements, page, metres, unit, notes)
    chosen_scale = arrangement.settle(None if scale is None else as_scale(scale), is_to_scale)
    if arrangement.left_out:
        notify(f"The sheet leaves out what the shape doesn't confirm: {'; '.join(arrangement.left_out)}.")

    page = arrangement.finished()
    page.title, page.glyphs, page.arcs = printable(title), dict(glyphs or {}), arcs
    about_sheet = {
        "Scale": scale_text(chosen_scale) if is_to_scale else "Not to scale",
        "Dimensions in": unit,
        "Sheet": _paper_label(paper),
        "Projection": f"{projection.title()} angle",
    }
    symbols.frame(page, [about_sheet, filled], third_angle=projection == "third")
    return Sheet(page, chosen_scale, {name: each.drawing for name, each in arrangement.shown.items()})


def _blank_page(paper: str, portrait: bool) -> Paper:
    long_side, short_side = PAPERS[one_of(paper, "paper", PAPERS)]
    if portrait:
        return Paper(short_side, long_side)
    return Paper(long_side, short_side)


def _paper_label(paper: str) -> str:
    if paper.startswith("ansi_"):
        return paper.replace("_", " ").upper()
    return paper.title()


def _title_fields(title: str, given: Mapping[str, str]) -> dict[str, str]:
    """The lower row of the title block."""
    fields = dict.fromkeys(_FIELDS, "") | dict(given)
    for name, text in {"title": title, **fields}.items():
        if len(text) > MAX_TITLE:
            raise GeometryError(f"the {name.lower()} has {len(text)} characters, and the limit is {MAX_TITLE}")
    return {name: printable(text) for name, text in fields.items()}
