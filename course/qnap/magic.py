"""The cell magic `%%qnap`."""

import re
from typing import Any

from course._core.errors import CourseError
from course.qnap.program import Results, execute
from course.qnap.runtime.machine import MOST_EVENTS


def run_cell(line: str, cell: str, namespace: dict[str, Any], show: Any) -> None:
    """`%%qnap [NAME] [--seed N]`: run the cell, show its output, and keep its results as NAME."""
    words = re.fullmatch(r"\s*([^\W\d]\w*)?\s*(?:--seed[ =]+(\d+))?\s*", line)
    if not words:
        raise CourseError("The first line is %%qnap, then if you wish a name, and --seed N")
    # With a blank line for the magic's own, an error's line is the one that Jupyter numbers.
    results = Results(f"\n{cell}")
    try:
        execute(results, results._output.append, {}, int(words[2] or 0), MOST_EVENTS)
    finally:
        if results._output:
            show(results)
    if words[1]:
        namespace[words[1]] = results


def load_ipython_extension(shell: Any) -> None:
    from IPython.display import display

    def qnap(line: str, cell: str) -> None:
        run_cell(line, cell, shell.user_ns, display)

    qnap.__doc__ = run_cell.__doc__
    shell.register_magic_function(qnap, "cell")
