"""Gordon-Newell networks: a fixed population that circulates among exponential stations."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.laws import DiscreteLaw, FiniteLaw
from course.queues._internal.network import Network, Speeds, closed_flows, positive
from course.queues.convolution import convolve, require_small
from course.queues.mean_values import MeanValues, mean_values


class ClosedNetwork(Network):
    """A closed network, solved by convolution; `mva()` solves it by mean value analysis.

    `population` customers move by the stochastic matrix `routing`. The other arguments and the
    measures are those of `OpenNetwork`. Users who think are a station with `math.inf` servers.

    With demands D[i] = visits[i] / service_rates[i] and single servers, a placement n of the
    customers has the probability prod(D[i] ** n[i]) / G[N], and station 0 has the throughput
    G[N - 1] / G[N]. Buzen's algorithm starts from G = [1, 0, 0, ...] and adds a station at a time:
    G[n] += D[i] * G[n - 1] for n = 1..N. `convolve` does this in logarithms, for any speeds.

    >>> loop = ClosedNetwork(2, [2, 1, 1], [[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]])
    >>> loop.throughput.round(12), loop.visits.round(12)
    (array([1. , 0.5, 0.5]), array([1. , 0.5, 0.5]))
    """

    population: int
    visits: Array
    """Visits to each station for one visit to station 0, or to the first that stays in use."""
    number: tuple[DiscreteLaw, ...]
    """The distribution of the number at each station. These numbers are not independent."""
    bottleneck: int
    """The index of the station that saturates as the population grows."""

    def __init__(
        self,
        population: int,
        service_rates: ArrayLike,
        routing: ArrayLike,
        servers: ArrayLike = 1,
        *,
        names: Iterable[Any] | None = None,
        speeds: Speeds | None = None,
    ) -> None:
        N = checks.whole(population, "population", least=1)
        require_small([N])
        names, (service_rates, routing, servers) = labels.aligned(
            names, service_rates=service_rates, routing=routing, servers=servers
        )
        mu = positive(checks.vector(service_rates, "service_rates"), "service_rates")
        P = checks.square(routing, "routing", size=len(mu))
        self._set(population=N, service_rates=mu, routing=P)
        self._set_stations(len(mu), servers, names, speeds)

        shares = closed_flows(np.ones(len(mu), dtype=bool), P, self._labels())
        visits = shares / shares[shares > 0][0]
        demands, speed = visits / mu, self._all_speeds()
        # The unit of time is free. This one keeps the logarithms small, and so precise.
        unit = (demands / speed[:, -1]).max()
        log_weights = np.column_stack([np.zeros(len(mu)), -np.cumsum(np.log(speed), axis=1)])
        cycles, stations = convolve([N], demands[:, None] / unit, log_weights)

        # By Little's law and p(k | N) = p(k - 1 | N - 1) X / rate(k), each mean time is an average
        # over what arrivals see.
        seen = np.array([station.seen[0, :-1] for station in stations])
        k, stay = np.arange(1, N + 1), seen / (mu[:, None] * speed)
        serving = np.minimum(k, self.servers[:, None])
        self._measure(
            throughput=visits * cycles[0] / unit,
            service=(stay * serving).sum(axis=1),
            wait=(stay * (k - serving)).sum(axis=1),
            servers=self.servers,
            p_wait=(seen * (k > serving)).sum(axis=1),
            p_block=0,
        )
        self._set(
            visits=visits,
            number=tuple(FiniteLaw(station.law) for station in stations),
            bottleneck=int((demands / self._top_speeds()).argmax()),
        )

    def mva(self) -> MeanValues:
        """Throughputs, mean numbers and responses for every population up to this one.

        >>> ClosedNetwork(3, [1, 1], [[0, 1], [1, 0]]).mva().throughput[:, 0].round(4)
        array([0.    , 0.5   , 0.6667, 0.75  ])
        """
        return mean_values(self.visits, self.service_rates[:, None] * self._all_speeds())

    def _all_speeds(self) -> Array:
        return np.array([self._speed(i, self.population) for i in range(len(self.names))])

    def _title(self) -> str:
        return f"Closed network with population {self.population:,}"
