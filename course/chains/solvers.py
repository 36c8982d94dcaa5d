"""The methods for a stationary distribution, one by one, each reporting its residuals.

`chain.stationary()` chooses a method itself. These are for watching one at work, or fail. They take
an irreducible `DTMC` or `CTMC`. The residual of a distribution x is the sum of |x P - x|, where in
continuous time P = I + Q / (1.05 max q_i). An iterative method starts from `start` (by default the
uniform distribution) and stops when the residual is at most `tolerance`, or after `max_iterations`.
Given the `exact` distribution, it also records its true errors, which a small residual does not
bound.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from typing import Any, TypedDict, Unpack

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import sparse

from course._core import checks
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course.chains import elimination
from course.chains._internal import censoring, matrices
from course.chains._internal.states import listing, plain_names, unhashable
from course.chains.chain import Chain
from course.chains.discrete import DTMC

__all__ = ["Approximation", "aggregation", "gauss_seidel", "gth", "jacobi", "krylov", "power"]

_MOST_BLOCKS = 3000

Blocks = Callable[[Any], Hashable] | Iterable[Hashable]


class IterationOptions(TypedDict, total=False):
    """What every iterative method takes."""

    tolerance: float  # 1e-10
    max_iterations: int  # 10,000; or 500 for `krylov` and `aggregation`
    start: Any
    exact: ArrayLike | None


@dataclass(frozen=True, repr=False, eq=False)
class Approximation(Summary):
    """The last `law` of a method, with the `residuals` of the start and of each iteration.

    `errors` holds the sums of |x - exact| in the same way, if the exact distribution was given.
    """

    method: str
    law: np.ndarray
    residuals: np.ndarray
    converged: bool
    errors: np.ndarray | None = None

    @property
    def iterations(self) -> int:
        """How many iterations were made."""
        return len(self.residuals) - 1

    def _table(self) -> Table:
        rows = [["iterations", self.iterations], ["residual", f"{self.residuals[-1]:.0e}"]]
        if self.errors is not None:
            rows.append(["error", f"{self.errors[-1]:.0e}"])
        verdict = "met its tolerance" if self.converged else "has NOT converged"
        return Table(rows, title=f"{self.method} {verdict}")


def gth(chain: Chain) -> Approximation:
    """Gaussian elimination in which each pivot is a sum of rates, so that nothing cancels.

    Removing state k adds q_ik q_kj / s_k to the rate from i to j, where s_k is the total rate from
    k to the states that remain. Going back, pi_k = sum_i pi_i q_ik / s_k over those states.

    >>> from course import flip_flop
    >>> gth(flip_flop(3e-20, 1e-20)).law.round(12)
    array([0.25, 0.75])
    """
    Q, rates = _generator(chain), chain._rates
    if sparse.issparse(rates) and len(chain.states) > 200:
        pi = censoring.gth(rates, 0)  # the same steps, in an order that keeps the matrix sparse
    else:
        pi = elimination.gth(matrices.dense(rates))
    return Approximation("GTH", pi, np.array([abs(pi @ Q).sum()]), converged=True)


def power(chain: Chain, **options: Unpack[IterationOptions]) -> Approximation:
    """x <- x P. The error shrinks by the modulus of the second eigenvalue at each iteration.

    >>> from course import flip_flop
    >>> power(flip_flop(0.3, 0.1), tolerance=1e-6).iterations
    24
    """
    Q = _generator(chain)
    PT = (sparse.eye_array(Q.shape[0]) + Q).T.tocsr()  # SciPy is faster at PT @ x than at x @ P
    return _iterate("Power", lambda x: PT @ x, chain, **options)


def jacobi(
    chain: Chain, *, relaxation: float = 1.0, **options: Unpack[IterationOptions]
) -> Approximation:
    """x_j <- (1 - w) x_j + w (flow into j) / q_j, with w the `relaxation`.

    With w = 1 it oscillates forever if the jump chain is periodic; any smaller w prevents that.

    >>> from course import flip_flop
    >>> [jacobi(flip_flop(0.3, 0.1), relaxation=w).converged for w in (1, 0.9)]
    [False, True]
    """
    Q, w = _generator(chain), _relaxation(relaxation)
    inflow, q = matrices.off_diagonal(Q).T.tocsr(), -Q.diagonal()
    return _iterate("Jacobi", lambda x: (1 - w) * x + w * (inflow @ x) / q, chain, **options)


def gauss_seidel(
    chain: Chain, *, relaxation: float = 1.0, **options: Unpack[IterationOptions]
) -> Approximation:
    """x_j <- (flow into j) / q_j for j = 0, 1, ... in turn, each new value being used at once.

    For some orders of the states it oscillates forever. A `relaxation` w below 1 prevents that, by
    keeping a fraction 1 - w of the distribution from before each sweep.

    >>> from course import flip_flop
    >>> gauss_seidel(flip_flop(0.3, 0.1)).iterations
    1
    """
    Q, w = _generator(chain), _relaxation(relaxation)
    sweep, from_later = _forward_substitution(Q), sparse.triu(Q.T, 1, format="csr")

    def step(x: np.ndarray) -> np.ndarray:
        # A guess that sits on the first state alone would be swept away to nothing.
        swept = sweep(from_later @ np.maximum(x, 1e-200))
        return (1 - w) * x + w * swept / swept.sum()

    return _iterate("Gauss-Seidel", step, chain, **options)


def krylov(chain: Chain, **options: Unpack[IterationOptions]) -> Approximation:
    """GMRES on top of Gauss-Seidel. One iteration is a cycle of 20 sweeps, combined at their best.

    >>> from course import BirthDeath
    >>> krylov(BirthDeath([1] * 10, [2] * 10)).iterations
    1
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    Q = _generator(chain)
    sweep, balance = _forward_substitution(Q), Q.T.tocsr()
    operator = LinearOperator(Q.shape, lambda x: -sweep(balance @ x), dtype=float)

    def step(x: np.ndarray) -> np.ndarray:
        change, size = sweep(balance @ x), np.linalg.norm(x)
        # Asking for more than rounding allows would send GMRES along the null space.
        if np.linalg.norm(change) > 1e-15 * size:
            change, _ = gmres(
                operator, change, rtol=1e-10, atol=3e-16 * size, restart=20, maxiter=1
            )
        return x + change

    options.setdefault("max_iterations", 500)
    return _iterate("Krylov", step, chain, **options)


def aggregation(chain: Chain, blocks: Blocks, **options: Unpack[IterationOptions]) -> Approximation:
    """Aggregation and disaggregation (Koury, McAllister and Stewart, 1984).

    `blocks` names the block of each state, as a list or as a function of the state. The weaker the
    links between the blocks, the faster it converges.

    >>> from course import BirthDeath
    >>> aggregation(BirthDeath([1, 1e-9, 1], [1, 3e-9, 1]), blocks="aabb").law.round(6)
    array([0.375, 0.375, 0.125, 0.125])
    """
    Q, block_of = _generator(chain), _block_numbers(chain, blocks)
    member = sparse.eye_array(block_of.max() + 1, format="csr")[block_of]
    between = Q.tocoo(copy=True)
    between.data *= block_of[between.row] != block_of[between.col]
    exits, arriving = between.sum(axis=1), between.T.tocsr()
    groups = [np.flatnonzero(block_of == k) for k in range(member.shape[1])]
    inside = [
        (group, arriving[group], _occupation(Q[group][:, group], exits[group])) for group in groups
    ]

    def step(x: np.ndarray) -> np.ndarray:
        x = np.maximum(x, 1e-200)
        within = x / (x @ member)[block_of]
        coupling = member.T @ sparse.diags_array(within) @ between @ member
        x = within * elimination.gth(coupling.toarray())[block_of]  # weigh the blocks
        for group, inflow, occupation in inside:  # solve each, given the flow into it
            x[group] = occupation(inflow @ x)
        return x

    options.setdefault("max_iterations", 500)
    return _iterate("Aggregation", step, chain, **options)


def _iterate(
    method: str,
    step: Callable[[np.ndarray], np.ndarray],
    chain: Chain,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
    start: Any = None,
    exact: ArrayLike | None = None,
) -> Approximation:
    """Repeat x <- step(x), scaled to sum to 1, until the residual is small."""
    balance, n = _generator(chain).T.tocsr(), len(chain.states)
    tolerance = checks.rate(tolerance, "tolerance", zero=True)
    limit = checks.whole(max_iterations, "max_iterations")
    truth = None if exact is None else checks.distribution(exact, "exact", size=n)
    x = np.full(n, 1 / n) if start is None else chain._states.law(start)
    residuals, errors = [], []
    while True:
        residuals.append(abs(balance @ x).sum())
        if truth is not None:
            errors.append(abs(x - truth).sum())
        if (converged := bool(residuals[-1] <= tolerance)) or len(residuals) > limit:
            break
        x = step(x)
        x = np.maximum(x / x.sum(), 0.0)
        x /= x.sum()
    return Approximation(
        method, x, np.array(residuals), converged, np.array(errors) if errors else None
    )


def _block_numbers(chain: Chain, blocks: Blocks) -> np.ndarray:
    n = len(chain.states)
    names = plain_names(map(blocks, chain.states) if callable(blocks) else blocks, "blocks")
    if len(names) != n:
        raise ModelError(f"blocks has {len(names)} entries, but needs one for each of {n} states")
    try:
        numbers = {name: k for k, name in enumerate(dict.fromkeys(names))}
    except TypeError as error:
        raise unhashable(error) from None
    checks.whole(len(numbers), "The number of blocks", least=2, most=_MOST_BLOCKS)
    return np.array([numbers[name] for name in names])


def _relaxation(relaxation: float) -> float:
    weight = checks.rate(relaxation, "relaxation")
    if weight > 1:
        raise ModelError(
            f"relaxation is {weight:g}, but above 1 it can give negative probabilities"
        )
    return weight


def _generator(chain: Chain) -> sparse.csr_array:
    """Q = P - I, of the uniformized chain if time is continuous."""
    if not isinstance(chain, Chain):
        raise ModelError(f"A solver takes a chain, not {type(chain).__name__}: use DTMC or CTMC")
    if len(chain._partition.closed) > 1:
        closed = next(found.states for found in chain.classes() if found.recurrent)
        raise ModelError(
            "This solver needs an irreducible chain, but there is no way out of "
            f"{{{listing(closed)}}}: use stationary(), or keep only those states"
        )
    Q = matrices.generator_of(sparse.csr_array(chain._rates))
    # A clock a little faster than every state keeps the uniformized chain aperiodic.
    return Q if isinstance(chain, DTMC) else Q / (1.05 * abs(Q).max() or 1.0)


def _occupation(Q: sparse.csr_array, exits: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From the flows into a block to the probabilities of its states: solves x (-Q) = flows."""
    if len(exits) > 300:
        return scipy.sparse.linalg.splu((-Q.T).tocsc(), "MMD_AT_PLUS_A").solve
    times = elimination.accumulate(Q.toarray(), exits, np.eye(len(exits)))
    return lambda flows: flows @ times


def _forward_substitution(Q: sparse.csr_array) -> Callable[[np.ndarray], np.ndarray]:
    """Solves x_j q_j - sum over i < j of x_i q_ij = b_j, in compiled code."""
    if Q.shape == (1, 1):
        return np.copy
    lower = sparse.tril(-Q.T, format="csc")
    options = {"SymmetricMode": True}
    return scipy.sparse.linalg.splu(lower, "NATURAL", diag_pivot_thresh=0, options=options).solve
