"""The record of every customer and visit, kept on request, and measures over windows of time."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.display import Summary, Table
from course.simulation._engine.layout import ROUNDING, Layout
from course.simulation._engine.lines import Job
from course.simulation._engine.meters import DELAYED

MAX_WINDOWS = 100_000
_PRESENT = 8
_OUTCOMES = ["served", "abandoned", "cancelled", "lost", "present"]


class Columns(Summary, dict[str, Any]):
    """{name: array}, all of one length. `pandas.DataFrame` accepts it."""

    def _table(self) -> Table:
        size = len(next(iter(self.values())))
        rows = list(zip(*(column[:10].tolist() for column in self.values())))
        return Table(rows + [("...",)] * (size > 10), list(self), title=f"{size:,} rows")


class RunRecord:
    """Flat lists that the engine appends to, and the tables that are made of them."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self.end = layout, 0.0
        self.visit_rows: list[Array] = []
        self.owners: list[float] = []
        """For each visit: the customer and its try."""
        self.entries: list[float] = []
        """For each customer: when it entered, and at which node."""
        self.exits: list[float] = []
        """For each customer who left: its number, the outcome, the time and its tries."""
        self.servers: dict[int, Any] = {}
        """For each station whose servers vary: (time, servers from then on)."""

    def close(self, end: float, present: list[tuple[Job, float]], servers: dict[int, Any]) -> None:
        self.end, self.servers = end, servers
        rows = [(job.node, _PRESENT, job.arrival, waited, end) for job, waited in present]
        self.visit_rows.append(np.reshape(rows, (-1, 5)))
        self.owners += [part for job, _ in present for part in job.customer[::3]]

    @cached_property
    def visits(self) -> Columns:
        """In order of arrival. The column "node" is for the library's own use."""
        rows = np.hstack([np.vstack(self.visit_rows), np.reshape(self.owners, (-1, 2))])
        rows = rows[np.lexsort((rows[:, 5], rows[:, 2]))]
        node, code, customer, attempt = rows[:, [0, 1, 5, 6]].T.astype(int)
        arrival, wait, departure = rows[:, 2:5].T
        klass, stop = np.divmod(node, len(self._layout.stops))
        return Columns(
            {
                "node": node,
                "customer": customer,
                "attempt": attempt,
                "class": np.array(self._layout.classes)[klass],
                "station": np.array(self._layout.names)[stop],
                "arrival": arrival,
                "wait": wait,
                "service": np.maximum(departure - arrival - wait, 0),
                "response": departure - arrival,
                "departure": departure,
                "outcome": np.array(_OUTCOMES)[np.where(code == _PRESENT, -1, code % DELAYED)],
            }
        )

    @cached_property
    def customers(self) -> Columns:
        """In order of arrival. The column "node" has the class's number."""
        arrival, node = np.reshape(self.entries, (-1, 2)).T
        size, visits = len(arrival), self.visits
        number, code, time, tries = np.reshape(self.exits, (-1, 4)).T
        outcome, departure, attempts = (
            np.full(size, -1),
            np.full(size, self.end),
            np.ones(size, int),
        )
        np.maximum.at(attempts, visits["customer"], visits["attempt"])
        left = number.astype(int)
        outcome[left], departure[left], attempts[left] = code, time, tries
        klass = node.astype(int) // len(self._layout.stops)
        return Columns(
            {
                "node": klass,
                "customer": np.arange(size),
                "class": np.array(self._layout.classes)[klass],
                "arrival": arrival,
                "wait": np.bincount(visits["customer"], visits["wait"], size),
                "response": departure - arrival,
                "departure": departure,
                "attempts": attempts,
                "outcome": np.array([*_OUTCOMES[:2], "timed out", *_OUTCOMES[3:]])[outcome],
            }
        )

    def rows_at(self, table: Columns, nodes: Any) -> Columns:
        """The rows of these nodes, without the columns that say nothing in this model."""
        layout, chosen = self._layout, np.isin(table["node"], nodes)
        idle = {"node", *["class"] * (len(layout.classes) == 1)}
        idle |= set() if layout.retry else {"attempt", "attempts"}
        return Columns({name: x[chosen] for name, x in table.items() if name not in idle})

    def edges(self, width: float) -> Array:
        """The bounds of the windows. The last is shorter if the run ends inside it."""
        count = max(math.ceil(self.end / checks.rate(width, "width") - 1e-9), 1)
        checks.whole(count, "The number of windows", most=MAX_WINDOWS)
        return np.append(np.arange(count) * float(width), self.end or width)

    def mean_servers(self, stop: int, edges: Array) -> Array:
        if stop not in self.servers or not self._layout.stations[stop]._varies:
            return np.full(len(edges) - 1, self._layout.servers()[stop])
        times, counts = np.reshape([(0, 0), *self.servers[stop], (edges[-1], 0)], (-1, 2)).T
        area = np.append(0, np.cumsum(counts[:-1] * np.diff(times)))
        return np.diff(np.interp(edges, times, area)) / np.diff(edges)


class Windows:
    """Measures of a table of visits or customers, for each window between `edges`.

    Rates count what happens in the window. Fractions and times are those of the customers who
    arrive in it, and are 0 if there are none.
    """

    def __init__(self, table: Columns, edges: Array) -> None:
        self._table, self._edges, self._size = table, edges, len(edges) - 1
        self._arrives = self._window(table["arrival"])

    def _window(self, times: Array) -> Any:
        return self._edges[1:-1].searchsorted(times * (1 + ROUNDING), "right")

    def ended(self, *outcomes: str) -> Any:
        return np.isin(self._table["outcome"], outcomes)

    def arrival_rate(self) -> Array:
        return np.bincount(self._arrives, minlength=self._size) / np.diff(self._edges)

    def service_rate(self) -> Array:
        leaves = self._window(self._table["departure"][self.ended("served")])
        return np.bincount(leaves, minlength=self._size) / np.diff(self._edges)

    def mean(self, values: Any, among: Any) -> Array:
        counts = np.bincount(self._arrives[among], minlength=self._size)
        return np.bincount(self._arrives[among], values[among], self._size) / np.maximum(counts, 1)

    def quantile(self, values: Array, among: Any, q: float) -> Array:
        windows, values = self._arrives[among], values[among]
        ordered = np.append(values[np.lexsort((values, windows))], 0.0)
        counts = np.bincount(windows, minlength=self._size)
        place = np.cumsum(counts) - counts + np.maximum(np.ceil(q * counts).astype(int) - 1, 0)
        return np.where(counts > 0, ordered[place], 0.0)

    def mean_present(self) -> Array:
        def area_since(times: Array) -> Array:
            times = np.sort(times)
            before = times.searchsorted(self._edges)
            return before * self._edges - np.append(0, np.cumsum(times))[before]

        area = area_since(self._table["arrival"]) - area_since(self._table["departure"])
        return np.maximum(np.diff(area), 0) / np.diff(self._edges)
