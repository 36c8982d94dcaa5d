"""Renewal processes: independent, identically distributed inter-arrival times."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array, Seed
from course._core.durations import as_duration, scv
from course._core.errors import ModelError
from course._core.laws import Constant, plain
from course.arrivals._internal import phases, stopping
from course.arrivals.phase_type import PhaseType
from course.chains.elimination import accumulate
from course.chains.transient import Uniformization

_MOST_STEPS = 20_000


@dataclass(frozen=True)
class RenewalProcess:
    """Independent inter-arrival times with the given distribution. The first starts at time 0.

    >>> RenewalProcess(Constant(2)).simulate(until=7)
    array([2., 4., 6.])
    """

    law: Any

    def __post_init__(self) -> None:
        object.__setattr__(self, "law", as_duration(self.law, "the inter-arrival time"))

    @property
    def rate(self) -> float:
        """1 / E X."""
        return 1 / float(self.law.mean())

    @property
    def scv(self) -> float:
        """The squared coefficient of variation of an inter-arrival time."""
        return scv(self.law)

    @property
    def mean_residual(self) -> float:
        """Mean wait for the next arrival, from a moment chosen at random: E X² / (2 E X).

        >>> RenewalProcess(Constant(10)).mean_residual
        5.0
        """
        return (1 + self.scv) / (2 * self.rate)

    def mean_count(self, t: ArrayLike) -> Any:
        """The renewal function M(t) = E N(t), which solves M(t) = F(t) + ∫ M(t - x) dF(x).

        Exact for constant, phase-type and whole-number inter-arrival times. For other distributions
        it is solved on a grid, to about four digits if the density is bounded.

        >>> round(RenewalProcess(PhaseType.erlang(2, 1.0)).mean_count(10), 6)
        4.75
        """
        t = checks.nonnegative(checks.array(t, "t"), "t")
        if isinstance(self.law, Constant):
            return plain(np.floor(t / self.law.value + 1e-9))
        if isinstance(self.law, PhaseType):
            return plain(self._phase_type_count(t.ravel()).reshape(t.shape))
        whole = hasattr(self.law, "pmf")
        longest = float(t.max(initial=0)) or 1.0
        step = 1.0 if whole else min(longest / 2000, 0.02 / self.rate)
        if longest > _MOST_STEPS * step:
            raise ModelError(
                f"t is {longest:g}, past this distribution's limit of {_MOST_STEPS * step:g}: "
                "so late, use the line rate * t + (scv - 1) / 2"
            )
        grid = np.arange(math.ceil(longest / step) + 2) * step
        if not whole:
            # The probability of each cell is split between its two ends.
            chances = np.diff(self.law.cdf(grid), prepend=0.0)
            count = _solve_renewal(self.law.cdf(grid[:-1]), (chances[:-1] + chances[1:]) / 2)
            return plain(np.interp(t, grid[:-1], count))
        chances = self.law.pmf(grid)
        if not np.allclose(np.cumsum(chances), self.law.cdf(grid)):
            raise ModelError(
                "mean_count needs discrete inter-arrival times to be whole numbers: change the unit"
            )
        return plain(_solve_renewal(np.cumsum(chances), chances)[t.astype(np.intp)])

    def simulate(
        self, arrivals: int | None = None, *, until: float | None = None, seed: Seed = None
    ) -> Array:
        """The times of the first `arrivals` arrivals, or of those up to the time `until`."""
        rng = checks.generator(seed)
        batches = stopping.running_sums(lambda n: self.law.rvs(size=n, random_state=rng))
        return stopping.collect(batches, self.rate, arrivals, until)

    def _phase_type_count(self, t: Array) -> Array:
        """Wald: the renewal after t comes at the mean time (M(t) + 1) E X = t + E(time left)."""
        start = self.law.start / self.law.start.sum()
        moves, exits = phases.moves_of(self.law.generator, "generator"), self.law.exits
        left = accumulate(moves, exits, np.ones(len(start)))
        restarting = phases.moves_of(moves + np.outer(exits, start), "generator")
        ahead = Uniformization(start, restarting).at(t) @ left
        return np.maximum((t + ahead) * self.rate - 1, 0)


def _solve_renewal(cdf: Array, chances: Array) -> Array:
    """M_k = F_k + Σ_j chances_j M_(k-j), from k = 0 up."""
    count = np.zeros(len(cdf))
    for k in range(len(count)):
        count[k] = (cdf[k] + count[:k] @ chances[k:0:-1]) / (1 - chances[0])
    return count
