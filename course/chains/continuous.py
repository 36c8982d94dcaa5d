"""Markov chains in continuous time."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Seed
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course.chains._internal import matrices, rules
from course.chains._internal.matrices import Matrix
from course.chains._internal.sampling import Walker
from course.chains.chain import Chain
from course.chains.discrete import DTMC
from course.chains.transient import Uniformization

MAX_JUMPS = 20_000_000


@dataclass(frozen=True, repr=False, eq=False)
class Trajectory(Summary):
    """A path in continuous time: it enters `states[k]` at `times[k]`, and is watched to `until`."""

    times: np.ndarray
    states: np.ndarray
    until: float

    @property
    def durations(self) -> np.ndarray:
        """The length of each stay. The last is cut short at `until`."""
        return np.diff(self.times, append=self.until)

    def at(self, t: ArrayLike) -> Any:
        """The state at time t, or at each of several times."""
        t = checks.nonnegative(checks.array(t, "t"), "t")
        if t.max(initial=0) > self.until:
            raise ModelError(f"t is {t.max():g}, but the path ends at {self.until:g}")
        return self.states[np.searchsorted(self.times, t, side="right") - 1]

    def _table(self) -> Table:
        rows = [[time, str(state)] for time, state in zip(self.times[:8], self.states)]
        title = f"{len(self.times) - 1:,} jumps until time {self.until:g}"
        return Table(rows + [["..."]] * (len(self.times) > 8), ["time", "state"], title=title)


class CTMC(Chain):
    """A Markov chain in continuous time: Q[i, j] is the rate of jumps from i to j.

    Each row of the generator `Q`, dense or SciPy sparse, sums to 0. `states` names the rows, as
    do the labels of a DataFrame.

    >>> machine = CTMC([[-1, 1], [4, -4]], states=["up", "down"])
    >>> machine.stationary().round(12)
    array([0.8, 0.2])
    """

    def __init__(self, Q: Any, states: Iterable[Hashable] | None = None) -> None:
        super().__init__(*matrices.with_states(Q, states, "Q"))
        matrices.check_generator(self.Q, self.states)

    @property
    def Q(self) -> Matrix:
        """The generator, read-only."""
        return self._matrix

    @staticmethod
    def from_rule(
        rule: rules.Rule, start: Hashable, *, max_states: int = rules.MAX_STATES
    ) -> "CTMC":
        """The chain on all the states that can be reached from `start`, in sorted order.

        `rule(state)` yields pairs (next state, rate), or returns them as a dict. Rates to the same
        state add up, and an event of rate 0 leads nowhere.

        >>> def events(jobs):
        ...     yield jobs + 1, 1.0 if jobs < 2 else 0
        ...     yield jobs - 1, 2.0 if jobs > 0 else 0
        >>> (7 * CTMC.from_rule(events, start=0).stationary()).round(12)
        array([4., 2., 1.])
        """
        rates, states = rules.reachable(rule, start, max_states, "rate")
        return CTMC(matrices.generator_of(matrices.off_diagonal(rates)), states)

    def distribution(self, t: ArrayLike, start: Any = None) -> np.ndarray:
        """The distribution at time t, pi(t) = pi(0) e^(Qt); one row for each of several t.

        By uniformization, that is the sum over k of e^(-rt) (rt)^k / k! pi(0) (I + Q / r)^k.

        `start` is a state, a list of probabilities or {state: probability}; by default the first
        state.

        >>> CTMC([[-1, 1], [0, 0]]).distribution(1.0, start=0).round(4)
        array([0.3679, 0.6321])
        """
        times = checks.nonnegative(checks.array(t, "t"), "t")
        self._check_size(times.size, "times")
        laws = Uniformization(self._states.law(start), self._rates).at(times.ravel())
        return laws.reshape(*times.shape, len(self.states))

    def jump_chain(self) -> DTMC:
        """The states visited, without the times: P_ij = q_ij / q_i; P_ii = 1 if i is absorbing.

        >>> CTMC([[-4, 1, 3], [2, -2, 0], [0, 0, 0]]).jump_chain().P[0]
        array([0.  , 0.25, 0.75])
        """
        return DTMC(self._jumps, self.states)

    def uniformized(self, rate: float | None = None) -> DTMC:
        """The chain seen at the ticks of one Poisson clock: P = I + Q / rate.

        The rate must be at least the largest total rate out of a state, which is the default.

        >>> CTMC([[-1, 1], [4, -4]]).uniformized().P
        array([[0.75, 0.25],
               [1.  , 0.  ]])
        """
        fastest = float(self._leaving.max())
        rate = (fastest or 1.0) if rate is None else checks.rate(rate, "rate")
        if rate < fastest * (1 - 1e-12):
            raise ModelError(
                f"rate is {rate:.12g}, but state {self.states[self._leaving.argmax()]!r} is left "
                f"at rate {fastest:.12g}: the clock must tick at least that fast"
            )
        staying = np.maximum(rate - self._leaving, 0.0)
        return DTMC(matrices.with_diagonal(self._rates, staying) / rate, self.states)

    def return_time(self) -> np.ndarray:
        """Mean time between entries to each state: 1 / (pi_i q_i); inf if transient or absorbing.

        >>> CTMC([[-1, 1], [4, -4]]).return_time().round(12)
        array([1.25, 1.25])
        """
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (self._stationary_by_class * self._leaving)

    def simulate(self, until: float, start: Any = None, seed: Seed = None) -> Trajectory:
        """A sample path: stay an exponential time of rate q_i, then take a step of the jump chain.

        >>> path = CTMC([[-1, 1], [0, 0]], ["up", "down"]).simulate(until=100, seed=1)
        >>> path.states.tolist(), str(path.at(100))
        (['up', 'down'], 'down')
        """
        until, rng = checks.rate(until, "until", zero=True), checks.generator(seed)
        visited, times = [np.array([self._states.draw(start, rng)])], [np.zeros(1)]
        walker, batch, jumps = Walker(self._jumps), 128, 0
        while times[-1][-1] <= until:
            if jumps > MAX_JUMPS:
                raise ModelError(
                    f"The chain has jumped {MAX_JUMPS:,} times by time {times[-1][-1]:.3g}, which "
                    f"is the limit for one path: until={until:g} is too late for these rates"
                )
            following = walker.walk(int(visited[-1][-1]), rng.random(batch))
            leaving = self._leaving[np.append(visited[-1][-1], following[:-1])]
            with np.errstate(divide="ignore"):
                times.append(times[-1][-1] + np.cumsum(rng.exponential(size=batch) / leaving))
            visited.append(following)
            jumps, batch = jumps + batch, min(2 * batch, 2**20)
        entered = np.concatenate(times)
        seen = entered <= until
        return Trajectory(entered[seen], self._states.named(np.concatenate(visited)[seen]), until)

    @cached_property
    def _leaving(self) -> np.ndarray:
        return self._rates.sum(axis=1)

    @cached_property
    def _jumps(self) -> Matrix:
        absorbing = self._leaving == 0
        moves = matrices.scale_rows(self._rates, 1 / np.where(absorbing, 1.0, self._leaving))
        return matrices.frozen(matrices.with_diagonal(moves, absorbing * 1.0))
