"""What every simulator measures: totals for each slice of the run, and histograms of times.

A visit is booked in the slice in which it ends. At the end of each slice, the visits under way are
noted too, which makes the time averages exact. The memory used does not grow with the run.
"""

import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from course._core.checks import Array
from course.simulation._engine.histogram import Histogram
from course.simulation.estimates import BATCHES, SLICES

SERVED, ABANDONED, CANCELLED, LOST = range(4)
"""How a visit ends. For a whole customer, CANCELLED means that its last try timed out."""
DELAYED = 4
"""Added to the outcome of a visit that did not get a server on arrival."""

SAMPLE = 2**13

pack = struct.Struct("5d").pack
"""A row of five numbers as bytes, which take less time and memory to collect than a list does."""


class Totals(NamedTuple):
    """Sums for each slice, down the first axis."""

    elapsed: Array
    queue_area: Array
    service_area: Array
    admitted: Array
    delayed: Array
    served: Array
    abandoned: Array
    cancelled: Array
    lost: Array
    waits: Array
    """Like `responses`, over those who were served or abandoned."""
    responses: Array
    served_responses: Array


class Meter:
    """Slice 0 is the warm-up, and what is booked in slice `slices + 1` is thrown away.

    `scale` is a typical short time, or None to keep no histograms.
    """

    def __init__(
        self, nodes: int, scale: float | None, *, slices: int = SLICES, abandonment: bool = False
    ) -> None:
        self.nodes, self.slices = nodes, slices
        self.times: list[float] = []
        """When the warm-up and each slice ended."""
        self._counts, self._waits, self._responses = np.zeros((3, slices + 2, nodes, 8))
        self._present = np.zeros((slices + 1, 4, nodes))
        """At each of the times: how many, how many of them delayed, their waits, their stays."""
        self.sample = np.zeros((3, 0))
        """The node, wait and response of the first visits after the warm-up."""
        self._kinds, self.histograms = 1 + abandonment, {}
        if scale is not None:
            # A cell is a batch, a node and an outcome. One more takes what is not to be counted.
            cells = BATCHES * nodes * self._kinds
            batch = np.arange(-1, slices + 1)[:, None, None] * BATCHES // slices
            outcome = np.arange(8) % DELAYED
            cell = (batch * nodes + np.arange(nodes)[:, None]) * self._kinds + outcome
            counted = (batch >= 0) & (batch < BATCHES) & (outcome < self._kinds)
            self._cells = np.where(counted, cell, cells).ravel()
            self.histograms = {name: Histogram(cells + 1, scale) for name in ("wait", "response")}

    def key(self, slice_: Any, node: Any, outcome: Any) -> Any:
        """Where such a visit is booked."""
        return (slice_ * self.nodes + node) * 8 + outcome

    def book(self, key: Any, wait: Array | None, response: Array) -> None:
        """Add visits that have ended. Whole customers have no `wait`."""
        np.add.at(self._counts.ravel(), key, 1.0)
        np.add.at(self._responses.ravel(), key, response)
        if wait is not None:
            np.add.at(self._waits.ravel(), key, wait)
        if not self.histograms:
            return
        cells = self._cells.take(key)
        self.histograms["response"].add(cells, response)
        if wait is not None:
            self.histograms["wait"].add(cells, wait)
        if (room := SAMPLE - self.sample.shape[1]) and self.times:
            k = np.flatnonzero(cells < self._cells[0])[:room]
            rows = [key[k] // 8 % self.nodes, 0 * k if wait is None else wait[k], response[k]]
            self.sample = np.hstack([self.sample, rows])

    def under_way(self, mark: Any, node: Any, delayed: Any, waited: Any, stayed: Any) -> None:
        """Note visits that had not ended at `times[mark]`."""
        place = mark * 4 * self.nodes + node
        for k, values in enumerate((1.0, delayed, waited, stayed)):
            np.add.at(self._present.ravel(), place + k * self.nodes, values)

    def present(self, nodes: Any) -> Array:
        """How many were at these nodes at the end."""
        return self._present[-1, 0, nodes].sum(axis=-1)

    def admitted(self) -> Array:
        """How many came to each node after the warm-up, and were not lost."""
        ended = self._counts[1:-1].sum(axis=0)
        return ended.sum(axis=1) - ended[:, LOST] + self._present[-1, 0] - self._present[0, 0]

    def totals(self, nodes: Any) -> Totals:
        """For an array of nodes, summed along its last axis."""
        counts, waits, responses = (
            x[1:-1, nodes].sum(axis=-2) for x in (self._counts, self._waits, self._responses)
        )
        more, delayed, waited, stayed = np.moveaxis(
            np.diff(self._present[:, :, nodes].sum(axis=-1), axis=0), 1, 0
        )
        delayed = delayed + counts[..., DELAYED:].sum(axis=-1)
        counts, waits, responses = (
            np.moveaxis(x[..., :DELAYED] + x[..., DELAYED:], -1, 0)
            for x in (counts, waits, responses)
        )
        queue_area = waits.sum(axis=0) + waited
        return Totals(
            np.diff(self.times).reshape(-1, *[1] * (more.ndim - 1)) + 0 * more,
            queue_area,
            responses.sum(axis=0) + stayed - queue_area,
            counts[:LOST].sum(axis=0) + more,
            delayed,
            counts[SERVED],
            counts[ABANDONED],
            counts[CANCELLED],
            counts[LOST],
            waits[:CANCELLED].sum(axis=0),
            responses[:CANCELLED].sum(axis=0),
            responses[SERVED],
        )

    def counts(self, name: str, nodes: Any, *, only_served: bool) -> Array:
        """A histogram of these nodes together, indexed [batch, bin]."""
        counts = self.histograms[name].counts[:, :-1].reshape(-1, BATCHES, self.nodes, self._kinds)
        return counts[:, :, nodes, : 1 if only_served else 2].sum(axis=(2, 3)).T


class VisitLog:
    """Collects visits as they end, one at a time, and books them in blocks."""

    def __init__(self, meter: Meter, *, waits: bool = True) -> None:
        self.meter, self._waits = meter, waits
        self.rows: list[bytes] = []
        """For each visit: `pack(node, outcome, arrival, wait, departure)`."""
        self.kept: list[Array] | None = None
        """All the rows, if this is set to a list."""
        self._first, self._ends = 0, [0]
        self._under_way: list[bytes] = []

    def mark(self, now: float, under_way: Iterable[tuple[Any, float]] = ()) -> None:
        """End a slice. `under_way` has each job that is present, with its wait so far."""
        mark = len(self.meter.times)
        for job, waited in under_way:
            self._under_way.append(pack(mark, job.node, job.delayed, waited, now - job.arrival))
        self.meter.times.append(now)
        self._ends.append(len(self.rows))
        if len(self._under_way) > 2**15:
            self.flush()

    def flush(self) -> None:
        rows, meter = _table(self.rows), self.meter
        node, outcome, arrival, wait, departure = rows.T
        sizes = np.diff([*self._ends, len(rows)])
        slices = np.repeat(np.arange(len(sizes)) + self._first, sizes)
        key = meter.key(slices, node, outcome).astype(np.intp)
        meter.book(key, wait.copy() if self._waits else None, departure - arrival)
        self._first, self._ends = len(meter.times), [0]
        if self.kept is not None:
            self.kept.append(rows)
        if self._under_way:
            mark, node, *values = _table(self._under_way).T
            meter.under_way(mark.astype(np.intp), node.astype(np.intp), *values)


def _table(packed: list[bytes]) -> Array:
    """Empty the list into an array."""
    rows = np.frombuffer(b"".join(packed)).reshape(-1, 5)
    packed.clear()
    return rows
