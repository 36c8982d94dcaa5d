"""What a student, and the instructor, should know about how a notebook ran."""

import re
from collections.abc import Iterator

from course.homework.assignment.cells import Printed
from course.homework.checking.self_check import stored_verdicts
from course.homework.questions.question import Verdict
from course.teaching.grading.execute import Execution
from course.teaching.grading.identify import Paper

_KINDS = {"markdown": "Markdown", "raw": "raw"}


def notes(paper: Paper, run: Execution, verdicts: dict[str, Verdict]) -> list[str]:
    found = (
        [] if run.student else ["There is no student ID: it was marked on the numbers it shows."]
    )
    found += [*_troubles(paper, run), *_differences(paper, run, verdicts)]
    return found if len(found) <= 40 else [*found[:40], f"And {len(found) - 40} more."]


def remarks(paper: Paper, run: Execution) -> Iterator[str]:
    yield from paper.remarks
    if not run.student:
        yield "no student ID"
    yield from (f"cell {number} {why}" for number, why in run.stopped.items())
    yield from (f"{name} {why}" for name, why in run.stopped_calls.items())
    if run.gave_up_at is not None:
        yield f"cut short at cell {run.gave_up_at}"


def saw_other_data(paper: Paper, run: Execution, verdicts: dict[str, Verdict]) -> bool:
    """Whether a wrong answer may come from a NumPy whose generator draws otherwise than ours.

    The signs are a number that was typed in and that the self-check called right, or another output
    of a cell that was handed out and that draws the data.
    """
    code = "\n".join(paper.code.values())
    wrong = {name for name, verdict in verdicts.items() if verdict.share < 1}
    typed = {
        name for name in wrong if re.search(rf"(?m)^{name} *= *[-\d\[(.][-\d\[\](),.e ]*\d", code)
    }
    if not typed or "" not in run.given.values() or paper.stand_in != run.student:
        return False
    for placed in paper.aligned.cells:
        cell, now = placed.cell, run.outcomes.get(placed.number, {}).get("printed", "")
        if any(stored_verdicts(cell.printed).get(name) for name in typed):
            return True
        is_data = not placed.own and "hw.rng(" in cell.source
        if is_data and cell.printed and cell.printed[: Printed.KEPT].split() != now.split():
            return True
    return False


def why_unanswered(name: str, paper: Paper, run: Execution) -> str:
    """The cell that should have set `name`, and what kept it from doing so."""
    sets = re.compile(rf"(?m)^[ \t]*(def {name}\b|[\w, ]{{0,200}}\b{name}\b[\w, ]{{0,200}}=(?!=))")
    for number, cell in reversed(list(enumerate(paper.cells, 1))):
        if name not in cell.source or not sets.search(cell.source):
            continue
        if number not in paper.code:
            return (
                f"{_cell(paper, number)} is a {_KINDS.get(cell.kind, 'text')} cell, so it never "
                "runs. Change it back to a code cell."
            )
        if trouble := _trouble(paper, run, number):
            return trouble
    return ""


def _troubles(paper: Paper, run: Execution) -> Iterator[str]:
    if 0 in paper.code:
        yield "The cell with `Homework(...)` is missing, so the original was run in its place."
    for number, cell in enumerate(paper.cells, 1):
        if trouble := _trouble(paper, run, number):
            yield trouble
        if rebound := run.outcomes.get(number, {}).get("rebound"):
            yield (
                f"{_cell(paper, number)} fails because an earlier cell gave `{rebound}` a new "
                "meaning. It was run again with the old one."
            )
        if number in paper.code and cell.kind != "code":
            yield f"{_cell(paper, number)} is no longer a code cell, but was run for its numbers."
    if run.gave_up_at is not None:
        yield f"The notebook took too long or failed too often, and ended at cell {run.gave_up_at}."


def _trouble(paper: Paper, run: Execution, number: int) -> str:
    if number in run.stopped:
        return f"{_cell(paper, number)} {run.stopped[number]}, so it was left out."
    if error := run.outcomes.get(number, {}).get("error"):
        comma = error.startswith("Syntax") and re.search(r"=\s*\d+,0\d", paper.code[number])
        also = " Write a decimal point, not a comma." if comma else ""
        return f"{_cell(paper, number)} raised {error.rstrip('.')}.{also}"
    return ""


def _differences(paper: Paper, run: Execution, verdicts: dict[str, Verdict]) -> Iterator[str]:
    fresh = "The marks come from a fresh run from the top."
    if not any(cell.count or cell.printed or cell.result for cell in paper.cells):
        yield f"The notebook was saved without outputs, or never run. {fresh}"
        return
    stale = []
    for number, cell in enumerate(paper.cells, 1):
        now = run.outcomes.get(number, {})
        for name, was_right in stored_verdicts(cell.printed).items():
            if name in verdicts and was_right != (verdicts[name].share == 1):
                said = "right" if was_right else "wrong"
                yield f"The stored self-check calls `{name}` {said}, but that differs now. {fresh}"
        # The grader runs neither self-checks nor magics, so their output is no evidence.
        if not now or re.search(r"(?m)hw\.check|^\s*[%!]", cell.source):
            continue
        printed, result = cell.printed[: Printed.KEPT].split(), now.get("result", cell.result)
        if printed and printed != now.get("printed", "").split() or cell.result not in ("", result):
            stale.append(number)
    if stale:
        which = f"cell{'s' * (len(stale) > 1)} {', '.join(map(str, stale[:20]))}"
        yield f"The stored output of {which} differs from what the code gives now. {fresh}"


def _cell(paper: Paper, number: int) -> str:
    first = paper.cells[number - 1].source.strip().partition("\n")[0].replace("`", "'")
    return f"Cell {number} (`{first[:50]}{'…' * (len(first) > 50)}`)"
