"""What went wrong in a run, in the words of both the receipt and the feedback."""

import re
from collections.abc import Iterator

from course.homework.running.execute import Execution
from course.homework.running.script import Script

_KINDS = {"markdown": "Markdown", "raw": "raw"}


def why_unanswered(name: str, script: Script, run: Execution) -> str:
    """The cell that should have set `name`, and what kept it from doing so."""
    sets = re.compile(rf"(?m)^[ \t]*(def {name}\b|[\w, ]{{0,200}}\b{name}\b[\w, ]{{0,200}}=(?!=))")
    for number, cell in reversed(list(enumerate(script.cells, 1))):
        if name not in cell.source or not sets.search(cell.source):
            continue
        if number not in script.code:
            return (
                f"{cell_name(script, number)} is a {_KINDS.get(cell.kind, 'text')} cell, so it "
                "never runs. Change it back to a code cell."
            )
        if trouble := _trouble(script, run, number):
            return trouble
    return ""


def troubles(script: Script, run: Execution) -> Iterator[str]:
    if 0 in script.code:
        yield "The cell with `Homework(...)` is missing, so the original was run in its place."
    for number, cell in enumerate(script.cells, 1):
        if trouble := _trouble(script, run, number):
            yield trouble
        if rebound := run.outcomes.get(number, {}).get("rebound"):
            yield (
                f"{cell_name(script, number)} fails because an earlier cell gave `{rebound}` a "
                "new meaning. It was run again with the old one."
            )
        if number in script.code and cell.kind != "code":
            yield f"{cell_name(script, number)} is not a code cell, but was run for its numbers."
    if run.gave_up_at is not None:
        yield f"The notebook took too long or failed too often, and ended at cell {run.gave_up_at}."


def _trouble(script: Script, run: Execution, number: int) -> str:
    if number in run.stopped:
        return f"{cell_name(script, number)} {run.stopped[number]}, so it was left out."
    if error := run.outcomes.get(number, {}).get("error"):
        comma = error.startswith("Syntax") and re.search(r"=\s*\d+,0\d", script.code[number])
        also = " Write a decimal point, not a comma." if comma else ""
        return f"{cell_name(script, number)} raised {error.rstrip('.')}.{also}"
    return ""


def cell_name(script: Script, number: int) -> str:
    first = script.cells[number - 1].source.strip().partition("\n")[0].replace("`", "'")
    return f"Cell {number} (`{first[:50]}{'…' * (len(first) > 50)}`)"
