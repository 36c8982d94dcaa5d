"""What the diagram of a chain decides alone: classes, recurrence, periods, who reaches whom."""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from course.chains._internal.matrices import Matrix, dense

_SMALL = 40  # up to here, powers of the diagram's matrix cost less than building a sparse graph


class Partition(NamedTuple):
    labels: np.ndarray  # the class of each state; classes are numbered by their first state
    closed: np.ndarray  # for each class, whether no arrow leaves it

    def members(self) -> list[np.ndarray]:
        order = np.argsort(self.labels, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.labels))[:-1])


def partition(rates: Matrix) -> Partition:
    """The communicating classes: i and j share one if each can be reached from the other."""
    n = rates.shape[0]
    if isinstance(rates, np.ndarray) and np.count_nonzero(rates) == n * (n - 1):
        labels = np.zeros(n, dtype=int)
    elif n <= _SMALL:
        reach = _closure(rates)
        labels = np.unique((reach & reach.T).argmax(axis=1), return_inverse=True)[1]
    else:
        graph = sparse.csr_array(rates)
        labels = scipy.sparse.csgraph.connected_components(graph, connection="strong")[1]
        first = np.unique(labels, return_index=True)[1]
        labels = np.argsort(np.argsort(first))[labels]
    closed = np.ones(labels.max() + 1, dtype=bool)
    if len(closed) > 1:
        origin, destination = (labels[end] for end in rates.nonzero())
        closed[origin[origin != destination]] = False
    return Partition(labels, closed)


def periods(P: Matrix, labels: np.ndarray) -> np.ndarray:
    """For each class, the greatest common divisor of the lengths of its cycles (0 if it has none).

    With d the distance from the class's first state, that is the gcd of d(i) + 1 - d(j) over the
    arrows i -> j inside the class.
    """
    i, j = P.nonzero()
    inside = labels[i] == labels[j]
    i, j = i[inside], j[inside]
    depth = distances(i, j, len(labels), np.unique(labels, return_index=True)[1]).astype(int)
    period = np.zeros(labels.max() + 1, dtype=int)
    np.gcd.at(period, labels[i], depth[i] + 1 - depth[j])
    return period


def can_reach(rates: Matrix, target: np.ndarray) -> np.ndarray:
    """Mask of the states from which some path leads into the mask `target`."""
    if not target.any():
        return target
    if len(target) <= _SMALL:
        return _closure(rates) @ target
    i, j = rates.nonzero()
    return np.isfinite(distances(j, i, len(target), np.flatnonzero(target)))


def distances(i: np.ndarray, j: np.ndarray, n: int, sources: np.ndarray) -> np.ndarray:
    """Fewest arrows i[k] -> j[k] from any of the sources to each of n states."""
    arrows = sparse.csr_array((np.ones(len(i)), (i.astype(np.int32), j.astype(np.int32))), (n, n))
    return scipy.sparse.csgraph.dijkstra(arrows, indices=sources, min_only=True, unweighted=True)


def _closure(rates: Matrix) -> np.ndarray:
    reach = (dense(rates) > 0) + np.eye(rates.shape[0])
    for _ in range(len(reach).bit_length()):
        reach = np.minimum(reach @ reach, 1.0)
    return reach > 0
