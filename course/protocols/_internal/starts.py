"""The first states of a population, given as a list or as counts."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from course._core import checks
from course._core.errors import ModelError
from course.chains._internal.states import plain_names, unhashable

MOST_COUNTED = 100_000_000
MOST_LISTED = 1_000_000


def counts_of(start: Any) -> Counter[Any]:
    if not isinstance(start, Mapping):
        return Counter(agents_of(start))
    names = plain_names(list(start), "start")
    sizes = [checks.whole(count, f"The count of {state!r}") for state, count in start.items()]
    checks.whole(sum(sizes), "The number of agents", least=2, most=MOST_COUNTED)
    return +Counter(dict(zip(names, sizes)))


def agents_of(start: Any) -> list[Any]:
    if isinstance(start, Mapping):
        checks.whole((counts := counts_of(start)).total(), "The number of agents", most=MOST_LISTED)
        return list(counts.elements())
    if isinstance(start, range):
        checks.whole(len(start), "The number of agents", most=MOST_LISTED)
    agents = plain_names(start, "start")
    checks.whole(len(agents), "The number of agents", least=2, most=MOST_LISTED)
    try:
        if any(state != state for state in set(agents)):
            raise ModelError("start holds NaN (not a number): check how it was computed")
    except TypeError as error:
        raise unhashable(error) from None
    return agents
