"""The two linear systems of a chain, each solved by the method that suits the chain at hand.

Small chains go to GTH. Large sparse ones go to a sparse LU factorisation, whose answer is kept only
if the chain is mild enough for subtraction to be harmless; stiff ones go to sparse GTH. Chains so
richly connected that elimination would fill memory are iterated.
"""

from itertools import islice
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from course._core.errors import ModelError
from course.chains import censoring, elimination, iterations, structure
from course.chains.matrices import Matrix, block, dense, generator_of

_DENSE_STATES = 400
_MOST_JUMPS = 1e7  # LU loses about one rounding error for each jump before the chain exits
_WIDEST = 2500  # elimination builds dense blocks about as large as the chain is wide
_KRYLOV_CYCLES = 100


def stationary(rates: Matrix) -> np.ndarray:
    """The solution of pi Q = 0 for an irreducible chain."""
    if _is_dense(rates):
        return elimination.gth(dense(rates))
    rates = sparse.csr_array(rates)
    rates = rates / rates.max()
    if _width(rates) > _WIDEST and rates.shape[0] > 6000:
        return _by_iteration(rates)
    anchor = _busy_state(rates)
    for _ in range(2):
        law, trusted = _by_lu(rates, anchor)
        busiest = int(np.nan_to_num(abs(law) * rates.sum(axis=1), nan=0.0).argmax())
        if trusted:
            return law / law.sum()
        if busiest == anchor:
            break
        anchor = busiest
    return censoring.gth(rates, anchor)


def accumulate(rates: Matrix, exits: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """`elimination.accumulate` for a chain of any size that is certain to exit."""
    if len(exits) == 0:
        return gains
    with np.errstate(over="ignore", invalid="ignore"):
        if _is_dense(rates):
            totals = elimination.accumulate(dense(rates), exits, gains)
        elif (lu := _trusted(*_factorize(rates := sparse.csr_array(rates), exits))) is not None:
            totals = lu.solve(gains)
        else:
            totals = censoring.accumulate(rates, exits, gains.reshape(len(exits), -1))
    if not np.isfinite(totals).all():
        raise elimination.out_of_range()
    return totals.reshape(gains.shape)


def _is_dense(rates: Matrix) -> bool:
    n = rates.shape[0]
    arrows = np.count_nonzero(rates) if isinstance(rates, np.ndarray) else rates.nnz
    return n <= _DENSE_STATES or arrows > 0.02 * n * n


def _width(rates: sparse.csr_array) -> int:
    """The most states at one distance from a state at the edge of the diagram."""
    i, j = (rates + rates.T).nonzero()
    depth = np.zeros(1)
    for _ in range(2):
        depth = structure.distances(i, j, rates.shape[0], np.array([depth.argmax()]))
    return int(np.bincount(depth.astype(int)).max())


def _busy_state(rates: sparse.csr_array) -> int:
    """A guess at the state that the chain jumps into most often."""
    leaving = rates.sum(axis=1)
    inflow = (sparse.diags_array(1 / leaving) @ rates).T.tocsr()
    visits = np.ones(len(leaving))
    for _ in range(60):
        visits += inflow @ visits
    return int(visits.argmax())


def _factorize(rates: sparse.csr_array, exits: np.ndarray) -> tuple[Any, np.ndarray]:
    """LU factors of diag(total rates) - rates, or None if a pivot cancels; and the total rates."""
    leaving = rates.sum(axis=1) + exits
    system = (sparse.diags_array(leaving) - rates).tocsc()
    try:
        # The diagonal dominates, so no pivoting is needed and a symmetric ordering stays sparse.
        options = {"SymmetricMode": True}
        lu = scipy.sparse.linalg.splu(system, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    except RuntimeError:
        lu = None
    return lu, leaving


def _trusted(lu: Any, leaving: np.ndarray) -> Any:
    """The factors, if the mean number of jumps to the exit shows that they can be relied on."""
    if lu is None:
        return None
    jumps = lu.solve(leaving)
    return lu if jumps.min() > 0.5 and jumps.max() < _MOST_JUMPS else None


def _by_lu(rates: sparse.csr_array, anchor: int) -> tuple[np.ndarray, bool]:
    """Weights proportional to pi, found by fixing the anchor's at 1, and whether to trust them."""
    others = np.delete(np.arange(rates.shape[0]), anchor)
    exits = rates[:, [anchor]].toarray()[others, 0]
    lu, leaving = _factorize(block(rates, others, others), exits)
    weights = np.ones(rates.shape[0])
    if lu is not None:
        weights[others] = lu.solve(rates[[anchor]].toarray()[0, others], trans="T")
    return weights, _trusted(lu, leaving) is not None


def _by_iteration(rates: sparse.csr_array) -> np.ndarray:
    """Iterate from two very different guesses, since a small residual alone proves nothing."""
    n, leaving = rates.shape[0], rates.sum(axis=1)
    Q = generator_of(rates)
    lopsided = np.random.default_rng(0).random(n) ** 20
    runs = [iterations.krylov(Q, guess / guess.sum()) for guess in (np.ones(n), lopsided)]
    for one, other in islice(zip(*runs), _KRYLOV_CYCLES):
        residual, gap = abs(one @ Q).sum() / (one @ leaving), abs(one - other).sum()
        if residual < 1e-13 and gap < 1e-11:
            return one
    raise ModelError(
        f"The stationary law has not converged: these {n:,} states are too richly connected for "
        f"elimination, and after {_KRYLOV_CYCLES} Krylov cycles two runs still differ by {gap:.1g} "
        f"(residual {residual:.1g}). If the chain is nearly decomposable, give its blocks to "
        "course.solvers.aggregation"
    )
