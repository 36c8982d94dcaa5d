"""Long services and bursts of arrivals that matter to a queue, but that a run seldom sees.

Work x that comes at once adds a triangle, of area proportional to x², under the graph of the
queue. So the mean wait may depend on events that are too rare to be in the run. The run then looks
calm, and only the model can tell that its interval is too low.

Events are given as two rows: how often each kind happens, and its size.
"""

import math
import warnings
from typing import Any

import numpy as np

from course._core.checks import Array
from course.arrivals import MAP

MOST_BIAS = 0.8
"""What the unseen events may add to a mean, in standard errors. Up to here, the intervals were
measured to hold the mean wait in over 90% of the runs."""

_EDGES = 2.0 ** (np.arange(-8, 40) / 2 + 0.23)
"""Multiples of the mean. They avoid round numbers, where a discrete time may have its values."""


def sizes_of(distribution: Any, mean: float) -> Array:
    """The probabilities of times of each size, in multiples of the mean."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # SciPy may underflow so far out
        beyond = np.nan_to_num(np.asarray(distribution.sf(mean * _EDGES), dtype=float))
    return _binned(np.minimum.accumulate(np.where(beyond > 1e-14, beyond, 0)))


def _binned(beyond: Array) -> Array:
    return np.array([-np.diff(beyond, append=0), _EDGES * 2**0.25])[:, beyond > 0]


EXPONENTIAL = _binned(np.exp(-_EDGES))


def bursts_of(process: MAP) -> Array:
    """For each phase: its visits per arrival, and the extra customers that a visit brings.

    With the deviation matrix Z, phase j is visited at the rate θ_j (1 - θ_j)² / Z_jj, if quick
    returns count as one visit. It adds 2 θ_j d_j (Z d)_j / λ to the index of dispersion, where d is
    the phases' arrival rate less λ. That is the sum of the squared sizes, taken as exponential.
    """
    theta, generator = process.phases, process.D0 + process.D1
    speed = float(abs(generator).max()) or 1.0
    Z = np.linalg.inv(speed * theta - generator) - theta / speed
    d = process.D1.sum(axis=1) - process.rate
    dispersion = 2 * theta * d * (Z @ d) / process.rate
    used = (dispersion > 1e-9) & (theta < 1)
    visits = (theta * (1 - theta) ** 2)[used] / Z.diagonal()[used] / process.rate
    size = np.sqrt(dispersion[used] / (2 * visits))
    return np.array([np.kron(visits, EXPONENTIAL[0]), np.kron(size, EXPONENTIAL[1])])


def shortfall(counts: Array, areas: Array, reach: float, most: float) -> float:
    """The power of ten by which a run must be longer: 0 if it need not be, inf if over `most`."""
    factor = 1.0
    while _bias(factor * counts, areas, reach) > MOST_BIAS:
        if (factor := 10 * factor) > most:
            return math.inf
    return factor if factor > 1 else 0


def _bias(counts: Array, areas: Array, reach: float) -> float:
    """What the rarest events add to the mean queue, in standard errors of a run.

    A run has on average `counts[k]` events that each add `areas[k]`. The rarest are the largest, as
    many as happen once in a run. The error comes from the counts of the other events, and from the
    queue's own noise, which grows with its `reach`, 1 / (1 - load).
    """
    order = np.argsort(-areas)
    counts, areas = counts[order], areas[order]
    seen = np.clip(np.cumsum(counts) - 1, 0, counts)
    variance = seen @ areas**2 + (2 * reach * seen @ areas) ** 2 / max(seen.sum(), 1e-300)
    return float((counts - seen) @ areas / math.sqrt(variance or 1e-300))
