"""Who may meet whom."""

from collections.abc import Callable
from typing import Any

import numpy as np

from course._core.errors import ModelError
from course.chains._internal import matrices
from course.chains._internal.links import web_of

Calls = tuple[np.ndarray, np.ndarray]  # the callers, and those whom they call


class Complete:
    """Everybody may call everybody else, with equal weight."""

    def __init__(self, n: int) -> None:
        self.n = n

    def meetings(self, count: int, rng: "np.random.Generator") -> Calls:
        callers, others = np.divmod(rng.integers(self.n * (self.n - 1), size=count), self.n - 1)
        return callers, others + (others >= callers)

    def calls(self, fanout: int, rng: "np.random.Generator") -> Calls:
        """Each agent calls `fanout` different others."""
        others = rng.integers(self.n - 1, size=(self.n, min(fanout, self.n - 1)))
        for row in np.flatnonzero((np.diff(np.sort(others)) == 0).any(axis=1)):
            others[row] = rng.choice(self.n - 1, others.shape[1], replace=False)
        callers = np.repeat(np.arange(self.n), others.shape[1])
        return callers, others.ravel() + (others.ravel() >= callers)

    def matching(self, rng: "np.random.Generator") -> Calls:
        order = rng.permutation(self.n)[: self.n // 2 * 2]
        return order[::2], order[1::2]


class Weighted:
    """Agent i calls agent j in proportion to entry (i, j) of a matrix."""

    def __init__(self, graph: Any, n: int) -> None:
        if hasattr(graph, "adjacency"):
            graph = web_of(graph, weighted=True).links
        links = matrices.square(graph, "graph")
        if links.shape[0] != n:
            raise ModelError(f"graph has {links.shape[0]:,} nodes, but start has {n:,} agents")
        if links.min() < 0:
            raise ModelError(f"graph has the weight {links.min():g}, but none can be negative")
        callers, called = links.nonzero()
        self.edges = callers[callers != called], called[callers != called]
        if len(self.edges[0]) == 0:
            raise ModelError("graph has no edge between two agents, so nobody can meet")
        self._weights = links[self.edges] / links[self.edges].max()
        self._running = np.cumsum(self._weights)

    def meetings(self, count: int, rng: "np.random.Generator") -> Calls:
        points = rng.random(count) * self._running[-1]
        return self._ends(np.searchsorted(self._running[:-1], points, side="right"))

    def calls(self, fanout: int, rng: "np.random.Generator") -> Calls:
        callers = self.edges[0]
        order = np.lexsort((self._clock_times(rng), callers))
        place = np.arange(len(callers)) - np.searchsorted(callers, callers)
        return self._ends(order[place < fanout])

    def matching(self, rng: "np.random.Generator") -> Calls:
        order, chosen = np.argsort(self._clock_times(rng)), []
        busy: set[int] = set()
        for edge, i, j in zip(order.tolist(), *(end.tolist() for end in self._ends(order))):
            if i not in busy and j not in busy:
                busy.update((i, j))
                chosen.append(edge)
        return self._ends(np.array(chosen))

    def _clock_times(self, rng: "np.random.Generator") -> np.ndarray:
        """Competing exponential clocks: an edge rings first in proportion to its weight."""
        return rng.exponential(size=len(self._weights)) / self._weights

    def _ends(self, edges: np.ndarray) -> Calls:
        return self.edges[0][edges], self.edges[1][edges]


Graph = Complete | Weighted


def calls_to_contacts(
    agents: list[Any], contacts: Callable[..., Any], fanout: int, rng: "np.random.Generator"
) -> Calls:
    """Each agent calls up to `fanout` of those that its own state lists."""
    callers: list[int] = []
    called: list[int] = []
    for i, state in enumerate(agents):
        known = np.array(sorted(set(contacts(state)) - {i}))
        if known.size and (known.dtype.kind != "i" or known[0] < 0 or known[-1] >= len(agents)):
            raise ModelError(f"Agent {i} has a contact that is not one of 0 to {len(agents) - 1}")
        called += rng.permutation(known)[:fanout].tolist()
        callers += [i] * (len(called) - len(callers))
    return np.array(callers, dtype=int), np.array(called, dtype=int)
