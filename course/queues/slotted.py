"""A queue in discrete time, in which packets arrive and are sent in batches."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from course._core import checks, labels
from course._core.checks import Array
from course._core.durations import as_distribution
from course._core.errors import ModelError
from course._core.laws import DiscreteLaw, FiniteLaw
from course.queues._internal.batch_service import finite_buffer, unlimited_buffer
from course.queues._internal.measures import Measures, require_stable
from course.queues._internal.number_laws import RecursiveLaw, cut_weights
from course.queues.markovian import limit

MAX_CAPACITY = 100_000
MAX_BATCH = 10_000


class SlottedQueue(Measures):
    """The chain X' = max(X - V, 0) + Y, cut off at `capacity` if there is one. Times are in slots.

    In each slot up to V packets are first sent. If `success` is a number, V is 1 with that
    probability and otherwise 0; if it is a list, V is k with probability `success[k]`. Then Y
    packets arrive, k of them with probability `arrivals[k]`. A discrete distribution will do for
    either list. Packets that do not fit are lost. `number` is the distribution of X, between slots.

    A packet waits until it is among the first c, where c is the largest value of V. The utilization
    is the throughput over E V. With no capacity and V at most 1,
    L = (E Y (1 - 2 E Y) + E Y²) / (2 (E V - E Y)).

    >>> round(SlottedQueue([0.5, 0, 0, 0.5], success=[0, 0, 1]).utilization, 9)
    0.75
    >>> round(SlottedQueue([0.7, 0.3], success=0.5).mean_in_system, 9)
    1.05
    """

    arrivals: Array
    service: Array
    """P(V = 0), P(V = 1), ..."""
    success: float
    """P(V > 0)."""
    capacity: int | None
    number: DiscreteLaw

    def __init__(self, arrivals: Any, success: Any, capacity: int | None = None) -> None:
        y, v = _batch_sizes(arrivals, "arrivals"), _sent_in_a_slot(success)
        p = checks.rate(min(v[1:].sum(), 1.0), "success")
        self._set(arrivals=y, service=v, success=p, capacity=limit(capacity, "capacity"))
        if self.capacity is None:
            require_stable(_mean(y) / _mean(v), "raise success, send less or give a capacity")
        else:
            checks.whole(self.capacity, "capacity", most=MAX_CAPACITY)
        if len(v) > 2:
            self._solve_several_at_a_time()
        else:
            self._solve_one_at_a_time()

    def _solve_several_at_a_time(self) -> None:
        y, v, K = self.arrivals, self.service, self.capacity
        pi, left = unlimited_buffer(y, v) if K is None else finite_buffer(y, v, K)
        x, c = np.arange(len(pi)), len(v) - 1
        sent = np.append(0.0, np.cumsum(_more_than(v)))[np.minimum(x, c)]  # E min(x, V)
        throughput, behind = float(pi @ sent), np.maximum(x - c, 0)
        self._set(number=FiniteLaw(pi))
        self._measure(
            throughput=throughput,
            service=pi @ np.minimum(x, c) / throughput if throughput else 1 / self.success,
            wait=pi @ behind / (throughput or 1),
            servers=c,
            p_wait=(pi - left) @ behind / (throughput or 1),
            p_block=0 if K is None else _overflow(left, y) / (_mean(y) or 1),
        )
        self._set(utilization=min(throughput / _mean(v), 1.0))

    def _solve_one_at_a_time(self) -> None:
        y, p, K = self.arrivals, self.success, self.capacity
        more_than = _more_than(y)
        offered = more_than.sum()
        if K is None:
            throughput, lost, waiting = offered, 0.0, self._mean_waiting()
            self._set(number=RecursiveLaw(self._unlimited, waiting + offered / p, self._variance))
            # Delayed packets are behind another of their batch, or behind an older one.
            stays = max(offered / p - (1 - offered / p) * more_than[0] / y[0], 0)
            delayed = more_than[1:].sum() + stays * more_than[0]
        else:
            pi = self._weights(K + 1)
            pi /= pi.sum()
            self._set(number=FiniteLaw(pi))
            throughput, waiting = p * pi[1:].sum(), float(np.arange(K) @ pi[1:])
            left = np.append(pi[0], (1 - p) * pi[1:]) + np.append(p * pi[1:], 0.0)
            lost = _overflow(left, y)
            delayed = throughput - left[0] * more_than[0]
        self._measure(
            throughput=throughput,
            service=1 / p,
            wait=waiting / (throughput or 1),
            servers=1,
            p_wait=delayed / (throughput or 1),
            p_block=lost / (offered or 1),
        )

    def _factorial_moments(self) -> tuple[float, float, float]:
        """E Y, E Y (Y - 1) and E Y (Y - 1) (Y - 2)."""
        k, y = np.arange(len(self.arrivals), dtype=float), self.arrivals
        return float(k @ y), float(k * (k - 1) @ y), float(k * (k - 1) * (k - 2) @ y)

    def _mean_waiting(self) -> float:
        """L - rho, rearranged so that nothing cancels at light load."""
        (a, pairs, _), p = self._factorial_moments(), self.success
        return (pairs / 2 + a * a * (1 - p) / p) / (p - a)

    def _variance(self) -> float:
        """From the generating function, that of Y times that of max(X - V, 0)."""
        (a, pairs, triples), p = self._factorial_moments(), self.success
        left = (pairs / 2 + a * (1 - p)) / (p - a)
        bend = (triples / 3 + pairs * (1 - p)) / (p - a)
        return (pairs + a - a * a) + (left * left + left + bend)

    def _weights(self, size: int) -> Array:
        y, p = self.arrivals, self.success
        if y[0] == 0:  # the buffer never falls: it fills, unless one comes and one goes each slot
            return 1.0 * (np.arange(size) == (1 if y[1] == p == 1 else size - 1))
        more_than = _more_than(y)
        from_busy = (1 - p) * more_than[:-1] + p * more_than[1:]
        return cut_weights(more_than, from_busy, p * y[0], size)

    def _unlimited(self, size: int) -> Array:
        return (1 - self.utilization) * self._weights(size)

    def _title(self) -> str:
        room = "" if self.capacity is None else f", capacity {self.capacity:,}"
        sent = (
            f"p = {self.success:g}"
            if len(self.service) == 2
            else f"E V = {_mean(self.service):.6g}"
        )
        return f"Slotted queue: E Y = {_mean(self.arrivals):.6g}, {sent}{room}"


def _mean(probabilities: Array) -> float:
    return float(np.arange(len(probabilities)) @ probabilities)


def _more_than(probabilities: Array) -> Array:
    """P(Y > k) for each k."""
    return np.append(np.cumsum(probabilities[::-1])[::-1][1:], 0.0)


def _overflow(left: Array, y: Array) -> float:
    """Mean packets lost in a slot, from the distribution of the number left after sending."""
    beyond = np.cumsum(_more_than(y)[::-1])[::-1]  # E max(Y - room, 0)
    return float(left[::-1][: len(beyond)] @ beyond[: len(left)])


def _sent_in_a_slot(success: Any) -> Array:
    if hasattr(success, "pmf") or isinstance(success, Mapping) or np.ndim(success):
        v = _batch_sizes(success, "success")
        return v[: np.flatnonzero(v)[-1] + 1]
    p = checks.probability(success, "success")
    return np.array([1 - p, p])


def _batch_sizes(given: Any, name: str) -> Array:
    """The probabilities of 0, 1, 2, ..., from a list, {size: probability} or a distribution."""
    if hasattr(given, "pmf"):
        y = as_distribution(given, name).pmf(np.arange(MAX_BATCH + 1))
        if abs(y.sum() - 1) > 1e-11:
            raise ModelError(
                f"{name} must be a distribution on the whole numbers up to {MAX_BATCH:,}"
            )
        given = np.trim_zeros(np.where(y > 1e-30, y, 0), "b")
    elif isinstance(given, Mapping) or labels.is_series(given) and given.index.dtype.kind in "iuf":
        pairs = dict(given.items())
        sizes = [checks.whole(k, f"A size in {name}", most=MAX_BATCH) for k in pairs]
        given = np.bincount(sizes, checks.vector(pairs.values(), name))
    elif isinstance(given, float):
        raise ModelError(
            f"{name} is {given:g}, but must list P(Y = 0), P(Y = 1), ...: "
            "for one packet with probability a, write [1 - a, a]"
        )
    y = checks.distribution(given, name)
    checks.whole(len(y) - 1, "The largest batch", most=MAX_BATCH)
    return y / y.sum()
