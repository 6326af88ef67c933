"""SVG in millimetres, with an Inkscape layer for each pen."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from ...array_types import Floats
from ..paper.arcs import Arc, Contour, closes, ends_of
from ..paper.contours import contours_of
from ..paper.marks import PENS, Marks, Text, is_closed

_NAMESPACES = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:inkscape": "http://www.inkscape.org/namespaces/inkscape"}


def _number(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")


def _add_contour(layer: Element, contour: Contour, points: Callable[[Floats], str]) -> None:
    """As the plainest element that can hold it, which is what editors and cutters read best."""
    first = contour[0]
    if isinstance(first, Arc) and first.is_whole and first.ratio == 1:
        x, y = points(first.centre[None]).split(",")
        SubElement(layer, "circle", cx=x, cy=y, r=_number(first.radius))
    elif isinstance(first, Arc) or len(contour) > 1:
        SubElement(layer, "path", d=_path(contour, points))
    elif is_closed(first):
        SubElement(layer, "polygon", points=points(first[:-1]))
    else:
        SubElement(layer, "polyline", points=points(first))


def _add_text(layer: Element, text: Text, page_height: float) -> None:
    x, y = _number(text.at[0]), _number(page_height - text.at[1])
    font = {"font-family": "Helvetica, Arial, sans-serif", "font-size": _number(text.size)}
    if text.centred:
        font["text-anchor"] = "middle"
    if not text.upright:
        font["transform"] = f"rotate(-90 {x} {y})"
    SubElement(layer, "text", font, x=x, y=y, fill="black", stroke="none").text = text.text


def _path(contour: Contour, written: Callable[[Floats], str]) -> str:
    start, _ = ends_of(contour)
    steps = [f"M {written(start[None])}"]
    for piece in contour:
        if not isinstance(piece, Arc):
            steps.append(f"L {written(piece[1:])}")
            continue
        # Near a half turn, two ends and a radius say little about the centre.
        shares = np.linspace(0, 1, math.ceil(abs(piece.sweep) / 2.1) + 1)[1:]
        tilt = 0.0 if piece.ratio == 1 else -math.degrees(math.atan2(piece.major[1], piece.major[0]))
        shape = (
            f"{_number(piece.radius)},{_number(piece.radius * piece.ratio)} {_number(tilt + 0.0)} "
            f"0,{int(piece.sweep < 0)}"
        )
        steps += [f"A {shape} {written(point[None])}" for point in piece.at(shares)]
    if closes(contour):
        steps.append("Z")
    return " ".join(steps)


def write(paper: Marks, path: Path) -> None:
    width, height = _number(paper.width), _number(paper.height)
    root = Element("svg", _NAMESPACES, width=f"{width}mm", height=f"{height}mm", viewBox=f"0 0 {width} {height}")
    SubElement(root, "title").text = paper.title

    def points(polyline: Floats) -> str:
        return " ".join(f"{_number(x)},{_number(paper.height - y)}" for x, y in polyline.tolist())

    for name in paper.layers():
        pen = PENS[name]
        style = {"stroke-width": _number(pen.width), "stroke-linejoin": "round", "stroke-linecap": "round"}
        if pen.dashes:
            style |= {"stroke-dasharray": " ".join(map(_number, pen.dashes)), "stroke-linecap": "butt"}
        naming = {"id": name, "inkscape:groupmode": "layer", "inkscape:label": name}
        layer = SubElement(root, "g", naming | style, fill="none", stroke="black")
        for contour in contours_of(paper, name):
            _add_contour(layer, contour, points)
        for corners in paper.fills.get(name, ()):
            SubElement(layer, "polygon", points=points(corners), fill="black", stroke="none")
        for text in paper.texts:
            if text.layer == name:
                _add_text(layer, text, paper.height)
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
