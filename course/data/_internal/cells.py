"""The cells of one column of a trace, as numbers: whichever way they were written."""

import contextlib
import math
import re
from datetime import datetime
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from course._core.checks import Array
from course._core.errors import CourseError

MONTH = r"\b(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\b"
NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?([AP]M)?", re.I)
_COMPACT = re.compile(
    r"((?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d)"
    r"(?:[T_ -]?([0-2]\d|\d(?=:)):?(\d\d):?(\d\d(?:\.\d+)?)?Z?)?"
)
_DAY = re.compile(
    rf"(?:[a-z]+,? )?(?:\d{{1,4}}([-/.])\d\d?\1\d{{1,4}}|\d+[-/. ]+{MONTH}|{MONTH}\.? +\d)", re.I
)
_DAY_OR_MONTH = re.compile(r"(?:[A-Za-z]+,? )?(\d\d?)([-/.])\d\d?\2")
_SHORT = re.compile(r"\d\d-\d\d-\d\d(?!\d)")
_NO_YEAR = re.compile(
    rf"(\w+,? )?({MONTH}\.? +\d\d?|\d\d?[-. ]+{MONTH})(,? +\d+:[\d:.]+( ?[AP]M)?)?", re.I
)
_WITHIN_HOUR = re.compile(r"([ T]\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?![:\d])")
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}

Form = Literal["number", "clock", "day", "date"]
"""A "day" has no time of day, a "clock" time has no day, and a "date" has both."""


class TraceCell(NamedTuple):
    line: int
    text: str


def form_of(text: str) -> Form | None:
    """What a cell holds; None if it is neither a number nor a time."""
    if _CLOCK.fullmatch(text):
        return "clock"
    if compact := _COMPACT.fullmatch(text):
        return "date" if compact[2] else "day"
    if _DAY.match(text):
        return "date" if ":" in text else "day"
    return "number" if NUMBER.fullmatch(text) else None


def numbers(cells: list[TraceCell], name: str, decimal: str | None) -> Array:
    """Numbers with a decimal point or comma, whose thousands may be grouped."""
    mark = decimal or _decimal_mark(cells, name)
    return np.array([_number(cell, mark, name) for cell in cells])


def clock_times(cells: list[TraceCell], name: str) -> Array:
    """Seconds since midnight."""
    seconds = []
    for cell in cells:
        parts = _CLOCK.fullmatch(cell.text)
        if not parts or not parts[3] and int(parts[1]) > 24:
            raise _unreadable(cell, name, "a time of day such as 12:00 or 12:00:05")
        hour = int(parts[1]) % 12 + 12 * (parts[4][0] in "Pp") if parts[4] else int(parts[1])
        seconds.append(3600 * hour + _seconds(parts[2], parts[3]))
    return _without_wrapping(np.array(seconds), 86400, cells, name)


def dates(cells: list[TraceCell], name: str, day_first: bool | None) -> Array:
    """Seconds since the first, if they are the same however an open order or year is settled."""
    if day_first is None and re.match(r"\d\d?\.", cells[0].text):
        day_first = True  # nobody writes month.day.year
    if day_first is None and _SHORT.match(cells[0].text) and len({x[:8] for _, x in cells}) > 1:
        raise CourseError(
            f"{name}, line {cells[0].line}: {cells[0].text} could start with its year. If it does, "
            "write the years in full; if not, pass day_first=True or day_first=False"
        )
    orders = [True, False] if day_first is None else [day_first]
    readings, faults = [], []
    for order in orders if _DAY_OR_MONTH.match(cells[0].text) else orders[:1]:
        try:
            readings.append(_since_first(cells, name, order, year=2024))
        except CourseError as fault:
            faults.append(fault)
    if not readings:
        raise faults[0]
    if not np.array_equal(readings[0], readings[-1]):
        raise CourseError(
            f"{name}, line {cells[0].line}: does the day or the month come first in "
            f"{cells[0].text}? Pass day_first=True or day_first=False"
        )
    if _NO_YEAR.fullmatch(cells[0].text):
        if ":" not in cells[0].text:
            raise _unreadable(cells[0], name, "a date with its year")
        _without_wrapping(readings[0], 366 * 86400, cells, name)
        with contextlib.suppress(CourseError):  # 29 February settles that it is a leap year
            readings.append(_since_first(cells, name, True, year=2023))
        if not np.array_equal(readings[0], readings[-1]):
            raise CourseError(f"{name} passes the end of February: give each date its year")
    return readings[0]


def _since_first(cells: list[TraceCell], name: str, day_first: bool, year: int) -> Array:
    """Parsing is slow, so the minutes and seconds are set aside and each hour is parsed once."""
    parts = []
    for cell in cells:
        text, seconds = cell.text, 0.0
        if compact := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}".format(*compact.groups("00"))
        if within := _WITHIN_HOUR.search(text):
            text = text.replace(within[0], f"{within[1]}:00", 1)
            seconds = _seconds(within[2], within[3])
        try:
            parts.append((_timestamp(text, day_first, year), seconds))
        except (ValueError, OverflowError):
            raise _unreadable(cell, name, "a date such as 2024-03-01 12:00:05 +0100") from None
    return (np.array(parts) - parts[0]).sum(axis=1)


@lru_cache(maxsize=1024)
def _timestamp(text: str, day_first: bool, year: int) -> float:
    from dateutil.parser import parse

    leading = _DAY_OR_MONTH.match(text)
    moment = parse(
        re.sub("(GMT|UTC)(?=[-+])", "", text),  # dateutil takes GMT+1 to be behind Greenwich
        default=datetime(year, 1, 1),
        dayfirst=day_first and bool(leading),
        tzinfos=_offset,
    )
    # dateutil fills in a missing day, and swaps day and month where the order does not fit.
    swapped = leading and int(leading[1]) != (moment.day if day_first else moment.month)
    if swapped or not (_DAY.match(text) or _COMPACT.fullmatch(text)):
        raise ValueError
    return moment.timestamp()


def _offset(zone: str | None, offset: int | None) -> int:
    if zone and offset is None:
        raise ValueError  # a name such as CST stands for several zones
    return offset or 0


def _seconds(minutes: str, seconds: str | None) -> float:
    return 60 * int(minutes) + float((seconds or "0").replace(",", "."))


def _without_wrapping(seconds: Array, cycle: float, cells: list[TraceCell], name: str) -> Array:
    if (jumps := abs(np.diff(seconds)) > cycle / 2).any():
        line, text = cells[jumps.argmax() + 1]
        raise CourseError(
            f"{name}, line {line}: the time jumps to {text}, perhaps past midnight or New Year. "
            "Give each time its full date, as in 2024-03-01 12:00:05"
        )
    return seconds


def _decimal_mark(cells: list[TraceCell], name: str) -> str:
    """The point, unless some cell can only be read with a decimal comma."""
    commas = [cell for cell in cells if "," in cell.text]
    for cell in commas:
        if "." in cell.text:
            return max(".,", key=cell.text.rfind)
        if not _THOUSANDS[","].fullmatch(cell.text):
            return ","
    if commas and not any("." in cell.text or cell.text.count(",") > 1 for cell in cells):
        raise CourseError(
            f"{name}, line {commas[0].line}: does the comma in {commas[0].text} mark decimals or "
            'thousands? Pass decimal="," or decimal="."'
        )
    return "."


def _number(cell: TraceCell, mark: str, name: str) -> float:
    if NUMBER.fullmatch(cell.text):
        grouping = "." if mark == "," else ","
        whole, point, rest = cell.text.replace("−", "-").partition(mark)
        if not whole.isdigit():
            whole = re.sub(r"['’\s]", grouping, whole)
            whole = whole.replace(grouping, "") if _THOUSANDS[grouping].fullmatch(whole) else whole
        with contextlib.suppress(ValueError):
            value = float(f"{whole}.{rest}" if point else whole)
            if grouping not in whole and math.isfinite(value):
                return value
    raise _unreadable(cell, name, f"a number with the decimal mark {mark!r}")


def _unreadable(cell: TraceCell, name: str, wanted: str) -> CourseError:
    found = f"{cell.text[:40]!r} is not" if cell.text else "the cell is empty, but must be"
    return CourseError(f"{name}, line {cell.line}: {found} {wanted}. Correct or remove that line")
