"""Distributions with SciPy's method names, without the cost of importing `scipy.stats`.

A subclass gives `sf` (and `cdf`, where 1 - sf would lose digits), `mean`, `var`, and `pmf` or
`pdf`. It inherits quantiles and sampling, which it may replace by something faster.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array, Seed
from course._core.errors import ModelError

Size = int | tuple[int, ...] | None

MAX_DRAWS = 100_000_000


def plain(values: ArrayLike) -> Any:
    """A Python number for a single value, so that it prints as one; otherwise an array."""
    values = np.asarray(values)
    return values.item() if values.ndim == 0 else values


def _shape(size: Any) -> Size:
    if size is None:
        return None
    sizes = size if isinstance(size, tuple | list) else [size]
    shape = tuple(checks.whole(n, "size") for n in sizes)
    checks.whole(math.prod(shape), "size", most=MAX_DRAWS)
    return shape if sizes is size else shape[0]


class Law(ABC):
    """The distribution of a random variable that is never negative."""

    @abstractmethod
    def sf(self, x: ArrayLike) -> Any:
        """P(X > x)."""

    @abstractmethod
    def mean(self) -> float:
        """E X."""

    @abstractmethod
    def var(self) -> float:
        """E X² - (E X)²."""

    @abstractmethod
    def _quantile(self, q: Array) -> Array:
        """The smallest x with P(X <= x) >= q, for a flat array of q in [0, 1)."""

    def _largest(self) -> float:
        """The upper end of the support."""
        return math.inf

    def cdf(self, x: ArrayLike) -> Any:
        """P(X <= x)."""
        return 1 - self.sf(x)

    def std(self) -> float:
        """The standard deviation."""
        return math.sqrt(self.var())

    def ppf(self, q: ArrayLike) -> Any:
        """The smallest x with P(X <= x) >= q."""
        levels = checks.array(q, "q")
        for extreme in (levels.min(initial=0), levels.max(initial=0)):
            checks.probability(extreme, "q")
        x = np.full(levels.shape, float(self._largest()))
        x[levels < 1] = self._quantile(levels[levels < 1])
        return plain(x)

    def rvs(self, size: Size = None, random_state: Seed = None, *, seed: Seed = None) -> Any:
        """Random values. `random_state` is SciPy's name for `seed`."""
        rng = checks.generator(random_state if seed is None else seed)
        return plain(self._draw(_shape(size), rng))

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return self.ppf(rng.random(size))

    def _reaches(self, x: Array, q: Array) -> Any:
        # Each tail is compared where it is small, and so still has all its digits.
        low = q < 0.5
        reached = np.empty(q.shape, dtype=bool)
        if low.any():
            reached[low] = self.cdf(x[low]) >= q[low]
        if not low.all():
            reached[~low] = self.sf(x[~low]) <= 1 - q[~low]
        return reached

    def _bound(self, q: Array, guess: float) -> Array:
        """For each q, a value at or above its quantile, found by doubling."""
        high = np.full(q.shape, guess)
        while (short := ~self._reaches(high, q)).any():
            if high.max() > 1e300:
                raise ModelError(f"The {q[short][0]:g} quantile is too large to compute")
            high[short] *= 2
        return high

    def __repr__(self) -> str:
        return f"<distribution with mean {self.mean():.4g} and standard deviation {self.std():.4g}>"


class ContinuousLaw(Law):
    """On [0, inf), with a density and perhaps an atom at 0 (those who do not wait)."""

    @abstractmethod
    def pdf(self, x: ArrayLike) -> Any:
        """The density at x."""

    def _quantile(self, q: Array) -> Array:
        x = np.zeros(q.shape)
        positive = ~self._reaches(x, q)
        if positive.any():
            x[positive] = self._solve(q[positive])
        return x

    def _solve(self, q: Array) -> Array:
        from scipy.optimize.elementwise import find_root

        def excess(x: Array, q: Array) -> Array:
            return np.where(q < 0.5, self.cdf(x) - q, (1 - q) - self.sf(x))

        high = self._bound(q, self.mean() if 0 < self.mean() < math.inf else 1.0)
        return find_root(excess, (0 * high, high), args=(q,), tolerances={"xrtol": 1e-13}).x


class DiscreteLaw(Law):
    """A distribution on 0, 1, 2, ..."""

    @abstractmethod
    def pmf(self, k: ArrayLike) -> Any:
        """P(X = k)."""

    def _quantile(self, q: Array) -> Array:
        low, high = np.full(q.shape, -1.0), self._bound(q, float(math.ceil(self.mean()) + 1))
        while (open_ := high - low > np.maximum(1, np.spacing(high))).any():
            middle = np.where(open_, (low + high) // 2, high)
            reached = self._reaches(middle, q)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return high

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return np.asarray(self.ppf(rng.random(size))).astype(np.int64)


class FiniteLaw(DiscreteLaw):
    """The distribution on 0..K with the given probabilities.

    >>> FiniteLaw([0.5, 0.25, 0.25]).sf(0)
    0.5
    """

    def __init__(self, probabilities: ArrayLike) -> None:
        self._p = checks.distribution(probabilities, "probabilities")
        self._below = np.minimum(np.append(0.0, np.cumsum(self._p)), 1)
        self._above = np.minimum(np.append(np.cumsum(self._p[::-1])[::-1], 0.0), 1)

    def _count(self, k: ArrayLike) -> Any:
        """How many of 0..K are at most k."""
        k = checks.array(k, "k", infinite=True)
        return np.clip(np.floor(k) + 1, 0, len(self._p)).astype(int)

    def pmf(self, k: ArrayLike) -> Any:
        index = np.maximum(self._count(k) - 1, 0)
        return plain(np.where(index == np.asarray(k), self._p[index], 0.0))

    def cdf(self, k: ArrayLike) -> Any:
        return plain(self._below[self._count(k)])

    def sf(self, k: ArrayLike) -> Any:
        return plain(self._above[self._count(k)])

    def mean(self) -> float:
        return float(np.arange(len(self._p)) @ self._p)

    def var(self) -> float:
        return float((np.arange(len(self._p)) - self.mean()) ** 2 @ self._p)

    def _largest(self) -> float:
        return float(np.flatnonzero(self._p)[-1])


@dataclass(frozen=True)
class Constant(Law):
    """The distribution of a time that is always `value`: the D of M/D/1.

    >>> Constant(2).mean(), Constant(2).var()
    (2.0, 0.0)
    """

    value: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", checks.rate(self.value, "value", zero=True))

    def pmf(self, x: ArrayLike) -> Any:
        """P(X = x)."""
        return plain((checks.array(x, "x", infinite=True) == self.value) * 1.0)

    def sf(self, x: ArrayLike) -> Any:
        return plain((checks.array(x, "x", infinite=True) < self.value) * 1.0)

    def mean(self) -> float:
        return self.value

    def var(self) -> float:
        return 0.0

    def moment(self, k: int) -> float:
        """E X^k."""
        return self.value**k

    def _quantile(self, q: Array) -> Array:
        return np.full(q.shape, self.value)

    def _largest(self) -> float:
        return self.value

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return np.full(() if size is None else size, self.value)


class Empirical(Law):
    """The distribution that gives each of the measured `values` the same probability."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = np.sort(checks.vector(values, "values"))

    def cdf(self, x: ArrayLike) -> Any:
        below = self.values.searchsorted(checks.array(x, "x", infinite=True), "right")
        return plain(below / len(self.values))

    def sf(self, x: ArrayLike) -> Any:
        return 1 - self.cdf(x)

    def mean(self) -> float:
        return float(self.values.mean())

    def var(self) -> float:
        return float(self.values.var())

    def moment(self, k: int) -> float:
        """E X^k."""
        return float((self.values**k).mean())

    def _quantile(self, q: Array) -> Array:
        n = len(self.values)
        return self.values[(np.arange(1, n + 1) / n).searchsorted(q)]

    def _largest(self) -> float:
        return float(self.values[-1])

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return rng.choice(self.values, size)
