"""What a command would take away. It does so only when that very list has been confirmed.

An older copy of a file, or an old command, cannot be told from a change that is meant.
"""

import contextlib
import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from course._core.errors import CourseError
from course.teaching.gradebook import adjusting, adjustments, book, earlier, marks, neighbors
from course.teaching.gradebook.book import Gradebook
from course.teaching.gradebook.history import History
from course.teaching.gradebook.record import Record, State
from course.teaching.gradebook.standing import Standing


def remember(out: Path) -> None:
    """Guard the marks and decisions that can be read, in case the command stops early."""
    if os.access(out / book.FOLDER, os.W_OK):
        with marks.lock(out):
            marks.remember_all(out)
            History(out, adjustments.read_leniently(out)[0]).remember()


def refuse_unconfirmed(
    before: Gradebook,
    standing: Standing,
    records: Sequence[Record],
    code: str = "",
    folders: Sequence[Path] = (),
) -> None:
    """`before` is the gradebook as the last run left it, and `code` is that of --confirm.

    `folders` are those that are being totaled with this one.
    """
    undone = [row for row in standing.history.undone() if _applies(row, standing, records)]
    losses = [*_flags_that_go_back(before, standing.book)]
    losses += [f"{adjustments.FILE} undoes the row {row}" for row in undone]
    losses += [
        f"{sheet.path.name} changes the mark of {kept['student']} from {kept['points']} to {points}"
        for sheet in standing.sheets
        for kept, points in sheet.disputed.values()
    ]
    # Only `course grade` can take a confirmation, so the term asks about no record that it lacks.
    shared = [record for record in records if not folders or record.entry in before.so_far]
    beside = neighbors.objections(standing, shared, before.graded_at, folders)
    lasting = beside | _other_wordings(shared)
    lasting |= {key: text for r in records if not r.doubts for key, text in r.lowered.items()}
    losses += [text for key, text in lasting.items() if key not in before.overruled]
    losses += _totals_that_fall(before, records)
    copy = f" The rows that last counted are in {before.folder / adjustments.FILE}." * bool(undone)
    other = " Files, marks and rows of another folder count only once they are here." * bool(beside)
    refuse(losses, before.graded_at, "grade", code, copy + other)
    standing.book.overruled = sorted({*before.overruled, *lasting})


def refuse(losses: Sequence[str], last_run: str, command: str, code: str, advice: str = "") -> None:
    """The right code depends on `last_run`, so that the code in an old command confirms nothing."""
    expected = hashlib.sha256(repr([last_run, *losses]).encode()).hexdigest()[:6]
    if losses and code != expected:
        lines = ["no mark has been changed, because this would take something away:"]
        lines += ["  " + "".join(filter(str.isprintable, loss)) for loss in losses]
        lines.append(f"If all that is meant, run `course {command}` with --confirm {expected}.")
        lines.append(f"If not, look for an old command, or an older copy of a file.{advice}")
        raise CourseError("\n".join(lines))


def _applies(row: adjustments.Adjustment, standing: Standing, records: Sequence[Record]) -> bool:
    """A row with a mistyped ID, question or file has never decided anything."""
    with contextlib.suppress(CourseError):
        if row.file:
            return bool(row.files_among(standing.book.files))
        return bool(adjusting.concerned(row, records, standing.roster))
    return False


def _other_wordings(records: Sequence[Record]) -> dict[str, str]:
    """A corrected typing error cannot be told from another question, so ask once for the class."""
    students = defaultdict(list)
    for record in (record for record in records if record.counts and not record.doubts):
        for name in record.result.other_wording:
            students[f"{name} in {record.assignment}"].append(record.who)
    return {
        f"wording of {question}": f"the solution words {question} otherwise than the notebooks of "
        f"{', '.join(who)}, who lose marks there. If it asks for something else, adjust those"
        for question, who in students.items()
    }


def _flags_that_go_back(before: Gradebook, now: Gradebook) -> Iterator[str]:
    """A file that was edited back where it lies is not among them."""
    for flag, (*former, last) in before.given.items():
        given = now.given[flag][-1]
        is_edited = given["path"] and given["path"] == last["path"]
        if given in former and given["value"] != last["value"] and not is_edited:
            shown = PurePosixPath(given["path"]).name or given["value"]
            yield f"{flag.split()[0]} {shown} brings back what a later run had replaced"


def _totals_that_fall(before: Gradebook, records: Sequence[Record]) -> Iterator[str]:
    old = (r for name, past in earlier.read(before.out).items() for r in past.records(name, {}))
    settled = (r for r in old if r.state in (State.FINAL, State.EXCUSED))
    latest = {r.entry: r.outcome for r in settled} | before.latest
    gone = before.counted.keys() - {record.entry for record in records}
    # If students with files are gone too, the roster has other IDs, or their files now wait.
    if not any(before.counted[entry] for entry in gone):
        for entry in sorted(gone & before.latest.keys()):
            yield f"the total of a student without a file is no longer listed: {entry}"
    for record in (r for r in records if r.state in (State.FINAL, State.ABSENT)):
        whose = f"{record.who} in {record.assignment}"
        is_cleared = record.other_in_lms is None and not record.is_in_lms
        if is_cleared and record.entry in before.other_in_lms:
            yield f"the roster no longer has the LMS's own grade of {whose}"
        if (was := latest.get(record.entry, 0)) is None:
            yield f"{whose} is no longer excused"
        elif record.fraction < was - 1e-6:
            yield f"the total of {whose} falls from {was:.1%} to {record.fraction:.1%}"
