"""Two ways to make a better generator out of two poor ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course.randomness.stream import Stream, count


def _check_generators(*parts: Any) -> None:
    for part in parts:
        if not hasattr(part, "stream"):
            raise ModelError(f"{part!r:.60} must be an LCG, or a combination of them")


@dataclass(frozen=True, repr=False)
class Combined:
    """The sum of two generators modulo 1: u = (u' + u'') mod 1.

    >>> from course import LCG
    >>> Combined(LCG(5, 1, 16, 0), LCG(5, 3, 8, 0)).random(3).tolist()
    [0.4375, 0.625, 0.5625]
    """

    first: Any
    second: Any

    def __post_init__(self) -> None:
        _check_generators(self.first, self.second)

    def random(self, n: int) -> Array:
        """The first n numbers."""
        return self.stream().random(count(n))

    def stream(self) -> Stream:
        """A source whose `random(size)` goes on where its last call ended."""
        first, second = self.first.stream(), self.second.stream()
        return Stream(lambda n: (first.random(n) + second.random(n)) % 1)

    def __repr__(self) -> str:
        return "<the sum of two generators, modulo 1>"


@dataclass(frozen=True, repr=False)
class Shuffled:
    """The numbers of `values` in an order that `picker` chooses, after MacLaren and Marsaglia.

    A table holds `size` numbers. At each step `picker` chooses one to hand out, and the next
    number of `values` takes its place.

    >>> from course import LCG
    >>> (16 * Shuffled(LCG(1, 1, 16, 0), LCG(5, 3, 8, 0), size=4).random(5)).tolist()
    [2.0, 5.0, 3.0, 7.0, 4.0]
    """

    values: Any
    picker: Any
    size: int = 64

    def __post_init__(self) -> None:
        _check_generators(self.values, self.picker)
        object.__setattr__(self, "size", checks.whole(self.size, "size", least=1, most=10**6))

    def random(self, n: int) -> Array:
        """The first n numbers."""
        return self.stream().random(count(n))

    def stream(self) -> Stream:
        """A source whose `random(size)` goes on where its last call ended."""
        values, picker = self.values.stream(), self.picker.stream()
        table = values.random(self.size).tolist()

        def following(n: int) -> Array:
            places = (picker.random(n) * self.size).astype(np.int64).tolist()
            u = values.random(n).tolist()
            for i, place in enumerate(places):
                u[i], table[place] = table[place], u[i]
            return np.array(u, dtype=float)

        return Stream(following)

    def __repr__(self) -> str:
        return f"<a generator shuffled in a table of {self.size}>"
