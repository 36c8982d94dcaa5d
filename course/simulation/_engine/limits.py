"""What stops a run that would not end, or would fill the memory, and says why."""

import math
from collections.abc import Sequence

from course._core.errors import ModelError
from course.simulation._engine.clients import Join
from course.simulation._engine.layout import Layout
from course.simulation._engine.lines import Line

MAX_VISITS = 10**9
MAX_PRESENT = 1_000_000
MAX_IDLE_EVENTS = 2_000_000
"""In a row without a new customer, when the run waits for customers; or at one instant."""


class Guard:
    """Watches that a run gets nearer to its end."""

    def __init__(self, until: float) -> None:
        self._until, self._now = until, 0.0
        self._events = self._customers = self._at_last_customer = self._at_last_instant = 0

    def check(self, events: int, customers: int, now: float) -> None:
        self._events += events
        if customers != self._customers:
            self._customers, self._at_last_customer = customers, self._events
        if now != self._now:
            self._now, self._at_last_instant = now, self._events
        if self._events - self._at_last_instant > MAX_IDLE_EVENTS:
            raise ModelError(
                f"The clock has stayed at {now:g} for the limit of {MAX_IDLE_EVENTS:,} events: "
                "customers go round without delay. Give them a think time or a backoff"
            )
        if self._until == math.inf and self._events - self._at_last_customer > MAX_IDLE_EVENTS:
            raise ModelError(
                f"No customer has come or gone for the limit of {MAX_IDLE_EVENTS:,} events, by "
                f"time {now:g}: check that there are servers and arrivals, or give until="
            )
        ahead = self._until / now if now and self._until < math.inf else 1
        if self._events > 10**6 and self._events * ahead > 3 * MAX_VISITS:
            raise ModelError(
                f"{self._events:,} events have only reached time {now:g}, so the run would pass "
                f"the limit of {3 * MAX_VISITS:,}: ask for a shorter one"
            )


def check_present(layout: Layout, count: float, present: Sequence[float], now: float) -> None:
    if count > MAX_PRESENT:
        name = layout.names[max(range(len(present)), key=present.__getitem__)]
        raise ModelError(
            f"By time {now:g} the system holds more than the limit of {MAX_PRESENT:,} customers, "
            f"and {name!r} has the most: it is overloaded. Simulate a shorter time"
        )


def standstill(layout: Layout, customers: int, present: Sequence[int]) -> ModelError:
    """The error for a run that has no event left before all its customers have come."""
    stuck = ", ".join(repr(name) for name, n in zip(layout.names, present) if n)
    why = f"those at {stuck} wait for ever" if stuck else "the arrivals end"
    return ModelError(
        f"Nothing more happens after {customers:,} customers, because {why}: "
        "ask for fewer customers, or give until="
    )


def check_deadlock(layout: Layout, lines: dict[int, Line], start: int, now: float) -> None:
    """Raise if every server of this station is blocked, and of all that they wait for in turn."""
    size, found = len(layout.stops), [start]
    for i in found:
        line, station = lines[i], layout.stations[i]
        can_change = station._varies or station.patience is not None and line.waiting
        if can_change or line.busy() < line.servers:
            return
        for job in line.serving:
            if not job.blocked:
                return
            if job.target % size not in found:
                found.append(job.target % size)
    if not any(isinstance(job.parent, Join) for i in found for job in lines[i].serving):
        raise ModelError(
            f"Deadlock at time {now:g}: every server of "
            f"{' and '.join(repr(layout.names[i]) for i in sorted(found))} holds a finished "
            "customer who waits for room at another of them. Add room, or let one of them lose"
        )
