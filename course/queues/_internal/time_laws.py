"""Distributions of the wait and the response in a Markovian queue served in order of arrival."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.laws import ContinuousLaw, Size, plain
from course.chains.transient import poisson_pmf


class Wait(ContinuousLaw):
    """With probability `stages[j]`, the sum of j exponential times of the given rate.

    `stages[0]` is the atom at 0, those who do not wait, and `pdf` is the density of the rest.

    >>> round(Wait([0.5, 0.5], rate=2.0).sf(1.0), 4)
    0.0677
    """

    def __init__(self, stages: ArrayLike, rate: float) -> None:
        weights = np.asarray(stages, dtype=float)
        self._atom, self._rate = float(weights[0]), rate
        self._j = np.flatnonzero(weights[1:]).astype(float) + 1
        self._p = weights[1:][weights[1:] > 0]

    def _mix(self, term: Callable[[Array, Array], Array], t: Array) -> Array:
        """The sum over j >= 1 of stages[j] term(j, t), a few times at once to spare memory."""
        column = np.clip(t, 0, 1e290 / max(self._rate, 1)).reshape(-1, 1)
        pieces = np.array_split(column, 1 + column.size * len(self._j) // 2**20)
        return np.concatenate([term(self._j, piece) @ self._p for piece in pieces]).reshape(t.shape)

    def sf(self, t: ArrayLike) -> Any:
        from scipy.special import gammaincc

        t = checks.array(t, "t", infinite=True)
        later = self._mix(lambda j, t: gammaincc(j, self._rate * t), t)
        return plain(np.where(t < 0, 1.0, np.minimum(later, 1)))

    def cdf(self, t: ArrayLike) -> Any:
        from scipy.special import gammainc

        t = checks.array(t, "t", infinite=True)
        sooner = self._atom + self._mix(lambda j, t: gammainc(j, self._rate * t), t)
        return plain(np.where(t < 0, 0.0, np.minimum(sooner, 1)))

    def pdf(self, t: ArrayLike) -> Any:
        t = checks.array(t, "t", infinite=True)
        density = self._rate * self._mix(lambda j, t: poisson_pmf(j - 1, self._rate * t), t)
        return plain(np.where(t < 0, 0.0, density))

    def mean(self) -> float:
        return float(self._j @ self._p) / self._rate

    def var(self) -> float:
        stages = float(self._j @ self._p)
        spread = float((self._j - stages) ** 2 @ self._p) + self._atom * stages**2
        return (stages + spread) / self._rate / self._rate

    def _largest(self) -> float:
        return math.inf if len(self._j) else 0.0

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        stages = rng.choice(np.append(0, self._j), size, p=np.append(self._atom, self._p))
        return rng.gamma(stages, 1 / self._rate)


class Response(ContinuousLaw):
    """A wait, and then an exponential service.

    The response exceeds t if the customer is still waiting at t, or is in service at t.

    >>> Response(Wait([0.5, 0.5], rate=1.0), service_rate=2.0).mean()
    1.0
    """

    def __init__(self, wait: Wait, service_rate: float) -> None:
        self._wait, self._mu = wait, service_rate

    def _in_service(self, t: ArrayLike) -> Array:
        """P(W <= t < W + S)."""
        t = checks.array(t, "t", infinite=True)
        at_once = self._wait._atom * np.exp(-self._mu * np.clip(t, 0, 1e3 / self._mu))
        return np.where(t < 0, 0.0, at_once + self._wait._mix(self._after_stages, t))

    def _after_stages(self, j: Array, t: Array) -> Array:
        """The integral over s < t of the Erlang density at s times e^(-mu (t - s))."""
        from scipy.special import exprel, gammainc, hyp1f1

        theta, mu = self._wait._rate, self._mu
        if theta <= mu and j.max(initial=1) == 1:
            early = np.minimum(t, 1e3 / theta) + 0 * j
            return theta * early * np.exp(-theta * early) * exprel((theta - mu) * early)
        # Two forms of one integral, each used where it neither overflows nor underflows.
        x = (theta - mu) * t
        values = poisson_pmf(j, theta * t) * hyp1f1(1, j + 1, np.minimum(x, j))
        if theta > mu:
            late = np.exp(np.minimum(-mu * t - j * math.log1p(-mu / theta), 1)) * gammainc(j, x)
            values = np.where(x > j, late, values)
        return values

    def sf(self, t: ArrayLike) -> Any:
        return plain(np.minimum(self._wait.sf(t) + self._in_service(t), 1))

    def cdf(self, t: ArrayLike) -> Any:
        return plain(np.maximum(self._wait.cdf(t) - self._in_service(t), 0))

    def pdf(self, t: ArrayLike) -> Any:
        return plain(self._mu * self._in_service(t))

    def mean(self) -> float:
        return self._wait.mean() + 1 / self._mu

    def var(self) -> float:
        return self._wait.var() + 1 / self._mu / self._mu

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return np.add(self._wait._draw(size, rng), rng.exponential(1 / self._mu, size))
