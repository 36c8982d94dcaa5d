"""Detailed balance, pi_i q_ij = pi_j q_ji, tested without solving for pi.

Along a spanning tree of the diagram, detailed balance fixes pi. The chain is reversible if that pi
also balances every other pair of arrows, which is Kolmogorov's criterion.
"""

import numpy as np
import scipy
from scipy import sparse

from course.chains._internal.matrices import Matrix


def balanced_log_weights(rates: Matrix, tolerance: float) -> np.ndarray | None:
    """log pi, up to a constant in each class, if all pairs of flows agree to this relative error.

    Every state must be recurrent. Logarithms keep the rarest states from underflowing.
    """
    forward = sparse.csr_array(rates, copy=True)
    forward.eliminate_zeros()
    forward.sort_indices()
    backward = forward.T.tocsr()
    if not all(
        map(np.array_equal, (forward.indptr, forward.indices), (backward.indptr, backward.indices))
    ):
        return None
    i, j = forward.nonzero()
    step = np.log(forward.data) - np.log(backward.data)  # log pi_j - log pi_i
    parent = _spanning_forest(forward)
    logs, in_tree = np.zeros(len(parent)), parent[j] == i
    logs[j[in_tree]] = step[in_tree]
    while (parent != parent[parent]).any():  # each pass doubles the length of path that is summed
        logs, parent = logs + logs[parent], parent[parent]
    allowed = tolerance + 1e-14 * abs(logs[i])
    return logs if (abs(logs[j] - logs[i] - step) <= allowed).all() else None


def _spanning_forest(graph: sparse.csr_array) -> np.ndarray:
    """The parent of each state on a shortest path from its class's root, which is its own."""
    csgraph = scipy.sparse.csgraph
    roots = np.unique(csgraph.connected_components(graph)[1], return_index=True)[1]
    graph = sparse.csr_array(
        (graph.data, graph.indices.astype(np.int32), graph.indptr.astype(np.int32)), graph.shape
    )
    parent = csgraph.dijkstra(
        graph, indices=roots, min_only=True, unweighted=True, return_predecessors=True
    )[1]
    parent[roots] = roots
    return parent
