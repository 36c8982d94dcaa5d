"""One long run of a model, cut into a warm-up and slices."""

import math
import warnings
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array, Seed
from course._core.errors import ModelError
from course.queues import ClosedNetwork, OpenNetwork
from course.queues._internal.measures import require_stable
from course.simulation._engine import recursions
from course.simulation._engine.engine import Engine
from course.simulation._engine.from_models import layout_of, replace_services
from course.simulation._engine.layout import Layout, Reroute
from course.simulation._engine.limits import MAX_VISITS
from course.simulation._engine.output import Output
from course.simulation._engine.progress import Progress
from course.simulation._engine.run_length import RunLength
from course.simulation.estimates import SLICES
from course.simulation.results import Simulation
from course.simulation.system import System

LONG_RUN = 1_000_000
"""Visits from which a run on the event list shows its progress; ten times that for a recursion."""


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
    reroute: Reroute | None = None,
    warmup: float = 0.1,
    warn: bool = True,
    record: bool = False,
) -> Simulation:
    """Simulate a `System`, a queue or a network, and estimate its measures with 95% intervals.

    The run stops at the time `until`, or when `customers` have arrived. Where a population
    circulates for ever, every visit counts as a customer. Measured arrival times need neither:
    the run then goes on until the last customer has left.

    The first fraction of the run, `warmup`, is thrown away, and the rest is cut into 16 batches.
    If these are too short, or the system does not settle, the estimates are marked unreliable, and
    there is a `ShortRunWarning` unless `warn` is False. `record=True` keeps every visit.

    A queue or a network can be run with other assumptions than its own:

    - `service` is a distribution that replaces the model's, mean and all. Give one for everywhere,
      or a list shaped like the measures with None for no change.
    - `reroute(station, counts)` is called when a customer is about to join a station of an open or
      closed network, with the number at each station. It returns the station to join instead.

    Arrivals, services and routes are drawn from streams of their own, so two models that are given
    one seed share their random numbers.

    >>> from course import Queue
    >>> simulate(Queue(1, 2), customers=100_000, seed=2).mean_response
    1.021 (0.9973 to 1.046)
    """
    layout = _layout(model, service, reroute)
    warmup = checks.probability(warmup, "warmup")
    if warmup == 1:
        raise ModelError("warmup is 1, the whole run, which leaves nothing to measure")
    measured = sum(times.count for times in layout.sources.values()) if not layout.population else 0
    if customers is None and until is None and 0 < measured < math.inf:
        customers = int(measured)
    ends, visits = _ends(model, layout, customers, until, np.linspace(warmup, 1, SLICES + 1))

    key = int(checks.generator(seed).integers(2**63, dtype=np.int64))
    recursion = None if record else recursions.recursion_for(layout)
    simulator = recursion(layout, key) if recursion else Engine(layout, key, ends[-1], record)
    with Progress(visits >= LONG_RUN * (10 if recursion else 1)) as progress:
        output = run(simulator, ends, progress, drain=customers == measured)
    everyone = np.arange(len(layout.classes))
    result = Simulation(model, output, RunLength(output), layout.shown, everyone)
    if warn and result.warning:
        warnings.warn(result.warning, ShortRunWarning, stacklevel=2)
    return result


def run(simulator: Any, ends: list[tuple[int, float]], progress: Progress, drain: bool) -> Output:
    """Take a simulator to the end of each slice in turn."""
    all_customers, last = ends[-1]
    for k, (customers, until) in enumerate(ends, 1):
        reached = simulator.customers >= customers or until == 0
        while not reached:
            reached = simulator.advance(customers, until)
            progress.update(max(simulator.customers / all_customers, simulator.now / last))
        if drain and k == len(ends):
            simulator.drain()
        simulator.mark()
    return simulator.finish()


def _layout(model: Any, service: Any, reroute: Reroute | None) -> Layout:
    layout = layout_of(model)
    if not layout.sources and not layout.population:
        raise ModelError("No customer ever arrives in this model, so there is nothing to simulate")
    if reroute is not None and not (
        callable(reroute) and isinstance(model, OpenNetwork | ClosedNetwork)
    ):
        raise ModelError("reroute must be a function, and needs an OpenNetwork or a ClosedNetwork")
    layout.reroute = reroute
    if service is None:
        return layout
    if isinstance(model, System):
        raise ModelError("A System takes its distributions in System(arrivals, Station(service))")
    replace_services(layout, service)
    for i, load in enumerate([] if reroute or layout.patience else layout.loads()):
        if layout.stations[i].capacity is None:
            where = f" at station {i}" if len(layout.stops) > 1 else ""
            hint = f"check the means of the distributions given{where} (SciPy's scale is a mean)"
            require_stable(load, hint)
    return layout


def _ends(
    model: Any, layout: Layout, customers: int | None, until: float | None, fractions: Array
) -> tuple[list[tuple[int, float]], float]:
    """Where each slice ends, and about how many visits the run makes.

    An end is a number of customers and a time, of which one is out of reach.
    """
    if (customers is None) == (until is None):
        raise ModelError("Say when to stop: give either customers= (how many) or until= (how long)")
    outside = sum(1 / times.mean for times in layout.sources.values())
    if not layout.population:
        pace = float(layout.flows()[np.unique(layout.shown)].sum())
    elif not isinstance(model, System):
        pace = float(np.sum(model.throughput / np.maximum(1 - model.p_block, 1e-300)))
    else:  # a first guess: the engine checks the true pace as it goes
        slowest = max(times.mean for times in [*layout.services, *layout.think.values()])
        pace = outside + 1 / (slowest or 1)
    if customers is not None:
        customers = checks.whole(customers, "customers", least=1, most=MAX_VISITS)
        visits = customers if layout.population else customers * (pace / outside)
        ends = [(round(part * customers), math.inf) for part in fractions.tolist()]
    else:
        until = checks.rate(until, "until")
        arrivals = sum(min(until / times.mean, times.count) for times in layout.sources.values())
        visits = until * pace if layout.population else arrivals * (pace / outside)
        ends = [(2**62, part * until) for part in fractions.tolist()]
    if visits > MAX_VISITS:
        raise ModelError(
            f"This run would make about {visits:.3g} visits, past the limit of {MAX_VISITS:,}: "
            "ask for fewer customers or an earlier until"
        )
    if visits / pace > (1e13 if layout.stretch == 1 else 1e11) * layout.shortest_service:
        raise ModelError(
            f"The clock would reach {visits / pace:.3g}, where the shortest service times are lost "
            "in rounding: simulate a shorter time, or bring the rates closer together"
        )
    checks.whole(sum(layout.population.values()), "A simulated population", most=1_000_000)
    return ends, visits
