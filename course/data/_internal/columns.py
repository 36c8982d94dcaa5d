"""Finding the table in a text, and the column of arrivals in the table."""

import re
from typing import NamedTuple

import numpy as np

from course._core.errors import CourseError
from course.data._internal.cells import NUMBER, Form, TraceCell, form_of
from course.data._internal.rows import (
    COMMENT,
    SPREADSHEET_ERROR,
    NumberedRow,
    numbered_rows,
    separator_of,
)

_SAMPLE = 20  # the rows that show what a column holds
_UNIT = r"( ?[(\[].*| (in )?([mun]?s|sec(ond)?s?|min(ute)?s?|h|hours|days|utc))?"
_TITLES = {
    "gaps": re.compile(
        rf"(gap|inter ?arrival( ?time)?|interval|iat|dt|(time )?(delta|between.*))s?{_UNIT}"
    ),
    "times": re.compile(
        rf"((arrival|event|request|unix|date|start|frame) ?)?(time ?(stamp|epoch)?|date"
        rf"|arrival|epoch|t|created at)s?{_UNIT}"
    ),
}
_COUNTS = re.compile(r"counts?|arrivals|requests|calls|events|customers|visits")
_MM, _DD = r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_SHORT_DATE = re.compile(rf"\d\d{_MM}{_DD}|({_DD}{_MM}|{_MM}{_DD})(19|20)?\d\d|\d\d?[-/]\d\d?")
_MISSING = re.compile(rf"nan?|n/a|null|none|-?inf(inity)?|{SPREADSHEET_ERROR}", re.I)
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|mean|average):?", re.I)


class TraceColumn(NamedTuple):
    cells: list[TraceCell]
    meaning: str | None
    """"times" or "gaps" if the title tells, "other" for any other title, None without one."""
    source: str
    """Where the cells come from, in words."""


def read_column(text: str, name: str, column: str | int | None, decimal: str | None) -> TraceColumn:
    """The column that is asked for, or else the only one that can hold the arrivals."""
    titles, rows = _table(COMMENT.sub("", text), name, column, decimal)
    columns = [_column(rows[:_SAMPLE], j, title) for j, title in enumerate(titles)]
    for j, each in enumerate(columns):
        if form_in(each) == "day":  # the others are needed in full only if they are chosen
            columns[j] = _column(rows, j, titles[j])
    folded = [title.casefold() for title in titles]
    if column is None:
        found = _candidates(columns)
    elif isinstance(column, int | np.integer):
        found = [each for j, each in enumerate(columns) if j == column]
    else:
        found = [each for j, each in enumerate(columns) if folded[j] == str(column).casefold()]
    if len(found) != 1:
        listing = ", ".join(repr(title or j) for j, title in enumerate(titles[:12]))
        doubt = "several columns" if column is None else f"no single column {column!r}"
        raise CourseError(f"{name} has {doubt}: choose one of {listing} with column=")
    [at] = [j for j, each in enumerate(columns) if each is found[0]]
    for j, title in enumerate(folded if column is None else []):
        if j != at and _COUNTS.fullmatch(title) and form_in(columns[j]) == "number":
            raise CourseError(
                f"{name}: column {titles[j]!r} may count arrivals, but a trace has a row for each "
                f"one. If each row is one arrival, pass column={titles[at] or at!r}"
            )
    chosen = _column(rows, at, titles[at])
    if form_in(chosen) == "clock" and chosen.meaning != "gaps":
        days = [c for j, c in enumerate(columns) if j != at and _is_day(c, titles[j])]
        return _with_days(chosen, days, name) if days else chosen
    return chosen


def form_in(column: TraceColumn) -> Form | None:
    """What the first cells of a column hold. Reading it then shows whether the rest agree."""
    forms = [form for cell in column.cells[:_SAMPLE] if (form := form_of(cell.text))]
    if set(forms) == {"day", "date"}:  # a spreadsheet leaves out the time 00:00
        return "date"
    return "number" if "number" in forms else next(iter(forms), None)


def _column(rows: list[NumberedRow], j: int, title: str) -> TraceColumn:
    cells = [TraceCell(line, row[j] if j < len(row) else "") for line, row in rows]
    meaning = (_meaning(title) or "other") if title else None
    return TraceColumn(cells, meaning, f"column {title or j!r}")


def _meaning(title: str) -> str | None:
    words = re.sub(r"[-_.\s]+", " ", title.casefold())
    return next((meaning for meaning, known in _TITLES.items() if known.fullmatch(words)), None)


def _candidates(columns: list[TraceColumn]) -> list[TraceColumn]:
    def holding(*forms: Form) -> list[TraceColumn]:
        return [column for column in columns if form_in(column) in forms]

    clocks, days = holding("clock"), holding("day")
    titled = [column for column in columns if column.meaning in _TITLES and column not in days]
    if timestamps := holding("date") or [column for column in clocks if column in titled]:
        return timestamps
    if clocks and days:
        return clocks
    if days and len({cell.text for cell in days[0].cells}) < len(days[0].cells):
        return holding("day", "number")  # a day is repeated, so a number may be the time of day
    return days + titled or clocks or holding("number")


def _is_day(column: TraceColumn, title: str) -> bool:
    """Whether the title, or every cell, could tell on which day a clock time falls."""
    if form_in(column) == "day" or re.match(r"(date|day|weekday)\b", title, re.I):
        return True
    texts = [cell.text for cell in column.cells if cell.text]
    return bool(texts) and all(_SHORT_DATE.fullmatch(x) or _names_a_day(x) for x in texts)


def _names_a_day(text: str) -> bool:
    """Whether its first word is a month or a day of the week."""
    from dateutil.parser import parserinfo

    names, word = parserinfo(), re.search(r"[^\W\d]+", text)
    return bool(word and (names.month(word[0]) or names.weekday(word[0]) is not None))


def _with_days(clock: TraceColumn, days: list[TraceColumn], name: str) -> TraceColumn:
    if len(days) > 1 or form_in(days[0]) != "day":
        raise CourseError(
            f"{name}: {days[0].source} may give the day of each time, but the table needs one "
            "column of dates such as 2024-03-01, or none. Rewrite or remove it"
        )
    pairs = zip(days[0].cells, clock.cells)
    joined = [TraceCell(line, time and f"{day.text} {time}") for day, (line, time) in pairs]
    return TraceColumn(joined, "times", f"{days[0].source} and {clock.source}")


def _table(
    text: str, name: str, column: str | int | None, decimal: str | None
) -> tuple[list[str], list[NumberedRow]]:
    """A title for each column, which may be empty, and the rows of data."""
    delimiter, last = separator_of(text, name), text.rstrip().rpartition("\n")[2].strip()
    if not delimiter and (" " not in last or form_of(last) in ("clock", "day", "date")):
        delimiter = "\t"  # one column, so a blank is part of a title or a date
    rows = list(numbered_rows(re.sub(r"(?<=\d) (?=[AP]M\b)", "", text), delimiter, name))
    (header_line, titles), rows = _split_header(rows, name, column)
    if delimiter == "," and len(titles) < 2 and _has_decimal_commas(rows, titles, name, decimal):
        rows = [(line, [",".join(cells)]) for line, cells in rows]
    width = len(titles) or len(rows[0][1])
    below = text.split("\n", header_line)[-1]
    if width == 1 and (empty := re.search(r'(?m)^""\n(?=\s*[^"\s])', below)):
        line = header_line + below.count("\n", 0, empty.end())
        raise CourseError(f"{name}, line {line}: the cell is empty. Correct or remove that line")
    for line, cells in rows:
        if len(cells) > width:
            raise CourseError(
                f"{name}, line {line} has {len(cells)} cells, but the table has {width}: "
                "is there a stray comma, or a decimal comma outside quotes?"
            )
    if total := next(filter(_SUMMARY.fullmatch, rows[-1][1]), None):
        raise CourseError(f"{name}, line {rows[-1][0]}: {total!r} is no arrival. Remove that line")
    return titles or [""] * width, rows


def _split_header(
    rows: list[NumberedRow], name: str, column: str | int | None
) -> tuple[NumberedRow, list[NumberedRow]]:
    """The header is the first row with a known title, or else the last before any value."""
    top = [cells for _, cells in rows[:30]]
    has_value = [any(form_of(cell) or _MISSING.fullmatch(cell) for cell in row) for row in top]
    if not any(has_value):
        raise CourseError(f"{name} holds no column of numbers or dates")
    known = [
        i
        for i, row in enumerate(top[:-1])
        if not has_value[i] and len(row) >= len(top[i + 1]) - 1
        if any(_meaning(cell) or cell == column for cell in row)
        or i == 1 < len(row)
        and rows[1][0] > rows[0][0] + 1  # under a title and an empty line
    ]
    at = next((i for i in known if i + 1 not in known), has_value.index(True) - 1)
    line, titles = rows[at] if at >= 0 else (0, [])
    data = [row for row in rows[at + 1 :] if row[1] != titles]
    if data and all(re.fullmatch(r"([(\[].*[)\]]|[mun]?s|min|h)?", cell) for cell in data[0][1]):
        del data[0]  # units
    if not data:
        raise CourseError(f"{name} has nothing below its header")
    return (line, titles), data


def _has_decimal_commas(
    rows: list[NumberedRow], titles: list[str], name: str, decimal: str | None
) -> bool:
    """Whether rows such as 1,5 are one number each."""
    pairs = [(line, ",".join(cells)) for line, cells in rows if len(cells) > 1]
    if not pairs or not all(NUMBER.fullmatch(text) for _, text in pairs):
        return False
    if titles or decimal or not all(re.fullmatch(r"[^,]*,[^,.]*", text) for _, text in pairs):
        return bool(titles) or decimal == ","
    raise CourseError(
        f"{name}, line {pairs[0][0]}: is {pairs[0][1]} one number or two? "
        'Pass decimal="," if it is one, or decimal="." and a column if it is two'
    )
