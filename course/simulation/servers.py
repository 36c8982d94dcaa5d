"""Stations on the event calendar: a line in some order, or a processor that everyone shares."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from heapq import heappop, heappush

from course.simulation.calendar import Calendar, Event
from course.simulation.layout import Station


@dataclass(slots=True, eq=False)
class Job:
    """One visit to one node. `work` is what remains to be done, as of the time `since`."""

    node: int
    target: int
    number: int
    arrived: float
    work: float
    since: float
    waited: float = 0.0
    rank: tuple[int, int] = (0, 0)


class Line:
    """Servers who take the waiting job of lowest rank, and may interrupt a job for a lower one."""

    def __init__(self, station: Station, calendar: Calendar, leave: Callable[[Job], None]) -> None:
        self._servers, self._calendar, self._leave = station.servers, calendar, leave
        self._by_class = station.order in ("priority", "preemptive")
        self._direction = -1 if station.order == "lifo" else 1
        self._interrupts = station.order in ("lifo", "preemptive")
        self._waiting: list[tuple[tuple[int, int], Job]] = []
        self._serving: dict[Job, Event] = {}

    def join(self, job: Job) -> bool:
        """Take a job in, and say whether it has to wait."""
        job.rank = (job.node if self._by_class else 0, self._direction * job.number)
        if len(self._serving) >= self._servers:
            weakest = max(self._serving, key=lambda j: j.rank) if self._interrupts else job
            if weakest.rank <= job.rank:
                heappush(self._waiting, (job.rank, job))
                return True
            self._interrupt(weakest)
        self._start(job)
        return False

    def waits(self) -> Iterator[tuple[Job, float]]:
        """Each job present, and how long it has waited so far."""
        yield from ((job, job.waited) for job in self._serving)
        yield from ((job, job.waited + self._calendar.now - job.since) for _, job in self._waiting)

    def _start(self, job: Job) -> None:
        job.waited += self._calendar.now - job.since
        self._serving[job] = self._calendar.schedule(job.work, self._finish, job)

    def _interrupt(self, job: Job) -> None:
        end = self._serving.pop(job)
        end.cancel()
        job.work, job.since = end.time - self._calendar.now, self._calendar.now
        heappush(self._waiting, (job.rank, job))

    def _finish(self, job: Job) -> None:
        del self._serving[job]
        if self._waiting:
            self._start(heappop(self._waiting)[1])
        self._leave(job)


class Shared:
    """Processor sharing. All jobs advance at one pace, so one clock measures everyone's progress.

    A job ends when that clock has moved on by its work. It counts as waiting for the part of the
    time that it lacks a server of its own.
    """

    def __init__(self, station: Station, calendar: Calendar, leave: Callable[[Job], None]) -> None:
        self._servers, self._speeds = station.servers, station.speeds
        self._calendar, self._leave = calendar, leave
        self._jobs: list[tuple[float, int, Job]] = []
        self._progress = self._lost = self._updated = 0.0
        self._next: Event | None = None

    def join(self, job: Job) -> bool:
        """Take a job in, and say whether it has to share."""
        self._catch_up()
        job.waited = -self._lost
        heappush(self._jobs, (self._progress + job.work, job.number, job))
        self._reschedule()
        return len(self._jobs) > self._servers

    def waits(self) -> Iterator[tuple[Job, float]]:
        """Each job present, and how much time it has lost to sharing so far."""
        self._catch_up()
        return ((job, job.waited + self._lost) for _, _, job in self._jobs)

    def _pace(self) -> float:
        n = len(self._jobs)
        if self._speeds:
            return self._speeds[min(n, len(self._speeds)) - 1] / n
        return min(1, self._servers / n)

    def _catch_up(self) -> None:
        passed, self._updated = self._calendar.now - self._updated, self._calendar.now
        if self._jobs:
            self._progress += passed * self._pace()
            self._lost += passed * max(1 - self._servers / len(self._jobs), 0)

    def _reschedule(self) -> None:
        if self._next:
            self._next.cancel()
        if self._jobs:
            delay = max(self._jobs[0][0] - self._progress, 0.0) / self._pace()
            self._next = self._calendar.schedule(delay, self._finish)

    def _finish(self) -> None:
        self._catch_up()
        job = heappop(self._jobs)[2]
        job.waited += self._lost
        self._reschedule()
        self._leave(job)
