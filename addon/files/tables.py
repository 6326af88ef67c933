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

import numpy as np

from ...core.array_types import Floats, Mask
from ..messages import Refusal, notify

MAX_BYTES, MAX_COLUMNS, _MAX_LINE = 512 * 2**20, 2_000, 100_000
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
_OPENS_A_CELL, _CLOSES_A_CELL = re.compile(r'(^|[,;\t])"([^"]|"")*+$'), re.compile(r'([^"]|"")*+"([,;\t]|$)')
_MOST_LINES_IN_A_CELL = 20
_SUMMARY = re.compile(
    r'[\s,;|"]*((grand |sub)?totals?|sum|summe|gesamt|average|avg|mean|mittelwert)\b[\w ():]{0,20}"?[\s,;|]',
    re.IGNORECASE,
)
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
    _delimiter: str
    _kept: list[int] | None = None

    def _line_of_row(self) -> list[int]:
        if self._kept is None:
            rest = range(self._first, len(self._lines))
            self._kept = [at for at in rest if _is_filled(_content(self._lines[at]))]
        return self._kept

    def leave_out(self, rows: Mask, what: str) -> None:
        """Drop rows, with a notice that they have `what`."""
        lines = np.array(self._line_of_row())
        notify(f'"{self.name}" has {what} {on_lines((lines[rows] + 1).tolist())}, so that was left out.')
        self.values, self._kept = self.values[~rows], lines[~rows].tolist()

    def texts(self, column: int) -> list[str]:
        rows = (_cells(_content(self._lines[at]), self._delimiter) for at in self._line_of_row())
        return [cells[column].strip() if column < len(cells) else "" for cells in rows]

    def cells(self, wanted: Sequence[int]) -> Floats:
        """As `columns`, with NaN for what is no number."""
        nothing = np.full(len(self.values), np.nan)
        return np.column_stack([self.values[:, at] if at < self.values.shape[1] else nothing for at in wanted])

    def numeric_columns(self) -> list[int]:
        """Those that hold numbers in at least half of the rows."""
        sample = self.values[:: 1 + len(self.values) // 1000]
        return np.flatnonzero(np.isfinite(sample).mean(axis=0) >= 0.5).tolist()

    def refusal(self, row: int, cause: str) -> Refusal:
        at = self._line_of_row()[row]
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


def on_lines(numbers: list[int], most: int = 5) -> str:
    if len(numbers) == 1:
        return f"on line {numbers[0]}"
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"on line {', line '.join(map(str, numbers[:most]))}{more}"


def table_of(name: str, text: str) -> Table:
    """Text before the first row of numbers is a title or a header."""
    lines = text.replace("−", "-").split("\n")
    _check_width(name, lines)
    if '"' in text:
        _join_quoted_lines(lines)
    ends = (itertools.islice(filter(None, map(_content, order)), _SAMPLE) for order in (lines, reversed(lines)))
    sample = [line for end in ends for line in end]
    delimiter = max(_DELIMITERS, key=lambda each: sum(_count_numbers(_cells(line, each)) > 1 for line in sample))
    first = _first_row(lines, delimiter, Counter(_count_numbers(_cells(line, delimiter)) for line in sample))
    if first is None:
        raise Refusal(f'"{name}" has no rows of numbers. It needs at least two, each with x, y or x, y, z.')
    cells = [cell.strip() for cell in _cells(_content(lines[first]), delimiter)]
    first = _first_with_gaps(lines, first, delimiter)
    origins = {at: int(cell) for at, cell in enumerate(cells) if cell.isdecimal() and len(cell) >= _LONG_DIGITS}
    dates = {at for at, cell in enumerate(cells) if _DATE.match(cell)}
    origins |= {at: int(seconds) for at in dates if math.isfinite(seconds := date_seconds(cells[at]))}
    headers = [_header(line, delimiter) for line in reversed(lines[:first]) if line.strip()][:_SAMPLE]
    table = Table(name, headers, np.empty((0, 0)), origins, dates, lines, first, delimiter)
    try:
        table.values = _plain_values(lines[first:], delimiter, len(cells), origins)
    except (ValueError, OverflowError):
        table.values = _any_values(table, lines[first:], delimiter)
        is_summary = np.array([_SUMMARY.match(lines[at]) is not None for at in table._line_of_row()])
        if is_summary.any() and not is_summary.all():
            table.leave_out(is_summary, "a total or an average")
    return table


def _check_width(name: str, lines: list[str]) -> None:
    if max(map(len, lines)) <= MAX_COLUMNS:
        return
    for number, line in enumerate(lines, 1):
        if len(line) <= MAX_COLUMNS:
            continue
        if len(line) > _MAX_LINE or max(*map(line.count, _DELIMITERS.strip(" ")), len(line.split()) - 1) >= MAX_COLUMNS:
            limit = f"{MAX_COLUMNS:,} columns or {_MAX_LINE:,} characters"
            raise Refusal(f'"{name}", line {number}: it has more than the limit of {limit}. Put each point in a row.')


def _join_quoted_lines(lines: list[str]) -> None:
    """A spreadsheet keeps a line break in a quoted cell. The row goes on its first line, and the rest are emptied."""
    for first in [at for at, line in enumerate(lines) if line.count('"') % 2 and _OPENS_A_CELL.search(line)]:
        later = range(first + 1, min(first + _MOST_LINES_IN_A_CELL, len(lines)))
        last = next((at for at in later if '"' in lines[at]), None)
        if last is not None and lines[first].count('"') % 2 and _CLOSES_A_CELL.match(lines[last]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]


def _content(line: str) -> str:
    return (_COMMENT.sub("", line) if "#" in line or "%" in line or "//" in line else line).strip(" \xa0")


def _is_filled(content: str) -> bool:
    return bool(content.strip(_DELIMITERS + '"'))


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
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


def _first_with_gaps(lines: list[str], first: int, delimiter: str) -> int:
    """The first row, counting those just above the first good one that have empty or bad cells."""
    good = _cells(_content(lines[first]), delimiter)
    numeric = [at for at, cell in enumerate(good) if _count_numbers([cell])]
    above = [at for at in range(first) if _is_filled(_content(lines[at]))]
    while above:
        content = _content(lines[above[-1]])
        cells = [cell for at, cell in enumerate(_cells(content, delimiter)) if at in numeric and cell.strip()]
        numbers, has_all_cells = _count_numbers(cells), content.count(delimiter) >= len(good) - 1
        # A title may hold a number too, but has no header above it.
        is_under_header = any(len(_cells(_content(lines[at]), delimiter)) >= len(good) for at in above[:-1][-_SAMPLE:])
        if is_under_header:
            is_row = has_all_cells and (numbers > 0 or not cells) and delimiter != " "
        else:
            is_row = has_all_cells and 0 < numbers == len(cells)
        if not is_row:
            break
        first = above.pop()
    return first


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
