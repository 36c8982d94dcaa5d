"""What waits for jobs to end: a fork for its copies, and a client for its tries."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from course._core import checks
from course.simulation._engine.event_list import DEADLINES, RETURNS, Timer
from course.simulation._engine.lines import Job
from course.simulation._engine.meters import CANCELLED, SERVED
from course.simulation._engine.times import Rng, times_of, uniforms
from course.simulation.parts import Fork, Retry

if TYPE_CHECKING:
    from course.simulation._engine.engine import Engine

RESERVE = 10
"""The most retries that a budget can save up."""

Customer = tuple[int, float, int, int]
"""Its number, when it entered, at which node, and which try this is."""


class Join:
    """A job that waits at a fork until enough of its copies are done, or too many have failed."""

    def __init__(self, engine: "Engine", job: Job, fork: Fork, nodes: list[int]) -> None:
        self._engine, self._job, self._delay = engine, job, fork.delay
        self._need = fork.need or len(nodes)
        self._spare, self._unsent = len(nodes) - self._need, nodes[::-1]
        self._copies: dict[Job, None] = {}
        self._timer: Timer | None = None

    def send(self, _: None = None) -> None:
        engine = self._engine
        while self._unsent:
            node, copy = self._unsent.pop(), Job(self._job.customer, self)
            self._copies[copy] = None
            engine.arrive(copy, node)
            if self._delay and self._unsent:
                due = engine.events.now + self._delay
                self._timer = engine.events.at(due, self.send, None, DEADLINES)
                return

    def ended(self, copy: Job, outcome: int) -> None:
        if copy not in self._copies:
            return
        del self._copies[copy]
        if outcome == SERVED:
            self._need -= 1
        else:
            self._spare -= 1
        if not self._need or self._spare < 0:
            self.cancel()
            self._engine.go_on(self._job, outcome)

    def cancel(self) -> None:
        """Withdraw the copies that are under way, and send no more."""
        copies, self._copies, self._unsent, self._job.rank = self._copies, {}, [], None
        if self._timer:
            self._timer[2] = None
        for copy in copies:
            self._engine.cancel(copy)


class Clients:
    """Sends each customer's tries, until one is answered in time or the customer gives up."""

    def __init__(self, engine: "Engine", retry: Retry, rng: Rng) -> None:
        self._engine, self._events, self._retry = engine, engine.events, retry
        self._tokens = math.inf if retry.budget is None else RESERVE
        self._timeouts: dict[Job, Timer] = {}
        self._uniforms = uniforms(rng.spawn(1)[0])
        self._backoff = _pause(retry.backoff, rng)

    def enter(self, customer: Customer) -> None:
        if self._retry.budget:
            self._tokens = min(self._tokens + self._retry.budget, RESERVE)
        self._send(customer)

    def ended(self, job: Job, outcome: int = CANCELLED) -> None:
        """A try has come back, or else timed out. One that timed out before is ignored."""
        if (timeout := self._timeouts.pop(job, None)) is None:
            return
        timeout[2] = None
        number, entered, node, tries = job.customer
        if outcome == SERVED or tries == self._retry.attempts or self._tokens < 1 - 1e-9:
            self._engine.depart(job.customer, outcome)
            return
        self._tokens -= 1
        pause = self._backoff(tries) * (next(self._uniforms) if self._retry.jitter else 1)
        again = (number, entered, node, tries + 1)
        self._events.at(self._events.now + pause, self._send, again, RETURNS)

    def _send(self, customer: Customer) -> None:
        job, due = Job(customer, self), self._events.now + self._retry.timeout
        self._timeouts[job] = self._events.at(due, self.ended, job, DEADLINES)
        self._engine.arrive(job, customer[2])


def _pause(backoff: Any, rng: Rng) -> Callable[[int], float]:
    if hasattr(backoff, "cdf"):
        draws: Iterator[float] = times_of(backoff, "backoff").each(rng)
        return lambda _: next(draws)
    if callable(backoff):
        return lambda tries: checks.rate(backoff(tries), f"backoff({tries})", zero=True)
    return lambda _: backoff
