"""SIMUL. Each customer's SERVICE is a paused Python generator, which the event list sets going."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from typing import Any

from course.qnap.errors import Fault, QnapError, fail
from course.qnap.runtime.descriptions import Parameter, describe, routes_of, service_of
from course.qnap.runtime.machine import MOST_CUSTOMERS, Machine, Scope
from course.qnap.runtime.objects import OUT, Class, Flag, QnapCustomer, QnapQueue, whole
from course.qnap.solvers import station_states
from course.simulation._engine.event_list import MOVES, EventList
from course.simulation._engine.layout import ROUNDING
from course.simulation._engine.lines import Job
from course.simulation._engine.meters import Meter, VisitLog
from course.simulation.estimates import SLICES

MOST_TRACED = 2_000
MOST_WITH_PERCENTILES = 2_000
"""Queues times classes."""

_LOOK_EVERY = 100_000
"""Events between two checks that the run can reach its end within the limit."""


class Simulator:
    def __init__(self, machine: Machine, start: float, end: float, *, intervals: bool) -> None:
        self.machine, self.events = machine, EventList(1 + ROUNDING)
        classes = [None, *machine.classes]
        nodes = len(machine.queues) * len(classes)
        scale = end / 1e5 if intervals and nodes <= MOST_WITH_PERCENTILES else None
        self.log = VisitLog(Meter(nodes, scale, slices=SLICES if intervals else 1))
        self.start, self.end = start, end
        self.idle_since: float | None = None
        """When the last event ran, if none was due any more before the end."""
        self._numbers = itertools.count(1)
        self._ready: deque[QnapCustomer] = deque()
        self._present = self._events = 0
        self._to_trace = MOST_TRACED if "TRACE" in machine.options else 0
        self._descriptions = {queue: describe(machine, queue) for queue in machine.queues}
        numbers = itertools.count()
        for queue, description in self._descriptions.items():
            queue.station = station_states.build(
                self, queue, description, dict(zip(classes, numbers))
            )
        for flag in machine.flags:
            flag.is_set, flag.waiting = flag.starts_set, []

    def run(self) -> Meter:
        if not self.start:  # with no warm-up, what happens at time 0 counts too
            self.log.mark(0.0)
        for queue, description in self._descriptions.items():
            sources = {None: int(description.servers)} if description.kind == "SOURCE" else {}
            for klass, count in (sources or description.initial).items():
                for _ in range(count):
                    self._admit(self.new_customer(klass), queue, None)
        self._run_ready()
        slices = self.log.meter.slices
        if self.start:
            self._advance(self.start)
        for done in range(1, slices):
            self._advance(self.start + (self.end - self.start) * done / slices)
        self._advance(self.end)
        self.log.flush()
        return self.log.meter

    def _advance(self, until: float) -> None:
        """Run to the end of a slice."""
        events, last = self.events, until * self.events.stretch
        while events.next_time() <= last:
            events.step()
        if self.idle_since is None and events.next_time() == math.inf:
            self.idle_since = events.now
        events.now = until = max(until, events.now)
        lines = (queue.station.line for queue in self._descriptions)
        self.log.mark(until, [pair for line in lines for pair in line.waits()])

    def new_customer(self, klass: Class | None, father: QnapCustomer | None = None) -> QnapCustomer:
        return QnapCustomer(next(self._numbers), klass, father.priority if father else 0, father)

    def pool(self, queue: QnapQueue) -> station_states.Resource:
        if not isinstance(queue.station, station_states.Resource):
            raise Fault(f"{queue} needs TYPE = SEMAPHORE or TYPE = RESOURCE for P and V")
        return queue.station

    def move(
        self,
        customer: QnapCustomer,
        queue: QnapQueue,
        klass: Class | None,
        priority: int | None = None,
    ) -> None:
        origin = customer.station
        if customer.gone:
            raise Fault(f"{customer} has left the network, and cannot be moved")
        if isinstance(origin, station_states.Resource):
            raise Fault(f"this is a request for {origin.queue}: its FATHER is the customer")
        if isinstance(queue.station, station_states.Resource):
            raise Fault(f"{queue} is a {queue.station.kind}: use P({queue}), not TRANSIT")
        if queue is not OUT and queue.station.kind == "SOURCE":
            raise Fault(f"{queue} is a SOURCE, so nobody can be sent to it")
        if origin:
            self._take_out(customer)
        customer.klass = klass
        if queue is OUT:
            self._dismiss(customer, "leaves")
        elif queue.station.is_full() and self.events.next_time() <= self.events.now:
            self.events.at(self.events.now, self._offer_again, (customer, queue, priority), MOVES)
        else:
            self._offer(customer, queue, priority)
        if origin and origin.kind == "SOURCE":
            self._admit(self.new_customer(None), origin.queue, None)

    def _offer(self, customer: QnapCustomer, queue: QnapQueue, priority: int | None) -> None:
        if queue.station.is_full():
            queue.station.refused += self.events.now >= self.start
            self._dismiss(customer, f"is lost: {queue} is full")
        else:
            self._admit(customer, queue, priority)

    def _offer_again(self, move: tuple[QnapCustomer, QnapQueue, int | None]) -> None:
        """The other services that end at this instant have ended, and may have made room."""
        customer, queue, priority = move
        if not customer.station and not customer.gone:  # unless one of them has moved it
            self._offer(customer, queue, priority)
            self._run_ready()

    def _take_out(self, customer: QnapCustomer) -> None:
        blocker, customer.blocked_on = customer.blocked_on, None
        if isinstance(blocker, Flag):
            blocker.waiting.remove(customer)
        elif blocker:
            blocker.station.leave(blocker)
        customer.station.leave(customer)
        self._present -= 1

    def _dismiss(self, customer: QnapCustomer, how: str) -> None:
        if customer.held:
            kept = customer.held[0].station.queue
            raise Fault(f"{customer} {how}, and still holds the RESOURCE {kept}: a V is missing")
        # Its father is let go, or a long line of ancestors could never be freed.
        customer.gone, customer.father = True, None
        self.trace(customer, how)

    def _admit(self, customer: QnapCustomer, queue: QnapQueue, priority: int | None) -> None:
        self._present += 1
        if self._present > MOST_CUSTOMERS:
            longest = max(self._descriptions, key=lambda queue: len(queue.station.line))
            raise Fault(
                f"the network holds more than the limit of {MOST_CUSTOMERS:,} customers, and "
                f"{longest} has the most: it is overloaded, or nobody moves them on"
            )
        if priority is None:
            self.give_priority(customer, queue)
        else:
            customer.priority = priority
        if service := service_of(queue, customer.klass):
            customer.process = self._visit(Scope(customer, queue), service)
        self.trace(customer, "enters", queue)
        queue.station.enter(customer)

    def give_priority(self, customer: QnapCustomer, queue: QnapQueue) -> None:
        if parameter := queue.parameter("PRIOR", customer.klass):
            customer.priority = parameter.read(Scope(customer, queue), lambda x: whole(x, "PRIOR"))

    def _visit(self, scope: Scope, service: Parameter) -> Iterator[Any]:
        assert scope.customer
        self.machine.step(service.at, 4)
        self.trace(scope.customer, "starts service at", scope.queue)
        yield from service.evaluate(scope)
        routes = routes_of(scope, service)
        left = self.machine.random.random() if len(routes) > 1 else 0
        for queue, klass, chance in routes:  # noqa: B007
            if (left := left - chance) < 0:
                break
        try:
            self.move(scope.customer, queue, klass)
        except Fault as fault:
            fail(service.at, fault)

    def block(self, customer: QnapCustomer, on: Flag | QnapCustomer, name: object) -> None:
        customer.blocked_on = on
        self.trace(customer, "waits for", name)

    def wake(self, customer: QnapCustomer) -> None:
        customer.blocked_on = None
        self.trace(customer, "goes on")
        self._ready.append(customer)

    def resume(self, job: Job) -> None:
        """It has got a server. It runs when the present one pauses."""
        self._ready.append(job.customer)

    def delay_ends(self, job: Job) -> None:
        customer = job.customer
        job.timer, customer.in_delay = None, False
        self._events += 1
        self.machine.events += 1
        if self._events % _LOOK_EVERY == 0 or self.machine.events > self.machine.max_events:
            self._check_progress()
        if len(self.log.rows) > 2**14:
            self.log.flush()
        self._ready.append(customer)
        self._run_ready()

    def _check_progress(self) -> None:
        most, now = self.machine.max_events, self.events.now
        hopeless = self._events >= 5 * _LOOK_EVERY and self._events * self.end > 20 * most * now
        if self.machine.events > most or hopeless:
            raise Fault(
                f"{self._events:,} events have only reached time {now:g} of TMAX = {self.end:g}, "
                f"and a program's limit is {most:,}: shorten the run, or raise the limit"
            )

    def _run_ready(self) -> None:
        while self._ready:
            customer = self._ready.popleft()
            station, job, process = customer.station, customer.job, customer.process
            if not job or job.timer or customer.blocked_on or job not in station.line.serving:
                continue
            if not customer.in_delay and process:
                try:
                    work = next(process, None)
                except QnapError as error:
                    error.cause += f" (at time {self.events.now:g}, in {station.queue})"
                    raise
                if work is None:
                    continue
                job.remaining, customer.in_delay = work, True
            # What it did just now may have brought in a customer who pre-empted it.
            if customer.in_delay and job in station.line.serving:
                station.line.start(job)

    def trace(self, customer: QnapCustomer, does: str, place: object = "") -> None:
        if self._to_trace:
            self._to_trace -= 1
            self.machine.write(f"{self.events.now:10.4f}  {customer} {does} {place}".rstrip())
            if not self._to_trace:
                self.machine.write(f"The trace stops here, after {MOST_TRACED:,} lines.")
