"""The running totals that a simulation keeps, from which every measure is a ratio."""

from typing import Any, Protocol

import numpy as np

from course._core.checks import Array

FIELDS = 8
QUEUE_AREA, BUSY_AREA, ADMITTED, LOST, DELAYED, SERVED, WAITS, SERVICES = range(FIELDS)
"""Areas are integrals over time. WAITS and SERVICES are sums over the customers who have left."""


class Engine(Protocol):
    """A simulation that can be run a stretch at a time."""

    @property
    def now(self) -> float: ...

    def advance(self, customers: int, until: float) -> int:
        """Run on, for at most this many customers and up to this time. Returns how many came."""

    def mark(self) -> None:
        """Note the totals from time 0 to now."""

    def totals(self) -> Array:
        """What was noted, indexed [mark, field, node]."""


class Ledger:
    """Totals for visits whose wait and service are known as soon as the customer arrives.

    Visits come in blocks, in order of arrival. Each is booked in full, and at each mark the part
    that still lies in the future is taken off.
    """

    def __init__(self, nodes: int) -> None:
        self.totals: list[Array] = []
        self._booked = np.zeros((FIELDS, nodes))
        self._unfinished = np.zeros((4, 0))
        self._marks: list[tuple[int, float]] = []

    def mark(self, visits: int, now: float) -> None:
        """Ask for the totals at `now`, when this many visits of the next block have begun."""
        self._marks.append((visits, now))

    def enter(self, node: Any, arrival: Array, wait: Array, service: Array, now: float) -> None:
        """Take the block that ends at `now`. A wait of -1 means lost; `node` may be None if one."""
        ends, times = map(np.array, zip(*self._marks, (len(arrival), now)))
        sizes, self._marks = np.diff(ends, prepend=0), []
        lost = wait < 0
        if lost.any():
            wait, service = np.where(lost, 0, wait), np.where(lost, 0, service)
        columns = (lost, wait > 0, wait, service)
        if node is None:
            visits, turned, delayed, waits, services = (
                sizes[:, None],
                *(_stretches(x, ends) for x in columns),
            )
        else:
            mark = np.repeat(np.arange(len(ends)), sizes)
            visits, turned, delayed, waits, services = (
                self._sums(mark, node, x, len(ends)) for x in (None, *columns)
            )
        admitted = visits - turned
        by_field = [waits, services, admitted, turned, delayed, admitted, waits, services]
        booked = self._booked + np.cumsum(np.stack(by_field, axis=1), axis=0)
        self._booked = booked[-1].copy()

        late = np.flatnonzero(arrival + wait + service > np.repeat(times, sizes))
        first = np.append(
            np.zeros(self._unfinished.shape[1], np.intp), ends.searchsorted(late, "right")
        )
        nodes = 0 * late if node is None else node[late]
        new = [nodes, arrival[late] + wait[late], wait[late], service[late]]
        self._unfinished = np.hstack([self._unfinished, new])
        self._take_off_future(booked, first, times)
        self.totals += list(booked[:-1])

    def _take_off_future(self, booked: Array, first: Any, times: Array) -> None:
        """Each unfinished visit spans the marks from its `first` to the last before it ends."""
        _, start, _, service = self._unfinished
        spans = times.searchsorted(start + service) - first
        mark = np.arange(spans.sum()) + np.repeat(first + spans - np.cumsum(spans), spans)
        node, start, wait, service = np.repeat(self._unfinished, spans, axis=1)
        future = {
            QUEUE_AREA: np.clip(start - times[mark], 0, wait),
            BUSY_AREA: np.minimum(start + service - times[mark], service),
            SERVED: None,
            WAITS: wait,
            SERVICES: service,
        }
        for field, values in future.items():
            booked[:, field] -= self._sums(mark, node.astype(np.intp), values, len(times))
        self._unfinished = self._unfinished[:, first + spans == len(times)]

    def _sums(self, mark: Any, node: Any, values: Any, marks: int) -> Any:
        nodes = self._booked.shape[1]
        return np.bincount(mark * nodes + node, values, marks * nodes).reshape(marks, nodes)


def _stretches(values: Any, ends: Any) -> Array:
    """A column of sums of the values up to each end from the one before. Faster than bincount."""
    starts, sums = np.append(0, ends[:-1]), np.zeros((len(ends), 1))
    filled = starts < ends
    sums[filled, 0] = np.add.reduceat(values, starts[filled])
    return sums
