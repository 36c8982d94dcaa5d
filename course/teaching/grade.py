"""`course grade`: add files to an output folder, run what has changed, and write every view."""

import contextlib
import copy
import dataclasses
from collections.abc import Mapping, Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock
from tqdm import tqdm

from course._core.errors import CourseError
from course.homework.running.watchdog import Limits
from course.teaching import outputs, scratch
from course.teaching.gradebook import adjustments, book, earlier, lateness, losses, marks, neighbors
from course.teaching.gradebook.book import Gradebook
from course.teaching.gradebook.collect import collect
from course.teaching.gradebook.record import KeptFile, Record, State, Why
from course.teaching.gradebook.sheets import read_rows
from course.teaching.gradebook.standing import Standing
from course.teaching.grading.grader import Setup
from course.teaching.grading.identify import Catalog
from course.teaching.grading.pool import grade_all
from course.teaching.grading.store import Store
from course.teaching.reports import class_page, grades, imports, marking_page, returns
from course.teaching.reports.comparisons import compare
from course.teaching.reports.feedback import Feedback
from course.teaching.sandbox import confinement
from course.teaching.sandbox.launch import Sandbox

_OWN = (*earlier.VIEWS, earlier.FOLDER, book.FOLDER, marks.FOLDER, adjustments.FILE)


@dataclasses.dataclass(frozen=True)
class Options:
    """The flags of `course grade`."""

    rules: Mapping[str, Any]
    """Those of the gradebook's `Rules` that were given."""
    solutions: Sequence[Path]
    roster: Path | None
    zero_absent: bool
    answers: bool
    confirm: str
    unconfined: bool
    jobs: int


def grade(sources: Sequence[Path], out: Path, options: Options) -> list[Record]:
    losses.remember(out)
    # Refuse what is wrong with these before the wait, not after it.
    given = Catalog(options.solutions).private.values()
    if options.roster:
        read_rows(options.roster)
    adjustments.read(out)
    ours = [one.path.parent / name for one in given for name in [one.path.name, *one.files]]
    ours += [*filter(None, [options.roster]), *(path for name in _OWN for path in out.glob(name))]
    sandbox = Sandbox("none") if options.unconfined else confinement.choose([*sources, *ours, out])

    with contextlib.ExitStack() as stack:
        with scratch.folder() as work:
            submissions = collect(sources, Path(work), ours)
            stack.enter_context(_only_run(out))
            gradebook, before = Gradebook(out), Gradebook(out)
            kept = _adopt(gradebook, options)
            for assignment in given:
                gradebook.keep_solution(assignment)
            admitted = gradebook.admit(submissions)
        # Until the end only the new files are on record, so a run that fails changes no rule.
        _save_files(gradebook, before)
        catalog = Catalog([gradebook.folder / path for path in gradebook.solutions.values()])
        store = Store(out.resolve() / ".results")
        unchanged = _run(gradebook, catalog, sandbox, store, options.jobs)
        if refusal := _other_week(before, admitted, options):
            before.save()
            raise CourseError(refusal)
        if replaced := _settle(gradebook, admitted):
            kept.append(f"A new file has replaced the earlier one at: {', '.join(replaced)}.")
        gradebook.graded_at = datetime.now().isoformat()
        notes = kept + ["The students' code ran without a sandbox."] * options.unconfined
        records, lines = _write_views(before, gradebook, catalog, store, options, notes)
        gradebook.is_complete = True
        gradebook.save()
        with marks.lock(out):
            neighbors.leave_trace(gradebook, records)
    _report(records, unchanged, [*lines, f"Sandbox: {sandbox.kind}."], out)
    return records


def _only_run(out: Path) -> contextlib.AbstractContextManager[object]:
    (out / book.FOLDER).mkdir(parents=True, exist_ok=True)
    try:
        return filelock.FileLock(out / book.FOLDER / "run.lock").acquire(timeout=0)
    except filelock.Timeout:
        raise CourseError(
            f"Another `course grade` is writing to {out}. Your files have not been added: "
            "run this again when it has finished"
        ) from None


def _adopt(gradebook: Gradebook, options: Options) -> list[str]:
    """Take over the rules that were given, and say which differ and which stay."""
    old, usual = vars(gradebook.rules), vars(book.Rules())
    kept = [
        f"{_flag(name)} {_shown(old[name])}"
        for name in old
        if name not in options.rules and old[name] != usual[name]
    ]
    kept += ["the roster"] * bool(gradebook.roster and not options.roster)
    kept += ["the solutions"] * bool(gradebook.solutions and not options.solutions)
    changed = [
        f"{_flag(name)} was {_shown(old[name])} in the last run, and is now {_shown(value)}."
        for name, value in options.rules.items()
        if old[name] not in (usual[name], value)
    ]
    gradebook.rules = rules = dataclasses.replace(gradebook.rules, **options.rules)
    for name, value in options.rules.items():
        gradebook.note_given(_flag(name), _shown(value))
    if not options.solutions:
        gradebook.refuse_changed_solutions()
    if options.roster:
        gradebook.keep_roster(options.roster)
    if rules.late_penalty and not rules.deadline:
        raise CourseError("--late-penalty needs --deadline")
    if rules.deadline:
        lateness.parse_deadline(rules.deadline)
    if (rules.column or options.zero_absent) and not gradebook.roster:
        raise CourseError("--column and --zero-absent need --roster")
    return changed + [f"Kept from an earlier run: {', '.join(kept)}."] * bool(kept)


def _flag(rule: str) -> str:
    return f"--{rule.replace('_', '-')}"


def _shown(value: object) -> str:
    return " and ".join(map(repr, value if isinstance(value, list) else [value]))


def _save_files(gradebook: Gradebook, before: Gradebook) -> None:
    stored = copy.copy(before)
    stored.files, stored.runs, stored.is_complete = gradebook.files, gradebook.runs, False
    stored.save()


def _run(gradebook: Gradebook, catalog: Catalog, sandbox: Sandbox, store: Store, jobs: int) -> int:
    """Bring every file's result up to date. Returns how many had not changed."""
    rules, unchanged = gradebook.rules, set()
    solutions = [assignment.path for assignment in catalog.private.values()]
    versions = " ".join(map(version, ["chains-and-queues", "numpy", "scipy"]))
    limits = Limits(rules.timeout, rules.memory)
    setup = Setup(solutions, limits, sandbox, store, rules.follow_through / 100, versions)
    files = [file for file in gradebook.files if file.content]
    with contextlib.closing(grade_all(list(map(gradebook.to_grade, files)), setup, jobs)) as done:
        for index, result, was_kept in tqdm(done, "Grading", len(files), disable=None):
            files[index].result = result
            if was_kept:
                unchanged.add(files[index].content)
    return len(unchanged)


def _settle(gradebook: Gradebook, admitted: Sequence[KeptFile]) -> list[str]:
    """Name the new files, and let no row move to one. Gives the names of those replaced."""
    rows = [row for row in adjustments.read(gradebook.out) if row.file]
    named = [file for row in rows for file in row.matches(gradebook.files)]
    dropped = gradebook.settle(admitted, named)
    claims = [(row.claim, row.matches(gradebook.files)) for row in rows]
    for file in gradebook.files:
        file.claims = [claim for claim, meant in claims if len(meant) == 1 and meant[0] is file]
    return [file.name for file in dropped if file.name]


def _other_week(before: Gradebook, admitted: Sequence[KeptFile], options: Options) -> str:
    """A folder has one deadline, one column and one list of adjustments."""
    held = before.assignments
    if not held and earlier.is_unmigrated(before.out):
        held = list(earlier.read(before.out))[:1]
    new = {file.result.assignment for file in admitted} - {""}
    named = {*options.rules.get("assignment", [])}
    if not (held and new) or not new.isdisjoint([*held, *named]):
        return ""
    return (
        f"{before.out} holds {min(held)}, but these files are of {min(new)}. Grade them into "
        "another folder, or name both with --assignment"
    )


def _write_views(
    before: Gradebook,
    gradebook: Gradebook,
    catalog: Catalog,
    store: Store,
    options: Options,
    notes: list[str],
) -> tuple[list[Record], list[str]]:
    out, standing = gradebook.out, Standing(gradebook)
    roster, feedback = standing.roster, Feedback(catalog, store, options.answers)
    gradebook.assignments = list(filter(None, standing.assignments))
    gradebook.is_decided, gradebook.columns = standing.is_decided, standing.named_columns()
    with marks.lock(out):
        records = [
            record for record in standing.records() if record.assignment not in standing.past
        ]
        losses.refuse_unconfirmed(before, standing, records, options.confirm)
        if options.answers:
            _refuse_while_open(records)
        columns = [
            imports.column(name, place, records, roster, options.zero_absent)
            for name, place in standing.places.items()
            if roster
        ]
        for sheet in (sheet for sheet in standing.sheets if sheet.lines):
            for key in list(sheet.disputed):
                sheet.settle(key)
            sheet.save()
        standing.history.keep(records)
    gradebook.note_adjusted(records)
    gradebook.note_totals(records)
    marking_page.write_all(records, feedback)
    alike = compare(records, catalog, store)
    if not standing.is_decided:
        notes.append(
            f"The files are of {' and '.join(standing.found)}. Nobody counts as absent until you "
            "name with --assignment each that was set."
        )
    if earlier.is_unmigrated(out):
        notes.append(f"What an earlier release wrote is now in {earlier.put_aside(out)}.")
    with outputs.replacing(out, "grade", prune=True) as draft:
        feedback.write_pages(records, draft / "feedback")
        grades.write(records, draft / "grades.csv")
        notes += returns.write(records, roster, feedback, draft)
        if roster:
            imports.write(columns, roster, draft)
        notes += [note for column in columns for note in column.notes]
        class_page.write(draft / "class.html", records, columns, alike, notes, feedback.names)
    totals = [
        f"To import as {column.heading!r}: {len(column.grades)} final"
        + f", {len(column.left_out)} left out (class.html says why)" * bool(column.left_out)
        + "."
        for column in columns
        if column.heading
    ]
    return records, totals + notes


def _refuse_while_open(records: Sequence[Record]) -> None:
    if late := [r.who for r in records if any(wait.why == Why.NOT_DUE for wait in r.waits)]:
        raise CourseError(
            f"--answers would give out the solutions, but {late[0]} may still hand in. Grade "
            "without it until their time is over, or their extension is taken out"
        )


def _report(records: list[Record], unchanged: int, notes: list[str], out: Path) -> None:
    again = f" ({unchanged} unchanged since an earlier run)" if unchanged else ""
    graded = {id(record.file): record.graded for record in records if record.file}
    count = f"{sum(graded.values())} of {len(graded)} file{'s' * (len(graded) > 1)}"
    lines = [f"Graded {count}{again}: {out / 'grades.csv'}"]
    if flagged := [record for record in records if record.flags]:
        flagged.sort(key=lambda r: (not r.file, r.graded and not r.doubts))
        lines.append(f"To look at, also in {out / 'class.html'}:")
        lines += [f"  {record.who}: {'; '.join(record.flags)}" for record in flagged[:10]]
        lines += [f"  and {len(flagged) - 10} more"] * (len(flagged) > 10)
    waiting = (record for record in records if record.state == State.WAITING)
    if unmarked := {
        (i.name, r.boxes[i.name]) for r in waiting for i in r.result.items if i.score is None
    }:
        lines.append(
            f"Written answers to mark: {len(unmarked)}. Run `course mark {out}`, then this again."
        )
    for line in lines + notes:
        print("".join(filter(str.isprintable, line)))
