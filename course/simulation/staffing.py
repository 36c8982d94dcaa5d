"""A number of servers that changes: by a timetable or a rule, with a start-up delay."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from course._core import checks
from course._core.errors import ModelError

MAX_SERVERS = 1_000_000


@dataclass(frozen=True)
class Timetable:
    """{time: number of servers from then on}, repeated every `period` if one is given.

    A server whose shift ends first finishes the customer that it has.

    >>> shifts = Timetable({0: 2, 8: 10, 17: 4}, period=24)
    """

    servers: Mapping[float, int]
    period: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.servers, Mapping) or 0 not in self.servers:
            raise ModelError(
                f"The timetable is {self.servers!r:.60}, but must be {{time: servers}} with an "
                "entry for time 0"
            )
        changes = sorted(
            (
                checks.rate(time, "A time in the timetable", zero=True),
                checks.whole(number, f"servers[{time!r}]", most=MAX_SERVERS),
            )
            for time, number in self.servers.items()
        )
        vars(self).update(servers=dict(changes))
        if not any(self.servers.values()):
            raise ModelError("The timetable never has a server, so no one is served")
        if self.period is not None and checks.rate(self.period, "period") <= changes[-1][0]:
            raise ModelError(
                f"period is {self.period:g}, but the timetable has a change at {changes[-1][0]:g}"
            )

    def _changes(self) -> Iterator[tuple[float, int]]:
        for start in (k * self.period for k in count()) if self.period else [0.0]:
            yield from ((start + time, number) for time, number in self.servers.items())


class AutoscalerView(NamedTuple):
    """What an `Autoscaler`'s rule sees."""

    time: float
    present: int
    waiting: int
    servers: int
    """Those that are on or starting."""
    mean_busy: float
    """The mean number of busy servers since the rule was last asked."""


@dataclass(frozen=True)
class Autoscaler:
    """`rule(state)` gives the number of servers wanted, which is rounded up.

    The state has `time`, `present`, `waiting`, `servers` and `mean_busy`. The rule is asked at
    the interval `every`, or else at each arrival and departure. At time 0, `start` servers are on.

    >>> at_70_percent = Autoscaler(lambda state: max(state.mean_busy / 0.7, 1), every=15)
    """

    rule: Callable[[AutoscalerView], float]
    every: float | None = None
    start: int = 1

    def __post_init__(self) -> None:
        if not callable(self.rule):
            raise ModelError(f"rule is {self.rule!r:.60}, but must be a function of the state")
        if self.every is not None:
            vars(self).update(every=checks.rate(self.every, "every"))
        vars(self).update(start=checks.whole(self.start, "start", most=MAX_SERVERS))
