"""The parts that a `System` is built from. They only describe, and check what they are given."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from course._core import checks
from course._core.errors import ModelError
from course.queues.markovian import count_or_inf, limit, require_room
from course.simulation._engine.times import Times, arrivals_of, durations_of, in_batches, times_of
from course.simulation.disciplines import discipline_of
from course.simulation.staffing import Autoscaler, Timetable

POLICIES = ("random", "round_robin", "shortest", "least_work")


@dataclass(frozen=True)
class BatchService:
    """A server takes up to `most` customers at once, and they finish together.

    Each customer's size is drawn from the station's `service`. A batch is filled from the head of
    the line while its sizes sum to at most `memory`; one customer always fits. It lasts
    `time(sizes)`, or by default the first customer's size.

    >>> gpu = BatchService(8, memory=4000, time=lambda sizes: 0.05 + 0.001 * max(sizes))
    """

    most: float
    _: KW_ONLY
    memory: float = math.inf
    time: Callable[[list[float]], float] | None = None

    def __post_init__(self) -> None:
        most = count_or_inf(self.most, "most")
        memory = self.memory if self.memory == math.inf else checks.rate(self.memory, "memory")
        if self.time is not None and not callable(self.time):
            raise ModelError(f"time is {self.time!r:.60}, but must be a function of the sizes")
        vars(self).update(most=most, memory=memory)


@dataclass(frozen=True, eq=False)
class Station:
    """Servers behind one waiting line.

    `service`, `patience` and `setup` are each a rate (of exponential times), a distribution, or
    measured times, used in order. The first two may also be {class: any of those}.

    - `servers` is a number, `math.inf`, a `Timetable` or an `Autoscaler`.
    - `capacity` counts those in service too. An arrival that finds it reached is lost; or, with
      `when_full="block"`, it keeps its server at the station before until there is room.
    - `discipline` is "fifo", "lifo", "random", "sjf", "priority", "srpt", "preemptive_lifo",
      "preemptive_priority", "ps", "las", a function that ranks a job, or a `Discipline`.
    - A customer abandons if its `patience` ends before its service starts.
    - A server that is switched on takes the time `setup` to start. With a fixed number of
      servers, each is then switched off whenever it is idle.
    - `batch` is a `BatchService`, or the most customers that a server takes at once.

    >>> desk = Station(service=2, servers=3, capacity=10, patience=0.5)
    """

    service: Any
    servers: Any = 1
    _: KW_ONLY
    capacity: int | None = None
    discipline: Any = "fifo"
    patience: Any = None
    when_full: str = "lose"
    setup: Any = None
    batch: Any = None

    def __post_init__(self) -> None:
        servers, batch = self.servers, self.batch
        if isinstance(servers, Mapping):
            servers = Timetable(servers)
        elif callable(servers):
            servers = Autoscaler(servers)
        elif not isinstance(servers, Timetable | Autoscaler):
            servers = count_or_inf(servers, "servers")
        if not isinstance(batch, BatchService | None):
            batch = BatchService(count_or_inf(batch, "batch"))
        vars(self).update(servers=servers, batch=batch, capacity=limit(self.capacity, "capacity"))
        vars(self).update(
            _service=_by_class(self.service, "service"),
            _patience={} if self.patience is None else _by_class(self.patience, "patience"),
            _setup=None if self.setup is None else durations_of(self.setup, "setup"),
            _order=discipline_of(self.discipline),
        )
        self._check()

    def _check(self) -> None:
        order = discipline_of(self.discipline)
        if not isinstance(self.servers, Timetable | Autoscaler):
            require_room(self.capacity, self.servers)
        if self.when_full not in ("lose", "block"):
            raise ModelError(f'when_full is {self.when_full!r:.60}, but must be "lose" or "block"')
        if self.when_full == "block" and self.capacity is None:
            raise ModelError('when_full is "block", but the station is never full: give a capacity')
        if order is None and self.patience is not None:
            raise ModelError(
                f"Under {self.discipline!r} service starts on arrival, so patience never ends: "
                "use Retry(timeout, attempts=1) for customers who stop waiting for an answer"
            )
        if self.discipline == "las" and (self.servers != 1 or self.setup is not None):
            raise ModelError('"las" needs one server that is always on')
        if self.batch and (order is None or order.preemptive):
            raise ModelError("A batch cannot be shared or pre-empted: choose another discipline")

    @property
    def _varies(self) -> bool:
        return isinstance(self.servers, Timetable | Autoscaler) or self.setup is not None

    def __getattr__(self, name: str) -> Any:
        # Tells type checkers of the private attributes that __post_init__ sets.
        raise AttributeError(f"A Station has no attribute {name!r}")


@dataclass(frozen=True)
class Dispatch:
    """Sends each customer at once to one of the `targets`.

    `policy` is "random", "round_robin", "shortest" (fewest present), "least_work", or a function
    that takes the numbers present at the targets and returns the position of one. Ties are broken
    at random. With `choices`, only that many targets, drawn at random, are looked at. With
    `refresh`, the numbers are read only at that interval, and are stale in between.

    >>> balancer = Dispatch(["web1", "web2", "web3"], "shortest", choices=2)
    """

    targets: Sequence[str]
    policy: Any
    choices: int | None = None
    _: KW_ONLY
    refresh: float | None = None

    def __post_init__(self) -> None:
        _set_targets(self)
        if not callable(self.policy) and self.policy not in POLICIES:
            raise ModelError(
                f"policy is {self.policy!r:.60}, but must be one of {', '.join(POLICIES)}, "
                "or a function of the numbers present"
            )
        if self.refresh is not None:
            vars(self).update(refresh=checks.rate(self.refresh, "refresh", zero=True) or None)
        if not self._looks and (self.choices or self.refresh):
            raise ModelError(
                f"{self.policy!r} does not look at the targets, so it takes no choices or refresh"
            )

    @property
    def _looks(self) -> bool:
        return self.policy not in ("random", "round_robin")


@dataclass(frozen=True)
class Fork:
    """Sends a copy of the customer to each of the `targets`, or to `choices` of them at random.

    A copy follows the routing until that sends it out. When `need` copies are done (all, by
    default), the others are cancelled and the customer goes on by the fork's own row of routing.
    With a `delay`, each copy is sent that long after the one before, if it is still needed.

    >>> hedged = Fork(["a", "b", "c"], need=1, choices=2, delay=0.05)
    """

    targets: Sequence[str]
    need: int | None = None
    _: KW_ONLY
    choices: int | None = None
    delay: float = 0

    def __post_init__(self) -> None:
        _set_targets(self)
        copies = self.choices or len(self.targets)
        need = checks.whole(
            copies if self.need is None else self.need, "need", least=1, most=copies
        )
        vars(self).update(need=need, delay=checks.rate(self.delay, "delay", zero=True))


@dataclass(frozen=True)
class Retry:
    """A client that tries up to `attempts` times in all, and waits `timeout` for each answer.

    A try also fails, at once, if it is lost or abandons. The servers go on with a try that has
    timed out, but its answer no longer counts.

    `backoff` is the pause before the next try: a time, a distribution, or a function of the number
    of tries so far. `jitter` multiplies it by a uniform random number between 0 and 1. With a
    `budget`, each new customer earns that fraction of a retry for all, up to a reserve of 10.

    >>> polite = Retry(timeout=2, attempts=4, backoff=lambda tries: 2**tries, jitter=True)
    """

    timeout: float
    attempts: int
    backoff: Any = 0
    _: KW_ONLY
    jitter: bool = False
    budget: float | None = None

    def __post_init__(self) -> None:
        if self.timeout != math.inf:
            vars(self).update(timeout=checks.rate(self.timeout, "timeout"))
        vars(self).update(attempts=checks.whole(self.attempts, "attempts", least=1, most=10_000))
        if hasattr(self.backoff, "cdf"):
            times_of(self.backoff, "backoff")
        elif not callable(self.backoff):
            vars(self).update(backoff=checks.rate(self.backoff, "backoff", zero=True))
        if self.jitter and self.backoff == 0:
            raise ModelError("jitter varies the backoff, which is 0: give a backoff too")
        if self.budget is not None:
            vars(self).update(budget=checks.rate(self.budget, "budget", zero=True))


@dataclass(frozen=True, eq=False)
class Population:
    """In place of arrivals: `size` customers who never leave for good.

    Each thinks for the time `think` (a rate, a distribution or measured times), enters, and starts
    again when it leaves. Without `think` all enter at time 0, and return at once.

    >>> users = Population(50, think=1 / 10)
    """

    size: int
    think: Any = None

    def __post_init__(self) -> None:
        vars(self).update(size=checks.whole(self.size, "size", least=1, most=1_000_000))
        if self.think is not None:
            durations_of(self.think, "think")


@dataclass(frozen=True, eq=False)
class BatchArrivals:
    """At each of the `arrivals`, `size` customers come: a whole number or a discrete distribution.

    >>> buses = BatchArrivals(0.1, size=30)
    """

    arrivals: Any
    size: Any

    def __post_init__(self) -> None:
        self._times()

    def _times(self) -> Times:
        return in_batches(arrivals_of(self.arrivals, "arrivals"), self.size)


def _by_class(value: Any, name: str) -> dict[Any, Times]:
    """The key None stands for every class."""
    if isinstance(value, Mapping):
        return {key: durations_of(each, f"{name}[{key!r}]") for key, each in value.items()}
    return {None: durations_of(value, name)}


def _set_targets(stop: Dispatch | Fork) -> None:
    given = stop.targets
    targets = tuple(given) if hasattr(given, "__iter__") and not isinstance(given, str) else ()
    if not targets or not all(isinstance(target, str) for target in targets):
        raise ModelError(f"targets is {given!r:.60}, but must be a list of names of stations")
    vars(stop).update(targets=targets)
    if stop.choices is not None:
        vars(stop).update(choices=checks.whole(stop.choices, "choices", least=1, most=len(targets)))
