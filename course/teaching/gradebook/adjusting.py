"""What the rows of adjustments.csv do to the records."""

from collections.abc import Collection, Sequence

from course.homework.assignment.markup import count_points
from course.teaching.gradebook.adjustments import EVERYONE, EXCUSE, Adjustment
from course.teaching.gradebook.record import Change, Record
from course.teaching.gradebook.roster import Roster
from course.teaching.gradebook.sheets import id_key
from course.teaching.grading.result import Item


def apply(
    adjustments: Sequence[Adjustment],
    records: list[Record],
    roster: Roster | None,
    appeals: Collection[str] = (),
) -> None:
    """The order of the rows does not matter. `appeals` are those of the last run's records."""
    decided: dict[tuple[Record, str], dict[str, Adjustment]] = {}
    adding: dict[tuple[Record, bool, float | str], Adjustment] = {}
    for one in adjustments:
        if one.points is None and one.extension is None:
            continue
        for record in concerned(one, records, roster):
            about = [item.name] if (item := _item(record, one.question)) else []
            for what in about + [""] * (one.extension is not None):
                other = decided.setdefault((record, what), {}).setdefault(
                    "all" if one.student == EVERYONE else "own", one
                )
                if other is not one:
                    raise one.error(f"line {other.line} already decides this")
            if one.points not in (None, EXCUSE) and one.student != EVERYONE:
                record.own_columns.add("points")
            if (
                one.question
                and one.extension
                and isinstance(one.points, float)
                and one.points.is_integer()
            ):
                record.remarks.append(
                    "a row gives points and an extension: was a decimal comma meant?"
                )
            if one.points is not None and not one.question:
                first = adding.setdefault((record, one.student == EVERYONE, one.points), one)
                if first is not one and one.points != EXCUSE:
                    record.remarks.append(f"lines {first.line} and {one.line} add the same points")
                _change_total(one, record)
    for (record, what), rows in decided.items():
        if item := _item(record, what):
            _change_mark(record, item, rows.get("own"), rows.get("all"), appeals)
            continue
        longest = max(rows.values(), key=lambda one: one.extension or 0)
        if days := longest.extension:
            text = f"The deadline is extended by {days:g} day{'s' * (days != 1)}."
            record.changes.append(Change("", text, longest.reason))
        record.extension = days
        if "own" in rows:
            record.own_columns.add("extension")


def concerned(one: Adjustment, records: Sequence[Record], roster: Roster | None) -> list[Record]:
    found = [r for r in records if not r.set_aside and one.assignment in ("", r.assignment)]
    if one.student != EVERYONE:
        person = roster.find(one.student) if roster else None
        key = id_key(person.id if person else one.student)
        # Where the roster lacks the IDs that students type, the instructor may know only those.
        found = [r for r in found if r.key == key] or [
            r for r in found if id_key(r.result.student) == key
        ]
    if not found:
        where = f" in {one.assignment}" if one.assignment else ""
        raise one.error(
            f"there is no student {one.student}{where} among the files or on the roster. If they "
            "joined later, give a newer --roster"
        )
    if one.question:
        names = dict.fromkeys(item.name for record in found for item in record.result.items)
        # A file that was not graded has its own reason to wait, which this must not hide.
        if not names and (ungraded := [record for record in found if record.file]):
            for record in ungraded if one.student != EVERYONE else []:
                record.own_columns.add("points")
            return []
        if not (found := [record for record in found if _item(record, one.question)]):
            known = f"The questions are {', '.join(names)}" if names else "There is no graded file"
            raise one.error(f"{one.student} has no question {one.question!r}. {known}")
    if one.student != EVERYONE and len(names := {r.assignment: 0 for r in found}) > 1:
        raise one.error(f"fill in `assignment`: {' or '.join(names)}")
    return found


def _item(record: Record, question: str) -> Item | None:
    """A spreadsheet may capitalize a name, but `P` and `p` can be two questions."""
    alike = [item for item in record.result.items if item.name.casefold() == question.casefold()]
    return min(alike, key=lambda item: item.name != question, default=None)


def _change_mark(
    record: Record,
    item: Item,
    own: Adjustment | None,
    all_: Adjustment | None,
    appeals: Collection[str],
) -> None:
    """A student's own row goes over everyone's, but an appeal never leaves them with less.

    An appeal is a row that has raised this file's mark, even if the solution was corrected later.
    """

    def points(one: Adjustment) -> float:
        value = item.possible if isinstance(one.points, str) else one.points or 0
        if not 0 <= value <= item.possible:
            raise one.error(f"{item.name} can have from 0 to {count_points(item.possible)}")
        return value

    rows = [one for one in (own, all_) if one]
    key = f"{record.key} {record.content} {item.name} {points(rows[0])}"
    is_appeal = points(rows[0]) > (item.score or 0) or bool(own) and key in appeals
    one = max(rows, key=points) if is_appeal else rows[0]
    if own and is_appeal and item.score is not None:
        record.appeals.append(key)
        if item.score > points(one):
            text = f"The mark had been raised to {points(own):g}. The answer now earns more."
            record.changes.append(Change(item.name, text, own.reason))
            return
    if points(one) < (most := max(item.score or 0, *map(points, rows))):
        record.lowered[f"{record.entry} {item.name} {points(one)} {most}"] = (
            f"the row {one} gives {record.who} {points(one):g}, where they would have {most:g}"
        )
    before = "" if item.score in (None, points(one)) else f" from {item.score:g}"
    whom = " for everyone" if one is all_ else ""
    text = f"The mark was {'changed' if before else 'set'}{before} to {points(one):g}{whom}."
    record.changes.append(Change(item.name, text, one.reason))
    item.score = points(one)


def _change_total(one: Adjustment, record: Record) -> None:
    if isinstance(one.points, str):
        record.excused = True
        record.changes.append(Change("", "You are excused from this assignment.", one.reason))
    elif one.points is not None and (record.graded or one.student != EVERYONE):
        record.added = (record.added or 0) + one.points
        verb = "Added to" if one.points >= 0 else "Taken off"
        text = f"{verb} the total: {count_points(abs(one.points))}."
        record.changes.append(Change("", text, one.reason))
