"""The state of a running program, and the limits on it."""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from course.qnap.errors import Fault, fail
from course.qnap.runtime.objects import Class, Flag, QnapCustomer, QnapQueue

MOST_EVENTS = 10_000_000
MOST_STEPS_AT_ONCE = 1_000_000
"""Turns of loops and calls of procedures while the clock stands still."""
MOST_SOLVER_CALLS = 2_000
MOST_LINES = 50_000
MOST_OBJECTS = 1_000
"""Of queues, of classes and of flags."""
MOST_CUSTOMERS = 200_000


@dataclass(slots=True)
class Scope:
    """What the names in a statement refer to while it runs."""

    customer: QnapCustomer | None = None
    queue: QnapQueue | None = None
    withs: tuple[Any, ...] = ()
    locals: dict[Any, Any] | None = None
    depth: int = 0


Evaluate = Callable[[Scope], Any]


@dataclass(eq=False)
class Machine:
    emit: Callable[[Any], None]
    """Takes each line of text and each report."""
    seed: int
    max_events: int = MOST_EVENTS
    queues: list[QnapQueue] = field(default_factory=list)
    classes: list[Class] = field(default_factory=list)
    flags: list[Flag] = field(default_factory=list)
    control: dict[str, Any] = field(default_factory=dict)
    options: set[str] = field(default_factory=set)
    reports: list[Any] = field(default_factory=list)
    simulator: Any = None
    """While SIMUL runs."""
    delays: list[tuple[float, str]] | None = None
    """While SOLVE reads the model: the mean and distribution of each delay in this service."""
    ended_at: float = 0.0
    events: int = 0
    items: int = 0
    in_solver: bool = False
    """From the start of ENTRY to the end of EXIT."""

    def __post_init__(self) -> None:
        self.random = random.Random(self.seed)
        self._stream: int | None = None
        self._steps = self._lines = 0
        self._next_look = MOST_STEPS_AT_ONCE // 10
        self._moved: tuple[Any, int] = ((0, 0.0), 0)

    @property
    def now(self) -> float:
        return self.simulator.events.now if self.simulator else self.ended_at

    def choose_stream(self, stream: int) -> None:
        """A new RANDOM starts the numbers afresh; the same one lets them run on."""
        if stream != self._stream:
            self._stream = stream
            self.random.seed(f"{self.seed} {stream}")

    def step(self, at: Any, weight: int = 1) -> None:
        self._steps += weight
        if self._steps < self._next_look:
            return
        self._next_look = self._steps + MOST_STEPS_AT_ONCE // 10
        if (moment := (len(self.reports), self.now)) != self._moved[0]:
            self._moved = moment, self._steps
        if self._steps - self._moved[1] >= MOST_STEPS_AT_ONCE:
            fail(
                at,
                f"this has gone on for the limit of {MOST_STEPS_AT_ONCE:,} steps without time "
                "passing: a loop never ends, or customers go round with no delay",
            )
        if self._steps > 10 * max(self.max_events, MOST_STEPS_AT_ONCE):
            fail(at, f"the program has taken {self._steps:,} steps, which is past the limit")

    def write(self, line: str) -> None:
        self._lines += 1 + len(line) // 200
        if self._lines > MOST_LINES:
            raise Fault(f"the program has printed more than the limit of {MOST_LINES:,} lines")
        self.emit(line)

    def not_in_solve(self, what: str) -> None:
        if self.delays is not None:
            raise Fault(
                f"SOLVE cannot take {what}: product form needs each service and route to be "
                "fixed in advance, whatever the state of the network. Use SIMUL"
            )

    def simulating(self, what: str) -> Any:
        if self.simulator is None:
            self.not_in_solve(what)
            raise Fault(f"{what} can be used only in the SERVICE of a station")
        return self.simulator
