"""A place in a generator's sequence."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.laws import Size

MOST_DRAWS = 10**9

BELOW_ONE = 1 - 2**-53


def count(n: Any) -> int:
    return checks.whole(n, "The number of draws", most=MOST_DRAWS)


class Stream:
    """Uniform numbers that carry on from one call to the next, as from a NumPy generator."""

    def __init__(self, following: Callable[[int], Array]) -> None:
        self._following = following

    def random(self, size: Size = None) -> Any:
        """The next number, or an array of them."""
        if size is None:
            return float(self._following(1)[0])
        shape = tuple(map(count, np.atleast_1d(size)))
        return self._following(count(math.prod(shape))).reshape(shape)

    def __repr__(self) -> str:
        return "<stream of uniform numbers>"
