"""Jackson networks: Poisson arrivals, exponential stations and routing by independent draws."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.errors import ModelError
from course._core.laws import DiscreteLaw
from course.chains.birth_death import product_formula
from course.queues._internal.network import Network, Speeds, open_flows, positive
from course.queues._internal.number_laws import GeometricTail
from course.queues.markovian import Queue


class OpenNetwork(Network):
    """An open network, in which each station has the distribution of a queue on its own.

    Customers enter station i from outside at `arrival_rates[i]`. After service there they go to j
    with probability `routing[i][j]`, and leave with what the row lacks of 1. The throughputs solve
    the traffic equations, throughput = arrival_rates + throughput @ routing.

    `servers` is one number or one for each station, and may be `math.inf`. `speeds={i: [1, 1.8]}`
    makes station i one shared server that works at 1 times its rate with one customer, and at 1.8
    times with two or more. Measures are arrays over stations, and times are for one visit.

    >>> web = OpenNetwork([2, 0], [10, 4], [[0, 0.5], [1, 0]], names=["cpu", "disk"])
    >>> web.throughput, web.bottleneck, round(web.mean_total_response, 4)
    (array([4., 2.]), 1, 0.8333)
    """

    arrival_rates: Array
    visits: Array
    """The mean number of visits that a customer pays to each station."""
    number: tuple[DiscreteLaw, ...]
    """The distribution of the number at each station. The joint distribution is their product."""
    bottleneck: int
    """The index of the station that is the first to saturate as traffic grows."""
    max_arrival_rate: float
    """The total arrival rate at which it does."""
    mean_total_response: float
    """The mean time from entering the network to leaving it."""

    def __init__(
        self,
        arrival_rates: ArrayLike,
        service_rates: ArrayLike,
        routing: ArrayLike,
        servers: ArrayLike = 1,
        *,
        names: Iterable[Any] | None = None,
        speeds: Speeds | None = None,
    ) -> None:
        names, (arrival_rates, service_rates, routing, servers) = labels.aligned(
            names,
            arrival_rates=arrival_rates,
            service_rates=service_rates,
            routing=routing,
            servers=servers,
        )
        mu = positive(checks.vector(service_rates, "service_rates"), "service_rates")
        outside = checks.vector(arrival_rates, "arrival_rates", size=len(mu))
        if not outside.any():
            raise ModelError("Every arrival rate is 0, so no one enters: give one above 0")
        P = checks.square(routing, "routing", size=len(mu))
        self._set(arrival_rates=outside, service_rates=mu, routing=P)
        self._set_stations(len(mu), servers, names, speeds)

        flows = open_flows(outside, P, self._labels())
        self._require_room(flows / mu)
        number, service, wait, p_wait = zip(*map(self._station, range(len(mu)), flows))
        self._measure(
            throughput=flows,
            service=service,
            wait=wait,
            servers=self.servers,
            p_wait=p_wait,
            p_block=0,
        )
        loads, total = flows / mu / self._top_speeds(), float(outside.sum())
        self._set(
            number=number,
            visits=flows / total,
            bottleneck=int(loads.argmax()),
            max_arrival_rate=total / float(loads.max()) if loads.any() else np.inf,
            mean_total_response=float(self.mean_in_system.sum()) / total,
        )

    def _station(self, i: int, flow: float) -> tuple[DiscreteLaw, float, float, float]:
        """Station i alone under Poisson arrivals: its number, service time, wait and p_wait."""
        mu = self.service_rates[i]
        if i not in self._speeds or flow == 0:
            queue = Queue(flow, mu * self._speed(i, 1)[0], self.servers[i])
            return queue.number, 1 / queue.service_rate, queue.mean_wait, queue.p_wait
        deaths = mu * self._speeds[i]
        head = product_formula(np.full(len(deaths), flow), deaths)
        law = GeometricTail(head, p_stop=1 - flow / deaths[-1])
        busy = law.sf(0)
        return law, busy / flow, max(law.mean() - busy, 0) / flow, busy

    def _title(self) -> str:
        return f"Open network, {self.mean_total_response:.4g} on average from entry to exit"
