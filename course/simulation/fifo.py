"""Fast simulation where service is in order of arrival.

There a customer's departure time is fixed on arrival, so a visit takes one event instead of two,
and a lone queue takes none. Given the same seed, these follow the same path as `events.Events`.
"""

import math
from collections.abc import Iterator
from heapq import heapify, heappop, heappush, heapreplace
from itertools import chain, repeat

import numpy as np

from course._core.checks import Array
from course.simulation.layout import BLOCK, OUT, Layout
from course.simulation.totals import Ledger
from course.simulation.waiting import Counter


class LoneQueue:
    """One station, fed from outside, that customers visit once."""

    def __init__(self, layout: Layout, key: int) -> None:
        station = layout.stations[0]
        self.now, self._begun = 0.0, 0
        self._gaps, self._work = layout.gaps(0, key), layout.work(0, key)
        self._arrivals, self._services = np.cumsum(next(self._gaps)), np.zeros(0)
        self._counter, self._ledger = Counter(station.servers, station.capacity), Ledger(1)

    def advance(self, customers: int, until: float) -> int:
        if self._begun == len(self._arrivals):
            self._serve()
            self._arrivals = self.now + np.cumsum(next(self._gaps))
        due = int(self._arrivals.searchsorted(until, "right"))
        came = min(customers, due - self._begun)
        self._begun += came
        out_of_time = self._begun == due < len(self._arrivals)
        self.now = until if out_of_time else float(self._arrivals[self._begun - 1])
        return came

    def mark(self) -> None:
        self._ledger.mark(self._begun, self.now)

    def totals(self) -> Array:
        self._serve()
        return np.array(self._ledger.totals)

    def _serve(self) -> None:
        """Work out the waits of all who have come since the last time, and book them."""
        n, self._begun = self._begun, 0
        while len(self._services) < n:
            more = next(self._work)
            self._services = np.append(self._services, more) if len(self._services) else more
        arrival, self._arrivals = self._arrivals[:n], self._arrivals[n:]
        service, self._services = self._services[:n], self._services[n:]
        self._ledger.enter(None, arrival, self._counter.waits(arrival, service), service, self.now)


class FifoNetwork:
    """Stations with unlimited room, visited by one class of customer."""

    def __init__(self, layout: Layout, key: int) -> None:
        size = len(layout.stations)
        self.now, self._ledger, self._counted = 0.0, Ledger(size), layout.counted()
        self._servers = [station.servers for station in layout.stations]
        self._log: list[float] = []
        self._free = [[0.0] for _ in range(size)]
        self._visits = [layout.visits(i, key) for i in range(size)]
        self._gaps: list[Iterator[float]] = [repeat(math.inf)] * size
        # (time, i) is an arrival at station i from inside, and (time, ~i) one from outside.
        self._heap = [(0.0, i) for i, count in layout.population.items() for _ in range(count)]
        for i in layout.sources:
            self._gaps[i] = chain.from_iterable(block.tolist() for block in layout.gaps(i, key))
            self._heap.append((next(self._gaps[i]), ~i))
        heapify(self._heap)

    def advance(self, customers: int, until: float) -> int:
        heap, free_at, visits, gaps = self._heap, self._free, self._visits, self._gaps
        servers, counted, log = self._servers, self._counted, self._log
        now, left = self.now, customers
        for _ in range(BLOCK):
            now, i = heappop(heap)
            if now > until:
                heappush(heap, (now, i))
                now = until
                break
            if i < 0:
                heappush(heap, (now + next(gaps[~i]), i))
                i = ~i
                left -= 1
            elif counted[i]:
                left -= 1
            service, target = next(visits[i])
            free = free_at[i]
            start = free[0]
            if start <= now:
                start = now
                heapreplace(free, start + service)
            elif len(free) < servers[i]:
                start = now
                heappush(free, start + service)
            else:
                heapreplace(free, start + service)
            if target != OUT:
                heappush(heap, (start + service, target))
            log += (i, now, start, service)
            if not left:
                break
        self.now = now
        if len(log) > 4 * BLOCK:
            self._book()
        return customers - left

    def mark(self) -> None:
        self._ledger.mark(len(self._log) // 4, self.now)

    def totals(self) -> Array:
        self._book()
        return np.array(self._ledger.totals)

    def _book(self) -> None:
        node, arrival, start, service = np.fromiter(self._log, float).reshape(-1, 4).T
        self._ledger.enter(node.astype(np.intp), arrival, start - arrival, service, self.now)
        self._log.clear()
