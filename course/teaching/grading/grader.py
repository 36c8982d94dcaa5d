"""Grading one notebook. The answers and all comparison stay in this process."""

import functools
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from course._core.errors import CourseError
from course.homework.assignment import notebook
from course.homework.assignment.draws import digest
from course.homework.questions import probe
from course.homework.questions.fields import asked, worked
from course.homework.questions.question import Question
from course.homework.questions.solving import SolutionRun, quietly, solve
from course.homework.questions.time_limit import time_limit
from course.homework.questions.values import plain, shown
from course.homework.running.execute import execute
from course.homework.running.watchdog import Limits, MachineFault
from course.teaching.grading import notes
from course.teaching.grading.identify import Catalog, Paper
from course.teaching.grading.judge import judge
from course.teaching.grading.result import Details, Result
from course.teaching.grading.setting import set_otherwise, worded_otherwise
from course.teaching.grading.store import Store
from course.teaching.grading.work import work_in, written_items
from course.teaching.sandbox.launch import ConfinedLauncher, Sandbox


class File(NamedTuple):
    path: Path
    companions: dict[str, Path]
    """The student's other files, by the names under which the notebook finds them."""


@dataclass(frozen=True)
class Setup:
    """All that a worker needs to make a `Grader`."""

    solutions: Sequence[Path]
    limits: Limits
    sandbox: Sandbox
    store: Store
    follow_through: float = 0
    """The fraction of its points that an answer gets if it is right but for an earlier one."""
    versions: str = ""
    """Of the libraries, so that no stored result outlives an upgrade."""


class Grader:
    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._catalog = Catalog(setup.solutions)
        self._launcher = ConfinedLauncher(setup.sandbox)

    def close(self) -> None:
        self._launcher.close()

    def grade(self, file: File) -> tuple[Result, bool]:
        """The result, and whether it was kept from an earlier run."""
        try:
            data = notebook.read(file.path)
            paper = self._catalog.identify(notebook.parse(data))
            files = {name: path.read_bytes() for name, path in file.companions.items()}
        except OSError as error:
            return Result(problem=f"cannot be read: {error.strerror}", is_fault=True), False
        except CourseError as error:
            return Result(problem=str(error)), False
        store, key = self._setup.store, self._key(files | {"": data}, paper)
        # What was missing may have been installed since.
        if (kept := store.get(key)) and not kept.error_only_here:
            return kept, True
        try:
            result, details = self._grade(paper, files)
        except Exception as error:
            # Not kept, so the next run tries again.
            known = isinstance(error, MachineFault | CourseError)
            cause = str(error) if known else probe.describe(error)
            return Result(paper.assignment.name, paper.written_id, cause, is_fault=True), False
        store.put(replace(result, key=key), details)
        return store.get(key) or result, False

    def _key(self, files: dict[str, bytes], paper: Paper) -> str:
        setup = self._setup
        contents = {name: sha256(content).hexdigest() for name, content in files.items()}
        rules = [*map(float, astuple(setup.limits)), float(setup.follow_through), setup.versions]
        edition = paper.assignment.fingerprint, paper.other_edition
        return f"{digest(contents, edition, rules, setup.sandbox.kind == 'none'):032x}"

    def _grade(self, paper: Paper, files: dict[str, bytes]) -> tuple[Result, Details]:
        assignment = paper.assignment

        @functools.cache
        def key(student: str) -> tuple[dict[str, Question], SolutionRun]:
            displayed = None if student else paper.displayed
            with time_limit():
                solved = solve(assignment, student or paper.stand_in, paper.edition, displayed)
                return solved.questions("grade"), solved

        def requests(student: str) -> list[probe.Request]:
            return [question.request for question in key(student)[0].values()]

        data = {name: (assignment.path.parent / name).read_bytes() for name in assignment.files}
        run = execute(paper, files | data, requests, self._launcher, self._setup.limits)
        questions, solved = key(run.student)
        with time_limit(), quietly(assignment):
            items, verdicts = judge(questions, solved, paper, run, self._setup.follow_through)
        given = solved.context.given
        result = Result(
            assignment.name,
            run.student,
            remarks=list(notes.remarks(run)),
            notes=notes.notes(paper, run, verdicts),
            given=given,
            elsewhere=paper.aligned.elsewhere,
            revision=assignment.revision,
            title=assignment.title,
            other_ranges=[
                name for name in given if run.given.get(name, given[name]) != given[name]
            ],
            other_edition=paper.other_edition,
            lacking=[name for name in questions if not any(name in c.source for c in paper.cells)],
            other_data=notes.saw_other_data(paper, run, verdicts),
        )
        if lost := {name for name, verdict in verdicts.items() if verdict.share < 1}:
            result.error_only_here = notes.error_only_here(paper, run, verdicts)
            if passed := notes.right_before(paper, verdicts):
                result.remarks.append(f"the stored self-check calls {', '.join(passed)} right")
            result.other_wording = sorted(lost & worded_otherwise(paper))
            renamed = given.keys() - run.given.keys() if run.given.keys() - given.keys() else ()
            result.other_numbers = set_otherwise(paper) or sorted(renamed)
        work = work_in(paper, run, files, self._setup.store)
        items |= written_items(paper, work, files, result)
        result.items = [items[name] for name in assignment.points]
        result.untouched = not any(one.own for one in work) and all(
            item.score == 0 for item in result.items
        )
        values = (name for name, question in questions.items() if "cases" not in question.request)
        right = {name: shown(plain(solved.namespace[name]), 1000) for name in values}
        last = {spec.worked: name for name, spec in assignment.questions.items() if spec.worked}
        solutions = {name: worked(solved, name) for name in last.values()}
        personal = {str(b.number): asked(solved, b) for b in assignment.blocks if b.has_fields}
        return result, Details(work, right, solutions, personal)
