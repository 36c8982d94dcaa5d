"""What stops a run that would not end, or would fill the memory, and says why."""

import math
from collections.abc import Sequence

import numpy as np

from course._core.errors import ModelError
from course.simulation._engine.layout import Layout

MAX_VISITS = 10**9
MAX_PRESENT = 1_000_000
MAX_RECORDED = 3_000_000
MAX_IDLE_EVENTS = 2_000_000
"""In a row without a new customer, when the run waits for customers; or at one instant."""

_SURE = 30_000
"""A count that is large enough to tell its rate of growth."""
_UNSTEADY = {"varying", "measured"}


class Guard:
    """Watches that a run gets nearer to its end, and will stay within the limits until then."""

    def __init__(self, layout: Layout, customers: int, until: float) -> None:
        self._layout, self._all_customers, self._until, self._now = layout, customers, until, 0.0
        self._events = self._customers = self._at_last_customer = self._at_last_instant = 0

    def check(self, events: int, customers: int, now: float) -> None:
        """Given the numbers of events and of customers so far."""
        self._events = events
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

    def check_size(self, total: int, present: Sequence[int], recorded: int) -> None:
        """A record, and the line at an overloaded station, grow steadily: so look ahead."""
        layout, done = self._layout, 1.0
        if max(total, recorded) > _SURE and not (features := layout.features) & _UNSTEADY:
            done = 1.05 * max(self._customers / self._all_customers, self._now / self._until)
            if not features & {"capacity", "patience", "population"}:
                in_line = int((layout.loads() > 1) @ np.array(present))
                total = max(total, int(in_line / done) if in_line > _SURE else 0)
        if total > MAX_PRESENT:
            raise overloaded(layout, present, self._now)
        if recorded > MAX_RECORDED * (min(done, 1) if recorded > _SURE else 1):
            raise ModelError(
                f"A record holds at most {MAX_RECORDED:,} visits: record a shorter run. "
                "Means and percentiles need no record"
            )


def overloaded(layout: Layout, present: Sequence[float], now: float) -> ModelError:
    """The error for a run with too many customers at once."""
    name = layout.names[max(range(len(present)), key=present.__getitem__)]
    return ModelError(
        f"This run would pass the limit of {MAX_PRESENT:,} customers at once. By time {now:g}, "
        f"{name!r} has {max(present):,}: it is overloaded. Simulate a shorter time"
    )


def standstill(layout: Layout, customers: int, present: Sequence[int]) -> ModelError:
    """The error for a run that has no event left before all its customers have come."""
    stuck = ", ".join(repr(name) for name, n in zip(layout.names, present) if n)
    why = f"those at {stuck} wait for ever" if stuck else "the arrivals end"
    return ModelError(
        f"Nothing more happens after {customers:,} customers, because {why}: "
        "ask for fewer customers, or give until="
    )
