"""How many meetings it takes for a rumor to reach everybody."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import sparse

from course._core import checks
from course._core.checks import Array, Seed
from course._core.display import Summary, Table
from course._core.laws import ContinuousLaw, DiscreteLaw, FiniteLaw, Size, plain
from course.chains import DTMC
from course.chains.transient import poisson_weights

MOST_AGENTS = 10_000_000
MOST_TABULATED = 20_000
MOST_EXPLICIT = 200
MOST_DRAWS = 5_000_000_000
_NEGLIGIBLE = 1e-280


@dataclass(frozen=True, repr=False)
class Rumor(Summary, DiscreteLaw):
    """The distribution of T, the meetings until all n agents know what `informed` of them do.

    At each step a pair drawn uniformly meets. While i agents know, a meeting informs one more with
    probability p_i = 2 i (n - i) / (n (n - 1)), so T is a sum of independent geometric times.

    >>> rumor = Rumor(10)
    >>> round(rumor.mean(), 4), round(rumor.sf(25), 4)
    (25.4607, 0.4369)
    """

    n: int
    informed: int = 1

    def __post_init__(self) -> None:
        n = checks.whole(self.n, "n", least=2, most=MOST_AGENTS)
        object.__setattr__(self, "n", n)
        object.__setattr__(
            self, "informed", checks.whole(self.informed, "informed", least=1, most=n)
        )

    @property
    def chances(self) -> Array:
        """p_i, for i from `informed` to n - 1."""
        i = np.arange(self.informed, self.n, dtype=float)
        return 2 * i * (self.n - i) / (self.n * (self.n - 1))

    def mean(self) -> float:
        """The sum of 1 / p_i, which from one informed agent is (n - 1) H(n - 1)."""
        return float(np.sum(1 / self.chances))

    def var(self) -> float:
        """The sum of (1 - p_i) / p_i²."""
        return float(np.sum((1 - self.chances) / self.chances**2))

    def pmf(self, k: ArrayLike) -> Any:
        """P(T = k), for n up to 20,000.

        Adding a geometric time of parameter p turns f into g(k) = (1 - p) g(k - 1) + p f(k - 1).
        """
        return self._law.pmf(k)

    def cdf(self, k: ArrayLike) -> Any:
        """P(T <= k), for n up to 20,000."""
        return self._law.cdf(k)

    def sf(self, k: ArrayLike) -> Any:
        """P(T > k), for n up to 20,000."""
        return self._law.sf(k)

    def bound(self, k: ArrayLike) -> Any:
        """P(T > k) is at most (1 + 2 k (n - 2)² / n) (1 - 2 / n)^(k - 1), for k >= 1.

        >>> round(Rumor(10).bound(60), 5), round(Rumor(10).sf(60), 5)
        (0.00147, 0.001)
        """
        k, n = np.floor(checks.array(k, "k")), self.n
        power = (1 - 2 / n) ** np.maximum(k - 1, 0)
        return plain(np.where(k < 1, 1.0, (1 + 2 * k * (n - 2) ** 2 / n) * power))

    def coefficients(self) -> list[tuple[Fraction, Fraction, Fraction]]:
        """Exact (p_j, c_j, d_j): P(T > k) is the sum of (c_j (1 - p_j) + k d_j) (1 - p_j)^(k - 1).

        They are huge and of both signs, so the sum is useless in floating point.

        >>> [tuple(map(str, term)) for term in Rumor(4).coefficients()]
        [('1/2', '-8', '2'), ('2/3', '9', '0')]
        """
        n = checks.whole(self.n, "For the explicit form, n", most=MOST_EXPLICIT)
        chances = [Fraction(2 * i * (n - i), n * (n - 1)) for i in range(self.informed, n)]
        terms = []
        for p in sorted(set(chances)):
            others = [other for other in chances if other != p]
            weight = math.prod((other / (other - p) for other in others), start=Fraction(1))
            if chances.count(p) == 1:
                terms.append((p, weight, Fraction(0)))
            else:  # p_j = p_(n - j) makes a double pole
                terms.append((p, weight * (1 - sum(p / (x - p) for x in others)), weight * p))
        return terms

    def explicit_sf(self, k: int) -> Fraction:
        """P(T > k) as an exact fraction, from the `coefficients`.

        >>> Rumor(4).explicit_sf(3)
        Fraction(5, 6)
        """
        k = checks.whole(k, "k", most=10_000)
        terms = (
            c * (1 - p) ** k + k * d * (1 - p) ** max(k - 1, 0) for p, c, d in self.coefficients()
        )
        return sum(terms, Fraction(0))

    def chain(self) -> DTMC:
        """The number who know, as a chain on `informed`, ..., n.

        >>> Rumor(3).chain().P.round(3)
        array([[0.333, 0.667, 0.   ],
               [0.   , 0.333, 0.667],
               [0.   , 0.   , 1.   ]])
        """
        p = self.chances
        P = sparse.diags_array([np.append(1 - p, 1.0), p], offsets=[0, 1])
        return DTMC(P.toarray() if len(p) < 400 else P, range(self.informed, self.n + 1))

    def continuous(self, rate: float = 1.0) -> "RumorTime":
        """The time until all know, as a distribution, if each agent starts meetings at this rate.

        >>> round(Rumor(10).continuous(rate=2).mean(), 4)
        1.273
        """
        return RumorTime(self, checks.rate(rate, "rate"))

    def simulate(self, runs: int, seed: Seed = None) -> np.ndarray:
        """T in each of several runs. The wait for each useful meeting is drawn in one go.

        >>> Rumor(2).simulate(3, seed=1).tolist()
        [1, 1, 1]
        """
        runs = checks.whole(runs, "runs", most=100_000_000)
        stages = self.n - self.informed
        checks.whole(runs * stages, "runs times the number of agents", most=MOST_DRAWS)
        rng, totals = checks.generator(seed), np.full(runs, float(stages))
        with np.errstate(divide="ignore"):
            scales = -1 / np.log1p(-self.chances)
        block = max(1, 50_000 // max(stages, 1))
        for first in range(0, runs, block):
            some = totals[first : first + block]
            wasted = rng.standard_exponential((len(some), stages))
            wasted *= scales  # an exponential time rounded down is geometric
            some += np.floor(wasted, out=wasted).sum(axis=1)
        return totals.astype(np.int64)

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        shape = () if size is None else size
        return self.simulate(int(np.prod(shape)), rng).reshape(shape)

    def _quantile(self, q: Array) -> Array:
        return np.maximum(super()._quantile(q), self.n - self.informed)

    def _largest(self) -> float:
        return math.inf if self.var() else self.mean()

    @cached_property
    def _law(self) -> FiniteLaw:
        """Adds the geometric times one by one, the shortest first so that the table stays short.

        Nothing is subtracted, so both tails keep their digits down to about 1e-260.
        """
        checks.whole(self.n, "For exact probabilities, n", most=MOST_TABULATED)
        first, pmf = 0, np.ones(1)
        for p in np.sort(self.chances)[::-1].tolist():
            pmf = _plus_geometric(pmf, p)
            skipped = int(np.argmax(pmf > _NEGLIGIBLE))
            first, pmf = first + 1 + skipped, pmf[skipped:]
        return FiniteLaw(np.append(np.zeros(first), pmf / pmf.sum()))

    def _table(self) -> Table:
        title = f"Meetings until all of {self.n:,} agents know, from {self.informed:,} informed"
        return Table([["mean", self.mean()], ["standard deviation", self.std()]], title=title)


def _plus_geometric(pmf: Array, p: float) -> Array:
    """new[k] = (1 - p) new[k - 1] + p pmf[k], carried on until it is negligible."""
    if p == 1:
        return pmf
    new = scipy.linalg.blas.dtbsv(
        1, np.full((2, len(pmf)), p - 1, order="F"), p * pmf, lower=1, diag=1
    )
    more = math.log(_NEGLIGIBLE / new[-1]) / math.log1p(-p)
    return np.append(new, new[-1] * np.exp(math.log1p(-p) * np.arange(1, more)))


@dataclass(frozen=True, repr=False)
class RumorTime(ContinuousLaw):
    """The time of meeting number T, when meetings form a Poisson process of rate n times `rate`.

    With N(t) the number of meetings by time t, P(time > t) = E P(T > N(t)).
    """

    meetings: Rumor
    rate: float

    def mean(self) -> float:
        return self.meetings.mean() / self._total_rate

    def var(self) -> float:
        return (self.meetings.var() + self.meetings.mean()) / self._total_rate**2

    def sf(self, t: ArrayLike) -> Any:
        return self._mixed(self.meetings.sf, t, before_zero=1.0)

    def cdf(self, t: ArrayLike) -> Any:
        return self._mixed(self.meetings.cdf, t, before_zero=0.0)

    def pdf(self, t: ArrayLike) -> Any:
        return self._total_rate * self._mixed(
            lambda k: self.meetings.pmf(k + 1), t, before_zero=0.0
        )

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        return rng.gamma(self.meetings.rvs(size, rng)) / self._total_rate

    @property
    def _total_rate(self) -> float:
        return self.meetings.n * self.rate

    def _mixed(self, function: Any, t: ArrayLike, before_zero: float) -> Any:
        def average(mean: float) -> float:
            first, weights = poisson_weights(mean, spread=38)
            return min(1.0, weights @ function(first + np.arange(len(weights))))

        t = checks.array(t, "t", infinite=True)
        # By 1000 n meetings every tail has fallen below the smallest float.
        means = np.minimum(t, 1000 / self.rate) * self._total_rate
        values = [average(mean) if mean >= 0 else before_zero for mean in means.ravel().tolist()]
        return plain(np.reshape(values, t.shape))
