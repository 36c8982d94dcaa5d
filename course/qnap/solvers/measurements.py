"""From a simulation's meter to the rows of the standard table."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from course.qnap.report import RowKey, StationRow
from course.qnap.runtime.objects import Class
from course.qnap.solvers.station_states import Marginal, StationState
from course.simulation import precision
from course.simulation._engine.meters import Meter, Totals
from course.simulation.percentiles import SimulatedTime

_MEASURES = ("mean_service", "utilization", "mean_in_system", "mean_response", "throughput")


def rows_of(
    meter: Meter, station: StationState, classes: list[Class], *, intervals: bool, is_open: bool
) -> Iterator[tuple[RowKey, StationRow]]:
    """The station's row, and one for each class there. A closed network is judged by its run."""
    name, nodes = station.queue.name, np.array(list(station.nodes.values()))
    lacking = None
    if intervals:
        lacking = _shortfall(meter, station, nodes) if is_open else 0.0
    yield name, _row(meter, station, nodes, station.everyone, lacking)
    for klass in classes:
        node = station.nodes[klass]
        row = _row(meter, station, np.array([node]), station.marginals[node], lacking)
        yield (name, klass.name), row


def keeps_growing(meter: Meter, station: StationState) -> bool:
    totals = meter.totals(np.array(list(station.nodes.values())))
    return bool(precision.keeps_growing(totals, len(station.line)))


def _server_time(station: StationState, totals: Totals) -> Any:
    if station.servers in (0, math.inf):
        return totals.elapsed + math.inf
    return totals.elapsed * station.servers


def _shortfall(meter: Meter, station: StationState, nodes: Any) -> float:
    """A program does not state its variability: take the services seen, and Poisson arrivals."""
    totals = meter.totals(nodes)
    _, waits, responses = meter.sample[:, np.isin(meter.sample[0], nodes)]
    services = responses - waits
    scv = services.var() / services.mean() ** 2 if len(services) > 50 and services.any() else 1
    busy, there = totals.service_area, _server_time(station, totals)
    room = max(station.capacity - station.servers, 0) if station.capacity < math.inf else math.inf
    return float(precision.measured_shortfall(totals, busy, there, 1 + scv, room))


def _row(
    meter: Meter, station: StationState, nodes: Any, marginal: Marginal, lacking: float | None
) -> StationRow:
    totals, span = meter.totals(nodes), meter.times[-1] - meter.times[0]
    marginal.change(meter.times[-1], 0)
    ratios = precision.station_ratios(totals, totals.service_area, _server_time(station, totals))
    values: dict[str, Any] = {}
    for name in _MEASURES:
        top, bottom = (float(x.sum()) for x in ratios[name][:2])
        values[name] = top / bottom if bottom else 0.0
    row = StationRow(
        **values,
        departures=int(totals.served.sum()),
        _chance=lambda n: marginal.spent.get(n, 0.0) / span,
    )
    if lacking is None:
        return row
    settled = bool(precision.looks_settled(totals) and lacking <= 1)
    estimates, wider = {}, precision.widening(lacking)
    for name in (*_MEASURES, "mean_wait"):
        # What never varied, such as a source's utilization, is shown with no margin.
        tops, bottoms, fraction = ratios[name]
        found = precision.ratio(tops, bottoms, fraction, round(values.get(name, 0)), settled, wider)
        estimates[name] = replace(found, reliable=settled and found.reliable)
    times = {
        name: SimulatedTime(meter, name, nodes, estimates[f"mean_{name}"], lacking, False)
        for name in meter.histograms
    }
    return replace(row, _estimates=estimates, _times=times)
