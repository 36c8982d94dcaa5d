"""The distribution of a simulated time: percentiles and tail probabilities, with intervals."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.display import Summary, Table
from course._core.laws import plain
from course.simulation._engine.meters import Meter
from course.simulation.estimates import Estimate
from course.simulation.precision import MEMORIES, ratio

EXCURSIONS = 25
"""A run must hold about this many independent visits to a tail for its interval to be trusted."""


class SimulatedTime(Summary):
    """A wait or a response time, as a run saw it. Each method returns an `Estimate`.

    The times are counted in bins about 1% wide, and interpolated within a bin. For a network, each
    estimate is an array over the stations; a list of q or t adds a first axis.

    >>> from course import Queue, simulate
    >>> response = simulate(Queue(1, 2), customers=100_000, seed=1).response
    >>> response.ppf(0.99).covers(math.log(100)), response.sf(1).covers(math.exp(-1))
    (True, True)
    """

    def __init__(
        self, meter: Meter, name: str, nodes: Any, mean: Estimate, lacking: Any, only_served: bool
    ) -> None:
        self._meter, self._name, self._nodes, self._mean = meter, name, nodes, mean
        self._lacking, self._only_served = np.broadcast_to(lacking, nodes.shape[:-1]), only_served

    def mean(self) -> Estimate:
        """The mean."""
        return self._mean

    def ppf(self, q: ArrayLike) -> Estimate:
        """The time that the fraction q of customers do not exceed: 0.99 for the 99th percentile."""
        levels = checks.array(q, "q")
        for extreme in (levels.min(initial=0), levels.max(initial=0)):
            checks.probability(extreme, "q")
        return self._each(_Tail.quantile, levels)

    def sf(self, t: ArrayLike) -> Estimate:
        """The fraction of customers whose time exceeds t."""
        return self._each(_Tail.beyond, checks.array(t, "t", infinite=True))

    def cdf(self, t: ArrayLike) -> Estimate:
        """The fraction of customers whose time is at most t."""
        sf = self.sf(t)
        return Estimate(1 - sf.value, (1 - sf.interval[1], 1 - sf.interval[0]), sf.reliable)

    def _each(self, method: Callable[["_Tail", Array], Any], x: Array) -> Estimate:
        shape = self._nodes.shape[:-1]
        parts = np.zeros((4, x.size, *shape))
        for index in np.ndindex(shape):
            parts[:, :, *index] = method(self._tail(index), x.ravel())
        value, low, high, reliable = parts.reshape(4, *x.shape, *shape)
        return Estimate(plain(value), (plain(low), plain(high)), plain(reliable > 0))

    def _tail(self, index: Any) -> "_Tail":
        meter, nodes = self._meter, self._nodes[index]
        sample = meter.sample[1 if self._name == "wait" else 2, np.isin(meter.sample[0], nodes)]
        counts = meter.counts(self._name, nodes, only_served=self._only_served)
        edges, mean = meter.histograms[self._name].edges, self._mean[index]
        return _Tail(edges, counts, sample, mean, float(self._lacking[index]))

    def _table(self) -> Table:
        rows = [[f"ppf({q})", self.ppf(q)] for q in (0.5, 0.9, 0.99)]
        return Table([["mean()", self.mean()], *rows])


class _Tail:
    """`above[batch, k]` counts the times above `edges[k]`; between edges it is taken as linear."""

    def __init__(
        self, edges: Array, counts: Array, sample: Array, mean: Estimate, lacking: float
    ) -> None:
        self._totals = counts.sum(axis=1, keepdims=True).astype(float)
        self._settled, self._lacking = bool(mean.reliable), lacking
        self._always_zero = mean.interval == (0, 0)
        above = self._totals - np.cumsum(counts, axis=1)
        # A value that recurs, such as a constant service time, is a jump and not a slope.
        jumps = _recurring(sample)
        bins, first = np.unique(edges.searchsorted(jumps * (1 - 2e-8)), return_index=True)
        jumps, bins = jumps[first][bins > 0], bins[bins > 0]
        jumps = np.minimum(jumps, edges[bins])
        edges = np.insert(edges, np.repeat(bins, 2), np.repeat(jumps, 2))
        steps = above[:, np.column_stack([bins - 1, bins]).ravel()]
        self._edges, self._above = edges, np.insert(above, np.repeat(bins, 2), steps, axis=1)

    def _fraction(self, above: Array) -> Estimate:
        return ratio(above, self._totals + 0 * above, True, math.nan, self._settled)

    def _long_enough(self, tail: Array) -> Any:
        """The rarer the event, the more relaxation times the run must hold."""
        rare = np.minimum(tail, 1 - tail)
        enough = rare * self._totals.sum() >= 4 * EXCURSIONS
        return enough & (self._lacking * EXCURSIONS / MEMORIES <= tail)

    def beyond(self, t: Array) -> Any:
        at = t * (1 + 1e-9)
        above = np.array([np.interp(at, self._edges, row) for row in self._above])
        found = self._fraction(np.where(t < 0, self._totals, above))
        reliable = found.reliable & self._long_enough(found.value)
        certain = (t < 0) | (t == math.inf) | self._always_zero
        low, high = (np.where(certain, found.value, end) for end in found.interval)
        return found.value, low, high, reliable | certain

    def quantile(self, q: Array) -> Any:
        """Its interval holds the times t for which 1 - q is within the interval of P(T > t)."""
        if self._always_zero or not self._totals.any():
            return (
                0 * q,
                0 * q,
                0 * q + (0 if self._always_zero else math.inf),
                0 * q + self._settled,
            )
        curve = self._fraction(self._above)
        ends = (curve.value == 0) | (curve.value == 1)
        lower, upper = (np.where(ends, curve.value, end) for end in curve.interval)
        value = self._crossing(curve.value, 1 - q)
        low = self._crossing(np.minimum.accumulate(lower), 1 - q)
        high = self._crossing(np.maximum.accumulate(upper[::-1])[::-1], 1 - q)
        # With too few times beyond the quantile, the largest time seen is no upper bound.
        high = np.where((1 - q) * self._totals.sum() < 4, math.inf, high)
        low = np.where(q * self._totals.sum() < 4, 0.0, low)
        reliable = self._settled & self._long_enough(1 - q)
        return value, np.minimum(low, value), np.maximum(high, value), reliable

    def _crossing(self, curve: Array, level: Array) -> Array:
        """The first time at which a falling curve is down to each level."""
        k = np.minimum((-curve).searchsorted(-np.minimum(level, 1 - 1e-15)), len(curve) - 1)
        before = np.maximum(k - 1, 0)
        drop = curve[before] - curve[k]
        part = (curve[before] - level) / np.where(drop > 0, drop, 1)
        return self._edges[before] + part * (self._edges[k] - self._edges[before])


def _recurring(sample: Array) -> Array:
    """The positive values that occur, up to rounding, four times or more; the commonest first."""
    x = np.sort(sample[sample > 0])
    starts = np.flatnonzero(np.diff(x, prepend=0) > 1e-9 * x)
    sizes = np.diff(starts, append=len(x))
    order = np.argsort(-sizes)[: np.count_nonzero(sizes >= 4)]
    return np.array([float(f"{value:.9g}") for value in x[(starts + sizes // 2)[order]]])
