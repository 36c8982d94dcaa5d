"""Whether the intervals of a run of `simulate` can be trusted, station by station."""

import math
from typing import Any

import numpy as np

from course._core.checks import Array
from course.simulation import precision
from course.simulation._engine.meters import Totals
from course.simulation._engine.output import Output

_LOAD_IS_KNOWN = {
    *("classes", "stations", "entries", "routing", "population", "think", "finite_source"),
    *("capacity", "discipline", "speeds", "ties"),
}
"""With no other features than these, the traffic equations give each station's load."""


class RunLength:
    """`lacking[node]` is how many times longer the run must be; inf if no length will do."""

    def __init__(self, output: Output) -> None:
        layout, meter = output.layout, output.visits
        self._output, self._layout = output, layout
        self._by_stop = np.arange(meter.nodes).reshape(-1, len(layout.stops)).T
        self._room = np.full(len(layout.stops), math.inf)
        for i, station in layout.stations.items():
            if station.capacity:
                self._room[i] = max(
                    station.capacity - (0 if station._varies else station.servers), 0
                )
        self.warning: str | None = None
        is_measured = not layout.features() <= _LOAD_IS_KNOWN
        lacking = self._by_run() if is_measured else self._by_load()
        # Seeded runs with `reroute` are promised the intervals that they have always had.
        self.widens = is_measured and layout.reroute is None
        streams = [*layout.services, *layout.sources.values()]
        if not self.warning and any(times.scv == math.inf for times in streams):
            self.warning = (
                "A distribution has infinite variance, so no length of run gives honest intervals"
            )
        self.lacking = np.resize(lacking + (math.inf if self.warning else 0), meter.nodes)

    def too_short(self) -> str:
        factor = 10 ** math.ceil(math.log10(min(max(self.lacking.max(), 10), 1e18)))
        return (
            "The run is too short for honest intervals, as the queue is slow to forget its "
            f"past or few customers came: try one {factor:,} times as long"
        )

    def _variability(self, flows: Array) -> Array:
        """c_a² + c_s² at each stop."""
        layout = self._layout
        means, scvs = np.transpose([(t.mean, min(t.scv, 1e30)) for t in layout.services])
        rate, work = layout.by_stop(flows), layout.by_stop(flows * means)
        second = rate * layout.by_stop(flows * means**2 * (1 + scvs))
        lone = len(layout.stations) == len(layout.classes) == len(layout.sources) == 1
        arrivals = min(next(iter(layout.sources.values())).scv, 1e30) if lone else 1
        return np.where(work > 0, arrivals + second / np.where(work > 0, work, 1) ** 2 - 1, 0)

    def _by_load(self) -> Array:
        layout, times = self._layout, self._output.visits.times
        flows, loads = layout.flows(), layout.loads()
        # Losses thin the flows to the stations downstream.
        exact = len(layout.stops) == 1 or np.isinf(self._room).all()
        if not exact:
            return self._by_run()
        if (over := np.flatnonzero((loads >= 1 - 1e-15) & np.isinf(self._room))).size:
            self._overloaded(over[0], f"has load {loads[over[0]]:.4g}, so its queue grows")
        customers = layout.by_stop(flows) * (times[-1] - times[0])
        return precision.shortfall(loads, self._variability(flows), self._room, customers)

    def _by_run(self) -> Array:
        layout, meter = self._layout, self._output.visits
        if not layout.sources:
            return np.zeros(len(layout.stops))
        totals, at_end = meter.totals(self._by_stop), meter.present(self._by_stop)
        growing = precision.keeps_growing(totals, at_end) & np.isinf(self._room)
        if growing.any():
            i = int(np.argmax(at_end * growing))
            self._overloaded(i, f"ends with {at_end[i]:,.0f} customers, and its queue still grows")
        busy, there = server_times(self._output, self._by_stop, totals)
        came = meter.totals(np.arange(meter.nodes)[:, None]).admitted.sum(axis=0)
        room = self._room.copy()
        for node, patience in layout.patience.items():
            # The line is renewed within a mean patience, as a queue with this much room would be.
            i = node % len(room)
            rate = totals.admitted[:, i].sum() / max(totals.elapsed[:, i].sum(), 1e-300)
            room[i] = min(room[i], 3 * math.sqrt(rate * patience.mean / 2))
        return precision.measured_shortfall(totals, busy, there, self._variability(came), room)

    def _overloaded(self, stop: int, how: str) -> None:
        name = repr(self._layout.names[stop]) if len(self._layout.stops) > 1 else "the station"
        self.warning = (
            f"The system does not settle: {name} {how}. The measures describe this run only, "
            "and no long-run average"
        )


def server_times(output: Output, nodes: Any, totals: Totals) -> tuple[Array, Array]:
    """For each slice, how long servers were busy with these nodes, and were there."""
    layout, meter = output.layout, output.visits
    stops = nodes[..., 0] % len(layout.stops)
    servers = layout.servers()[stops]
    busy = totals.service_area.copy()
    there = np.where(np.isinf(servers), math.inf, totals.elapsed * np.minimum(servers, 1e18))
    for i, times in output.server_times.items():
        if math.isinf(times[-1][0]):
            continue
        shape = (-1, *[1] * stops.ndim)
        all_there, all_busy = (x.reshape(shape) for x in np.diff(times, axis=0).T)
        everyone = meter.totals(np.arange(i, meter.nodes, len(layout.stops))).service_area
        part = totals.service_area / np.maximum(everyone.reshape(shape), 1e-300)
        busy = np.where(stops == i, all_busy * np.minimum(part, 1), busy)
        there = np.where(stops == i, all_there, there)
    return busy, there
