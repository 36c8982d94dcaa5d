"""Where every student stands: from the kept files to the records, with their marks and states."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from course._core.errors import CourseError
from course.teaching.gradebook import (
    adjusting,
    adjustments,
    columns,
    conflicts,
    earlier,
    lateness,
    marks,
    owners,
)
from course.teaching.gradebook.book import Gradebook
from course.teaching.gradebook.history import History
from course.teaching.gradebook.record import Record, Why
from course.teaching.gradebook.roster import Roster
from course.teaching.gradebook.sheets import id_key, ids_in


class Standing:
    def __init__(self, book: Gradebook) -> None:
        self.book = book
        self.decisions = adjustments.read(book.out)
        self.history = History(book.out, self.decisions)
        typed = {file.result.student for file in book.files} - {""}
        senders = {file.sender.lms for file in book.files if file.sender}
        path, column = book.folder / book.roster, book.rules.id_column
        self.roster = Roster(path, typed, column, senders) if book.roster else None
        self._earlier = earlier.read(book.out)
        found = {file.result.assignment for file in book.files}
        self.past = [name for name in self._earlier if name not in found]
        """The assignments of which there is only what an earlier release wrote."""
        self._now = [d for d in self.decisions if book.files and d.assignment not in self.past]
        self._owned = owners.records_of(book.files, self.roster, self._now)
        self.found = sorted({r.assignment for r in self._owned if not r.set_aside} - {""})
        named = book.rules.assignment or columns.assignments_in(book.rules.column, self.found)
        for name in set(named) - found:
            raise CourseError(f"--assignment {name}: the files are of {', '.join(self.found)}")
        named = named or [
            name for name in book.assignments if book.is_decided and name in self.found
        ]
        self.sheets: list[marks.MarkingSheet] = []
        self.is_decided = bool(named) or len(self.found) < 2
        self.assignments = sorted(set(named)) or self.found or [""] * bool(book.files)
        """Those that were set, if that is decided, and else all."""

    @functools.cached_property
    def places(self) -> dict[str, int | None]:
        """Each assignment's column in the roster."""
        titles = {file.result.assignment: file.result.title for file in self.book.files}
        titles = {name: titles[name] for name in self.assignments if name}
        return columns.places(self.roster, titles, self.book.rules.column) if self.roster else {}

    def named_columns(self) -> dict[str, str]:
        """By assignment, the heading that --column has chosen."""
        if not (self.roster and self.book.rules.column) or self.roster.export.whole:
            return {}
        return {k: self.roster.header[v] for k, v in self.places.items() if v is not None}

    def students(self) -> dict[str, str]:
        """The name, if it is known, of each who is certainly in the class, by ID."""
        lines = (line for name in self.past for line in self._earlier[name].lines.values())
        old = {line.student: "" for line in lines if line.is_final or line.has_marks}
        if self.roster:
            return old | {person.id: person.name for person in self.roster.people}
        return old | {r.student: "" for r in self._owned if not (r.may_be_others or r.set_aside)}

    def typed_ids(self) -> set[tuple[str, str]]:
        """If the roster lacks the IDs that students type: each one's key there, with theirs."""
        lacks = self.roster and not self.roster.has_ids
        sure = (r for r in self._owned if lacks and r.person and not (r.doubts or r.set_aside))
        return {(r.key, id_key(r.result.student)) for r in sure if r.result.student}

    def records(self, others: Iterable[str] = ()) -> list[Record]:
        """`others` are students from elsewhere, who get a record too. Call this once."""
        everyone = {id_key(student): student for student in others}
        records = owners.one_each(self._owned, self.assignments)
        for record in records:
            if record.assignment not in self.assignments and not record.set_aside:
                record.doubt(Why.NOT_SET, record.assignment)
        for name in self.assignments:
            records += list(self._absent(name, records, everyone))
        by_size = sorted(records, key=lambda record: record.result.possible)
        possible = {record.assignment: record.result.possible for record in by_size}
        for record in records:
            record.possible = record.result.possible or possible[record.assignment]
        self.sheets = marks.apply(records, self.book.out)
        adjusting.apply(self._now, records, self.roster, self.history.appeals)
        for record in (r for r in records if not r.file and r.has_stand_in):
            record.doubts = [wait for wait in record.doubts if wait.why == Why.EARLIER_RELEASE]
        for record in (
            r for r in records if r.file and not r.set_aside and "points" in r.own_columns
        ):
            if self.book.adjusted_at(record) != record.content and not record.confirmed:
                record.doubt(Why.ADJUSTED_BEFORE)
        self._excuse_as_the_lms_does(records)
        now = datetime.fromisoformat(self.book.graded_at) if self.book.graded_at else datetime.now()
        lateness.apply(records, self.roster, self.book.rules, now)
        conflicts.with_other_files(records)
        for name, place in self.places.items():
            if self.roster and place is not None:
                theirs = [record for record in records if record.assignment == name]
                conflicts.with_later_uploads(theirs, self.roster, place)
                conflicts.with_the_lms(theirs, self.roster, place, self.book)
        records += self._past_records(everyone)
        return sorted(records, key=lambda r: (r.assignment, r.student.casefold(), r.set_aside))

    def _absent(
        self, name: str, records: list[Record], others: Mapping[str, str]
    ) -> Iterator[Record]:
        """A record for each who has no file, with every reason why that may not be a 0."""
        counting = [record for record in records if record.file and not record.set_aside]
        here = {record.key for record in counting if record.assignment == name}
        unclear = [record for record in counting if record.may_be_others]
        claimed = {
            id_key(student): r
            for r in counting
            if r.doubts and r.assignment == name
            for student in ids_in(r.result.student)
        }
        strays = {r.key: r for r in counting if r.assignment not in self.assignments}
        seen = {id_key(who) for r in records if r.file for who in (r.student, r.result.student)}
        lines = self._earlier[name].lines if name in self._earlier else {}
        listed = {id_key(person.id): person for person in self.roster.people} if self.roster else {}
        old = {
            key: line
            for key, line in lines.items()
            if key not in seen and (line.has_marks or line.score is None and key in listed)
        }
        expected = {key: person.id for key, person in listed.items()} | {
            k: r.student for k, r in old.items()
        }
        for key, student in ({**others} | expected).items():
            if key in here:
                continue
            record = Record(student, name, listed.get(key))
            if key in old:
                record.doubt(Why.EARLIER_RELEASE, old[key].status)
            elif self.roster and key not in listed:
                record.doubt(Why.NOT_LISTED)
            elif key in strays:
                record.doubt(Why.OTHER_ASSIGNMENT, strays[key].assignment)
            elif not self.is_decided:
                record.doubt(Why.UNDECIDED)
            elif (other := claimed.get(key) or next(iter(unclear), None)) and other.file:
                record.doubt(Why.UNCLEAR_FILE, other.file.name)
            yield record

    def _excuse_as_the_lms_does(self, records: list[Record]) -> None:
        """N/A means not assigned. For everyone, it means that the grades are hidden."""
        for name, place in self.places.items():
            if self.roster and place is not None:
                is_hidden = all(p.cells[place].upper() == "N/A" for p in self.roster.people)
                for record in (r for r in records if r.assignment == name and r.person):
                    stored = record.person.cells[place].upper() if record.person else ""
                    not_assigned = stored == "N/A" and not is_hidden and not record.file
                    record.excused |= stored in columns.EXCUSED or not_assigned

    def _past_records(self, others: Mapping[str, str]) -> list[Record]:
        """Their totals have the adjustments of their time, so only an excuse can be added."""
        records = [r for name in self.past for r in self._earlier[name].records(name, others)]
        excuses = [
            replace(one, assignment=one.assignment or self.past[0])
            for one in self.decisions
            if one.points == adjustments.EXCUSE and one not in self._now and self.past
        ]
        adjusting.apply(excuses, records, None)
        return records
