"""Operational analysis: what follows from counts and clocks alone, with no probability."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.display import Table
from course._core.errors import ModelError
from course._core.laws import plain
from course.queues._internal.measures import Frozen


class Observation(Frozen):
    """A system watched for a `duration`, in which it finished `jobs` jobs.

    Device i was busy for `busy_times[i]`, and finished `completions[i]` visits. So U_i = B_i / T,
    X_i = C_i / T, S_i = B_i / C_i, V_i = C_i / jobs, and the demand is D_i = V_i S_i = U_i / X.

    >>> hour = Observation(3600, jobs=7200, busy_times=[1440, 2880], completions=[36000, 28800])
    >>> hour.system_throughput, hour.demands, hour.response(users=30, think_time=12)
    (2.0, array([0.2, 0.4]), 3.0)
    """

    system_throughput: float
    throughput: Array
    utilization: Array
    service_times: Array
    visits: Array
    demands: Array

    def __init__(
        self, duration: float, jobs: float, busy_times: ArrayLike, completions: ArrayLike
    ) -> None:
        T, jobs = checks.rate(duration, "duration"), checks.rate(jobs, "jobs")
        _, (busy_times, completions) = labels.aligned(
            None, busy_times=busy_times, completions=completions
        )
        B = checks.vector(busy_times, "busy_times")
        C = checks.vector(completions, "completions", size=len(B))
        if B.max() > T * (1 + 1e-12):
            raise ModelError(
                f"busy_times[{B.argmax()}] is {B.max():g}, longer than the duration {T:g}: "
                "use one unit of time, and list each server as a device of its own"
            )
        if (stuck := np.flatnonzero((B > 0) & (C == 0))).size:
            raise ModelError(f"Device {stuck[0]} was busy but completed nothing: watch for longer")
        self._set(
            system_throughput=jobs / T,
            throughput=C / T,
            utilization=B / T,
            service_times=B / np.where(C > 0, C, 1),
            visits=C / jobs,
            demands=B / jobs,
        )

    def response(self, users: float, think_time: float = 0) -> float:
        """The interactive response-time law, R = N / X - Z. With Z = 0 it is Little's law."""
        cycle = checks.rate(users, "users") / self.system_throughput
        if checks.rate(think_time, "think_time", zero=True) > cycle:
            raise ModelError(
                f"think_time is {think_time:g}, but {users:g} users at this throughput have only "
                f"{cycle:g} for a whole cycle: one of the measurements is wrong"
            )
        return cycle - think_time

    def _table(self) -> Table:
        shown = ("utilization", "throughput", "service_times", "visits", "demands")
        header = ["", *(f"device {i}" for i in range(len(self.demands)))]
        title = f"System throughput {self.system_throughput:.6g}"
        return Table([[name, *getattr(self, name)] for name in shown], header, title=title)


class Bounds(Frozen):
    """Asymptotic bounds for users who think for Z and then need `demands[i]` of single server i.

    With D the sum of the demands, N / (N D + Z) <= X(N) <= min(N / (D + Z), 1 / D_max).

    >>> bounds = Bounds([0.25, 0.5], think_time=9.25)
    >>> bounds.bottleneck, bounds.knee, bounds.response(30)
    (1, 20.0, (5.75, 22.5))
    """

    demands: Array
    think_time: float
    bottleneck: int
    """The index of the largest demand."""
    max_throughput: float
    """1 / D_max."""
    knee: float
    """The number of users at which the two upper bounds on throughput cross, (D + Z) / D_max."""

    def __init__(self, demands: ArrayLike, think_time: float = 0) -> None:
        D, Z = checks.vector(demands, "demands"), checks.rate(think_time, "think_time", zero=True)
        largest = checks.rate(D.max(), "The largest demand")
        self._set(
            demands=D,
            think_time=Z,
            bottleneck=int(D.argmax()),
            max_throughput=1 / largest,
            knee=(float(D.sum()) + Z) / largest,
        )

    def response(self, users: ArrayLike) -> tuple[Any, Any]:
        """The least and the greatest mean response: max(D, N D_max - Z) and N D."""
        N, D = checks.array(users, "users"), self.demands
        if N.min(initial=1) < 1:
            raise ModelError(f"users is {N.min():g}, but must be at least 1")
        return plain(np.maximum(D.sum(), N * D.max() - self.think_time)), plain(N * D.sum())

    def throughput(self, users: ArrayLike) -> tuple[Any, Any]:
        """The least and the greatest throughput, by X = N / (R + Z)."""
        fastest, slowest = self.response(users)
        N, Z = np.asarray(users, dtype=float), self.think_time
        return plain(N / (slowest + Z)), plain(N / (fastest + Z))

    def _table(self) -> Table:
        shown = ("demands", "think_time", "bottleneck", "max_throughput", "knee")
        return Table([[name, getattr(self, name)] for name in shown], title="Asymptotic bounds")
