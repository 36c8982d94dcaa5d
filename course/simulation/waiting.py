"""Waits in order of arrival, which need no calendar: each follows from those before it."""

import math
from heapq import heapreplace

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course.queues.markovian import count_or_inf


def waiting_times(arrival_times: ArrayLike, service_times: ArrayLike, servers: float = 1) -> Array:
    """Each customer's wait at a queue that starts empty and serves in order of arrival.

    With one server this is Lindley's recursion, W[n + 1] = max(W[n] + S[n] - A[n], 0), where
    A[n] is the inter-arrival time.
    `service_times` may be one number for everyone.

    >>> waiting_times([0, 1, 2, 9], [3, 3, 1, 1])
    array([0., 2., 4., 0.])
    """
    arrivals = checks.array(arrival_times, "arrival_times")
    services = checks.nonnegative(checks.array(service_times, "service_times"), "service_times")
    if arrivals.ndim != 1 or services.shape not in ((), arrivals.shape):
        raise ModelError(
            f"arrival_times has shape {arrivals.shape} and service_times {services.shape}, "
            "but they must be flat lists of one length"
        )
    if (early := np.flatnonzero(np.diff(arrivals) < 0)).size:
        raise ModelError(
            f"arrival_times[{early[0] + 1}] is earlier than the one before it: "
            "sort the times, or if these are inter-arrival times give their np.cumsum"
        )
    services, servers = np.broadcast_to(services, arrivals.shape), count_or_inf(servers, "servers")
    if servers >= len(arrivals):
        return np.zeros(len(arrivals))
    free = [-math.inf] * int(servers)
    return (lindley if servers == 1 else first_free)(arrivals, services, free)


def lindley(arrivals: Array, services: Array, free: list[float]) -> Array:
    """The waits at one server, which is next free at `free[0]`. That time is brought up to date.

    The recursion unrolled: the wait is the height of a random walk above its lowest point so far.
    """
    walk = np.empty(len(arrivals))
    walk[0] = max(free[0] - arrivals[0], 0)
    walk[1:] = services[:-1] - (arrivals[1:] - arrivals[:-1])
    np.cumsum(walk, out=walk)
    waits = walk - np.minimum(np.minimum.accumulate(walk), 0)
    free[0] = float(arrivals[-1] + waits[-1] + services[-1])
    return waits


def first_free(arrivals: Array, services: Array, free: list[float]) -> Array:
    """The waits where each takes the server that is free first: the top of the heap `free`."""
    available = [
        heapreplace(free, (time if time > free[0] else free[0]) + service)
        for time, service in zip(arrivals.tolist(), services.tolist())
    ]
    return np.maximum(np.fromiter(available, float, len(available)) - arrivals, 0)
