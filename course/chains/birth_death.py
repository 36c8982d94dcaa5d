"""Chains that move one step up or one step down."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from course._core import checks
from course._core.errors import ModelError
from course.chains.continuous import CTMC

_DENSE_STATES = 400


class BirthDeath(CTMC):
    """The chain on 0..K that goes from k to k + 1 at `birth_rates[k]` and back at `death_rates[k]`.

    The flows across the cut between k and k + 1 balance, so the stationary distribution follows
    from pi[k + 1] = pi[k] birth_rates[k] / death_rates[k].

    >>> (7 * BirthDeath([1, 1], [2, 2]).stationary()).round(12)
    array([4., 2., 1.])
    """

    def __init__(self, birth_rates: ArrayLike, death_rates: ArrayLike) -> None:
        self._births = checks.vector(birth_rates, "birth_rates")
        self._deaths = checks.vector(death_rates, "death_rates")
        if len(self._births) != len(self._deaths):
            raise ModelError(
                f"birth_rates has {len(self._births)} entries and death_rates {len(self._deaths)}, "
                "but states 0..K need K of each: death_rates[k] is the rate from k + 1 down to k"
            )
        staying = 0.0 - np.append(self._births, 0.0) - np.append(0.0, self._deaths)
        if len(staying) <= _DENSE_STATES:
            Q = np.diag(self._deaths, -1) + np.diag(staying) + np.diag(self._births, 1)
        else:
            Q = sparse.diags_array([self._deaths, staying, self._births], offsets=[-1, 0, 1])
        super().__init__(Q)

    @property
    def birth_rates(self) -> np.ndarray:
        """The rate from k to k + 1, for k = 0..K - 1."""
        return self._births

    @property
    def death_rates(self) -> np.ndarray:
        """The rate from k + 1 to k, for k = 0..K - 1."""
        return self._deaths

    def stationary(self) -> np.ndarray:
        """pi[k] is proportional to the product of birth_rates[i] / death_rates[i] over i < k."""
        closed, pi = self._closed_class(), np.zeros(len(self.states))
        pi[closed] = product_formula(self.birth_rates[closed[:-1]], self.death_rates[closed[:-1]])
        return pi


def product_formula(births: np.ndarray, deaths: np.ndarray) -> np.ndarray:
    """The distribution with pi[k + 1] = pi[k] births[k] / deaths[k].

    The weights are cumprod(births / deaths). So that none overflows, each is divided by the nearest
    power of 2, which costs no accuracy, and the powers are put back at the end.

    >>> product_formula(np.array([2.0, 1.0]), np.array([1.0, 2.0]))
    array([0.25, 0.5 , 0.25])
    """
    logs = np.log2(np.where(births > 0, births, deaths)) - np.log2(deaths)
    powers = np.rint(np.cumsum(np.append(0.0, logs)))
    weights = np.cumprod(np.append(1.0, _times_power_of_2(births, -np.diff(powers)) / deaths))
    weights = _times_power_of_2(weights, powers - powers[weights > 0].max())
    return weights / weights.sum()


def _times_power_of_2(x: np.ndarray, powers: np.ndarray) -> np.ndarray:
    # NumPy is ten times faster with 32-bit exponents, and no float needs one past 2,200.
    return np.ldexp(x, powers.clip(-2200, 2200).astype(np.int32))
