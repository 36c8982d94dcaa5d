"""Poisson processes, with a constant rate or with one that varies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array, Seed
from course._core.errors import ModelError
from course.arrivals._internal import stopping


@dataclass(frozen=True)
class PoissonProcess:
    """Arrivals whose inter-arrival times are independent and exponential, with mean 1 / `rate`.

    >>> len(PoissonProcess(2.0).simulate(arrivals=5, seed=1))
    5
    """

    rate: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", checks.rate(self.rate, "rate"))

    def simulate(
        self, arrivals: int | None = None, *, until: float | None = None, seed: Seed = None
    ) -> Array:
        """The times of the first `arrivals` arrivals, or of those up to the time `until`."""
        rng = checks.generator(seed)
        batches = stopping.running_sums(lambda n: rng.standard_exponential(n) / self.rate)
        return stopping.collect(batches, self.rate, arrivals, until)


@dataclass(frozen=True)
class VaryingPoissonProcess:
    """Poisson arrivals at the rate `rate(t)`, a function of an array of times, at most `peak`.

    >>> rush = VaryingPoissonProcess(lambda t: 2 * t, peak=20)
    >>> round(rush.mean_count(10), 9)
    100.0
    """

    rate: Callable[[Array], Any]
    peak: float

    def __post_init__(self) -> None:
        if not callable(self.rate):
            raise ModelError(f"rate is {self.rate!r:.60}, but must be a function of time")
        object.__setattr__(self, "peak", checks.rate(self.peak, "peak"))

    def mean_count(self, t: float) -> float:
        """Λ(t), the integral of the rate from 0 to t, by the midpoint rule on 100,000 steps."""
        step = checks.rate(t, "t", zero=True) / 100_000
        return float(self._rates((np.arange(100_000) + 0.5) * step).sum() * step)

    def simulate(self, *, until: float, seed: Seed = None) -> Array:
        """Thinning: keep each arrival of a stream at the peak rate with probability rate / peak."""
        rng = checks.generator(seed)
        candidates = PoissonProcess(self.peak).simulate(until=until, seed=rng)
        return candidates[self.peak * rng.random(len(candidates)) < self._rates(candidates)]

    def _rates(self, times: Array) -> Array:
        rates = np.broadcast_to(checks.array(self.rate(times), "rate(t)"), times.shape)
        if (outside := (rates < 0) | (rates > self.peak * (1 + 1e-12))).any():
            raise ModelError(
                f"rate({times[outside][0]:.4g}) is {rates[outside][0]:.4g}, "
                f"but must lie between 0 and peak={self.peak:g}"
            )
        return rates
