"""What the recursions with one stream of arrivals share: they serve a block of it at a time."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from course._core.checks import Array
from course.simulation._engine.layout import Layout
from course.simulation._engine.output import Output
from course.simulation._engine.recursions.ledger import Ledger


class BlockRecursion(ABC):
    """Counts arrivals off a block, and has them served when it is used up."""

    def __init__(self, layout: Layout, key: int) -> None:
        [node] = layout.sources
        self.now, self.customers, self._begun = 0.0, 0, 0
        self._output, self._stretch = Output(layout), layout.stretch
        self._blocks = layout.arrivals(node, key)
        self._arrivals = next(self._blocks)
        self._ledger = Ledger(self._output.visits, layout)

    @abstractmethod
    def _serve(self, arrivals: Array) -> None:
        """Work out and book the visits of these customers."""

    def advance(self, customers: int, until: float) -> bool:
        if self._begun == len(self._arrivals):
            self._serve(self._arrivals)
            self._arrivals, self._begun = next(self._blocks), 0
        due = int(self._arrivals.searchsorted(until * self._stretch, "right"))
        came = min(customers - self.customers, due - self._begun)
        self._begun += came
        self.customers += came
        out_of_time = self._begun == due < len(self._arrivals)
        self.now = until if out_of_time else float(self._arrivals[self._begun - 1])
        return out_of_time or self.customers == customers

    def mark(self) -> None:
        self._ledger.mark(self._begun, self.now)

    def finish(self) -> Output:
        self._serve(self._arrivals[: self._begun])
        return self._output


class Supply:
    """Hands out the times from a stream of blocks, any number at once."""

    def __init__(self, blocks: Iterator[Array]) -> None:
        self._blocks, self._left = blocks, np.zeros(0)

    def take(self, n: int) -> Array:
        while len(self._left) < n:
            more = next(self._blocks)
            self._left = np.append(self._left, more) if len(self._left) else more
        taken, self._left = self._left[:n], self._left[n:]
        return taken
