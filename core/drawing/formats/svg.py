"""SVG in millimetres, with an Inkscape layer for each pen."""

from __future__ import annotations

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from ...array_types import Floats
from ..marks import PENS, Marks, is_closed

_NAMESPACES = {"xmlns": "http://www.w3.org/2000/svg", "xmlns:inkscape": "http://www.inkscape.org/namespaces/inkscape"}


def _number(value: float) -> str:
    return f"{value:.4f}".rstrip("0").rstrip(".")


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
        for polyline in paper.lines.get(name, ()):
            closed = is_closed(polyline)
            SubElement(layer, "polygon" if closed else "polyline", points=points(polyline[:-1] if closed else polyline))
        for corners in paper.fills.get(name, ()):
            SubElement(layer, "polygon", points=points(corners), fill="black", stroke="none")
        for text in (each for each in paper.texts if each.layer == name):
            x, y = _number(text.at[0]), _number(paper.height - text.at[1])
            font = {"font-family": "Helvetica, Arial, sans-serif", "font-size": _number(text.size)}
            font |= {"text-anchor": "middle"} if text.centred else {}
            font |= {} if text.upright else {"transform": f"rotate(-90 {x} {y})"}
            SubElement(layer, "text", font, x=x, y=y, fill="black", stroke="none").text = text.text
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
