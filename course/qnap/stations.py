"""QNAP's kinds of station, each on the simulator's waiting line or shared server."""

from collections import defaultdict
from typing import Any, Protocol

from course.qnap.errors import Fault
from course.qnap.model import Description
from course.qnap.objects import Class, Customer, Queue
from course.simulation._engine.event_list import EventList
from course.simulation._engine.lines import Job, Line, Shared
from course.simulation._engine.meters import DELAYED, SERVED, Log
from course.simulation.disciplines import DISCIPLINES, Discipline


class Runner(Protocol):
    """What a station needs of the simulation that it is in."""

    events: EventList
    log: Log
    start: float

    def resume(self, job: Job) -> None: ...
    def delay_ends(self, job: Job) -> None: ...
    def block(self, customer: Customer, on: Customer, name: object) -> None: ...
    def wake(self, customer: Customer) -> None: ...
    def give_priority(self, customer: Customer, queue: Queue) -> None: ...
    def trace(self, customer: Customer, does: str, place: object = "") -> None: ...


class Marginal:
    """The time spent with each number of customers, from `start` on."""

    def __init__(self, start: float) -> None:
        self.spent: dict[int, float] = defaultdict(float)
        self._level, self._since = 0, start

    def change(self, now: float, by: int) -> None:
        if now > self._since:
            self.spent[self._level] += now - self._since
            self._since = now
        self._level += by


class Station:
    """A queue with a SERVICE. `nodes` has the meter's number for each class here."""

    def __init__(
        self, runner: Runner, queue: Queue, description: Description, nodes: dict[Class | None, int]
    ) -> None:
        self.runner, self.queue, self.nodes = runner, queue, nodes
        self.kind, self.servers = description.kind, description.servers
        self.capacity, self.line = description.capacity, self._line(description.order)
        self.everyone = Marginal(runner.start)
        self.marginals: dict[int, Marginal] = defaultdict(lambda: Marginal(runner.start))
        self.entered = self.refused = 0

    def _line(self, order: frozenset[str]) -> Line:
        runner = self.runner
        if "PS" in order:
            return Shared(runner.events, self.servers, runner.delay_ends, seated=runner.resume)
        return self._waiting_line(order, self.servers, runner.resume)

    def _waiting_line(self, order: frozenset[str], servers: float, seated: Any = None) -> Line:
        rank = DISCIPLINES["lifo" if "LIFO" in order else "fifo"].rank
        if "PRIOR" in order:
            rank = _latest_of_highest if "LIFO" in order else DISCIPLINES["priority"].rank
        discipline, runner = Discipline(rank, "PREEMPT" in order), self.runner
        return Line(runner.events, servers, discipline, runner.delay_ends, seated=seated)

    def customers(self) -> list[Customer]:
        """Those with a server, and then the others in the order in which they will get one."""
        return [job.customer for job in (*self.line.serving, *self.line.waiting)]

    def at_end(self, *, last: bool) -> Customer | None:
        """The first or last of `customers`."""
        parts = (self.line.serving, self.line.waiting)
        for part in reversed(parts) if last else parts:
            for job in reversed(part) if last else part:
                return job.customer
        return None

    def enter(self, customer: Customer) -> None:
        now, job = self.runner.events.now, Job(customer)
        job.node, job.priority = self.nodes[customer.klass], -customer.priority
        customer.station, customer.job = self, job
        self.marginals[job.node].change(now, 1)
        self.everyone.change(now, 1)
        self.entered += 1
        if ousted := self.line.join(job):
            self.runner.trace(ousted.customer, "is pre-empted at", self.queue)

    def leave(self, customer: Customer) -> None:
        now, job = self.runner.events.now, customer.job
        customer.station = customer.job = customer.process = None
        customer.in_delay = False
        self.line.leave(job)
        self.marginals[job.node].change(now, -1)
        self.everyone.change(now, -1)
        outcome = SERVED + DELAYED * job.delayed
        self.runner.log.rows += (job.node, outcome, job.arrival, job.waited, now)


def _latest_of_highest(job: Job) -> tuple[int, int]:
    return job.priority, -job.number


class Store(Station):
    """A queue without a SERVICE. Its customers stay until another moves them."""

    def _line(self, order: frozenset[str]) -> Line:
        return self._waiting_line(order, 0)


class Resource(Station):
    """Its customers are requests, each the son of the customer that asked. A token is a server."""

    def _line(self, order: frozenset[str]) -> Line:
        return self._waiting_line(order, self.servers, self._granted)

    def take(self, customer: Customer) -> bool:
        """Whether it got a token at once. If not, it is blocked until it does."""
        request = Customer(customer.number, customer.klass, customer.priority, father=customer)
        self.runner.give_priority(request, self.queue)
        self.enter(request)
        if request.station and request.job not in self.line.serving:
            self.runner.block(customer, request, self.queue)
        return customer.blocked_on is None

    def give(self, customer: Customer) -> None:
        request = next((held for held in customer.held if held.station is self), None)
        if request is None:
            raise Fault(
                f"{customer} does not hold the RESOURCE {self.queue}, so cannot give it back. "
                "Anyone may give to a SEMAPHORE"
            )
        customer.held = tuple(held for held in customer.held if held is not request)
        self.leave(request)

    def _granted(self, job: Job) -> None:
        request = job.customer
        request.father.held += (request,)
        if request.father.blocked_on is request:
            self.runner.wake(request.father)


class Semaphore(Resource):
    """A count of tokens that anyone may raise. A request stays only until it has its token."""

    def _line(self, order: frozenset[str]) -> Line:
        self._tokens = self.servers
        return self._waiting_line(order, 0)

    def enter(self, customer: Customer) -> None:
        super().enter(customer)
        self._hand_out()

    def give(self, customer: Customer) -> None:
        self._tokens += 1
        self._hand_out()

    def _hand_out(self) -> None:
        if self.line.waiting and self._tokens > 0:
            self._tokens -= 1
            self.leave(request := self.line.waiting[0].customer)
            if request.father.blocked_on is request:
                self.runner.wake(request.father)


def build(
    runner: Runner, queue: Queue, description: Description, nodes: dict[Class | None, int]
) -> Station:
    plain = Station if "SERVICE" in queue.parameters else Store
    kind = {"RESOURCE": Resource, "SEMAPHORE": Semaphore}.get(description.kind, plain)
    return kind(runner, queue, description, nodes)
