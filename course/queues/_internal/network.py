"""What open, closed and multi-class networks share: their stations and their routing."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course.chains.elimination import accumulate, gth
from course.chains.structure import can_reach
from course.queues._internal.measures import Measures
from course.queues.markovian import count_or_inf

Speeds = Mapping[Any, ArrayLike]
Mask = NDArray[np.bool_]


class Network(Measures):
    """Stations, each with a name and either a number of servers or a list of speeds."""

    names: tuple[str, ...]
    servers: Array
    service_rates: Array
    routing: Array
    _speeds: dict[int, Array]

    def _set_stations(
        self, size: int, servers: ArrayLike, names: Iterable[Any] | None, speeds: Speeds | None
    ) -> None:
        counts = checks.array(servers, "servers", infinite=True)
        if counts.shape not in ((), (size,)):
            raise ModelError(f"servers has shape {counts.shape}, but there are {size} stations")
        for i, count in enumerate(counts.ravel()):
            count_or_inf(count, f"servers[{i}]" if counts.ndim else "servers")
        self._set(names=names_of(names, size, "names"), servers=np.full(size, counts), _speeds={})
        if not isinstance(speeds, Mapping | None):
            raise ModelError(f"speeds is {speeds!r:.60}, but must be {{station: list of speeds}}")
        for station, values in (speeds or {}).items():
            name = f"speeds[{station!r}]"
            i = self._index(station)
            if self.servers[i] != 1:
                raise ModelError(f"Station {self._name(i)} has both servers and speeds: give one")
            self._speeds[i] = positive(checks.vector(values, name), name)

    def _index(self, station: Any) -> int:
        if station in self.names:
            return self.names.index(station)
        if isinstance(station, str):
            raise ModelError(f"No station is called {station!r}: the names are {self.names}")
        return checks.whole(station, "station", most=len(self.names) - 1)

    def _name(self, i: int) -> str:
        return str(i) if self.names[i] == str(i) else repr(self.names[i])

    def _labels(self) -> list[str]:
        return [f"station {self._name(i)}" for i in range(len(self.names))]

    def _speed(self, i: int, top: int) -> Array:
        """How many times its service rate station i works at, with 1..top customers."""
        k = np.arange(1, top + 1)
        if i in self._speeds:
            return self._speeds[i][np.minimum(k, len(self._speeds[i])) - 1]
        return np.minimum(k, self.servers[i])

    def _top_speeds(self) -> Array:
        return np.array([self._speeds.get(i, [c])[-1] for i, c in enumerate(self.servers)])

    def _require_room(self, loads: Array) -> None:
        """Name every station whose offered load reaches what its servers can do."""
        shares = np.where(self.servers == math.inf, 0.0, loads) / self._top_speeds()
        if (full := np.flatnonzero(shares >= 1 - 1e-14)).size:
            listed = " and ".join(f"{shares[i]:.6g} at station {self._name(i)}" for i in full[:5])
            raise ModelError(
                f"Load {listed} is at least 1, so the queue there grows without end: "
                "add a server, serve faster or send less traffic"
            )

    def _columns(self) -> list[str]:
        return list(self.names)


def names_of(names: Iterable[Any] | None, size: int, what: str) -> tuple[str, ...]:
    """Distinct names, by default the numbers from 0."""
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise ModelError(f"{what} is {names!r:.60}, but must be a list of {size} names")
    given = tuple(map(str, range(size) if names is None else names))
    if len(given) != size or len(set(given)) != size:
        raise ModelError(f"{what} is {given!r:.60}, but must hold {size} different names")
    return given


def positive(values: Array, name: str) -> Array:
    """`values` itself, a flat array, if no entry is 0."""
    if not values.all():
        raise ModelError(f"{name}[{np.argmin(values)}] is 0, but must be above 0")
    return values


def _leaving(routing: Array, labels: Sequence[str]) -> Array:
    """The probability of leaving the network after each station: what its row lacks of 1."""
    sums = checks.nonnegative(routing, "routing").sum(axis=1)
    if sums[i := int(sums.argmax())] > 1 + checks.SUM_TOLERANCE:
        raise ModelError(
            f"The routing out of {labels[i]} sums to {sums[i]:.12g}, which is more than 1: "
            "routing[i][j] is the probability of going from i to j"
        )
    return np.where(sums > 1 - 1e-14, 0.0, 1 - sums)


def reachable(routing: Array, start: Mask) -> Mask:
    """The stations to which the routing can lead from those in `start`, and these too."""
    return can_reach(routing.T, start)


def open_flows(arrivals: Array, routing: Array, labels: Sequence[str]) -> Array:
    """The solution of the traffic equations, flows = arrivals + flows @ routing.

    >>> open_flows(np.array([1.0]), np.array([[0.75]]), ["the desk"])
    array([4.])
    """
    exits, used = _leaving(routing, labels), reachable(routing, arrivals > 0)
    if (trapped := np.flatnonzero(used & ~can_reach(routing, exits > 0))).size:
        raise ModelError(
            f"No one can leave the network from {', '.join(labels[i] for i in trapped[:5])}, so it "
            "fills without end: let a row of routing sum to less than 1, or use a closed network"
        )
    flows, inner = np.zeros(len(arrivals)), routing[np.ix_(used, used)]
    if used.any():
        np.fill_diagonal(inner, 0.0)
        flows[used] = arrivals[used] @ accumulate(inner, exits[used], np.eye(len(inner)))
    return flows


def closed_flows(start: Mask, routing: Array, labels: Sequence[str]) -> Array:
    """The long-run fraction of visits made to each station by customers who begin at `start`."""
    used = reachable(routing, start)
    if (leaks := np.flatnonzero(used & (_leaving(routing, labels) > checks.SUM_TOLERANCE))).size:
        raise ModelError(
            f"The routing out of {labels[leaks[0]]} sums to {routing[leaks[0]].sum():.12g}, not 1: "
            "a closed population never leaves, so send the rest somewhere"
        )
    # Walk downstream until the stations ahead all lead back: they are where customers end up.
    onward = used
    while onward.any():
        here = np.arange(len(used)) == onward.argmax()
        ahead, behind = reachable(routing, here), can_reach(routing, here)
        onward = ahead & ~behind
    if (apart := np.flatnonzero(used & ~behind)).size:
        raise ModelError(
            f"No route leads from {labels[apart[0]]} to {labels[here.argmax()]} or back, so the "
            "answer depends on where customers end up: join the parts or model them apart"
        )
    shares = np.zeros(len(used))
    shares[ahead] = gth(routing[np.ix_(ahead, ahead)])
    return shares
