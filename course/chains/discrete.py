"""Markov chains in discrete time."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from course._core import checks
from course._core.checks import Seed
from course._core.errors import ModelError
from course.chains import structure, transient
from course.chains._internal import matrices, rules
from course.chains._internal.matrices import Matrix
from course.chains._internal.sampling import MAX_STEPS, Walker
from course.chains._internal.states import States, listing, plain_names, unhashable
from course.chains.chain import Chain


class DTMC(Chain):
    """A Markov chain in discrete time: P[i, j] is the probability that state j follows state i.

    `P` is dense or SciPy sparse. `states`, or the labels of a DataFrame, name its rows, which are
    otherwise 0, 1, 2, ...

    >>> weather = DTMC([[0.8, 0.2], [0.4, 0.6]], states=["dry", "wet"])
    >>> weather.distribution(2, start="wet").round(12)
    array([0.56, 0.44])
    """

    def __init__(self, P: Any, states: Iterable[Hashable] | None = None) -> None:
        super().__init__(*matrices.with_states(P, states, "P"))
        matrices.check_stochastic(self.P, self.states)

    @property
    def P(self) -> Matrix:
        """The transition matrix, read-only."""
        return self._matrix

    @staticmethod
    def fit(sequence: Iterable[Hashable], states: Iterable[Hashable] | None = None) -> "DTMC":
        """The most likely chain for an observed path: P_ij = (steps from i to j) / (steps from i).

        The states come in sorted order, unless `states` gives another.

        >>> DTMC.fit("aabaabba").P.round(3)
        array([[0.5  , 0.5  ],
               [0.667, 0.333]])
        """
        path = plain_names(sequence, "sequence")
        if len(path) < 2:
            raise ModelError(f"sequence has length {len(path)}, but a step takes two observations")
        try:
            seen = list(dict.fromkeys(path))
        except TypeError as error:
            raise unhashable(error) from None
        if any(state is None or state != state for state in seen):
            raise ModelError("sequence holds None or NaN: fit a stretch that has no missing values")
        names = rules.sorted_states(seen) if states is None else plain_names(states, "states")
        n, known = len(names), States(names, len(names))
        position = {state: known.index(state) for state in seen}
        codes = np.array([position[state] for state in path])
        counts = sparse.csr_array((np.ones(len(path) - 1), (codes[:-1], codes[1:])), shape=(n, n))
        visits = counts.sum(axis=1)
        if not visits.all():
            raise ModelError(
                f"No step from {listing([names[i] for i in np.flatnonzero(visits == 0)])} is "
                "observed, so its row of P is unknown: use a longer record, or leave that state out"
            )
        if n <= 2000:
            return DTMC(counts.toarray() / visits[:, None], names)
        return DTMC(matrices.scale_rows(counts, 1 / visits), names)

    @staticmethod
    def from_rule(
        rule: rules.Rule, start: Hashable, *, max_states: int = rules.MAX_STATES
    ) -> "DTMC":
        """The chain on all the states that can be reached from `start`, in sorted order.

        `rule(state)` yields pairs (next state, probability), or returns them as a dict.

        >>> def gamble(coins):
        ...     return {coins - 1: 0.5, coins + 1: 0.5} if 0 < coins < 4 else {coins: 1}
        >>> DTMC.from_rule(gamble, start=1).absorption().time.round(12)
        array([0., 3., 4., 3., 0.])
        """
        return DTMC(*rules.reachable(rule, start, max_states, "probability"))

    def distribution(self, n: ArrayLike, start: Any = None) -> np.ndarray:
        """The distribution after n steps, pi(n) = pi(0) P^n; one row for each of several n.

        `start` is a state, a list of probabilities or {state: probability}; by default the first
        state.

        >>> flip_flop(0.5, 0.25).distribution([0, 1, 2], start="ON")
        array([[1.   , 0.   ],
               [0.5  , 0.5  ],
               [0.375, 0.625]])
        """
        steps = checks.nonnegative(checks.array(n, "n"), "n")
        if (steps % 1).any():
            raise ModelError(f"n is {steps[steps % 1 > 0][0]:g}, but must be a whole number")
        counts = [int(k) for k in np.ravel(np.array(n, dtype=object))]  # exact past 2^53
        self._check_size(len(counts), "values of n")
        laws = np.zeros((len(counts), len(self.states)))
        law, done = self._states.law(start), 0
        for row in sorted(range(len(counts)), key=counts.__getitem__):
            laws[row] = law = transient.after_steps(self.P, law, counts[row] - done)
            done = counts[row]
        return laws.reshape(*steps.shape, len(law))

    def first_passage(self, target: Any, steps: int, start: Any = None) -> np.ndarray:
        """f[n] = P(the first visit to `target` after time 0 is at step n), for n = 0..steps.

        From the target itself, this is the distribution of the first return.

        >>> flip_flop(0.5, 0.25).first_passage("ON", 3, start="ON")
        array([0.     , 0.5    , 0.125  , 0.09375])
        """
        inside, law = self._states.mask(target, "target"), self._states.law(start)
        chances = np.zeros(checks.whole(steps, "steps", most=1_000_000) + 1)
        for n in range(1, len(chances)):
            law = law @ self.P
            chances[n], law[inside] = law[inside].sum(), 0.0
        return chances

    def return_time(self) -> np.ndarray:
        """Mean number of steps between visits to each state: 1 / pi_i, or inf if it is transient.

        >>> flip_flop(0.3, 0.1).return_time().round(3)
        array([4.   , 1.333])
        """
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self._stationary_by_class

    def eigenvalues(self) -> np.ndarray:
        """The eigenvalues of P, largest modulus first. The second sets the speed of forgetting.

        >>> flip_flop(0.3, 0.1).eigenvalues().round(12)
        array([1. , 0.6])
        """
        checks.whole(len(self.states), "For eigenvalues, the number of states", most=3000)
        values = np.linalg.eigvals(matrices.dense(self.P))
        values = values if values.imag.any() else values.real  # NumPy 2.5 makes them all complex
        return values[np.lexsort((-values.imag, -values.real.round(10), -abs(values).round(10)))]

    def simulate(self, steps: int, start: Any = None, seed: Seed = None) -> np.ndarray:
        """A sample path X_0, ..., X_steps, as an array of steps + 1 states.

        Each step uses one uniform number, so two similar chains run with one seed have similar
        paths.

        >>> flip_flop(1, 1).simulate(3, start="OFF", seed=1).tolist()
        ['OFF', 'ON', 'OFF', 'ON']
        """
        path = np.empty(checks.whole(steps, "steps", most=MAX_STEPS) + 1, dtype=np.intp)
        rng = checks.generator(seed)
        path[0] = self._states.draw(start, rng)
        for first in range(1, len(path), 2**20):
            stretch = path[first : first + 2**20]
            stretch[:] = self._walker.walk(int(path[first - 1]), rng.random(len(stretch)))
        return self._states.named(path)

    @cached_property
    def _walker(self) -> Walker:
        return Walker(self.P)

    def _periods(self) -> list[int]:
        return structure.periods(self.P, self._partition.labels).tolist()


def flip_flop(p: float, q: float) -> DTMC:
    """The chain on "ON" and "OFF" with P = [[1 - p, p], [q, 1 - q]].

    In each step an ON link fails with probability p, and an OFF link recovers with probability q.

    >>> flip_flop(0.3, 0.1).stationary().round(12)
    array([0.25, 0.75])
    """
    p, q = checks.probability(p, "p"), checks.probability(q, "q")
    return DTMC([[1 - p, p], [q, 1 - q]], states=["ON", "OFF"])
