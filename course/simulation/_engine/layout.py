"""Every model that can be simulated, in the numbered form that the simulators read."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np

from course._core.checks import Array
from course.queues._internal.network import open_flows, reachable
from course.simulation._engine.times import Rng, Times, one_by_one
from course.simulation.parts import Dispatch, Fork, Retry, Station

Reroute: TypeAlias = Callable[[int, tuple[int, ...]], int]
OUT = -1
STREAMS = ("arrivals", "service", "routing", "choices", "patience", "setup", "think", "backoff")
"""Each node has a generator for each, so that changing one part leaves the others' draws alone."""

ROUNDING = 1e-12
"""Where events can coincide, times closer than this fraction of the clock are one instant."""

_PLAIN_STATION, _PLAIN_DISPATCH = Station(1), Dispatch(["any"], "random")


@dataclass
class Layout:
    """Stops, and the nodes that customers move between: one for each class at each stop.

    Node k belongs to stop k % len(stops) and to class k // len(stops). `shown` picks, out of all
    the nodes, those that the model's measures describe: those along its last axis are summed.
    """

    names: Sequence[str]
    stops: Sequence[Station | Dispatch | Fork]
    services: list[Times]
    routing: Array
    shown: Any
    sources: dict[int, Times] = field(default_factory=dict)
    population: dict[int, int] = field(default_factory=dict)
    think: dict[int, Times] = field(default_factory=dict)
    classes: Sequence[str] = ("",)
    patience: dict[int, Times] = field(default_factory=dict)
    speeds: dict[int, list[float]] = field(default_factory=dict)
    retry: Retry | None = None
    reroute: Reroute | None = None
    slots: Times | None = None
    """Where time is slotted and several can leave at once: how many may in each slot."""
    finite_source: bool = False
    """The second stop holds idle sources, to which a customer who is turned away returns."""

    @cached_property
    def stations(self) -> dict[int, Station]:
        return {i: stop for i, stop in enumerate(self.stops) if isinstance(stop, Station)}

    @cached_property
    def targets(self) -> dict[int, list[int]]:
        """The stops to which each dispatcher and fork sends."""
        index = {name: i for i, name in enumerate(self.names)}
        return {
            i: [index[name] for name in stop.targets]
            for i, stop in enumerate(self.stops)
            if not isinstance(stop, Station)
        }

    @cached_property
    def features(self) -> set[str]:
        """All that goes beyond one class of endless arrivals at one plain station.

        Fields are found by looking at the parts, so a new one is a feature without being listed.
        """
        found = {"classes"} if len(self.classes) > 1 else set()
        for stop in self.stops:
            plain = _PLAIN_STATION if isinstance(stop, Station) else _PLAIN_DISPATCH
            if not isinstance(stop, Station):
                found.add(type(stop).__name__.lower())
            for name in stop.__dataclass_fields__.keys() - {"service", "servers", "targets"}:
                ours, usual = getattr(stop, name), getattr(plain, name, None)
                if ours is not None and not (isinstance(ours, str) and ours == usual):
                    found.add(name)
        basic = {"names", "stops", "services", "routing", "shown", "sources", "classes"}
        found |= {name for name in self.__dataclass_fields__.keys() - basic if getattr(self, name)}
        streams = [*self.sources.values(), *self.services, *self.patience.values()]
        found |= {times.kind for times in streams} - {"endless"}
        flags = {
            "staffing": any(station._varies for station in self.stations.values()),
            "stations": len(self.stations) > 1,
            "entries": len(self.sources) > 1,
            "routing": self.routing.any(),
        }
        found |= {name for name, present in flags.items() if present}
        # Continuous arrivals that make one visit each never meet at one instant.
        can_tie = (
            found & {"staffing", "refresh", "retry", "fork", "batch"}
            or any(times.discrete for times in [*self.sources.values(), *self.think.values()])
            or (found & {"routing", "population"} and any(times.discrete for times in streams))
        )
        return found | ({"ties"} if can_tie else set())

    @cached_property
    def stretch(self) -> float:
        """A time that is at most this multiple of an earlier one is the same instant."""
        return 1 + ROUNDING * ("ties" in self.features)

    @cached_property
    def shortest_service(self) -> float:
        """The least of the mean service times."""
        return min((times.mean for times in self.services if times.mean), default=1.0)

    def comparable(self, work: float) -> float:
        """An amount of work, so coarsely that amounts which differ only by rounding are equal."""
        return work if self.stretch == 1 else round(2**16 * work / self.shortest_service)

    def rng(self, key: int, stream: str, node: int) -> Rng:
        return np.random.default_rng([key, STREAMS.index(stream), node])

    def arrivals(self, node: int, key: int, until: float = math.inf) -> Iterator[Array]:
        """Blocks of the times of arrivals from outside."""
        return self.sources[node].clock_times(self.rng(key, "arrivals", node), until)

    def work(self, node: int, key: int) -> Iterator[Array]:
        """Blocks of service times."""
        return self.services[node].blocks(self.rng(key, "service", node), math.inf)

    def routes(self, node: int, key: int) -> Iterator[int]:
        """The next node, or OUT, of each customer who comes to a node."""
        targets = np.flatnonzero(self.routing[node])
        edges = np.cumsum(self.routing[node, targets])
        if targets.size and edges[-1] > 1 - 2e-9:
            edges[-1] = 1
        choices = np.append(targets, OUT)
        if not targets.size or edges[0] == 1:
            return repeat(int(choices[0]))
        rng, sizes = self.rng(key, "routing", node), chain([2**10], repeat(2**12))
        return one_by_one(choices[edges.searchsorted(rng.random(n), "right")] for n in sizes)

    def visits(self, node: int, key: int) -> Iterator[tuple[float, int]]:
        """For each customer who comes to a node, the service time and the next node."""
        return zip(one_by_one(self.work(node, key)), self.routes(node, key))

    def links(self, *, copies: bool) -> Array:
        """The routing, with dispatchers splitting evenly, and with forks' copies if asked for."""
        links, size = self.routing.copy(), len(self.stops)
        for i, targets in self.targets.items():
            stop = self.stops[i]
            sent = (stop.choices or len(targets)) * copies if isinstance(stop, Fork) else 1
            for first in range(0, len(links), size):
                np.add.at(links[first + i], np.add(first, targets), sent / len(targets))
        return links

    def reached(self, nodes: Any) -> Any:
        """A mask of the nodes to which customers and their copies can get from these."""
        return reachable(self.links(copies=True), np.isin(np.arange(len(self.services)), [*nodes]))

    def flows(self) -> Array:
        """The rate at which customers from outside reach each node, if none is lost or retries."""
        nodes = range(len(self.services))
        rates = np.array([1 / self.sources[k].mean if k in self.sources else 0.0 for k in nodes])
        if not self.routing.any() and not self.targets:
            return rates
        if not self.targets:
            return open_flows(rates, self.routing, [f"station {k}" for k in nodes])
        used = self.reached(self.sources)
        inner = self.links(copies=True)[np.ix_(used, used)]
        rates[used] = np.linalg.solve(np.eye(len(inner)) - inner.T, rates[used])
        return rates

    def by_stop(self, values: Array) -> Array:
        """Sums over the classes of a value for each node."""
        return values.reshape(-1, len(self.stops)).sum(axis=0)

    def servers(self) -> Array:
        """At each stop: inf where it is no station, or the number varies."""
        fixed = {i: s.servers for i, s in self.stations.items() if not s._varies}
        return np.array([fixed.get(i, math.inf) for i in range(len(self.stops))], dtype=float)

    def loads(self) -> Array:
        """The load that the flows put on each stop, as a fraction of what it can do."""
        work = self.by_stop(self.flows() * [times.mean for times in self.services])
        return work / [self.speeds.get(i, [c])[-1] for i, c in enumerate(self.servers())]

    def circulating(self) -> Any:
        """A mask of the nodes that a population passes without ever being sent out."""
        if not self.population:
            return np.zeros(len(self.services), bool)
        links = self.links(copies=False)
        leaves = reachable(links.T, links.sum(axis=1) < 1 - 2e-9)
        return self.reached(k for k in self.population if not leaves[k])

    def counted(self) -> list[bool]:
        """The nodes at which every arrival counts as a customer, because no one enters anew."""
        shown = np.isin(np.arange(len(self.services)), self.shown)
        return (shown & self.circulating().any()).tolist()

    def one_visit_each(self) -> bool:
        """Whether a customer's whole time in the model is one visit to one station."""
        forks = any(isinstance(stop, Fork) for stop in self.stops)
        return self.finite_source or not (self.routing.any() or forks or self.retry)
