"""One long run of a queue or a network, cut into a warm-up and slices."""

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array, Seed
from course._core.errors import ModelError
from course.queues import ClosedNetwork, OpenNetwork
from course.queues.measures import require_stable
from course.queues.stations import Network
from course.simulation.estimates import SLICES
from course.simulation.events import Events, Reroute
from course.simulation.fifo import FifoNetwork, LoneQueue
from course.simulation.layout import Layout, Times, layout_of, times_of
from course.simulation.results import Simulation
from course.simulation.totals import Engine

MAX_VISITS = 10**9


class ShortRunWarning(UserWarning):
    """A simulation's intervals cannot be trusted."""

    __module__ = "course"


def simulate(
    model: Any,
    customers: int | None = None,
    *,
    until: float | None = None,
    seed: Seed = None,
    service: Any = None,
    interarrival: Any = None,
    reroute: Reroute | None = None,
    warmup: float = 0.1,
    warn: bool = True,
) -> Simulation:
    """Simulate any queue or network, and estimate its measures with 95% intervals.

    The run stops at the time `until`, or when `customers` have arrived. With a closed population,
    every visit counts as a customer. The first share of the run, `warmup`, is thrown away, and the
    rest is cut into 16 batches. If the load or the run itself shows these to be too short, the
    estimates are marked unreliable, and there is a `ShortRunWarning` unless `warn` is False.

    To go where the formulas cannot, replace the model's assumptions:

    - `service` and `interarrival` are laws of times that stand in for the model's own, mean and
      all. Give one law for everywhere, {station: law}, or a list shaped like the measures with
      None for no change. With a finite population, `interarrival` is a source's idle time.
    - `reroute(station, counts)` is called when a customer is about to join a station of an open or
      closed network, with the number at each station. It returns the station to join instead.

    Arrivals, services and routes are drawn from streams of their own, so two models that are given
    one seed share their random numbers.

    >>> from course import Queue
    >>> simulate(Queue(1, 2), customers=100_000, seed=2).mean_response
    1.021 (0.9973 to 1.046)
    """
    layout = layout_of(model)
    if not layout.sources and not layout.population:
        raise ModelError("No customer ever arrives in this model, so there is nothing to simulate")
    if service is not None or interarrival is not None:
        _replace_laws(layout, model, service, interarrival)
        if reroute is None:
            _require_stable(layout)
    if reroute is not None and not (
        callable(reroute) and isinstance(model, OpenNetwork | ClosedNetwork)
    ):
        raise ModelError("reroute must be a function, and needs an OpenNetwork or a ClosedNetwork")
    warmup = checks.probability(warmup, "warmup")
    if warmup == 1:
        raise ModelError("warmup is 1, the whole run, which leaves nothing to measure")
    stops = _stops(model, layout, customers, until, np.linspace(warmup, 1, SLICES + 1))

    key = int(checks.generator(seed).integers(2**63, dtype=np.int64))
    result = Simulation(model, layout, *_run(_engine(layout, key, reroute), stops), bool(reroute))
    if warn and result.warning:
        warnings.warn(result.warning, ShortRunWarning, stacklevel=2)
    return result


def _engine(layout: Layout, key: int, reroute: Reroute | None) -> Engine:
    """The fastest simulator that can run this layout."""
    one_class = len(layout.services) == len(layout.stations)
    if one_class and not reroute and all(station.order == "fifo" for station in layout.stations):
        if len(layout.stations) == 1 and not layout.routing.any():
            return LoneQueue(layout, key)
        if all(station.capacity is None for station in layout.stations):
            return FifoNetwork(layout, key)
    return Events(layout, key, reroute)


def _run(engine: Engine, stops: list[tuple[int, float]]) -> tuple[Array, Array]:
    """The time and the totals at each stop."""
    arrived, times = 0, []
    for customers, until in stops:
        while arrived < customers and engine.now < until:
            arrived += engine.advance(customers - arrived, until)
        times.append(engine.now)
        engine.mark()
    return np.array(times), engine.totals()


def _stops(
    model: Any, layout: Layout, customers: int | None, until: float | None, shares: Array
) -> list[tuple[int, float]]:
    """Where each slice ends, as a number of customers and a time, of which one is out of reach."""
    if (customers is None) == (until is None):
        raise ModelError("Say when to stop: give either customers= (how many) or until= (how long)")
    outside = sum(1 / gaps.mean for gaps in layout.sources.values())
    if layout.population:
        pace = float(np.sum(model.throughput / np.maximum(1 - model.p_block, 1e-300)))
    else:
        pace = float(layout.flows().sum())
    if customers is not None:
        customers = checks.whole(customers, "customers", least=1, most=MAX_VISITS)
        visits = customers if layout.population else customers * (pace / outside)
        stops = [(round(share * customers), math.inf) for share in shares.tolist()]
    else:
        until = checks.rate(until, "until")
        visits = until * pace
        stops = [(2**62, share * until) for share in shares.tolist()]
    if visits > MAX_VISITS:
        raise ModelError(
            f"This run would make about {visits:.3g} visits, past the limit of {MAX_VISITS:,}: "
            "ask for fewer customers or an earlier until"
        )
    if visits / pace > 1e13 * min(times.mean for times in layout.services if times.mean):
        raise ModelError(
            f"The clock would reach {visits / pace:.3g}, where the shortest service times are lost "
            "in rounding: simulate a shorter time, or bring the rates closer together"
        )
    checks.whole(sum(layout.population.values()), "A simulated population", most=1_000_000)
    return stops


def _require_stable(layout: Layout) -> None:
    for i, (station, load) in enumerate(zip(layout.stations, layout.loads())):
        if station.capacity is None:
            where = f" at station {i}" if len(layout.stations) > 1 else ""
            require_stable(
                load,
                f"check the means of the laws given to simulate{where} (SciPy's scale is a mean)",
            )


def _replace_laws(layout: Layout, model: Any, service: Any, interarrival: Any) -> None:
    for node, times in _by_node(service, "service", layout, model).items():
        layout.services[node] = times
    for node, times in _by_node(interarrival, "interarrival", layout, model).items():
        if node in layout.sources:
            layout.sources[node] = times
        elif layout.population and not isinstance(model, Network):
            layout.services[1] = times
        elif not (layout.sources and hasattr(interarrival, "rvs")):
            raise ModelError(f"interarrival is given for station {node}, where no one enters")


def _by_node(laws: Any, name: str, layout: Layout, model: Any) -> dict[int, Times]:
    """The laws that replace the model's, for the nodes that have one."""
    shown = np.asarray(layout.shown)
    if laws is None:
        return {}
    if isinstance(laws, Mapping) and isinstance(model, Network):
        return {
            int(node): times_of(law, f"{name}[{station!r}]")
            for station, law in laws.items()
            for node in shown[..., model._index(station)].flat
        }
    if not isinstance(laws, Sequence) or isinstance(laws, str) or not shown.ndim:
        return dict.fromkeys(shown.ravel().tolist(), times_of(laws, name))
    grid = np.array(laws, dtype=object)
    if grid.shape != shown.shape:
        raise ModelError(f"{name} has shape {grid.shape}, but the model needs {shown.shape}")
    return {k: times_of(law, f"{name}[{k}]") for k, law in enumerate(grid.flat) if law is not None}
