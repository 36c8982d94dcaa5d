"""Building a chain's matrix from a rule that says what can happen in each state."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, TypeAlias

from scipy import sparse

from course._core import checks
from course._core.errors import ModelError
from course.chains._internal.matrices import Matrix
from course.chains._internal.states import unhashable

Rule: TypeAlias = Callable[[Any], Mapping[Any, float] | Iterable[tuple[Any, float]]]

MAX_STATES = 500_000
_DENSE_STATES = 400


class TooManyStates(ModelError):
    """A rule reaches more states than it may."""


def reachable(rule: Rule, start: Hashable, max_states: int, noun: str) -> tuple[Matrix, list[Any]]:
    """The weights between the states that can be reached from `start`, and those states."""
    if not callable(rule):
        raise ModelError(f"rule is {rule!r:.60}, but must be a function of the state")
    max_states = checks.whole(max_states, "max_states", least=1)
    try:
        position = {start: 0}
    except TypeError as error:
        raise unhashable(error) from None
    states, ends, columns, weights = [start], [0], [], []
    for state in states:  # grows as new states turn up
        for event in _events(rule, state, noun):
            try:
                following, weight = event
            except (TypeError, ValueError):
                raise ModelError(
                    f"In state {state!r} the rule gives {event!r:.60}, "
                    f"but must give pairs (next state, {noun})"
                ) from None
            if type(weight) not in (float, int) or not 0 <= weight < math.inf:
                name = f"The {noun} from {state!r} to {following!r}"
                weight = checks.rate(weight, name, zero=True)
            if weight == 0:
                continue
            try:
                column = position.setdefault(following, len(states))
            except TypeError as error:
                raise unhashable(error) from None
            if column == len(states):
                if column == max_states:
                    raise TooManyStates(
                        f"The rule reaches more than {max_states:,} states, such as "
                        f"{following!r:.60}: bound the state (a capacity, say) or raise max_states"
                    )
                states.append(following)
            columns.append(column)
            weights.append(weight)
        ends.append(len(columns))
    n = len(states)
    matrix = sparse.csr_array((weights, columns, ends), shape=(n, n), dtype=float)
    states = sorted_states(states)
    order = [position[state] for state in states]
    matrix = matrix.toarray() if n <= _DENSE_STATES else matrix
    return matrix[order][:, order], states


def sorted_states(states: list[Any]) -> list[Any]:
    """Sorted, if the states can be compared; otherwise as they came."""
    try:
        return sorted(states)
    except TypeError:
        return states


def _events(rule: Rule, state: Hashable, noun: str) -> Iterable[Any]:
    events = rule(state)
    if isinstance(events, Mapping):
        return events.items()
    if not isinstance(events, Iterable):
        raise ModelError(
            f"In state {state!r} the rule returns {events!r:.60}: "
            f"yield pairs (next state, {noun}), or return them as a dict"
        )
    return events
