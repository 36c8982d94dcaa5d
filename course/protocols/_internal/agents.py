"""Simulating a protocol agent by agent: any graph, any number of states."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from course.protocols._internal.graphs import Calls, Graph, Weighted
from course.protocols._internal.meeting import Done, Pair, Rule, changes, meet, move, outcomes
from course.protocols._internal.run import Recorder

_CHANGE_COST = 5  # a meeting that changes something takes about as long as this many that do not


class Crowd:
    """The state of each agent, and how many hold each state."""

    def __init__(
        self, rule: Rule, done: Done | None, agents: list[Any], graph: Graph, snapshots: int
    ) -> None:
        self.rule, self.done, self.agents, self.graph = rule, done, agents, graph
        self.counts = Counter(agents)
        self.recorder = Recorder(self.counts, agents, snapshots)

    def mingle(self, limit: float, max_steps: int, rng: "np.random.Generator") -> tuple[int, bool]:
        """One meeting at a time. Gives the number of the last, and whether the run is over."""
        rule, agents, recorder = self.rule, self.agents, self.recorder
        meeting, last_change, steps, batch = 0, 0, 0, 64
        if self.is_done():
            return 0, True
        while meeting < limit and steps < max_steps:
            # Whole batches are drawn, so that a shorter run is the beginning of a longer one.
            callers, called = self.graph.meetings(batch, rng)
            draws = zip(callers.tolist(), called.tolist(), rng.random(batch).tolist())
            numbers = range(meeting + 1, int(min(meeting + batch, limit)) + 1)
            for meeting, (i, j, uniform) in zip(numbers, draws):
                before = agents[i], agents[j]
                if (after := meet(rule, *before, uniform)) == before:
                    continue
                recorder.reach(meeting - 1)
                agents[i], agents[j] = after
                move(self.counts, before, after)
                last_change, steps = meeting, steps + _CHANGE_COST
                if self.is_done():
                    return meeting, True
            if self.is_silent():
                return last_change, True
            steps, batch = steps + batch, min(2 * batch, 2**14)
        return meeting, self.is_silent()

    def in_rounds(
        self, play: Callable[[], int], limit: float, max_steps: float
    ) -> tuple[int, int, bool]:
        """Gives the rounds and meetings made, and whether the run is over."""
        rounds = meetings = 0
        while not (self.is_done() or self.is_silent()):
            if rounds >= limit or 3 * meetings + 100 * rounds >= max_steps:
                return rounds, meetings, False
            self.recorder.reach(rounds)
            rounds, meetings = rounds + 1, meetings + play()
            self.counts.clear()
            self.counts.update(self.agents)
        return rounds, meetings, True

    def exchange(self, calls: Calls, rng: "np.random.Generator") -> int:
        """Simultaneous calls: each agent is shown the state that its partner began the round in."""
        rule, agents, old = self.rule, self.agents, self.agents.copy()
        order = rng.permutation(len(calls[0]))
        callers, called = (end[order].tolist() for end in calls)
        for i, j, uniform in zip(callers, called, rng.random(len(order)).tolist()):
            agents[i] = meet(rule, agents[i], old[j], uniform)[0]
            agents[j] = meet(rule, old[i], agents[j], uniform)[1]
        return len(order)

    def is_done(self) -> bool:
        return self.done is not None and bool(self.done(self.counts))

    def is_silent(self) -> bool:
        """Whether no meeting can change anything that matters."""
        if self.done is not None and not isinstance(self.graph, Weighted):
            return not any(changes(self.rule, a, b) for a, b in self._possible())
        possible = self._possible()
        return all(pair == met for met in possible for pair, _ in outcomes(self.rule, *met))

    def _possible(self) -> Iterable[Pair]:
        agents, counts = self.agents, self.counts
        if isinstance(self.graph, Weighted):
            ends = zip(*(end.tolist() for end in self.graph.edges))
            return ((agents[i], agents[j]) for i, j in ends)
        return ((a, b) for a in counts for b in counts if a != b or counts[a] > 1)
