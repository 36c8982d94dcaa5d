"""Erlang's two formulas: the probability of being lost, and the probability of having to wait."""

import math
from collections.abc import Callable
from functools import wraps
from inspect import unwrap
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.errors import ModelError
from course._core.laws import plain
from course.queues._internal.measures import require_stable

MAX_SERVERS = 10**9


def _over_arrays(formula: Callable[[int, float], float]) -> Callable[..., Any]:
    """Check the arguments of a formula, and let them be arrays. Infinitely many servers give 0."""

    @wraps(formula)
    def checked(servers: ArrayLike, load: ArrayLike) -> Any:
        c = checks.array(servers, "servers", infinite=True)
        a = checks.nonnegative(checks.array(load, "load"), "load")
        for count in np.unique(c[c != math.inf]):
            checks.whole(count, "servers", most=MAX_SERVERS)
        try:
            pairs = np.broadcast(c, a)
        except ValueError:
            raise ModelError(
                f"servers has shape {c.shape} and load {a.shape}, which do not broadcast together"
            ) from None
        values = [formula(int(k), float(x)) if k < math.inf else 0.0 for k, x in pairs]
        return plain(np.reshape(values, pairs.shape))

    return checked


@_over_arrays
def erlang_b(servers: int, load: float) -> float:
    """Fraction of arrivals lost when `load` erlangs are offered to `servers` lines.

    B(0) = 1 and B(k) = a B(k-1) / (k + a B(k-1)), which cannot overflow as a^k / k! does.
    The offered load a is the arrival rate times the mean service time. Arrays are broadcast.

    >>> round(erlang_b(5, 2.0), 4)
    0.0367
    """
    B = 1.0
    for k in range(_first_that_matters(servers, load), servers + 1):
        B = load * B / (k + load * B)
        if B < 1e-307:
            return 0.0
    return B


@_over_arrays
def erlang_c(servers: int, load: float) -> float:
    """Fraction of arrivals who wait in M/M/c when `load` erlangs are offered to `servers` servers.

    C = c B / (c - a + a B), where B is `erlang_b`. It needs a < c. Arrays are broadcast.

    >>> erlang_c([5, 6], 10 / 3).round(4)
    array([0.3267, 0.1482])
    """
    c, a = checks.whole(servers, "servers", least=1), load
    require_stable(a / c, f"{a:g} erlangs need more than {c:,} server{'s' * (c > 1)}")
    B = unwrap(erlang_b)(c, a)  # without checking again
    return c * B / (c - a + a * B)


def _first_that_matters(servers: int, load: float) -> int:
    """1, unless both are large: the recurrence forgets a start ten standard deviations back."""
    peak = min(servers, load)
    return max(1, int(peak - 10 * math.sqrt(peak) - 40))
