"""Waypoints from a CSV, as spreadsheets and people write them."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ...core.checks import Array
from ..messages import Refusal
from ..text_files import read_text

MAX_BYTES = 256 * 2**20
_DELIMITERS = ",;\t| "
_COMMENT = re.compile(r'^\s*"?(#|//|%).*|\s#.*')


def read_waypoints(path: Path) -> Array:
    """The (n, 2) or (n, 3) rows of numbers. Text before the first is a title or a header."""
    lines = [_COMMENT.sub("", line).strip() for line in read_text(path, MAX_BYTES).replace("−", "-").split("\n")]
    filled = [line for line in lines if line]
    sample = filled[:50] + filled[-50:]
    delimiter = max(_DELIMITERS, key=lambda each: sum(len(row) > 1 and None not in row for row in _rows(sample, each)))
    points: list[list[float | None]] = []
    for number, (line, row) in enumerate(zip(lines, _rows(lines, delimiter), strict=True), 1):
        if not row or (not points and _is_heading(row)):
            continue
        if None in row or len(row) not in ((len(points[0]),) if points else (2, 3)):
            wanted = len(points[0]) if points else "2 or 3"
            raise Refusal(f'"{path.name}", line {number}: expected {wanted} finite numbers, got "{line[:60]}".')
        points.append(row)
    if len(points) < 2:
        raise Refusal(f'"{path.name}" has {len(points)} waypoints. It needs at least two rows of x, y or x, y, z.')
    return np.array(points, float)


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[list[float | None]]:
    for line in lines:
        if '"' in line:
            cells = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(delimiter.strip(" ") or None)
        while cells and not cells[-1].strip():
            cells.pop()
        yield [_number(cell) for cell in cells]


def _number(cell: str) -> float | None:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _is_heading(row: list[float | None]) -> bool:
    numbers = len(row) - row.count(None)
    return len(row) == 1 or not (2 * numbers > len(row) or (row[0] is not None and len(row) == 2))
