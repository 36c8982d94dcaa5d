"""Gaussian elimination without subtraction (Grassmann, Taksar and Heyman, 1985).

Removing state k from a chain reroutes its traffic: the rate from i to j grows by
r_ik r_kj / s_k, where s_k is the total rate from k to the states that remain. Ordinary elimination
finds s_k on the diagonal, as a difference. GTH adds up the rest of the row instead, so nothing
cancels and the smallest probability has as many correct digits as the largest.

No function here reads a diagonal, so P and Q = P - I give the same answers.
"""

import numpy as np
import scipy

from course._core.errors import ModelError

_PANEL = 64  # states removed between two matrix products
TINY = 1e-290  # stands in for a total rate that has underflowed


def gth(rates: np.ndarray) -> np.ndarray:
    """Stationary distribution of an irreducible chain, from its P or its Q as a dense array.

    >>> gth(np.array([[0.7, 0.3], [0.1, 0.9]])).round(12)
    array([0.25, 0.75])
    """
    r, n = np.array(rates, dtype=float), len(rates)
    np.fill_diagonal(r, 0.0)
    r /= r.max() or 1.0
    s, pi = np.empty(n - 1), np.ones(n)
    if n > _PANEL:
        s = _eliminate(r, n - 1)  # the loop below, for many states at a time
    else:
        for k in range(n - 1):  # remove state k, and reroute its traffic
            s[k] = max(r[k, k + 1 :].sum(), TINY)
            r[k + 1 :, k + 1 :] += np.outer(r[k + 1 :, k], r[k, k + 1 :] / s[k])
    for k in range(n - 2, -1, -1):  # put it back: the flow out of k equals the flow into k
        pi[k] = pi[k + 1 :] @ r[k + 1 :, k] / s[k]
        if s[k] <= TINY and pi[k] < 1e17:
            raise out_of_range()
        if pi[k] > 1.0:
            pi[k:] /= pi[k]
    return pi / pi.sum()


def accumulate(rates: np.ndarray, exits: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Mean total gain until the chain exits, from each state.

    State i moves to j at `rates[i, j]`, exits at `exits[i]` and earns at `gains[i]`, so the totals
    solve x_i (exits_i + sum_j rates_ij) = gains_i + sum_j rates_ij x_j.

    >>> accumulate(np.array([[0.0, 1.0], [0.0, 0.0]]), np.array([0.0, 0.5]), np.ones(2))
    array([3., 2.])
    """
    n = len(rates)
    reduced = np.column_stack([rates, exits])
    leaving = _eliminate(reduced, n)
    if leaving.min() <= TINY:
        raise out_of_range()
    lower, upper = _factors(reduced[:, :n], leaving)
    halfway = scipy.linalg.solve_triangular(lower, gains, lower=True, check_finite=False)
    return scipy.linalg.solve_triangular(upper, halfway, check_finite=False)


def out_of_range() -> ModelError:
    return ModelError(
        "Some states of this chain are so hard to reach from others (probability < 1e-290) that "
        "floating point cannot hold the answer: use fewer states or less extreme rates"
    )


def _eliminate(rates: np.ndarray, count: int) -> np.ndarray:
    """Remove the first `count` states, in place, and give each one's total rate s_k.

    Afterwards row k holds, right of the diagonal, the distribution of where k leads, and column k
    holds, below the diagonal, the rates into k, both as they were when k was removed.
    """
    if count <= _PANEL and len(rates) <= 2 * _PANEL:
        return _one_by_one(rates, count)
    leaving = np.empty(count)
    for first in range(0, count, _PANEL):
        panel = slice(first, min(first + _PANEL, count))
        rest = slice(panel.stop, None)
        # Within the panel, all the later states can be lumped into one.
        lumped = np.column_stack([rates[panel, panel], rates[panel, rest].sum(axis=1)])
        leaving[panel] = _one_by_one(lumped, len(lumped))
        rates[panel, panel] = lumped[:, :-1]
        lower, upper = _factors(lumped[:, :-1], leaving[panel])
        onward = scipy.linalg.solve_triangular(
            lower, rates[panel, rest], lower=True, check_finite=False
        )
        inward = scipy.linalg.solve_triangular(
            upper, rates[rest, panel].T, trans="T", check_finite=False
        ).T
        rates[panel, rest], rates[rest, panel] = onward, inward
        rates[rest, rest] += inward @ onward
    return leaving


def _one_by_one(rates: np.ndarray, count: int) -> np.ndarray:
    leaving = np.empty(count)
    for k in range(count):
        onward = rates[k, k + 1 :]
        leaving[k] = max(onward.sum(), TINY)
        onward /= leaving[k]
        rates[k + 1 :, k + 1 :] += rates[k + 1 :, k, None] * onward
    return leaving


def _factors(reduced: np.ndarray, leaving: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """L and U. Both are negative off the diagonal, so solving with them only ever adds."""
    return np.diag(leaving) - np.tril(reduced, -1), np.eye(len(leaving)) - np.triu(reduced, 1)
