"""Trying a solution with many students' numbers, before anyone gets it."""

import itertools
from collections.abc import Iterable, Sequence

from course._core.errors import CourseError
from course.homework.assignment.draws import SETS, Draws
from course.homework.assignment.model import Assignment
from course.homework.assignment.notebook import Cell
from course.homework.checking.digests import Digests
from course.homework.questions import probe
from course.homework.questions.question import Question
from course.homework.questions.solving import SolutionRun, blank_run, quietly, solve, steps
from course.homework.questions.time_limit import time_limit

TRIED_IDS = 25
"""For one of the course's own assignments, where every ID has numbers of its own."""
RUN_TWICE = 5
"""For how many of the IDs the student's copy is run too, solved and untouched."""


def trial_ids(assignment: Assignment) -> list[str]:
    """For an instructor's edition, one ID for each set of numbers."""
    ids = (f"s{number}" for number in itertools.count(1))
    if not assignment.edition:
        return list(itertools.islice(ids, TRIED_IDS))
    found: dict[int, str] = {}
    while len(found) < SETS:
        student = next(ids)
        found.setdefault(Draws(assignment.name, student, assignment.edition).set_number, student)
    return list(found.values())


def verify(assignment: Assignment, students: Iterable[str], digests: Digests | None = None) -> None:
    """Refuse, naming the question, unless every one of these students can get full marks."""
    costly: set[tuple[str, int]] = set()
    listed: set[tuple[str, int, str]] = set()
    for index, student in enumerate(students):
        try:
            with time_limit():
                run = solve(assignment, student)
                questions = run.questions("grade")
                with quietly(assignment):
                    _full_marks(questions, run.namespace, "the solution")
                    if index < RUN_TWICE:
                        _try_copies(run, questions)
                        _refuse_overwritten(assignment, student)
                    if digests:
                        draws = Draws(assignment.name, student, assignment.edition)
                        digests.add(draws.set_number, run.questions("check"))
                    _try_slips(run, questions, listed, costly)
        except (CourseError, TimeoutError) as error:
            raise CourseError(f"{assignment.path.name}, for the ID {student}. {error}") from None
    for name, place, hint in sorted(listed):
        if (name, place) not in costly:
            raise CourseError(
                f"{assignment.path.name}. Question '{name}': the slip {hint!r} loses no marks for "
                "any ID. It fails, or gives the right answer within the tolerance"
            )


def _full_marks(questions: dict[str, Question], namespace: dict[str, object], who: str) -> None:
    for name, question in questions.items():
        verdict = question.judge(probe.answer(question.request, namespace))
        if verdict.share < 1:
            raise CourseError(f"Question '{name}': {who} loses marks. {verdict.message}")


def _try_copies(run: SolutionRun, questions: dict[str, Question]) -> None:
    def after(cells: Sequence[Cell]) -> SolutionRun:
        list(steps(fresh := blank_run(run.assignment, run.context.student or ""), cells))
        return fresh

    solved, untouched = (after(run.assignment.handout(solved=flag)) for flag in (True, False))
    why = "(is it random, or does it need something from a marking cell?)"
    _full_marks(questions, solved.namespace, f"a second run of the solution {why}")
    for name, question in questions.items():
        if question.judge(probe.answer(question.request, untouched.namespace)).share:
            raise CourseError(
                f"Question '{name}': the student's copy already earns marks. Is # SOLUTION missing?"
            )
    for name in run.context.given.keys() - untouched.context.given.keys():
        if run.context.given[name]:
            raise CourseError(
                f"The student's copy never shows the number '{name}': draw it in a cell that "
                "students get, and that runs before they have answered anything"
            )


def _refuse_overwritten(assignment: Assignment, student: str) -> None:
    """An answer counts as it is at the end, so no later cell may change it."""
    run, marked = blank_run(assignment, student), dict[str, Question]()
    for _ in steps(run, assignment.cells):
        for mark in run.context.marks[len(marked) :]:
            marked[mark.name] = mark.question(run.namespace, seed=0)
    for name, question in marked.items():
        if question.judge(probe.answer(question.request, run.namespace)).share < 1:
            raise CourseError(
                f"Question '{name}': a later cell changes `{name}`, or a variable that it uses. "
                "Give the later one another name"
            )


def _try_slips(
    run: SolutionRun,
    questions: dict[str, Question],
    listed: set[tuple[str, int, str]],
    costly: set[tuple[str, int]],
) -> None:
    # A slip is known by its place, since its hint may quote the student's numbers.
    for mark in run.context.marks:
        hints = [*mark.half, *mark.slips]
        if not hints and not mark.options:
            raise CourseError(f"Question '{mark.name}' needs at least one slip")
        listed.update((mark.name, place, hint) for place, hint in enumerate(hints))
        if all((mark.name, place) in costly for place in range(len(hints))):
            continue
        question = questions[mark.name]
        for slip in question.slips():
            if question.judge(slip.reply).share < 1:
                costly.add((mark.name, hints.index(slip.hint)))
