"""The linear systems of a chain that is too richly connected for elimination.

A chain may take 1e40 jumps to exit, which no iteration can follow. So its path is cut at the visits
to a busy state, the anchor. The pieces are short and alike, and the answers follow from the mean
number of visits to each state in one piece, with no subtraction.
"""

import numpy as np
import scipy
from scipy import sparse

from course.chains import structure
from course.chains._internal.bounded import Bounded, FixedPoint
from course.chains._internal.matrices import block, scale_rows


def width(rates: sparse.csr_array) -> int:
    """The most states at one distance from a state at the edge of the diagram.

    Elimination builds dense blocks about this large. A few states with very many neighbors cost it
    little, so they do not count. Nor do trees and long paths, which it removes at no cost: then the
    blocks are about a third as large as the number of independent cycles.
    """
    n, links = rates.shape[0], (rates + rates.T).tocsr()
    ordinary = np.diff(links.indptr) <= 4 * np.sqrt(n)
    if (~ordinary).sum() > 100:
        return n
    links = block(links, ordinary, ordinary)
    parts, labels = scipy.sparse.csgraph.connected_components(links)
    cycles = links.nnz // 2 - len(labels) + parts
    (i, j), depth = links.nonzero(), 1.0 * (labels == np.bincount(labels).argmax())
    for _ in range(2):
        depth = structure.distances(i, j, len(labels), np.array([depth.argmax()]))
        depth[np.isinf(depth)] = -1
    return min(int(np.bincount(depth[depth >= 0].astype(int)).max()), cycles // 3)


def busy_state(jumps: sparse.csr_array) -> int:
    """A guess at the state that the chain jumps into most often."""
    inflow, visits = jumps.T.tocsr(), np.ones(jumps.shape[0])
    for _ in range(60):
        visits += inflow @ visits
    return int(visits.argmax())


def stationary(rates: sparse.csr_array) -> Bounded:
    """pi_i is proportional to the mean time in i between two visits to the anchor."""
    leaving = rates.sum(axis=1)
    _, (visits, error) = _visits(scale_rows(rates, 1 / leaving))
    times = visits / leaving
    return Bounded(times / times.sum(), 2 * error)


def accumulate(rates: sparse.csr_array, exits: np.ndarray, gains: np.ndarray) -> Bounded:
    """From the anchor, the total is the gain in one piece over the probability that it exits."""
    leaving = rates.sum(axis=1) + exits
    jumps, per_visit = scale_rows(rates, 1 / leaving), gains / leaving[:, None]
    anchor, (visits, error) = _visits(jumps)
    totals, others = np.empty(gains.shape), np.arange(len(exits)) != anchor
    totals[anchor] = visits @ per_visit / (visits @ (exits / leaving))
    system, to_anchor = FixedPoint(block(jumps, others, others)), jumps @ (1.0 - others)
    errors = []
    for total, gain in zip(totals.T, per_visit.T):
        total[others], worst = system.solve((gain + to_anchor * total[anchor])[others])
        errors.append(worst)
    return Bounded(totals, 2 * error + max(errors))


def _visits(jumps: sparse.csr_array) -> tuple[int, Bounded]:
    """The anchor, and the mean visits to each state from there until the chain returns or exits."""
    anchor = busy_state(jumps)
    for last_try in (False, True):
        others, visits = np.arange(jumps.shape[0]) != anchor, np.ones(jumps.shape[0])
        first_jump = jumps[[anchor]].toarray()[0, others]
        visits[others], error = FixedPoint(block(jumps, others, others).T).solve(first_jump)
        if last_try or error < 1e-10 or not visits.max() > 10:
            break
        anchor = int(visits.argmax())
    return anchor, Bounded(visits, error)
