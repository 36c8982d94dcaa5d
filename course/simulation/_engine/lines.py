"""A station during a run: who waits, who has a server, and when each service ends.

`simulate` and QNAP both run on these. When a job's time is up the station calls `finished(job)`,
and the job keeps its server until `leave(job)`.
"""

import math
from bisect import bisect_left, insort
from collections import deque
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush
from itertools import count
from operator import attrgetter
from typing import Any

from course._core import checks
from course.simulation._engine.event_list import BATCHES, EventList, Timer
from course.simulation.disciplines import Discipline

_RANK = attrgetter("rank")
_RANK_AND_NUMBER = attrgetter("rank", "number")


class Job:
    """A customer on its way, or one try or copy of it. The times are those of its present visit."""

    __slots__ = (
        *("alarm", "arrival", "blocked", "customer", "delayed", "node", "number"),
        *("parent", "priority", "rank", "remaining", "since", "size", "target", "timer", "waited"),
    )
    node: int
    target: int
    priority: int
    size: float
    remaining: float
    arrival: float
    since: float
    waited: float
    delayed: bool
    number: int
    """Its place in the order of arrivals at the station."""
    rank: Any

    def __init__(self, customer: Any, parent: Any = None) -> None:
        self.customer, self.parent = customer, parent
        self.timer: Any = None
        self.alarm: Timer | None = None
        """The end of its patience."""
        self.blocked = False

    @property
    def attained(self) -> float:
        return self.size - self.remaining


class StationLine:
    """Servers who take the waiting job of lowest rank, and may interrupt a job for a lower one.

    A job that gets a server works off its `remaining` time; or, if there is a `seated`, that is
    called and may `start` it later.
    """

    def __init__(
        self,
        events: EventList,
        servers: float,
        discipline: Discipline,
        finished: Callable[[Job], None],
        *,
        seated: Callable[[Job], None] | None = None,
        uniforms: Any = None,
    ) -> None:
        self.servers = servers
        self.serving: dict[Job, None] = {}
        self.waiting: deque[Job] = deque()
        """In the order in which they will be served."""
        self._events, self._finished, self._seated = events, finished, seated
        self._rank: Any = discipline.rank
        self._preemptive, self._uniforms, self._numbers = discipline.preemptive, uniforms, count()

    def __len__(self) -> int:
        return len(self.serving) + len(self.waiting)

    def busy(self) -> float:
        """How many servers are occupied."""
        return len(self.serving)

    def join(self, job: Job) -> Job | None:
        """Take a job in. Returns the one that it pre-empts, if any."""
        job.arrival = job.since = self._events.now
        job.waited, job.number = 0.0, next(self._numbers)
        if len(self.serving) < self.servers:
            self._seat(job)
        elif self._preemptive and (weakest := self._weaker_than(job)):
            del self.serving[weakest]
            if weakest.timer:
                weakest.timer[2] = weakest.timer = None
            weakest.since = job.since
            insort(self.waiting, weakest, key=_RANK_AND_NUMBER)
            self._seat(job)
            return weakest
        else:
            job.delayed = True
            self._line_up(job)
        return None

    def leave(self, job: Job) -> None:
        """Take a job out, served or not."""
        serving = self.serving
        if job in serving:
            del serving[job]
            if job.timer is not None:
                job.timer[2] = job.timer = None
            if self.waiting and len(serving) < self.servers:
                self._seat(self.waiting.popleft())
        else:
            job.waited += self._events.now - job.since
            if self._rank:
                place = bisect_left(self.waiting, (job.rank, job.number), key=_RANK_AND_NUMBER)
                del self.waiting[place]
            else:
                self.waiting.remove(job)

    def start(self, job: Job) -> None:
        """Have a job that has a server finish after its `remaining` time."""
        job.timer = self._events.at(self._events.now + job.remaining, self._finished, job)

    def resize(self, servers: float) -> None:
        """Servers that are no longer wanted stop when they finish their jobs."""
        self.servers = servers
        while self.waiting and len(self.serving) < servers:
            self._seat(self.waiting.popleft())

    def waits(self) -> Iterator[tuple[Job, float]]:
        """Each job present, and how long it has waited so far."""
        yield from ((job, job.waited) for job in self.serving)
        yield from ((job, job.waited + self._events.now - job.since) for job in self.waiting)

    def work(self) -> float:
        """The service that those present still need."""
        now = self._events.now
        started = sum([job.timer[0] - now for job in self.serving if not job.blocked])
        return started + sum([job.remaining for job in self.waiting])

    def _seat(self, job: Job) -> None:
        events, now = self._events, self._events.now
        self.serving[job] = None
        if job.since < now:
            job.waited += now - job.since
        elif not job.waited:
            job.delayed = False
        if job.alarm is not None:
            job.alarm[2], job.alarm = None, None
        if self._seated is None:  # `start`, written out because every visit passes here
            job.timer = timer = [now + job.remaining, next(events.order), self._finished, job]
            heappush(events.heap, timer)
        else:
            self._seated(job)

    def _line_up(self, job: Job) -> None:
        """Put an arrival behind all whose rank is not higher."""
        waiting, rank_of = self.waiting, self._rank
        if rank_of is None:
            # Joining at a random place keeps the line in a uniformly random order.
            waiting.insert(int(next(self._uniforms) * (len(waiting) + 1)), job)
            return
        job.rank = rank = rank_of(job)
        if not waiting or waiting[-1].rank <= rank:
            waiting.append(job)
        elif rank < waiting[0].rank:
            waiting.appendleft(job)
        else:
            insort(waiting, job, key=_RANK)

    def _weaker_than(self, arrival: Job) -> Job | None:
        """The job in service with the highest rank, if that is above the arrival's.

        Servers who are off duty start nothing. They are taken to have the highest ranks.
        """
        weaker, own = [], self._rank(arrival)
        for job in self.serving:
            if job.timer:
                job.remaining = job.timer[0] - arrival.since
            job.rank = self._rank(job)
            if job.rank > own and not job.blocked:
                weaker.append(job)
        off_duty = len(self.serving) - int(self.servers)
        weaker.sort(key=_RANK_AND_NUMBER)
        return weaker[-1 - off_duty] if len(weaker) > off_duty else None


class BatchLine(StationLine):
    """Each server takes several jobs at once, and is free when the last of them has left."""

    def __init__(self, *line: Any, batch: Any, started: Callable[[], None], **options: Any) -> None:
        super().__init__(*line, seated=lambda job: None, **options)
        self._batch, self._started, self._busy = batch, started, 0
        self._mates: dict[Job, set[Job]] = {}

    def busy(self) -> float:
        return self._busy

    def join(self, job: Job) -> None:
        job.arrival = job.since = self._events.now
        job.waited, job.number, job.delayed = 0.0, next(self._numbers), True
        self._line_up(job)
        self.resize(self.servers)

    def leave(self, job: Job) -> None:
        if mates := self._mates.pop(job, None):
            mates.remove(job)
            self._busy -= not mates
            del self.serving[job]
            job.timer[2] = job.timer = None
            self.resize(self.servers)
        else:
            super().leave(job)

    def resize(self, servers: float) -> None:
        self.servers = servers
        if self._busy < servers:  # those who come at the same instant can still join the batch
            self._events.at(self._events.now, self._fill, None, BATCHES)

    def _fill(self, _: None) -> None:
        batch, waiting = self._batch, self.waiting
        while self._busy < self.servers and waiting:
            jobs = [waiting.popleft()]
            room = batch.memory * self._events.stretch - jobs[0].size
            while waiting and len(jobs) < batch.most and (room := room - waiting[0].size) >= 0:
                jobs.append(waiting.popleft())
            time = batch.time([job.size for job in jobs]) if batch.time else jobs[0].size
            time, mates = checks.rate(time, "The time of a batch", zero=True), set(jobs)
            self._busy += 1
            for job in jobs:
                self._seat(job)
                self._mates[job], job.remaining = mates, time
                self.start(job)
            self._started()


class SlottedLine(StationLine):
    """At each whole time, a random number of the jobs at the head of the line leave."""

    def __init__(self, *line: Any, sent: Iterator[float]) -> None:
        super().__init__(*line, seated=lambda job: None)
        self._sent, self.departures = sent, 0
        self._events.at(1.0, self._slot_ends, None)

    def _slot_ends(self, _: None) -> None:
        self._events.at(self._events.now + 1, self._slot_ends, None)
        for job in list(self.serving)[: int(next(self._sent))]:
            self.departures += 1
            self._finished(job)


class Shared(StationLine):
    """Processor sharing. All jobs advance at one pace, so one clock measures everyone's progress.

    A job ends when that clock has moved on by its work. It counts as waiting for the part of the
    time that it lacks a server of its own. With n jobs the station works at `speeds[n - 1]`.
    """

    def __init__(
        self,
        events: EventList,
        servers: float,
        finished: Callable[[Job], None],
        *,
        seated: Callable[[Job], None] | None = None,
        speeds: Any = (),
    ) -> None:
        super().__init__(events, servers, Discipline(None), finished, seated=seated)
        self._speeds = speeds
        self._ends: list[Timer] = []
        """Timers on the clock of progress. Only the earliest has an event, which is `_next`."""
        self._progress = self._lost = self._updated = 0.0
        self._next: Timer = [0.0, 0, None, None]

    def busy(self) -> float:
        return min(len(self.serving), self.servers)

    def join(self, job: Job) -> None:
        self._catch_up()
        self.serving[job] = None
        job.arrival, job.waited = self._events.now, -self._lost
        job.delayed = len(self.serving) > self.servers
        if self._seated:
            self._plan()
            self._seated(job)
        else:
            self.start(job)

    def leave(self, job: Job) -> None:
        self._catch_up()
        del self.serving[job]
        job.waited += self._lost
        if job.timer:
            job.timer[2] = job.timer = None
        self._plan()

    def start(self, job: Job) -> None:
        self._catch_up()
        job.timer = [self._progress + job.remaining, next(self._numbers), self._finished, job]
        heappush(self._ends, job.timer)
        self._plan()

    def resize(self, servers: float) -> None:
        self._catch_up()
        self.servers = servers
        self._plan()

    def waits(self) -> Iterator[tuple[Job, float]]:
        if self.serving:
            self._catch_up()
        return ((job, job.waited + self._lost) for job in self.serving)

    def work(self) -> float:
        self._catch_up()
        return sum([job.timer[0] - self._progress for job in self.serving])

    def _pace(self) -> float:
        n = len(self.serving)
        if self._speeds:
            return self._speeds[min(n, len(self._speeds)) - 1] / n
        return self.servers / n if n > self.servers else 1.0

    def _catch_up(self) -> None:
        if passed := self._events.now - self._updated:
            self._updated = self._events.now
            if n := len(self.serving):
                self._progress += passed * self._pace()
                if n > self.servers:
                    self._lost += passed * (1 - self.servers / n)

    def _plan(self) -> None:
        ends, self._next[2] = self._ends, None
        while ends and ends[0][2] is None:
            heappop(ends)
        if ends and (pace := self._pace()):
            delay = max(ends[0][0] - self._progress, 0.0) / pace
            self._next = self._events.at(self._events.now + delay, self._earliest_ends, None)

    def _earliest_ends(self, _: None) -> None:
        job = heappop(self._ends)[3]
        self._finished(job)
        if job in self.serving:
            self._catch_up()
            self._plan()


class LeastAttained(StationLine):
    """One server, shared by the jobs that have had the least service.

    Jobs that have had equal service form a group. An arrival starts a new group, which is served
    until it catches up with the one before; then the two merge.
    """

    def __init__(self, events: EventList, finished: Callable[[Job], None]) -> None:
        super().__init__(events, 1, Discipline(None), finished)
        self._groups: list[list[Any]] = []
        """[service attained, heap of (size, number, job)], with the one being served last."""
        self._updated = 0.0
        self._next: Timer = [0.0, 0, None, None]

    def busy(self) -> float:
        return min(len(self.serving), 1)

    def join(self, job: Job) -> None:
        self._catch_up()
        self.serving[job] = None
        job.arrival, job.delayed = self._events.now, False
        job.rank = (job.size, next(self._numbers), job)
        self._groups.append([0.0, [job.rank]])
        self._plan()

    def leave(self, job: Job) -> None:
        self._catch_up()
        del self.serving[job]
        k = next(k for k in reversed(range(len(self._groups))) if job.rank in self._groups[k][1])
        attained, jobs = self._groups[k]
        if jobs[0] is job.rank:
            heappop(jobs)
        else:
            jobs.remove(job.rank)
            heapify(jobs)
        if not jobs:
            del self._groups[k]
        job.waited, job.rank = self._waited(job, attained), None
        self._plan()

    def waits(self) -> Iterator[tuple[Job, float]]:
        self._catch_up()
        return ((job, self._waited(job, x)) for x, jobs in self._groups for _, _, job in jobs)

    def work(self) -> float:
        self._catch_up()
        return sum([size - attained for attained, jobs in self._groups for size, _, _ in jobs])

    def _waited(self, job: Job, attained: float) -> float:
        waited = self._events.now - job.arrival - attained
        return waited if waited > 1e-12 * self._events.now else 0.0

    def _catch_up(self) -> None:
        if self._groups:
            self._groups[-1][0] += (self._events.now - self._updated) / len(self._groups[-1][1])
        self._updated = self._events.now

    def _plan(self) -> None:
        groups, self._next[2] = self._groups, None
        if groups:
            attained, jobs = groups[-1]
            ahead = groups[-2][0] if len(groups) > 1 else math.inf
            size, _, job = jobs[0]
            time = self._events.now + max(min(size, ahead) - attained, 0.0) * len(jobs)
            self._next = self._events.at(
                time, self._finished if size <= ahead else self._merge, job
            )

    def _merge(self, _: Job) -> None:
        few, many = sorted([self._groups.pop()[1], self._groups[-1][1]], key=len)
        for entry in few:
            heappush(many, entry)
        self._groups[-1][1], self._updated = many, self._events.now
        self._plan()
