"""The results of one solver: the standard table, and the same as Python values."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

from course._core.display import Table
from course._core.errors import CourseError
from course.simulation.estimates import Estimate
from course.simulation.percentiles import SimulatedTime

RowKey = str | tuple[str, str]

_COLUMNS = {
    "SERVICE": "mean_service",
    "BUSY PCT": "utilization",
    "CUST NB": "mean_in_system",
    "RESPONSE": "mean_response",
}


@dataclass(frozen=True)
class StationRow:
    """The results of a station, or of one class there. Times are for one visit."""

    mean_service: float
    utilization: float
    mean_in_system: float
    mean_response: float
    throughput: float
    departures: int | None
    """None after SOLVE."""
    _chance: Callable[[int], float] = field(repr=False, compare=False)
    _estimates: dict[str, Estimate] = field(default_factory=dict, repr=False, compare=False)
    _times: dict[str, SimulatedTime] = field(default_factory=dict, repr=False, compare=False)

    @property
    def wait(self) -> SimulatedTime:
        """The time without a server, with its percentiles. It takes SIMUL with ACCURACY."""
        return self._time("wait")

    @property
    def response(self) -> SimulatedTime:
        """The response time, with its percentiles. It takes SIMUL with ACCURACY."""
        return self._time("response")

    def _time(self, name: str) -> SimulatedTime:
        if name not in self._times:
            raise CourseError(
                "Percentiles take SIMUL with this queue in ACCURACY, and at most 2,000 queues "
                "times classes"
            )
        return self._times[name]

    @property
    def _too_short(self) -> bool:
        return bool(self._estimates) and not self._estimates["mean_in_system"].reliable

    def _margin(self, measure: str) -> float:
        estimate = self.estimate(measure)
        return estimate.half_width if estimate.half_width > 1e-9 * estimate.value else 0.0

    def chance_of(self, n: int) -> float:
        """The fraction of time for which n customers are present."""
        return self._chance(n)

    def estimate(self, measure: str) -> Estimate:
        """One of the measures by its name, with its 95% interval."""
        if measure not in self._estimates:
            raise CourseError(
                f"There is no interval for {measure!r}: it takes SIMUL with ACCURACY, and one of "
                f"{', '.join(_COLUMNS.values())} and throughput"
            )
        return self._estimates[measure]


class Report(Mapping[RowKey, StationRow]):
    """`report["CPU"]` is a station's row, and `report["CPU", "BATCH"]` that of a class there."""

    def __init__(
        self,
        title: str,
        rows: dict[RowKey, StationRow],
        shown: list[RowKey],
        marginals: dict[str, list[float]],
        notes: list[str],
    ) -> None:
        self._title, self._rows, self._shown = title, rows, shown
        self._marginals, self._notes = marginals, notes

    def __getitem__(self, key: RowKey) -> StationRow:
        if key in self._rows:
            return self._rows[key]
        for known, row in self._rows.items():
            if str(known).upper() == str(key).upper():
                return row
        raise KeyError(f"{key!r} is not one of {[k for k in self._rows if isinstance(k, str)]}")

    def __iter__(self) -> Iterator[RowKey]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def _tables(self) -> Iterator[Table]:
        simulated = any(row.departures is not None for row in self._rows.values())
        lines: list[list[Any]] = []
        for key in self._shown:
            row = self._rows[key]
            last = str(row.departures) if simulated else _figure(row.throughput)
            figures = [_figure(getattr(row, name)) for name in _COLUMNS.values()]
            lines.append([key if isinstance(key, str) else f"  ({key[1]})", *figures, last])
            if row._estimates:
                lines.append(["  +/-", *(_figure(row._margin(n)) for n in _COLUMNS.values()), ""])
        header = ["NAME", *_COLUMNS, "SERV NB" if simulated else "THRUPUT"]
        yield Table(lines, header, title=self._title)
        if self._marginals:
            columns = [list(map(_figure, chances)) for chances in self._marginals.values()]
            rows = [
                [n, *(column[n] if n < len(column) else "" for column in columns)]
                for n in range(max(map(len, columns)))
            ]
            yield Table(rows, ["n", *self._marginals], title="Fraction of time with n customers")

    def __repr__(self) -> str:
        return "\n".join(["\n\n".join(map(repr, self._tables())), *self._notes])

    def _repr_html_(self) -> str:
        tables = "".join(table._repr_html_() for table in self._tables())
        return tables.replace(">  ", ">&emsp;") + "".join(
            f"<p>{escape(n)}</p>" for n in self._notes
        )


def _figure(value: float) -> str:
    """Four significant digits, with the zeros that say so.

    >>> [_figure(x) for x in (1, 0.05, 1234.5, 0)]
    ['1.000', '0.05000', '1234', '0.000']
    """
    return f"{value:#.4g}".removesuffix(".")
