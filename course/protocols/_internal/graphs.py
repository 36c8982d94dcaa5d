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
        self._running = np.cumsum(links[self.edges] / links[self.edges].max())

    def meetings(self, count: int, rng: "np.random.Generator") -> Calls:
        points = rng.random(count) * self._running[-1]
        chosen = np.searchsorted(self._running[:-1], points, side="right")
        return self.edges[0][chosen], self.edges[1][chosen]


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
