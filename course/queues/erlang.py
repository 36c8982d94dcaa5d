"""Erlang's two formulas: the probability of being lost, and the probability of having to wait."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.errors import ModelError
from course._core.laws import plain
from course.queues._internal.measures import require_stable

MAX_SERVERS = 10**9


def erlang_b(servers: ArrayLike, load: ArrayLike) -> Any:
    """Fraction of arrivals lost when `load` erlangs are offered to `servers` lines.

    B(0) = 1 and B(k) = a B(k-1) / (k + a B(k-1)), which cannot overflow as a^k / k! does.
    The offered load a is the arrival rate times the mean service time. Arrays are broadcast.

    >>> round(erlang_b(5, 2.0), 4)
    0.0367
    """
    return _broadcast(_lost, servers, load, fewest=0)


def erlang_c(servers: ArrayLike, load: ArrayLike) -> Any:
    """Fraction of arrivals who wait in M/M/c when `load` erlangs are offered to `servers` servers.

    C = c B / (c - a + a B), where B is `erlang_b`. It needs a < c. Arrays are broadcast.

    >>> erlang_c([5, 6], 10 / 3).round(4)
    array([0.3267, 0.1482])
    """
    return _broadcast(_delayed, servers, load, fewest=1)


def _lost(c: int, a: float) -> float:
    # The recurrence forgets its start: ten standard deviations below min(c, a) is as good as 0.
    peak = min(c, a)
    B = 1.0
    for k in range(max(1, int(peak - 10 * math.sqrt(peak) - 40)), c + 1):
        B = a * B / (k + a * B)
        if B < 1e-307:
            return 0.0
    return B


def _delayed(c: int, a: float) -> float:
    require_stable(a / c, f"{a:g} erlangs need more than {c:,} server{'s' * (c > 1)}")
    B = _lost(c, a)
    return c * B / (c - a + a * B)


def _broadcast(
    formula: Callable[[int, float], float], servers: ArrayLike, load: ArrayLike, fewest: int
) -> Any:
    c = checks.array(servers, "servers", infinite=True)
    a = checks.nonnegative(checks.array(load, "load"), "load")
    for count in np.unique(c[c != math.inf]):
        checks.whole(count, "servers", least=fewest, most=MAX_SERVERS)
    try:
        pairs = np.broadcast(c, a)
    except ValueError:
        raise ModelError(
            f"servers has shape {c.shape} and load {a.shape}, which do not broadcast together"
        ) from None
    values = [formula(int(k), float(x)) if k < math.inf else 0.0 for k, x in pairs]
    return plain(np.reshape(values, pairs.shape))
