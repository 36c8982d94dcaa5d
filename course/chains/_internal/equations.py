"""The two linear systems of a chain, each solved by the method that suits the chain at hand.

Small chains go to GTH. Large sparse ones go to a sparse LU factorization, whose answer is kept only
if the chain is mild enough for subtraction to be harmless; stiff ones go to sparse GTH. Chains so
richly connected that elimination would fill memory are iterated, with a bound on the error.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from course._core.errors import ModelError, warn
from course.chains import elimination, reversibility
from course.chains._internal import censoring, wide
from course.chains._internal.bounded import Bounded
from course.chains._internal.matrices import Matrix, block, dense, scale_rows

ACCURACY = 1e-8
"""An iterative answer whose bound on the relative error is above this comes with a warning."""

_DENSE_STATES = 400
_MOST_JUMPS = 1e7  # LU loses about one rounding error for each jump before the chain exits
_WIDEST = 2500  # elimination builds dense blocks about as large as the chain is wide
_MOST_ALWAYS_ELIMINATED = 3000


def stationary(rates: Matrix) -> np.ndarray:
    """The solution of pi Q = 0 for an irreducible chain."""
    if is_dense(rates):
        return elimination.gth(dense(rates))
    rates = sparse.csr_array(rates)
    rates = rates / rates.max()
    if (law := _by_iteration(rates, lambda: _by_detailed_balance_or_iteration(rates))) is not None:
        return law
    anchor = wide.busy_state(scale_rows(rates, 1 / rates.sum(axis=1)))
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
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        if is_dense(rates):
            totals = elimination.accumulate(dense(rates), exits, gains)
        else:
            totals = _accumulate_sparse(
                sparse.csr_array(rates), exits, gains.reshape(len(exits), -1)
            )
    if not np.isfinite(totals).all():
        raise elimination.out_of_range()
    return totals.reshape(gains.shape)


def occupation(rates: Matrix, exits: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Mean time in each state until the chain exits. Every state must be reachable from `start`.

    Let the chain wait outside after each exit, and start again at the rates `start`. The times are
    then the stationary probabilities, divided by that of being outside.
    """
    if len(exits) == 0:
        return exits
    blocks = [[rates, exits[:, None]], [start[None], None]]
    weights = stationary(sparse.block_array(blocks, format="csr"))
    if weights[-1] < elimination.TINY:
        raise elimination.out_of_range()
    return weights[:-1] / weights[-1]


def _accumulate_sparse(rates: sparse.csr_array, exits: np.ndarray, gains: np.ndarray) -> np.ndarray:
    if (totals := _by_iteration(rates, lambda: wide.accumulate(rates, exits, gains))) is not None:
        return totals
    if (lu := _trusted(*_factorize(rates, exits))) is not None:
        return lu.solve(gains)
    return censoring.accumulate(rates, exits, gains)


def is_dense(rates: Matrix) -> bool:
    """Whether the chain is so small, or so full of arrows, that a dense array suits it."""
    n = rates.shape[0]
    arrows = np.count_nonzero(rates) if isinstance(rates, np.ndarray) else rates.nnz
    return n <= _DENSE_STATES or arrows > 0.02 * n * n


def _by_iteration(rates: sparse.csr_array, iterate: Callable[[], Bounded]) -> np.ndarray | None:
    """The answer of `iterate`; or None if elimination is the better way for this chain."""
    n = rates.shape[0]
    # A grid in two dimensions is about sqrt(n) wide, and is still best eliminated.
    if n <= _MOST_ALWAYS_ELIMINATED or (width := wide.width(rates)) ** 2 <= 8 * n:
        return None
    answer, error = iterate()
    if error <= ACCURACY:
        return answer
    if width <= _WIDEST or n <= 6000:
        return None
    cause = f"These {n:,} states are too richly connected for elimination"
    if not error < 0.01:
        raise ModelError(
            f"{cause}, and the iteration has not converged. If the chain is nearly decomposable, "
            "course.solvers.aggregation can find its stationary distribution from its blocks"
        )
    warn(f"{cause}. Iteration gives each entry with a relative error of at most {error:.0e}")
    return answer


def _by_detailed_balance_or_iteration(rates: sparse.csr_array) -> Bounded:
    if (logs := reversibility.balanced_log_weights(rates, tolerance=1e-13)) is None:
        return wide.stationary(rates)
    weights = np.exp(logs - logs.max())
    return Bounded(weights / weights.sum(), 0.0)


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
