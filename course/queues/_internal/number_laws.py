"""Distributions of the number in a queue that has no upper limit."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course._core.laws import DiscreteLaw, plain

MAX_TERMS = 32_768


class GeometricTail(DiscreteLaw):
    """Proportional to `head` on 0..m; each later probability is 1 - `p_stop` times the one before.

    >>> GeometricTail([1.0], p_stop=0.25).mean()
    3.0
    """

    def __init__(self, head: ArrayLike, p_stop: float) -> None:
        weights = np.array(head, dtype=float)
        weights[-1] /= p_stop  # the last entry now stands for the whole tail
        self._p, self._p_stop, self._m = weights / weights.sum(), p_stop, len(weights) - 1
        self._below = np.minimum(np.append(0.0, np.cumsum(self._p[:-1])), 1)
        self._from = np.minimum(np.cumsum(self._p[::-1])[::-1], 1)

    def _split(self, k: ArrayLike) -> tuple[Any, Array]:
        """k as an index into the head, and the logarithm of the decay past its end."""
        k = np.maximum(k, 0)
        log_ratio = math.log1p(-self._p_stop) if self._p_stop < 1 else -1e4
        steps = np.clip(k - self._m, 0, 1e300)
        return np.minimum(k, self._m).astype(np.int64), steps * log_ratio

    def pmf(self, k: ArrayLike) -> Any:
        k = checks.array(k, "k", infinite=True)
        index, decay = self._split(k)
        p = self._p[index] * np.where(index == self._m, self._p_stop * np.exp(decay), 1)
        return plain(np.where((k >= 0) & (k == np.floor(k)), p, 0.0))

    def sf(self, k: ArrayLike) -> Any:
        index, decay = self._split(np.floor(checks.array(k, "k", infinite=True)) + 1)
        return plain(self._from[index] * np.exp(decay))

    def cdf(self, k: ArrayLike) -> Any:
        index, decay = self._split(np.floor(checks.array(k, "k", infinite=True)) + 1)
        return plain(np.minimum(self._below[index] - self._p[-1] * np.expm1(decay), 1))

    def mean(self) -> float:
        return float(self._means() @ self._p)

    def var(self) -> float:
        within_tail = self._p[-1] * (1 - self._p_stop) / self._p_stop**2
        return float((self._means() - self.mean()) ** 2 @ self._p + within_tail)

    def _largest(self) -> float:
        return math.inf if self._p_stop < 1 else float(np.flatnonzero(self._p)[-1])

    def _means(self) -> Array:
        return np.append(np.arange(self._m), self._m + (1 - self._p_stop) / self._p_stop)


def cut_weights(from_empty: Array, from_busy: Array, down: float, size: int) -> Array:
    """Stationary weights on 0..size - 1 of a chain that falls one step at a time.

    It falls with probability `down`. It rises by more than j with probability `from_empty[j]`
    from 0 and `from_busy[j]` from elsewhere. The flows across the cut above n balance:

        pi[n + 1] down = pi[0] from_empty[n] + sum over k = 1..n of pi[k] from_busy[n - k].

    >>> cut_weights(np.array([0.25]), np.array([0.25]), 0.5, 3)
    array([1.  , 0.5 , 0.25])
    """
    backwards = np.trim_zeros(from_busy, "b")[::-1].copy()
    pi, start = np.zeros(size), 0
    pi[0] = 1.0
    for n in range(size - 1):
        reach = min(n, len(backwards))
        up = pi[n + 1 - reach : n + 1] @ backwards[len(backwards) - reach :]
        up += pi[0] * from_empty[n] if n < len(from_empty) else 0.0
        if up > 1e100 * down:  # an overloaded buffer: rescale before it overflows
            pi[start : n + 1] *= down / up
            pi[n + 1] = 1.0
            start += int(np.argmax(pi[start : n + 2] > 0))
        else:
            pi[n + 1] = up / down
    return pi


class RecursiveLaw(DiscreteLaw):
    """A distribution whose first n probabilities, `terms(n)`, are worked out as they are asked for.

    Its `sf` is 1 - cdf, so below about 1e-12 it holds only rounding.
    """

    def __init__(self, terms: Callable[[int], Array], mean: float, var: Callable[[], float]):
        self._terms, self._mean, self._var = terms, mean, var
        self._p = np.zeros(0)

    def _known(self, k: Array) -> Array:
        """The probabilities up to the largest finite k, or until the rest are negligible."""
        top = k[np.isfinite(k)].max(initial=0)
        while len(self._p) <= top and not self._exhausted():
            if len(self._p) >= MAX_TERMS:
                raise ModelError(
                    f"This distribution is computed term by term, below {MAX_TERMS:,} customers, "
                    "and its tail reaches further: ask about a smaller number or a lower quantile"
                )
            self._p = self._terms(min(max(64, 4 * len(self._p)), MAX_TERMS))
        return self._p

    def _exhausted(self) -> bool:
        return bool(len(self._p) and self._p[-1] < 1e-18 and self._p.sum() > 1 - 1e-9)

    def pmf(self, k: ArrayLike) -> Any:
        k = checks.array(k, "k", infinite=True)
        p = self._known(k)
        index = np.clip(k, 0, len(p) - 1).astype(np.int64)
        return plain(np.where(index == k, p[index], 0.0))

    def cdf(self, k: ArrayLike) -> Any:
        k = np.floor(checks.array(k, "k", infinite=True))
        below = np.concatenate([[0.0], np.minimum(np.cumsum(self._known(k)), 1), [1.0]])
        return plain(below[np.clip(k + 1, 0, len(below) - 1).astype(np.int64)])

    def sf(self, k: ArrayLike) -> Any:
        return 1 - self.cdf(k)

    def mean(self) -> float:
        return self._mean

    def var(self) -> float:
        return self._var()

    def _quantile(self, q: Array) -> Array:
        size = 1
        while self.cdf(size - 1) < q.max(initial=0):
            size *= 2
        return np.searchsorted(self.cdf(np.arange(size)), q).astype(float)
