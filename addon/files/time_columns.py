"""The times of a log's rows: from numbers in any unit, dates, clock times, or two columns that add up."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import UTC, datetime
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...core.array_types import Floats
from ...core.motion.trajectories import nanoseconds
from ..messages import Refusal
from . import units
from .column_names import Column
from .tables import Table, date_seconds

# A step this near to a number of four decimals was printed as that.
_PRINTED_EXACTLY = 1e-8
_DAY = 86_400
_DATE = re.compile(r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})(?![\d:])[T ,_]*")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED_MONTH = re.compile(
    r"(?:(?P<before>\d\d?)[-. ]+)?(?P<month>[A-Za-z]{3})[a-z]*[-. ]+(?(before)|(?P<after>\d\d?),? )(?P<year>\d{4}|\d\d)"
)
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d*)?)\s*([AP]M)?\s*(?:Z|UTC|GMT)?", re.IGNORECASE)
# A spreadsheet counts days from 1900. These are the years 1970 and 2100 to it.
_SERIAL_1970, _SERIAL_2100 = 25_569, 73_051
# No log has 5,000 rows a second, so steps that are smaller than this are days.
_SHORTEST_STEP = 2e-4
# A spreadsheet's date number is printed to within this many seconds.
_WHOLE_SECOND = 0.01


class Times(NamedTuple):
    """Seconds since `epoch`, which is in nanoseconds. `taken_as` says what was assumed, if anything."""

    seconds: Floats
    epoch: int
    columns: list[Column]
    taken_as: str = ""


def times_of(table: Table, candidates: list[Column]) -> Times:
    """From the first of the columns that may be times, with the one that completes it, or from a finer one."""
    numeric = table.numeric_columns()
    filled = [each for each in candidates if each.at in numeric or any(table.texts(each.at))]
    first, *others = filled or candidates
    found = _combined(table, first, others)
    for other in others:
        if other not in found.columns and other.is_sure and other.at in numeric:
            with suppress(Refusal):
                finer = _combined(table, other, [])
                if (np.diff(finer.seconds) > 0).all() and not np.diff(found.seconds).all():
                    return finer
    return found


def _combined(table: Table, first: Column, others: list[Column]) -> Times:
    if not np.isfinite(table.values[0, first.at : first.at + 1]).any():
        return _from_text(table, first, others)
    if first.at in table.dates:
        return _from_numbers(table, first, Fraction(1))
    values = table.columns([first.at])[:, 0]
    is_whole = bool((values == np.round(values)).all())
    if _are_serial_days(first, values):
        days = Times((values - _SERIAL_1970) * _DAY, 0, [first], "a spreadsheet's days")
        return _rebased(_with_time_of_day(table, days, others) if is_whole else days, digits=3)
    if is_whole and units.SECONDS.get(first.unit, 1) == 1:
        for other in others:
            size = units.SECONDS.get(other.unit, 1)
            if size < 1 and other.at not in table.origins and table.cells([other.at]).max() * float(size) < 1:
                parts = table.columns([other.at])[:, 0] * float(size)
                epoch = int(values[0]) * 10**9 + round(parts[0] * 1e9)
                return Times(values - values[0] + parts - parts[0], epoch, [first, other])
    if "date" in first.name.lower() and is_whole and others:
        return _combined(table, others[0], others[1:])
    if first.unit in units.SECONDS:
        return _from_numbers(table, first, units.SECONDS[first.unit])
    # A stamp since 1970 shows its unit by its size.
    start = abs(table.origins.get(first.at, 0) + values[0])
    power = next((power for power in (9, 6, 3) if start > 10 ** (power + 8)), 0)
    times = _from_numbers(table, first, Fraction(1, 10**power))
    if first.unit:
        return times._replace(taken_as=f'seconds, since the unit "{first.unit}" is not known')
    return times


def _from_numbers(table: Table, column: Column, size: Fraction) -> Times:
    stamps, origin = table.columns([column.at])[:, 0], table.origins.get(column.at, 0)
    epoch = int((origin * 10**9 + nanoseconds(stamps[0])) * size)
    return Times((stamps - stamps[0]) * size.numerator / size.denominator, epoch, [column])


def _are_serial_days(column: Column, values: Floats) -> bool:
    """Seconds since midnight can be as large as these, so the name or the steps must tell too."""
    if column.unit in units.SECONDS or not _SERIAL_1970 < values.min() <= values.max() < _SERIAL_2100:
        return False
    steps = np.diff(values)[np.diff(values) > 0]
    if re.search("(?i)dat[eu]", column.name) or not len(steps):
        return bool(re.search("(?i)dat[eu]", column.name))
    in_whole_seconds = np.abs(steps * _DAY - np.round(steps * _DAY)).max() < _WHOLE_SECOND
    in_round_decimals = np.abs(steps - np.round(steps, 4)).max() < _PRINTED_EXACTLY
    return bool(np.median(steps) < _SHORTEST_STEP or (in_whole_seconds and not in_round_decimals))


def _rebased(times: Times, digits: int = 6) -> Times:
    """From seconds since 1970, which a float holds to so many digits."""
    seconds = np.round(times.seconds, digits)
    return times._replace(seconds=np.round(seconds - seconds[0], digits), epoch=nanoseconds(seconds[0]))


def _with_month_as_number(text: str) -> str:
    """A date such as 4 Mar 2024 or March 4, 2024 as 2024-3-4, with what follows it."""
    match = _NAMED_MONTH.match(text)
    if match is None or match["month"].lower() not in _MONTHS:
        return text
    month, year = _MONTHS.index(match["month"].lower()) + 1, int(match["year"])
    return f"{year + 2000 if year < 100 else year}-{month}-{match['before'] or match['after']}{text[match.end() :]}"


def _is_date(text: str) -> bool:
    return _DATE.fullmatch(_with_month_as_number(text)) is not None


def _from_text(table: Table, first: Column, others: list[Column]) -> Times:
    texts = [_with_month_as_number(text) for text in table.texts(first.at)]
    if not _DATE.match(texts[0]):
        dated = next((other for other in others if _is_date(table.texts(other.at)[0])), None)
        if dated is not None and _CLOCK.fullmatch(texts[0]):
            return _from_text(table, dated, [first])
        seconds = _clock_seconds(table, texts)
        past_midnight = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2)
        return _rebased(Times(seconds + _DAY * past_midnight, 0, [first]))
    matches = [_DATE.match(text) for text in texts]
    if None in matches:
        raise table.refusal(matches.index(None), "expected a date")
    dates = [match for match in matches if match]
    midnights, taken_as = _midnights(table, dates)
    clocks = [date.string[date.end() :] for date in dates]
    if any(clocks):
        seconds = _clock_seconds(table, [clock or "0:00:00" for clock in clocks], has_hours=True)
        return _rebased(Times(midnights + seconds, 0, [first], taken_as))
    return _rebased(_with_time_of_day(table, Times(midnights, 0, [first], taken_as), others))


def _with_time_of_day(table: Table, days: Times, others: list[Column]) -> Times:
    """Dates, and the column beside them that has a clock time, a share of a day, or a count in some unit."""
    if not others:
        return days
    other, texts = others[0], table.texts(others[0].at)
    if ":" in texts[0]:
        seconds = _clock_seconds(table, texts, has_hours=True)
    else:
        seconds = table.columns([other.at])[:, 0]
        is_share = not other.unit and seconds.max() < 1 and bool(days.taken_as)
        seconds = seconds * (_DAY if is_share else float(units.SECONDS.get(other.unit, 1)))
    return days._replace(seconds=days.seconds + seconds, columns=[*days.columns, other])


def _clock_seconds(table: Table, texts: list[str], has_hours: bool = False) -> Floats:
    """Two numbers are minutes and seconds, unless they must have hours."""
    found = np.empty(len(texts))
    for row, text in enumerate(texts):
        match = _CLOCK.fullmatch(text)
        if match is None:
            # With a time zone it is for the library to read.
            found[row] = date_seconds(f"1970-01-01T{text}")
            if np.isnan(found[row]) or ":" not in text:
                raise table.refusal(row, "expected a time: a number, a date, or a clock time such as 13:05:00")
            continue
        hours, minutes, seconds = int(match[1] or 0), int(match[2]), float(match[3].replace(",", "."))
        if match[1] is None and (has_hours or match[4]) and match[3].isdecimal():
            hours, minutes, seconds = minutes, int(seconds), 0
        if match[4]:
            hours = hours % 12 + (12 if match[4].upper() == "PM" else 0)
        found[row] = 3600 * hours + 60 * minutes + seconds
    return found


def _midnights(table: Table, dates: list[re.Match[str]]) -> tuple[Floats, str]:
    """In seconds since 1970. Where the day and the month could change places, the order that takes less time."""
    parts = [(int(date[1]), int(date[3]), int(date[4])) for date in dates]
    orders = {"day, month and year": (2, 1, 0), "month, day and year": (2, 0, 1)}
    if len(dates[0][1]) == 4:
        orders = {"": (0, 1, 2)}
    readings = {}
    for name, (year, month, day) in orders.items():
        known = {each: _midnight(each[year], each[month], each[day]) for each in set(parts)}
        readings[name] = np.array([known[each] for each in parts])
    valid = {name: seconds for name, seconds in readings.items() if np.isfinite(seconds).all()}
    if not valid:
        raise table.refusal(max(int(np.isnan(each).argmax()) for each in readings.values()), "there is no such date")
    best = min(valid, key=lambda name: np.abs(np.diff(valid[name])).sum())
    is_in_doubt = any((seconds != valid[best]).any() for seconds in valid.values())
    return valid[best], best if is_in_doubt else ""


def _midnight(year: int, month: int, day: int) -> float:
    try:
        return datetime(year + 2000 if year < 100 else year, month, day, tzinfo=UTC).timestamp()
    except ValueError:
        return np.nan
