"""Totals that are held back because something outside the graded notebook speaks against them."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from course.teaching.gradebook.book import Gradebook
from course.teaching.gradebook.companions import may_hold_an_answer
from course.teaching.gradebook.record import LatePolicy, Record, State, Why
from course.teaching.gradebook.roster import Roster


def with_other_files(records: Sequence[Record]) -> None:
    """The student's work may be in a file that does not count."""
    aside: dict[tuple[str, str], list[Record]] = {}
    for record in (record for record in records if record.set_aside):
        aside.setdefault((record.assignment, record.key), []).append(record)
    for record in (r for r in records if r.counts and r.file and not r.confirmed):
        others = aside.get((record.assignment, record.key), [])
        if record.result.untouched and any(x.graded and not x.result.untouched for x in others):
            record.doubt(Why.UNTOUCHED)
        ours = record.file.result.at_most - record.penalty if record.file else 0
        if not record.doubts and any(x.result.at_most > ours and not x.is_ignored for x in others):
            record.remarks.append("an earlier attempt could earn more")
        if any(x.confirmed and x.graded for x in others):
            record.doubt(Why.CHOSEN_BEFORE)
        better = (x.file for x in others if x.file and x.result.score > record.result.score)
        modules = {name for file in better for name in file.companions if name.endswith(".py")}
        if lacking := sorted(modules - set(record.file.companions if record.file else ())):
            record.doubt(Why.LACKS_MODULE, lacking[0])
        decided = {*record.boxes, *(change.question for change in record.changes)}
        blank = [x.name for x in record.result.items if x.by_hand and x.name not in decided]
        names = [*(record.file.companions if record.file else ())]
        for file in (other.file for other in others if other.file and not other.is_ignored):
            names += [file.label, *file.companions]
        documents = [PurePosixPath(name).name for name in names if may_hold_an_answer(name)]
        if blank and documents:
            record.doubt(Why.OTHER_DOCUMENT, blank[0], documents[0])


def with_later_uploads(records: Sequence[Record], roster: Roster, place: int) -> None:
    """The roster may be newer than the download."""
    for record in (r for r in records if not (r.set_aside or r.confirmed)):
        if not record.person:
            continue
        cells = record.person.cells
        if record.state == State.ABSENT and roster.export.awaits_grading(cells, place):
            record.doubt(Why.NEWER_UPLOAD)
        if record.file and record.sender and (time := roster.export.handed_in_at(cells)):
            first = record.file.uploaded.setdefault(record.key, time.isoformat())
            if first < time.isoformat():
                record.doubt(Why.NEWER_UPLOAD)


def with_the_lms(records: Sequence[Record], roster: Roster, place: int, book: Gradebook) -> None:
    """A grade in the roster's column that was never a total of ours has been typed in by hand."""
    for record in (r for r in records if r.person and not (r.set_aside or r.excused)):
        stored = record.person.cells[place] if record.person else ""
        if not re.fullmatch(r"\d+([.,]\d+)?", stored):
            continue
        out_of = roster.export.out_of(place) or record.possible or 1
        theirs = float(stored.replace(",", ".")) / out_of
        totals = book.totals.get(record.entry, [])
        is_now, *was = (abs(theirs - x) * out_of < 0.051 for x in [record.fraction, *totals])
        if record.state == State.WAITING:
            record.typed_in_lms = None if any(was) else theirs
            continue
        if is_now:
            record.is_in_lms = True
            continue
        if record.late and not record.penalty and theirs < record.fraction:
            # Once the total has changed, nobody can tell from which one the LMS took points off.
            # And a 0 may be the LMS's own, for what it did not have in time.
            is_current = set(totals) == {record.fraction} and theirs > 0
            record.late_policy = LatePolicy(stored, theirs, is_current)
        elif not any(was) and (theirs or record.sender and not record.late):
            record.doubt(Why.GRADE_IN_LMS, stored)
            record.typed_in_lms = theirs
        elif theirs > record.fraction:
            record.higher_in_lms = stored
