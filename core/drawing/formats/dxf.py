"""DXF in millimetres, with a layer and a line type for each pen."""

from __future__ import annotations

import math
from collections.abc import Container
from itertools import chain
from pathlib import Path
from typing import cast

from ezdxf import units
from ezdxf.document import Drawing
from ezdxf.entities import Dimension as DxfDimension
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new
from ezdxf.graphicsfactory import CreatorInterface as GraphicsFactory

from ..paper.arcs import Arc
from ..paper.contours import contours_of
from ..paper.marks import PENS, Dimension, Marks, is_closed

# DXF measures text by its capitals, not by the em.
_CAPITAL_HEIGHT = 0.72


def write(paper: Marks, path: Path) -> None:
    document = new("R2010", units=units.MM)
    document.header["$LTSCALE"], document.header["$LWDISPLAY"] = paper.magnify, 1
    document.styles.add("SHEET", font="arial.ttf")
    space = document.modelspace()
    for name in paper.layers():
        pen, layer = PENS[name], name.upper()
        if pen.dashes:
            pattern = [-length if index % 2 else length for index, length in enumerate(pen.dashes)]
            document.linetypes.add(layer, [sum(pen.dashes), *pattern], description=name)
        document.layers.add(layer, linetype=layer if pen.dashes else "Continuous", lineweight=round(100 * pen.width))
    in_dimensions: set[int] = set()
    for marks in (each.marks for each in paper.dimensions):
        in_dimensions.update(map(id, chain(*marks.lines.values(), *marks.fills.values(), marks.texts)))
    _add_marks(space, paper, in_dimensions)
    for dimension in paper.dimensions:
        _add_dimension(document, dimension)
    document.set_modelspace_vport(1.1 * max(paper.height, paper.width / 1.5), (paper.width / 2, paper.height / 2))
    document.saveas(path)


def _add_marks(space: GraphicsFactory, marks: Marks, left_out: Container[int] = ()) -> None:
    for name in marks.layers():
        layer = {"layer": name.upper()}
        for contour in contours_of(marks, name):
            for piece in contour:
                if isinstance(piece, Arc):
                    _add_arc(space, piece, layer)
                elif len(contour) > 1 and len(piece) == 2:
                    space.add_line(piece[0].tolist(), piece[1].tolist(), dxfattribs=layer)
                elif id(piece) not in left_out:
                    closed = is_closed(piece)
                    entity = space.add_lwpolyline(
                        (piece[:-1] if closed else piece).tolist(), close=closed, dxfattribs=layer
                    )
                    # Dashes run on round corners, or a finely divided curve would look solid.
                    entity.dxf.flags |= 128
        for corners in marks.fills.get(name, ()):
            if id(corners) not in left_out:
                space.add_solid(corners.tolist(), dxfattribs=layer)
    for text in (each for each in marks.texts if id(each) not in left_out):
        attributes = {"layer": text.layer.upper(), "style": "SHEET"}
        label = space.add_text(
            _literal(text.text),
            height=text.size * _CAPITAL_HEIGHT,
            rotation=0 if text.upright else 90,
            dxfattribs=attributes,
        )
        label.set_placement(text.at, align=TextEntityAlignment.CENTER if text.centred else TextEntityAlignment.LEFT)


def _add_arc(space: GraphicsFactory, arc: Arc, layer: dict[str, str]) -> None:
    """DXF's arcs all run anticlockwise."""
    centre, ends = arc.centre.tolist(), sorted([arc.start, arc.start + arc.sweep])
    if arc.ratio != 1:
        first, last = (0, math.tau) if arc.is_whole else (end % math.tau for end in ends)
        space.add_ellipse(centre, arc.major.tolist(), arc.ratio, first, last, dxfattribs=layer)
    elif arc.is_whole:
        space.add_circle(centre, arc.radius, dxfattribs=layer)
    else:
        first, last = (math.degrees(end + math.atan2(arc.major[1], arc.major[0])) % 360 for end in ends)
        space.add_arc(centre, arc.radius, first, last, dxfattribs=layer)


def _add_dimension(document: Drawing, dimension: Dimension) -> None:
    """Its block holds our own marks, so that it looks as it does in the other formats until it is edited."""
    block = document.blocks.new_anonymous_block("D")
    _add_marks(block, dimension.marks)
    (a, b), place = dimension.ends.tolist(), dimension.marks.texts[0].box().mean(axis=0).tolist()
    kinds = {"diameter": (3, {"defpoint": a, "defpoint4": b}), "radius": (4, {"defpoint": a, "defpoint4": b})}
    linear = {
        "defpoint": dimension.marks.fills["dimensions"][-1][0].tolist(),
        "defpoint2": a,
        "defpoint3": b,
        "angle": 90 if dimension.kind == "up" else 0,
    }
    number, points = kinds.get(dimension.kind, (0, linear))
    attributes = {
        "layer": "DIMENSIONS",
        "dimstyle": "Standard",
        "geometry": block.name,
        "text": dimension.text,
        "text_midpoint": place,
    }
    # The flags say that the block is this dimension's alone, and that its text was placed by hand.
    entity = cast(
        DxfDimension,
        document.modelspace().new_entity("DIMENSION", attributes | points | {"dimtype": number + 32 + 128}),
    )
    style = entity.override()
    style.update({"dimlfac": dimension.factor, "dimtxt": 3.5 * _CAPITAL_HEIGHT, "dimasz": 3, "dimtxsty": "SHEET"})
    style.commit()


def _literal(text: str) -> str:
    """`text` with DXF's own codes, which start with %%, ^ or \\U+, spelled so that they show as typed."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\U+", "\\U+005CU+")
