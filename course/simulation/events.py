"""The general simulator: any layout, event by event, on the calendar."""

from collections.abc import Callable, Iterator
from itertools import chain, count
from typing import TypeAlias

import numpy as np

from course._core import checks
from course._core.checks import Array
from course.simulation import totals as field
from course.simulation.calendar import Calendar
from course.simulation.layout import OUT, Layout
from course.simulation.servers import Job, Line, Shared

Reroute: TypeAlias = Callable[[int, tuple[int, ...]], int]


class Events:
    """Moves customers between stations, and keeps the totals."""

    def __init__(self, layout: Layout, key: int, reroute: Reroute | None = None) -> None:
        nodes = range(len(layout.services))
        self._calendar, self._reroute, self._counted = Calendar(), reroute, layout.counted()
        self._stations = [
            (Shared if station.order == "ps" else Line)(station, self._calendar, self._leave)
            for station in layout.stations
        ]
        self._capacities = [station.capacity for station in layout.stations]
        self._present = [0] * len(self._stations)
        self._visits = [layout.visits(node, key) for node in nodes]
        self._sums = [[0.0] * field.FIELDS for _ in nodes]
        self._marked: list[Array] = []
        self._numbers, self._customers = count(), 0
        for node in layout.sources:
            gaps = chain.from_iterable(block.tolist() for block in layout.gaps(node, key))
            self._calendar.schedule(next(gaps), self._enter, node, gaps)
        for node, population in layout.population.items():
            for _ in range(population):
                self._calendar.schedule(0.0, self._arrive, node)

    @property
    def now(self) -> float:
        return self._calendar.now

    def advance(self, customers: int, until: float) -> int:
        calendar, before = self._calendar, self._customers
        while self._customers - before < customers:
            if calendar.next_time > until:
                calendar.run(until)
                break
            calendar.step()
        return self._customers - before

    def mark(self) -> None:
        totals = np.array(self._sums).T
        totals[[field.QUEUE_AREA, field.BUSY_AREA]] = totals[[field.WAITS, field.SERVICES]]
        for station in self._stations:
            for job, waited in station.waits():
                totals[field.QUEUE_AREA, job.node] += waited
                totals[field.BUSY_AREA, job.node] += self.now - job.arrived - waited
        self._marked.append(totals)

    def totals(self) -> Array:
        return np.array(self._marked)

    def _enter(self, node: int, gaps: Iterator[float]) -> None:
        self._calendar.schedule(next(gaps), self._enter, node, gaps)
        self._customers += not self._counted[node]
        self._arrive(node)

    def _arrive(self, node: int) -> None:
        if self._reroute:
            chosen = self._reroute(node, tuple(self._present))
            node = checks.whole(chosen, "The station from reroute", most=len(self._present) - 1)
        i, sums, now = node % len(self._present), self._sums[node], self._calendar.now
        work, target = next(self._visits[node])
        self._customers += self._counted[node]
        if self._present[i] == self._capacities[i]:
            sums[field.LOST] += 1
            if target != OUT:
                self._arrive(target)
            return
        self._present[i] += 1
        job = Job(node, target, next(self._numbers), arrived=now, work=work, since=now)
        sums[field.ADMITTED] += 1
        sums[field.DELAYED] += self._stations[i].join(job)

    def _leave(self, job: Job) -> None:
        self._present[job.node % len(self._present)] -= 1
        sums = self._sums[job.node]
        sums[field.SERVED] += 1
        sums[field.WAITS] += job.waited
        sums[field.SERVICES] += self._calendar.now - job.arrived - job.waited
        if job.target != OUT:
            self._arrive(job.target)
