"""The distributions of a delay. Each checks its parameters, and gives its mean and its draws."""

import math
from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from course.qnap.errors import Fault
from course.qnap.runtime.objects import number, whole


class Delay(NamedTuple):
    arguments: int
    draw: Callable[..., float]
    mean: Callable[..., float] = lambda mean, *_: mean


def _mean(value: Any) -> float:
    if number(value, "a mean time") < 0:
        raise Fault(f"a mean time cannot be negative, but this is {value:g}")
    return float(value)


def _exponential(random: Random, mean: Any) -> float:
    return -_mean(mean) * math.log(1 - random.random())


def _hyperexponential(random: Random, mean: Any, scv: Any) -> float:
    """Two exponential branches, each of which carries half of the mean."""
    if number(scv, "the second argument") < 1:
        raise Fault(f"HEXP needs a squared coefficient of variation from 1 up, not {scv:g}")
    rare = (1 - math.sqrt((scv - 1) / (scv + 1))) / 2
    return _exponential(random, mean) / (2 * (rare if random.random() < rare else 1 - rare))


def _erlang(random: Random, mean: Any, stages: Any) -> float:
    if (k := whole(stages, "the number of stages", least=1)) > 10**9:
        raise Fault("ERLANG takes at most 1,000,000,000 stages: use CST")
    return _mean(mean) * random.gammavariate(k, 1 / k)


def _uniform(random: Random, low: Any, high: Any) -> float:
    if number(low, "the lower end") > number(high, "the upper end"):
        raise Fault(f"UNIFORM runs from {low:g} down to {high:g}: swap them")
    return low + (high - low) * random.random()


DELAYS = {
    "EXP": Delay(1, _exponential),
    "CST": Delay(1, lambda _, time: float(number(time, "a time"))),
    "HEXP": Delay(2, _hyperexponential),
    "HXP": Delay(2, _hyperexponential),
    "ERLANG": Delay(2, _erlang),
    "UNIFORM": Delay(2, _uniform, lambda low, high: (low + high) / 2),
}


def is_exponential(name: str, arguments: tuple[Any, ...]) -> bool:
    return name == "EXP" or name in ("HEXP", "HXP", "ERLANG") and arguments[1] == 1
