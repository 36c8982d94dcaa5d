"""The product-form weight of a station that open and closed classes both visit."""

import math

import numpy as np

from course._core import checks
from course._core.checks import Array
from course.queues.markovian import MAX_STATES


def log_weights(a: float, c: float, top: int) -> tuple[Array, Array]:
    """log w(m) for m = 0..top closed customers at c servers that also carry a erlangs of open ones.

    w(m) is the sum, over the number k of open customers, of C(m + k, k) a^k / B(m + k), where B(n)
    is the product of the speeds min(1, c) ... min(n, c). Also gives the fraction of that sum in
    which all servers are busy.
    """
    if c > top + a + 40 * math.sqrt(a) + 200:  # never all busy: w(m) is e^a / m!
        return -_log_factorial(np.arange(top + 1)), np.zeros(top + 1)
    c = checks.whole(c, "servers", most=MAX_STATES)
    some_idle, all_busy = _log_sum_below(a, c, top), _log_sum_from(a, c, top)
    total = np.logaddexp(some_idle, all_busy)
    return total, np.exp(all_busy - total)


def _log_sum_below(a: float, c: int, top: int) -> Array:
    """The terms with m + k < c, which are a^k / (k! m!)."""
    from scipy.special import xlogy

    k, sums = np.arange(c), np.full(max(top + 1, c), -math.inf)
    sums[:c] = np.logaddexp.accumulate(xlogy(k, a) - _log_factorial(k))[::-1] - _log_factorial(k)
    return sums[: top + 1]


def _log_sum_from(a: float, c: int, top: int) -> Array:
    """The terms with m + k >= c: a negative binomial tail, which is a finite binomial sum."""
    from scipy.special import xlogy

    m, j, rho = np.arange(top + 1), np.arange(min(c, top + 1)), a / c
    sums = (c - m) * math.log(c) - _log_factorial(c) - (m + 1) * math.log1p(-rho)
    log_choose = _log_factorial(c) - _log_factorial(j) - _log_factorial(c - j)
    sums[:c] += np.logaddexp.accumulate(log_choose + xlogy(c - j, rho) + j * math.log1p(-rho))
    return sums


def _log_factorial(n: int | np.ndarray) -> Array:
    from scipy.special import gammaln

    return gammaln(n + 1)
