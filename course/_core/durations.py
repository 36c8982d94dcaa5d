"""Every form in which a caller may give a distribution of times, turned into one form.

That form has the method names of SciPy's frozen distributions: mean, var, cdf, sf, ppf and rvs.
"""

import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course._core.laws import Empirical, Law, Size, plain

_NEGLIGIBLE = 1e-12
"""A probability of negative times that no result would show, as in norm(2, 0.1)."""


def as_distribution(value: Any, name: str) -> Any:
    """A distribution of times, from one of ours, one of SciPy's of either kind, or a sample.

    >>> as_distribution([1, 2, 6], "service").mean()
    3.0
    """
    if isinstance(value, Law):
        return value
    if hasattr(value, "icdf") and hasattr(value, "sample"):
        discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(value).__mro__)
        value = _DiscreteVariable(value) if discrete else _Variable(value)
    elif all(hasattr(value, method) for method in ("mean", "cdf", "rvs")):
        value = _with_float_parameters(value)
    elif isinstance(value, Sequence) and not isinstance(value, str) or np.ndim(value):
        return _measured(value, name)
    else:
        raise ModelError(
            f"{name} is {value!r:.60}, but must be a distribution, such as "
            "scipy.stats.expon(scale=2) or Constant(2), or a list of measured times"
        )
    _check_not_negative(value, name)
    return value


def as_duration(value: Any, name: str) -> Any:
    """As `as_distribution`, for a service or inter-arrival time: its mean is above 0 and finite."""
    distribution = as_distribution(value, name)
    mean = distribution.mean()
    if not 0 <= mean < math.inf or _breaks_markovs_inequality(distribution, float(mean)):
        raise ModelError(f"{name} has an infinite mean: choose a distribution with a lighter tail")
    checks.rate(mean, f"The mean of {name}")
    return distribution


def second_moment(law: Any) -> float:
    """E X². SciPy reports a variance that diverges as inf, NaN or a negative number."""
    variance, square = float(law.var()), float(law.mean()) ** 2
    return max(variance, 0) + square if variance >= -1e-12 * square else math.inf


def scv(distribution: Any) -> float:
    """The squared coefficient of variation, variance / mean²; inf if the variance is."""
    return second_moment(distribution) / float(distribution.mean()) ** 2 - 1


class _Variable(Law):
    """One of SciPy's newer random variables, such as `stats.Uniform`, under the older names."""

    def __init__(self, variable: Any) -> None:
        self._variable = variable
        self.support, self.moment, self.pdf = variable.support, variable.moment, variable.pdf

    def cdf(self, x: ArrayLike) -> Any:
        return plain(self._variable.cdf(x))

    def sf(self, x: ArrayLike) -> Any:
        return plain(self._variable.ccdf(x))

    def mean(self) -> float:
        return float(self._variable.mean())

    def var(self) -> float:
        return float(self._variable.variance())

    def _quantile(self, q: Array) -> Array:
        return self._variable.icdf(q)

    def _largest(self) -> float:
        return float(self.support()[1])

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return self._variable.sample(() if size is None else size, rng=rng)


class _DiscreteVariable(_Variable):
    # Between whole numbers, SciPy's own cdf interpolates.
    def cdf(self, x: ArrayLike) -> Any:
        return super().cdf(np.floor(x))

    def sf(self, x: ArrayLike) -> Any:
        return super().sf(np.floor(x))

    def pmf(self, k: ArrayLike) -> Any:
        return plain(self._variable.pmf(k))


def _measured(values: Any, name: str) -> Empirical:
    times = checks.vector(values, name)
    if len(times) > 1 and abs(times.sum() - 1) <= checks.SUM_TOLERANCE:
        raise ModelError(
            f"{name} sums to 1, so it could be probabilities or measured times. For probabilities "
            "p of the times t, write scipy.stats.rv_discrete(values=(t, p)); for measured times, "
            "give the list twice over, np.tile(times, 2), which has the same distribution"
        )
    return Empirical(times)


def _with_float_parameters(frozen: Any) -> Any:
    """SciPy cannot compute with a Fraction, a Decimal or a SymPy number."""
    args, kwds = getattr(frozen, "args", ()), getattr(frozen, "kwds", {})
    if not any(np.asarray(x).dtype == object for x in (*args, *kwds.values())):
        return frozen
    floats = {key: checks.number(x, key) for key, x in kwds.items()}
    return frozen.dist(*(checks.number(x, "A parameter") for x in args), **floats)


def _check_not_negative(distribution: Any, name: str) -> None:
    try:
        below_zero = distribution.cdf(-1e-300)
    except TypeError:
        raise ModelError(f"{name} lacks its parameters: call it, as in gamma(2)") from None
    if np.ndim(below_zero):
        raise ModelError(f"{name} has arrays for parameters, but must be one distribution")
    if math.isnan(below_zero):
        raise ModelError(f"{name} has parameters that its family does not allow")
    if below_zero > _NEGLIGIBLE:
        raise ModelError(
            f"{name} is negative with probability {below_zero:.3g}, but a time cannot be: "
            "choose a distribution on [0, inf), such as gamma or truncnorm"
        )


def _breaks_markovs_inequality(distribution: Any, mean: float) -> bool:
    """Whether x P(X > x) exceeds the stated mean for some x.

    For some families SciPy evaluates the formula for the mean where it does not hold, and so
    reports a finite number for an infinite mean.
    """
    if not hasattr(getattr(distribution, "dist", None), "pdf") or mean == 0:
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for x in mean * 16.0 ** np.arange(1, 30):
            if not (beyond := distribution.sf(x)) > 1e-9:  # from here on it may be only rounding
                break
            if x * beyond > 1.001 * mean:
                return True
    return False
