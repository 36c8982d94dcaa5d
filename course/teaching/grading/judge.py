"""The marks for a notebook's answers, of which one may depend on another."""

import contextlib
from typing import Any

import numpy as np

from course.homework.questions import follow_through
from course.homework.questions.question import Question, Verdict
from course.homework.questions.solving import SolutionRun
from course.homework.questions.values import Plain, shown
from course.homework.running.execute import Execution
from course.homework.running.troubles import why_unanswered
from course.teaching.grading.identify import Paper
from course.teaching.grading.result import Item

FURTHEST = 1e4
"""A wrong answer is followed through only if its size is within this factor of the right one's."""


def judge(
    questions: dict[str, Question], solved: SolutionRun, paper: Paper, run: Execution, credit: float
) -> tuple[dict[str, Item], dict[str, Verdict]]:
    """The items, and each answer's verdict on its own. `credit` is for following through."""
    items: dict[str, Item] = {}
    verdicts: dict[str, Verdict] = {}
    wrong: dict[str, Any] = {}
    for name, question in questions.items():
        tried = [(question.judge(reply), reply) for reply in run.replies[name]]
        verdict, reply = max(tried, key=lambda pair: pair[0].share)
        verdicts[name] = verdict
        if "fault" in reply:
            why = why_unanswered(name, paper, run)
            verdict = verdict._replace(message=f"{verdict.message} {why}".strip())
        elif question.needs and verdicts[question.needs].share < 1:
            message = f"This counts only if `{question.needs}` is right."
            verdict = Verdict(0, message, message)
        elif verdict.share < credit and (
            causes := follow_through.causes(solved, name, reply, wrong, "grade")
        ):
            listed = " and ".join(f"`{cause}`" for cause in causes)
            message = f"Your method is right. The error comes from {listed}."
            verdict = Verdict(credit, message, message)
        is_value = "values" in reply and "cases" not in question.request
        if is_value and verdicts[name].share < 1:
            with contextlib.suppress(TypeError, ValueError, OverflowError):
                wrong[name] = _like(reply["values"][0], solved.namespace[name])
        answer = shown(reply["values"][0], 1000, digits=8) if is_value else _code(question, paper)
        score = round(verdict.share * question.points, 4)
        items[name] = Item(name, question.points, score, answer, verdict.message, verdict.slip)
    return items, verdicts


def _like(theirs: Plain, right: Any) -> Any:
    """Only numbers of a sensible size enter the solution, which runs outside the sandbox."""
    numbers = np.reshape(theirs, np.shape(right))
    if numbers.dtype.kind not in "if":
        raise TypeError
    size, usual = np.abs(numbers).max(), np.abs(np.asarray(right, dtype=float)).max() or 1
    if not usual / FURTHEST <= size <= usual * FURTHEST:
        raise ValueError
    return numbers.tolist()


def _code(question: Question, paper: Paper) -> str:
    defining = (text for text in reversed(paper.code.values()) if f"def {question.name}(" in text)
    return next(defining, "")[:5000]
