"""Chains for the tests, and their answers in arithmetic that has digits to spare."""

import mpmath
import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from course import CTMC


@st.composite
def weights(draw, irreducible=False, entries=(0, 0, 0, 1, 2, 5)):
    """A small square matrix with many zeros and no empty row."""
    n = draw(st.integers(1, 7))
    cells = draw(st.lists(st.sampled_from(entries), min_size=n * n, max_size=n * n))
    W = np.reshape(cells, (n, n)).astype(float)
    if irreducible:
        W += np.roll(np.eye(n), 1, axis=1) * draw(st.sampled_from([x for x in entries if x]))
    return W + np.diag(W.sum(axis=1) == 0)


def stochastic(W):
    return W / W.sum(axis=1, keepdims=True)


def generator(W):
    if sparse.issparse(W):
        W = sparse.csr_array(W - sparse.diags_array(W.diagonal()))
        return W - sparse.diags_array(W.sum(axis=1))
    W = W - np.diag(W.diagonal())
    return W - np.diag(W.sum(axis=1))


def exact_stationary(W):
    """From the entries off the diagonal, by plain elimination with 150 digits."""
    n = len(W)
    with mpmath.workdps(150):
        A = mpmath.matrix(W.T.tolist())
        for i in range(n):
            A[i, i] = -mpmath.fsum(W[i, j] for j in range(n) if j != i)
        A[n - 1, :] = mpmath.ones(1, n)
        return np.array([float(x) for x in mpmath.lu_solve(A, [0] * (n - 1) + [1])])


def reversible(links, law):
    """The chain with these symmetric conductances whose stationary law is `law`."""
    return CTMC(generator(sparse.diags_array(1 / law) @ sparse.csr_array(links + links.T)))


def grid(side):
    up, same = sparse.eye_array(side, k=1), sparse.eye_array(side)
    return sparse.csr_array(sparse.kron(up, same) + sparse.kron(same, up))
