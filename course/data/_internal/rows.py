"""The numbered rows of a data file, whose cells may also be separated by blanks."""

import re
from collections.abc import Iterator

from course.data import files

SPREADSHEET_ERROR = r"#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)"
COMMENT = re.compile(rf"^[ \t]*(?!{SPREADSHEET_ERROR})(#|%|//|```)(.*)$", re.MULTILINE)

NumberedRow = tuple[int, list[str]]


def separator_of(text: str, name: str) -> str:
    """As `files.delimiter_of`, but "" if the last rows have only blanks between their cells."""
    delimiter, last = files.delimiter_of(text, name), text[-2000:].strip().split("\n")[-2:]
    return "" if all(" " in row.strip() and delimiter not in row for row in last) else delimiter


def numbered_rows(text: str, delimiter: str, name: str) -> Iterator[NumberedRow]:
    """Each line that holds something, with its trimmed cells. No delimiter means blanks."""
    if not delimiter:
        text = text.replace("\t", " ")
    line = 0
    for row in files.rows_of(text, delimiter or " ", name):
        line += 1 + "".join(row).count("\n")
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells
