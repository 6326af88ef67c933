"""Tables of numbers, as programs, spreadsheets and people write them."""

from __future__ import annotations

import csv
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np

from ...core.array_types import Floats
from ..messages import Refusal
from .text_files import read_text

MAX_BYTES = 512 * 2**20
_DELIMITERS = ",;\t| "
_SAMPLE = 60
# A spreadsheet's error, such as #N/A, is a bad value and no comment.
_COMMENT = re.compile(r'^\s*"?(//|%).*|(^\s*"?|\s)#(?!N/A|[A-Z/0]+[!?]).*')
_HEADER_START = re.compile(r"^\s*(//|[#%]+)\s*([\w ]+[:=])?\s*")
_UNIT_APART = re.compile(r"\s+(?=[(\[])|(?<=[(\[])\s+")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?") for mark, other in (",.", ".,")}
_SPACED = re.compile(r"(?<=\d)[ '\xa0\u202f’](?=\d{3})")
# From this many digits a whole number doesn't fit a float64.
_LONG_DIGITS = 16
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d")


@dataclass
class Table:
    """`values` is (rows, columns), with NaN for what is no finite number.

    A column of long time stamps or of dates is counted from its `origins` entry, so that it keeps its digits.
    """

    name: str
    headers: list[list[str]]
    values: Floats
    origins: dict[int, int]
    dates: set[int]
    _lines: list[str]
    _first: int

    def numeric_columns(self) -> list[int]:
        """Those that hold numbers in at least half of the rows."""
        sample = self.values[:: 1 + len(self.values) // 1000]
        return np.flatnonzero(np.isfinite(sample).mean(axis=0) >= 0.5).tolist()

    def refusal(self, row: int, cause: str) -> Refusal:
        filled = (at for at in range(self._first, len(self._lines)) if _is_filled(_content(self._lines[at])))
        at = next(itertools.islice(filled, row, None))
        return Refusal(f'"{self.name}", line {at + 1}: {cause}, got "{self._lines[at].strip()[:60]}".')

    def columns(self, wanted: Sequence[int], width: int | None = None) -> Floats:
        """The (rows, wanted) numbers, all finite. Rows must not reach past `width` columns."""
        if max(wanted) >= self.values.shape[1]:
            raise self.refusal(0, f"expected a finite number in column {max(wanted) + 1}")
        found = self.values[:, list(wanted)]
        if (bad := ~np.isfinite(found)).any():
            row, column = np.argwhere(bad)[0].tolist()
            raise self.refusal(row, f"expected a finite number in column {wanted[column] + 1}")
        if width is not None and (long := np.isfinite(self.values[:, width:]).any(axis=1)).any():
            raise self.refusal(int(long.argmax()), f"expected no more than {width} columns")
        return found


def read_table(path: Path) -> Table:
    return table_of(path.name, read_text(path, MAX_BYTES, numbers_only=True))


def table_of(name: str, text: str) -> Table:
    """Text before the first row of numbers is a title or a header."""
    lines = text.replace("−", "-").split("\n")
    ends = (itertools.islice(filter(None, map(_content, order)), _SAMPLE) for order in (lines, reversed(lines)))
    sample = [line for end in ends for line in end]
    delimiter = max(_DELIMITERS, key=lambda each: sum(_count_numbers(_cells(line, each)) > 1 for line in sample))
    first = _first_row(lines, delimiter, Counter(_count_numbers(_cells(line, delimiter)) for line in sample))
    if first is None:
        raise Refusal(f'"{name}" has no rows of numbers. It needs at least two, each with x, y or x, y, z.')
    cells = [cell.strip() for cell in _cells(_content(lines[first]), delimiter)]
    origins = {at: int(cell) for at, cell in enumerate(cells) if cell.isdecimal() and len(cell) >= _LONG_DIGITS}
    dates = {at for at, cell in enumerate(cells) if _DATE.match(cell)}
    origins |= {at: int(seconds) for at in dates if math.isfinite(seconds := date_seconds(cells[at]))}
    headers = [_header(line, delimiter) for line in reversed(lines[:first]) if line.strip()][:_SAMPLE]
    table = Table(name, headers, np.empty((0, 0)), origins, dates, lines, first)
    try:
        table.values = _plain_values(lines[first:], delimiter, len(cells), origins)
    except (ValueError, OverflowError):
        table.values = _any_values(table, lines[first:], delimiter)
    return table


def _content(line: str) -> str:
    return (_COMMENT.sub("", line) if "#" in line or "%" in line or "//" in line else line).strip(" \xa0")


def _is_filled(content: str) -> bool:
    return bool(content.strip(_DELIMITERS + '"'))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line[:4096]], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter.strip(" ") or None)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _count_numbers(cells: list[str]) -> int:
    return sum(math.isfinite(_number(cell, ",")) or math.isfinite(_number(cell, ".")) for cell in cells)


def _first_row(lines: list[str], delimiter: str, counts: Counter[int]) -> int | None:
    usual = max((count for count in counts if count > 1), key=counts.__getitem__, default=2)
    for at, line in enumerate(lines):
        cells = _cells(_content(line), delimiter)
        numbers = _count_numbers(cells)
        # A row that is mostly numbers is data, though it may be bad data.
        mostly = 2 * numbers > len(cells) or (len(cells) == 2 == usual and _count_numbers(cells[:1]))
        if len(cells) > 1 and (numbers >= usual or mostly):
            return at
    return None


def _header(line: str, delimiter: str) -> list[str]:
    """A header's cells. One in a comment may have other separators than the rows."""
    text = _HEADER_START.sub("", line)
    mark = next((each for each in delimiter.strip(" ") + ",;\t" if each in text), " ")
    cells = _cells(_UNIT_APART.sub("", text) if mark == " " else text, mark)
    return [cell.strip(" #") for cell in cells]


def _plain_values(lines: list[str], delimiter: str, width: int, origins: dict[int, int]) -> Floats:
    """The quick way, for rows of nothing but numbers."""
    kinds = [(str(at), np.int64 if at in origins else np.float64) for at in range(width)]
    rows = np.loadtxt(lines, kinds, comments=None, delimiter=delimiter.strip(" ") or None, ndmin=1)
    values = rows.view(np.float64).reshape(len(rows), width)
    for at, origin in origins.items():
        values[:, at] = rows[str(at)] - origin
    return values


def _any_values(table: Table, lines: list[str], delimiter: str) -> Floats:
    def rows() -> Iterator[list[str]]:
        return (_cells(content, delimiter) for content in map(_content, lines) if _is_filled(content))

    decimal = _decimal_mark(table, rows(), delimiter)
    widths = [len(cells) for cells in rows()]
    values = np.full((len(widths), min(max(widths), 4 * widths[0] + 64)), np.nan)
    for row, cells in zip(values, rows(), strict=True):
        row[: len(cells)] = [_number(cell, decimal) for cell in cells[: len(row)]]
        for at in (at for at in table.origins if at < len(cells)):
            since = date_seconds if at in table.dates else _exact
            row[at] = since(cells[at]) - table.origins[at]
    return values


def _decimal_mark(table: Table, rows: Iterable[list[str]], delimiter: str) -> str:
    """A point or a comma, by the first number that can be read in only one way."""
    unclear = None
    for row, cells in enumerate(rows):
        for cell in (cell.strip() for cell in cells if "," in cell or "." in cell):
            readings = {mark: value for mark in ".," if math.isfinite(value := _number(cell, mark))}
            if len(readings) == 1:
                return next(iter(readings))
            if readings and "," in cell and unclear is None:
                unclear = row, cell
    if unclear and delimiter != ";":
        cause = f"the comma in {unclear[1]} may mark thousands or decimals; save the numbers without separators"
        raise table.refusal(unclear[0], cause)
    return "," if unclear else "."


def _number(cell: str, decimal: str) -> float:
    other = "," if decimal == "." else "."
    if other in cell:
        if not _GROUPED[other].fullmatch(cell.strip()):
            return math.nan
        cell = cell.replace(other, "")
    try:
        return float(cell.replace(",", ".").replace("_", "?"))
    except ValueError:
        plain = _SPACED.sub("", cell) if decimal == "," or "'" in cell else cell
        return _number(plain, decimal) if plain != cell else math.nan


def _exact(cell: str) -> float:
    try:
        return int(Decimal(cell.replace(",", ".")))
    except (InvalidOperation, ValueError, OverflowError):
        return math.nan


def date_seconds(text: str) -> float:
    """An ISO date and time as seconds since 1970, or NaN."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        return math.nan
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
