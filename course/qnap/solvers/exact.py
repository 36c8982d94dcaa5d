"""SOLVE. The model is read as a BCMP network, or refused with the reason why it is not one."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

import numpy as np

from course.qnap.errors import Fault, fail
from course.qnap.report import RowKey, StationRow
from course.qnap.runtime.descriptions import (
    Description,
    Route,
    anywhere,
    describe,
    routes_of,
    service_of,
)
from course.qnap.runtime.machine import Machine, Scope
from course.qnap.runtime.objects import OUT, Class, QnapCustomer, QnapQueue
from course.qnap.solvers.exact_marginals import ExactMarginal
from course.queues import BCMPNetwork
from course.queues._internal.network import reachable

MOST_PAIRS = 1_500
"""Stations times classes."""


class Visit(NamedTuple):
    """What happens to one class at one station."""

    mean: float
    law: str
    routes: list[Route]
    at: Any


def solve(machine: Machine) -> dict[RowKey, StationRow]:
    described = {queue: describe(machine, queue) for queue in machine.queues}
    visits = _explore(machine, described)
    sources = [queue for queue in described if described[queue].kind == "SOURCE"]
    inner = [pair for pair in visits if pair[0] not in sources]
    queues = list(dict.fromkeys(queue for queue, _ in inner))
    classes = list(dict.fromkeys(klass for _, klass in inner))
    nobody = StationRow(0.0, 0.0, 0.0, 0.0, 0.0, None, lambda n: float(n == 0))
    rows: dict[RowKey, StationRow] = {queue.name: nobody for queue in described}
    rows |= {(queue.name, klass.name): nobody for queue in described for klass in machine.classes}
    for queue in sources:
        mean, count = visits[queue, None].mean, described[queue].servers
        rows[queue.name] = StationRow(mean, 1.0, count, mean, count / mean, None, _always(count))
    if not inner:
        return rows
    network = _network(queues, classes, described, visits)
    for i, queue in enumerate(queues):
        means = np.array(
            [visits.get((queue, klass), Visit(0, "", [], 0)).mean for klass in classes]
        )
        law = functools.cache(functools.partial(ExactMarginal, network, i))
        rows[queue.name] = _row(network, means, slice(None), i, law)
        for r, klass in enumerate(classes):
            if klass:
                rows[queue.name, klass.name] = _row(network, means, slice(r, r + 1), i, law)
    return rows


def _always(count: float) -> Callable[[int], float]:
    return lambda n: float(n == count)


def _refuse(at: Any, reason: str) -> NoReturn:
    fail(at, f"SOLVE needs product form, but {reason}. Use SIMUL")


def _explore(
    machine: Machine, described: dict[QnapQueue, Description]
) -> dict[tuple[QnapQueue, Class | None], Visit]:
    """Follow the routes from the sources and INITs, running each service once, with no draws."""
    todo: list[tuple[QnapQueue, Class | None, Any]] = []
    for queue, description in described.items():
        if description.kind == "SOURCE":
            todo.append((queue, None, anywhere(queue, "TYPE")))
        todo += [(queue, k, anywhere(queue, "INIT")) for k, n in description.initial.items() if n]
    visits: dict[tuple[QnapQueue, Class | None], Visit] = {}
    for queue, klass, sender in todo:
        if (queue, klass) in visits:
            continue
        if len(visits) > MOST_PAIRS:
            raise Fault(f"SOLVE takes at most {MOST_PAIRS:,} stations times classes")
        if not (service := service_of(queue, klass)):
            _refuse(sender, f"customers stay in {queue}, which has no SERVICE")
        scope = Scope(QnapCustomer(0, klass), queue)
        delays: list[tuple[float, str]] = []
        machine.delays = delays
        try:
            list(service.evaluate(scope))
            routes = routes_of(scope, service)
        finally:
            machine.delays = None
        laws = " + ".join(law for mean, law in delays if mean)
        visits[queue, klass] = Visit(sum(mean for mean, _ in delays), laws, routes, service.at)
        if described[queue].kind == "SOURCE" and laws != "EXP":
            _refuse(service.at, f"the arrivals from {queue} are not Poisson: that needs one EXP")
        for onward, as_class, _ in routes:
            at = queue.parameter("TRANSIT", klass).at
            if onward is not OUT and described[onward].kind != "SERVER":
                fail(at, f"{onward} is a {described[onward].kind}, so nobody can be sent to it")
            todo += [(onward, as_class, at)] * (onward is not OUT)
    return visits


def _kind(queue: QnapQueue, description: Description, visits: list[Visit]) -> str:
    if description.capacity < math.inf:
        _refuse(anywhere(queue, "CAPACITY"), f"{queue} turns customers away when it is full")
    if description.servers == math.inf or not any(visit.mean for visit in visits):
        return "delay"
    if "PRIOR" in description.order:
        _refuse(anywhere(queue, "SCHED"), f"{queue} serves by priority")
    if description.order & {"PS", "PREEMPT"}:
        return "ps" if "PS" in description.order else "lifo"
    for visit in visits:
        if not math.isclose(visit.mean, visits[0].mean, rel_tol=1e-12):
            times = f"{visits[0].mean:g} and {visit.mean:g}"
            _refuse(visit.at, f"classes queue at {queue}, which is not PS, for mean times {times}")
        if visit.law != "EXP":
            _refuse(visit.at, f"customers queue at {queue}, which is not PS, for {visit.law[:40]}")
    return "fifo"


def _network(
    queues: list[QnapQueue],
    classes: list[Class | None],
    described: dict[QnapQueue, Description],
    visits: dict[tuple[QnapQueue, Class | None], Visit],
) -> BCMPNetwork:
    shape = len(classes), len(queues)
    if math.prod(shape) > MOST_PAIRS:
        raise Fault(f"SOLVE takes at most {MOST_PAIRS:,} stations times classes")
    rates, arrivals, population, leaving = np.zeros((4, *shape))
    routing = np.zeros(shape + shape)
    # The solver has no service of zero time, so it gets one too short to show in any digit.
    instant = 1e-30 * min((visit.mean for visit in visits.values() if visit.mean), default=1)
    for (queue, klass), visit in visits.items():
        if described[queue].kind == "SOURCE":
            onward, flow = arrivals, described[queue].servers / visit.mean
        else:
            here = classes.index(klass), queues.index(queue)
            rates[here] = 1 / (visit.mean or instant or 1e-300)
            population[here] = described[queue].initial.get(klass, 0)
            leaving[here] = any(route[0] is OUT for route in visit.routes)
            onward, flow = routing[here], 1
        for destination, as_class, chance in visit.routes:
            if destination is not OUT:
                onward[classes.index(as_class), queues.index(destination)] += flow * chance
    # Those who start in the network and are sure to leave it make no difference in the long run.
    backwards = routing.reshape(rates.size, -1).T
    trapped = reachable(backwards, ~reachable(backwards, leaving.ravel() > 0))
    population *= trapped.reshape(shape)
    kinds = [
        _kind(queue, described[queue], [v for (q, _), v in visits.items() if q is queue])
        for queue in queues
    ]
    if not arrivals.any() and not population.any():
        raise Fault("in the long run the network is empty: it has no SOURCE, and everyone leaves")
    if not arrivals.any() and not any(visit.mean for visit in visits.values()):
        raise Fault("customers go round with no delay, so time never passes")
    return BCMPNetwork(
        kinds,
        rates,
        routing,
        [described[queue].servers for queue in queues],
        arrival_rates=arrivals,
        population=population,
        names=[queue.name for queue in queues],
        classes=[klass.name if klass else "none" for klass in classes],
    )


def _row(
    network: BCMPNetwork, means: Any, which: slice, i: int, law: Callable[[], ExactMarginal]
) -> StationRow:
    flows, takes_time = network.throughput[which, i], means[which] > 0
    flow, work = float(flows.sum()), float(flows @ means[which])
    number = float(network.mean_in_system[which, i] @ takes_time)

    def chance(n: int) -> float:
        return law().chance(n, which.start) if number and n >= 0 else float(n == 0)

    service, response = (total / flow if flow else 0.0 for total in (work, number))
    return StationRow(
        service, float(work / network.servers[i]), number, response, flow, None, chance
    )
