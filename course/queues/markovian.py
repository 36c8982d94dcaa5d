"""M/M/c/K/M: Poisson arrivals and exponential service, with any servers, room and population."""

import math
from typing import Any

import numpy as np

from course._core import checks
from course._core.display import Table
from course._core.errors import ModelError
from course._core.laws import ContinuousLaw, DiscreteLaw, FiniteLaw
from course.chains.birth_death import product_formula
from course.queues._internal.abandonment import ImpatientResponse, ImpatientWait
from course.queues._internal.measures import MEASURES, Measures, require_stable
from course.queues._internal.number_laws import GeometricTail
from course.queues._internal.time_laws import Response, Wait

MAX_STATES = 2_000_000


class Queue(Measures):
    """A Markovian queue, served in order of arrival.

    `capacity` counts those in service too; an arrival that finds it reached is lost. With a
    `population`, `arrival_rate` is the rate of each idle source. `servers` may be `math.inf`.
    `number`, `wait` and `response` are distributions; the times are those of admitted customers.

    With an `abandon_rate` this is Erlang A: each waiting customer gives up at that rate. Its wait
    and its response time then end when it gives up, and count in the means like the others.

    The number present is a birth-death chain, so pi[k + 1] = pi[k] lambda_k / (min(k + 1, c) mu).

    >>> centre = Queue(arrival_rate=1 / 6, service_rate=1 / 20, servers=5)
    >>> round(centre.p_wait, 4), round(centre.mean_wait, 2), round(centre.wait.ppf(0.9), 2)
    (0.3267, 3.92, 14.21)
    >>> round(Queue(1, 1, abandon_rate=1).p_abandon, 4)
    0.3679
    """

    arrival_rate: float
    service_rate: float
    servers: Any
    capacity: int | None
    population: int | None
    abandon_rate: float
    number: DiscreteLaw
    wait: ContinuousLaw
    response: ContinuousLaw

    def __init__(
        self,
        arrival_rate: float,
        service_rate: float,
        servers: float = 1,
        capacity: int | None = None,
        population: int | None = None,
        abandon_rate: float = 0,
    ) -> None:
        self._set(
            arrival_rate=checks.rate(arrival_rate, "arrival_rate", zero=True),
            service_rate=checks.rate(service_rate, "service_rate"),
            servers=count_or_inf(servers, "servers"),
            capacity=limit(capacity, "capacity"),
            population=limit(population, "population"),
            abandon_rate=checks.rate(abandon_rate, "abandon_rate", zero=True),
        )
        require_room(self.capacity, self.servers)
        checks.number(self.arrival_rate / self.service_rate, "The offered load")
        if self.capacity or self.population or self.abandon_rate and self.servers < math.inf:
            self._solve_limited()
        else:
            self._solve_unlimited()

    def _solve_unlimited(self) -> None:
        """pi[k] is proportional to a^k / k! up to c, and then falls by the factor a / c."""
        lam, mu, c = self.arrival_rate, self.service_rate, self.servers
        a = lam / mu
        if c < math.inf:
            require_stable(a / c, "add a server or give a capacity")
        # Forty standard deviations above the mean, a Poisson probability has underflowed.
        top = _states(min(c, a + 40 * math.sqrt(a) + 200), "servers or offered load")
        head = product_formula(np.full(top, a), np.arange(1.0, top + 1))
        if c > top:
            self._finish(FiniteLaw(head), Wait([1.0], mu), lam, 0.0)
            return
        spare = c * mu - lam
        number = GeometricTail(head, p_stop=spare / (c * mu))
        self._finish(number, Wait([number.cdf(c - 1), number.sf(c - 1)], spare), lam, 0.0)

    def _solve_limited(self) -> None:
        """The product formula, on the states that the room, the population or impatience allow."""
        lam, mu, c, theta = self.arrival_rate, self.service_rate, self.servers, self.abandon_rate
        theta *= c < math.inf
        room = min(self.capacity or math.inf, self.population or math.inf)
        top = 128 if theta else _states(room, "room")
        while True:  # with impatience, the chain is cut where its probabilities are negligible
            k = np.arange(min(top, room) + 1.0)
            sources = np.ones(len(k)) if self.population is None else self.population - k
            births, deaths = lam * sources, mu * np.minimum(k, c) + theta * np.maximum(k - c, 0)
            pi = product_formula(births[:-1], deaths[1:])
            if top >= room or pi[-1] < 1e-100:
                break
            top = _states(min(max(top + 1, min(4 * top, MAX_STATES)), room), "a line")
        # What an admitted arrival sees, pi[k] births[k], obeys a recurrence of the same kind.
        seen, c = product_formula(births[1:-1], deaths[1:-1]), min(c, len(k) - 1)
        places = np.append(seen[:c].sum(), seen[c:])
        wait = ImpatientWait(places, c * mu, theta) if theta else Wait(places, c * mu)
        p_block = pi[-1] * sources[-1] / (pi @ sources) if top >= room and sources[-1] else 0.0
        self._finish(FiniteLaw(pi), wait, mu * float(np.minimum(k, c) @ pi), p_block)
        if isinstance(wait, ImpatientWait):
            response = ImpatientResponse(wait, mu)
            self._set(
                response=response,
                p_abandon=float(theta * wait.mean() * (1 - p_block)),
                mean_in_queue=float(np.maximum(k - c, 0) @ pi),
                mean_in_system=float(k @ pi),
                mean_response=response.mean(),
            )

    def _finish(self, number: DiscreteLaw, wait: Wait, throughput: float, p_block: float) -> None:
        self._set(number=number, wait=wait, response=Response(wait, self.service_rate))
        self._measure(
            throughput=throughput,
            service=1 / self.service_rate,
            wait=wait.mean(),
            servers=self.servers,
            p_wait=wait._p.sum(),
            p_block=p_block,
        )

    def _title(self) -> str:
        sizes = [self.servers, self.capacity, self.population]
        while sizes[-1] is None:
            sizes.pop()
        kendall = "/".join("∞" if size in (None, math.inf) else str(size) for size in sizes)
        rates = f"λ = {self.arrival_rate:.6g} and μ = {self.service_rate:.6g}"
        if self.abandon_rate:
            return f"M/M/{kendall}+M with {rates}, abandoning at rate {self.abandon_rate:.6g}"
        return f"M/M/{kendall} with {rates}"

    def _table(self) -> Table:
        names = [*MEASURES[:4], *["p_abandon"] * bool(self.abandon_rate), *MEASURES[4:]]
        return Table([[name, getattr(self, name)] for name in names], title=self._title())


def require_room(capacity: int | None, servers: float) -> None:
    """Refuse a capacity that was meant as the number of waiting places."""
    if capacity is not None and capacity < servers < math.inf:
        raise ModelError(
            f"capacity is {capacity:,} with {servers:,} servers, but it counts those in service "
            f"too: for {capacity:,} waiting places give capacity={capacity + servers}"
        )


def count_or_inf(value: Any, name: str) -> Any:
    """A whole number from 1 up, or inf."""
    if checks.number(value, name, infinite=True) == math.inf:
        return math.inf
    return checks.whole(value, name, least=1)


def limit(value: Any, name: str) -> int | None:
    """A whole number from 1 up, or None for no limit, which inf also means."""
    size = math.inf if value is None else count_or_inf(value, name)
    return None if size == math.inf else int(size)


def _states(top: float, what: str) -> int:
    if top > MAX_STATES:
        raise ModelError(
            f"This queue has {what} for more than {MAX_STATES:,} customers, which is the limit: "
            "use a smaller model, or leave out a capacity that is never reached"
        )
    return int(top)
