"""Streams of times: services, patience and inter-arrival times, drawn a block at a time."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, repeat
from typing import Any, TypeAlias

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.durations import as_duration, scv
from course._core.errors import ModelError
from course._core.laws import Constant
from course.arrivals import MAP, PoissonProcess, RenewalProcess, VaryingPoissonProcess
from course.simulation._engine import rare_events

Rng: TypeAlias = "np.random.Generator"
BLOCK = 2**15
MAX_THINNED = 10**7
"""A varying rate counts as 0 for ever after this many candidates in a row are rejected."""


@dataclass(frozen=True, eq=False)
class Times:
    """A sequence of times, in blocks, with their mean and variability c².

    `blocks(rng, until)` need not go on past the time `until`. Only arrivals ever end.
    """

    blocks: Callable[[Rng, float], Iterator[Array]]
    mean: float
    scv: float = 1.0
    kind: str = "endless"
    """Or "measured", "varying" or "batches": such arrivals are clock times, not differences."""
    count: float = math.inf
    discrete: bool = False
    """Whether values recur, so that different sums of them can be equal but for rounding."""
    distribution: Any = None
    bursts: Array = field(default_factory=lambda: np.zeros((2, 0)))
    """Of arrivals: how many bursts of each kind there are for each customer, and their sizes."""

    @cached_property
    def sizes(self) -> Array:
        """The probabilities of times of each size, and those sizes in multiples of the mean."""
        if self.distribution is None:
            return rare_events.EXPONENTIAL
        return rare_events.sizes_of(self.distribution, self.mean)

    def each(self, rng: Rng) -> Iterator[float]:
        """The durations one by one."""
        return one_by_one(self.blocks(rng, math.inf))

    def clock_times(self, rng: Rng, until: float) -> Iterator[Array]:
        """Blocks of arrival times."""
        now = 0.0
        for block in self.blocks(rng, until):
            times = block
            if self.kind == "endless":
                times = block.copy()
                times[0] += now
                np.cumsum(times, out=times)
                if self.discrete:  # equal steps are rounded alike, so their errors would add up
                    times += np.cumsum(block - np.diff(times, prepend=now))
            if len(times):
                now = times[-1]
                yield times


def one_by_one(blocks: Iterator[Array]) -> Iterator[Any]:
    return chain.from_iterable(block.data for block in blocks)


def merged(streams: dict[int, Iterator[Array]], stretch: float) -> Iterator[tuple[Array, Array]]:
    """Blocks of the arrivals of several nodes together: their times, and their nodes.

    At one instant, the stream that is named first comes first.
    """
    nodes, waiting = np.array(list(streams)), dict.fromkeys(streams, np.zeros(0))
    while True:
        for node, times in waiting.items():
            if not len(times):
                waiting[node] = next(streams[node], np.array([math.inf]))
        last = min((times[-1] for times in waiting.values()), default=math.inf) * stretch
        if last == math.inf:
            return
        counts = [times.searchsorted(last, "right") for times in waiting.values()]
        block = np.concatenate([times[:n] for times, n in zip(waiting.values(), counts)])
        waiting = {node: times[n:] for (node, times), n in zip(waiting.items(), counts)}
        order = block.argsort(kind="stable")
        times = block[order]
        is_new = np.append(True, times[1:] > times[:-1] * stretch)
        if not is_new.all():
            order = order[np.lexsort((order, np.cumsum(is_new)))]
        yield times, np.repeat(nodes, counts)[order]


def _sizes() -> Iterator[int]:
    return chain([2**10, 2**12, 2**13], repeat(BLOCK))


def uniforms(rng: Rng) -> Iterator[float]:
    """Endless numbers between 0 and 1."""
    return one_by_one(rng.random(n) for n in chain([2**8], repeat(2**11)))


def independent(draw: Callable[[Rng, int], Array], mean: float, scv: float = 1.0) -> Times:
    """Times that `draw(rng, n)` gives n at a time."""
    return Times(lambda rng, _: (draw(rng, n) for n in _sizes()), mean, scv)


def exponential(rate: float) -> Times:
    """Exponential times; a rate of 0 marks a node where no one is served."""
    mean = 1 / rate if rate else 0.0
    return independent(lambda rng, n: rng.exponential(mean, n), mean)


def times_of(distribution: Any, name: str) -> Times:
    """Independent times from a distribution."""
    distribution = as_duration(distribution, name)

    def draw(rng: Rng, n: int) -> Array:
        return np.asarray(distribution.rvs(size=n, random_state=rng), dtype=float)

    discrete = hasattr(distribution, "pmf") or not hasattr(distribution, "pdf")
    times = independent(draw, float(distribution.mean()), scv(distribution))
    return replace(times, discrete=discrete, distribution=distribution)


def durations_of(value: Any, name: str) -> Times:
    """From a rate, a distribution, or measured times, which are used in order."""
    if isinstance(value, Times):
        return value
    if _is_list(value):
        measured = checks.vector(value, name)

        def blocks(rng: Rng, until: float) -> Iterator[Array]:
            yield measured
            raise ModelError(
                f"All {len(measured):,} measured times of {name} are used up: give more, "
                "simulate fewer customers, or draw from them at random with Empirical(times)"
            )

        mean = float(measured.mean())
        return Times(blocks, mean, _scv(measured), "measured", len(measured), discrete=True)
    if hasattr(value, "cdf"):
        return times_of(value, name)
    if isinstance(value, str) or not hasattr(value, "__float__"):
        raise ModelError(
            f"{name} is {value!r:.60}, but must be a rate, a distribution or a list of times"
        )
    return exponential(checks.rate(value, name))


def arrivals_of(value: Any, name: str) -> Times:
    """From a rate, an arrival process, a distribution of inter-arrival times, or measured times."""
    match value:
        case PoissonProcess():
            return exponential(value.rate)
        case RenewalProcess():
            return times_of(value.law, name)
        case MAP():
            return _markovian(value)
        case VaryingPoissonProcess():
            return _thinned(value)
    return _measured(value, name) if _is_list(value) else durations_of(value, name)


def in_batches(arrivals: Times, size: Any) -> Times:
    """Each arrival brings a whole number of customers, fixed or drawn from a distribution."""
    if hasattr(size, "cdf"):
        sizes = times_of(size, "size")
    else:
        sizes = times_of(Constant(checks.whole(size, "size", least=1, most=100_000)), "size")

    def blocks(rng: Rng, until: float) -> Iterator[Array]:
        draws = sizes.each(rng.spawn(1)[0])
        for times in arrivals.clock_times(rng, until):
            for part in np.array_split(times, math.ceil(len(times) * sizes.mean / BLOCK)):
                counts = np.fromiter(draws, float, len(part))
                if (odd := (counts % 1 != 0) | (counts > 10**6)).any():
                    raise ModelError(
                        f"A batch has size {counts[odd][0]:g}, but it must be a whole number up to "
                        "1,000,000: give a discrete distribution, such as scipy.stats.geom(0.5)"
                    )
                yield np.repeat(part, counts.astype(int))

    mean, variability = arrivals.mean / sizes.mean, sizes.mean * (arrivals.scv + sizes.scv)
    kind = "batches" if arrivals.kind == "endless" else "varying"
    bursts = np.hstack([sizes.sizes, arrivals.bursts]) * [[1 / sizes.mean], [sizes.mean]]
    return Times(blocks, mean, variability, kind, discrete=True, bursts=bursts)


def _is_list(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | dict) and np.ndim(value) > 0


def _scv(values: Array) -> float:
    return float(values.var() / values.mean() ** 2) if values.any() else 0.0


def _measured(value: Any, name: str) -> Times:
    times = checks.vector(value, name)
    between = np.diff(times, prepend=0)
    if (early := np.flatnonzero(between < 0)).size:
        raise ModelError(
            f"{name}[{early[0]}] is earlier than the one before it: sort the times, or if these "
            "are inter-arrival times give their np.cumsum"
        )
    if times[0] > 1e6 and times[0] > 10 * (times[-1] - times[0]):
        raise ModelError(
            f"{name} starts at {times[0]:.10g}, but the clock starts at 0: give times - times[0]"
        )
    parts = np.array_split(times, math.ceil(len(times) / BLOCK))
    mean = float(between.mean()) or 1.0
    return Times(lambda rng, _: iter(parts), mean, _scv(between), "measured", len(times), True)


def _markovian(process: MAP) -> Times:
    def blocks(rng: Rng, until: float) -> Iterator[Array]:
        last = 0.0
        for times, _, is_arrival in process._events(rng):
            if (arrivals := times[is_arrival]).size:
                yield np.diff(arrivals, prepend=last)
                last = arrivals[-1]

    variability = max(process.scv, process.dispersion())
    return Times(blocks, 1 / process.rate, variability, bursts=rare_events.bursts_of(process))


def _thinned(process: VaryingPoissonProcess) -> Times:
    def blocks(rng: Rng, until: float) -> Iterator[Array]:
        now, rejected = 0.0, 0
        while now <= until and (rejected < MAX_THINNED or until < math.inf):
            times = now + np.cumsum(rng.exponential(1 / process.peak, 1024))
            levels, now = process.peak * rng.random(1024), times[-1]
            times = times[times <= until]
            kept = times[levels[: len(times)] < process._rates(times)]
            rejected = 0 if len(kept) else rejected + 1024
            yield kept

    return Times(blocks, 1 / process.peak, kind="varying")
