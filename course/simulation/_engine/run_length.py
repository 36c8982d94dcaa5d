"""Whether the intervals of a run of `simulate` can be trusted, station by station."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from course._core.checks import Array
from course.simulation import precision
from course.simulation._engine import rare_events
from course.simulation._engine.limits import MAX_VISITS
from course.simulation._engine.meters import Totals
from course.simulation._engine.output import Output
from course.simulation._engine.times import Times
from course.simulation.estimates import SLICES

_LOAD_IS_KNOWN = {
    *("classes", "stations", "entries", "routing", "population", "think", "finite_source"),
    *("capacity", "discipline", "speeds", "ties"),
}
"""With no other features than these, the traffic equations give each station's load."""

_PASSING = ("ps", "las", "srpt", "preemptive_lifo")


class RunLength:
    """`lacking[node]` is how many times longer the run must be; inf if no length will do.

    `wider[node]` is the factor on the half-width of its intervals.
    """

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
        # Losses thin the flows to the stations downstream.
        lossless = len(layout.stops) == 1 or np.isinf(self._room).all()
        by_load = lossless and layout.features <= _LOAD_IS_KNOWN
        lacking = self._by_load() if by_load else self._by_run()
        self.wider = np.resize(1 if by_load else precision.widening(lacking), meter.nodes)
        streams = [*layout.services, *layout.sources.values()]
        if not self.warning and any(times.scv == math.inf for times in streams):
            self.warning = (
                "A distribution has infinite variance, so no length of run gives honest intervals"
            )
        lacking = np.resize(lacking + (math.inf if self.warning else 0), meter.nodes)
        self._rare = self._by_rare_events(lacking)
        self.lacking = np.maximum(lacking, self._rare)

    def too_short(self) -> str:
        most = self.lacking.max()
        if self._rare.max() == most == math.inf:
            return (
                "The queue depends on long services or bursts of arrivals that are so rare that no "
                "length of run gives honest intervals"
            )
        why = "the queue is slow to forget its past or few customers came"
        if self._rare.max() == most > 1:
            why = "the queue depends on rare long services or bursts of arrivals"
        factor = 10 ** math.ceil(math.log10(min(max(most, 10), 1e18)))
        return (
            f"The run is too short for honest intervals, as {why}: try one {factor:,} times as long"
        )

    @cached_property
    def _totals(self) -> Totals:
        return self._output.visits.totals(self._by_stop)

    @cached_property
    def _came(self) -> Array:
        """How many were admitted at each node."""
        return self._output.visits.admitted()

    @cached_property
    def _bursty(self) -> list[tuple[Times, Any]]:
        """Each source that is more variable than Poisson's, with a mask of the stops it feeds."""
        layout = self._layout
        return [
            (times, layout.by_stop(layout.reached([node])) > 0)
            for node, times in layout.sources.items()
            if times.scv > 1 or times.bursts.size
        ]

    def _variability(self, flows: Array) -> Array:
        """c_a² + c_s² at each stop. Of several sources, the most variable stands for all."""
        layout = self._layout
        means, scvs = np.transpose([(t.mean, min(t.scv, 1e30)) for t in layout.services])
        rate, work = layout.by_stop(flows), layout.by_stop(flows * means)
        second = rate * layout.by_stop(flows * means**2 * (1 + scvs))
        arrivals: Any = 1
        if len(layout.stations) == len(layout.classes) == len(layout.sources) == 1:
            arrivals = min(next(iter(layout.sources.values())).scv, 1)
        for times, fed in self._bursty:
            arrivals = np.maximum(arrivals, min(times.scv, 1e30) * fed)
        return np.where(work > 0, arrivals + second / np.where(work > 0, work, 1) ** 2 - 1, 0)

    def _by_load(self) -> Array:
        layout, times = self._layout, self._output.visits.times
        flows, loads = layout.flows(), layout.loads()
        if (over := np.flatnonzero((loads >= 1 - 1e-15) & np.isinf(self._room))).size:
            self._overloaded(over[0], f"has load {loads[over[0]]:.4g}, so its queue grows")
        customers = layout.by_stop(flows) * (times[-1] - times[0])
        return precision.shortfall(loads, self._variability(flows), self._room, customers)

    def _by_run(self) -> Array:
        layout, totals = self._layout, self._totals
        if not layout.sources:
            return np.zeros(len(layout.stops))
        at_end = self._output.visits.present(self._by_stop)
        growing = precision.keeps_growing(totals, at_end) & np.isinf(self._room)
        if growing.any():
            i = int(np.argmax(at_end * growing))
            self._overloaded(i, f"ends with {at_end[i]:,.0f} customers, and its queue still grows")
        busy, there = server_times(self._output, self._by_stop, totals)
        room = self._room.copy()
        for node, patience in layout.patience.items():
            # The line is renewed within a mean patience, as a queue with this much room would be.
            i = node % len(room)
            rate = totals.admitted[:, i].sum() / max(totals.elapsed[:, i].sum(), 1e-300)
            room[i] = min(room[i], 3 * math.sqrt(rate * patience.mean / 2))
        variability = self._variability(self._came)
        return precision.measured_shortfall(totals, busy, there, variability, room)

    def _by_rare_events(self, lacking: Array) -> Array:
        """For each node, the factor that the rare events there or upstream ask for; or 0."""
        layout, needed = self._layout, np.zeros(len(lacking))
        exponential = all(times.distribution is None for times in layout.services)
        if exponential and len(layout.classes) == 1 and not (self._bursty or self._output.setups):
            return needed
        busy, there = server_times(self._output, self._by_stop, self._totals)
        loads = busy.sum(axis=0) / np.maximum(there.sum(axis=0), 1e-300)
        population = sum(layout.population.values())
        for i in layout.stations:
            nodes = self._by_stop[i]
            if lacking[i] <= 1 and (customers := self._came[nodes].sum()) >= 2 * SLICES:
                room = min(self._room[i], math.inf if layout.sources else population)
                reach = max(min(1 / max(1 - loads[i], 1e-9), room / 3), 1)
                counts, areas = self._events(i, loads[i], room, reach)
                if factor := rare_events.shortfall(counts, areas, reach, MAX_VISITS / customers):
                    needed = np.maximum(needed, np.where(layout.reached(nodes), factor, 0))
        return needed

    def _events(self, i: int, load: float, room: float, reach: float) -> tuple[Array, Array]:
        """How often the run has each size of service, setup and burst at a stop, and its area."""
        layout, station = self._layout, self._layout.stations[i]
        came, services = self._came[self._by_stop[i]], layout.services[i :: len(layout.stops)]
        mean = came @ [times.mean for times in services] / came.sum() or 1.0
        drawn = list(zip(came, services))
        if i in self._output.setups:
            drawn.append((self._output.setups[i], station._setup))
        counts, sizes = np.hstack([times.sizes * [[n], [times.mean / mean]] for n, times in drawn])
        # A long service builds no queue where others can pass it, and only a short one where the
        # room is small. Its area then grows with its length alone.
        passed = station.discipline in _PASSING or (
            not station._varies and station.servers * (1 - load) >= 3
        )
        areas = sizes * np.minimum(sizes, reach**2 + (0 if passed else room))
        duration = self._totals.elapsed[:, i].sum()
        for times, fed in self._bursty:
            if fed[i] and times.bursts.size:
                brought = duration / times.mean
                counts = np.append(counts, times.bursts[0] * brought)
                areas = np.append(areas, (times.bursts[1] * min(came.sum() / brought, 1)) ** 2)
        return counts, areas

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
