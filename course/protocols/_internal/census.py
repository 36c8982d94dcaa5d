"""Simulating a protocol on the complete graph from its counts alone, without approximation.

When few meetings change anything, the idle ones are skipped with one geometric draw. When many do,
they are made in batches (Berenbrink and others, 2020): until some agent is picked a second time,
about the square root of n meetings, they involve different agents and so can be made in any order.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache, cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from course._core.errors import ModelError
from course.protocols._internal.meeting import Done, Pair, Rule, changes, meet, move
from course.protocols._internal.run import Recorder

MOST_STATES = 100
_BATCH_COST = 25  # a batch takes about as long as this many single changes

Change = tuple[Any, Any, Pair, float]  # caller, called, their new states, probability


class Census:
    """How many agents hold each state."""

    def __init__(self, rule: Rule, done: Done | None, counts: Counter[Any], snapshots: int) -> None:
        self.rule, self.done, self.counts, self.n = rule, done, counts, counts.total()
        self.recorder = Recorder(counts, None, snapshots)
        self._changes = cache(partial(changes, rule))

    def mingle(
        self, limit: float, max_steps: float, rng: "np.random.Generator"
    ) -> tuple[int, bool]:
        """Gives the number of the last meeting, and whether the run is over."""
        counts, done, pairs = self.counts, self.done, self.n * (self.n - 1)
        uniforms, busy = _uniforms(rng), _BATCH_COST / (0.6 * math.sqrt(self.n))
        meeting = steps = 0
        present: set[Any] = set()
        while done is None or not done(counts):
            if counts.keys() != present:
                present, events = set(counts), self.events()
            weights = [counts[a] * (counts[b] - (a == b)) * p for a, b, _, p in events]
            if (total := sum(weights)) == 0:
                break
            if meeting >= limit or steps >= max_steps:
                return meeting, False
            chance = total / pairs
            if chance > busy and limit - meeting > len(self._no_repeat) + 1:
                self.recorder.reach(meeting)
                meeting, steps = meeting + self._batch(rng), steps + _BATCH_COST
                continue
            idle = math.log(1 - next(uniforms)) / math.log1p(-chance) if chance < 1 else 0
            meeting, steps = meeting + int(idle) + 1, steps + 1 + len(events) // 10
            if meeting > limit:
                return int(limit), False
            if self.recorder.due < meeting:
                self.recorder.reach(meeting - 1)
            point = next(uniforms) * total
            for event, weight in zip(events, weights):
                if weight:
                    chosen = event
                    if (point := point - weight) < 0:
                        break
            move(counts, chosen[:2], chosen[2])
        return meeting, True

    def events(self) -> list[Change]:
        """The meetings between present states that change the counts."""
        counts = self.counts
        if len(counts) > MOST_STATES:
            raise ModelError(
                f"The agents hold more than {MOST_STATES} different states, too many to simulate "
                "on counts: give start as a list, with one state for each agent"
            )
        return [(a, b, *change) for a in counts for b in counts for change in self._changes(a, b)]

    def _batch(self, rng: "np.random.Generator") -> int:
        """Meetings up to the first that involves an agent again. Gives how many were made."""
        counts, states = self.counts, list(self.counts)
        size = int(np.searchsorted(-self._no_repeat, -rng.random()))
        untouched = np.array(list(counts.values()), dtype=np.int64)
        callers = rng.multivariate_hypergeometric(untouched, size)
        untouched -= callers
        made: list[tuple[Pair, Pair, int]] = []
        for a, calling in zip(states, callers.tolist()):
            if calling:
                called = rng.multivariate_hypergeometric(untouched, calling)
                untouched -= called
                for b, times in zip(states, called.tolist()):
                    made += self._results(a, b, times, rng)
        before = counts.copy()
        for (a, b), (c, d), times in made:
            counts[a] -= times
            counts[b] -= times
            counts[c] += times
            counts[d] += times
        for state in states:
            if not counts[state]:
                del counts[state]
        if self.done is not None and self.done(counts):
            return self._replay(before, made, rng)
        self._meet_with_repeat(Counter(dict(zip(states, untouched.tolist()))), 2 * size, rng)
        return size + 1

    def _results(
        self, a: Any, b: Any, times: int, rng: "np.random.Generator"
    ) -> Iterator[tuple[Pair, Pair, int]]:
        left = 1.0
        for pair, chance in self._changes(a, b) if times else ():
            some = times if chance >= left else int(rng.binomial(times, chance / left))
            if some:
                yield (a, b), pair, some
            times, left = times - some, left - chance
        if times:
            yield (a, b), (a, b), times

    def _meet_with_repeat(
        self, untouched: Counter[Any], used: int, rng: "np.random.Generator"
    ) -> None:
        """One meeting, given that at least one of the two is among the `used` agents."""
        touched, fresh = self.counts - untouched, self.n - used
        which, first, second, outcome = rng.random(4).tolist()
        which *= 2 * fresh + used - 1
        a = _remove_random_agent(untouched if which < fresh else touched, first)
        b = _remove_random_agent(untouched if fresh <= which < 2 * fresh else touched, second)
        move(self.counts, (a, b), meet(self.rule, a, b, outcome))

    def _replay(
        self, before: Counter[Any], made: list[tuple[Pair, Pair, int]], rng: "np.random.Generator"
    ) -> int:
        """The batch overshot the goal: make its meetings again, one by one in a random order."""
        assert self.done is not None
        self.counts.clear()
        self.counts.update(before)
        order = rng.permutation(np.repeat(np.arange(len(made)), [times for *_, times in made]))
        for number, k in enumerate(order.tolist(), 1):
            move(self.counts, *made[k][:2])
            if self.done(self.counts):
                return number
        return len(order)

    @cached_property
    def _no_repeat(self) -> np.ndarray:
        """Entry k is the probability that the first k + 1 meetings involve 2 (k + 1) agents."""
        n = self.n
        free = n - 2.0 * np.arange(min(n // 2, int(5 * math.sqrt(n))))
        return np.cumprod(free * (free - 1) / (n * (n - 1.0)))


def _remove_random_agent(counts: Counter[Any], uniform: float) -> Any:
    """Remove one agent, chosen uniformly, and give its state."""
    rank = int(uniform * counts.total())
    for state, count in counts.items():
        if (rank := rank - count) < 0:
            counts[state] -= 1
            return state


def _uniforms(rng: "np.random.Generator") -> Iterator[float]:
    return chain.from_iterable(iter(lambda: rng.random(256).tolist(), None))
