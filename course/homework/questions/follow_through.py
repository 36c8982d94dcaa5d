"""Whether an answer is wrong only because an earlier one is."""

import copy
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from course.homework.assignment import cells
from course.homework.questions.context import RunContext
from course.homework.questions.probe import Reply
from course.homework.questions.solving import SolutionRun, quietly, steps
from course.homework.questions.time_limit import time_limit

SECONDS = 5


class _Pinned(dict[str, Any]):
    """A notebook's variables, of which some get the student's value whenever they are set."""

    answers: Mapping[str, Any] = {}

    def __setitem__(self, name: str, value: Any) -> None:
        if name in self.answers:
            theirs = copy.deepcopy(self.answers[name])
            value = np.reshape(theirs, value.shape) if isinstance(value, np.ndarray) else theirs
        super().__setitem__(name, value)


def causes(
    run: SolutionRun,
    name: str,
    reply: Reply,
    wrong: Mapping[str, Any],
    purpose: Literal["check", "grade"],
) -> list[str]:
    """The earlier answers with which the solution would give the student's `reply` too.

    `wrong` holds the student's wrong answers to earlier questions. None that is listed is needless.
    """
    if not wrong or not _follows(run, name, reply, wrong, purpose):
        return []
    needed = dict(wrong)
    for earlier in wrong:
        others = {key: value for key, value in needed.items() if key != earlier}
        if others and _follows(run, name, reply, others, purpose):
            needed = others
    return list(needed)


def _follows(
    run: SolutionRun,
    name: str,
    reply: Reply,
    answers: Mapping[str, Any],
    purpose: Literal["check", "grade"],
) -> bool:
    old = run.context
    context = RunContext(old.edition, old.student, displayed=old.displayed)
    namespace = _Pinned(cells.new_namespace())
    namespace.answers = answers
    again = SolutionRun(run.assignment, context, namespace)
    try:
        with time_limit(SECONDS):
            up_to_it = run.assignment.cells[: run.assignment.questions[name].cell]
            if any(step.error for step in steps(again, up_to_it)):
                return False
            context.marks = [mark for mark in context.marks if mark.name == name]
            with quietly(run.assignment):
                return again.questions(purpose)[name].judge(reply).share == 1
    except Exception:
        # A wrong answer may make no sense to the solution: a load above 1, a list for a number.
        return False
