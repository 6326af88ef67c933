"""One vector page of PDF. Text stays text, and is set letter by letter from the left."""

from __future__ import annotations

import unicodedata
from itertools import groupby
from pathlib import Path

import numpy as np
import pydyf

from ...array_types import Points
from ...notices import notify
from ..paper.arcs import Arc, Contour, closes, ends_of
from ..paper.contours import contours_of
from ..paper.marks import PENS, Glyph, Marks, Text, is_closed, text_width

_POINTS_PER_MM = 72 / 25.4
_MISSING = Glyph(0.6, np.array([[(0.1, 0), (0.5, 0), (0.5, 0.7)], [(0.1, 0), (0.5, 0.7), (0.1, 0.7)]]))


def in_standard_font(character: str) -> bool:
    return bool(character.encode("cp1252", "ignore"))


def _needs_shaping(character: str) -> bool:
    """Whether it runs from the right, or is a mark that sits on another letter."""
    return unicodedata.bidirectional(character) in ("R", "AL") or unicodedata.category(character) in ("Mn", "Mc")


def write(paper: Marks, path: Path) -> None:
    document, page = pydyf.PDF(), pydyf.Stream(compress=True)
    page.set_matrix(_POINTS_PER_MM, 0, 0, _POINTS_PER_MM, 0, 0)
    page.set_line_join(1)
    for name in paper.layers():
        page.set_line_width(PENS[name].width)
        page.set_dash(PENS[name].dashes, 0)
        page.set_line_cap(0 if PENS[name].dashes else 1)
        page.stream += map(_stroked, contours_of(paper, name))
        page.stream += [_outline(corners) + " f" for corners in paper.fills.get(name, ())]
    others = sorted({each for text in paper.texts for each in text.text if not in_standard_font(each)})
    for text in paper.texts:
        if any(map(_needs_shaping, text.text)):
            notify(f'"{text.text}" is in a script that a PDF from here can\'t set rightly. SVG and DXF can.')
        _show(page, text, others)
    fonts = {
        "Standard": pydyf.Dictionary(
            {"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica", "Encoding": "/WinAnsiEncoding"}
        )
    }
    if others:
        fonts["Other"] = _drawn_font(document, others, [paper.glyphs.get(each, _MISSING) for each in others])
    resources = pydyf.Dictionary({name: _added(document, font) for name, font in fonts.items()})
    box = pydyf.Array([0, 0, paper.width * _POINTS_PER_MM, paper.height * _POINTS_PER_MM])
    contents = {"Contents": _added(document, page), "Resources": pydyf.Dictionary({"Font": resources})}
    document.add_page(
        pydyf.Dictionary({"Type": "/Page", "Parent": document.pages.reference, "MediaBox": box, **contents})
    )
    document.info["Title"] = f"<feff{paper.title.encode('utf-16-be').hex()}>"
    with path.open("wb") as file:
        document.write(file)


def _added(document: pydyf.PDF, item: pydyf.Object) -> bytes:
    document.add_object(item)
    return item.reference


def _outline(points: Points) -> str:
    return " ".join(f"{x:.4f} {y:.4f} {'l' if index else 'm'}" for index, (x, y) in enumerate(points.tolist()))


def _stroked(contour: Contour) -> str:
    first = contour[0]
    if len(contour) == 1 and not isinstance(first, Arc):
        return _outline(first[:-1]) + " s" if is_closed(first) else _outline(first) + " S"
    start, _ = ends_of(contour)
    steps = [_outline(start[None])]
    for piece in contour:
        if isinstance(piece, Arc):
            steps += ["{:.4f} {:.4f} {:.4f} {:.4f} {:.4f} {:.4f} c".format(*cubic) for cubic in piece.beziers()]
        else:
            steps += [f"{x:.4f} {y:.4f} l" for x, y in piece[1:].tolist()]
    return " ".join(steps) + (" s" if closes(contour) else " S")


def _show(page: pydyf.Stream, text: Text, others: list[str]) -> None:
    dx, dy = (1, 0) if text.upright else (0, 1)
    back = text.size * text_width(text.text) / 2 * text.centred
    page.begin_text()
    page.set_text_matrix(dx, dy, -dy, dx, float(text.at[0] - back * dx), float(text.at[1] - back * dy))
    for standard, run in groupby(text.text, in_standard_font):
        word = "".join(run)
        codes = word.encode("cp1252") if standard else bytes(others.index(each) + 1 for each in word)
        page.set_font_size("Standard" if standard else "Other", float(text.size))
        # In hexadecimal no character can be taken for PDF's own syntax.
        page.stream.append(f"<{codes.hex()}> Tj")
    page.end_text()


def _drawn_font(document: pydyf.PDF, characters: list[str], glyphs: list[Glyph]) -> pydyf.Dictionary:
    """A Type 3 font of filled triangles, with the map that lets its text be searched and copied."""
    shapes = pydyf.Dictionary()
    for code, glyph in enumerate(glyphs, 1):
        steps = [
            f"{1000 * glyph.advance:.0f} 0 -500 -500 2000 1500 d1",
            *(_outline(1000 * each) + " h" for each in glyph.triangles),
            "f",
        ]
        shapes[f"g{code}"] = _added(document, pydyf.Stream(steps, compress=True))
    mapping = [
        "/CIDInit /ProcSet findresource begin 12 dict begin begincmap /CMapName /Other def /CMapType 2 def",
        "1 begincodespacerange <00> <ff> endcodespacerange",
        *(
            f"1 beginbfchar\n<{code:02x}> <{each.encode('utf-16-be').hex()}>\nendbfchar"
            for code, each in enumerate(characters, 1)
        ),
        "endcmap CMapName currentdict /CMap defineresource pop end end",
    ]
    return pydyf.Dictionary(
        {
            "Type": "/Font",
            "Subtype": "/Type3",
            "FontBBox": pydyf.Array([-500, -500, 2000, 1500]),
            "FontMatrix": pydyf.Array([0.001, 0, 0, 0.001, 0, 0]),
            "CharProcs": shapes,
            "Encoding": pydyf.Dictionary(
                {"Type": "/Encoding", "Differences": pydyf.Array([1, *(f"/{name}" for name in shapes)])}
            ),
            "FirstChar": 1,
            "LastChar": len(glyphs),
            "Widths": pydyf.Array([round(1000 * glyph.advance) for glyph in glyphs]),
            "ToUnicode": _added(document, pydyf.Stream(mapping)),
        }
    )
