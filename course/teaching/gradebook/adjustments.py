"""adjustments.csv: the instructor's own decisions, read on every run and never overwritten."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from course._core.errors import CourseError
from course.teaching.gradebook import book
from course.teaching.gradebook.lms.base import letters
from course.teaching.gradebook.record import KeptFile
from course.teaching.gradebook.sheets import (
    as_csv,
    id_key,
    is_table,
    read_rows,
    tidy_id,
    unquoted,
)

FILE = "adjustments.csv"
COLUMNS = ["student", "question", "points", "extension", "file", "assignment", "reason"]
FORMAT = 1
"""A later format will have a column `format`, since a spreadsheet would keep it nowhere else."""

EVERYONE, NOBODY = "*", "nobody"
FULL, EXCUSE = "full", "ex"


@dataclass(frozen=True)
class Adjustment:
    line: int = field(compare=False)
    student: str
    question: str
    points: float | str | None
    extension: float | None
    """In days."""
    file: str
    assignment: str
    reason: str

    def __str__(self) -> str:
        cells = [getattr(self, name) for name in COLUMNS]
        return as_csv([cells]).decode("utf-8-sig").rstrip().rstrip(",")

    @property
    def _subject(self) -> tuple[object, ...]:
        kind = self.points is None, self.points == EXCUSE, self.extension is None
        return id_key(self.student), self.question.casefold(), kind

    @property
    def worth(self) -> tuple[float, float]:
        """Orders rows on one subject by what they give the student."""
        return math.inf if isinstance(self.points, str) else self.points or 0, self.extension or 0

    def has_same_subject(self, other: "Adjustment") -> bool:
        """Whether the other only changes a number or the reason, or fills in an empty cell."""
        is_kept = self.file in ("", other.file) and self.assignment in ("", other.assignment)
        return self._subject == other._subject and is_kept

    def error(self, text: str) -> CourseError:
        return CourseError(f"{FILE}, line {self.line}: {text}")

    @property
    def file_name(self) -> str:
        return unicodedata.normalize("NFC", self.file).replace("\\", "/").strip("/").casefold()

    @property
    def claim(self) -> str:
        return f"{id_key(self.student)} {self.file_name}"

    def matches(self, files: Sequence[KeptFile]) -> list[KeptFile]:
        """The file that it has meant before, or has this name, or else has it in its path."""
        return (
            [one for one in files if self.claim in one.claims]
            or [one for one in files if one.name.casefold() == self.file_name]
            or [one for one in files if f"/{self.file_name}/" in f"/{one.label.casefold()}/"]
        )

    def files_among(self, files: Sequence[KeptFile]) -> list[KeptFile]:
        """The one file that is meant, with any copies of it."""
        named = self.matches(files)
        if len({(one.content, one.sender) for one in named}) != 1:
            if named:
                names = " or ".join(repr(one.name) for one in named[:10])
                raise self.error(f"{len(named)} files match {self.file!r}. Write {names}")
            raise self.error(
                f"no file matches {self.file!r}. Copy the name from class.html, or grade that "
                "file too"
            )
        first = named[0]
        return [
            one for one in files if (one.content, one.place[1]) == (first.content, first.place[1])
        ]


def read(folder: Path) -> list[Adjustment]:
    rows, errors = read_leniently(folder)
    for path in set(filter(is_table, folder.glob("adjustments*"))) - {folder / FILE}:
        raise CourseError(f"{path} is not read. Put its rows in {FILE}, and move it away")
    if errors:
        raise errors[0]
    return rows


def read_leniently(folder: Path) -> tuple[list[Adjustment], list[CourseError]]:
    """The rows that can be read, and what is wrong with the others."""
    if not (folder / FILE).exists() and (copy := folder / book.FOLDER / FILE).exists():
        raise CourseError(f"{folder / FILE} is missing. Put it back: the last run's is {copy}")
    rows = read_rows(folder / FILE) if (folder / FILE).exists() else []
    headers = [[letters(cell) for cell in cells] for _, cells in rows[:20]]
    top = next(
        (i for i, h in enumerate(headers) if "student" in h and len(set(h) & {*COLUMNS}) > 1), None
    )
    if top is None and rows:
        raise CourseError(f"{FILE} needs its first row back: {','.join(COLUMNS)}")
    header = headers[top or 0] if rows else []
    if twice := [name for name in COLUMNS if header.count(name) > 1]:
        raise CourseError(f"{FILE} has two columns '{twice[0]}'")
    found, errors = [], []
    for line, cells in rows[(top or 0) + 1 :]:
        try:
            if list(map(letters, cells)) != header:
                found.append(_adjustment(line, header, cells))
        except CourseError as error:
            errors.append(CourseError(f"{FILE}, line {line}: {error}"))
    return found, errors


def _adjustment(line: int, header: list[str], cells: list[str]) -> Adjustment:
    entry = dict.fromkeys(COLUMNS, "") | {k: unquoted(v.strip()) for k, v in zip(header, cells)}
    # A reason may have commas without quotes, but no cell that is empty or holds only points.
    ending = ",".join([entry["reason"], *cells[len(header) :]]).rstrip(", ")
    if re.search(rf"(?im),,|\D,([-+]?[\d.]+|{FULL}|{EXCUSE})(,|$)", ending):
        raise CourseError(
            "the reason seems to hold another row. Is a line break or a closing quote missing?"
        )
    if beyond := [cell.strip() for cell in cells[len(header) :] if cell.strip()]:
        if header[-1] != "reason" or entry["reason"].isdigit() or not entry["reason"]:
            raise CourseError(
                "there are more cells than columns. Put quotes around one with a comma"
            )
        entry["reason"] = ", ".join([entry["reason"], *beyond])
    if (_number(entry.get("format", ""), "format") or FORMAT) > FORMAT:
        raise CourseError("it is for a newer release: upgrade chains-and-queues")
    student, question, file = tidy_id(entry["student"]), entry["question"], entry["file"]
    word = entry["points"].casefold()
    points = word if word in (FULL, EXCUSE) else _number(entry["points"], "points")
    extension = _number(re.sub(r"(?i)\s*days?$", "", entry["extension"]), "extension")
    if not student:
        raise CourseError(f"name a student, or {EVERYONE} for everyone")
    if points is None and (question or extension is None and not file):
        raise CourseError("fill in `points`" + ("" if question else ", `extension` or `file`"))
    if question and entry["points"].startswith("+"):
        raise CourseError("a question's `points` replace its mark: write the new mark, without +")
    if points == FULL and not question:
        raise CourseError(f"`{FULL}` needs a question")
    if points == EXCUSE and question:
        raise CourseError("`EX` excuses a whole assignment: leave `question` empty")
    if (extension or 0) < 0:
        raise CourseError("an extension cannot be negative")
    if file and student == EVERYONE:
        raise CourseError("a file cannot be everyone's")
    student = NOBODY if file and student.casefold() == NOBODY else student
    reason = entry["reason"]
    return Adjustment(line, student, question, points, extension, file, entry["assignment"], reason)


def _number(cell: str, column: str) -> float | None:
    text = "".join(unicodedata.normalize("NFKC", cell).replace("−", "-").split()).lstrip("'")
    text = re.sub(r'^="(.*)"$', r"\1", re.sub(r"^\((.*)\)$", r"-\1", text))
    if text and not re.fullmatch(r"[-+]?(\d{1,6}([.,]\d*)?|[.,]\d+)([eE][-+]0\d)?", text):
        unit = " of days" if column == "extension" else ""
        raise CourseError(f"`{column}` must be a number{unit}, not {cell!r}")
    return float(text.replace(",", ".")) if text else None
