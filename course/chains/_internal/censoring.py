"""GTH elimination for sparse chains, many states at a time.

States that are not neighbors can be removed together by one sparse product. Each round removes
such a set, choosing states with few neighbors so that few new transitions appear, until what is
left is small or dense enough for `elimination`. It is slower than a sparse LU factorization, but
it never subtracts, so it is right on the stiff chains where LU is not.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from course._core.errors import ModelError
from course.chains import elimination
from course.chains._internal.matrices import off_diagonal

MAX_TRANSITIONS = 30_000_000


class _Round(NamedTuple):
    removed: np.ndarray  # a mask over the states that were left before this round
    inward: sparse.csr_array  # rates from kept states to removed ones
    onward: sparse.csr_array  # probabilities from removed states to kept ones
    leaving: np.ndarray


def gth(rates: sparse.csr_array, anchor: int) -> np.ndarray:
    """Stationary distribution of an irreducible chain. The likely `anchor` is removed last."""
    rounds, core = _reduce(rates / rates.max(), anchor)
    law = elimination.gth(core)
    for step in reversed(rounds):
        restored = law @ step.inward / step.leaving
        if np.any((step.leaving <= elimination.TINY) & (restored < 1e17)):
            raise elimination.out_of_range()
        law = _interleave(step.removed, restored, law)
        law /= law.sum()
    return law


def accumulate(rates: sparse.csr_array, exits: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """`elimination.accumulate` for sparse rates; `gains` has one column for each kind of gain."""
    n = len(exits)
    # The outside world becomes one more state, which is never removed.
    closed = sparse.hstack([rates, sparse.csr_array(exits[:, None])], format="csr")
    closed.resize((n + 1, n + 1))
    rounds, core = _reduce(closed, n)
    gains = np.vstack([gains, np.zeros(gains.shape[1])])
    per_visit = []
    for step in rounds:
        if step.leaving.min() <= elimination.TINY:
            raise elimination.out_of_range()
        per_visit.append(gains[step.removed] / step.leaving[:, None])
        gains = gains[~step.removed] + step.inward @ per_visit[-1]
    totals = np.zeros_like(gains)
    if len(core) > 1:
        totals[:-1] = elimination.accumulate(core[:-1, :-1], core[:-1, -1], gains[:-1])
    for step, gain in zip(reversed(rounds), reversed(per_visit)):
        totals = _interleave(step.removed, gain + step.onward @ totals, totals)
    return totals[:-1]


def _reduce(rates: sparse.csr_array, anchor: int) -> tuple[list[_Round], np.ndarray]:
    rounds = []
    tie_breaker = np.random.default_rng(0)
    while (n := rates.shape[0]) > 200 and (n > 6000 or rates.nnz < 0.03 * n * n):
        if rates.nnz > MAX_TRANSITIONS:
            raise ModelError(
                f"Eliminating states has created more than {MAX_TRANSITIONS:,} transitions: this "
                "chain is too large to solve exactly, so try an iterative method of course.solvers"
            )
        removed = _independent_set(rates, anchor, tie_breaker)
        onward, kept = rates[removed][:, ~removed], rates[~removed]
        leaving = np.maximum(onward.sum(axis=1), elimination.TINY)
        onward = sparse.diags_array(1 / leaving) @ onward
        rounds.append(_Round(removed, kept[:, removed], onward, leaving))
        rates = off_diagonal(kept[:, ~removed] + rounds[-1].inward @ onward)
        anchor -= int(removed[:anchor].sum())
    return rounds, rates.toarray()


def _independent_set(rates: sparse.csr_array, anchor: int, rng: np.random.Generator) -> np.ndarray:
    """Mask of the states that have fewer neighbors than each of their neighbors has."""
    n = rates.shape[0]
    links = (rates + rates.T).tocsr()
    degree = np.diff(links.indptr)
    cost = degree + rng.random(n)
    cost[anchor] = np.inf
    cheapest_neighbor = np.full(n, np.inf)
    linked = degree > 0
    cheapest_neighbor[linked] = np.minimum.reduceat(cost[links.indices], links.indptr[:-1][linked])
    return cost < cheapest_neighbor


def _interleave(mask: np.ndarray, inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
    whole = np.empty(mask.shape + outside.shape[1:])
    whole[mask], whole[~mask] = inside, outside
    return whole
