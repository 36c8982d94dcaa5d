"""QNAP's kinds of station, each on the simulator's waiting line or shared server."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from course.qnap.errors import Fault
from course.qnap.runtime.descriptions import Description
from course.qnap.runtime.objects import Class, QnapCustomer, QnapQueue
from course.simulation._engine.lines import Job, Shared, StationLine
from course.simulation._engine.meters import DELAYED, SERVED, pack
from course.simulation.disciplines import DISCIPLINES, Discipline

if TYPE_CHECKING:
    from course.qnap.solvers.simulator import Simulator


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


class StationState:
    """A queue with a SERVICE. `nodes` has the meter's number for each class here."""

    def __init__(
        self,
        simulator: "Simulator",
        queue: QnapQueue,
        description: Description,
        nodes: dict[Class | None, int],
    ) -> None:
        self.simulator, self.queue, self.nodes = simulator, queue, nodes
        self.kind, self.servers = description.kind, description.servers
        self.capacity, self.line = description.capacity, self._line(description.order)
        self.everyone = Marginal(simulator.start)
        self.marginals: dict[int, Marginal] = defaultdict(lambda: Marginal(simulator.start))
        self.entered = self.refused = 0

    def _line(self, order: frozenset[str]) -> StationLine:
        simulator = self.simulator
        if "PS" in order:
            return Shared(
                simulator.events, self.servers, simulator.delay_ends, seated=simulator.resume
            )
        return self._waiting_line(order, self.servers, simulator.resume)

    def _waiting_line(
        self, order: frozenset[str], servers: float, seated: Any = None
    ) -> StationLine:
        rank = DISCIPLINES["lifo" if "LIFO" in order else "fifo"].rank
        if "PRIOR" in order:
            rank = _latest_of_highest if "LIFO" in order else DISCIPLINES["priority"].rank
        discipline, simulator = Discipline(rank, "PREEMPT" in order), self.simulator
        return StationLine(
            simulator.events, servers, discipline, simulator.delay_ends, seated=seated
        )

    def is_full(self) -> bool:
        return len(self.line) >= self.capacity

    def customers(self) -> list[QnapCustomer]:
        """Those with a server, and then the others in the order in which they will get one."""
        return [job.customer for job in (*self.line.serving, *self.line.waiting)]

    def at_end(self, *, last: bool) -> QnapCustomer | None:
        """The first or last of `customers`."""
        parts = (self.line.serving, self.line.waiting)
        for part in reversed(parts) if last else parts:
            for job in reversed(part) if last else part:
                return job.customer
        return None

    def enter(self, customer: QnapCustomer) -> None:
        now, job = self.simulator.events.now, Job(customer)
        job.node, job.priority = self.nodes[customer.klass], -customer.priority
        customer.station, customer.job = self, job
        self.marginals[job.node].change(now, 1)
        self.everyone.change(now, 1)
        self.entered += 1
        if ousted := self.line.join(job):
            self.simulator.trace(ousted.customer, "is pre-empted at", self.queue)

    def leave(self, customer: QnapCustomer) -> None:
        now, job = self.simulator.events.now, customer.job
        customer.station = customer.job = customer.process = None
        customer.in_delay = False
        self.line.leave(job)
        self.marginals[job.node].change(now, -1)
        self.everyone.change(now, -1)
        outcome = SERVED + DELAYED * job.delayed
        self.simulator.log.rows.append(pack(job.node, outcome, job.arrival, job.waited, now))


def _latest_of_highest(job: Job) -> tuple[int, int]:
    return job.priority, -job.number


class HoldingQueue(StationState):
    """A queue without a SERVICE. Its customers stay until another moves them."""

    def _line(self, order: frozenset[str]) -> StationLine:
        return self._waiting_line(order, 0)


class Resource(StationState):
    """Its customers are requests, each the son of the customer that asked. A token is a server."""

    def _line(self, order: frozenset[str]) -> StationLine:
        return self._waiting_line(order, self.servers, self._granted)

    def take(self, customer: QnapCustomer) -> bool:
        """Whether it got a token at once. If not, it is blocked until it does."""
        request = QnapCustomer(customer.number, customer.klass, customer.priority, father=customer)
        self.simulator.give_priority(request, self.queue)
        self.enter(request)
        if request.station and request.job not in self.line.serving:
            self.simulator.block(customer, request, self.queue)
        return customer.blocked_on is None

    def give(self, customer: QnapCustomer) -> None:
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
            self.simulator.wake(request.father)


class Semaphore(Resource):
    """A count of tokens that anyone may raise. A request stays only until it has its token."""

    def _line(self, order: frozenset[str]) -> StationLine:
        self._tokens = self.servers
        return self._waiting_line(order, 0)

    def enter(self, customer: QnapCustomer) -> None:
        super().enter(customer)
        self._hand_out()

    def give(self, customer: QnapCustomer) -> None:
        self._tokens += 1
        self._hand_out()

    def _hand_out(self) -> None:
        if self.line.waiting and self._tokens > 0:
            self._tokens -= 1
            self.leave(request := self.line.waiting[0].customer)
            if request.father.blocked_on is request:
                self.simulator.wake(request.father)


def build(
    simulator: "Simulator",
    queue: QnapQueue,
    description: Description,
    nodes: dict[Class | None, int],
) -> StationState:
    plain = StationState if "SERVICE" in queue.parameters else HoldingQueue
    kind = {"RESOURCE": Resource, "SEMAPHORE": Semaphore}.get(description.kind, plain)
    return kind(simulator, queue, description, nodes)
