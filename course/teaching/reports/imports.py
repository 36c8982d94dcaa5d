"""import.csv: the totals that are safe to upload. A row in doubt is left out, with its reason.

To an LMS an empty cell means "remove the grade", and a number replaces "excused".
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from course.teaching.gradebook.columns import EXCUSED
from course.teaching.gradebook.lms import canvas
from course.teaching.gradebook.record import Record, State
from course.teaching.gradebook.roster import Person, Roster
from course.teaching.gradebook.sheets import Verbatim, as_csv

_NO_GRADE = ("", "-")


@dataclass
class Column:
    """One assignment's totals."""

    assignment: str
    place: int | None
    """Among the roster's columns; None for a new one."""
    heading: str | None
    out_of: float
    grades: dict[Person, float | str] = field(default_factory=dict)
    left_out: dict[Person, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def column(
    name: str, place: int | None, records: Sequence[Record], roster: Roster, zeros: bool
) -> Column:
    export = roster.export
    ours = {r.person: r for r in records if r.person and r.assignment == name and not r.set_aside}
    totals = sorted({record.possible for record in ours.values()}) or [0]
    heading = export.new_heading(name) if place is None else roster.header[place]
    found = Column(name, place, heading, place is not None and export.out_of(place) or totals[-1])
    is_unplaced = place is None and bool(export.grade_columns())
    if is_unplaced or heading is None:
        choices = ", ".join(map(repr, export.grade_columns().values())) or "none yet"
        result = f"{name} goes into a new column" if heading else "There is no import.csv"
        found.notes.append(f"{result}. To fill one of {export.lms}'s, add --column: {choices}.")
    if totals not in ([found.out_of], [0]):
        points = " or ".join(f"{total:g}" for total in totals)
        found.notes.append(f"{name} has {points} points: the import is scaled to {found.out_of:g}.")

    key = roster.id_column if (own := export.key_column()) is None else own
    importable = [State.FINAL] + [State.ABSENT] * zeros + [State.EXCUSED] * bool(export.excused)
    for person, record in ours.items():
        stored, state = "" if place is None else person.cells[place], record.state
        grade = round((record.score or 0) * found.out_of / (record.possible or 1), 2)
        if not person.cells[key].lstrip("#"):
            reason = "the roster has no ID for them"
        elif stored.upper() in (*EXCUSED, "N/A"):
            reason = f"the gradebook says {stored}"
        elif state not in importable:
            reason = record.status
        elif record.late_policy and record.late_policy.is_current:
            reason = f"the gradebook has {stored} for late work, which the term total uses"
        elif state == State.ABSENT and stored not in _NO_GRADE:
            reason = f"nothing handed in, but the gradebook has {stored}"
        elif state == State.ABSENT and is_unplaced:
            reason = "nothing handed in; no zero without --column"
        elif grade > found.out_of and not export.bonus:
            reason = f"{export.lms} takes no grade above {found.out_of:g}"
        else:
            reason = ""
        if reason:
            found.left_out[person] = reason
        else:
            found.grades[person] = export.excused if state == State.EXCUSED else grade
    if export.lms == canvas.NAME:
        _hold_uneven_groups(found, ours)
    if lowered := [
        f"{p.name or p.id} ({ours[p].higher_in_lms})" for p in found.grades if ours[p].higher_in_lms
    ]:
        found.notes.append(f"The import lowers what the LMS has for {', '.join(lowered)}.")
    if not export.takes_zero and (
        zero := [p.name or p.id for p, x in found.grades.items() if x == 0]
    ):
        found.notes.append(f"{export.lms} may not save a 0 from a file: check {', '.join(zero)}.")
    return found


def _hold_uneven_groups(found: Column, records: dict[Person, Record]) -> None:
    """By default Canvas gives the grade of any member to the whole group."""
    groups = defaultdict(list)
    for person, record in records.items():
        groups[id(record.file) if record.sender else person].append(person)
    for members in groups.values():
        if len({found.grades.get(person) for person in members}) > 1:
            for person in (person for person in members if person in found.grades):
                found.left_out[person] = (
                    f"type {found.grades.pop(person)} into Canvas: the group's members differ, and "
                    "unless they are graded individually Canvas keeps one grade for all"
                )


def write(found: Sequence[Column], roster: Roster, out: Path) -> None:
    """With several assignments each has a file, and import.csv has those who are done with all."""
    usable = [column for column in found if column.heading]
    files = {"import.csv": usable} if usable else {}
    if len(usable) > 1:
        files |= {f"import-{column.assignment}.csv": [column] for column in usable}
    for name, some in files.items():
        lines = _whole(some[0], roster) if roster.export.whole else _lines(some, roster)
        content = as_csv(lines, quoted=roster.export.quoted, for_lms=bool(roster.export.lms))
        (out / name).write_bytes(content)


def _lines(some: list[Column], roster: Roster) -> list[list[object]]:
    people = [p for p in roster.people if all(p in column.grades for column in some)]
    kept = roster.identifying_columns()
    if roster.export.key_column() is None:
        # The instructor picks the key on import, and an empty one may mean the student before.
        names = roster.export.name_columns()
        kept = [i for i in kept if i in names or all(person.cells[i] for person in people)]
    lines: list[list[object]] = [
        [*(roster.header[i] or "student" for i in kept), *(column.heading for column in some)]
    ]
    lines += [[*(p.cells[i] for i in kept), *(c.grades[p] for c in some)] for p in people]
    return roster.export.finish(lines, [column.out_of for column in some])


def _whole(column: Column, roster: Roster) -> list[list[object]]:
    """An empty grade is passed over here, but a comment that differs would replace the stored."""
    assert column.place is not None
    lines: list[list[object]] = [list(roster.header)]
    for person in roster.people:
        line: list[object] = [Verbatim(c) if c == "-" else c for c in person.untrimmed]
        line[-1] = Verbatim(person.untrimmed[-1])
        line[column.place] = column.grades.get(person)
        lines.append(line)
    return lines
