"""Waypoints from a CSV, as spreadsheets and people write them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...core.array_types import Floats
from ..messages import Refusal
from .text_files import read_text

MAX_BYTES = 256 * 2**20
_DELIMITERS = ",;\t| "
# A spreadsheet's error, such as #N/A, is a bad value and no comment.
_COMMENT = re.compile(r'^\s*"?(//|%).*|(^\s*"?|\s)#(?!N/A|[A-Z/0]+[!?]).*')
_COLUMN_NAME = re.compile(r"[\W_]*(?:pos\w*?[\W_]*)?([xyz])(?:[\W_].*)?", re.IGNORECASE)


def read_waypoints(path: Path) -> Floats:
    """The (n, 2) or (n, 3) rows of numbers. Text before the first is a title or a header."""
    text = read_text(path, MAX_BYTES, numbers_only=True).replace("−", "-").split("\n")
    lines = [_COMMENT.sub("", line).strip() for line in text]
    filled = [line for line in lines if line]
    sample = filled[:50] + filled[-50:]
    delimiter = max(_DELIMITERS, key=lambda each: sum(len(row) - row.count(None) > 1 for row in _rows(sample, each)))
    points: list[list[float | None]] = []
    header: list[str] = []
    columns: list[int] = []
    for number, (line, row) in enumerate(zip(lines, _rows(lines, delimiter), strict=True), 1):
        if not row or (not points and _is_heading(row)):
            cells = [] if points else _cells(text[number - 1].strip().lstrip("#"), delimiter)
            if named := _named_columns(cells):
                header, columns = cells, named
            continue
        if columns and len(row) <= len(header):
            row = [row[at] for at in columns if at < len(row)]
        if None in row or len(row) not in ((len(points[0]),) if points else (2, 3)):
            wanted = len(points[0]) if points else "2 or 3"
            raise Refusal(f'"{path.name}", line {number}: expected {wanted} finite numbers, got "{line[:60]}".')
        points.append(row)
    if len(points) < 2:
        raise Refusal(f'"{path.name}" has {len(points)} waypoints. It needs at least two rows of x, y or x, y, z.')
    return np.array(points, float)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter.strip(" ") or None)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[float | None]]:
    return ([_number(cell) for cell in _cells(line, delimiter)] for line in lines)


def _named_columns(header: list[str]) -> list[int]:
    """Where x, y and perhaps z are, if a header names them once each."""
    names = [found[1].lower() if (found := _COLUMN_NAME.fullmatch(cell)) else cell.strip() for cell in header]
    if names.count("x") != 1 or names.count("y") != 1:
        return []
    # A third column under another name, such as "height", can only be z.
    rest = [
        at for at, name in enumerate(names) if name == "z" or (names[:2] == ["x", "y"] and (at, len(names)) == (2, 3))
    ]
    return [names.index("x"), names.index("y"), *rest[:1]]


def _number(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _is_heading(row: list[float | None]) -> bool:
    numbers = len(row) - row.count(None)
    return len(row) == 1 or not (2 * numbers > len(row) or (row[0] is not None and len(row) == 2))
