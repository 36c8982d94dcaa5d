"""Every model that can be simulated, described in the same few terms."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np

from course._core.checks import Array
from course._core.errors import ModelError
from course.arrivals.markovian import MAP
from course.queues import (
    GM1,
    MG1,
    BCMPNetwork,
    ClosedNetwork,
    OpenNetwork,
    PriorityQueue,
    ProcessorSharing,
    Queue,
    SlottedQueue,
)
from course.queues.durations import mean_time, second_moment
from course.queues.stations import open_flows

Rng: TypeAlias = "np.random.Generator"
OUT = -1
BLOCK = 2**15


@dataclass(frozen=True)
class Times:
    """An endless random sequence of times, in blocks, with their mean and variability c²."""

    blocks: Callable[[Rng], Iterator[Array]]
    mean: float
    scv: float = 1.0


@dataclass(frozen=True)
class Station:
    """`order` is "fifo", "lifo", "priority", "preemptive" or "ps"."""

    order: str = "fifo"
    servers: float = 1
    capacity: int | None = None
    speeds: Sequence[float] = ()


@dataclass
class Layout:
    """Stations, and the nodes that customers move between: one for each class at each station.

    Node k belongs to station k % len(stations). A customer who is turned away moves on as if
    served. `shown` picks, out of all the nodes, those that the model's measures describe.
    """

    stations: list[Station]
    services: list[Times]
    routing: Array
    sources: dict[int, Times] = field(default_factory=dict)
    population: dict[int, int] = field(default_factory=dict)
    shown: Any = 0

    def gaps(self, node: int, key: int) -> Iterator[Array]:
        """Times between arrivals from outside. Every stream is drawn apart from the others."""
        return self.sources[node].blocks(np.random.default_rng([key, 0, node]))

    def work(self, node: int, key: int) -> Iterator[Array]:
        """Service times."""
        return self.services[node].blocks(np.random.default_rng([key, 1, node]))

    def visits(self, node: int, key: int) -> Iterator[tuple[float, int]]:
        """For each customer who comes to a node, the service time and the next node or OUT."""
        rng = np.random.default_rng([key, 2, node])
        targets = np.flatnonzero(self.routing[node])
        edges = np.cumsum(self.routing[node, targets])
        if self.population and targets.size and edges[-1] > 1 - 2e-9:
            edges[-1] = 1
        choices = np.append(targets, OUT)
        return chain.from_iterable(
            zip(
                block.tolist(),
                choices[edges.searchsorted(rng.random(len(block)), "right")].tolist(),
            )
            for block in self.work(node, key)
        )

    def flows(self) -> Array:
        """The rate at which customers from outside reach each node, if none is lost or rerouted."""
        nodes = range(len(self.services))
        rates = [1 / self.sources[k].mean if k in self.sources else 0 for k in nodes]
        return open_flows(np.array(rates), self.routing, [f"station {k}" for k in nodes])

    def by_station(self, values: Array) -> Array:
        """Sums over the classes of a value for each node."""
        return values.reshape(-1, len(self.stations)).sum(axis=0)

    def loads(self) -> Array:
        """The load that those flows put on each station, as a share of what it can do."""
        work = self.by_station(self.flows() * [times.mean for times in self.services])
        return work / [s.speeds[-1] if s.speeds else s.servers for s in self.stations]

    def counted(self) -> list[bool]:
        """The nodes at which every arrival counts as a customer: none, in an open model."""
        shown = np.isin(np.arange(len(self.services)), self.shown)
        return (shown & bool(self.population)).tolist()


def independent(draw: Callable[[Rng, int], Array], mean: float, scv: float = 1.0) -> Times:
    """Times that `draw(rng, n)` gives n at a time."""
    return Times(
        lambda rng: (draw(rng, n) for n in chain([2**10, 2**12, 2**13], repeat(BLOCK))),
        mean,
        scv,
    )


def exponential(rate: float) -> Times:
    """Exponential times; a rate of 0 marks a node that no one visits."""
    mean = 1 / rate if rate else 0.0
    return independent(lambda rng, n: mean * rng.standard_exponential(n), mean)


def times_of(law: Any, name: str) -> Times:
    """Independent times from a law."""
    mean = mean_time(law, name)

    def draw(rng: Rng, n: int) -> Array:
        return np.asarray(law.rvs(size=n, random_state=rng), dtype=float)

    return independent(draw, mean, second_moment(law) / mean**2 - 1)


def layout_of(model: Any) -> Layout:
    """The stations, laws and routes of a queue or a network."""
    match model:
        case Queue(population=None):
            station = Station("fifo", model.servers, model.capacity)
            return _single(
                station, exponential(model.arrival_rate), exponential(model.service_rate)
            )
        case Queue():
            return _finite_source(model)
        case MG1() | ProcessorSharing():
            station = Station("fifo" if isinstance(model, MG1) else "ps")
            return _single(
                station, exponential(model.arrival_rate), times_of(model.service, "service")
            )
        case GM1():
            gaps = times_of(model.interarrival, "interarrival")
            return _single(Station(), gaps, exponential(model.service_rate))
        case _ if isinstance(getattr(model, "arrivals", None), MAP):
            return _single(Station(), _map_gaps(model.arrivals), exponential(model.service_rate))
        case SlottedQueue():
            return _slotted(model)
        case PriorityQueue():
            classes = len(model.services)
            return Layout(
                [Station("preemptive" if model.preemptive else "priority")],
                [times_of(law, "services") for law in model.services],
                np.zeros((classes, classes)),
                _poisson_sources(model.arrival_rates),
                shown=np.arange(classes),
            )
        case OpenNetwork() | ClosedNetwork() | BCMPNetwork():
            return _network(model)
    raise ModelError(
        f"simulate takes a queue or a network, such as Queue(1, 2), not a {type(model).__name__}"
        + (": call its own simulate method" if hasattr(model, "simulate") else "")
    )


def _single(station: Station, gaps: Times, service: Times) -> Layout:
    return Layout([station], [service], np.zeros((1, 1)), {0: gaps} if gaps.mean else {})


def _poisson_sources(rates: Array) -> dict[int, Times]:
    return {node: exponential(rate) for node, rate in enumerate(rates.flat) if rate}


def _finite_source(model: Queue) -> Layout:
    """A closed loop between the queue and a delay, where the idle sources are."""
    return Layout(
        [Station("fifo", model.servers, model.capacity), Station("fifo", math.inf)],
        [exponential(model.service_rate), exponential(model.arrival_rate)],
        np.array([[0.0, 1.0], [1.0, 0.0]]),
        population={1: model.population or 0} if model.arrival_rate else {},
    )


def _slotted(model: SlottedQueue) -> Layout:
    """Batches come at whole times, and a packet needs a geometric number of slots."""
    y, p = model.arrivals, model.success
    some, offered = min(y[1:].sum(), 1), float(np.arange(len(y)) @ y)

    def gaps(rng: Rng, n: int) -> Array:
        batches = 1 + int(n * some / offered)
        sizes = 1 + rng.choice(len(y) - 1, batches, p=y[1:] / some)
        between = np.zeros(sizes.sum())
        between[np.cumsum(sizes) - sizes] = rng.geometric(some, batches)
        return between

    slots = independent(lambda rng, n: rng.geometric(p, n).astype(float), 1 / p, 1 - p)
    arrivals = independent(gaps, 1 / offered if offered else 0)
    return _single(Station(capacity=model.capacity), arrivals, slots)


def _map_gaps(process: Any) -> Times:
    def blocks(rng: Rng) -> Iterator[Array]:
        last = 0.0
        for times, _, is_arrival in process._events(rng):
            if (arrivals := times[is_arrival]).size:
                yield np.diff(arrivals, prepend=last)
                last = arrivals[-1]

    return Times(blocks, 1 / process.rate, process.scv)


def _network(model: OpenNetwork | ClosedNetwork | BCMPNetwork) -> Layout:
    rates, size = model.service_rates, model.service_rates.size
    kinds = getattr(model, "kinds", ["fifo"] * size)
    stations = [
        Station("ps", speeds=model._speeds[i].tolist())
        if i in model._speeds
        else Station("fifo" if kind == "delay" else kind, servers)
        for i, (kind, servers) in enumerate(zip(kinds, model.servers.tolist()))
    ]
    layout = Layout(
        stations,
        [exponential(rate) for rate in rates.flat],
        model.routing.reshape(size, size),
        _poisson_sources(getattr(model, "arrival_rates", np.zeros(0))),
        shown=np.arange(size).reshape(rates.shape),
    )
    if isinstance(model, ClosedNetwork):
        layout.population = {int(np.flatnonzero(model.visits)[0]): model.population}
    elif isinstance(model, BCMPNetwork):
        layout.population = {k: int(n) for k, n in enumerate(model.population.flat) if n}
    return layout
