"""Iterative methods for pi Q = 0. Each yields better and better distributions, from a first guess.

Q is a sparse generator (P - I in discrete time), scaled so that no total rate exceeds 1. When to
stop is the caller's business.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy
from scipy import sparse

from course.chains import elimination
from course.chains._internal.matrices import off_diagonal

Laws = Iterator[np.ndarray]
KRYLOV_DIMENSION = 20


def power(Q: sparse.csr_array, law: np.ndarray) -> Laws:
    """pi <- pi P, with P = I + Q: let the chain run."""
    P = (sparse.eye_array(len(law)) + Q).T.tocsr()
    while True:
        yield (law := _normalized(P @ law))


def jacobi(Q: sparse.csr_array, law: np.ndarray, relaxation: float) -> Laws:
    """pi_j <- (flow into j) / q_j, for all j at once."""
    inflow, leaving = off_diagonal(Q).T.tocsr(), -Q.diagonal()
    while True:
        law = _normalized((1 - relaxation) * law + relaxation * (inflow @ law) / leaving)
        yield law


def gauss_seidel(Q: sparse.csr_array, law: np.ndarray, relaxation: float) -> Laws:
    """pi_j <- (flow into j) / q_j, for one j after another, each using the newest values."""
    sweep, from_later = _forward_substitution(Q), sparse.triu(Q.T, 1, format="csr")
    while True:
        # A guess that sits on the first state alone would be swept away to nothing.
        swept = _normalized(sweep(from_later @ np.maximum(law, 1e-200)))
        yield (law := (1 - relaxation) * law + relaxation * swept)


def krylov(Q: sparse.csr_array, law: np.ndarray) -> Laws:
    """Restarted GMRES: the best combination of the next 20 Gauss-Seidel corrections."""
    n, balance, sweep = len(law), Q.T.tocsr(), _forward_substitution(Q)
    linalg = scipy.sparse.linalg
    operator = linalg.LinearOperator((n, n), lambda x: -sweep(balance @ x), dtype=float)
    while True:
        change = sweep(balance @ law)
        if np.linalg.norm(change) > 1e-15 * np.linalg.norm(law):
            # Asking for more than rounding allows would send GMRES along the null space.
            floor = 3e-16 * np.linalg.norm(law)
            change, _ = linalg.gmres(
                operator, change, rtol=1e-10, atol=floor, restart=KRYLOV_DIMENSION, maxiter=1
            )
        yield (law := _normalized(law + change))


def aggregation(Q: sparse.csr_array, law: np.ndarray, labels: np.ndarray) -> Laws:
    """Weigh the blocks by solving a small chain between them, then solve within each block."""
    n = len(law)
    member = sparse.csr_array((np.ones(n), (np.arange(n), labels)))
    blocks = [np.flatnonzero(labels == k) for k in range(member.shape[1])]
    entries = Q.tocoo()
    crossing = entries.data * (labels[entries.row] != labels[entries.col])
    between = sparse.csr_array((crossing, (entries.row, entries.col)), shape=(n, n))
    exits, arriving = between.sum(axis=1), between.T.tocsr()
    inside = [_occupation(Q[states][:, states], exits[states]) for states in blocks]
    inflows = [arriving[states] for states in blocks]
    while True:
        law = np.maximum(law, 1e-200)
        within = law / (law @ member)[labels]
        coupling = member.T @ sparse.diags_array(within) @ between @ member
        law = within * elimination.gth(coupling.toarray())[labels]
        for states, inflow, occupation in zip(blocks, inflows, inside):
            law[states] = occupation(inflow @ law)
        yield (law := _normalized(law))


def _occupation(Q: sparse.csr_array, exits: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From the flows into a block to the probabilities of its states: solves x (-Q) = flows."""
    if len(exits) > 300:
        return scipy.sparse.linalg.splu((-Q.T).tocsc(), "MMD_AT_PLUS_A").solve
    times = elimination.accumulate(Q.toarray(), exits, np.eye(len(exits)))
    return lambda flows: flows @ times


def _forward_substitution(Q: sparse.csr_array) -> Callable[[np.ndarray], np.ndarray]:
    """Solves x_j q_j - sum over i < j of x_i q_ij = b_j, in compiled code."""
    lower = sparse.tril(-Q.T, format="csc")
    options = {"SymmetricMode": True}
    return scipy.sparse.linalg.splu(lower, "NATURAL", diag_pivot_thresh=0, options=options).solve


def _normalized(weights: np.ndarray) -> np.ndarray:
    weights = np.maximum(weights / weights.sum(), 0.0)
    return weights / weights.sum()
