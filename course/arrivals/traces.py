"""Reading a trace of arrivals from a text or CSV file."""

import os
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from course._core import textfile
from course._core.checks import Array
from course._core.errors import CourseError
from course._core.textfile import Row
from course.arrivals import cells

MAX_BYTES = 20_000_000

_GAP_WORDS = re.compile(r"gap|inter.?arrival|interval|delta|\biat|between|wait|\bdt\b", re.I)
_TIME_WORDS = re.compile(r"time|stamp|date|arriv|epoch|\bts?\b", re.I)


class _Column(NamedTuple):
    title: str
    cells: list[cells.Cell]


def read_trace(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    kind: Literal["times", "gaps"] | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> Array:
    """Arrival times, in increasing order, from a file of times or of gaps (up to 20 MB).

    `column` is a title, or a position counted from 0; it is needed if several could be meant.
    Numbers keep their unit. Dates such as 2024-03-01 12:00:05 and clock times such as 12:00:05
    become seconds since the first. Gaps are added up, after a first arrival at time 0.

    `kind`, `decimal` and `day_first` (is 01/02/2024 in February?) settle what the file leaves
    open, and an error says when they are needed.
    """
    if kind not in (None, "times", "gaps") or decimal not in (None, ".", ","):
        raise CourseError('kind must be "times" or "gaps", and decimal must be "." or ","')
    name = Path(path).name
    text = unicodedata.normalize("NFKC", textfile.read_text(path, most_bytes=MAX_BYTES))
    header, rows = _table(text, name, decimal)
    chosen = _choose(header, rows, column, name)
    values, dated = cells.numbers(chosen.cells, name, decimal, day_first)
    if len(values) < 2:
        raise CourseError(f"{name} holds only one value, but a trace needs at least two")
    if dated and kind == "gaps":
        raise CourseError(f"{name} holds dates, which cannot be gaps")
    if (kind or ("times" if dated else _kind(chosen, values, name))) == "times":
        clock = dated or ":" in chosen.cells[0].text
        return np.sort(values) - (values.min() if clock else 0)
    if values.min() < 0:
        cell = chosen.cells[values.argmin()]
        raise CourseError(f"{name}, line {cell.line}: the gap {cell.text} is negative")
    return np.append(0.0, np.cumsum(values))


def _table(text: str, name: str, decimal: str | None) -> tuple[list[str], list[Row]]:
    """The titles, if there are any, and the rows from the first that holds a value."""
    delimiter = textfile.delimiter_of(text)
    if delimiter is None and re.search(r"(\d[-/.]\d+|\d{4}) \d+:\d", text[:65536]):
        delimiter = "\t"  # the blank is inside a date
    rows = list(textfile.rows_of(text, delimiter, name))
    header, first = _head(rows, name)
    rows = [row for row in rows[first:] if row.cells != header]
    widths = [len(row.cells) for row in rows[:1000]]
    width = max(widths)
    if delimiter is None and widths.count(1) * 2 > len(widths):
        rows = [Row(row.line, [" ".join(row.cells)]) for row in rows]
        header = [" ".join(header)]
    pairs = all(re.fullmatch(r"[-+\d. ]+(,[\d.eE+-]+)?", ",".join(r.cells)) for r in rows[:1000])
    if delimiter == "," and width == 2 and len(header) < 2 and pairs:
        if decimal == "," or header:
            return header, [Row(row.line, [",".join(row.cells)]) for row in rows]
        if decimal is None and not any("." in row.cells[-1] for row in rows[:1000]):
            row = next(row for row in rows if len(row.cells) == 2)
            raise CourseError(
                f"{name}, line {row.line}: is {','.join(row.cells)} one number or two? "
                'Pass decimal="," if it is one, or decimal="." and a column if it is two'
            )
    return header if len(header) >= min(widths) else [], rows


def _head(rows: list[Row], name: str) -> tuple[list[str], int]:
    """The titles, and the index of the first row of data.

    Lines above the table may hold a value too, but not in the pattern that most rows have.
    """
    patterns = [tuple(map(cells.is_value, row.cells)) for row in rows[:200]]
    usual = Counter(pattern for pattern in patterns if any(pattern)).most_common(1)
    if not usual:
        raise CourseError(f"{name} holds no numbers or dates")
    pattern = usual[0][0]
    words = [i for i in range(patterns.index(pattern)) if not any(patterns[i])]
    if not words:
        return [], 0
    last = titles = words[-1]
    above = rows[last - 1].cells if last - 1 in words else []
    if len(above) == len(pattern) and any(map(_meaning, above)):
        if any(re.search(r"\d", cell) for cell in rows[last].cells):
            return above, last  # a spoilt first value
        if not any(map(_meaning, rows[last].cells)):
            titles -= 1  # a row of units
    return rows[titles].cells, last + 1


def _choose(header: list[str], rows: list[Row], column: str | int | None, name: str) -> _Column:
    width = len(header) or max(len(row.cells) for row in rows[:1000])
    titles = [title.casefold() for title in header]
    listing = ", ".join(map(repr, header[:12])) if header else f"0 to {width - 1}"
    if column is None:
        top = [row.cells for row in rows[:50]]
        filled = [j for j in range(width) if any(cells.is_value(r[j]) for r in top if j < len(r))]
        named = [j for j in filled if header and _meaning(header[j])]
        if len(named or filled) != 1:
            raise CourseError(f"{name} has several columns ({listing}): choose one with column=")
        [index] = named or filled
    elif isinstance(column, str) and titles.count(column.strip().casefold()) == 1:
        index = titles.index(column.strip().casefold())
    elif isinstance(column, int | np.integer) and 0 <= column < width:
        index = int(column)
    else:
        raise CourseError(f"{name} has no single column {column!r}: its columns are {listing}")
    for row in rows:
        if len(row.cells) > width:
            raise CourseError(
                f"{name}, line {row.line} has {len(row.cells)} cells, but the table has {width}: "
                "is there a stray comma, or a decimal comma outside quotes?"
            )
    found = [cells.Cell(row.line, "".join(row.cells[index : index + 1])) for row in rows]
    title = header[index] if header else ""
    if _meaning(title) == "gaps" and not found[0].text:
        del found[0]  # the first arrival has no gap before it
    return _Column(title, found)


def _meaning(title: str) -> str | None:
    title = title.replace("_", " ")
    return "gaps" if _GAP_WORDS.search(title) else "times" if _TIME_WORDS.search(title) else None


def _kind(column: _Column, values: Array, name: str) -> str:
    """Times are in order, forwards or backwards; gaps go up and down."""
    steps = np.diff(values)
    against = steps < 0 if (steps < 0).sum() <= (steps > 0).sum() else steps > 0
    meaning = _meaning(column.title)
    if meaning == "gaps":
        return "gaps"
    if not against.any() and steps.any() and (meaning or len(values) >= 8):
        return "times"
    if not meaning and len(values) >= 8 and against.sum() >= 0.3 * np.count_nonzero(steps) > 0:
        return "gaps"
    doubt = f"{name} could hold times or gaps"
    if against.any():
        cell = column.cells[against.argmax() + 1]
        doubt = f"{name}, line {cell.line}: {cell.text} is out of order for a list of times"
    raise CourseError(f'{doubt}. Pass kind="times" (they will be sorted) or kind="gaps"')
