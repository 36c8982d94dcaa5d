"""Matrices of phases: checking them, and following a chain through them."""

from functools import cached_property

import numpy as np
from scipy import sparse

from course._core.checks import SUM_TOLERANCE, Array
from course._core.errors import ModelError
from course.chains import elimination, transient

MAX_PHASES = 2000


def moves_of(matrix: Array, name: str) -> Array:
    """The entries off the diagonal, none of which may be negative."""
    if len(matrix) > MAX_PHASES:
        raise ModelError(f"{name} has {len(matrix):,} phases, past the limit of {MAX_PHASES:,}")
    moves = matrix - np.diag(matrix.diagonal())
    if moves.min() < 0:
        i, j = np.argwhere(moves < 0)[0]
        raise ModelError(f"{name}[{i}, {j}] is {moves[i, j]:g}, but cannot be negative")
    return moves


def exits_of(matrix: Array, total: int, name: str) -> Array:
    """What each row lacks of its `total`: the rate, or the probability, of ending in that phase."""
    exits, size = total - matrix.sum(axis=1), abs(matrix).max(axis=1) + total
    if (excess := exits < -SUM_TOLERANCE * size).any():
        i = int(excess.argmax())
        raise ModelError(
            f"Row {i} of {name} sums to {matrix[i].sum():.12g}, but can sum to at most {total}: "
            "what a row lacks is the way out"
        )
    return np.where(exits > 4 * np.finfo(float).eps * size, exits, 0.0)


def check_way_out(moves: Array, exits: Array, name: str) -> None:
    """From every phase, some path must lead to an exit."""
    reached = frontier = exits > 0
    while frontier.any():
        frontier = moves[:, frontier].any(axis=1) & ~reached
        reached = reached | frontier
    if not reached.all():
        raise ModelError(
            f"From phase {int(reached.argmin())} of {name} no path leads out, so the time would "
            "never end: some row on the way must fall short of its total"
        )


def until_exit(moves: Array, exits: Array, gains: Array) -> Array:
    """(-T)^-1 gains, by an elimination in which nothing is subtracted."""
    return elimination.accumulate(moves, exits, gains)


def with_end(moves: Array, exits: Array) -> Array:
    """The rates between the phases and one more state, the end, which is never left."""
    return np.vstack([np.column_stack([moves, exits]), np.zeros(len(exits) + 1)])


def after_steps(laws: Array, P: Array, steps: Array) -> Array:
    """Row k of `laws` times P^steps[k], through the binary digits of all the steps at once."""
    laws = np.array(laws)
    while steps.any():
        steps, odd = np.divmod(steps, 2)
        laws[odd > 0] = laws[odd > 0] @ P
        P = P @ P
        P /= P.sum(axis=1, keepdims=True)
    return laws


class Evolution:
    """start e^(Qt) for many times t at once, by uniformization. Q has `moves` off its diagonal."""

    def __init__(self, start: Array, moves: Array) -> None:
        leaving = moves.sum(axis=1)
        self._rate = float(leaving.max()) or 1.0
        self._start, self._P = start, (moves + np.diag(self._rate - leaving)) / self._rate
        self._steps = start[None]

    def at(self, times: Array) -> Array:
        """One row for each of a flat array of times."""
        means = np.minimum(times, 1e40 / self._rate) * self._rate
        n, most = len(self._start), means.max(initial=0)
        # With many phases, a few thousand products of a vector cost less than one of two matrices.
        if n > 128 and most < 4 * n:
            return self._by_steps(means, int(n + most + 10 * np.sqrt(most)))
        ticks, rest = np.divmod(means, 1.0)
        weights = np.vander(rest, 24, increasing=True) * np.exp(-rest)[:, None]
        return after_steps(weights @ self._series, self._one_tick, ticks)

    def _by_steps(self, means: Array, count: int) -> Array:
        """The sum over k < count of the Poisson probability of k, times start P^k."""
        from scipy.special import gammaln, xlogy

        if len(self._steps) < count:
            forward, steps = sparse.csr_array(self._P.T), list(self._steps)
            while len(steps) < count:
                steps.append(forward @ steps[-1])
            self._steps = np.array(steps)
        k, mean = np.arange(count), means[:, None]
        weights = np.exp(xlogy(k, mean) - mean - gammaln(k + 1))
        return weights / weights.sum(axis=1, keepdims=True) @ self._steps[:count]

    @cached_property
    def _one_tick(self) -> Array:
        return transient.poisson_power(self._P, 1.0)

    @cached_property
    def _series(self) -> Array:
        """start P^k / k!, for k < 24."""
        terms = [self._start]
        for k in range(1, 24):
            terms.append(terms[-1] @ self._P / k)
        return np.array(terms)
