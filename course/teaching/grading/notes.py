"""What a student, and the instructor, should know about how a notebook ran."""

import re
from collections.abc import Iterator

from course.homework.assignment.cells import Printed
from course.homework.checking.self_check import stored_verdicts
from course.homework.questions.question import Verdict
from course.homework.running.execute import Execution
from course.homework.running.troubles import troubles
from course.teaching.grading.identify import Paper


def notes(paper: Paper, run: Execution, verdicts: dict[str, Verdict]) -> list[str]:
    found = (
        [] if run.student else ["There is no student ID: it was marked on the numbers it shows."]
    )
    found += [*troubles(paper, run), *_differences(paper, run, verdicts)]
    return found if len(found) <= 40 else [*found[:40], f"And {len(found) - 40} more."]


def remarks(run: Execution) -> Iterator[str]:
    if not run.student:
        yield "no student ID"
    yield from (f"cell {number} {why}" for number, why in run.stopped.items())
    yield from (f"{name} {why}" for name, why in run.stopped_calls.items())
    if run.gave_up_at is not None:
        yield f"cut short at cell {run.gave_up_at}"


def right_before(paper: Paper, verdicts: dict[str, Verdict]) -> list[str]:
    """The questions that lose marks, although the stored self-check calls them right."""
    stored = {k: v for cell in paper.cells for k, v in stored_verdicts(cell.printed).items()}
    return [name for name, verdict in verdicts.items() if verdict.share < 1 and stored.get(name)]


def error_only_here(paper: Paper, run: Execution, verdicts: dict[str, Verdict]) -> str:
    """The first error that the student's own machine may not have raised.

    That is one from a missing package or from the sandbox, or any if the self-check had passed.
    """
    now = [run.outcomes.get(n, {}).get("error", "") for n, _ in enumerate(paper.cells, 1)]
    errors = [x for x, cell in zip(now, paper.cells) if x.partition(":")[0] != cell.raised]
    text = "\n".join([*errors, *(verdict.message for verdict in verdicts.values())])
    kind = r"\w+Error" if right_before(paper, verdicts) else "(ModuleNotFound|Permission)Error"
    found = re.search(rf"({kind}|OSError(?=.*Read-only))\b.{{0,80}}", text)
    return found[0] if found else ""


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
