"""The distribution of the number at one station of a BCMP network, for PCUSTNB after SOLVE.

The product form gives that of the closed customers there. Given m of them, there are k open
ones with probability C(m + k, k) a^k / B(m + k) / w(m), as in `log_weights`. Each customer of a
chain belongs to a class independently, in proportion to the class's part of the chain's load.
"""

import functools
import math

import numpy as np

from course._core.checks import Array
from course.qnap.errors import Fault
from course.queues import BCMPNetwork
from course.queues._internal.mixed_weights import log_weights
from course.queues.convolution import _with_station

_MOST_TERMS = 5_000_000


class ExactMarginal:
    def __init__(self, network: BCMPNetwork, station: int) -> None:
        from scipy.special import gammaln, softmax, xlogy

        rates = network.service_rates
        loads = network.throughput / np.where(rates > 0, rates, 1)
        sizes, shares = network._closed_chains
        chains = shares > 0
        self._loads, self._servers = loads[:, station], network.servers[station]
        self._in_chain = chains[:, :, station]
        demands, open_loads = (
            (chains * loads).sum(axis=1).T,
            (loads * ~chains.any(axis=0)).sum(axis=0),
        )
        self._a = open_loads[station]
        log_w = [log_weights(a, c, sum(sizes))[0] for a, c in zip(open_loads, network.servers)]
        # Where nobody waits, `log_weights` leaves out a factor e^a that is common to every m.
        self._log_w = log_w[station] + (self._a if log_w[station][0] == 0 else 0)

        self._n = n = np.indices([size + 1 for size in sizes])
        rest = np.where(n.sum(axis=0) == 0, 0.0, -math.inf)
        with np.errstate(divide="ignore"):
            for other in set(range(len(demands))) - {station} if sizes else ():
                rest = _with_station(rest, np.log(demands[other]), log_w[other])
        self._m = m = np.asarray(n.sum(axis=0), dtype=np.int64)
        own = sum(xlogy(k, demand) - gammaln(k + 1) for k, demand in zip(n, demands[station]))
        self._joint = np.asarray(softmax(own + self._log_w[m] + gammaln(m + 1) + np.flip(rest)))
        self._closed = np.bincount(m.ravel(), self._joint.ravel())

    def chance(self, count: int, klass: int | None = None) -> float:
        """That `count` customers are present: of any class, or of this one."""
        if count > 10**12:
            return 0.0
        if klass is None:
            m = np.arange(min(count + 1, len(self._closed)), dtype=np.int64)
            return float(self._closed[m] @ self._open_given(m, count - m))
        for n, members in zip(self._n, self._in_chain):
            if members[klass]:
                share = self._loads[klass] / self._loads[members].sum()
                return float((self._joint * _binomial(count, n, share)).sum())
        share = min(self._loads[klass] / self._a, 1)
        return float(self._open @ _binomial(count, np.arange(len(self._open)), share))

    def _open_given(self, m: np.ndarray, k: np.ndarray) -> Array:
        from scipy.special import gammaln, xlogy

        busy = np.minimum(m + k, self._servers)
        log_speeds = gammaln(busy + 1) + xlogy(m + k - busy, np.maximum(busy, 1))
        ways = gammaln(m + k + 1) - gammaln(m + 1) - gammaln(k + 1)
        return np.exp(ways + xlogy(k, self._a) - log_speeds - self._log_w[m])

    @functools.cached_property
    def _open(self) -> Array:
        """The distribution of the number of open customers, as far as it has any weight."""
        m, terms = np.arange(len(self._closed))[:, None], 64
        while terms * len(m) <= _MOST_TERMS:
            law = self._closed @ self._open_given(m, np.arange(terms))
            if law.sum() > 0.5 and law[-1] * terms < 1e-14:
                return law
            terms *= 2
        raise Fault("this station is too near saturation for the distribution of one class")


def _binomial(k: int, n: np.ndarray, p: float) -> Array:
    from scipy import stats

    return stats.binom.pmf(k, n, p)
