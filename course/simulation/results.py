"""`Simulation`: the estimates from one run."""

import math
from typing import Any

import numpy as np

from course._core import checks
from course._core.display import Table
from course._core.errors import ModelError
from course.queues._internal.measures import MEASURES, Frozen
from course.simulation._engine.meters import Totals
from course.simulation._engine.output import Output
from course.simulation._engine.run_length import RunLength, server_times
from course.simulation.estimates import Estimate
from course.simulation.percentiles import SimulatedTime
from course.simulation.precision import looks_settled, ratio, station_ratios
from course.simulation.record import Columns, RunRecord, Windows
from course.simulation.system import System, unknown

_OF_CUSTOMERS = ("goodput", "p_fail", "mean_total_response", "total_response")


class Simulation(Frozen):
    """What `simulate` found. Each measure is an `Estimate`, which is an array over the stations.

    `run[station]`, `run[class]` and `run[station, class]` have the same measures for a part.
    `wait` and `response` are for one visit, of those who were served or abandoned. A customer
    who is blocked counts as in service.

    `total_response` runs from entering the system to leaving it, for those who leave served;
    `goodput` is their rate, and `p_fail` the fraction of customers who leave unserved.

    `warning` says why the intervals cannot be trusted, and is None if they can. `duration` is the
    time measured, after the warm-up.
    """

    utilization: Estimate
    throughput: Estimate
    arrival_rate: Estimate
    p_wait: Estimate
    p_block: Estimate
    p_abandon: Estimate
    mean_in_queue: Estimate
    mean_in_system: Estimate
    mean_wait: Estimate
    mean_service: Estimate
    mean_response: Estimate
    mean_servers: Estimate
    wait: SimulatedTime
    response: SimulatedTime
    goodput: Estimate
    p_fail: Estimate
    mean_total_response: Estimate
    total_response: SimulatedTime
    duration: float
    warning: str | None

    def __init__(
        self, model: Any, output: Output, length: RunLength, nodes: Any, classes: Any
    ) -> None:
        """The model, what its run left, and the nodes and classes that this object describes."""
        meter = output.visits
        self._set(_model=model, _output=output, _length=length, _nodes=nodes, _classes=classes)
        self._set(duration=float(meter.times[-1] - meter.times[0]), _ratios={})
        totals, lacking = meter.totals(nodes), length.lacking[nodes].max(axis=-1)
        layout = output.layout
        idle = ~totals.admitted.any(axis=0)
        if idle.any():
            idle &= ~layout.reached([*layout.sources, *layout.population])[nodes].any(axis=-1)
        settled = (looks_settled(totals) | idle) & (lacking <= 1)
        busy, there = server_times(output, nodes, totals)
        known, wider = self._known(idle), length.wider[nodes].max(axis=-1)
        for name, (top, bottom, fraction) in station_ratios(totals, busy, there).items():
            self._ratios[name] = (top, bottom, fraction, known.get(name, math.nan), settled, wider)
        self._set(_there=there, _settled=settled, _lacking=lacking, _totals=totals)
        self._set(warning=length.warning or (None if settled.all() else length.too_short()))

    def _known(self, idle: Any) -> dict[str, Any]:
        """0 for each measure that the form of the model makes 0, and NaN for the rest."""
        layout, nodes = self._output.layout, self._nodes
        stops, servers = nodes[..., 0] % len(layout.stops), layout.servers()
        room, fixed = np.full(len(servers), math.inf), np.zeros(len(servers), bool)
        for i, station in layout.stations.items():
            room[i], fixed[i] = station.capacity or math.inf, not station._varies
            fixed[i] &= not station.batch
        most = math.inf if layout.sources or layout.retry else sum(layout.population.values())
        never_waits = (fixed & (np.minimum(room, most) <= servers))[stops]
        zero = dict.fromkeys(["throughput", "arrival_rate", "mean_in_system"], idle)
        zero |= dict.fromkeys(["p_wait", "mean_in_queue", "mean_wait"], idle | never_waits)
        zero["utilization"] = idle | (fixed & np.isinf(servers))[stops]
        zero["p_block"] = idle | (room >= most)[stops]
        zero["p_abandon"] = idle | never_waits | ~np.isin(nodes, [*layout.patience]).any(axis=-1)
        known = {name: np.where(is_zero, 0.0, math.nan) for name, is_zero in zero.items()}
        if not isinstance(self._model, System) and nodes is layout.shown:
            known |= {name: getattr(self._model, name) for name in MEASURES}
        return known

    def __getattr__(self, name: str) -> Any:
        """Work out a measure when it is first asked for."""
        value: Any
        if name.startswith("_"):
            raise AttributeError(name)
        if name in self._ratios:
            value = ratio(*self._ratios[name])
        elif name in ("wait", "response"):
            mean, meter = getattr(self, f"mean_{name}"), self._output.visits
            value = SimulatedTime(meter, name, self._nodes, mean, self._lacking, False)
        elif name == "mean_servers":
            value = self._mean_servers()
        elif name in _OF_CUSTOMERS:
            self._set(**self._of_customers(name))
            return vars(self)[name]
        else:
            raise AttributeError(f"A run has no measure {name!r}")
        self._set(**{name: value})
        return value

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *Simulation.__annotations__]

    def _mean_servers(self) -> Estimate:
        endless = np.isinf(self._there).any(axis=0)
        there = np.where(endless, 1.0, self._there)
        found = ratio(there, self._totals.elapsed, False, math.nan, self._settled)
        value, low, high = (np.where(endless, math.inf, x) for x in (found.value, *found.interval))
        return Estimate(value, (low, high), found.reliable)[...]

    def _of_customers(self, name: str) -> dict[str, Any]:
        output, layout = self._output, self._output.layout
        if self._classes is None:
            raise AttributeError(f"{name} belongs to the whole run or a class, not to one station")
        if output.exits:
            meter, nodes = output.exits, self._classes
        elif layout.one_visit_each():
            meter, nodes = output.visits, self._nodes.ravel()
        else:
            raise AttributeError(f"No one leaves a closed network, so it has no {name}")
        totals: Totals = meter.totals(nodes)
        failed = totals.lost + totals.abandoned + totals.cancelled
        settled, lacking = self._settled.all(), self._lacking.max()
        can_fail = layout.features & {"capacity", "patience", "retry"}
        top, bottom = totals.served_responses, totals.served
        if hasattr(self._model, "mean_total_response") and self._nodes is layout.shown:
            # Little's law, which also counts those who are still on their way.
            top = (self._totals.queue_area + self._totals.service_area).sum(axis=1)
            bottom = self._totals.served @ np.maximum(1 - layout.routing.sum(axis=1), 0)
        wider = self._length.wider[self._nodes].max()
        mean = ratio(top, bottom, False, math.nan, settled, wider)
        return {
            "goodput": ratio(totals.served, totals.elapsed, False, math.nan, settled),
            "p_fail": ratio(
                failed, failed + totals.served, True, math.nan if can_fail else 0, settled
            ),
            "mean_total_response": mean,
            "total_response": SimulatedTime(meter, "response", nodes, mean, lacking, True),
        }

    def __getitem__(self, key: str | tuple[str, str]) -> "Simulation":
        layout, nodes, classes = self._output.layout, self._nodes, self._classes
        size = len(layout.stops)
        stations = {layout.names[i]: i for i in np.unique(nodes % size).tolist()}
        for place, name in enumerate(key if isinstance(key, tuple) else [key]):
            name = str(name)
            if name in stations and place == 0:
                nodes = nodes[nodes % size == stations[name]]
                classes = classes if len(stations) == 1 else None
            elif name and name in layout.classes:
                klass = layout.classes.index(name)
                nodes = nodes[nodes // size == klass]
                nodes = nodes[:, None] if len(nodes) > 1 else nodes
                classes = None if classes is None else np.array([klass])
            else:
                raise unknown(name, [*stations, *filter(None, layout.classes)], "station or class")
        return Simulation(self._model, self._output, self._length, nodes, classes)

    __iter__ = None

    @property
    def _record(self) -> RunRecord:
        if self._output.record is None:
            raise ModelError("This needs a record of the run: call simulate with record=True")
        return self._output.record

    @property
    def visits(self) -> Columns:
        """With `record=True`: a row for each visit to a station, from time 0 on.

        `outcome` is "served", "lost", "abandoned", "cancelled" (a copy that was no longer needed)
        or "present", in which case the times are those up to the end of the run.
        """
        return self._record.rows_at(self._record.visits, self._nodes)

    @property
    def customers(self) -> Columns:
        """With `record=True`: a row for each customer, from time 0 on; for a station, its visits.

        `outcome` is "served", "lost", "abandoned", "timed out" or "present". `wait` is the sum
        over all the customer's visits, tries and copies.
        """
        if self._classes is None or self._output.layout.finite_source:
            return self.visits
        return self._record.rows_at(self._record.customers, self._classes)

    def windows(self, width: float, q: float = 0.99) -> Columns:
        """With `record=True`: measures for each window of time, from time 0 on, without intervals.

        Rates count what happens in the window. Fractions and times are those of the customers who
        arrive in it, or 0 if there are none. `percentile` is the quantile q of the total response
        time, or for a station of its response time.
        """
        record, q = self._record, checks.probability(q, "q")
        edges = record.edges(width)
        found = Columns(start=edges[:-1])
        if self._classes is not None:
            table = self.customers
            each = Windows(table, edges)
            served, left = each.ended("served"), ~each.ended("present")
            found.update(arrival_rate=each.arrival_rate(), goodput=each.service_rate())
            found.update(p_fail=each.mean(~served, left), mean_in_system=each.mean_present())
            found.update(mean_total_response=each.mean(table["response"], served))
            found.update(percentile=each.quantile(table["response"], served, q))
        if self._nodes.ndim == 1:
            table, stop = self.visits, self._nodes[0] % len(self._output.layout.stops)
            each = Windows(table, edges)
            left, everyone = each.ended("served", "abandoned"), slice(None)
            found.update(arrival_rate=each.arrival_rate(), throughput=each.service_rate())
            found.update(p_block=each.mean(each.ended("lost"), everyone))
            found.update(p_abandon=each.mean(each.ended("abandoned"), everyone))
            found.update(mean_in_system=each.mean_present())
            found.update(mean_wait=each.mean(table["wait"], left))
            found.update(mean_response=each.mean(table["response"], left))
            found.update(mean_servers=record.mean_servers(stop, edges))
            found.setdefault("percentile", each.quantile(table["response"], left, q))
        return found

    def _table(self) -> Table:
        title = f"Simulated for a time of {self.duration:.6g}, with 95% intervals"
        title += f". {self.warning}." if self.warning else ""
        layout, shape = self._output.layout, self._nodes.shape[:-1]
        features = layout.features
        names = [*MEASURES[:4], *["p_abandon"] * ("patience" in features), *MEASURES[4:]]
        names += ["mean_servers"] * ("staffing" in features)
        if shape and "capacity" not in features:
            names.remove("p_block")
        whole = []
        if isinstance(self._model, System) and hasattr(self, "goodput") and (shape or layout.retry):
            whole = [[name, getattr(self, name)] for name in _OF_CUSTOMERS[:3]]
        if not shape:
            return Table([[name, getattr(self, name)] for name in names] + whole, title=title)
        if isinstance(self._model, System) or self._nodes is not layout.shown:
            columns = [layout.names[k % len(layout.stops)] for k in self._nodes[:, 0]]
        else:
            columns = self._model._columns()
        rows = [
            [name if k == 0 else "", columns[k], getattr(self, name)[index]]
            for name in names
            for k, index in enumerate(np.ndindex(shape))
        ]
        return Table(rows + [[name, "", value] for name, value in whole], title=title)
