"""Who is where at evenly spaced moments of a short run, for a picture that moves."""

from typing import NamedTuple

from course._core import checks
from course._core.checks import Seed
from course._core.errors import ModelError
from course.simulation._engine.engine import Engine, Place
from course.simulation._engine.layout import Layout
from course.simulation._engine.lines import Job
from course.simulation._engine.meters import LOST, SERVED

MAX_SHOWN = 1_000_000
"""Customers summed over all the moments."""


class Snapshot(NamedTuple):
    time: float
    serving: dict[int, dict[Job, int]]
    """For each station: the jobs in service, each with the number of its server."""
    waiting: dict[int, list[Job]]
    blocked: set[Job]
    servers: dict[int, float]
    ended: list[tuple[Job, int, int]]
    """The job, station and outcome of each visit that has ended since the snapshot before."""
    outcomes: tuple[int, ...]
    """How many customers have left with each outcome so far."""


class _Watched(Engine):
    watched = True

    def __init__(self, layout: Layout, key: int, until: float) -> None:
        self.ended: list[tuple[Job, int, int]] = []
        self.outcomes = [0] * 4
        super().__init__(layout, key, (2**62, until))

    def take_out(self, job: Job, outcome: int = SERVED) -> int:
        stop = super().take_out(job, outcome)
        self.ended.append((job, stop, outcome))
        return stop

    def _refuse(self, job: Job, place: Place) -> None:
        self.ended.append((job, place.stop, LOST))
        super()._refuse(job, place)

    def depart(self, customer: tuple[int, float, int, int], outcome: int) -> None:
        self.outcomes[outcome] += 1
        super().depart(customer, outcome)


def snapshots(layout: Layout, until: float, steps: int, seed: Seed) -> list[Snapshot]:
    """At time 0 and after each of the steps, of the run that `simulate` makes with this seed."""
    engine = _Watched(layout, int(checks.generator(seed).integers(2**63)), until)
    lines, found, shown = engine.lines, [], 0
    seats: dict[int, dict[Job, int]] = {i: {} for i in lines}
    for step in range(steps + 1):
        time = until * step / steps
        reached = False
        while not reached:
            reached = engine.advance(2**62, time)
            shown += len(engine.ended) + sum(map(len, lines.values()))
            if shown > MAX_SHOWN:
                raise ModelError("This run has too many customers to watch: give a smaller until")
        for i, line in lines.items():
            kept = {job: seat for job, seat in seats[i].items() if job in line.serving}
            free = iter(sorted(set(range(len(line.serving))) - set(kept.values())))
            seats[i] = {job: kept[job] if job in kept else next(free) for job in line.serving}
        waiting = {i: list(line.waiting) for i, line in lines.items()}
        blocked = {job for line in lines.values() for job in line.serving if job.blocked}
        servers = {i: line.servers for i, line in lines.items()}
        ended, engine.ended = engine.ended, []
        found.append(
            Snapshot(time, dict(seats), waiting, blocked, servers, ended, tuple(engine.outcomes))
        )
    return found
