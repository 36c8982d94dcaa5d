"""A population protocol: a rule for two agents, and the ways to run it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Seed
from course._core.errors import ModelError
from course.arrivals import DiscretePhaseType, PoissonProcess
from course.chains import DTMC
from course.protocols import count_chain
from course.protocols._internal.agents import Crowd
from course.protocols._internal.census import Census
from course.protocols._internal.graphs import Calls, Complete, Weighted, calls_to_contacts
from course.protocols._internal.meeting import Done, Rule
from course.protocols._internal.run import Run, not_converging, stuck
from course.protocols._internal.starts import MOST_LISTED, agents_of, counts_of

_SNAPSHOTS = 200


@dataclass(frozen=True)
class Protocol:
    """When an agent in state a calls one in state b, `rule(a, b)` gives their new states.

    A random rule returns {(new a, new b): probability}, and draws no random numbers itself.

    A run has converged when `done(counts)` is true, where `counts` is a `Counter` of the states;
    once true it should stay so. Without `done`, it has converged when no meeting can change
    anything. A run that takes over `max_steps` steps of work, a few for each meeting that is
    simulated singly, raises a `ModelError`.
    `contacts(state)` lists the agents that one in this state can call, for `rounds` alone.

    `start` is a list with the state of each agent, or {state: count}. A `graph` is a matrix, dense
    or sparse, or a networkx graph, and weighs the calls from agent i to agent j.

    >>> duel = Protocol(lambda a, b: ("leader", "follower") if a == b == "leader" else (a, b))
    >>> duel.run({"leader": 1000}, seed=1).counts
    Counter({'follower': 999, 'leader': 1})
    >>> round(duel.convergence({"leader": 10}).mean(), 9)
    81.0
    """

    rule: Rule
    done: Done | None = None
    _: KW_ONLY
    contacts: Callable[[Any], Iterable[int]] | None = None
    max_steps: int = 5_000_000

    def __post_init__(self) -> None:
        for name in ("rule", "done", "contacts"):
            function = getattr(self, name)
            if not callable(function) and (function is not None or name == "rule"):
                raise ModelError(f"{name} is {function!r:.60}, but must be a function")
        object.__setattr__(self, "max_steps", checks.whole(self.max_steps, "max_steps", least=1))

    def run(
        self,
        start: Any,
        graph: Any = None,
        *,
        clock: Any = None,
        stop_after: int | None = None,
        seed: Seed = None,
    ) -> Run:
        """Random meetings, one at a time, until convergence or `stop_after` meetings.

        Each meeting draws a caller i and another agent j, and sets x[i], x[j] = rule(x[i], x[j]).

        Counts with no graph are simulated as counts, for up to 100 million agents. The meetings of
        the whole population happen at the arrivals of `clock`, a `PoissonProcess`,
        `RenewalProcess` or `MAP`. Without one, n meetings take one unit of time.
        """
        if clock is not None and not (hasattr(clock, "simulate") and hasattr(clock, "rate")):
            raise ModelError(
                f"clock is {clock!r:.60}: give a PoissonProcess, RenewalProcess or MAP"
            )
        return self._run(start, graph, clock, stop_after, checks.generator(seed), _SNAPSHOTS)

    def simulate(self, start: Any, runs: int, graph: Any = None, seed: Seed = None) -> np.ndarray:
        """The number of meetings until convergence, in each of several runs."""
        rng, times = checks.generator(seed), []
        start = start if isinstance(start, Mapping) else agents_of(start)
        for _ in range(checks.whole(runs, "runs", most=10_000_000)):
            if not (run := self._run(start, graph, None, None, rng, 0)).converged:
                raise stuck(run.counts)
            times.append(run.meetings)
        return np.array(times, dtype=np.int64)

    def rounds(
        self, start: Any, *, fanout: int = 1, stop_after: int | None = None, seed: Seed = None
    ) -> Run:
        """Synchronous rounds, in each of which every agent calls `fanout` different others.

        Each agent sees its partners as they were when the round began, so news travels one hop a
        round. An agent may be in several calls at once, which suits rules that spread news. For a
        rule that must conserve something, use `matchings`.
        """
        fanout, rng = checks.whole(fanout, "fanout", least=1), checks.generator(seed)
        crowd = self._crowd(start, None, _SNAPSHOTS)
        checks.whole(len(crowd.agents) * fanout, "Agents times fanout", most=10 * MOST_LISTED)

        def calls() -> Calls:
            if self.contacts:
                return calls_to_contacts(crowd.agents, self.contacts, fanout, rng)
            return Complete(len(crowd.agents)).calls(fanout, rng)

        return self._in_rounds(crowd, lambda: crowd.exchange(calls(), rng), stop_after)

    def matchings(self, start: Any, *, stop_after: int | None = None, seed: Seed = None) -> Run:
        """Synchronous rounds in which agents pair off at random, and nobody meets twice."""
        self._without_contacts()
        crowd, rng = self._crowd(start, None, _SNAPSHOTS), checks.generator(seed)
        return self._in_rounds(
            crowd,
            lambda: crowd.exchange(Complete(len(crowd.agents)).matching(rng), rng),
            stop_after,
        )

    def chain(self, start: Any) -> DTMC:
        """The exact chain of the counts on the complete graph, one step for each meeting.

        A state is a tuple of pairs (state, count). `start` is the first, and those that are done
        absorb. There may be up to 2,000.

        >>> Protocol(lambda a, b: (a, a | b)).chain([1, 0, 0]).states
        (((0, 2), (1, 1)), ((0, 1), (1, 2)), ((1, 3),))
        """
        self._without_contacts()
        return count_chain.chain_of(self.rule, self.done, counts_of(start))

    def convergence(self, start: Any) -> DiscretePhaseType:
        """The exact distribution of the number of meetings until convergence, from the `chain`."""
        return count_chain.time_to_converge(self.chain(start), self.done)

    def _run(
        self,
        start: Any,
        graph: Any,
        clock: Any,
        stop_after: int | None,
        rng: "np.random.Generator",
        snapshots: int,
    ) -> Run:
        self._without_contacts()
        limit = math.inf if stop_after is None else checks.whole(stop_after, "stop_after")
        people: Census | Crowd
        if isinstance(start, Mapping) and graph is None:
            people = Census(self.rule, self.done, counts_of(start), snapshots)
        else:
            people = self._crowd(start, graph, snapshots)
        meetings, over = people.mingle(limit, self.max_steps, rng)
        if not over and meetings < limit:
            raise not_converging(f"{meetings:,} meetings", self.max_steps)
        n, converged = people.counts.total(), over and self._accepts(people.counts)
        return people.recorder.finish(
            meetings,
            meetings,
            converged,
            lambda k: k / n if clock is None else _meeting_times(clock, k, rng),
        )

    def _in_rounds(self, crowd: Crowd, play: Callable[[], int], stop_after: int | None) -> Run:
        limit = math.inf if stop_after is None else checks.whole(stop_after, "stop_after")
        rounds, meetings, over = crowd.in_rounds(play, limit, self.max_steps)
        if not over and rounds < limit:
            raise not_converging(f"{rounds:,} rounds", self.max_steps)
        converged = over and self._accepts(crowd.counts)
        return crowd.recorder.finish(rounds, meetings, converged, lambda k: k * 1.0)

    def _crowd(self, start: Any, graph: Any, snapshots: int) -> Crowd:
        agents = agents_of(start)
        links = Complete(len(agents)) if graph is None else Weighted(graph, len(agents))
        return Crowd(self.rule, self.done, agents, links, snapshots)

    def _accepts(self, counts: Counter[Any]) -> bool:
        return self.done is None or bool(self.done(counts))

    def _without_contacts(self) -> None:
        if self.contacts:
            raise ModelError("A protocol whose agents choose among their contacts runs in rounds()")


def _meeting_times(clock: Any, meetings: np.ndarray, rng: "np.random.Generator") -> np.ndarray:
    """The times of the meetings with these numbers."""
    if isinstance(clock, PoissonProcess):  # needs no time for each of what may be 1e12 meetings
        return np.cumsum(rng.gamma(np.diff(meetings, prepend=0))) / clock.rate
    return np.append(0.0, clock.simulate(arrivals=int(meetings[-1]), seed=rng))[meetings]
