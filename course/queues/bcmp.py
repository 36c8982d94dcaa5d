"""Networks with several classes of customer (Baskett, Chandy, Muntz and Palacios, 1975)."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.display import Table
from course._core.errors import ModelError
from course._core.labels import in_order, is_frame, is_series, order_of
from course.queues._internal.measures import MEASURES
from course.queues._internal.mixed_weights import log_weights
from course.queues._internal.network import Network, closed_flows, names_of, open_flows
from course.queues.convolution import convolve, require_small

KINDS = ("fifo", "ps", "delay", "lifo")


class BCMPNetwork(Network):
    """An open, closed or mixed network. Arguments and measures are indexed [class, station].

    Each of `kinds` is "fifo" (in order of arrival, at one rate for all classes), "ps" (processor
    sharing), "delay" (a server for everyone) or "lifo" (last come, first served, with pre-emption).
    Only at "fifo" must service be exponential: elsewhere its mean, 1 / rate, is all that counts.

    The stationary distribution is a product with a factor for each station. With n[r] customers of
    class r there, m in all, and demands D[r], it is prod(D[r] ** n[r] / n[r]!) at a "delay"
    station, and m! times that at a single server of any other kind.

    `routing[r][i][j]` sends class r from station i to j; if customers change class, give
    `routing[r][i][s][j]`. An open class has `arrival_rates[r][i]`. A closed one has
    `population[r]` customers, or `population[r][i]` who start at station i. Where a class never
    goes, its row of routing may be zeros, its service rate is ignored and its measures are 0.

    >>> loop, straight = [[0, 1], [1, 0]], [[0, 0], [0, 0]]
    >>> mixed = BCMPNetwork(
    ...     ["delay", "ps"], [[1, 2], [0, 4]], [loop, straight],
    ...     population=[1, 0], arrival_rates=[[0, 0], [0, 2]],
    ... )
    >>> mixed.mean_response.round(4)
    array([[1.  , 1.  ],
           [0.  , 0.75]])
    """

    kinds: tuple[str, ...]
    classes: tuple[str, ...]
    arrival_rates: Array
    population: Array
    _closed_chains: tuple[list[int], Array]

    def __init__(
        self,
        kinds: Sequence[str],
        service_rates: ArrayLike,
        routing: ArrayLike,
        servers: ArrayLike = 1,
        *,
        arrival_rates: ArrayLike | None = None,
        population: ArrayLike | None = None,
        names: Iterable[Any] | None = None,
        classes: Iterable[Any] | None = None,
    ) -> None:
        tables: list[Any] = [x for x in (service_rates, arrival_rates, population) if is_frame(x)]
        matrices = list(routing) if isinstance(routing, list | tuple) else []
        classes = order_of(
            classes, *(x.iloc[:, 0] for x in tables), population if is_series(population) else None
        )
        names = order_of(names, *(x.iloc[0] for x in tables), kinds, servers, *matrices)
        service_rates = in_order(service_rates, "service_rates", classes, names)
        arrival_rates = in_order(arrival_rates, "arrival_rates", classes, names)
        population = in_order(population, "population", classes, names)
        kinds, servers = in_order(kinds, "kinds", names), in_order(servers, "servers", names)
        if matrices:
            routing = [in_order(matrix, "routing", names, names) for matrix in matrices]
        mu = checks.nonnegative(checks.array(service_rates, "service_rates"), "service_rates")
        if mu.ndim != 2 or not mu.size:
            raise ModelError(f"service_rates has shape {mu.shape}, but needs a row for each class")
        self._set(service_rates=mu, classes=names_of(classes, len(mu), "classes"))
        self._set_stations(mu.shape[1], servers, names, None)
        self._set_kinds(kinds)
        self._set_customers(routing, arrival_rates, population)

        P = self.routing.reshape(mu.size, mu.size)
        labels = [f"{station} (class {r})" for r in self.classes for station in self._labels()]
        flows = open_flows(self.arrival_rates.ravel(), P, labels).reshape(mu.shape)
        sizes, shares = self._chains(P, labels)
        self._set(_closed_chains=(sizes, shares))
        service = self._service_times(flows + shares.sum(axis=0) > 0)
        self._require_room((flows * service).sum(axis=0))
        self._solve(flows, sizes, shares, service)

    def _set_kinds(self, kinds: Sequence[str]) -> None:
        size = len(self.names)
        given = tuple(str(kind).lower() for kind in kinds) if isinstance(kinds, Iterable) else ()
        if len(given) != size or not set(given) <= set(KINDS):
            raise ModelError(f"kinds is {kinds!r:.60}, but must list {size} of {KINDS}")
        delays = np.array(given) == "delay"
        self._set(kinds=given, servers=np.where(delays, math.inf, self.servers))

    def _set_customers(self, routing: ArrayLike, arrival_rates: Any, population: Any) -> None:
        R, M = shape = self.service_rates.shape
        P = _shaped(routing, "routing", (R, M, M), (R, M, R, M))
        if P.ndim == 3:
            P = np.einsum("rij,rs->risj", P, np.eye(R))
        none = np.zeros(shape)
        outside = none if arrival_rates is None else _shaped(arrival_rates, "arrival_rates", shape)
        inside = none if population is None else _shaped(population, "population", (R,), shape)
        for count in inside.flat:
            checks.whole(count, "population")
        if inside.ndim == 1:
            first = P.any(axis=(2, 3)).argmax(axis=1)
            inside = inside[:, None] * (np.arange(M) == first[:, None])
        if not outside.any() and not inside.any():
            raise ModelError("The network has no customers: give arrival_rates or a population")
        self._set(routing=P, arrival_rates=outside, population=inside)

    def _chains(self, P: Array, labels: list[str]) -> tuple[list[int], Array]:
        """Each closed chain's population, and its fractions of visits, [chain, class, station]."""
        sizes: dict[bytes, int] = {}
        shares = {}
        for start in np.flatnonzero(self.population):
            visits = closed_flows(np.arange(len(P)) == start, P, labels)
            chain = (visits > 0).tobytes()
            sizes[chain] = sizes.get(chain, 0) + int(self.population.flat[start])
            shares[chain] = visits
        require_small(list(sizes.values()))
        shape = (len(sizes), *self.service_rates.shape)
        return list(sizes.values()), np.reshape(list(shares.values()), shape)

    def _service_times(self, used: Any) -> Array:
        """Mean service times where a class goes, and 0 elsewhere."""
        for i, kind in enumerate(self.kinds):
            rates = self.service_rates[used[:, i], i]
            if not rates.all():
                raise ModelError(f"A class visits station {self._name(i)} with service rate 0")
            queues = kind == "fifo" and self.servers[i] < math.inf and rates.size
            if queues and np.ptp(rates) > 1e-12 * rates.max():
                raise ModelError(
                    f"Station {self._name(i)} serves in order of arrival at rates "
                    f"{rates.min():g} and {rates.max():g}, so there is no product form: "
                    'give all classes one rate there, or make it "ps"'
                )
        return used / np.where(used, self.service_rates, 1)

    def _solve(self, flows: Array, sizes: list[int], shares: Array, service: Array) -> None:
        N, loads = sum(sizes), (flows * service).sum(axis=0)
        demands = (shares * service).sum(axis=1).T
        unit = (demands / np.minimum(self.servers, max(N, 1))[:, None]).max(axis=0)
        log_w, all_busy = zip(*(log_weights(a, c, N + 1) for a, c in zip(loads, self.servers)))
        cycles, stations = convolve(sizes, demands / unit, np.array(log_w)[:, :-1])
        closed = shares * (cycles / unit)[:, None, None]

        # A visit lasts its service time, stretched by a factor that depends only on the station
        # and on what an arrival of that chain finds there.
        stretched, delayed = np.zeros((2, *flows.shape))
        for i, station in enumerate(stations):
            stretch = np.arange(1, N + 2) * np.exp(np.diff(log_w[i]))
            rates = np.vstack([flows[:, i], closed[:, :, i]]).T
            seen = np.vstack([station.law, *station.seen])
            stretched[:, i] = rates @ seen @ stretch
            delayed[:, i] = rates @ seen @ all_busy[i][:-1] * (self.kinds[i] != "lifo")
        throughput = flows + closed.sum(axis=0)
        visited = np.where(throughput > 0, throughput, 1)
        self._measure(
            throughput=throughput,
            service=service,
            wait=service * np.maximum(stretched / visited - 1, 0) * (self.servers < math.inf),
            servers=self.servers,
            p_wait=delayed / visited,
            p_block=0,
        )

    def _title(self) -> str:
        return f"Network of {len(self.names)} stations and {len(self.classes)} classes"

    def _columns(self) -> list[str]:
        return [f"{r} at {i}" for r in self.classes for i in self.names]

    def _table(self) -> Table:
        shown = [name for name in MEASURES if name not in ("p_block", "mean_in_queue")]
        rows = [
            [self._columns()[k], *(getattr(self, name).flat[k] for name in shown)]
            for k in np.flatnonzero(self.throughput)
        ]
        return Table(rows, ["", *shown], title=self._title())


def _shaped(values: ArrayLike, name: str, *shapes: tuple[int, ...]) -> Array:
    x = checks.nonnegative(checks.array(values, name), name)
    if x.shape not in shapes:
        wanted = " or ".join(map(str, shapes))
        raise ModelError(
            f"{name} has shape {x.shape}, but these classes and stations need {wanted}"
        )
    return x
