"""Counts of times in bins that are equally wide on a logarithmic scale."""

import math
from typing import Any

import numpy as np

from course._core.checks import Array

BELOW_SCALE = 16
"""Times below the scale divided by 2 to this power count as 0."""


class Histogram:
    """`counts[k, cell]` is the number of times above `edges[k - 1]` and up to `edges[k]`.

    The leading bits of a float are its logarithm to a few places, so a shift finds its bin. There
    are 64 bins for each doubling, or 16 if there are many cells; small whole numbers are edges.

    >>> histogram = Histogram(cells=1, scale=1.0)
    >>> histogram.add(0, np.array([0.0, 3.0, 3.01]))
    >>> histogram.edges[histogram.counts[:, 0] > 0]
    array([0.     , 3.     , 3.03125])
    """

    def __init__(self, cells: int, scale: float) -> None:
        self._shift = 52 - (6 if cells < 4096 else 4)
        lowest = 2.0 ** (math.floor(math.log2(scale)) - BELOW_SCALE)
        self._lowest = int(np.float64(lowest).view(np.int64))
        self.counts = np.zeros((1, cells), np.uint32)

    def add(self, cells: Any, times: Array) -> None:
        if not len(times):
            return
        # A time that rounding has put a hair above an edge belongs below it.
        bins = times.view(np.int64) - (self._lowest + 2**28 - (1 << self._shift))
        bins >>= self._shift
        np.maximum(bins, 0, out=bins)
        if (lacking := int(bins.max()) + 1 - len(self.counts)) > 0:
            more = np.zeros((lacking + 16, self.counts.shape[1]), np.uint32)
            self.counts = np.concatenate([self.counts, more])
        bins *= self.counts.shape[1]
        bins += cells
        np.add.at(self.counts.ravel(), bins, np.uint32(1))

    @property
    def edges(self) -> Array:
        bits = self._lowest + (np.arange(len(self.counts), dtype=np.int64) << self._shift)
        return np.append(0.0, bits[1:].view(np.float64))
