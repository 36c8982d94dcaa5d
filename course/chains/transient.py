"""The distribution of a chain at a given time, from sums and products of positive numbers only.

A few steps are taken one at a time. Many steps of a small chain are taken by repeated squaring,
whose cost grows only with the logarithm of the time, however stiff the chain.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from course._core.errors import ModelError
from course.chains._internal.matrices import Matrix, dense, with_diagonal

_MOST_SECONDS = 60.0  # by the rough costs below: a limit on the work, not a clock
_MOST_SQUARED = 3000
_TAYLOR = 1 / np.cumprod([1.0, *range(1, 16)]).reshape(4, 4)


def after_steps(P: Matrix, law: np.ndarray, steps: int) -> np.ndarray:
    """law P^steps."""
    if steps > 8 and _squaring_is_cheaper(P, steps, 0):
        [law] = by_squaring(law[None], dense(P), np.array([steps], dtype=object))
    else:
        forward = P.T
        for _ in range(steps):
            law = forward @ law
    return law / law.sum()


def by_squaring(laws: np.ndarray, P: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Row k of `laws` times P^steps[k], from P, P², P⁴, ... and the binary digits of the steps."""
    laws = np.array(laws)
    while steps.any():
        odd, steps = steps % 2 > 0, steps // 2
        laws[odd] = laws[odd] @ P
        P = P @ P
        P[P < 1e-300] = 0.0
        P /= P.sum(axis=1, keepdims=True)  # or a sum of 1 + 1e-16 would double its error each time
    return laws


class Uniformization:
    """start e^(Qt) = the sum over k of e^(-rt) (rt)^k / k! start P^k, where P = I + Q / r.

    Q has `rates` off its diagonal. The clock's rate r is the largest total rate out of a state.
    """

    def __init__(self, start: np.ndarray, rates: Matrix) -> None:
        leaving = rates.sum(axis=1)
        self._start, self._rate = start, float(leaving.max()) or 1.0
        self._kept = [start]
        self._P = with_diagonal(rates, self._rate - leaving) / self._rate
        if len(start) > 128 and (self._P > 0).sum() < 0.1 * len(start) ** 2:
            self._P = sparse.csr_array(self._P)

    def at(self, times: np.ndarray) -> np.ndarray:
        """One row for each of a flat array of times."""
        with np.errstate(over="ignore"):
            means = np.where(np.isinf(times), 1e40, np.minimum(self._rate * times, 1e300))
        n, most = len(self._start), means.max(initial=0)
        # Phases in a row are all reached only after n steps, and their far tails matter.
        terms = most + 9 * math.sqrt(most) + 27 + (n if n <= 2001 else 0)
        if n > 128 and not _squaring_is_cheaper(self._P, terms, 10):
            return self._term_by_term(means, int(terms))
        # The sum serves for the fraction of a mean tick, and squaring for the whole ones.
        ticks, rest = np.divmod(means, 1.0)
        weights = np.vander(rest, 24, increasing=True) * np.exp(-rest)[:, None]
        return by_squaring(weights @ self._series, self._one_tick, ticks)

    def _term_by_term(self, means: np.ndarray, terms: int) -> np.ndarray:
        n, laws = len(self._start), self._laws()
        totals, block = np.zeros((len(means), n)), min(1024, 8 + 2**20 // n)
        for first in range(0, terms, block):
            k = np.arange(first, min(first + block, terms))
            weights = poisson_pmf(k, means[:, None])
            near = weights.any(axis=1)
            totals[near] += weights[near] @ np.array([next(laws) for _ in k])
        return totals / totals.sum(axis=1, keepdims=True)

    def _laws(self) -> Iterator[np.ndarray]:
        """start P^k for k = 0, 1, ... The first are kept, since a quantile asks for them often."""
        yield from self._kept
        law, forward = self._kept[-1], self._P.T
        while True:
            law = forward @ law
            if len(law) <= 2001 and len(self._kept) < 10_000:
                self._kept.append(law)
            yield law

    @cached_property
    def _one_tick(self) -> np.ndarray:
        return exponentials(dense(self._P)[None] - np.eye(len(self._start)))[0]

    @cached_property
    def _series(self) -> np.ndarray:
        """start P^k / k!, for k < 24."""
        terms = [self._start]
        for k in range(1, 24):
            terms.append(terms[-1] @ self._P / k)
        return np.array(terms)


def exponentials(A: np.ndarray) -> np.ndarray:
    """e^A for a stack of matrices that are negative only on the diagonal, without subtraction.

    Adding c I makes every entry positive. Then e^A = (e^-c e^(A / 2^h + c I))^(2^h), with h so
    large that the power series converges quickly.
    """
    one = np.eye(A.shape[1])
    halvings = np.ceil(np.log2(np.maximum(4 * abs(A).sum(axis=2).max(axis=1), 1)))
    lifted = (A + np.ldexp(0.25, halvings.astype(np.int32))[:, None, None] * one).clip(0)
    lifted /= (2**halvings)[:, None, None]
    # Sixteen terms of the series, grouped in fours so that they take only six products.
    square = lifted @ lifted
    powers, fourth = np.array([0 * A + one, lifted, square, square @ lifted]), square @ square
    *lower, E = np.tensordot(_TAYLOR * np.exp(-0.25), powers, axes=1)
    for group in reversed(lower):
        E = group + fourth @ E
    for done in range(int(halvings.max())):
        E[halvings > done] = (part := E[halvings > done]) @ part
    return E


def poisson_pmf(k: Any, mean: Any) -> np.ndarray:
    """e^(-mean) mean^k / k!, through logarithms."""
    from scipy.special import gammaln, xlogy

    return np.exp(xlogy(k, mean) - mean - gammaln(k + 1))


def poisson_weights(mean: float, spread: float = 9) -> tuple[int, np.ndarray]:
    """The first k whose Poisson probability matters, and the probabilities from there on.

    They reach `spread` standard deviations to each side of the mean, and more if it is small.
    """
    reach = spread * math.sqrt(mean) + spread**2 / 3
    first, mode = max(0, int(mean - reach)), int(mean)
    # Built outwards from the mode, since e^-mean underflows from mean = 746 on.
    above = np.cumprod(mean / np.arange(mode + 1, mean + reach))
    below = np.cumprod(np.arange(mode, first, -1) / mean)
    weights = np.concatenate([below[::-1], [1.0], above])
    return first, weights / weights.sum()


def _squaring_is_cheaper(P: Matrix, steps: float, extra_products: int) -> bool:
    n = P.shape[0]
    stepping = steps * (3e-6 + 1e-9 * P.size)  # the size of a sparse matrix counts its entries
    squaring = (math.log2(steps) + extra_products) * (1e-5 + 5e-11 * n**3)
    if n > _MOST_SQUARED and stepping > _MOST_SECONDS:
        raise ModelError(
            f"That time is {steps:.3g} steps away, too many for a chain of {n:,} states: "
            "ask for an earlier time, or use stationary() for the long run"
        )
    return n <= _MOST_SQUARED and squaring < stepping
