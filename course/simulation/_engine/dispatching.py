"""How a dispatcher or a fork picks among its targets."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

from course._core import checks
from course.simulation.parts import Dispatch


def sampler(targets: list[int], choices: int, uniforms: Iterator[float]) -> Callable[[], list[int]]:
    """A function that draws so many different targets, in random order."""
    deck, size = list(targets), len(targets)

    def draw() -> list[int]:
        for k in range(choices):  # the first steps of a Fisher-Yates shuffle
            j = k + int(next(uniforms) * (size - k))
            deck[k], deck[j] = deck[j], deck[k]
        return deck[:choices]

    return draw


def chooser(
    dispatch: Dispatch, targets: list[int], loads: Any, uniforms: Iterator[float]
) -> Callable[[], int]:
    """A function that gives the next customer's stop. `loads[stop]` is what the policy looks at."""
    draw = dispatch.choices and sampler(targets, dispatch.choices, uniforms)

    def at_random() -> int:
        return targets[int(next(uniforms) * len(targets))]

    def least_loaded() -> int:
        best, least = [], float("inf")
        for stop in draw() if draw else targets:
            load = loads[stop]
            if load < least:
                best, least = [stop], load
            elif load == least:
                best.append(stop)
        return best[int(next(uniforms) * len(best))] if len(best) > 1 else best[0]

    def by_function() -> int:
        stops = draw() if draw else targets
        k = dispatch.policy([loads[stop] for stop in stops])
        if type(k) is not int or not 0 <= k < len(stops):
            k = checks.whole(k, "The position that the policy returns", most=len(stops) - 1)
        return stops[k]

    if callable(dispatch.policy):
        return by_function
    blind = {"random": at_random, "round_robin": cycle(targets).__next__}
    return blind.get(dispatch.policy, least_loaded)
