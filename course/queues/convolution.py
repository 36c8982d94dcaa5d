"""Buzen's convolution, for any number of closed chains of customers and any station speeds.

A station that holds n_r customers of chain r, m in all, contributes the factor

    f(n) = w(m) m! / prod(n_r!) prod(D_r ** n_r)

to the product form, where D_r is the chain's demand there, and w(m) is 1 over the product of the
station's speeds with 1..m customers. G(N) is the sum of the product over all placements of the
population N. Everything is held as a logarithm, so nothing overflows, and nothing is subtracted.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from course._core.checks import Array
from course._core.errors import ModelError

MAX_WORK = 100_000_000
"""The limit on customers × chains × population vectors: 10,000 customers of one chain."""


class Marginals(NamedTuple):
    """What the product form says of one station."""

    law: Array
    """The distribution of the number of closed customers there."""
    means: Array
    """The mean number of each chain."""
    seen: Array
    """Row r is that distribution as an arriving customer of chain r finds it."""


def convolve(
    populations: Sequence[int], demands: Array, log_weights: Array
) -> tuple[Array, list[Marginals]]:
    """Each chain's throughput, G(N - 1_r) / G(N), and each station's marginals.

    `demands[i, r]` is D_r at station i, and `log_weights[i, m]` is its log w(m).

    >>> convolve([2], np.ones((2, 1)), np.zeros((2, 3)))[0].round(4)
    array([0.6667])
    """
    shape = tuple(n + 1 for n in populations)
    with np.errstate(divide="ignore"):
        log_demands = np.log(demands)
    empty = np.full(shape, -math.inf)
    empty.flat[0] = 0.0

    def add(G: Array, stations: range) -> Array:
        for i in stations:
            G = _with_station(G, log_demands[i], log_weights[i])
        return G

    def complements(G: Array, stations: range) -> Iterator[Array]:
        """G for the network without each station in turn, by halving the list."""
        if len(stations) == 1:
            yield G
            return
        left, right = stations[: len(stations) // 2], stations[len(stations) // 2 :]
        yield from complements(add(G, right), left)
        yield from complements(add(G, left), right)

    n = np.indices(shape)
    total = n.sum(axis=0)
    log_factorials = np.array([math.lgamma(k + 1) for k in range(sum(populations) + 1)])
    orders = log_factorials[total] - log_factorials[n].sum(axis=0)
    stations = []
    for i, rest in enumerate(complements(empty, range(len(demands)))):
        powers = sum(k * np.where(k > 0, log_D, 0.0) for k, log_D in zip(n, log_demands[i]))
        own, others = log_weights[i][total] + orders + powers, np.flip(rest)
        log_G, joint = _log_sum_and_fractions(own + others)
        fewer, seen = [], []
        for r in range(len(shape)):
            low, high = _shift(r)
            log_G_fewer, arriving = _log_sum_and_fractions(own[low] + others[high])
            fewer.append(log_G_fewer)
            seen.append(np.bincount(total[low].ravel(), arriving.ravel(), len(log_factorials)))
        means = (n * joint).reshape(len(shape), joint.size).sum(axis=1)
        law = np.bincount(np.ravel(total), np.ravel(joint)).astype(float)
        stations.append(Marginals(law, means, np.array(seen)))
    return np.exp(np.array(fewer) - log_G), stations


def require_small(populations: Sequence[int]) -> None:
    """Refuse populations whose convolution would take minutes."""
    vectors = math.prod(n + 1 for n in populations)
    if sum(populations) * len(populations) * (vectors - 1) > MAX_WORK:
        raise ModelError(
            f"The population {list(populations)} is too large to solve exactly: the limit is "
            "10,000 customers of one class, about 290 each of two, or 56 each of three"
        )


def _with_station(G: Array, log_demands: Array, log_weights: Array) -> Array:
    """The sum over m of w(m) T^m G, where T places one more customer at the new station."""
    total, placed = G + log_weights[0], G
    for log_weight in log_weights[1:]:
        moved = np.full(G.shape, -math.inf)
        for r, log_demand in enumerate(log_demands):
            low, high = _shift(r)
            step = placed[low] + log_demand
            moved[high] = np.logaddexp(moved[high], step) if r else step
        placed = moved
        total = np.logaddexp(total, placed + log_weight)
    return total


def _shift(axis: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
    """Indices of the population vectors n and n + 1_axis."""
    before = (slice(None),) * axis
    return (*before, slice(None, -1)), (*before, slice(1, None))


def _log_sum_and_fractions(logs: Array) -> tuple[float, Array]:
    """The logarithm of the sum, and each term's fraction of it."""
    terms = np.exp(logs - logs.max())
    return float(logs.max() + np.log(terms.sum())), terms / terms.sum()
