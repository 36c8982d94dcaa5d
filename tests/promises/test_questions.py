"""Worked notebooks rely on the names of their questions, and on the numbers that they were given.

`python -m tests.promises.test_questions` adds what is new to questions.txt. No line may leave it.
"""

from pathlib import Path

from course.homework.assignment.model import Assignment
from course.homework.questions.solving import solve

ROOT = Path(__file__).parents[2]
RECORD = Path(__file__).with_name("questions.txt")


def present():
    """One student's numbers stand for everyone's: a change of range or of method moves them."""
    for path in [*ROOT.glob("solutions/*.ipynb"), *ROOT.glob("solutions/revision_*/*.ipynb")]:
        solution = Assignment(path)
        title = solution.name + f" revision {solution.revision}" * (solution.revision > 1)
        yield from (f"{title} asks {name}" for name in solution.points)
        for name, value in solve(solution, "ab123").context.given.items():
            yield f"{title} gives ab123 {name} {value}".strip()


def recorded():
    return set(RECORD.read_text(encoding="utf-8").splitlines())


def test_no_question_or_given_number_is_gone_and_new_ones_are_recorded():
    found = set(present())
    assert not recorded() - found, "worked notebooks rely on these"
    assert not found - recorded(), "run python -m tests.promises.test_questions"


if __name__ == "__main__":
    lines = sorted({*present(), *recorded()})
    RECORD.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
