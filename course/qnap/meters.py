"""What a simulation measures at a station, and the row of the table that comes of it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from course._core.checks import Array
from course.qnap.report import Row
from course.simulation.estimates import BATCHES, half_width, looks_independent


class Meter:
    """Totals for one class at one station, slice by slice of the run."""

    __slots__ = (
        "area",
        "busy",
        "departures",
        "level",
        "response",
        "service",
        "since",
        "slices",
        "spent",
    )

    def __init__(self, now: float = 0.0, empty_slices: int = 0, empty_time: float = 0.0) -> None:
        self.level, self.since = 0, now
        self.slices = [(0.0,) * 5] * empty_slices
        self.spent: dict[int, float] = defaultdict(float, {0: empty_time})
        """The time spent with each number of customers."""
        self._clear()

    def _clear(self) -> None:
        self.area = self.busy = self.service = self.response = self.departures = 0.0

    def change(self, now: float, by: int) -> None:
        elapsed, self.since = now - self.since, now
        self.area += self.level * elapsed
        self.spent[self.level] += elapsed
        self.level += by

    def close_slice(self, now: float, *, keep: bool) -> None:
        self.change(now, 0)
        if keep:
            self.slices.append((self.area, self.busy, self.service, self.response, self.departures))
        else:
            self.spent.clear()
        self._clear()


def row_of(meters: Sequence[Meter], spent: dict[int, float], span: float, servers: float) -> Row:
    """The results of these classes together. Intervals need a run that was cut into slices."""
    slices = np.sum([meter.slices for meter in meters] or [[(0.0,) * 5]], axis=0)
    area, busy, service, response, departures = slices.T
    time = np.full(len(slices), span / len(slices))
    ratios = {
        "mean_service": (service, departures),
        "utilization": (busy / (servers or np.inf), time),
        "mean_in_system": (area, time),
        "mean_response": (response, departures),
        "throughput": (departures, time),
    }
    values = {name: float(x.sum() / y.sum()) if y.any() else 0.0 for name, (x, y) in ratios.items()}
    margins = {}
    if len(slices) > 1:
        margins = {name: _margin(x, y, values[name]) for name, (x, y) in ratios.items()}
    return Row(
        **values,
        departures=int(departures.sum()),
        _chance=lambda n: spent.get(n, 0.0) / span,
        _margins=margins,
        _reliable=len(slices) == 1 or bool(looks_independent(area) and departures.sum() >= 100),
    )


def _margin(x: Array, y: Array, ratio: float) -> float:
    """Half the 95% interval of Σx / Σy, from how far each batch's x is from ratio × y."""
    if not y.any():
        return 0.0
    errors = (x - ratio * y).reshape(BATCHES, -1).sum(axis=1)
    margin = float(half_width(errors) * BATCHES / y.sum())
    return margin if margin > 1e-9 * abs(ratio) else 0.0
