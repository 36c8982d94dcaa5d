"""Reading a trace of arrivals from a table or a log."""

import os
import re
import sys
import unicodedata
from pathlib import Path
from typing import Literal

import numpy as np

from course._core.checks import Array
from course._core.errors import CourseError
from course.data import files
from course.data._internal import cells
from course.data._internal.columns import TraceColumn, form_in, read_column

MOST_BYTES = 50_000_000

_CLOCK = r"\d\d:\d\d:\d\d"
# The groups of a pattern, joined by blanks, are the timestamp of a line.
LOGS = {
    "a web server's access log": re.compile(
        rf"[^\[]*\s\[(\d\d/[A-Za-z]{{3}}/\d{{4}}):({_CLOCK}(?:\.\d+)?(?: [-+]\d{{4}})?)\]"
    ),
    "a log": re.compile(
        rf"(?:\[?[A-Z]+\]?[ :]+)?\[?(\d{{4}}[-/]\d\d[-/]\d\d)[ T]"
        rf"({_CLOCK}(?:\.\d+|,\d{{3}})?(?:Z| ?[-+]\d\d:?\d\d)?+(?: [AP]M\b)?+)(?:\]|:\D| +\S)"
    ),
    "a system log": re.compile(
        rf"({cells.MONTH}) +(\d\d?) ({_CLOCK}(?:\.\d+)?) (?![AP]M\b|\d{{4}})"
    ),
    "tcpdump's output": re.compile(
        rf" ?({_CLOCK}\.\d{{6,9}}|\d{{9,10}}\.\d{{6,9}}) (?![AP]M\b)(?:[A-Za-z]|\w\w:\w\w:\w\w:)"
    ),
}
_WORD_AFTER_CLOCK = re.compile(rf"^\S+[ T]{_CLOCK}[.,\d]* ([A-Z]{{3,4}})\b", re.MULTILINE)
_SUMMER_TIME = re.compile(r"[A-Z]{1,2}DT|[CEMW]EST|[BI]ST")


def read_trace(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    kind: Literal["times", "gaps"] | None = None,
    decimal: Literal[".", ","] | None = None,
    day_first: bool | None = None,
) -> Array:
    """Arrival times, in increasing order, from a table or a log of up to 50 MB, gzipped or not.

    `column` is a title, or a position counted from 0; it is needed if several could be meant.
    Numbers keep their unit. Dates such as 2024-03-01 12:00:05 and clock times such as 12:00:05
    become seconds since the first. Inter-arrival times ("gaps") are added up, after a first arrival
    at time 0. One line on the standard error stream says what was read, and how.

    `kind`, `decimal` and `day_first` (is 01/02/2024 in February?) settle what the file leaves
    open, and an error says when they are needed.
    """
    if kind not in (None, "times", "gaps") or decimal not in (None, ".", ","):
        raise CourseError('kind must be "times" or "gaps", and decimal must be "." or ","')
    name = Path(path).name
    text = unicodedata.normalize("NFKC", files.read_text(path, most_bytes=MOST_BYTES))
    if re.match(r'[\s\[]*\{\s*"', text):
        raise CourseError(f"{name} is JSON, not a table or a log: save its timestamps as CSV")
    log = _read_log(text, name) if column in (None, 0) else None
    chosen = log or read_column(text, name, column, decimal)
    form = "number" if decimal and chosen.cells[0].text.isdigit() else form_in(chosen) or "number"
    if form == "number":
        values = cells.numbers(chosen.cells, name, decimal)
    elif form == "clock":
        values = cells.clock_times(chosen.cells, name)
    elif kind == "gaps":
        raise CourseError(f"{name} holds dates, which cannot be inter-arrival times")
    else:
        values, kind = cells.dates(chosen.cells, name, day_first), "times"
    if len(values) < 2:
        raise CourseError(f"{name} holds only one value, but a trace needs at least two")
    if log and log.meaning:
        kind = kind or "times"
    if (kind or _kind(chosen, values, name)) == "gaps":
        times, how = _added_up(chosen, values, name), "inter-arrival times, added up from 0"
    elif form == "number":
        times, how = np.sort(values), "arrival times"
    else:
        times, how = np.sort(values) - values.min(), "timestamps, in seconds since the first"
    if form == "clock" and chosen.cells[0].text.count(":") == 1:
        how += f" ({chosen.cells[0].text} is hours and minutes)"
    print(f"{name}: {len(times):,} arrivals from {chosen.source}, read as {how}", file=sys.stderr)
    return times


def _read_log(text: str, name: str) -> TraceColumn | None:
    """The timestamps, if the text is one of the `LOGS`."""
    lines = [line.rstrip() for line in text.split("\n")]
    if re.fullmatch(r'[\w "()]+(,[\w "()]+)+', lines[0]):  # the header of a table
        return None
    for source, pattern in LOGS.items():
        if not any(map(pattern.match, lines[:20])):
            continue
        words = set(_WORD_AFTER_CLOCK.findall(text))
        if len(words) > 1 and any(map(_SUMMER_TIME.fullmatch, words)):
            raise CourseError(
                f"{name} changes its time zone ({', '.join(sorted(words)[:4])}). A name can stand "
                "for several zones: replace each by its offset, such as +0100"
            )
        stamps, skipped = [], []
        for number, line in enumerate(lines, 1):
            if found := pattern.match(line + " ."):  # a message may be empty
                stamps.append(cells.TraceCell(number, " ".join(found.groups())))
            elif line:
                skipped.append(number)
        if skipped:
            source += f" (lines with no timestamp: {len(skipped):,}, from line {skipped[0]})"
        # tcpdump starts at 0 both when it prints inter-arrival times and elapsed times.
        return TraceColumn(stamps, "times" if stamps[0].text.strip("0:.") else None, source)
    return None


def _kind(column: TraceColumn, values: Array, name: str) -> str:
    """Arrival times are in order, forward or backward; inter-arrival times go up and down."""
    steps = np.diff(values)
    against = min(steps < 0, steps > 0, key=np.count_nonzero)
    # A few values, or the numbers of the rows, are in order without being times.
    telling = len(values) >= 8 and (steps != 1).any()
    if column.meaning == "gaps":
        return "gaps"
    if steps.any() and not against.any() and (column.meaning == "times" or telling):
        return "times"
    if not column.meaning and telling and against.sum() >= 0.3 * np.count_nonzero(steps) > 0:
        return "gaps"
    doubt = f"{name}: {column.source} could hold arrival times or inter-arrival times"
    if against.any() and column.meaning == "times":
        line, text = column.cells[against.argmax() + 1]
        doubt = f"{name}, line {line}: {text} is out of order for a list of times"
        if ":" in text:
            doubt += ". If it is in the afternoon, write it as 13:05 or 1:05 PM"
    raise CourseError(
        f'{doubt}. Pass kind="times" (they will be sorted) or kind="gaps", or another column='
    )


def _added_up(column: TraceColumn, values: Array, name: str) -> Array:
    if values.min() < 0:
        line, text = column.cells[values.argmin()]
        raise CourseError(f"{name}, line {line}: the inter-arrival time {text} is negative")
    # tcpdump's first line is an arrival, and the 0 on it is no inter-arrival time.
    first_is_arrival = column.cells[0].text == "00:00:00.000000"
    return np.cumsum(values if first_is_arrival else np.append(0.0, values))
