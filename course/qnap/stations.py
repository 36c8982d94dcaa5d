"""A station during a simulation: who waits, who has a server, and when each delay ends."""

import bisect
import heapq
import itertools
from typing import TYPE_CHECKING, Any

from course.qnap.errors import Fault
from course.qnap.meters import Meter
from course.qnap.model import Description
from course.qnap.objects import Class, Customer, Queue
from course.simulation.calendar import Event

if TYPE_CHECKING:
    from course.qnap.simulation import Simulation


class Station:
    """Servers, and a line in the order in which its customers will get one."""

    def __init__(self, simulation: "Simulation", queue: Queue, description: Description) -> None:
        self.simulation, self.calendar = simulation, simulation.calendar
        self.queue, self.kind, self.servers = queue, description.kind, description.servers
        self.capacity = description.capacity
        self._by_priority, self._lifo, self._preempts = (
            word in description.order for word in ("PRIOR", "LIFO", "PREEMPT")
        )
        self.serving: list[Customer] = []
        self.waiting: list[Customer] = []
        self.meters: dict[Class | None, Meter] = {}
        self.everyone = Meter()
        self.entered = self.refused = 0

    def clock(self) -> float:
        """The service that a customer with a server from the start would have had by now."""
        return self.calendar.now

    def enter(self, customer: Customer) -> None:
        now = self.calendar.now
        if customer.klass not in self.meters:
            self.meters[customer.klass] = self.simulation.new_meter()
        customer.station, customer.meter = self, self.meters[customer.klass]
        customer.arrived, customer.served = now, 0.0
        customer.meter.change(now, 1)
        self.everyone.change(now, 1)
        self.entered += 1
        self._line_up(customer, ahead=self._lifo)
        if self._preempts and len(self.serving) >= self.servers:
            weakest = max(reversed(self.serving), key=self._rank)
            gap = self._rank(weakest) - self._rank(customer)
            if gap > 0 or gap == 0 and self._lifo:
                self._unseat(weakest)
                self._fill_servers()
                self._line_up(weakest, ahead=True)
                self.simulation.trace(weakest, "is pre-empted at", self.queue)
        self._fill_servers()

    def leave(self, customer: Customer) -> None:
        if customer.has_server:
            self._unseat(customer)
        else:
            self.waiting.remove(customer)
        now, meter = self.calendar.now, customer.meter
        meter.change(now, -1)
        self.everyone.change(now, -1)
        meter.departures += 1
        meter.service += customer.served
        meter.response += now - customer.arrived
        customer.station = customer.process = customer.work = None
        self._fill_servers()

    def start_timer(self, customer: Customer, work: float) -> None:
        customer.timer = self.calendar.schedule(work, self.simulation.delay_ends, customer)

    def credit(self, customer: Customer) -> None:
        """Count the service that it has had since this was last done."""
        clock = self.clock()
        customer.served += clock - customer.credited
        customer.meter.busy += clock - customer.credited
        customer.credited = clock

    def _rank(self, customer: Customer) -> int:
        return -customer.priority if self._by_priority else 0

    def _line_up(self, customer: Customer, *, ahead: bool) -> None:
        """Ahead of its equals, or behind them."""
        if self._by_priority or ahead:
            insert = bisect.insort_left if ahead else bisect.insort_right
            insert(self.waiting, customer, key=self._rank)
        else:
            self.waiting.append(customer)

    def _fill_servers(self) -> None:
        while self.waiting and len(self.serving) < self.servers:
            self._seat(self.waiting.pop(0))

    def _seat(self, customer: Customer) -> None:
        customer.has_server, customer.credited = True, self.clock()
        self.serving.append(customer)
        self.simulation.resume(customer)

    def _unseat(self, customer: Customer) -> None:
        self.credit(customer)
        self.serving.remove(customer)
        customer.has_server = False
        if customer.timer:
            customer.work = max(customer.timer.time - self.clock(), 0.0)
            customer.timer.cancel()
            customer.timer = None


class Store(Station):
    """A queue without a SERVICE. Its customers stay until another moves them."""

    def _fill_servers(self) -> None:
        pass


class Shared(Station):
    """Processor sharing. The station's clock slows down as more customers share its servers."""

    def __init__(self, simulation: "Simulation", queue: Queue, description: Description) -> None:
        super().__init__(simulation, queue, description)
        self._clock = self._read_at = 0.0
        self._ends: list[tuple[float, int, Any]] = []
        self._order = itertools.count()
        self._next: Any = None

    def clock(self) -> float:
        self._clock += (self.calendar.now - self._read_at) * self._speed()
        self._read_at = self.calendar.now
        return self._clock

    def start_timer(self, customer: Customer, work: float) -> None:
        customer.timer = Event(self.clock() + work, self.simulation.delay_ends, (customer,))
        heapq.heappush(self._ends, (customer.timer.time, next(self._order), customer.timer))
        self._plan()

    def _speed(self) -> float:
        return min(self.servers / len(self.serving), 1.0) if self.serving else 1.0

    def _fill_servers(self) -> None:
        while self.waiting:
            self._seat(self.waiting.pop())
        self._plan()

    def _plan(self) -> None:
        """Only the earliest end is on the calendar, and it moves whenever the speed changes."""
        if self._next:
            self._next.cancel()
        while self._ends and self._ends[0][2].cancelled:
            heapq.heappop(self._ends)
        if self._ends:
            wait = max(self._ends[0][0] - self.clock(), 0.0) / self._speed()
            self._next = self.calendar.schedule(wait, self._earliest_ends)

    def _earliest_ends(self) -> None:
        timer = heapq.heappop(self._ends)[2]
        timer.action(*timer.args)
        self._plan()


class Resource(Station):
    """Its customers are requests, each the son of the customer that asked. A token is a server."""

    def take(self, customer: Customer) -> bool:
        """Whether it got a token at once. If not, it is blocked until it does."""
        request = Customer(customer.number, customer.klass, customer.priority, father=customer)
        self.simulation.give_priority(request, self.queue)
        self.enter(request)
        if request.station and not request.has_server:
            self.simulation.block(customer, request, self.queue)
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

    def _seat(self, request: Customer) -> None:
        assert request.father
        request.has_server, request.credited = True, self.clock()
        self.serving.append(request)
        request.father.held += (request,)
        if request.father.blocked_on is request:
            self.simulation.wake(request.father)


class Semaphore(Resource):
    """A count of tokens that anyone may raise. A request stays only until it has its token."""

    def __init__(self, simulation: "Simulation", queue: Queue, description: Description) -> None:
        super().__init__(simulation, queue, description)
        self._tokens = description.servers

    def give(self, customer: Customer) -> None:
        self._tokens += 1
        self._fill_servers()

    def _fill_servers(self) -> None:
        if self.waiting and self._tokens > 0:
            self._tokens -= 1
            self.leave(request := self.waiting[0])
            if request.father and request.father.blocked_on is request:
                self.simulation.wake(request.father)


def build(simulation: "Simulation", queue: Queue, description: Description) -> Station:
    kind = {"RESOURCE": Resource, "SEMAPHORE": Semaphore}.get(description.kind)
    if kind:
        return kind(simulation, queue, description)
    if "SERVICE" not in queue.parameters:
        return Store(simulation, queue, description)
    return (Shared if "PS" in description.order else Station)(simulation, queue, description)
