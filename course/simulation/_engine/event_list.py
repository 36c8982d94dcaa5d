"""The event list that the simulators run on: `Calendar`'s heap, without its checks and objects."""

import math
from collections.abc import Callable
from heapq import heapify, heappop, heappush
from itertools import count
from typing import Any, TypeAlias

Timer: TypeAlias = list[Any]
"""[time, order, action, argument]. It is cancelled by setting its action to None."""

DEADLINES, ARRIVALS, LAST = 2**59, 2**60, 2**61
"""Turns at one instant: services end, patience and timeouts end, customers arrive, batches form."""


class EventList:
    """Calls `action(argument)` in order of time, then of `turn`, then of scheduling."""

    def __init__(self) -> None:
        self.now = 0.0
        self.heap: list[Timer] = [[math.inf, -1, None, None]]
        self.order = count()

    def at(self, time: float, action: Callable[[Any], Any], argument: Any, turn: int = 0) -> Timer:
        timer = [time, turn + next(self.order), action, argument]
        heappush(self.heap, timer)
        return timer

    def next_time(self) -> float:
        """When the next event is due; inf if there is none."""
        heap = self.heap
        while heap[0][2] is None and heap[0][0] < math.inf:
            heappop(heap)
        return heap[0][0]

    def step(self) -> None:
        """Run the event that `next_time` found."""
        self.now, _, action, argument = heappop(self.heap)
        action(argument)

    def sweep(self) -> None:
        """Drop the cancelled timers, which would pile up if they are due far ahead."""
        self.heap[:] = [timer for timer in self.heap if timer[2] or timer[1] < 0]
        heapify(self.heap)
