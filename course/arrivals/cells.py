"""The cells of one column of a trace, as numbers: whichever way they were written."""

import contextlib
import math
import re
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from course._core.checks import Array
from course._core.errors import CourseError

_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}|\d+:\d\d")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[ T]+(\d\d?)(:.*))?")
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


class Cell(NamedTuple):
    line: int
    text: str


def is_value(text: str) -> bool:
    """Whether a cell looks like a number or a date, as a title does not."""
    return bool(_NUMBER.fullmatch(text) or _DATE.match(text))


def numbers(cells: list[Cell], name: str, decimal: str | None) -> tuple[Array, bool]:
    """The values, and whether they were dates. Dates and clock times come as seconds."""
    first = cells[0].text
    if _CLOCK.fullmatch(first):
        return _clock_times(cells, name), False
    if _DATE.match(first) and not _THOUSANDS["."].match(first):
        return _dates(cells, name), True
    mark = decimal or _decimal_mark(cells, name)
    return np.array([_number(cell, mark, name) for cell in cells]), False


def _decimal_mark(cells: list[Cell], name: str) -> str:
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


def _number(cell: Cell, mark: str, name: str) -> float:
    if _NUMBER.fullmatch(cell.text):
        grouping = "." if mark == "," else ","
        whole, point, rest = cell.text.replace("−", "-").partition(mark)
        whole = re.sub(r"['’\s]", grouping, whole)
        if _THOUSANDS[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        with contextlib.suppress(ValueError):
            value = float(f"{whole}.{rest}" if point else whole)
            if grouping not in whole and math.isfinite(value):
                return value
    raise _unreadable(cell, name, f"a number with the decimal mark {mark!r}")


def _clock_times(cells: list[Cell], name: str) -> Array:
    seconds: list[float] = []
    for cell in cells:
        if not (parts := _CLOCK.fullmatch(cell.text)):
            raise _unreadable(cell, name, "a time such as 12:00:05")
        seconds.append(
            3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3].replace(",", "."))
        )
        if len(seconds) > 1 and abs(seconds[-1] - seconds[-2]) > 12 * 3600:
            raise CourseError(
                f"{name}, line {cell.line}: the clock jumps to {cell.text}, perhaps past midnight. "
                "Give each time its date, as in 2024-03-01 12:00:05"
            )
    return np.array(seconds)


def _dates(cells: list[Cell], name: str) -> Array:
    moments = []
    for cell in cells:
        try:
            if not (parts := _YEAR_FIRST.fullmatch(cell.text.removesuffix(" UTC"))):
                raise ValueError
            year, month, day, hour, rest = parts.groups("00")
            rest = ":00" if rest == "00" else rest
            moment = datetime.fromisoformat(f"{year}-{month:0>2}-{day:0>2}T{hour:0>2}{rest}")
        except ValueError:
            wanted = "a date with the year first and a 24-hour clock, as in 2024-03-01 12:00:05"
            raise _unreadable(cell, name, wanted) from None
        moments.append(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    return np.array([(moment - moments[0]).total_seconds() for moment in moments])


def _unreadable(cell: Cell, name: str, wanted: str) -> CourseError:
    found = f"{cell.text[:40]!r} is not" if cell.text else "the cell is empty, but must be"
    return CourseError(f"{name}, line {cell.line}: {found} {wanted}. Mend or remove that line")
