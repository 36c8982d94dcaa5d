"""The one reader of a user's files: from bytes to text, and from text to rows of cells."""

import csv
import gzip
import io
import itertools
import math
import os
import re
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path

from course._core.errors import CourseError

MOST_BYTES = 100_000_000
ENCODINGS = ["utf_8", "utf_16", "cp1252"]

_NOT_ASCII = re.compile(r"[A-Za-z]{0,15}[^\0-\x7f]\w*")
_END = "\x1e"
"""Read as a row after the last, unless a quote that is left open takes it in."""


def read_text(path: str | os.PathLike[str], *, most_bytes: int = MOST_BYTES) -> str:
    """The text of a file, as `decode` gives it. A gzip file is unpacked, up to `most_bytes`."""
    file = Path(path).expanduser()
    try:
        with file.open("rb") as stream:
            packed = stream.peek(2).startswith(b"\x1f\x8b")
            data = (gzip.GzipFile(fileobj=stream) if packed else stream).read(most_bytes + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise CourseError(f"{file.name} is a damaged or incomplete gzip file") from None
    except OSError as error:
        raise CourseError(f"Cannot read {file}: {error.strerror}") from None
    if len(data) > most_bytes:
        raise CourseError(f"{file.name} holds more than the limit of {most_bytes / 1e6:g} MB")
    return decode(data, file.name)


def decode(data: bytes, name: str) -> str:
    """Text in UTF-8, UTF-16 or Windows-1252, with "\\n" ending each line. Errors use the `name`."""
    from charset_normalizer import from_bytes

    readings = from_bytes(
        data, cp_isolation=ENCODINGS, threshold=math.inf, preemptive_behaviour=False
    )
    reading = min(readings, key=lambda found: ENCODINGS.index(found.encoding), default=None)
    if reading is None or "\0" in str(reading):
        raise CourseError(
            f"{name} is not text in UTF-8, UTF-16 or Windows-1252. If it is a workbook, an archive "
            "or in another encoding, save it as plain text or CSV, in UTF-8"
        )
    text = str(reading).lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if reading.encoding == "cp1252":
        _report_windows_1252(data, text, name)
    return text


def _report_windows_1252(data: bytes, text: str, name: str) -> None:
    """Nearly any bytes are valid Windows-1252, so only the user can tell if the words are right."""
    lines = itertools.islice((line for line in text.split("\n") if not line.isascii()), 50)
    words = dict.fromkeys(word for line in lines for word in _NOT_ASCII.findall(line[:10_000]))
    examples = ", ".join(repr(word[:30]) for word in list(words)[:5])
    if not data.decode("utf-8", errors="ignore").isascii():
        raise CourseError(f"{name} is only partly in UTF-8 ({examples}). Save all of it in UTF-8")
    print(
        f"{name} is not in UTF-8, and was read as Windows-1252 ({examples}). "
        "If those letters are wrong, save it in UTF-8",
        file=sys.stderr,
    )


def read_rows(path: str | os.PathLike[str], *, most_bytes: int = MOST_BYTES) -> list[list[str]]:
    """The cells of a table that commas, semicolons or tabs separate, untrimmed.

    Item i is row i + 1 of the spreadsheet: a blank row is an empty list, and nothing is a comment.
    """
    text, name = read_text(path, most_bytes=most_bytes), Path(path).name
    return list(rows_of(text, delimiter_of(text, name) or ",", name))


def delimiter_of(text: str, name: str) -> str:
    """The mark between the cells of a table, or "" if there is none."""
    from clevercsv import Detector

    if declared := re.match(r'"?sep=(.)', text):  # Excel's own first line
        return declared[1]
    lines = [line for line in text[:20_000].split("\n")[:100] if line.strip()] or ["x"]
    # Unlike a comma, a tab on every line is no part of a name or a number.
    marks = "\t" if all("\t" in line.strip() for line in lines) else ",;\t|"
    dialect = Detector().detect("\n".join(lines), delimiters=list(marks), method="consistency")
    if dialect is None:
        raise CourseError(
            f"{name}: cannot tell which mark separates the columns. Give every row the same "
            "columns, or add a first line such as sep=;"
        )
    return dialect.delimiter or ""


def rows_of(text: str, delimiter: str, name: str) -> Iterator[list[str]]:
    """The cells of each row of CSV text. A row with nothing in it is an empty list."""
    lines = io.StringIO(re.sub(r'\A"?sep=.*', "", text).removesuffix("\n") + f"\n{_END}")
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells == [_END]:
                return
            yield cells if "".join(cells).strip() else []
            start, line = line, reader.line_num + 1
    except csv.Error as error:
        raise CourseError(f"{name}, line {line}: {error}. Is a quote left open?") from None
    raise CourseError(f"{name}, line {start}: a quote is left open")
