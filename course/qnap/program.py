"""Running a program from Python."""

import math
from collections.abc import Callable, Mapping
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Seed
from course._core.errors import CourseError
from course.qnap.errors import QnapError, fail
from course.qnap.language.names import SIGNIFICANT, Variable
from course.qnap.language.parser import parse
from course.qnap.language.sections import Sections
from course.qnap.report import Report, RowKey, StationRow
from course.qnap.runtime.machine import MOST_EVENTS, Machine, Scope
from course.qnap.runtime.objects import DEFAULTS, Array

EXAMPLES = Path(__file__).with_name("examples")


class Results:
    """What a program gave. It prints as the program's output.

    `results["CPU"]` and `results["CPU", "BATCH"]` are rows of the last solver's table.
    """

    def __init__(self, text: str) -> None:
        self.reports: list[Report] = []
        """One for each call of a solver, also under NRESULT."""
        self.variables: dict[str, Any] = {}
        """The final value of each INTEGER, REAL, BOOLEAN and STRING, by its declared name."""
        self._text = text
        self._output: list[str | Report] = []

    def __getitem__(self, key: RowKey) -> StationRow:
        if not self.reports:
            raise KeyError("The program called neither SIMUL nor SOLVE")
        return self.reports[-1][key]

    def rerun(self, /, *, seed: Seed = 0, **values: Any) -> "Results":
        """The same program again, with other initial values for some of its variables."""
        return run(self._text, values, seed=seed)

    def __repr__(self) -> str:
        return "\n".join(map(str, self._output))

    def _repr_html_(self) -> str:
        parts = (
            f"<pre>{escape(part)}</pre>" if isinstance(part, str) else part._repr_html_()
            for part in self._output
        )
        return "".join(parts).replace("</pre><pre>", "\n")


def run(
    text: str,
    values: Mapping[str, Any] | None = None,
    *,
    seed: Seed = 0,
    max_events: int = MOST_EVENTS,
) -> Results:
    """Run a QNAP program. `values` take the place of the initial values in /DECLARE/.

    >>> run("/DECLARE/ REAL x = 1; /EXEC/ PRINT(SQRT(x)); /END/", {"x": 9})
    3
    """
    results = Results(text)
    execute(results, results._output.append, values or {}, seed, max_events)
    return results


def example(name: str) -> str:
    """The text of one of the programs that come with the course.

    >>> example("mm1").splitlines()[-1]
    '/END/'
    """
    known = {path.stem: path for path in sorted(EXAMPLES.glob("*.qnp"))}
    if name not in known:
        raise CourseError(f"There is no example {name!r}. Choose from {', '.join(known)}")
    return known[name].read_text(encoding="utf-8")


def execute(
    results: Results,
    emit: Callable[[Any], None],
    values: Mapping[str, Any],
    seed: Seed,
    max_events: int,
) -> None:
    """As `run`, but each line and table goes to `emit` as soon as it is made."""
    if not isinstance(results._text, str):
        raise CourseError("Give the text of the program, as from Path(name).read_text()")
    text = results._text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    start = int(checks.generator(seed).integers(2**63, dtype=np.int64))
    machine = Machine(emit, start, checks.whole(max_events, "max_events", least=1))
    machine.reports = results.reports
    reader = Sections(machine)
    try:
        actions = reader.program(parse(text))
        variables = [
            symbol
            for symbol in reader.globals.exact.values()
            if isinstance(symbol, Variable) and symbol.type in DEFAULTS
        ]
        reader.given = {_named(name, variables): _plain(name, x) for name, x in values.items()}
        for section, act in actions:
            try:
                act(Scope())
            except RecursionError:
                fail(section, "statements and procedures are nested too deeply in this section")
    except QnapError as error:
        error._source = text
        raise error.with_traceback(None) from None
    results.variables.update({variable.name: _python(variable.value) for variable in variables})


def _named(name: str, variables: list[Variable]) -> Variable:
    for fold in (str, str.upper):
        for variable in variables:
            if fold(variable.name[:SIGNIFICANT]) == fold(str(name)[:SIGNIFICANT]):
                return variable
    known = ", ".join(variable.name for variable in variables) or "none"
    raise CourseError(f"The program declares no variable {name!r}. It has: {known}")


def _plain(name: str, value: Any) -> Any:
    items = np.ravel(value).tolist()
    for item in items:
        if (
            type(item) not in (int, float, bool, str)
            or type(item) is float
            and not math.isfinite(item)
        ):
            raise CourseError(f"The value of {name} holds {item!r:.40}, which QNAP cannot take")
    return items if np.ndim(value) else items[0]


def _python(value: Any) -> Any:
    return np.reshape(value.items, list(map(len, value.bounds))) if type(value) is Array else value
