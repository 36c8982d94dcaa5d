"""What a test of randomness takes and gives."""

import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.display import Summary, Table
from course._core.errors import ModelError

DRAWS = 204_800
"""How many numbers a test takes from a generator, unless told: 25 years of birthdays."""

LEVEL = 1e-4

HEADER = ["test", "statistic", "p-value", "verdict"]


def uniforms(source: Any, n: int | None, least: int) -> Array:
    """n numbers from a generator with `random(n)`, a function of n, or an array (all, for None)."""
    size = DRAWS if n is None else checks.whole(n, "n", least=least, most=10**8)
    if isinstance(source, random.Random) or source is random:
        numbers = [source.random() for _ in range(size)]
    elif hasattr(source, "random") or callable(source):
        numbers = getattr(source, "random", source)(size)
    else:
        numbers, size = source, least if n is None else size
    u = checks.array(numbers, "The sample")
    if u.ndim != 1 or len(u) < size:
        raise ModelError(f"The test needs a flat list of {size:,} numbers, not shape {u.shape}")
    if not 0 <= u.min() <= u.max() <= 1:
        raise ModelError(
            f"The numbers run from {u.min():g} to {u.max():g}, but must lie between 0 and 1: "
            "divide them by the modulus"
        )
    return u[: None if n is None else size]


@dataclass(frozen=True, repr=False)
class Outcome(Summary):
    """`p_value` is the probability that truly random numbers give a larger `statistic`."""

    name: str
    statistic: float
    p_value: float
    detail: str = ""

    @property
    def passed(self) -> bool:
        """False if the p-value is within 10⁻⁴ of 0, or of 1: too regular is not random either."""
        return LEVEL <= self.p_value <= 1 - LEVEL

    def _row(self) -> list[Any]:
        p = "< 0.0001" if self.p_value < LEVEL else f"{self.p_value:.4f}"
        verdict = "pass" if self.passed else f"FAIL {self.detail}".strip()
        return [self.name, self.statistic, "> 0.9999" if self.p_value > 1 - LEVEL else p, verdict]

    def _table(self) -> Table:
        return Table([self._row()], HEADER)


class Outcomes(Summary, dict[str, Outcome]):
    """The outcome of each test, by its name."""

    def _table(self) -> Table:
        return Table([outcome._row() for outcome in self.values()], HEADER)


def cells_of(u: Array, bins: int, dimensions: int) -> Any:
    """For each tuple, none overlapping, the number of its cell in a grid of `bins` to a side."""
    digits = np.minimum((u * bins).astype(np.int64), bins - 1)
    tuples = digits[: len(u) // dimensions * dimensions].reshape(-1, dimensions)
    return tuples @ bins ** np.arange(dimensions - 1, -1, -1, dtype=np.int64)
