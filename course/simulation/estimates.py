"""Turning simulation output into a number with an honest 95% interval."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array, Seed
from course._core.display import text_of
from course._core.errors import ModelError
from course._core.laws import plain

BATCHES = 16
SLICES = 128
MOST_CORRELATION = 0.3
"""Neighboring slices correlated beyond this show that a run is short for its relaxation time."""


@dataclass(frozen=True, repr=False, eq=False)
class Estimate:
    """A simulated `value` and its 95% `interval`, (low, high): numbers, or arrays over stations.

    `reliable` is False where the run gives too little evidence for the interval to be trusted.

    >>> wait = Estimate(3.9, (3.71, 4.1))
    >>> wait, wait.covers(4), f"{wait:.1f}"
    (3.9 (3.71 to 4.1), True, '3.9 (3.7 to 4.1)')
    """

    value: Any
    interval: tuple[Any, Any]
    reliable: Any = True

    @property
    def half_width(self) -> Any:
        """Half the length of the interval."""
        return (self.interval[1] - self.interval[0]) / 2

    def covers(self, exact: ArrayLike) -> Any:
        """Whether the interval holds the given value, up to rounding."""
        x = checks.array(exact, "exact", infinite=True)
        low, high = self.interval
        return plain((low - 1e-9 * abs(low) <= x) & (x <= high + 1e-9 * abs(high)))

    def __getitem__(self, index: Any) -> "Estimate":
        parts = np.broadcast_arrays(self.value, *self.interval, self.reliable)
        value, low, high, reliable = (plain(part[index]) for part in parts)
        return Estimate(value, (low, high), reliable)

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        if np.ndim(self.value):
            return f"[{', '.join(format(self[i], spec) for i in range(len(self.value)))}]"
        numbers = (self.value, *self.interval)
        value, low, high = (format(x, spec) if spec else text_of(x) for x in numbers)
        return f"{value} ({low} to {high}{'' if self.reliable else ', unreliable'})"

    def __repr__(self) -> str:
        return format(self)


def t_interval(sample: ArrayLike) -> Estimate:
    """The mean of n independent values, give or take t s / sqrt(n). Each row is one observation.

    >>> t_interval([9, 10, 11, 10])
    10 (8.701 to 11.3)
    """
    x = checks.array(sample, "sample")
    if x.ndim == 0 or len(x) < 2:
        raise ModelError("An interval needs a sample of at least 2 values")
    mean, half = x.mean(axis=0), half_width(x)
    return Estimate(plain(mean), (plain(mean - half), plain(mean + half)))


def replicate(experiment: Callable[[int], ArrayLike], runs: int, seed: Seed = None) -> Estimate:
    """The mean of `experiment(seed)` over independent runs, each with a seed of its own.

    To compare two designs on common random numbers, give both that seed and return the difference.

    >>> replicate(lambda seed: np.random.default_rng(seed).random(), 100, seed=1).covers(0.5)
    True
    """
    if not callable(experiment):
        raise ModelError(f"experiment is {experiment!r:.60}, but must be a function of a seed")
    runs = checks.whole(runs, "runs", least=2, most=10_000_000)
    seeds = checks.generator(seed).integers(2**63, size=runs, dtype=np.int64).tolist()
    results = (experiment(each) for each in seeds)
    values = [x.value if isinstance(x, Estimate) else x for x in results]
    return t_interval(checks.array(values, "The experiment's result"))


def batch_means(series: ArrayLike) -> Estimate:
    """The mean of one long correlated series, with an interval from the means of 16 batches.

    Long batches are nearly independent. The estimate is `reliable` if stretches an eighth of a
    batch long already are. The first few values are dropped to make the batches equal.

    >>> batch_means(np.random.default_rng(1).random(10_000))
    0.502 (0.4951 to 0.509)
    """
    x = _series(series, BATCHES)

    def means(count: int) -> Array:
        return x[len(x) % count :].reshape(count, -1).mean(axis=1)

    estimate = t_interval(means(BATCHES))
    reliable = len(x) >= SLICES and bool(looks_independent(means(SLICES)))
    return Estimate(estimate.value, estimate.interval, reliable)


def warmup_length(series: ArrayLike) -> int:
    """How many values to drop from the start of a series, by the rule MSER-5.

    It is the cut, in steps of 5 and within the first half, that makes s² / n of the rest smallest.
    A cut near the middle means that the series has not settled: run it for longer.

    >>> warmup_length([0] * 20 + [9, 11] * 100)
    20
    """
    x = _series(series, 10)
    fives = x[: len(x) // 5 * 5].reshape(-1, 5).mean(axis=1)
    backwards, n = fives[::-1] - fives[-1], np.arange(1.0, len(fives) + 1)
    scatter = np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / n
    return 5 * int((scatter / n**2)[::-1][: len(fives) // 2].argmin())


def half_width(sample: Array) -> Array:
    """t s / sqrt(n) down the first axis, with Student's t for 95%."""
    from scipy.special import stdtrit

    n = len(sample)
    return stdtrit(n - 1, 0.975) * sample.std(axis=0, ddof=1) / math.sqrt(n)


def looks_independent(slices: Array) -> Any:
    """Whether neighbors down the first axis are at most weakly correlated."""
    x = slices - slices.mean(axis=0)
    scatter = (x * x).sum(axis=0)
    constant = scatter <= 1e-14 * (slices * slices).sum(axis=0)
    return constant | ((x[1:] * x[:-1]).sum(axis=0) <= MOST_CORRELATION * scatter)


def _series(series: ArrayLike, least: int) -> Array:
    x = checks.array(series, "series")
    if x.ndim != 1 or len(x) < least:
        raise ModelError(
            f"series must be a flat list of at least {least} numbers, not shape {x.shape}"
        )
    return x
