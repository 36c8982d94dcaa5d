"""The slotted queue X' = max(X - V, 0) + Y when V may be more than 1, solved as a chain."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from course._core.checks import Array
from course._core.errors import ModelError
from course.chains import DTMC, structure
from course.chains._internal import matrices

MAX_TRANSITIONS = 10_000_000


class Slot(NamedTuple):
    """The stationary distributions of the number of packets, at two moments of a slot."""

    between: Array
    """Of X."""
    after_sending: Array
    """Of max(X - V, 0)."""


def finite_buffer(y: Array, v: Array, capacity: int) -> Slot:
    """P is the product of two matrices: one sends, and the other adds the arrivals."""
    if (capacity + 1) * min(len(y) + len(v), capacity + 1) > MAX_TRANSITIONS:
        raise ModelError(
            f"A buffer of {capacity:,} with these batches has more than {MAX_TRANSITIONS:,} "
            "transitions, which is the limit: lower the load, the batches or the capacity"
        )
    send, arrive = _moves(v, -1, capacity), _moves(y, +1, capacity)
    P = send @ arrive
    # With batches of even size, say, a buffer that starts empty never has an odd number.
    used = structure.can_reach(P.T, np.arange(capacity + 1) == 0)
    pi = np.zeros(capacity + 1)
    pi[used] = DTMC(matrices.block(P, used, used)).stationary()
    return Slot(pi, pi @ send)


def unlimited_buffer(y: Array, v: Array) -> Slot:
    """The tail falls geometrically, so a large enough buffer gives the same numbers."""
    capacity = 64 + 2 * len(y)
    while (slot := finite_buffer(y, v, capacity)).between[-len(y) :].sum() > 1e-20:
        capacity *= 2
    return slot


def _moves(probabilities: Array, sign: int, capacity: int) -> sparse.csr_array:
    """The matrix of x -> x + sign k, kept within 0..capacity, where k has these probabilities."""
    lumped = np.bincount(np.minimum(np.arange(len(probabilities)), capacity), probabilities)
    x, k = np.meshgrid(np.arange(capacity + 1), np.flatnonzero(lumped))
    ends = (x.ravel(), np.clip(x + sign * k, 0, capacity).ravel())
    return sparse.csr_array((lumped[k].ravel(), ends), shape=(capacity + 1, capacity + 1))
