"""The general simulator: it moves customers through any layout, event by event."""

import math
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import chain, repeat
from typing import Any

from course._core import checks
from course.simulation._engine import limits
from course.simulation._engine.blocking import Blocking
from course.simulation._engine.clients import Clients, Customer, Join
from course.simulation._engine.dispatching import chooser, sampler
from course.simulation._engine.event_list import (
    BATCHES,
    DEADLINES,
    MOVES,
    RETURNS,
    EventList,
    Timer,
)
from course.simulation._engine.layout import OUT, Layout
from course.simulation._engine.lines import (
    BatchLine,
    Job,
    LeastAttained,
    Shared,
    SlottedLine,
    StationLine,
)
from course.simulation._engine.meters import (
    ABANDONED,
    CANCELLED,
    DELAYED,
    LOST,
    SERVED,
    VisitLog,
    pack,
)
from course.simulation._engine.output import Output
from course.simulation._engine.staff import Staff
from course.simulation._engine.times import BLOCK, merged, one_by_one, uniforms
from course.simulation.disciplines import Discipline
from course.simulation.parts import Dispatch, Fork, Station
from course.simulation.record import RunRecord

NOWHERE = -1
"""The node of a job that is between stops."""


class Place:
    """A station, as one class of customers meets it."""

    __slots__ = ("capacity", "counted", "klass", "line", "staff", "stop", "visits")

    def __init__(self, engine: "Engine", layout: Layout, node: int, key: int) -> None:
        self.klass, self.stop = divmod(node, len(layout.stops))
        self.line, self.staff = engine.lines[self.stop], engine.staff.get(self.stop)
        self.capacity = layout.stations[self.stop].capacity or limits.MAX_PRESENT
        self.counted, patience = engine.counted[node], layout.patience.get(node)
        self.visits = zip(
            one_by_one(layout.work(node, key)),
            layout.routes(node, key),
            patience.each(layout.rng(key, "patience", node)) if patience else repeat(None),
        )
        """For each who comes: the service time, the next node and the patience."""


class Engine:
    """Runs a layout a stretch at a time. It handles every feature.

    `end` is the number of customers and the time at which the whole run will end.
    """

    watched = False
    """Whether a subclass wants `depart` called for every customer."""

    def __init__(
        self, layout: Layout, key: int, end: tuple[int, float], record: bool = False
    ) -> None:
        self.events, self.output = EventList(layout.stretch), Output(layout)
        self._layout, self._size, self._reroute = layout, len(layout.stops), layout.reroute
        self._visits = VisitLog(self.output.visits)
        self._exits = self.output.exits and VisitLog(self.output.exits, waits=False)
        self._rows, self._record = self._visits.rows, RunRecord(layout) if record else None
        if self._record:
            self._visits.kept = self._record.visit_rows
        self.present, self.counted = [0] * self._size, layout.counted()
        # Where some circulate for ever, their visits are counted; otherwise those who enter are.
        self._counts_entries = 0 if any(self.counted) else 1
        self._entered = self._departed = self.customers = 0
        self._follows = bool(self.watched or record or layout.population or self._exits)
        """Whether customers are followed from entry to exit. If not, each is only a visit."""
        self._guard = limits.Guard(layout, *end)
        self.staff: dict[int, Staff] = {}
        self.lines = {i: self._line(i, station, key) for i, station in layout.stations.items()}
        self._blocking = Blocking(self, layout) if "when_full" in layout.features else None
        nodes = range(len(layout.services))
        self._places = [
            Place(self, layout, k, key) if k % self._size in self.lines else None for k in nodes
        ]
        self._pickers = {i: self._picker(i, key) for i in layout.targets}
        self._onward = {k: layout.routes(k, key) for k in nodes if not self._places[k]}
        self._think = {k: t.each(layout.rng(key, "think", k)) for k, t in layout.think.items()}
        self._clients: Clients | None = None
        if layout.retry:
            self._clients = Clients(self, layout.retry, layout.rng(key, "backoff", 0))
        # Arrivals from outside are known beforehand, so they need no place on the event list.
        streams = {node: layout.arrivals(node, key, end[1]) for node in layout.sources}
        blocks = (zip(t.data, k.data) for t, k in merged(streams, layout.stretch))
        self._arrivals = chain(chain.from_iterable(blocks), repeat((math.inf, NOWHERE)))
        self._next_arrival = next(self._arrivals)
        for node, size in layout.population.items():
            for _ in range(size):
                self._return(node)

    def _line(self, i: int, station: Station, key: int) -> StationLine:
        layout, events, order = self._layout, self.events, station._order
        servers = 0 if station._varies else station.servers
        finished: Any = self._finished if self._follows else self.take_out
        draws = uniforms(layout.rng(key, "choices", i)) if order and not order.rank else None
        if station.discipline == "srpt" and layout.stretch > 1:
            order = Discipline(lambda job: layout.comparable(job.remaining), preemptive=True)
        line: StationLine
        if layout.slots:
            sent = layout.slots.each(layout.rng(key, "service", i))
            line = SlottedLine(events, servers, order, finished, sent=sent)
        elif station.discipline == "las":
            line = LeastAttained(events, finished)
        elif order is None:
            line = Shared(events, servers, finished, speeds=layout.speeds.get(i, ()))
        elif station.batch:
            more = {"batch": station.batch, "started": lambda: self.staff[i].changed()}
            line = BatchLine(events, servers, order, finished, uniforms=draws, **more)
        else:
            line = StationLine(events, servers, order, finished, uniforms=draws)
        if station._varies or station.batch:
            setups = station._setup and station._setup.each(layout.rng(key, "setup", i))
            self.staff[i] = Staff(line, events, station.servers, setups, bool(self._record))
        return line

    def _picker(self, i: int, key: int) -> Callable[[], Any]:
        """What gives a dispatcher's next stop, or a fork's."""
        stop, targets = self._layout.stops[i], self._layout.targets[i]
        draws = uniforms(self._layout.rng(key, "choices", i))
        if isinstance(stop, Fork):
            return sampler(targets, stop.choices, draws) if stop.choices else lambda: targets
        assert isinstance(stop, Dispatch)
        live: Any = _Work(self.lines, self._layout) if stop.policy == "least_work" else self.present
        if not (every := stop.refresh):
            return chooser(stop, targets, live, draws)
        stale = [0] * self._size

        def refresh(k: int) -> None:
            self.events.at((k + 1) * every, refresh, k + 1, DEADLINES)
            for target in targets:
                stale[target] = live[target]

        refresh(0)
        return chooser(stop, targets, stale, draws)

    @property
    def now(self) -> float:
        return self.events.now

    def advance(self, customers: int, until: float) -> bool:
        """Run on towards this many customers in all, or this time. Returns whether it got there."""
        reached = self._run(BLOCK, customers, until)
        if reached and self.customers < customers:
            if until == math.inf:
                raise limits.standstill(self._layout, self.customers, self.present)
            self.events.now = max(until, self.events.now)
        return reached

    def drain(self) -> None:
        """After the last arrival, run until no one is left or nothing more can happen."""
        while any(self.present) or self._exits and self._departed < self._entered:
            if self._run(1, self.customers + 1, math.inf):
                break

    def _run(self, steps: int, customers: int, until: float) -> bool:
        """The event loop. Returns False if it has to go on after so many steps."""
        events, heap, arrivals = self.events, self.events.heap, self._arrivals
        (arrival, node), can_tie, follows = self._next_arrival, events.stretch > 1, self._follows
        last, reached = min(until * events.stretch, 1e308), True
        for _ in repeat(None, steps):
            if can_tie:
                arrival = events.align(arrival)
            time = heap[0][0]
            if time <= arrival and (time < arrival or heap[0][1] < BATCHES):
                if time > last or self.customers >= customers and not self._is_due(heap[0]):
                    break
                timer = heappop(heap)
                if (action := timer[2]) is not None:
                    events.now = time
                    action(timer[3])
            elif arrival > last or self.customers >= customers:
                break
            else:
                events.now = arrival
                if follows:
                    self._enter(node)
                else:
                    self.customers += 1
                    self.arrive(Job(None), node)
                arrival, node = next(arrivals)
        else:
            reached = False
        self._next_arrival = arrival, node
        self._guard.check(next(events.order) + self.customers, self.customers, events.now)
        if len(self._rows) > BLOCK // 2 or steps == BLOCK and not reached:
            self._flush()
        return reached

    def _is_due(self, timer: Timer) -> bool:
        """Whether the last arrival has set off this event at once, as a service of length 0."""
        return timer[0] == self.events.now and timer[1] < RETURNS and bool(self._counts_entries)

    def mark(self) -> None:
        """End a slice."""
        lines = self.lines.values()
        self._visits.mark(self.now, [pair for line in lines for pair in line.waits()])
        if self._exits:
            self._exits.mark(self.now)
        for i, staff in self.staff.items():
            self.output.server_times.setdefault(i, []).append(staff.times())
        if (slots := self._layout.slots) and isinstance(line := self.lines[0], SlottedLine):
            offered = slots.mean * self.now
            self.output.server_times.setdefault(0, []).append((offered, line.departures))

    def finish(self) -> Output:
        self._flush()
        self.output.setups = {i: s.setups_begun for i, s in self.staff.items() if s.setups_begun}
        if self._record:
            present = [pair for line in self.lines.values() for pair in line.waits()]
            self._record.close(self.now, present, {i: s.history for i, s in self.staff.items()})
            self.output.record = self._record
        return self.output

    def _flush(self) -> None:
        self._visits.flush()
        if self._exits:
            self._exits.flush()
        if len(self.events.heap) > BLOCK + 4 * (present := sum(self.present)):
            self.events.sweep()
            present = max(present, len(self.events.heap) // 4)
        recorded = len(self._record.owners) // 2 if self._record else 0
        self._guard.check_size(present, self.present, recorded)

    def _return(self, node: int) -> None:
        """A member of a population thinks, and then enters."""
        think = next(self._think[node]) if node in self._think else 0.0
        self.events.at(self.now + think, self._enter, node, RETURNS)

    def _enter(self, node: int) -> None:
        customer = (self._entered, self.events.now, node, 1)
        self._entered += 1
        self.customers += self._counts_entries
        if self._record is not None:
            self._record.entries += customer[1:3]
        if self._clients is None:
            self.arrive(Job(customer), node)
        else:
            self._clients.enter(customer)

    def arrive(self, job: Job, node: int) -> None:
        if self._reroute is not None:
            chosen = self._reroute(node, tuple(self.present))
            node = checks.whole(chosen, "The station from reroute", most=self._size - 1)
        if (place := self._places[node]) is None:
            node = self.past_dispatchers(node)
            if (place := self._places[node]) is None:
                self._fork(job, node)
                return
        if place.counted:
            self.customers += 1
        job.size, job.target, patience = next(place.visits)
        job.node, job.priority, job.remaining = node, place.klass, job.size
        if (present := self.present[place.stop]) >= place.capacity:
            self._refuse(job, place)
            return
        self.present[place.stop] = present + 1
        place.line.join(job)
        if job.delayed and patience is not None:  # `events.at`, written out for speed
            order = DEADLINES + next(self.events.order)
            job.alarm = [job.arrival + patience, order, self._abandon, job]
            heappush(self.events.heap, job.alarm)
        if place.staff is not None:
            place.staff.changed()

    def past_dispatchers(self, node: int) -> int:
        """The first node from here on that is not a dispatcher's."""
        while isinstance(self._layout.stops[i := node % self._size], Dispatch):
            node += self._pickers[i]() - i
        return node

    def _fork(self, job: Job, node: int) -> None:
        i = node % self._size
        fork: Any = self._layout.stops[i]
        job.node, job.target = node, next(self._onward[node])
        job.rank = join = Join(self, job, fork, [node - i + k for k in self._pickers[i]()])
        join.send()

    def _refuse(self, job: Job, place: Place) -> None:
        if self._layout.stations[place.stop].capacity is None:
            raise limits.overloaded(self._layout, self.present, self.now)
        self._rows.append(pack(job.node, LOST, self.now, 0.0, self.now))
        if self._record:
            self._record.owners += job.customer[::3]
        if self._follows:
            self.go_on(job, LOST)

    def _finished(self, job: Job) -> None:
        if self._blocking is None:
            self.take_out(job)
        elif job.target != OUT and self._blocking.may_hold(job):
            self._blocking.finished(job)
            return
        else:
            self._blocking.made_room(self.take_out(job))
        if job.target != OUT or job.parent is not None:
            self.move_on(job)
        else:
            self.depart(job.customer, SERVED)

    def move_on(self, job: Job) -> None:
        """Every service that ends at an instant ends before anyone moves."""
        if self.events.heap[0][0] <= self.events.now:
            job.timer = self.events.at(self.events.now, self.go_on, job, MOVES)
        else:
            self.go_on(job)

    def _abandon(self, job: Job) -> None:
        job.alarm = None
        stop = self.take_out(job, ABANDONED)
        if self._follows:
            self.go_on(job, ABANDONED)
        if self._blocking:
            self._blocking.made_room(stop)

    def cancel(self, job: Job) -> None:
        """Withdraw a copy that is no longer needed."""
        if job.node == NOWHERE:
            if job.timer:
                job.timer[2] = None
        elif not self._places[job.node]:
            if job.rank:
                job.rank.cancel()
        else:
            if job.alarm:
                job.alarm[2], job.alarm = None, None
            stop = self.take_out(job, CANCELLED)
            if self._blocking:  # room is given away after the other copies are withdrawn too
                self._blocking.forget(job)
                self.events.at(self.now, self._blocking.made_room, stop)

    def take_out(self, job: Job, outcome: int = SERVED) -> int:
        """End its visit. Returns the stop."""
        place: Any = self._places[job.node]
        place.line.leave(job)
        self.present[place.stop] -= 1
        if job.delayed:
            outcome += DELAYED
        self._rows.append(pack(job.node, outcome, job.arrival, job.waited, self.events.now))
        job.node = NOWHERE
        if self._record is not None:
            self._record.owners += job.customer[::3]
        if place.staff is not None:
            place.staff.changed()
        return place.stop

    def go_on(self, job: Job, outcome: int = SERVED) -> None:
        """After a stop: to the next one, or out."""
        job.node, job.timer = NOWHERE, None
        if job.target != OUT and (outcome == SERVED or self._layout.finite_source):
            self.arrive(job, job.target)
        elif job.parent:
            job.parent.ended(job, outcome)
        else:
            self.depart(job.customer, outcome)

    def depart(self, customer: Customer, outcome: int) -> None:
        number, entered, node, tries = customer
        self._departed += 1
        if self._exits:
            self._exits.rows.append(pack(node // self._size, outcome, entered, 0.0, self.now))
        if self._record:
            self._record.exits += (number, outcome, self.now, tries)
        if node in self._layout.population:
            self._return(node)


class _Work:
    """`work[stop]` is the service that those at a station still need."""

    def __init__(self, lines: dict[int, StationLine], layout: Layout) -> None:
        self._lines, self._comparable = lines, layout.comparable

    def __getitem__(self, stop: int) -> float:
        return self._comparable(self._lines[stop].work())
