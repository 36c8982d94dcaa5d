"""The servers of a station during a run, where their number changes."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from course._core import checks
from course.simulation._engine.event_list import DEADLINES, SHIFTS, EventList, Timer
from course.simulation._engine.lines import StationLine
from course.simulation.staffing import MAX_SERVERS, Autoscaler, AutoscalerView, Timetable


class Staff:
    """Switches the servers of one line on and off, and adds up the time for which they are there.

    A server is there from the start of its setup to the end of its last service.
    """

    def __init__(
        self,
        line: StationLine,
        events: EventList,
        plan: Any,
        setups: Iterator[float] | None,
        keep: bool,
    ) -> None:
        self._line, self._events, self._setups = line, events, setups
        self._starting: list[Timer] = []
        self.setups_begun = 0
        self._server_time = self._busy_time = self._since = 0.0
        self._there, self._busy = 0.0, 0.0
        self._asked = (0.0, 0.0)
        self._rule: Callable[[AutoscalerView], float] | None = None
        self._at_each_change = False
        self.history: list[tuple[float, float]] | None = [] if keep else None
        if isinstance(plan, Timetable):
            changes = plan._changes()
            line.resize(next(changes)[1])
            self._next_shift(changes)
        elif isinstance(plan, Autoscaler):
            self._rule, self._at_each_change = plan.rule, plan.every is None
            line.resize(plan.start)
            if plan.every:
                events.at(plan.every, self._tick, (plan.every, 1), DEADLINES)
        elif setups:
            self._rule, self._at_each_change = lambda state: min(state.present, plan), True
            line.resize(0)
        self._note()

    def changed(self) -> None:
        """Someone has come, started or gone."""
        self._note()
        if self._at_each_change:
            self._ask()

    def times(self) -> tuple[float, float]:
        """The integrals up to now of the number of servers that are there, and that are busy."""
        self._note()
        return self._server_time, self._busy_time

    def _note(self) -> None:
        now, line = self._events.now, self._line
        if passed := now - self._since:
            self._server_time += self._there * passed
            self._busy_time += self._busy * passed
        self._since, self._busy = now, line.busy()
        there = max(line.servers, self._busy) + len(self._starting)
        if self.history is not None and there != self._there:
            self.history.append((now, there))
        self._there = there

    def _next_shift(self, changes: Iterator[tuple[float, int]]) -> None:
        def begin(number: int) -> None:
            self._want(number)
            self._next_shift(changes)

        if change := next(changes, None):
            self._events.at(change[0], begin, change[1], SHIFTS)

    def _tick(self, turn: tuple[float, int]) -> None:
        every, k = turn
        self._events.at((k + 1) * every, self._tick, (every, k + 1), DEADLINES)
        self._note()
        self._ask()

    def _ask(self) -> None:
        assert self._rule
        now, line, (then, busy_then) = self._events.now, self._line, self._asked
        mean_busy = (self._busy_time - busy_then) / (now - then) if now > then else self._busy
        self._asked = now, self._busy_time
        servers = int(line.servers) + len(self._starting)
        wanted = self._rule(AutoscalerView(now, len(line), len(line.waiting), servers, mean_busy))
        if type(wanted) is not int or not 0 <= wanted <= MAX_SERVERS:
            name = "The number of servers from the rule"
            wanted = math.ceil(checks.rate(wanted, name, zero=True) - 1e-9)
            checks.whole(wanted, name, most=MAX_SERVERS)
        if wanted != servers:
            self._want(wanted)

    def _want(self, number: int) -> None:
        line, events, starting = self._line, self._events, self._starting
        while starting and line.servers + len(starting) > number:
            starting.pop()[2] = None
        if self._setups is None or number <= line.servers:
            line.resize(number)
        else:
            # A server that is finishing its last customer can stay on without a new setup.
            line.resize(max(line.servers, min(line.busy(), number - len(starting))))
            for _ in range(number - int(line.servers) - len(starting)):
                timer = events.at(events.now + next(self._setups), self._started, None)
                timer[3] = timer
                starting.append(timer)
                self.setups_begun += 1
        self._note()

    def _started(self, timer: Timer) -> None:
        self._starting.remove(timer)
        self._line.resize(self._line.servers + 1)
        self._note()
