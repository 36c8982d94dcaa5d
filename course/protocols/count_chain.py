"""The counts of a protocol on the complete graph as a Markov chain, and its time to absorption."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from course._core.errors import ModelError
from course.arrivals import DiscretePhaseType
from course.chains import DTMC
from course.chains._internal.matrices import dense
from course.chains._internal.rules import TooManyStates, sorted_states
from course.protocols._internal.meeting import Done, Rule, changes, move
from course.protocols._internal.run import stuck

MOST_CONFIGURATIONS = 2000


def chain_of(rule: Rule, done: Done | None, counts: Counter[Any]) -> DTMC:
    first = _configuration(counts)
    try:
        found = DTMC.from_rule(partial(_moves, rule, done), first, max_states=MOST_CONFIGURATIONS)
    except TooManyStates:
        raise ModelError(
            f"The counts can take more than {MOST_CONFIGURATIONS:,} values, too many for an "
            "exact chain: use fewer agents, or simulate"
        ) from None
    order = np.argsort([state != first for state in found.states], kind="stable")
    return DTMC(found.P[order][:, order], [found.states[i] for i in order])


def time_to_converge(chain: DTMC, done: Done | None) -> DiscretePhaseType:
    moving = np.ones(len(chain.states), dtype=bool)
    for found in chain.classes():
        if found.recurrent:
            counts = Counter(dict(found.states[0]))
            if len(found.states) > 1 or done and not done(counts):
                raise stuck(counts)
            moving[chain.index(found.states[0])] = False
    if not moving[0]:
        raise ModelError("The protocol has converged at the start, after 0 meetings")
    return DiscretePhaseType(np.eye(1, moving.sum())[0], dense(chain.P[moving][:, moving]))


def _moves(rule: Rule, done: Done | None, configuration: Any) -> Iterator[tuple[Any, float]]:
    counts, staying = Counter(dict(configuration)), 1.0
    n = counts.total()
    for a in () if done and done(counts) else counts:
        for b in counts:
            meeting = counts[a] * (counts[b] - (a == b)) / (n * (n - 1))
            for after, chance in changes(rule, a, b) if meeting else ():
                following = counts.copy()
                move(following, (a, b), after)
                staying -= meeting * chance
                yield _configuration(following), meeting * chance
    yield configuration, staying if staying > 1e-14 else 0


def _configuration(counts: Counter[Any]) -> tuple[tuple[Any, int], ...]:
    # Sorting by the printed form first settles the order of states that do not compare.
    return tuple((state, counts[state]) for state in sorted_states(sorted(counts, key=repr)))
