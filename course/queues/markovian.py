"""M/M/c/K/M: Poisson arrivals and exponential service, with any servers, room and population."""

import math
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.display import Table
from course._core.errors import ModelError
from course._core.laws import ContinuousLaw, DiscreteLaw, FiniteLaw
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
        if self.abandon_rate and self.servers < math.inf:
            self._solve_impatient()
        elif self.capacity is None and self.population is None:
            self._solve_unlimited()
        else:
            self._solve_limited()

    def _solve_unlimited(self) -> None:
        lam, mu, c = self.arrival_rate, self.service_rate, self.servers
        a = lam / mu
        if c < math.inf:
            require_stable(a / c, "add a server or give a capacity")
        # Forty standard deviations above the mean, a Poisson probability has underflowed.
        top = _states(min(c, a + 40 * math.sqrt(a) + 200), "servers or offered load")
        head = falling_products(a / np.arange(1, top + 1))
        if c > top:
            self._finish(FiniteLaw(head), Wait([1.0], mu), lam, 0.0)
            return
        spare = c * mu - lam
        number = GeometricTail(head, p_stop=spare / (c * mu))
        self._finish(number, Wait([number.cdf(c - 1), number.sf(c - 1)], spare), lam, 0.0)

    def _solve_limited(self) -> None:
        lam, mu = self.arrival_rate, self.service_rate
        top = _states(min(self.capacity or math.inf, self.population or math.inf), "room")
        c, k = min(self.servers, top), np.arange(top + 1.0)
        sources = np.ones(top + 1) if self.population is None else self.population - k
        ratios = checks.number(lam / mu, "The offered load") * sources[:-1] / np.minimum(k[1:], c)
        pi = falling_products(ratios)
        offered = pi * sources
        # What an admitted arrival sees, pi[k] lambda_k, obeys a recurrence of the same kind.
        seen = falling_products(lam / mu * sources[1:-1] / np.minimum(k[1:-1], c))
        wait = Wait(np.append(seen[:c].sum(), seen[c:]), c * mu)
        throughput = mu * float(np.minimum(k, c) @ pi)
        self._finish(FiniteLaw(pi), wait, throughput, offered[-1] / (offered.sum() or 1))

    def _solve_impatient(self) -> None:
        lam, mu, theta, c = self.arrival_rate, self.service_rate, self.abandon_rate, self.servers
        room, top = min(self.capacity or math.inf, self.population or math.inf), 128
        while True:  # without a limit, the chain is cut where its probabilities are negligible
            k = np.arange(min(top, room) + 1.0)
            sources = np.ones(len(k)) if self.population is None else self.population - k
            down = mu * np.minimum(k, c) + theta * np.maximum(k - c, 0)
            pi = falling_products(lam * sources[:-1] / down[1:])
            if top >= room or pi[-1] < 1e-100:
                break
            top = _states(min(max(top + 1, min(4 * top, MAX_STATES)), room), "a line")
        offered = pi * sources
        p_block = offered[-1] / offered.sum() if top >= room else 0.0
        seen = falling_products(lam * sources[1:-1] / down[1:-1])
        wait = ImpatientWait(np.append(seen[:c].sum(), seen[c:]), c * mu, theta)
        response, throughput = ImpatientResponse(wait, mu), mu * float(np.minimum(k, c) @ pi)
        self._finish(FiniteLaw(pi), wait, throughput, p_block)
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


def falling_products(ratios: Array) -> Array:
    """The distribution with pi[k + 1] / pi[k] = ratios[k], for ratios that never rise.

    Multiplying outwards from the most likely state keeps every product at or below 1.

    >>> falling_products(np.array([2.0, 0.5]))
    array([0.25, 0.5 , 0.25])
    """
    mode = np.count_nonzero(ratios > 1)
    below = np.cumprod(1 / ratios[:mode][::-1])[::-1]
    weights = np.concatenate([below, [1.0], np.cumprod(ratios[mode:])])
    return weights / weights.sum()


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
