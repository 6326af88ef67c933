"""Where the cells of a contact sheet or a sprite sheet lie, and the JSON file that says so.

The file is in the "JSON hash" form of TexturePacker, which game engines read. See docs/formats.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from ..messages import Refusal

VERSION = 1
MAX_IMAGE_SIDE = 16384

Size = tuple[int, int]


class Cell(NamedTuple):
    """`row` names the cells that play one after another. `pivot` is in shares of the cell, from its top left."""

    name: str
    row: str
    pivot: tuple[float, float] = (0.5, 0.5)
    action: str | None = None
    view: str | None = None
    frame: int | None = None


class Layout(NamedTuple):
    """The sizes of a cell and of the sheet, and the top left corner of each cell."""

    cell: Size
    size: Size
    corners: list[tuple[int, int]]


def check_size(columns: int, rows: int, cell: Size) -> Size:
    """The size of a sheet, if it is within the limit."""
    width, height = columns * cell[0], rows * cell[1]
    if max(width, height) > MAX_IMAGE_SIDE:
        raise Refusal(
            f"a sheet of {columns:,} × {rows:,} cells would be {width:,} × {height:,} pixels, and the limit is "
            f"{MAX_IMAGE_SIDE:,} a side. Give a smaller size, a larger step, or a number of columns."
        )
    return width, height


def laid_out(cells: Sequence[Cell], cell: Size, columns: int | None) -> Layout:
    """Each row starts a new line, unless the cells are to run on in so many `columns`."""
    if columns:
        places = [divmod(number, columns) for number in range(len(cells))]
    else:
        rows = [list(members) for _, members in groupby(cells, lambda each: each.row)]
        places = [(line, column) for line, members in enumerate(rows) for column in range(len(members))]
    size = check_size(max(column for _, column in places) + 1, places[-1][0] + 1, cell)
    return Layout(cell, size, [(column * cell[0], line * cell[1]) for line, column in places])


def document(image: str, cells: Sequence[Cell], layout: Layout, fps: float | None) -> dict[str, object]:
    whole = {"w": layout.cell[0], "h": layout.cell[1]}
    frames: dict[str, dict[str, object]] = {}
    animations: dict[str, list[str]] = {}
    for cell, (x, y) in zip(cells, layout.corners, strict=True):
        pivot = {"x": round(cell.pivot[0], 6), "y": round(cell.pivot[1], 6)}
        frames[cell.name] = {
            "frame": {"x": x, "y": y, **whole},
            "rotated": False,
            "trimmed": False,
            "spriteSourceSize": {"x": 0, "y": 0, **whole},
            "sourceSize": whole,
            "pivot": pivot,
            "anchor": pivot,
            "action": cell.action,
            "view": cell.view,
            "sceneFrame": cell.frame,
        }
        if fps:
            frames[cell.name]["duration"] = round(1000 / fps)
        animations.setdefault(cell.row, []).append(cell.name)
    size = {"w": layout.size[0], "h": layout.size[1]}
    meta = {"app": "Trihedron", "image": image, "size": size, "scale": "1", "fps": fps}
    return {"version": VERSION, "frames": frames, "animations": animations, "meta": meta}
