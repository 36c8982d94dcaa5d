"""The MAP/M/1 queue, by the matrix-geometric method (Neuts, 1981)."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course._core.laws import DiscreteLaw
from course.arrivals import MAP, DiscretePhaseType, PhaseType
from course.arrivals.closure import Parts
from course.queues._internal.measures import Measures, require_stable
from course.queues.general import FASTER


class MAPM1(Measures):
    """Arrivals from a `MAP` at one exponential server.

    The probability of n customers, phase by phase, is the row θ (I - R) R^n, where `R` is the
    smallest solution of D1 + R (D0 - μI) + μ R² = 0. `number`, `wait` and `response` are
    distributions.

    >>> bursts = MAP.modulated([[-1, 1], [1, -1]], [9, 1])
    >>> round(MAPM1(bursts, service_rate=10).mean_in_system, 3)
    1.702
    """

    arrivals: MAP
    service_rate: float
    R: Array
    number: DiscreteLaw
    wait: PhaseType
    response: PhaseType

    def __init__(self, arrivals: MAP, service_rate: float) -> None:
        if not isinstance(arrivals, MAP):
            raise ModelError(f"arrivals is {arrivals!r:.60}, but must be a MAP")
        mu, lam = checks.rate(service_rate, "service_rate"), arrivals.rate
        require_stable(lam / mu, FASTER)
        R = arrivals.D1 @ _first_descent(arrivals.D0, arrivals.D1, mu) / mu

        # In reversed time, R holds probabilities, and all three distributions are of phase type.
        used = arrivals.phases > 0
        theta, seen = arrivals.phases[used], arrivals.D1.sum(axis=1)[used] / lam
        S = R[used][:, used].T * theta / theta[:, None]
        levels = DiscretePhaseType(theta, S)
        T, exits = mu * (S - np.eye(len(S))), mu * np.maximum(1 - S.sum(axis=1), 0)
        response = PhaseType._of(Parts(theta * seen, T, exits))
        ahead = theta * seen @ S
        wait = PhaseType._of(Parts(ahead, T, exits, max(1 - ahead.sum(), 0)))

        self._measure(
            throughput=lam,
            service=1 / mu,
            wait=wait.mean(),
            servers=1,
            p_wait=ahead.sum(),
            p_block=0,
        )
        self._set(arrivals=arrivals, service_rate=mu, R=R)
        self._set(number=_OneLess(levels), wait=wait, response=response)

    def _title(self) -> str:
        return f"MAP/M/1 with λ = {self.throughput:.6g} and μ = {self.service_rate:.6g}"


def _first_descent(D0: Array, D1: Array, mu: float) -> Array:
    """G[i, j]: from phase i, the probability of phase j when the queue is first one shorter.

    Logarithmic reduction (Latouche and Ramaswami, 1993): each round watches the queue only at
    every second level of the round before, so it doubles the height of the paths accounted for.
    """
    one = np.eye(len(D0))
    up, down = (np.linalg.solve(mu * one - D0, rates).clip(0) for rates in (D1, mu * one))
    G, climb = down, up
    for _ in range(200):
        back = up @ down + down @ up
        up, down = up @ up, down @ down
        # The diagonal of I - back, as a sum: the rows of back + up + down add to 1.
        back -= np.diag(back.diagonal())
        onward = np.diag((back + up + down).sum(axis=1)) - back
        up, down = np.linalg.solve(onward, up).clip(0), np.linalg.solve(onward, down).clip(0)
        G, climb = G + climb @ down, climb @ up
        if climb.max() < 1e-18:
            return G / G.sum(axis=1, keepdims=True)
    raise ModelError("The load is too near 1 for floating point: serve a little faster")


class _OneLess(DiscreteLaw):
    """The distribution of X - 1."""

    def __init__(self, law: DiscretePhaseType) -> None:
        self._law = law

    def pmf(self, k: ArrayLike) -> Any:
        return self._law.pmf(checks.array(k, "k", infinite=True) + 1)

    def sf(self, k: ArrayLike) -> Any:
        return self._law.sf(checks.array(k, "k", infinite=True) + 1)

    def mean(self) -> float:
        return self._law.mean() - 1

    def var(self) -> float:
        return self._law.var()
