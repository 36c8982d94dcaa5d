"""What the /STATION/ sections mean when a solver starts. Both solvers read the model here."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from course.qnap.errors import Fault, fail
from course.qnap.runtime.machine import MOST_CUSTOMERS, Evaluate, Machine, Scope
from course.qnap.runtime.objects import Class, QnapCustomer, QnapQueue, described, whole

Route = tuple[QnapQueue, Class | None, float]


class Parameter(NamedTuple):
    """One parameter, as it stands in the program."""

    at: Any
    evaluate: Evaluate

    def read(self, scope: Scope, check: Callable[[Any], Any]) -> Any:
        try:
            return check(self.evaluate(scope))
        except Fault as fault:
            fail(self.at, fault)


@dataclass(frozen=True)
class Description:
    kind: str
    servers: float
    """Or tokens."""
    order: frozenset[str]
    capacity: float
    initial: dict[Class | None, int]


def describe(machine: Machine, queue: QnapQueue) -> Description:
    def read(name: str, check: Callable[[Any], Any], default: Any, klass: Any = None) -> Any:
        parameter = queue.parameter(name, klass)
        return parameter.read(Scope(QnapCustomer(0, klass), queue), check) if parameter else default

    kind, servers = read("TYPE", _type, ("SERVER", 1))
    order = read("SCHED", lambda words: _order(words, kind), frozenset())
    capacity = read("CAPACITY", lambda value: whole(value, "CAPACITY", least=1), math.inf)
    classes: list[Any] = machine.classes or [None]
    initial = {klass: read("INIT", _population, 0, klass) for klass in classes}
    if sum(initial.values()) > (capacity if kind == "SERVER" else 0):
        why = "INIT is above CAPACITY" if kind == "SERVER" else f"a {kind} takes no INIT"
        tokens = ". Give its tokens as MULTIPLE(n) in TYPE" * (kind in ("SEMAPHORE", "RESOURCE"))
        fail(anywhere(queue, "INIT"), why + tokens)
    if kind == "SOURCE" and not queue.parameter("SERVICE"):
        why = "a SOURCE needs a SERVICE, without a class: the time between its customers"
        fail(anywhere(queue, "TYPE"), why)
    for name in ("SERVICE", "TRANSIT", "CAPACITY") if kind in ("SEMAPHORE", "RESOURCE") else ():
        if name in queue.parameters:
            fail(anywhere(queue, name), f"a {kind} takes no {name}: customers use it with P and V")
    return Description(kind, servers, order, capacity, initial)


def anywhere(queue: QnapQueue, name: str) -> Any:
    """The place of this parameter in the program, for any class."""
    return next(iter(queue.parameters[name].values())).at


def service_of(queue: QnapQueue, klass: Class | None) -> Parameter | None:
    """None for a queue in which customers stay."""
    parameter = queue.parameter("SERVICE", klass)
    if not parameter and "SERVICE" in queue.parameters:
        fail(anywhere(queue, "SERVICE"), f"{queue} has no SERVICE for {_customers(klass)}")
    return parameter


def routes_of(scope: Scope, service: Parameter) -> list[Route]:
    """Where the scope's customer may go, in which class, and with what probability."""
    assert scope.queue and scope.customer
    klass = scope.customer.klass
    if not (parameter := scope.queue.parameter("TRANSIT", klass)):
        whom = f" for {_customers(klass)}" if "TRANSIT" in scope.queue.parameters else ""
        fail(service.at, f"this service ends, but {scope.queue} has no TRANSIT{whom}")
    return parameter.read(scope, lambda values: _routes(values, klass))


def _routes(values: list[Any], klass: Class | None) -> list[Route]:
    """The list is groups of queues, each followed by their classes and their weights, if any."""
    if len(values) == 1 and type(values[0]) is QnapQueue:
        return [(values[0], klass, 1.0)]
    groups: list[tuple[list[Any], list[Any], list[Any]]] = []
    for value in values:
        if type(value) is QnapQueue and (not groups or groups[-1][1] or groups[-1][2]):
            groups.append(([], [], []))
        place = _PLACES.get(type(value))
        if place is None or not groups or place == 1 and groups[-1][2]:
            raise Fault(f"{described(value)} is out of place: TRANSIT lists queue, class, weight")
        groups[-1][place].append(value)
    queues, classes, weights = [], [], []
    for some, theirs, chances in groups:
        lacking = len(some) - len(chances)
        if lacking not in ((0, 1) if some is groups[-1][0] else (0,)):
            raise Fault("each queue in TRANSIT needs one weight, which only the last may lack")
        if len(theirs) not in (0, 1, len(some)):
            raise Fault("each queue in TRANSIT takes one class at most")
        queues += some
        classes += theirs if len(theirs) > 1 else (theirs or [klass]) * len(some)
        weights += chances
    if min(weights, default=0) < 0:
        raise Fault(f"a weight in TRANSIT cannot be negative, but one is {min(weights):g}")
    if len(weights) < len(queues):
        if sum(weights) > 1 + 1e-9:
            raise Fault(f"the probabilities in TRANSIT add up to {sum(weights):g}, more than 1")
        weights.append(max(1 - sum(weights), 0))
    if not 0 < (total := sum(map(float, weights))) < math.inf:
        raise Fault(f"the weights in TRANSIT add up to {total:g}")
    return [(q, k, weight / total) for q, k, weight in zip(queues, classes, weights) if weight]


_PLACES = {QnapQueue: 0, Class: 1, int: 2, float: 2}


def _type(words: dict[str, Any]) -> tuple[str, float]:
    sizes = [word for word in words if word in ("SINGLE", "MULTIPLE", "INFINITE")]
    kinds = [word for word in words if word not in sizes] or ["SERVER"]
    if len(sizes) > 1 or len(kinds) > 1:
        raise Fault(f"a station cannot be both {' and '.join(sizes if sizes[1:] else kinds)}")
    servers: float = math.inf if "INFINITE" in words else 1
    if "MULTIPLE" in words:
        servers = whole(words["MULTIPLE"], "MULTIPLE", least=0 if kinds == ["SEMAPHORE"] else 1)
    if kinds == ["SOURCE"] and servers > MOST_CUSTOMERS:
        raise Fault("a SOURCE with so many servers would make customers without limit")
    return kinds[0], servers


def _order(words: dict[str, Any], kind: str) -> frozenset[str]:
    order = set(words)
    if "PS" in order and len(order) > 1 or {"FIFO", "LIFO"} <= order:
        raise Fault(f"SCHED cannot be {' and '.join(words)} at once")
    if kind != "SERVER" and order & {"PS", "PREEMPT"}:
        raise Fault(f"a {kind} cannot be shared or pre-empted")
    if "PREEMPT" in order and "LIFO" not in order:
        order.add("PRIOR")
    return frozenset(order)


def _population(value: Any) -> int:
    if (count := whole(value, "INIT", least=0)) > MOST_CUSTOMERS:
        raise Fault(f"INIT is above the limit of {MOST_CUSTOMERS:,} customers")
    return count


def _customers(klass: Class | None) -> str:
    return f"class {klass}" if klass else "customers without a class"
