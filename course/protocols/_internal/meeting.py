"""What a rule says about one meeting."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeAlias

from course._core import checks
from course._core.errors import ModelError

Pair: TypeAlias = tuple[Any, Any]
Rule: TypeAlias = Callable[[Any, Any], Pair | Mapping[Pair, float]]
Done: TypeAlias = Callable[[Counter[Any]], bool]


def outcomes(rule: Rule, a: Hashable, b: Hashable) -> list[tuple[Pair, float]]:
    """Each possible pair of new states when a calls b, with its probability."""
    return _outcomes(rule(a, b), a, b)


def _outcomes(result: Any, a: Hashable, b: Hashable) -> list[tuple[Pair, float]]:
    if not isinstance(result, Mapping):
        return [(_pair(result, a, b), 1.0)]
    found = [(_pair(pair, a, b), chance) for pair, chance in result.items()]
    try:
        valid = abs(math.fsum(result.values()) - 1) <= 1e-9 and min(result.values()) >= 0
    except TypeError:
        valid = False
    if not valid:
        checks.distribution(
            list(result.values()), f"The distribution of the meeting of {a!r} and {b!r}"
        )
    return [(pair, chance) for pair, chance in found if chance > 0]


def meet(rule: Rule, a: Hashable, b: Hashable, uniform: float) -> Pair:
    """The new states. The uniform number chooses among random outcomes."""
    if type(result := rule(a, b)) is tuple:
        return (a, b) if result == (a, b) else _pair(result, a, b)
    choices = _outcomes(result, a, b)
    for pair, chance in choices:
        if (uniform := uniform - chance) < 0:
            return pair
    return choices[-1][0]


def changes(rule: Rule, a: Hashable, b: Hashable) -> list[tuple[Pair, float]]:
    """The outcomes that change the counts, which a swap of states does not."""
    return [(pair, p) for pair, p in outcomes(rule, a, b) if pair != (a, b) and pair != (b, a)]


def move(counts: Counter[Any], before: Pair, after: Pair) -> None:
    """Count two agents under their new states. A state that nobody holds is dropped."""
    for state in after:
        counts[state] += 1
    for state in before:
        if counts[state] == 1:
            counts.pop(state)
        else:
            counts[state] -= 1


def _pair(result: Any, a: Hashable, b: Hashable) -> Pair:
    try:
        first, second = result
        hash((first, second))
    except (TypeError, ValueError):
        raise ModelError(
            f"For states {a!r:.40} and {b!r:.40} the rule gives {result!r:.60}, but must return "
            "both new states, each a number, a string, a tuple or a frozenset"
        ) from None
    return first, second
