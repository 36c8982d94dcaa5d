"""Blocking after service: a finished job keeps its server until its next station has room."""

import math
from collections import deque
from typing import TYPE_CHECKING, Any

from course._core.errors import ModelError
from course.simulation._engine.clients import Join
from course.simulation._engine.event_list import BATCHES, RELEASES
from course.simulation._engine.layout import Layout
from course.simulation._engine.lines import Job
from course.simulation.staffing import Autoscaler, Timetable

if TYPE_CHECKING:
    from course.simulation._engine.engine import Engine


class Blocking:
    """Holds, for each station that blocks, the jobs that wait for room there, in order."""

    def __init__(self, engine: "Engine", layout: Layout) -> None:
        self._engine, self._events, self._size = engine, engine.events, len(layout.stops)
        self._layout = layout
        self._held: dict[int, deque[Job]] = {
            i: deque() for i, station in layout.stations.items() if station.when_full == "block"
        }

    def may_hold(self, job: Job) -> bool:
        """Whether a finished job goes to a station that blocks, or to a dispatcher, which may."""
        there = job.target % self._size
        return there in self._held or there in self._layout.targets

    def finished(self, job: Job) -> None:
        """Move the job on or hold it, once the other services of this instant have ended."""
        job.blocked = True
        if timer := self._events.in_turn(self._move_or_hold, job, RELEASES):
            job.timer = timer

    def made_room(self, stop: int) -> None:
        if self._held.get(stop):
            self._events.in_turn(self._let_in, stop, RELEASES)

    def forget(self, job: Job) -> None:
        """For a copy that is cancelled."""
        if job in (held := self._held.get(job.target % self._size, deque())):
            held.remove(job)

    def _move_or_hold(self, job: Job) -> None:
        job.target = self._engine.past_dispatchers(job.target)
        here, there = job.node % self._size, job.target % self._size
        if there != here and there in self._held and (self._full(there) or self._held[there]):
            self._held[there].append(job)
            self._events.in_turn(self._check_deadlock, there, BATCHES)
        else:
            self._let_in(self._move(job))

    def _let_in(self, stop: int) -> None:
        """Each job that moves into this stop makes room where it was."""
        stops = [stop]
        while stops:
            if self._held.get(stop := stops.pop()) and not self._full(stop):
                stops += (stop, self._move(self._held[stop].popleft()))

    def _move(self, job: Job) -> int:
        job.blocked = False
        stop = self._engine.take_out(job)
        if job.target % self._size in self._held:
            self._engine.arrive(job, job.target)
        else:
            self._engine.move_on(job)
        return stop

    def _full(self, stop: int) -> bool:
        return self._engine.present[stop] >= (self._layout.stations[stop].capacity or math.inf)

    def _check_deadlock(self, start: int) -> None:
        """Raise if no one can ever leave this full station, nor those that it waits for in turn."""
        found, now = [start], self._events.now
        for i in found:
            line, most = self._engine.lines[i], _most_servers(self._layout.stations[i].servers, now)
            if not self._full(i) or line.waiting and line.busy() < most:
                return
            for job in line.serving:
                if not job.blocked or isinstance(job.parent, Join):  # a copy may be cancelled
                    return
                if job.target % self._size not in found:
                    found.append(job.target % self._size)
        waiting = (job for i in found for job in self._engine.lines[i].waiting)
        if not any(job.alarm or isinstance(job.parent, Join) for job in waiting):
            names = " and ".join(repr(self._layout.names[i]) for i in sorted(found))
            raise ModelError(
                f"Deadlock at time {now:g}: every server of {names} holds a finished customer who "
                "waits for room at another of them. Add room, or let one of them lose"
            )


def _most_servers(servers: Any, now: float) -> float:
    """The most that a station can have from now on."""
    if isinstance(servers, Timetable):
        begun = 0 if servers.period else max(time for time in servers.servers if time <= now)
        return max(number for time, number in servers.servers.items() if time >= begun)
    return math.inf if isinstance(servers, Autoscaler) else servers
