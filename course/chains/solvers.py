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
from functools import partial
from itertools import chain as concatenated
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from course._core import checks
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course.chains import elimination, iterations
from course.chains._internal import censoring, matrices
from course.chains._internal.states import listing, plain_names, unhashable
from course.chains.chain import Chain
from course.chains.discrete import DTMC

__all__ = ["Solution", "aggregation", "gauss_seidel", "gth", "jacobi", "krylov", "power"]

_MOST_BLOCKS = 3000


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Summary):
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


def gth(chain: Chain) -> Solution:
    """Gaussian elimination in which each pivot is a sum of rates, so that nothing cancels.

    >>> from course import flip_flop
    >>> gth(flip_flop(3e-20, 1e-20)).law.round(12)
    array([0.25, 0.75])
    """
    Q, rates = _generator(chain), chain._rates
    large = sparse.issparse(rates) and len(chain.states) > 200
    law = censoring.gth(rates, 0) if large else elimination.gth(matrices.dense(rates))
    return Solution("GTH", law, np.array([abs(law @ Q).sum()]), converged=True)


def power(
    chain: Chain,
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
    start: Any = None,
    exact: ArrayLike | None = None,
) -> Solution:
    """x <- x P. The error shrinks by the modulus of the second eigenvalue at each iteration.

    >>> from course import flip_flop
    >>> power(flip_flop(0.3, 0.1), tolerance=1e-6).iterations
    24
    """
    return _run("Power", iterations.power, chain, tolerance, max_iterations, start, exact)


def jacobi(
    chain: Chain,
    *,
    relaxation: float = 1.0,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
    start: Any = None,
    exact: ArrayLike | None = None,
) -> Solution:
    """x_j <- (1 - w) x_j + w (flow into j) / q_j, with w the `relaxation`.

    With w = 1 it oscillates forever if the jump chain is periodic; any smaller w prevents that.

    >>> from course import flip_flop
    >>> [jacobi(flip_flop(0.3, 0.1), relaxation=w).converged for w in (1, 0.9)]
    [False, True]
    """
    method = partial(iterations.jacobi, relaxation=_relaxation(relaxation))
    return _run("Jacobi", method, chain, tolerance, max_iterations, start, exact)


def gauss_seidel(
    chain: Chain,
    *,
    relaxation: float = 1.0,
    tolerance: float = 1e-10,
    max_iterations: int = 10_000,
    start: Any = None,
    exact: ArrayLike | None = None,
) -> Solution:
    """x_j <- (flow into j) / q_j for j = 0, 1, ... in turn, each new value being used at once.

    For some orders of the states it oscillates forever. A `relaxation` w below 1 prevents that, by
    keeping a fraction 1 - w of the distribution from before each sweep.

    >>> from course import flip_flop
    >>> gauss_seidel(flip_flop(0.3, 0.1)).iterations
    1
    """
    method = partial(iterations.gauss_seidel, relaxation=_relaxation(relaxation))
    return _run("Gauss-Seidel", method, chain, tolerance, max_iterations, start, exact)


def krylov(
    chain: Chain,
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 500,
    start: Any = None,
    exact: ArrayLike | None = None,
) -> Solution:
    """GMRES on top of Gauss-Seidel. One iteration is a cycle of 20 sweeps, combined at their best.

    >>> from course import BirthDeath
    >>> krylov(BirthDeath([1] * 10, [2] * 10)).iterations
    1
    """
    return _run("Krylov", iterations.krylov, chain, tolerance, max_iterations, start, exact)


def aggregation(
    chain: Chain,
    blocks: Callable[[Any], Hashable] | Iterable[Hashable],
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 500,
    start: Any = None,
    exact: ArrayLike | None = None,
) -> Solution:
    """Aggregation and disaggregation (Koury, McAllister and Stewart, 1984).

    `blocks` names the block of each state, as a list or as a function of the state. The weaker the
    links between the blocks, the faster it converges.

    >>> from course import BirthDeath
    >>> aggregation(BirthDeath([1, 1e-9, 1], [1, 3e-9, 1]), blocks="aabb").law.round(6)
    array([0.375, 0.375, 0.125, 0.125])
    """
    n = len(_checked(chain).states)
    names = plain_names(map(blocks, chain.states) if callable(blocks) else blocks, "blocks")
    if len(names) != n:
        raise ModelError(f"blocks has {len(names)} entries, but needs one for each of {n} states")
    numbers: dict[Hashable, int] = {}
    try:
        labels = np.array([numbers.setdefault(name, len(numbers)) for name in names])
    except TypeError as error:
        raise unhashable(error) from None
    checks.whole(len(numbers), "The number of blocks", least=2, most=_MOST_BLOCKS)
    method = partial(iterations.aggregation, labels=labels)
    return _run("Aggregation", method, chain, tolerance, max_iterations, start, exact)


def _relaxation(relaxation: float) -> float:
    weight = checks.rate(relaxation, "relaxation")
    if weight > 1:
        raise ModelError(
            f"relaxation is {weight:g}, but above 1 it can give negative probabilities"
        )
    return weight


def _checked(chain: Chain) -> Chain:
    if not isinstance(chain, Chain):
        raise ModelError(f"A solver takes a chain, not {type(chain).__name__}: use DTMC or CTMC")
    if len(chain._partition.closed) > 1:
        closed = next(found.states for found in chain.classes() if found.recurrent)
        raise ModelError(
            f"This solver needs an irreducible chain, but there is no way out of "
            f"{{{listing(closed)}}}: use stationary_distributions()"
        )
    return chain


def _generator(chain: Chain) -> sparse.csr_array:
    Q = matrices.generator_of(sparse.csr_array(_checked(chain)._rates))
    # A clock a little faster than every state keeps the uniformized chain aperiodic.
    return Q if isinstance(chain, DTMC) else Q / (1.05 * abs(Q).max() or 1.0)


def _run(
    name: str,
    method: Callable[..., iterations.Laws],
    chain: Chain,
    tolerance: float,
    max_iterations: int,
    start: Any,
    exact: ArrayLike | None,
) -> Solution:
    Q = _generator(chain)
    n, balance = Q.shape[0], Q.T.tocsr()
    tolerance = checks.rate(tolerance, "tolerance", zero=True)
    limit = checks.whole(max_iterations, "max_iterations")
    truth = None if exact is None else checks.distribution(exact, "exact", size=n)
    guess = np.full(n, 1 / n) if start is None else chain._states.law(start)
    residuals, errors = [], []
    for law in concatenated([guess], islice(method(Q, guess), limit)):
        residuals.append(abs(balance @ law).sum())
        if truth is not None:
            errors.append(abs(law - truth).sum())
        if residuals[-1] <= tolerance:
            break
    converged = bool(residuals[-1] <= tolerance)
    return Solution(name, law, np.array(residuals), converged, np.array(errors) if errors else None)
