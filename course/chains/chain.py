"""What chains in discrete and in continuous time share.

With Q = P - I, the balance equations pi Q = 0 and the first-step equations Q h = -1 are the same in
both kinds of time. They involve only the entries off the diagonal, which are called rates here.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from course._core import checks
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course.chains import reversibility, structure
from course.chains._internal import equations, matrices
from course.chains._internal.matrices import Matrix, block, dense
from course.chains._internal.states import States, listing
from course.chains.elimination import gth

MAX_TABLE = 50_000_000
"""The most entries in a dense result, such as one distribution for each of many times."""


@dataclass(frozen=True)
class CommunicatingClass:
    """States that can all reach each other.

    `period` is None in continuous time, and for a state to which no path returns.
    """

    states: tuple[Any, ...]
    recurrent: bool
    period: int | None


@dataclass(frozen=True, repr=False, eq=False)
class Absorption(Summary):
    """Where and when a chain settles, from each of its `states`.

    `probabilities[i, k]` is the probability of ending in the recurrent class `classes[k]` from
    state i, and `time[i]` is the mean time until some recurrent class is entered.
    """

    states: tuple[Any, ...]
    classes: tuple[tuple[Any, ...], ...]
    probabilities: np.ndarray
    time: np.ndarray

    def _table(self) -> Table:
        ends = [f"ends in {listing(states, 3)}" for states in self.classes[:8]]
        rows = [
            [str(state), *chances[:8], time]
            for state, chances, time in zip(self.states[:20], self.probabilities, self.time)
        ]
        cut = len(self.states) > 20 or len(self.classes) > 8
        title = f"Part of {len(self.states):,} states and {len(self.classes):,} classes"
        return Table(rows, ["from", *ends, "mean time"], title=title if cut else None)


class Chain(Summary):
    """A finite Markov chain. Every array that it returns follows the order of `states`."""

    def __init__(self, matrix: Matrix, states: States) -> None:
        self._matrix = matrices.frozen(matrix)
        self._states = states
        self._pi: np.ndarray | None = None

    @property
    def states(self) -> tuple[Any, ...]:
        """The names of the states, in the order of the rows."""
        return self._states.names

    def index(self, state: Hashable) -> int:
        """The row of a state, and so its place in every result."""
        return self._states.index(state)

    def classes(self) -> list[CommunicatingClass]:
        """The communicating classes. A class is recurrent if no arrow leaves it.

        >>> from course import DTMC
        >>> for found in DTMC([[0.5, 0.5, 0], [0, 0, 1], [0, 1, 0]], "abc").classes():
        ...     print(found.states, found.recurrent, found.period)
        ('a',) False 1
        ('b', 'c') True 2
        """
        found = zip(self._partition.members(), self._partition.closed.tolist(), self._periods())
        return [
            CommunicatingClass(self._names(members), closed, period or None)
            for members, closed, period in found
        ]

    def stationary(self) -> np.ndarray:
        """The distribution pi with pi P = pi, or pi Q = 0. There must be only one.

        It is 0 on the transient states. On the closed class the balance equations,
        pi_j sum_i q_ji = sum_i pi_i q_ij over i != j, are solved by the elimination `gth`, or for
        a large sparse chain by a method that is as accurate.

        >>> from course import DTMC
        >>> DTMC([[0.7, 0.3], [0.1, 0.9]]).stationary().round(12)
        array([0.25, 0.75])
        """
        if self._pi is None:
            closed, pi = self._closed_class(), np.zeros(len(self.states))
            rates = block(self._rates, closed, closed) if len(closed) < len(pi) else self._rates
            if equations.is_dense(rates):
                pi[closed] = gth(dense(rates))
            else:
                pi[closed] = equations.stationary(rates)
            self._pi = pi
        return self._pi.copy()

    def stationary_distributions(self) -> np.ndarray:
        """One row for each recurrent class. Every stationary distribution is a mixture of them.

        >>> from course import DTMC
        >>> DTMC([[1, 0, 0], [0.5, 0, 0.5], [0, 0, 1]]).stationary_distributions()
        array([[1., 0., 0.],
               [0., 0., 1.]])
        """
        self._check_size(len(self._recurrent), "closed classes")
        laws = np.zeros((len(self._recurrent), len(self.states)))
        for pi, closed in zip(laws, self._recurrent):
            pi[closed] = self._stationary_by_class[closed]
        return laws

    def average(self, reward: Callable[[Any], float]) -> float:
        """The long-run average of reward(state): the sum of pi_i reward(i).

        >>> from course import DTMC
        >>> round(DTMC([[0.7, 0.3], [0.1, 0.9]]).average(lambda state: 100 * state), 9)
        75.0
        """
        if not callable(reward):
            raise ModelError(f"reward is {reward!r:.60}, but must be a function of the state")
        rewards = checks.array([reward(state) for state in self.states], "reward")
        if rewards.ndim != 1:
            raise ModelError("reward must return one number for each state")
        return float(self.stationary() @ rewards)

    def hitting_time(self, target: Any) -> np.ndarray:
        """Mean time to reach `target` from each state: 0 inside it, inf where it may be missed.

        In discrete time h_i = 1 + sum_j P_ij h_j. `target` is a state, a list of states, a
        boolean mask, or a function that says whether a state belongs to it.

        >>> from course import DTMC
        >>> DTMC([[0.75, 0.25], [0.1, 0.9]]).hitting_time(1)
        array([4., 0.])
        """
        inside = self._states.mask(target, "target")
        stopped = matrices.scale_rows(self._rates, 1.0 - inside)
        uncertain = structure.can_reach(stopped, ~structure.can_reach(stopped, inside))
        on_the_way = ~inside & ~uncertain
        times = np.where(uncertain, np.inf, 0.0)
        times[on_the_way] = self._until_leaving(on_the_way, np.ones(on_the_way.sum()))
        return times

    def hitting_probability(self, target: Any) -> np.ndarray:
        """Probability of ever reaching `target` from each state.

        In discrete time u_i = sum_j P_ij u_j, with u = 1 on the target.

        >>> from course import DTMC
        >>> DTMC([[1, 0, 0], [0.25, 0, 0.75], [0, 1, 0]]).hitting_probability(2)
        array([0.  , 0.75, 1.  ])
        """
        inside = self._states.mask(target, "target")
        on_the_way = structure.can_reach(self._rates, inside) & ~inside
        chances = inside.astype(float)
        chances[on_the_way] = self._until_leaving(on_the_way, (self._rates @ chances)[on_the_way])
        return np.minimum(chances, 1.0)

    def absorption(self) -> Absorption:
        """Which recurrent class the chain ends in, and how soon, from each state.

        With T the block of P among transient states, R the block from them to the classes and
        N = (I - T)^-1, the probabilities are N R and the mean times N 1.

        >>> from course import DTMC
        >>> DTMC([[1, 0, 0], [0.1, 0.5, 0.4], [0, 0, 1]]).absorption()
        from  ends in 0  ends in 2  mean time
        0             1          0          0
        1           0.2        0.8          2
        2             0          1          0
        """
        self._check_size(len(self._recurrent), "closed classes")
        chances = np.zeros((len(self.states), len(self._recurrent)))
        for k, members in enumerate(self._recurrent):
            chances[members, k] = 1.0
        transient = chances.sum(axis=1) == 0
        gains = np.column_stack([self._rates @ chances, np.ones(len(chances))])
        totals = self._until_leaving(transient, gains[transient])
        time = np.zeros(len(chances))
        chances[transient], time[transient] = np.minimum(totals[:, :-1], 1.0), totals[:, -1]
        return Absorption(self.states, tuple(map(self._names, self._recurrent)), chances, time)

    def time_before_absorption(self, start: Any = None) -> np.ndarray:
        """Mean time spent in each state until the chain enters a recurrent class.

        From state i this is row i of the fundamental matrix N = (I - T)^-1, so in discrete time it
        counts visits, the one at time 0 included. Recurrent states get 0. `start` is a state, a
        list of probabilities or {state: probability}; by default the first state.

        >>> from course import DTMC
        >>> DTMC([[0.5, 0.5, 0], [0, 0.75, 0.25], [0, 0, 1]]).time_before_absorption(0).round(9)
        array([2., 4., 0.])
        """
        first, transient = self._states.law(start), ~self._partition.closed[self._partition.labels]
        visited = transient & structure.can_reach(self._rates.T, first > 0)
        exits = (self._rates @ (1.0 - visited))[visited]
        times = np.zeros(len(first))
        times[visited] = equations.occupation(
            block(self._rates, visited, visited), exits, first[visited]
        )
        return times

    def is_reversible(self) -> bool:
        """Whether, in the steady state, the flow from i to j equals that from j to i for all pairs.

        >>> from course import DTMC
        >>> DTMC([[0, 0.9, 0.1], [0.1, 0, 0.9], [0.9, 0.1, 0]]).is_reversible()
        False
        """
        recurrent = self._partition.closed[self._partition.labels]
        rates = block(self._rates, recurrent, recurrent)
        return reversibility.balanced_log_weights(rates, tolerance=2e-9) is not None

    @cached_property
    def _rates(self) -> Matrix:
        return matrices.off_diagonal(self._matrix)

    @cached_property
    def _partition(self) -> structure.Partition:
        return structure.partition(self._rates)

    @cached_property
    def _recurrent(self) -> list[np.ndarray]:
        return [m for m, closed in zip(self._partition.members(), self._partition.closed) if closed]

    @cached_property
    def _stationary_by_class(self) -> np.ndarray:
        """The stationary distributions of all the closed classes, side by side in one array."""
        if len(self._recurrent) == 1:
            return self.stationary()
        laws = np.zeros(len(self.states))
        for closed in self._recurrent:
            if len(closed) == 1:
                laws[closed] = 1.0
            else:
                laws[closed] = equations.stationary(block(self._rates, closed, closed))
        return laws

    def _closed_class(self) -> np.ndarray:
        if len(self._recurrent) > 1:
            first, second = (listing(self._names(members), 3) for members in self._recurrent[:2])
            raise ModelError(
                "The stationary distribution is not unique: the chain has "
                f"{len(self._recurrent):,} closed classes, "
                f"and cannot pass between {{{first}}} and {{{second}}}. "
                "stationary_distributions() gives one distribution for each class"
            )
        return self._recurrent[0]

    def _periods(self) -> list[int]:
        return [0] * len(self._partition.closed)

    def _until_leaving(self, inside: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """The solution of x = gains + P x, or -Q x = gains, `inside`; x is 0 outside."""
        exits = (self._rates @ (1.0 - inside))[inside]
        return equations.accumulate(block(self._rates, inside, inside), exits, gains)

    def _names(self, indices: np.ndarray) -> tuple[Any, ...]:
        return tuple(map(self.states.__getitem__, indices.tolist()))

    def _check_size(self, rows: int, what: str) -> None:
        if rows * len(self.states) > MAX_TABLE:
            raise ModelError(
                f"{rows:,} {what} by {len(self.states):,} states is past the limit of "
                f"{MAX_TABLE:,} numbers in one result: ask for fewer"
            )

    def _table(self) -> Table:
        n = len(self.states)
        title = f"{type(self).__name__} on {n:,} state{'s' * (n > 1)}"
        if n > 12:
            arrows = self._rates.nnz if sparse.issparse(self._rates) else (self._rates > 0).sum()
            rows = [["states", listing(self.states)], ["transitions between them", arrows]]
            return Table(rows, title=title)
        names = [str(state) for state in self.states]
        rows = [[name, *row] for name, row in zip(names, dense(self._matrix))]
        return Table(rows, ["from \\ to", *names], title=title)
