"""Phase-type distributions in discrete time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course._core.laws import DiscreteLaw, plain
from course.arrivals._internal import closure, phases
from course.arrivals._internal.closure import Parts


class DiscretePhaseType(DiscreteLaw):
    """The number of steps until a chain leaves its phases: P(X > k) = α T^k 1.

    `start` is α and `matrix` is T; what a row lacks of summing to 1 is the probability of ending
    there. `a + b` is the distribution of the sum of two independent counts.

    >>> geometric = DiscretePhaseType([1], [[0.75]])
    >>> geometric.mean(), geometric.var(), geometric.pmf(2)
    (4.0, 12.0, 0.1875)
    """

    def __init__(self, start: ArrayLike, matrix: ArrayLike) -> None:
        T = checks.nonnegative(checks.square(matrix, "matrix"), "matrix")
        self._moves = phases.moves_of(T, "matrix")
        exits = phases.exits_of(T, 1, "matrix")
        phases.check_way_out(self._moves, exits, "matrix")
        self._parts = Parts(checks.distribution(start, "start", size=len(T)), T, exits)

    @property
    def start(self) -> Array:
        """α, the distribution of the first phase."""
        return self._parts.start

    @property
    def matrix(self) -> Array:
        """T, the probabilities of moving among the phases."""
        return self._parts.matrix

    @staticmethod
    def mixture(laws: Sequence["DiscretePhaseType"], weights: ArrayLike) -> "DiscretePhaseType":
        """The count follows `laws[i]` with probability `weights[i]`."""
        parts = [_parts_of(law) for law in laws]
        return _from_parts(
            closure.mixed(parts, checks.distribution(weights, "weights", size=len(parts)))
        )

    def __add__(self, other: "DiscretePhaseType") -> "DiscretePhaseType":
        return _from_parts(closure.in_series(self._parts, _parts_of(other)))

    def minimum(self, other: "DiscretePhaseType") -> "DiscretePhaseType":
        """The distribution of the smaller of two independent counts."""
        return _from_parts(closure.race(self._parts, _parts_of(other), discrete=True, finishers=1))

    def maximum(self, other: "DiscretePhaseType") -> "DiscretePhaseType":
        """The distribution of the larger of two independent counts."""
        return _from_parts(closure.race(self._parts, _parts_of(other), discrete=True, finishers=2))

    def moment(self, k: int) -> float:
        """E X^k, from the first step: X = 1 + X', so (I - T) m_k = 1 + Σ_(0<j<k) C(k, j) T m_j."""
        from scipy.special import comb

        start, T, exits, _ = self._parts
        moments = [np.ones(len(start))]
        for order in range(1, checks.whole(k, "k", most=20) + 1):
            gains = moments[0] + sum(comb(order, j) * T @ moments[j] for j in range(1, order))
            moments.append(phases.until_exit(self._moves, exits, gains))
        return float(start @ moments[-1])

    def mean(self) -> float:
        return self.moment(1)

    def var(self) -> float:
        return max(self.moment(2) - self.mean() ** 2, 0.0)

    def pmf(self, k: ArrayLike) -> Any:
        k = checks.array(k, "k", infinite=True)
        chances = self._phases_after(k - 1)[..., :-1] @ self._parts.exits
        return plain(np.where((k >= 1) & (k == np.floor(k)), chances, 0.0))

    def sf(self, k: ArrayLike) -> Any:
        return plain(np.minimum(self._phases_after(k)[..., :-1].sum(axis=-1), 1))

    def cdf(self, k: ArrayLike) -> Any:
        return plain(np.minimum(self._phases_after(k)[..., -1], 1))

    def _phases_after(self, k: ArrayLike) -> Array:
        """The probability of each phase after k steps, and last that of having ended."""
        steps = np.floor(np.clip(checks.array(k, "k", infinite=True), 0, 1e40))
        start, T, exits, _ = self._parts
        P = phases.with_end(T, exits)
        P[-1, -1] = 1
        laws = np.tile(np.append(start, 0.0), (steps.size, 1))
        return phases.after_steps(laws, P, steps.ravel()).reshape(*steps.shape, len(P))


def _from_parts(parts: Parts) -> DiscretePhaseType:
    return DiscretePhaseType(parts.start, parts.matrix)


def _parts_of(law: Any) -> Parts:
    if not isinstance(law, DiscretePhaseType):
        raise ModelError(f"{law!r:.60} is not a DiscretePhaseType")
    return law._parts
