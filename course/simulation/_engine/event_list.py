"""The event list that the simulators run on: `Calendar`'s heap, without its checks and objects."""

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count
from operator import itemgetter
from typing import Any, TypeAlias

Timer: TypeAlias = list[Any]
"""[time, order, action, argument]. It is cancelled by setting its action to None."""

SHIFTS, ENDS, RELEASES, MOVES, DEADLINES, RETURNS, BATCHES = (k * 2**40 for k in range(-1, 6))
"""The turns at one instant. Shifts change; services end; blocked customers are let in; customers
move to their next stop; patience and timeouts end; customers return or retry; batches form.
Arrivals from outside come just before the last."""

_ORDER = itemgetter(1)


class EventList:
    """Calls `action(argument)` in order of time, then of `turn`, then of scheduling.

    A time that is at most `stretch` times an earlier one is the same instant, apart from rounding.
    """

    def __init__(self, stretch: float = 1.0) -> None:
        self.now, self.stretch = 0.0, stretch
        self.heap: list[Timer] = [[math.inf, -math.inf, None, None]] * 2
        """Two of its timers are never due, so the first real one always has two children."""
        self.order = count()

    def at(
        self, time: float, action: Callable[[Any], Any], argument: Any, turn: int = ENDS
    ) -> Timer:
        if time <= self.now * self.stretch:
            time = self.now
        timer = [time, turn + next(self.order), action, argument]
        heappush(self.heap, timer)
        return timer

    def in_turn(self, action: Callable[[Any], Any], argument: Any, turn: int) -> Timer | None:
        """Act at this instant: at once if nothing else is due, and otherwise in the given turn."""
        if self.heap[0][0] <= self.now:
            return self.at(self.now, action, argument, turn)
        action(argument)
        return None

    def align(self, arrival: float) -> float:
        """Give one time to all that is due at the next instant. Returns the next arrival's time.

        It is the arrival's if that is among them, so that rounding errors do not add up.
        """
        heap, first = self.heap, self.next_time()
        if first <= self.now or arrival <= self.now * self.stretch:
            return self.now if arrival <= self.now * self.stretch else arrival
        last, due = (first if first < arrival else arrival) * self.stretch, []
        if last < arrival and heap[1][0] > last and heap[2][0] > last:
            return arrival
        while heap[0][0] <= last < math.inf:
            due.append(heappop(heap))
        if due:
            time = arrival if arrival <= last else min(due, key=_ORDER)[0]
            for timer in due:
                timer[0] = time
                heappush(heap, timer)
        return arrival

    def next_time(self) -> float:
        """When the next event is due; inf if there is none."""
        heap = self.heap
        while heap[0][2] is None and heap[0][0] < math.inf:
            heappop(heap)
        return heap[0][0]

    def step(self) -> None:
        """Run the first event of the instant that `next_time` found."""
        heap, last = self.heap, self.heap[0][0] * self.stretch
        if heap[1][0] <= last or heap[2][0] <= last:
            self.align(math.inf)
            self.next_time()  # a cancelled timer may have come first
        self.now, _, action, argument = heappop(heap)
        action(argument)

    def sweep(self) -> None:
        """Drop the cancelled timers, which would pile up if they are due far ahead."""
        self.heap[:] = [timer for timer in self.heap if timer[2] or timer[1] == -math.inf]
        heapify(self.heap)
