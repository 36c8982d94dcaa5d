"""The wait and the response time in Erlang A, where a waiting customer abandons at rate theta.

A customer who is j-th in line moves up, or abandons, at the total rate r_j = c mu + j theta. With
unlimited patience its wait V would be a sum of exponential times with rates r_0, ..., r_(j-1), and
then e^(-theta V) has the distribution Beta(c mu / theta, j).
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.laws import ContinuousLaw, Size, plain
from course.queues._internal.time_laws import Response, Wait


class ImpatientWait(Wait):
    """The time until service starts or patience ends. `places[j]` is P(j-th in line on arrival).

    >>> ImpatientWait([0.5, 0.5], rate=1.0, abandon_rate=1.0).mean()
    0.25
    """

    def __init__(self, places: ArrayLike, rate: float, abandon_rate: float) -> None:
        super().__init__(places, rate)
        self._theta = abandon_rate

    def _not_reached(self, j: Array, t: Array) -> Array:
        """P(V > t), in whichever of two forms keeps its digits."""
        from scipy.special import betainc, betaincc

        a, decay = self._rate / self._theta, -self._theta * t
        return np.where(decay < -1, betainc(a, j, np.exp(decay)), betaincc(j, a, -np.expm1(decay)))

    def sf(self, t: ArrayLike) -> Any:
        t = checks.array(t, "t", infinite=True)
        later = self._mix(lambda j, t: np.exp(-self._theta * t) * self._not_reached(j, t), t)
        return plain(np.where(t < 0, 1.0, np.minimum(later, 1)))

    def cdf(self, t: ArrayLike) -> Any:
        return 1 - self.sf(t)

    def pdf(self, t: ArrayLike) -> Any:
        from scipy.special import betaln, xlogy

        theta = self._theta

        def starts(j: Array, t: Array) -> Array:
            rising = xlogy(j - 1, -np.expm1(-theta * t))
            return np.exp(rising - (self._rate + theta) * t - betaln(self._rate / theta, j))

        t = checks.array(t, "t", infinite=True)
        return plain(np.where(t < 0, 0.0, theta * (self._mix(starts, t) + self.sf(t))))

    def _mean_over_places(self, term: Any) -> float:
        """The mean of the sum of term(i, r_i) over i = 1..j, divided by r_j."""
        i = np.arange(1.0, self._j.max(initial=0) + 1)
        rates = self._rate + i * self._theta
        return float((np.cumsum(term(i, rates)) / rates)[self._j.astype(int) - 1] @ self._p)

    def mean(self) -> float:
        return self._mean_over_places(lambda i, r: np.ones(len(i)))

    def var(self) -> float:
        return self._mean_over_places(lambda i, r: 2 * i / r) - self.mean() ** 2

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return ContinuousLaw._draw(self, size, rng)


class ImpatientResponse(Response):
    """The time until a customer leaves: a wait and, unless it abandons, an exponential service."""

    _wait: ImpatientWait

    def _after_stages(self, j: Array, t: Array) -> Array:
        """The integral over s < t of V's density at s times e^(-theta s) e^(-mu (t - s))."""
        from scipy.special import betainc, betaln, xlogy

        theta = self._wait._theta
        a = self._wait._rate / theta
        b = (self._wait._rate - self._mu) / theta + 1
        j, t = np.broadcast_arrays(j, t)
        x = -np.expm1(-theta * t)
        part = betainc(j, b, x)
        logs = xlogy(1, part) + betaln(j, b)
        # Where the incomplete beta function underflows, its series gives the logarithm.
        tiny = part < 1e-280
        k, y = j[tiny], x[tiny]
        term, total, n = 1 / k, 1 / k, 0
        while (term > 1e-17 * total).any():
            term, n = term * y * (k + b + n) / (k + 1 + n), n + 1
            total += term
        logs[tiny] = xlogy(k, y) - b * theta * t[tiny] + np.log(total)
        return np.exp(logs - betaln(a, j) - self._mu * t)

    def _p_served(self) -> float:
        return 1 - self._wait._theta * self._wait.mean()

    def pdf(self, t: ArrayLike) -> Any:
        abandons = self._wait._theta * np.where(np.less(t, 0), 0.0, self._wait.sf(t))
        return plain(self._mu * self._in_service(t) + abandons)

    def mean(self) -> float:
        return self._wait.mean() + self._p_served() / self._mu

    def var(self) -> float:
        wait, mu = self._wait, self._mu
        wait_if_served = wait._mean_over_places(lambda i, r: wait._rate / r)
        service = 2 * (wait_if_served + self._p_served() / mu) / mu
        return math.fsum([wait.var(), wait.mean() ** 2, service, -(self.mean() ** 2)])

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return ContinuousLaw._draw(self, size, rng)
