"""What a student's copy is checked against: the installed solution, or an instructor's digests."""

import functools
from dataclasses import dataclass, field

from course._core.errors import CourseError
from course.homework.assignment.draws import Draws
from course.homework.assignment.model import Assignment, bundled_assignment
from course.homework.checking import digests
from course.homework.questions.question import Question
from course.homework.questions.solving import SolutionRun, solve


@dataclass(frozen=True)
class Key:
    questions: dict[str, Question]
    hints: dict[str, list[str]]
    uses: dict[str, list[str]] = field(default_factory=dict)
    """The earlier answers that each is computed from, where there is no solution to run."""
    run: SolutionRun | None = None
    """The solution with this student's numbers. An instructor's own is never at hand."""
    tutor: Assignment | None = None
    """The solution whose hints and worked examples are shown."""


@functools.lru_cache(maxsize=4)
def key_for(draws: Draws, sealed: str) -> Key:
    if draws.edition:
        if not sealed:
            raise CourseError(
                "Run the folded cell below your ID again. If there is none, "
                "this assignment has no self-check."
            )
        return Key(*digests.read(sealed, draws.set_number))
    solution = bundled_assignment(draws.assignment, draws.revision)
    newest = bundled_assignment(draws.assignment)
    if newest is None:
        raise CourseError(f"The course has no homework {draws.assignment!r}: was it renamed?")
    if solution is None:
        raise CourseError(f"It is revision {draws.revision}: upgrade chains-and-queues.")
    # A question keeps its name only while it keeps its meaning, so the newest hints fit it.
    run = solve(solution, draws.student)
    hints = {name: spec.hints for name, spec in newest.questions.items() if spec.hints}
    return Key(run.questions("check"), hints, run=run, tutor=newest)
