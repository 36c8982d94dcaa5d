"""M/G/1 under other orders of service: by priority, and all at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.durations import as_duration, second_moment
from course._core.errors import ModelError
from course._core.laws import DiscreteLaw
from course.queues._internal.measures import Measures, require_stable
from course.queues._internal.number_laws import GeometricTail
from course.queues.general import FASTER, offered_load


class PriorityQueue(Measures):
    """One server and several Poisson classes, of which class 0 goes first. Measures are by class.

    With s_k the load of classes 0..k, class k first waits V / ((1 - s_(k-1)) (1 - s_k)), where V is
    the sum of lambda_i E S_i² / 2 over the classes whose service it cannot interrupt. If service is
    `preemptive`, an interrupted customer resumes later, and its wait includes the interruptions.

    >>> from course import Constant
    >>> PriorityQueue([0.25, 0.25], [Constant(1), Constant(1)]).mean_wait.round(4)
    array([0.3333, 0.6667])
    """

    arrival_rates: Array
    services: tuple[Any, ...]
    preemptive: bool

    def __init__(
        self, arrival_rates: ArrayLike, services: Sequence[Any], *, preemptive: bool = False
    ) -> None:
        _, (arrival_rates, services) = labels.aligned(
            None, arrival_rates=arrival_rates, services=services
        )
        lam = checks.vector(arrival_rates, "arrival_rates")
        if not isinstance(services, Sequence | np.ndarray) or len(services) != len(lam):
            raise ModelError(
                f"services must be a list of {len(lam)} distributions, one for each class"
            )
        services = [as_duration(each, f"services[{k}]") for k, each in enumerate(services)]
        means = np.array([float(service.mean()) for service in services])
        through = np.cumsum(lam * means)
        above = np.append(0.0, through[:-1])
        require_stable(through[-1], FASTER)
        residual = np.cumsum([x and x * second_moment(law) / 2 for x, law in zip(lam, services)])
        if preemptive:
            wait = residual / ((1 - above) * (1 - through)) + means * above / (1 - above)
        else:
            wait = residual[-1] / ((1 - above) * (1 - through))
        p_wait = through if preemptive else through[-1]
        self._measure(throughput=lam, service=means, wait=wait, servers=1, p_wait=p_wait, p_block=0)
        self._set(arrival_rates=lam, services=tuple(services), preemptive=bool(preemptive))

    def _title(self) -> str:
        return f"M/G/1 with {'' if self.preemptive else 'non-'}pre-emptive priorities"

    def _columns(self) -> list[str]:
        return [f"class {k}" for k in range(len(self.services))]


class ProcessorSharing(Measures):
    """Poisson arrivals at one server that is divided equally among all who are present.

    A job of size x takes x / (1 - rho) on average, and `number` is geometric, whatever the
    distribution of service. The wait is the time lost to sharing, and `p_wait` the probability of
    finding someone there.

    >>> from course import Constant
    >>> ProcessorSharing(0.5, Constant(1)).mean_response
    2.0
    """

    arrival_rate: float
    service: Any
    number: DiscreteLaw

    def __init__(self, arrival_rate: float, service: Any) -> None:
        service = as_duration(service, "service")
        lam, mean, rho = offered_load(arrival_rate, service)
        wait = mean * rho / (1 - rho)
        self._measure(throughput=lam, service=mean, wait=wait, servers=1, p_wait=rho, p_block=0)
        self._set(arrival_rate=lam, service=service, number=GeometricTail([1.0], 1 - rho))

    def _title(self) -> str:
        return f"Processor sharing with λ = {self.arrival_rate:.6g} and load {self.utilization:.6g}"
