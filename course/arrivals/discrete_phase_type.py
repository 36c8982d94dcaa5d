"""Phase-type distributions in discrete time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.laws import DiscreteLaw, plain
from course.arrivals._internal import phases
from course.chains.elimination import accumulate
from course.chains.transient import by_squaring


class DiscretePhaseType(DiscreteLaw):
    """The number of steps until a chain leaves its phases: P(X > k) = α T^k 1.

    `start` is α and `matrix` is T; what a row lacks of summing to 1 is the probability of ending
    there.

    >>> geometric = DiscretePhaseType([1], [[0.75]])
    >>> geometric.mean(), geometric.var(), geometric.pmf(2)
    (4.0, 12.0, 0.1875)
    """

    def __init__(self, start: ArrayLike, matrix: ArrayLike) -> None:
        _, (matrix, start) = labels.aligned(None, matrix=matrix, start=start)
        T = checks.nonnegative(checks.square(matrix, "matrix"), "matrix")
        self._moves = phases.moves_of(T, "matrix")
        exits = phases.exits_of(T, 1, "matrix")
        phases.check_way_out(self._moves, exits, "matrix")
        self._start, self._T, self._exits = (
            checks.distribution(start, "start", size=len(T)),
            T,
            exits,
        )

    def moment(self, k: int) -> float:
        """E X^k, from the first step: X = 1 + X', so (I - T) m_k = 1 + Σ_(0<j<k) C(k, j) T m_j."""
        from scipy.special import comb

        start, T, exits = self._start, self._T, self._exits
        moments = [np.ones(len(start))]
        for order in range(1, checks.whole(k, "k", most=20) + 1):
            gains = moments[0] + sum(comb(order, j) * T @ moments[j] for j in range(1, order))
            moments.append(accumulate(self._moves, exits, gains))
        return float(start @ moments[-1])

    def mean(self) -> float:
        """α (I - T)^-1 1."""
        return self.moment(1)

    def var(self) -> float:
        return max(self.moment(2) - self.mean() ** 2, 0.0)

    def pmf(self, k: ArrayLike) -> Any:
        k = checks.array(k, "k", infinite=True)
        chances = self._phases_after(k - 1)[..., :-1] @ self._exits
        return plain(np.where((k >= 1) & (k == np.floor(k)), chances, 0.0))

    def sf(self, k: ArrayLike) -> Any:
        return plain(np.minimum(self._phases_after(k)[..., :-1].sum(axis=-1), 1))

    def cdf(self, k: ArrayLike) -> Any:
        return plain(np.minimum(self._phases_after(k)[..., -1], 1))

    def _phases_after(self, k: ArrayLike) -> Array:
        """The probability of each phase after k steps, and last that of having ended."""
        steps = np.floor(np.clip(checks.array(k, "k", infinite=True), 0, 1e40))
        start, T, exits = self._start, self._T, self._exits
        P = phases.with_end(T, exits)
        P[-1, -1] = 1
        laws = np.tile(np.append(start, 0.0), (steps.size, 1))
        return by_squaring(laws, P, steps.ravel()).reshape(*steps.shape, len(P))
