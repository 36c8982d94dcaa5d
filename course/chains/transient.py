"""The distribution of a chain at a given time, from sums and products of positive numbers only.

A few steps are taken one at a time. Many steps of a small chain are taken by repeated squaring,
whose cost grows only with the logarithm of the time, however stiff the chain.
"""

import math

import numpy as np

from course._core.errors import ModelError
from course.chains._internal.matrices import Matrix, dense

_MOST_SECONDS = 60.0  # by the rough costs below: a limit on the work, not a clock
_MOST_SQUARED = 3000


def after_steps(P: Matrix, law: np.ndarray, steps: int) -> np.ndarray:
    """law P^steps."""
    if steps > 8 and _squaring_is_cheaper(P, steps, 0):
        power = dense(P)
        while steps:
            steps, odd = divmod(steps, 2)
            law, power = law @ power if odd else law, _squared(power)
    else:
        forward = P.T
        for _ in range(steps):
            law = forward @ law
    return law / law.sum()


def after_poisson_steps(P: Matrix, law: np.ndarray, mean: float) -> np.ndarray:
    """The sum over k of e^-mean mean^k / k! law P^k: uniformization."""
    if mean == 0:
        return law
    if _squaring_is_cheaper(P, mean + 9 * math.sqrt(mean) + 25, 25):
        return law @ poisson_power(P, mean)
    first, weights = poisson_weights(mean)
    forward, total = P.T, np.zeros(len(law))
    for _ in range(first):
        law = forward @ law
    for weight in weights:
        total += weight * law
        law = forward @ law
    return total / total.sum()


def poisson_power(P: Matrix, mean: float) -> np.ndarray:
    """The matrix e^(mean (P - I)): the series for a short time, squared again and again."""
    halvings = max(0, math.ceil(math.log2(mean)) + 2) if mean else 0
    step = dense(P) * math.ldexp(mean, -halvings)
    total = term = np.eye(len(step))
    for k in range(1, 19):
        term = term @ step / k
        total = total + term
    total /= total.sum(axis=1, keepdims=True)
    for _ in range(halvings):
        total = _squared(total)
    return total


def poisson_weights(mean: float, spread: float = 9) -> tuple[int, np.ndarray]:
    """The first k whose Poisson probability matters, and the probabilities from there on.

    They reach `spread` standard deviations to each side of the mean, and more if it is small.
    """
    reach = spread * math.sqrt(mean) + spread**2 / 3
    first, mode = max(0, int(mean - reach)), int(mean)
    # Built outwards from the mode, since e^-mean underflows from mean = 746 on.
    above = np.cumprod(mean / np.arange(mode + 1, mean + reach))
    below = np.cumprod(np.arange(mode, first, -1) / mean)
    weights = np.concatenate([below[::-1], [1.0], above])
    return first, weights / weights.sum()


def _squared(P: np.ndarray) -> np.ndarray:
    # Without rescaling, a row sum of 1 + 1e-16 would double its error at every squaring.
    square = P @ P
    square[square < 1e-300] = 0.0
    return square / square.sum(axis=1, keepdims=True)


def _squaring_is_cheaper(P: Matrix, steps: float, extra_products: int) -> bool:
    n = P.shape[0]
    stepping = steps * (3e-6 + 1e-9 * P.size)  # the size of a sparse matrix counts its entries
    squaring = (math.log2(steps) + extra_products) * (1e-5 + 5e-11 * n**3)
    if n > _MOST_SQUARED and stepping > _MOST_SECONDS:
        raise ModelError(
            f"That time is {steps:.3g} steps away, too many for a chain of {n:,} states: "
            "ask for an earlier time, or use stationary() for the long run"
        )
    return n <= _MOST_SQUARED and squaring < stepping
