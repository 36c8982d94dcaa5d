"""Running a notebook so that one broken cell costs only what depends on it.

When a cell takes its kernel down, a new kernel runs the notebook again without that cell.
"""

import base64
import contextlib
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from course.homework.assignment.draws import normal_id
from course.homework.questions.probe import Reply, Request
from course.homework.questions.values import is_plain
from course.homework.running import figures
from course.homework.running.kernel import WARM
from course.homework.running.process import Launcher
from course.homework.running.script import Script
from course.homework.running.watchdog import Died, Limits, MachineFault, Stopped, Watchdog

MOST_RESTARTS = 10
MOST_TIMEOUTS = 20
"""A notebook is cut short when so many cells were stopped, or it has run so many time limits."""

_NO_TIME = "The notebook had used up its time before this answer was read."
_NEEDS = {
    "matplotlib.pyplot": r"\bmatplotlib\b",
    "course.show": r"\bcourse\.show\b",
    "scipy.stats": r"\bscipy\b.*\bstats\b",
    "ipywidgets": r"\bipywidgets\b",
    "IPython.core.inputtransformer2": r"(?m)^\s*[%!]",
}


@dataclass
class Execution:
    student: str = ""
    """The ID that the notebook's numbers were drawn for."""
    outcomes: dict[int, dict[str, str]] = field(default_factory=dict)
    """By cell number: what it "printed", its "result", its "error", names it found "rebound"."""
    stopped: dict[int, str] = field(default_factory=dict)
    stopped_calls: dict[str, str] = field(default_factory=dict)
    replies: dict[str, list[Reply]] = field(default_factory=dict)
    gave_up_at: int | None = None
    """The first cell that was not run, if the notebook was cut short."""
    given: dict[str, str] = field(default_factory=dict)
    figures: dict[int, list[str]] = field(default_factory=dict)
    """By cell number, as PNG in base64."""
    plain: set[int] = field(default_factory=set)
    """Cells whose figures, or whose lines after an error, took the kernel down."""
    has_died: bool = False
    began: float = field(default_factory=time.monotonic)


def execute(
    script: Script,
    files: dict[str, bytes],
    requests: Callable[[str], list[Request]],
    launcher: Launcher,
    limits: Limits,
    announce: Callable[[int], None] = lambda number: None,
) -> Execution:
    """`requests` gives what to ask of the student with this ID, once the cells have run.

    `files` lie beside the notebook. `announce` is told the number of each cell as it starts.
    """
    text = "\n".join(script.code.values())
    launcher.warm.update(name for name, sign in _NEEDS.items() if re.search(sign, text))
    start = {
        "files": {name: base64.b64encode(content).decode() for name, content in files.items()},
        "edition": script.edition,
        "stand_in": script.stand_in,
        "displayed": script.displayed,
    }
    run = Execution()
    while True:
        with launcher.kernel(limits.megabytes) as link, Watchdog(link, limits) as kernel:
            try:
                kernel.send("start", seconds=120, **start)
            except Stopped as stop:
                raise MachineFault(f"the kernel {stop} before any of the student's code") from None
            ran = _run_cells(kernel, script, run, limits, announce)
            if ran and _ask(kernel, requests(run.student), run, limits):
                with contextlib.suppress(Stopped, TypeError):
                    launcher.warm.update(set(WARM).intersection(kernel.send("imported")))
                return run
        if ran and _is_out_of_time(run, limits, 2 / 3):
            for request in requests(run.student):
                run.replies.setdefault(request["name"], [{"fault": _NO_TIME}])
            return run


def _is_out_of_time(run: Execution, limits: Limits, fraction: float) -> bool:
    return time.monotonic() - run.began > fraction * limits.total


def _is_first_death(stop: Stopped, run: Execution) -> bool:
    """Something outside may have killed the kernel, so the notebook gets one more try."""
    is_first = isinstance(stop, Died) and not run.has_died
    run.has_died |= is_first
    return is_first


def _run_cells(
    kernel: Watchdog,
    script: Script,
    run: Execution,
    limits: Limits,
    announce: Callable[[int], None],
) -> bool:
    number, most = None, MOST_TIMEOUTS * limits.seconds
    try:
        for at, source in script.code.items():
            is_new = at not in run.outcomes and at not in run.stopped
            if kernel.charged > most or is_new and _is_out_of_time(run, limits, 1 / 3):
                run.gave_up_at = at
            if run.gave_up_at is not None and at >= run.gave_up_at:
                break
            if at not in run.stopped:
                announce(number := at)
                run.outcomes[at] = _texts(kernel.send("cell", source=source))
                if at not in run.plain and not _finish_cell(kernel, script, run, at):
                    return False
        run.student = normal_id(kernel.send("student"))
        run.given = _texts(kernel.send("given"))
    except Stopped as stop:
        if number is None:
            raise MachineFault(f"the kernel {stop} before any of the student's code") from None
        if _is_first_death(stop, run):
            return False
        run.stopped[number] = str(stop)
        run.outcomes.pop(number, None)
        if len(run.stopped) >= MOST_RESTARTS:
            run.gave_up_at = number
        return False
    return True


def _finish_cell(kernel: Watchdog, script: Script, run: Execution, at: int) -> bool:
    """Draw its figures, and run its lines after an error. If that fails, the cell still counts."""
    room = figures.MOST - sum(map(len, run.figures.values()))
    is_wanted = room > 0 and at not in run.figures and at and not script.cells[at - 1].pictures
    try:
        if run.outcomes[at].get("figures") and is_wanted:
            drawn = kernel.send("figures")
            run.figures[at] = list(map(str, drawn[:room])) if isinstance(drawn, list) else []
        if run.outcomes[at].get("rest"):
            kernel.send("rest")
    except Stopped:
        run.plain.update([at] if len(run.plain) < 2 else script.code)
        return False
    return True


def _ask(kernel: Watchdog, requests: list[Request], run: Execution, limits: Limits) -> bool:
    for request in requests:
        name = request["name"]
        if name in run.replies:
            continue
        if _is_out_of_time(run, limits, 0.9):
            return False
        try:
            replies = kernel.send("ask", request=request)
        except Stopped as stop:
            if _is_first_death(stop, run):
                return False
            run.stopped_calls[name] = str(stop)
            run.replies[name] = [{"fault": f"`{name}` {stop}, and was stopped."}]
            return False
        sound = isinstance(replies, list) and [r for r in replies[:2] if _is_reply(r, request)]
        run.replies[name] = sound or [{"fault": f"`{name}` could not be read."}]
    return True


def _texts(outcome: Any) -> dict[str, str]:
    return {key: str(outcome[key])[:2000] for key in outcome} if isinstance(outcome, dict) else {}


def _is_reply(reply: Any, request: Request) -> bool:
    if not isinstance(reply, dict):
        return False
    if "fault" in reply:
        return isinstance(reply["fault"], str) and len(reply["fault"]) < 1000
    values = reply.get("values")
    cases = len(request.get("cases", [None]))
    return isinstance(values, list) and len(values) == cases and all(map(is_plain, values))
