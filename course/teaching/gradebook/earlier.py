"""The migration from releases 1.0.0 and 1.1.0, whose only record of a total is its grades.csv."""

import re
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from course._core.errors import CourseError
from course.homework.assignment.model import COLUMNS
from course.teaching import outputs
from course.teaching.gradebook.record import Record, Why
from course.teaching.gradebook.sheets import id_key, read_rows, unquoted

FOLDER = "earlier"
VIEWS = ("grades.csv", "import.csv", "import-*.csv", "return.zip", "class.html", "feedback")

# The words of those releases, which will not change any more.
_ABSENT = "nothing handed in"
_NOT_FINAL = re.compile(
    "not graded|to mark by hand|not on the roster|disagrees with|files under this ID|"
    f"under another ID|the owner is unknown|not the solution's|{_ABSENT}.*adjusted"
)
_ANYONES = re.compile("owner is unknown|not on the roster(?!.*notebook says)")


@dataclass(frozen=True)
class Line:
    student: str
    score: float | None
    possible: float
    status: str
    has_marks: bool
    """Whether it is a graded file of this student's."""
    is_final: bool


@dataclass
class Past:
    """One assignment."""

    has_roster: bool
    is_alone: bool
    """Beside another, it may have been handed in by mistake."""
    lines: dict[str, Line] = field(default_factory=dict)

    def records(self, name: str, others: Mapping[str, str]) -> Iterator[Record]:
        unclear = [line.student for line in self.lines.values() if _ANYONES.search(line.status)]
        for key, student in ({**others} | {k: x.student for k, x in self.lines.items()}).items():
            record, line = Record(student, name), self.lines.get(key)
            if line and not line.status.startswith((_ABSENT, "set aside")):
                record.added, record.possible = line.score, line.possible
                record.excused = line.status == "excused"
            elif unclear:
                record.doubt(Why.UNCLEAR_FILE, unclear[0])
            elif not line and (self.has_roster or not self.is_alone):
                record.doubt(Why.NOT_LISTED if self.is_alone else Why.UNDECIDED)
            if line and not line.is_final:
                record.doubt(Why.EARLIER_RELEASE, line.status)
            yield record


def is_unmigrated(out: Path) -> bool:
    return (out / "grades.csv").exists() and not outputs.has_written(out, "grade")


def put_aside(out: Path) -> Path:
    """Move the views that such a release wrote out of the way of ours. `read` still finds them."""
    folder = out / FOLDER / f"{1 + len(list(out.glob(f'{FOLDER}/*'))):03}-before-upgrade"
    folder.mkdir(parents=True)
    for path in [path for pattern in reversed(VIEWS) for path in out.glob(pattern)]:
        shutil.move(path, folder)
    return folder


def read(out: Path) -> dict[str, Past]:
    """By assignment, the newest first. A run on a few files moved the others' marks to earlier/."""
    paths = [out / "grades.csv"] * is_unmigrated(out)
    found: dict[str, Past] = {}
    for path in paths + sorted(out.glob(f"{FOLDER}/*/grades.csv"), reverse=True):
        for name, past in _read(path).items():
            lines = found.setdefault(name, past).lines
            for key, line in past.lines.items():
                if line.has_marks and (key not in lines or lines[key].status == _ABSENT):
                    lines[key] = line
    return found


def _read(path: Path) -> dict[str, Past]:
    rows = [[unquoted(cell.strip()) for cell in row.cells] + [""] * 5 for row in read_rows(path)]
    if not rows or rows[0][:5] != COLUMNS:
        raise CourseError(f"{path} is not as `course grade` wrote it: move it away")
    rows = sorted(rows[1:], key=lambda row: (row[4].startswith("set aside"), not row[2]))
    names = dict.fromkeys(row[1] for row in rows if row[1] and not row[4].startswith("set aside"))
    found = {name: Past((path.parent / "import.csv").exists(), len(names) == 1) for name in names}
    possible = {row[1]: row[3] for row in rows if row[3]}
    for student, assignment, score, out_of, status, *marks in rows:
        for name in found.keys() & [assignment] if assignment else found:
            try:
                points, most = (
                    float(x.replace(",", ".") or 0) for x in (score, out_of or possible[name])
                )
            except (ValueError, KeyError):
                raise CourseError(f"{path}: the score of {student} is no number") from None
            is_set_aside = status.startswith("set aside")
            has_marks = any(marks) and not is_set_aside and not _ANYONES.search(status)
            is_final = is_set_aside or not _NOT_FINAL.search(status)
            line = Line(student, points if score else None, most, status, has_marks, is_final)
            if not (is_set_aside and "/" in student):
                found[name].lines.setdefault(id_key(student), line)
    return found
