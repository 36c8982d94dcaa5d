"""New phase-type distributions from old ones."""

from typing import NamedTuple

import numpy as np
import scipy

from course._core import checks
from course._core.checks import Array


class Parts(NamedTuple):
    """A start, the matrix among the phases and the exits; `at_once` is P(X = 0)."""

    start: Array
    matrix: Array
    exits: Array
    at_once: float = 0.0


def in_series(a: Parts, b: Parts) -> Parts:
    """The sum: when the first clock ends, the second starts."""
    matrix = scipy.linalg.block_diag(a.matrix, b.matrix)
    matrix[: len(a.start), len(a.start) :] = np.outer(a.exits, b.start)
    exits = np.append(a.exits * b.at_once, b.exits)
    return Parts(np.append(a.start, a.at_once * b.start), matrix, exits, a.at_once * b.at_once)


def race(a: Parts, b: Parts, *, finishers: int) -> Parts:
    """Both clocks run together until one has finished (the minimum) or two (the maximum).

    Each clock gets one more phase, "finished". The pair of phases is again a Markov chain.
    """
    m, n = len(a.start) + 1, len(b.start) + 1
    checks.whole(m * n, "The number of pairs of phases", most=2500)
    A, B = (np.block([[law.matrix, law.exits[:, None]], [0 * law.start, 0.0]]) for law in (a, b))
    pair = np.kron(A, np.eye(n)) + np.kron(np.eye(m), B)
    start = np.kron(np.append(a.start, a.at_once), np.append(b.start, b.at_once))
    finished = np.add.outer(np.arange(m) // (m - 1), np.arange(n) // (n - 1)).ravel()
    on = finished < finishers
    return Parts(start[on], pair[on][:, on], pair[on][:, ~on].sum(axis=1), start[~on].sum())
