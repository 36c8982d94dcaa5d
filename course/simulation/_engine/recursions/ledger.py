"""Feeds a meter with visits whose ends are known as soon as they begin."""

from typing import Any

import numpy as np

from course._core.checks import Array
from course.simulation._engine import limits
from course.simulation._engine.layout import Layout
from course.simulation._engine.meters import DELAYED, SERVED, Meter


class Ledger:
    """Visits come in blocks. Those that outlast their slice are held back until they end."""

    def __init__(self, meter: Meter, layout: Layout) -> None:
        self._meter, self._layout = meter, layout
        self._ends: list[int] = []
        self._held = np.zeros((5, 0))

    def mark(self, visits: int, now: float) -> None:
        """End a slice at `now`, when this many visits of the next block have begun."""
        self._ends.append(visits)
        self._meter.times.append(now)

    def enter(
        self,
        now: float,
        node: Any,
        arrival: Array,
        wait: Array | None,
        response: Array,
        departure: Array,
        outcome: Any = SERVED,
    ) -> None:
        """Take the block that ends at `now`. `node` and `outcome` may be single numbers."""
        meter, first = self._meter, len(self._meter.times) - len(self._ends)
        ends, times = np.array([*self._ends, len(arrival)]), np.array([*meter.times[first:], now])
        sizes, self._ends = np.diff(ends, prepend=0), []
        key = np.repeat(meter.key(first + np.arange(len(ends)), 0, 0), sizes)
        code = meter.key(0, node, outcome)
        if wait is not None:
            code = (wait > 0).view(np.int8) * np.int8(DELAYED) | code
        key += code
        late = np.flatnonzero(departure > np.repeat(times * self._layout.stretch, sizes))
        waits = np.zeros(len(late)) if wait is None else wait[late]
        codes = key[late] % meter.key(1, 0, 0)
        new = np.array([codes, arrival[late], waits, response[late], departure[late]])
        key[late] = meter.key(meter.slices + 1, 0, 0)
        meter.book(key, wait, response)
        begun = np.append(np.zeros(self._held.shape[1], np.intp), ends.searchsorted(late, "right"))
        self._settle(np.hstack([self._held, new]), begun, first, times, wait is not None)

    def _settle(self, held: Array, begun: Any, first: int, times: Array, visits: bool) -> None:
        """Book the held visits that have ended, and note each at the marks that it spans."""
        meter, marks = self._meter, len(times) - 1
        code, ended = held[0].astype(np.intp), (times * self._layout.stretch).searchsorted(held[4])
        done = ended <= marks
        key = meter.key(first + ended[done], 0, code[done])
        meter.book(key, held[2, done] if visits else None, held[3, done])
        self._held = held[:, ~done]
        if self._held.shape[1] > limits.MAX_PRESENT:
            raise limits.overloaded(self._layout, np.bincount(code[~done] // 8).tolist(), times[-1])
        if visits and marks:
            spans = np.minimum(ended, marks) - begun
            mark = np.arange(spans.sum()) + np.repeat(begun + spans - np.cumsum(spans), spans)
            arrival, wait = np.repeat(held[1:3], spans, axis=1)
            stayed, node = times[mark] - arrival, np.repeat(code // 8, spans)
            # A recursion may work out a visit before it begins.
            there = arrival <= times[mark] * self._layout.stretch
            columns = (first + mark, node, 1.0 * (wait > 0), np.minimum(wait, stayed), stayed)
            meter.under_way(*(column[there] for column in columns))
