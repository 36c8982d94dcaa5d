"""The event calendar: a clock, and a list of what is due to happen, earliest first."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from typing import Any

from course._core import checks
from course._core.display import Summary, Table
from course._core.errors import ModelError

MAX_EVENTS = 100_000_000
MAX_AT_ONE_INSTANT = 1_000_000


@dataclass(slots=True, eq=False, repr=False)
class Event:
    """A call `action(*args)` that is due at `time`."""

    time: float
    action: Callable[..., Any]
    args: tuple[Any, ...]
    cancelled: bool = False

    def cancel(self) -> None:
        """Keep the event from happening. It stays in the heap, and is skipped when it comes up."""
        self.cancelled = True

    @property
    def name(self) -> str:
        """The name of the action."""
        return getattr(self.action, "__name__", type(self.action).__name__)

    def __repr__(self) -> str:
        return f"{self.name}({', '.join(map(repr, self.args))}) at {self.time:.6g}"


class Calendar(Summary):
    """Runs actions in order of time, and those due at one time in the order they were scheduled.

    A model is a few functions that change its state and schedule one another.

    >>> calendar = Calendar()
    >>> def tick(left):
    ...     print(calendar.now, left)
    ...     if left:
    ...         calendar.schedule(1.5, tick, left - 1)
    >>> calendar.schedule(0, tick, 2)
    tick(2) at 0
    >>> calendar.run(until=10)
    0.0 2
    1.5 1
    3.0 0
    """

    def __init__(self) -> None:
        self.now = 0.0
        self._heap: list[tuple[float, int, Event]] = []
        self._order = count()

    def schedule(self, delay: float, action: Callable[..., Any], *args: Any) -> Event:
        """Have `action(*args)` called `delay` from now."""
        if type(delay) is not float or not 0 <= delay < math.inf:
            delay = checks.rate(delay, "delay", zero=True)
        if not callable(action):
            raise ModelError(
                f"action is {action!r:.60}, but must be a function: "
                "write schedule(delay, arrive), not schedule(delay, arrive())"
            )
        event = Event(self.now + delay, action, args)
        heappush(self._heap, (event.time, next(self._order), event))
        return event

    def _next_time(self) -> float:
        """When the next event is due; inf if there is none."""
        heap = self._heap
        while heap and heap[0][2].cancelled:
            heappop(heap)
        return heap[0][0] if heap else math.inf

    def step(self) -> Event | None:
        """Move the clock to the next event, run it and return it; None if there is none."""
        while self._heap:
            time, _, event = heappop(self._heap)
            if not event.cancelled:
                self.now = time
                event.action(*event.args)
                return event
        return None

    def run(self, until: float = math.inf) -> None:
        """Run every event that is due by the time `until`, and leave the clock there.

        A model that goes past 100 million events, or whose clock stands still for a million, gets
        a `ModelError`.
        """
        until = checks.number(until, "until", infinite=True)
        if until < self.now:
            raise ModelError(f"until is {until:g}, but the clock already shows {self.now:g}")
        events = at_this_instant = 0
        while (time := self._next_time()) <= until and self._heap:
            events += 1
            at_this_instant = at_this_instant + 1 if time == self.now else 1
            if events > MAX_EVENTS:
                raise ModelError(
                    f"{MAX_EVENTS:,} events have run by time {self.now:g}: give an earlier until"
                )
            if at_this_instant > MAX_AT_ONE_INSTANT:
                raise ModelError(
                    f"{MAX_AT_ONE_INSTANT:,} events have run at time {self.now:g} and the clock "
                    f"has not moved: look for a loop of zero delays through {self._heap[0][2].name}"
                )
            self.step()
        if until < math.inf:
            self.now = until

    def pending(self) -> list[Event]:
        """The events still to come, in the order in which they will run."""
        return [event for _, _, event in sorted(self._heap) if not event.cancelled]

    def _table(self) -> Table:
        events = self.pending()
        rows = [[event.name, event.time] for event in events[:10]] + [["..."]] * (len(events) > 10)
        return Table(rows, ["event", "due at"], title=f"Time {self.now:g}, {len(events):,} pending")


class TimeAverage:
    """A level, such as the length of a queue, that keeps the area under its own graph.

    >>> calendar = Calendar()
    >>> jobs = TimeAverage(calendar)
    >>> _ = calendar.schedule(1, jobs.add, 2)
    >>> calendar.run(until=4)
    >>> jobs.level, jobs.area, jobs.mean
    (2, 6.0, 1.5)
    """

    def __init__(self, calendar: Calendar) -> None:
        self._calendar, self._area = calendar, 0.0
        self._level: float = 0
        self._start = self._changed = calendar.now

    def add(self, change: float) -> None:
        """Raise the level by `change`, which may be negative, from now on."""
        self._area, self._changed = self.area, self._calendar.now
        self._level += change

    @property
    def level(self) -> float:
        """The present level."""
        return self._level

    @property
    def area(self) -> float:
        """The integral of the level over time, up to now."""
        return self._area + self._level * (self._calendar.now - self._changed)

    @property
    def mean(self) -> float:
        """The area divided by the time watched; the level itself if no time has passed."""
        watched = self._calendar.now - self._start
        return self.area / watched if watched else float(self._level)
