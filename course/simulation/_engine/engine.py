"""The general simulator: it moves customers through any layout, event by event."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Any

from course._core import checks
from course.simulation._engine import limits
from course.simulation._engine.clients import Clients, Customer, Join
from course.simulation._engine.dispatching import chooser, sampler
from course.simulation._engine.event_list import ARRIVALS, DEADLINES, EventList
from course.simulation._engine.layout import OUT, Layout
from course.simulation._engine.lines import BatchLine, Job, LeastAttained, Line, Shared, SlottedLine
from course.simulation._engine.meters import ABANDONED, CANCELLED, DELAYED, LOST, SERVED, Log
from course.simulation._engine.output import Output
from course.simulation._engine.staff import Staff
from course.simulation._engine.times import BLOCK, one_by_one, uniforms
from course.simulation.parts import Dispatch, Fork, Station
from course.simulation.record import Record

NOWHERE = -1
"""The node of a job that is between stops."""


class Place:
    """A station, as one class of customers meets it."""

    __slots__ = ("capacity", "klass", "line", "patience", "special", "stop", "visits")

    def __init__(self, layout: Layout, node: int, key: int, line: Line) -> None:
        self.klass, self.stop = divmod(node, len(layout.stops))
        station, patience = layout.stations[self.stop], layout.patience.get(node)
        self.line, self.capacity = line, station.capacity or limits.MAX_PRESENT
        self.visits = layout.visits(node, key)
        self.patience = patience and patience.each(layout.rng(key, "patience", node))
        self.special = bool(patience or station._varies or station.batch)


class Engine:
    """Runs a layout a stretch at a time. It handles every feature."""

    def __init__(self, layout: Layout, key: int, until: float, record: bool = False) -> None:
        self.events, self.output = EventList(), Output(layout)
        self._layout, self._size = layout, len(layout.stops)
        self._visits = Log(self.output.visits)
        self._exits = self.output.exits and Log(self.output.exits, waits=False)
        self._rows, self._record = self._visits.rows, Record(layout) if record else None
        if self._record:
            self._visits.kept = self._record.visit_rows
        self._present, self._counted = [0] * self._size, layout.counted()
        # Where some circulate for ever, their visits are counted; otherwise those who enter are.
        self._counts_entries = not any(self._counted)
        self._entered = self._departed = self._customers = 0
        self._notes_exits = bool(self._exits or record or layout.population)
        self._guard = limits.Guard(until)
        self._staff: dict[int, Staff] = {}
        self._lines = {i: self._line(i, station, key) for i, station in layout.stations.items()}
        self._blocked: dict[int, deque[Job]] = {
            i: deque() for i, station in layout.stations.items() if station.when_full == "block"
        }
        nodes = range(len(layout.services))
        self._places = [
            Place(layout, k, key, self._lines[i]) if (i := k % self._size) in self._lines else None
            for k in nodes
        ]
        self._pickers = {i: self._picker(i, key) for i in layout.targets}
        self._onward = {k: layout.routes(k, key) for k in nodes if not self._places[k]}
        self._think = {k: t.each(layout.rng(key, "think", k)) for k, t in layout.think.items()}
        self._clients = layout.retry and Clients(self, layout.retry, layout.rng(key, "backoff", 0))
        for node in layout.sources:
            times = one_by_one(layout.arrivals(node, key, until))
            self.events.at(next(times, math.inf), self._from_outside, (node, times), ARRIVALS)
        for node, size in layout.population.items():
            for _ in range(size):
                self._return(node)

    def _line(self, i: int, station: Station, key: int) -> Line:
        layout, events, order = self._layout, self.events, station._order
        servers, finished = 0 if station._varies else station.servers, self._finished
        draws = uniforms(layout.rng(key, "choices", i)) if order and not order.rank else None
        line: Line
        if layout.slots:
            sent = layout.slots.each(layout.rng(key, "service", i))
            line = SlottedLine(events, servers, order, finished, sent=sent)
        elif station.discipline == "las":
            line = LeastAttained(events, finished)
        elif order is None:
            line = Shared(events, servers, finished, speeds=layout.speeds.get(i, ()))
        elif station.batch:
            more = {"batch": station.batch, "started": lambda: self._staff[i].changed()}
            line = BatchLine(events, servers, order, finished, uniforms=draws, **more)
        else:
            line = Line(events, servers, order, finished, uniforms=draws)
        if station._varies or station.batch:
            setups = station._setup and station._setup.each(layout.rng(key, "setup", i))
            self._staff[i] = Staff(line, events, station.servers, setups, bool(self._record))
        return line

    def _picker(self, i: int, key: int) -> Callable[[], Any]:
        """What gives a dispatcher's next stop, or a fork's."""
        stop, targets = self._layout.stops[i], self._layout.targets[i]
        draws = uniforms(self._layout.rng(key, "choices", i))
        if isinstance(stop, Fork):
            return sampler(targets, stop.choices, draws) if stop.choices else lambda: targets
        assert isinstance(stop, Dispatch)
        live: Any = _Work(self._lines) if stop.policy == "least_work" else self._present
        if not (every := stop.refresh):
            return chooser(stop, targets, live, draws)
        stale = [0] * self._size

        def refresh(k: int) -> None:
            self.events.at((k + 1) * every, refresh, k + 1)
            for target in targets:
                stale[target] = live[target]

        refresh(0)
        return chooser(stop, targets, stale, draws)

    @property
    def now(self) -> float:
        return self.events.now

    def advance(self, customers: int, until: float) -> int:
        """Run on, for at most this many customers and up to this time. Returns how many came."""
        events, heap, before = self.events, self.events.heap, self._customers
        goal, last, done = before + customers, min(until, 1e308), 0
        while done < BLOCK and self._customers < goal:
            time, _, action, argument = timer = heappop(heap)
            if time > last:
                heappush(heap, timer)
                if until == math.inf:
                    raise limits.standstill(self._layout, self._customers, self._present)
                events.now = until
                break
            if action:
                events.now = time
                action(argument)
                done += 1
        self._guard.check(done, self._customers, events.now)
        if len(self._rows) > Log.WIDTH * BLOCK // 2 or done == BLOCK:
            self._flush()
        return self._customers - before

    def drain(self) -> None:
        """After the last arrival, run until no one is left or nothing more can happen."""
        events = self.events
        while any(self._present) or self._exits and self._departed < self._entered:
            if events.next_time() == math.inf:
                break
            events.step()
            self._guard.check(1, len(self._rows), events.now)

    def mark(self) -> None:
        """End a slice."""
        lines = self._lines.values()
        self._visits.mark(self.now, [pair for line in lines for pair in line.waits()])
        if self._exits:
            self._exits.mark(self.now)
        for i, staff in self._staff.items():
            self.output.server_times.setdefault(i, []).append(staff.times())
        if (slots := self._layout.slots) and isinstance(line := self._lines[0], SlottedLine):
            offered = slots.mean * self.now
            self.output.server_times.setdefault(0, []).append((offered, line.departures))

    def finish(self) -> Output:
        self._flush()
        if self._record:
            present = [pair for line in self._lines.values() for pair in line.waits()]
            self._record.close(self.now, present, {i: s.history for i, s in self._staff.items()})
            self.output.record = self._record
        return self.output

    def _flush(self) -> None:
        self._visits.flush()
        if self._exits:
            self._exits.flush()
        if len(self.events.heap) > BLOCK + 4 * (present := sum(self._present)):
            self.events.sweep()
            present = max(present, len(self.events.heap) // 4)
        limits.check_present(self._layout, present, self._present, self.now)
        if self._record:
            self._record.check_size()

    def _from_outside(self, source: tuple[int, Iterator[float]]) -> None:
        node, times = source
        events = self.events
        order = ARRIVALS + next(events.order)
        heappush(events.heap, [next(times, math.inf), order, self._from_outside, source])
        self._enter(node)

    def _return(self, node: int) -> None:
        """A member of a population thinks, and then enters."""
        think = next(self._think[node]) if node in self._think else 0.0
        self.events.at(self.now + think, self._enter, node)

    def _enter(self, node: int) -> None:
        customer = (self._entered, self.events.now, node, 1)
        self._entered += 1
        self._customers += self._counts_entries
        if self._record:
            self._record.entries += customer[1:3]
        if self._clients:
            self._clients.enter(customer)
        else:
            self.arrive(Job(customer), node)

    def arrive(self, job: Job, node: int) -> None:
        if self._layout.reroute:
            chosen = self._layout.reroute(node, tuple(self._present))
            node = checks.whole(chosen, "The station from reroute", most=self._size - 1)
        if not (place := self._places[node]):
            node = self._dispatch(node)
            if not (place := self._places[node]):
                self._fork(job, node)
                return
        self._customers += self._counted[node]
        job.size, job.target = next(place.visits)
        job.node, job.priority, job.remaining = node, place.klass, job.size
        patience = next(place.patience) if place.patience else None
        if self._present[place.stop] >= place.capacity:
            self._refuse(job, place)
            return
        self._present[place.stop] += 1
        place.line.join(job)
        if place.special:
            if patience is not None and job.delayed:
                job.alarm = self.events.at(
                    self.events.now + patience, self._abandon, job, DEADLINES
                )
            if place.stop in self._staff:
                self._staff[place.stop].changed()

    def _dispatch(self, node: int) -> int:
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
            limits.check_present(self._layout, math.inf, self._present, self.now)
        self._rows += (job.node, LOST, self.now, 0.0, self.now)
        if self._record:
            self._record.owners += job.customer[::3]
        self.go_on(job, LOST)

    def _finished(self, job: Job) -> None:
        if self._blocked and job.target != OUT and self._blocks(job):
            return
        stop = self._take_out(job, SERVED)
        if job.target != OUT:
            self.arrive(job, job.target)
        elif job.parent or self._notes_exits:
            self.go_on(job, SERVED)
        if self._blocked:
            self._unblock(stop)

    def _abandon(self, job: Job) -> None:
        job.alarm = None
        stop = self._take_out(job, ABANDONED)
        self.go_on(job, ABANDONED)
        self._unblock(stop)

    def cancel(self, job: Job) -> None:
        """Withdraw a copy that is no longer needed."""
        if job.node == NOWHERE:
            return
        if not self._places[job.node]:
            if job.rank:
                job.rank.cancel()
            return
        if job.alarm:
            job.alarm[2], job.alarm = None, None
        if job.blocked:
            self._blocked[job.target % self._size].remove(job)
        stop = self._take_out(job, CANCELLED)
        if self._blocked:  # after the other copies are withdrawn too
            self.events.at(self.now, self._unblock, stop)

    def _take_out(self, job: Job, outcome: int) -> int:
        """End its visit. Returns the stop."""
        node, job.node = job.node, NOWHERE
        place: Any = self._places[node]
        place.line.leave(job)
        self._present[place.stop] -= 1
        outcome += DELAYED if job.delayed else 0
        self._rows += (node, outcome, job.arrival, job.waited, self.events.now)
        if self._record:
            self._record.owners += job.customer[::3]
        if place.special and place.stop in self._staff:
            self._staff[place.stop].changed()
        return place.stop

    def go_on(self, job: Job, outcome: int) -> None:
        """After a stop: to the next one, or out."""
        job.node = NOWHERE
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
            self._exits.rows += (node // self._size, outcome, entered, 0.0, self.events.now)
        if self._record:
            self._record.exits += (number, outcome, self.now, tries)
        if node in self._layout.population:
            self._return(node)

    def _blocks(self, job: Job) -> bool:
        """Keep a finished job on its server if its next station is full and blocks."""
        if not self._places[job.target]:
            job.target = self._dispatch(job.target)
        here, there = job.node % self._size, job.target % self._size
        if there == here or there not in self._blocked:
            return False
        if not self._full(there) and not self._blocked[there]:
            return False
        job.blocked = True
        self._blocked[there].append(job)
        limits.check_deadlock(self._layout, self._lines, here, self.now)
        return True

    def _full(self, stop: int) -> bool:
        return self._present[stop] >= (self._layout.stations[stop].capacity or math.inf)

    def _unblock(self, stop: int) -> None:
        """Let in those who were blocked by this stop, which makes room where they were."""
        stops = [stop]
        while stops:
            if self._blocked.get(stop := stops.pop()) and not self._full(stop):
                job = self._blocked[stop].popleft()
                job.blocked = False
                stops += (stop, self._take_out(job, SERVED))
                self.arrive(job, job.target)


class _Work:
    """`work[stop]` is the service that those at a station still need."""

    def __init__(self, lines: dict[int, Line]) -> None:
        self._lines = lines

    def __getitem__(self, stop: int) -> float:
        return self._lines[stop].work()
