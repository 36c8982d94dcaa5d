"""Fitting phase-type distributions and MAPs by expectation-maximization.

If the phases were seen, the most likely rate from i to j would be (jumps from i to j) / (time in
i). EM replaces both by their expected values given the data and the present guess, and repeats.
No step lowers the likelihood (Asmussen, Nerman and Olsson, 1996; Rydén, 1996).
"""

import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError, warn
from course.chains.transient import exponentials

MOST_PHASES = 12
MOST_GAPS = 200_000
MOST_STEPS = 1000
TOLERANCE = 1e-7
"""EM stops when a step adds less than this to the log-likelihood of an average observation."""
MOST_VALUES = 1000
"""With more distinct values than this, those within 2% of each other are replaced by their mean."""


Model = tuple[Array, ...]
Steps = Iterator[tuple[Model, float]]


class Sample(NamedTuple):
    """Distinct values, how often each occurs, and the index of each observation's value."""

    values: Array
    counts: Array
    order: np.ndarray


def phase_type_steps(times: ArrayLike, phases: int) -> Steps:
    """Each (start, T, exits) with its log-likelihood."""
    values = checks.vector(times, "sample")
    if not values.all() and len(set(np.sign(np.diff(values))) - {0}) == 1:
        # Sorting has put all the zeros together, as if they had come in one tick.
        values = np.random.default_rng(1).permutation(values)
    sample = _sample(values, "the times in the sample")
    return _from_best_guess(next_phase_type, _phase_type_guesses(sample, _phases(phases)), sample)


def map_steps(gaps: Array, phases: int) -> Steps:
    """Each (D0, D1) with its log-likelihood."""
    checks.whole(len(gaps), "The number of inter-arrival times to fit", least=2, most=MOST_GAPS)
    sample = _sample(gaps, "the inter-arrival times")
    return _from_best_guess(next_map, _map_guesses(sample, _phases(phases)), sample)


def next_phase_type(model: Model, sample: Sample) -> tuple[Model, float]:
    """One step of EM: the next guess, and the log-likelihood of this one."""
    start, T, exits = model
    # E step: the expected time in each phase, and jumps, starts and ends, given the sample.
    shifted, shift = _shifted(T)
    E = exponentials(shifted * sample.values[:, None, None])
    density = np.maximum(start @ E @ exits, 1e-300)
    weights = sample.counts / density
    time, jumps = _time_and_jumps(
        T, shifted, weights[:, None, None] * np.outer(exits, start), sample
    )
    starts, ends = start * (weights @ (E @ exits)), exits * (weights @ (start @ E))
    starts, jumps, ends = map(_without_negligible, (starts, jumps, ends))
    # M step: each rate is a count divided by a time.
    better = (starts / starts.sum(), _generator(jumps / time[:, None], ends / time), ends / time)
    return better, float(sample.counts @ (np.log(density) + shift * sample.values))


def next_map(model: Model, sample: Sample) -> tuple[Model, float]:
    """As above. The trace is closed into a ring: it must end in the phase in which it began.

    Then every phase is entered as often as it is left, and the fit has exactly the trace's rate.
    """
    D0, D1 = model
    shifted, shift = _shifted(D0)
    E = exponentials(shifted * sample.values[:, None, None])
    M = (E @ D1)[sample.order]
    one = np.eye(len(D0))[None]
    before = np.concatenate([one, _running_products(M)])
    after = np.concatenate([one, _running_products(M[:0:-1].transpose(0, 2, 1))])
    # All the rest of the ring, from the end of each interval to its beginning.
    rest = after[::-1].transpose(0, 2, 1) @ before[:-1]
    rest /= np.maximum(np.einsum("kij,kji->k", M, rest), 1e-300)[:, None, None]
    cells = rest.reshape(len(rest), -1).T
    rest = np.array([np.bincount(sample.order, cell) for cell in cells]).T.reshape(E.shape)

    time, jumps = _time_and_jumps(D0, shifted, D1 @ rest, sample)
    jumps = _without_negligible(jumps)
    arrivals = _without_negligible(D1 * (rest @ E).sum(axis=0).T) / time[:, None]
    scales = np.einsum("kij,kjl->k", before[:-1], M)
    likelihood = np.log(scales).sum() + np.log(before[-1].trace())
    better = (_generator(jumps / time[:, None], arrivals.sum(axis=1)), arrivals)
    return better, float(likelihood + shift * sample.counts @ sample.values)


def _time_and_jumps(T: Array, shifted: Array, links: Array, sample: Sample) -> tuple[Array, Array]:
    """Expected time in each phase, and jumps between phases, between arrivals.

    Both come from the integral of e^(T(x - u)) B e^(Tu) over u, which is the upper right block of
    the exponential of [[T, B], [0, T]] x.
    """
    m, size = len(T), np.maximum(links.max(axis=(1, 2), keepdims=True), 1e-300)
    blocks = np.zeros((len(links), 2 * m, 2 * m))
    blocks[:, :m, :m] = blocks[:, m:, m:] = shifted * sample.values[:, None, None]
    blocks[:, :m, m:] = links / size
    integrals = exponentials(blocks)[:, :m, m:] * size * sample.values[:, None, None]
    total = integrals.sum(axis=0)
    return np.maximum(total.diagonal(), 1e-300), T * total.T * (1 - np.eye(m))


def _without_negligible(counts: Array) -> Array:
    """A move that the data do not support shrinks without end; call it 0 once it cannot matter."""
    return np.where(counts < 1e-14 * counts.max(), 0.0, counts)


def _shifted(T: Array) -> tuple[Array, float]:
    """T - sI and s, with s the slowest decay, so that a very long time does not underflow."""
    shift = float(np.linalg.eigvals(T).real.max())
    return T - shift * np.eye(len(T)), shift


def _running_products(M: Array) -> Array:
    """M_0, M_0 M_1, M_0 M_1 M_2, ..., each scaled to sum to 1. Pairs are multiplied all at once."""
    products = M.copy()
    if len(M) > 1:
        pairs = M[:-1:2] @ M[1::2]
        products[1::2] = _running_products(pairs / np.einsum("kij->k", pairs)[:, None, None])
        products[2::2] = products[1:-1:2] @ M[2::2]
    return products / np.einsum("kij->k", products)[:, None, None]


def _from_best_guess(
    step: Callable[[Model, Sample], tuple[Model, float]], guesses: list[Model], sample: Sample
) -> Steps:
    """EM finds a local maximum, so give each first guess a trial and go on with the best."""

    def climb(model: Model) -> Steps:
        previous = -np.inf
        for _ in range(MOST_STEPS):
            better, likelihood = step(model, sample)
            yield model, likelihood
            if likelihood - previous < TOLERANCE * len(sample.order):
                return
            model, previous = better, likelihood

    climbs = [climb(guess) for guess in guesses]
    trials = [list(itertools.islice(steps, 25)) for steps in climbs]
    best = int(np.argmax([round(trial[-1][1], 6) for trial in trials]))
    return itertools.chain(trials[best], climbs[best])


def _phase_type_guesses(sample: Sample, m: int) -> list[Model]:
    """Stages in a row; phases side by side; a row that slows down; and a hump with a tail."""
    rates = _spread_rates(sample, m)
    even = np.full(m, m / np.average(sample.values, weights=sample.counts))
    guesses: list[Model] = []
    for speeds, onward, first in [(even, 0.95, 0.9), (rates, 0.05, 0.0), (2 * rates, 0.7, 0.8)]:
        moves = np.diag(onward * speeds[:-1], 1)
        exits = speeds - moves.sum(axis=1)
        start = first * np.eye(1, m)[0] + (1 - first) / m
        guesses.append((start, _generator(moves, exits), exits))
    if m > 2:
        median = np.median(sample.values[sample.order])
        speeds = np.append(np.full(m - 2, 2 * m / median), [1 / median, rates[-1]])
        moves = np.diag(np.append(0.99 * speeds[:-2], 0.2 * speeds[-2]), 1)
        exits = speeds - moves.sum(axis=1)
        guesses.append((np.eye(1, m)[0], _generator(moves, exits), exits))
    return guesses


def _map_guesses(sample: Sample, m: int) -> list[Model]:
    """Phases that last for many arrivals; phases that alternate; and stages in a row."""
    rates, others = _spread_rates(sample, m), (1 - np.eye(m)) / max(m - 1, 1)
    even = np.full(m, m / np.average(sample.values, weights=sample.counts))
    shapes = [
        (rates, 0.02 * others, np.eye(m) + 0.05 * others),
        (rates, 0.1 * others, 0.2 * np.eye(m) + others),
        (even, np.eye(m, k=1) + 0.02 * others, np.eye(m, k=1 - m) + 0.05),
    ]
    return [
        (_generator(r[:, None] * hidden, r * seen.sum(axis=1)), r[:, None] * seen)
        for r, hidden, seen in shapes
    ]


def _spread_rates(sample: Sample, m: int) -> Array:
    """One rate for the shortest m-th of the sample, one for the next, and so on."""
    ordered = np.repeat(sample.values, sample.counts.astype(np.intp) * m)
    return 1 / ordered.reshape(m, -1).mean(axis=1)


def _generator(moves: Array, exits: Array) -> Array:
    return moves - np.diag(moves.sum(axis=1) + exits)


def _phases(phases: Any) -> int:
    return checks.whole(phases, "phases", least=1, most=MOST_PHASES)


def _without_ties(intervals: Array, name: str) -> Array:
    """The intervals between events, after each is moved to a random place in its tick of the clock.

    An exact 0 would reward an infinitely fast phase. It comes from a clock too coarse to tell two
    events apart. For a Poisson process, this gives the events their true distribution back.
    """
    tick = intervals[intervals > 0].min()
    warn(
        f"{(intervals == 0).mean():.1%} of {name} are 0, as from a clock that ticks every "
        f"{tick:.3g}. The events were spread at random within their ticks, which keeps the mean. "
        "The fit says nothing about times shorter than a tick"
    )
    offsets = tick * np.random.default_rng(0).random(len(intervals) + 1)
    spread = np.diff(np.sort(np.append(0.0, np.cumsum(intervals)) + offsets))
    return spread * (intervals.sum() / spread.sum())


def _sample(times: Array, name: str) -> Sample:
    if not times.any():
        raise ModelError(f"All {name} are 0, so there is nothing to fit")
    times = times if times.all() else _without_ties(times, name)
    if times.max() > 1e12 * times.min():
        times = np.maximum(times, 1e-12 * times.max())
    values, order = np.unique(times, return_inverse=True)
    if len(values) > MOST_VALUES:
        order = np.unique(np.floor(np.log(times) / 0.02), return_inverse=True)[1]
    counts = np.bincount(order).astype(float)
    return Sample(np.bincount(order, times) / counts, counts, order)
