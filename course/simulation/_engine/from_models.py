"""The queues and networks that have formulas, laid out like any other `System`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from course._core.checks import Array
from course._core.errors import ModelError
from course.queues import (
    GM1,
    MAPM1,
    MG1,
    BCMPNetwork,
    ClosedNetwork,
    OpenNetwork,
    PriorityQueue,
    ProcessorSharing,
    Queue,
    SlottedQueue,
)
from course.simulation._engine.layout import Layout
from course.simulation._engine.times import (
    Rng,
    Times,
    arrivals_of,
    exponential,
    independent,
    times_of,
)
from course.simulation.parts import Station
from course.simulation.system import System

_KINDS = {"delay": "fifo", "lifo": "preemptive_lifo"}


def layout_of(model: Any) -> Layout:
    """The stops, distributions and routes of a `System`, a queue or a network."""
    match model:
        case System():
            return replace(model._layout)
        case Queue():
            return _markovian(model)
        case MG1() | ProcessorSharing():
            order = "fifo" if isinstance(model, MG1) else "ps"
            service = times_of(model.service, "service")
            return _single(exponential(model.arrival_rate), service, discipline=order)
        case GM1():
            between = times_of(model.interarrival, "interarrival")
            return _single(between, exponential(model.service_rate))
        case MAPM1():
            return _single(arrivals_of(model.arrivals, "arrivals"), exponential(model.service_rate))
        case SlottedQueue():
            return _slotted(model)
        case PriorityQueue():
            return _priorities(model)
        case OpenNetwork() | ClosedNetwork() | BCMPNetwork():
            return _network(model)
    raise ModelError(
        "simulate takes a System, a queue or a network, such as Queue(1, 2), not a "
        + type(model).__name__
        + (": call its own simulate method" if hasattr(model, "simulate") else "")
    )


def _single(arrivals: Times, service: Times, **station: Any) -> Layout:
    stops, sources = [Station(service, **station)], {0: arrivals} if arrivals.mean else {}
    return Layout(["station"], stops, [service], np.zeros((1, 1)), np.array([0]), sources)


def _poisson_sources(rates: Array) -> dict[int, Times]:
    return {node: exponential(rate) for node, rate in enumerate(rates.flat) if rate}


def _markovian(model: Queue) -> Layout:
    """A finite population makes a loop between the queue and a delay, where the idle ones are."""
    arrivals, service = exponential(model.arrival_rate), exponential(model.service_rate)
    patience = {0: exponential(model.abandon_rate)} if model.abandon_rate else {}
    station = {"servers": model.servers, "capacity": model.capacity, "patience": patience.get(0)}
    layout = replace(_single(arrivals, service, **station), patience=patience)
    if model.population is None:
        return layout
    return replace(
        layout,
        names=["station", "idle"],
        stops=[*layout.stops, Station(arrivals, math.inf)],
        services=[service, arrivals],
        routing=np.array([[0.0, 1.0], [1.0, 0.0]]),
        sources={},
        population={1: model.population} if model.arrival_rate else {},
        finite_source=True,
    )


def _slotted(model: SlottedQueue) -> Layout:
    """Batches come at whole times, and a lone server takes a geometric number of slots.

    Whole numbers add up without rounding, so these times need not be marked as discrete.
    """
    y, p = model.arrivals, model.success
    some, offered = min(y[1:].sum(), 1), float(np.arange(len(y)) @ y)

    def interarrival(rng: Rng, n: int) -> Array:
        batches = 1 + int(n * some / offered)
        sizes = 1 + rng.choice(len(y) - 1, batches, p=y[1:] / some)
        between = np.zeros(sizes.sum())
        between[np.cumsum(sizes) - sizes] = rng.geometric(some, batches)
        return between

    slots = independent(lambda rng, n: rng.geometric(p, n).astype(float), 1 / p, 1 - p)
    arrivals = independent(interarrival, 1 / offered if offered else 0)
    if (most := len(v := model.service) - 1) == 1:
        return _single(arrivals, slots, capacity=model.capacity)
    mean = float(v @ np.arange(len(v)))
    sent = independent(lambda rng, n: rng.choice(len(v), n, p=v / v.sum()).astype(float), mean)
    servers = min(most, model.capacity or most)
    return replace(_single(arrivals, slots, servers=servers, capacity=model.capacity), slots=sent)


def _priorities(model: PriorityQueue) -> Layout:
    services = [times_of(each, "services") for each in model.services]
    size, order = len(services), "preemptive_priority" if model.preemptive else "priority"
    return Layout(
        ["station"],
        [Station(services[0], discipline=order)],
        services,
        np.zeros((size, size)),
        np.arange(size)[:, None],
        _poisson_sources(model.arrival_rates),
        classes=model._columns(),
    )


def _network(model: OpenNetwork | ClosedNetwork | BCMPNetwork) -> Layout:
    rates, size = model.service_rates, model.service_rates.size
    services = [exponential(rate) for rate in rates.flat]
    kinds = getattr(model, "kinds", ["fifo"] * size)
    stations = [
        Station(service, servers, discipline="ps" if i in model._speeds else _KINDS.get(kind, kind))
        for i, (service, kind, servers) in enumerate(zip(services, kinds, model.servers.tolist()))
    ]
    layout = Layout(
        model.names,
        stations,
        services,
        model.routing.reshape(size, size),
        np.arange(size).reshape(*rates.shape, 1),
        _poisson_sources(getattr(model, "arrival_rates", np.zeros(0))),
        classes=getattr(model, "classes", ("",)),
        speeds={i: speeds.tolist() for i, speeds in model._speeds.items()},
    )
    if isinstance(model, ClosedNetwork):
        layout.population = {int(np.flatnonzero(model.visits)[0]): model.population}
    elif isinstance(model, BCMPNetwork):
        layout.population = {k: int(n) for k, n in enumerate(model.population.flat) if n}
    return layout


def replace_services(layout: Layout, given: Any) -> None:
    """Put the distributions given to `simulate` in place of the model's own."""
    shown = layout.shown[..., 0]
    if not isinstance(given, Sequence) or isinstance(given, str) or not shown.ndim:
        by_node = dict.fromkeys(shown.ravel().tolist(), times_of(given, "service"))
    elif (grid := np.array(given, dtype=object)).shape == shown.shape:
        by_node = {
            k: times_of(x, f"service[{k}]") for k, x in enumerate(grid.flat) if x is not None
        }
    else:
        raise ModelError(f"service has shape {grid.shape}, but the model needs {shown.shape}")
    layout.services = [by_node.get(k, own) for k, own in enumerate(layout.services)]
