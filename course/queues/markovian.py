"""M/M/c/K/M: Poisson arrivals and exponential service, with any servers, room and population."""

import math
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course._core.laws import ContinuousLaw, DiscreteLaw, FiniteLaw
from course.queues.measures import Measures, require_stable
from course.queues.number_laws import GeometricTail
from course.queues.time_laws import Response, Wait

MAX_STATES = 2_000_000


class Queue(Measures):
    """A Markovian queue, served in order of arrival.

    `capacity` counts those in service too; an arrival that finds it reached is lost. With a
    `population`, `arrival_rate` is the rate of each idle source. `servers` may be `math.inf`.
    `number`, `wait` and `response` are laws; the two times are those of admitted customers.

    The number present is a birth-death chain, so pi[k + 1] = pi[k] lambda_k / (min(k + 1, c) mu).

    >>> centre = Queue(arrival_rate=1 / 6, service_rate=1 / 20, servers=5)
    >>> round(centre.p_wait, 4), round(centre.mean_wait, 2), round(centre.wait.ppf(0.9), 2)
    (0.3267, 3.92, 14.21)
    """

    arrival_rate: float
    service_rate: float
    servers: Any
    capacity: int | None
    population: int | None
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
    ) -> None:
        self._set(
            arrival_rate=checks.rate(arrival_rate, "arrival_rate", zero=True),
            service_rate=checks.rate(service_rate, "service_rate"),
            servers=count_or_inf(servers, "servers"),
            capacity=limit(capacity, "capacity"),
            population=limit(population, "population"),
        )
        if self.capacity is not None and self.capacity < self.servers < math.inf:
            raise ModelError(
                f"capacity is {self.capacity:,} with {self.servers:,} servers, but it counts those "
                f"in service too: for {self.capacity:,} waiting places give "
                f"capacity={self.capacity + self.servers}"
            )
        if self.capacity is None and self.population is None:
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
        number = GeometricTail(head, gap=spare / (c * mu))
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
        return f"M/M/{kendall} with λ = {self.arrival_rate:.6g} and μ = {self.service_rate:.6g}"


def falling_products(ratios: Array) -> Array:
    """The law with pi[k + 1] / pi[k] = ratios[k], for ratios that never rise.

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
