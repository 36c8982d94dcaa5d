"""What an output folder stores: every file that was graded into it, and the rules for them.

The records are not stored. `standing.py` works them out from this, the marking sheets and
adjustments.csv whenever a view needs them, so none is ever out of date.
"""

import hashlib
import itertools
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from course._core.errors import CourseError
from course.homework.assignment import notebook
from course.homework.assignment.model import Assignment
from course.teaching import outputs
from course.teaching.gradebook.record import KeptFile, Record, State
from course.teaching.gradebook.submission import Submission
from course.teaching.grading.grader import File
from course.teaching.grading.result import Result

FOLDER = "gradebook"
FORMAT = 1

Choice = dict[str, str]
"""What a flag was given: its `value`, which for a file is a digest, and the file's `path`."""


@dataclass
class Rules:
    """The flags of `course grade` that decide marks. One that is left out keeps its value."""

    id_column: str = ""
    column: list[str] = field(default_factory=list)
    assignment: list[str] = field(default_factory=list)
    deadline: str = ""
    late_penalty: float = 0
    follow_through: float = 0
    timeout: float = 30
    memory: int = 2000


class Gradebook:
    def __init__(self, out: Path) -> None:
        self.out, self.folder = out, out / FOLDER
        stored = self._stored()
        self.rules = Rules(**stored.get("rules", {}))
        self.roster: str = stored.get("roster", "")
        """The path of the copy, from `folder`. The solutions' are by name and revision."""
        self.solutions: dict[str, str] = stored.get("solutions", {})
        self.assignments: list[str] = stored.get("assignments", [])
        """Those that the last run reported on."""
        self.is_decided: bool = stored.get("is_decided", False)
        """Whether they are known to have been set, so that any other is there by mistake."""
        self.origins: dict[str, str] = stored.get("origins", {})
        """Where each solution was given, seen from `out`."""
        self.adjusted: dict[str, str] = stored.get("adjusted", {})
        """By assignment and student: the content that counted when their points were adjusted."""
        self.counted: dict[str, str] = stored.get("counted", {})
        """Likewise, the content that counted in the last run."""
        self.given: dict[str, list[Choice]] = stored.get("given", {})
        """By flag, and for solutions by name: what the runs so far were given, the latest last."""
        self.totals: dict[str, list[float]] = stored.get("totals", {})
        """By assignment and student: each total that the LMS may have from here, as a fraction."""
        self.latest: dict[str, float | None] = stored.get("latest", {})
        """Likewise, the last that was final or had been typed into the LMS. None is an excuse."""
        self.so_far: dict[str, float | None] = stored.get("so_far", {})
        """Likewise, each total in the last run, final or not."""
        self.other_in_lms: list[str] = stored.get("other_in_lms", [])
        """The assignments and students for which the last run's roster had a grade of its own."""
        self.columns: dict[str, str] = stored.get("columns", {})
        """By assignment, the heading that --column chose in the last run."""
        self.overruled: list[str] = stored.get("overruled", [])
        """The keys of the losses that every run would list again, once they are confirmed."""
        self.replaced: list[str] = stored.get("replaced", [])
        """The contents of the files whose place a newer version has taken."""
        self.runs: int = stored.get("runs", 0)
        self.graded_at: str = stored.get("graded_at", "")
        self.is_complete: bool = stored.get("is_complete", True)
        """False from the start of a run to its end, so that one that was killed leaves a trace."""
        self.files = [
            KeptFile(
                **one | {"place": tuple(one["place"]), "result": Result.from_fields(one["result"])}
            )
            for one in stored.get("files", [])
        ]

    def _stored(self) -> dict:
        path = self.folder / "index.json"
        if not path.exists() and not outputs.has_written(self.out, "grade"):
            return {}
        return read_json(path)

    def save(self) -> None:
        def fields(one: object) -> dict[str, object]:
            return {k: v for k, v in vars(one).items() if k not in ("out", "folder", "sender")}

        text = json.dumps({"format": FORMAT, **fields(self)}, default=fields)
        outputs.write(self.folder / "index.json", text.encode())

    def keep_roster(self, path: Path) -> None:
        content = path.read_bytes()
        self.roster = f"rosters/{_name_of(content)}/{path.name}"
        self.note_given("--roster", _name_of(content), path)
        outputs.write(self.folder / self.roster, content)

    def keep_solution(self, assignment: Assignment) -> None:
        home = f"solutions/{assignment.fingerprint:032x}"
        key = f"{assignment.name} {assignment.revision}"
        self.note_given(f"--solutions {key}", home, assignment.path)
        pictures = filter(assignment.has_file, assignment.pictures)
        for name in [assignment.path.name, *assignment.files, *pictures]:
            outputs.write(self.folder / home / name, (assignment.path.parent / name).read_bytes())
        self.solutions[key] = f"{home}/{assignment.path.name}"
        self.origins[key] = _seen_from(self.out, assignment.path)

    def note_given(self, flag: str, value: str, path: Path | None = None) -> None:
        choice = {"value": value, "path": _seen_from(self.out, path) if path else ""}
        self.given[flag] = [*(x for x in self.given.get(flag, []) if x != choice), choice]

    def refuse_changed_solutions(self) -> None:
        used = {file.result.assignment for file in self.files}
        for key, origin in (x for x in self.origins.items() if x[0].rpartition(" ")[0] in used):
            path, copy = (self.out / origin).resolve(), self.folder / self.solutions[key]
            if path.exists() and Assignment(path).fingerprint != Assignment(copy).fingerprint:
                raise CourseError(
                    f"{path} has changed since it was given. Grade {self.out} again, and say "
                    f"with --solutions which is to count: that one, or the earlier {copy}"
                )

    def adjusted_at(self, record: Record) -> str:
        """The content that a student's adjustments are about.

        A row that is new may have been written before the file that comes with it.
        """
        before = self.counted.get(record.entry, record.content)
        # Where there was no file, only points in place of one can have been meant.
        was_meant = before or (record.added or 0) > 0
        return self.adjusted.get(record.entry, before if was_meant else record.content)

    def note_adjusted(self, records: Sequence[Record]) -> None:
        """Assigning a file confirms that the adjustments are meant for it."""
        counting = {record.entry: record for record in records if not record.set_aside}
        self.adjusted = {
            key: record.content if record.confirmed else self.adjusted_at(record)
            for key, record in counting.items()
            if "points" in record.own_columns
        }
        self.counted = {key: record.content for key, record in counting.items()}

    def note_totals(self, records: Sequence[Record]) -> None:
        self.so_far = {r.entry: r.outcome for r in records if not r.set_aside}
        self.other_in_lms = [r.entry for r in records if r.other_in_lms is not None]
        for record in records:
            if record.is_in_lms:
                # If the LMS goes back to an earlier total now, somebody has typed it in.
                self.totals[record.entry] = []
            if record.late and record.other_in_lms:
                # A grade that came before any total is no total less a late penalty.
                self.totals.setdefault(record.entry, [record.other_in_lms])
            if record.state == State.FINAL:
                known = self.totals.setdefault(record.entry, [])
                known += [record.fraction] * (record.fraction not in known)
            if record.state in (State.FINAL, State.ABSENT, State.EXCUSED):
                self.latest[record.entry] = record.outcome
            elif record.typed_in_lms is not None:
                self.latest[record.entry] = max(
                    record.typed_in_lms, self.latest.get(record.entry) or 0
                )

    def is_behind(self, record: Record) -> bool:
        """Whether the last run's views lack this final total, or this excuse."""
        is_settled = record.state in (State.FINAL, State.EXCUSED)
        is_ours = is_settled and record.assignment in self.assignments
        return is_ours and self.latest.get(record.entry, -1) != record.outcome

    def admit(self, submissions: Sequence[Submission]) -> list[KeptFile]:
        """Keep a copy of each, unless it is kept already."""
        self.runs += 1
        known, admitted = {(one.place, one.content): one for one in self.files}, []
        for one in submissions:
            content = self._keep(one.path) if one.path else ""
            place = _seen_from(self.out, one.source), one.name
            if not (file := known.get((place, content))):
                file = KeptFile(
                    one.label, place, content, {}, self.runs, Result(problem=one.problem)
                )
                self.files.append(file)
            file.companions |= {name: self._keep(path) for name, path in one.companions}
            file.seen.append(self.runs)
            admitted.append(file)
        return admitted

    def _keep(self, path: Path) -> str:
        content = notebook.read(path)
        if not (copy := self.folder / "files" / _name_of(content)).exists():
            outputs.write(copy, content)
        return copy.name

    def to_grade(self, file: KeptFile) -> File:
        copies = self.folder.resolve() / "files"
        return File(copies / file.content, {k: copies / v for k, v in file.companions.items()})

    def settle(self, admitted: Sequence[KeptFile], decided: Sequence[KeptFile]) -> list[KeptFile]:
        """Drop and return each file whose newer version has taken its place. Name the new ones.

        One that adjustments.csv has `decided` on stays, so that its name never means another.
        A file that has been replaced itself is no newer version.
        """
        staying = set(map(id, [*admitted, *decided]))
        newer = [file for file in admitted if file.content not in self.replaced]
        dropped = {
            id(old): old
            for old in self.files
            if id(old) not in staying and any(_replaces(new, old) for new in newer)
        }
        self.files = [file for file in self.files if id(file) not in dropped]
        self.replaced += [file.content for file in dropped.values() if file.content]
        for file in self.files:
            file.decided = (file.decided or self.runs) if any(file is x for x in decided) else 0
        taken = {file.name.casefold() for file in self.files}
        # A row may also call an older file by the end of its path.
        paths = [file.label.casefold().split("/") for file in self.files if file.name]
        taken |= {"/".join(parts[start:]) for parts in paths for start in range(len(parts))}
        for file in (file for file in self.files if not file.name):
            source, name = file.place
            longer = f"{(self.out / source).resolve().name}/{name}"
            numbered = (f"{longer} ({n})" for n in itertools.count(2))
            names = itertools.chain([name, longer], numbered)
            file.name = next(name for name in names if name.casefold() not in taken)
            taken.add(file.name.casefold())
        return list(dropped.values())


def read_json(path: Path) -> dict:
    """One of the files in a gradebook's folder."""
    try:
        stored = json.loads(path.read_bytes())
        is_newer = stored["format"] > FORMAT
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        raise CourseError(
            f"{path} is missing or damaged. Put it back, or grade all the files into a new "
            "folder, with copies of marking/ and adjustments.csv"
        ) from None
    if is_newer:
        raise CourseError(f"{path} was made by a newer release: upgrade chains-and-queues")
    return stored


def _replaces(new: KeptFile, old: KeptFile) -> bool:
    """Only under the same path, from the same student, and never a mark by no mark.

    Without an LMS only the typed ID tells the student. It may be a classmate's, so a file that
    can earn fewer points replaces nothing.
    """
    is_no_worse = (
        old.result.student == new.result.student and old.result.at_most <= new.result.at_most
    )
    is_theirs = old.sender or old.result.student and is_no_worse
    is_graded = is_theirs and old.result.assignment == new.result.assignment
    return new.place == old.place and bool(is_graded or not old.result.assignment)


def _seen_from(out: Path, source: Path) -> str:
    """Relative, so that the two can be moved together. Windows has no path between drives."""
    out, source = out.resolve(), source.resolve()
    return Path(os.path.relpath(source, out) if source.drive == out.drive else source).as_posix()


def _name_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
