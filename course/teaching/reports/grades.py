"""grades.csv: a row for each file and each absent student."""

from collections.abc import Sequence
from pathlib import Path

from course.homework.assignment.model import COLUMNS
from course.teaching.gradebook.record import Record
from course.teaching.gradebook.sheets import as_csv


def write(records: Sequence[Record], path: Path) -> None:
    questions = list(dict.fromkeys(item.name for r in records for item in r.result.items))
    lines: list[list[object]] = [[*COLUMNS, *questions]]
    for record in records:
        scores = {item.name: item.score for item in record.result.items}
        start = [record.student, record.assignment, record.score, record.possible or None]
        lines.append([*start, record.status, *map(scores.get, questions)])
    path.write_bytes(as_csv(lines))
