"""Stations with unlimited room, visited by one class of customer. A visit takes one event."""

import math
from collections.abc import Iterator
from heapq import heapify, heappop, heappush, heappushpop, heapreplace
from itertools import repeat

import numpy as np

from course.simulation._engine.layout import OUT, Layout
from course.simulation._engine.output import Output
from course.simulation._engine.recursions.ledger import Ledger
from course.simulation._engine.times import BLOCK, one_by_one


class FifoNetwork:
    FEATURES = frozenset({"stations", "entries", "routing", "population", "finite_source"})

    @staticmethod
    def fits(layout: Layout) -> bool:
        return bool(layout.circulating()[list(layout.population)].all())

    def __init__(self, layout: Layout, key: int) -> None:
        size = len(layout.stops)
        self.now, self.customers = 0.0, 0
        self._output, self._counted = Output(layout), layout.counted()
        self._ledger = Ledger(self._output.visits, layout)
        self._exits = self._output.exits and Ledger(self._output.exits, layout)
        self._servers = [station.servers for station in layout.stations.values()]
        self._log: list[float] = []
        self._leaving: list[float] = []
        self._free = [[0.0] for _ in range(size)]
        self._visits = [layout.visits(i, key) for i in range(size)]
        self._arrivals: list[Iterator[float]] = [repeat(math.inf)] * size
        # (time, i, entered) is an arrival at station i from inside, and (time, ~i, 0) from outside.
        self._heap = [(0.0, i, 0.0) for i, n in layout.population.items() for _ in range(n)]
        for i in layout.sources:
            self._arrivals[i] = one_by_one(layout.arrivals(i, key))
            self._heap.append((next(self._arrivals[i]), ~i, 0.0))
        heapify(self._heap)

    def advance(self, customers: int, until: float) -> bool:
        heap, free_at, visits, arrivals = self._heap, self._free, self._visits, self._arrivals
        servers, counted, log, leaving = self._servers, self._counted, self._log, self._leaving
        left, event = customers - self.customers, heappop(heap)
        for _ in range(BLOCK // 4):
            now, i, entered = event
            if now > until:
                now = until
                break
            if i < 0:
                heappush(heap, (next(arrivals[~i]), i, 0.0))
                i, entered = ~i, now
                left -= 1
            elif counted[i]:
                left -= 1
            service, target = next(visits[i])
            free = free_at[i]
            start = free[0]
            if start <= now:
                start, end = now, now + service
                heapreplace(free, end)
            elif len(free) < servers[i]:
                start, end = now, now + service
                heappush(free, end)
            else:
                end = start + service
                heapreplace(free, end)
            log += (i, now, start, end)
            if target == OUT:
                leaving += (entered, end)
                event = heappop(heap)
            else:
                event = heappushpop(heap, (end, target, entered))
            if not left:
                break
        heappush(heap, event)
        self.now, self.customers = now, customers - left
        if len(log) > 2 * BLOCK:
            self.finish()
        return not left or now == until

    def mark(self) -> None:
        self._ledger.mark(len(self._log) // 4, self.now)
        if self._exits:
            self._exits.mark(len(self._leaving) // 2, self.now)

    def finish(self) -> Output:
        """Book what has been logged."""
        node, arrival, start, end = np.fromiter(self._log, float, len(self._log)).reshape(-1, 4).T
        self._ledger.enter(
            self.now, node.astype(np.intp), arrival, start - arrival, end - arrival, end
        )
        if self._exits:
            entered, end = np.fromiter(self._leaving, float, len(self._leaving)).reshape(-1, 2).T
            self._exits.enter(self.now, 0, entered, None, end - entered, end)
        self._log.clear()
        self._leaving.clear()
        return self._output
