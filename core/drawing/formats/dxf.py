"""DXF in millimetres, with a layer and a line type for each pen."""

from __future__ import annotations

from pathlib import Path

from ezdxf import units
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from ..marks import PENS, Marks, is_closed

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
        for polyline in paper.lines.get(name, ()):
            closed = is_closed(polyline)
            entity = space.add_lwpolyline(
                (polyline[:-1] if closed else polyline).tolist(), close=closed, dxfattribs={"layer": layer}
            )
            # Dashes run on round corners, or a finely divided arc would look solid.
            entity.dxf.flags |= 128
        for corners in paper.fills.get(name, ()):
            space.add_solid(corners.tolist(), dxfattribs={"layer": layer})
    for text in paper.texts:
        attributes = {"layer": text.layer.upper(), "style": "SHEET"}
        label = space.add_text(
            _literal(text.text),
            height=text.size * _CAPITAL_HEIGHT,
            rotation=0 if text.upright else 90,
            dxfattribs=attributes,
        )
        label.set_placement(text.at, align=TextEntityAlignment.CENTER if text.centred else TextEntityAlignment.LEFT)
    document.set_modelspace_vport(1.1 * max(paper.height, paper.width / 1.5), (paper.width / 2, paper.height / 2))
    document.saveas(path)


def _literal(text: str) -> str:
    """`text` with DXF's own codes, which start with %%, ^ or \\U+, spelled so that they show as typed."""
    text = text.replace("%", "%%%") if "%%" in text else text
    return text.replace("^", "^ ").replace("\\U+", "\\U+005CU+")
