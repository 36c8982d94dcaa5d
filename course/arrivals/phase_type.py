"""Phase-type distributions in continuous time."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course._core.laws import ContinuousLaw, Size, plain
from course.arrivals import closure, fitting
from course.arrivals._internal import phases
from course.arrivals.closure import Parts
from course.chains.elimination import accumulate
from course.chains.transient import Uniformization


class PhaseType(Summary, ContinuousLaw):
    """The time until a chain leaves its phases: P(X > t) = α e^(Tt) 1.

    `start` is α, the distribution of the first phase. `generator` is T, the rates among the phases;
    what a row lacks of summing to 0 is the rate at which the time ends there. `a + b` is the
    distribution of the sum of two independent times.

    >>> two_stages = PhaseType([1, 0], [[-2, 2], [0, -2]])
    >>> two_stages.mean(), two_stages.var()
    (1.0, 0.5)
    """

    def __init__(self, start: ArrayLike, generator: ArrayLike) -> None:
        _, (generator, start) = labels.aligned(None, generator=generator, start=start)
        T = checks.square(generator, "generator")
        self._moves = phases.moves_of(T, "generator")
        exits = phases.exits_of(T, 0, "generator")
        phases.check_way_out(self._moves, exits, "generator")
        self._parts = Parts(checks.distribution(start, "start", size=len(T)), T, exits)

    @staticmethod
    def _of(parts: Parts) -> "PhaseType":
        """From parts that are known to be valid, and in which P(X = 0) may be positive."""
        law = object.__new__(PhaseType)
        law._parts, law._moves = parts, phases.moves_of(parts.matrix, "generator")
        return law

    @property
    def start(self) -> Array:
        """α, the distribution of the first phase."""
        return checks.array(self._parts.start, "start")

    @property
    def generator(self) -> Array:
        """T, the rates among the phases."""
        return checks.array(self._parts.matrix, "generator")

    @property
    def exits(self) -> Array:
        """-T 1, the rate at which the time ends in each phase."""
        return checks.array(self._parts.exits, "exits")

    @property
    def scv(self) -> float:
        """The squared coefficient of variation, variance / mean²."""
        return self.var() / self.mean() ** 2

    @staticmethod
    def erlang(stages: int, rate: float) -> "PhaseType":
        """`stages` exponential times in a row, each of the given rate.

        >>> PhaseType.erlang(4, 2.0).scv
        0.25
        """
        stages = checks.whole(stages, "stages", least=1, most=phases.MAX_PHASES)
        return PhaseType.coxian([checks.rate(rate, "rate")] * stages, [1.0] * (stages - 1))

    @staticmethod
    def hyperexponential(weights: ArrayLike, rates: ArrayLike) -> "PhaseType":
        """An exponential time of rate `rates[i]`, with probability `weights[i]`.

        >>> PhaseType.hyperexponential([0.5, 0.5], [1, 0.25]).mean()
        2.5
        """
        _, (weights, rates) = labels.aligned(None, weights=weights, rates=rates)
        rates = _positive(rates)
        return PhaseType(checks.distribution(weights, "weights", size=len(rates)), -np.diag(rates))

    @staticmethod
    def coxian(rates: ArrayLike, onward: ArrayLike) -> "PhaseType":
        """Stages in a row; after stage i the time goes on with probability `onward[i]`, or ends.

        >>> PhaseType.coxian([1, 0.25], [0.5]).mean()
        3.0
        """
        rates, chances = _positive(rates), checks.array(onward, "onward")
        if chances.shape != (len(rates) - 1,):
            raise ModelError(f"{len(rates)} stages need {len(rates) - 1} probabilities in onward")
        chances = np.array([checks.probability(p, f"onward[{i}]") for i, p in enumerate(chances)])
        return PhaseType(
            np.eye(1, len(rates))[0], np.diag(rates[:-1] * chances, 1) - np.diag(rates)
        )

    @staticmethod
    def from_moments(mean: float, scv: float) -> "PhaseType":
        """The usual distribution with this mean and this squared coefficient of variation.

        Above 1, two exponentials that each carry half the mean. Otherwise k - 1 or k equal stages,
        with k = ceil(1 / scv), the fewest phases that can be so regular.

        >>> law = PhaseType.from_moments(mean=3, scv=0.4)
        >>> len(law.start), round(law.mean(), 9), round(law.scv, 9)
        (3, 3.0, 0.4)
        """
        mean, scv = checks.rate(mean, "mean"), checks.rate(scv, "scv")
        if scv > 1:
            rare = 1 / (scv + 1) / (1 + math.sqrt((scv - 1) / (scv + 1)))
            weights = np.array([1 - rare, rare])
            return PhaseType.hyperexponential(weights, 2 * weights / mean)
        if scv * phases.MAX_PHASES < 1:
            raise ModelError(
                f"scv is {scv:g}, which takes more than {phases.MAX_PHASES:,} phases: "
                "use Constant for so regular a time"
            )
        k = math.ceil(1 / scv - 1e-12)
        short = (k * scv - math.sqrt(max(k * (1 + scv) - k * k * scv, 0))) / (1 + scv)
        short = min(max(short, 0), 1) if k > 1 else 0
        return PhaseType.coxian([(k - short) / mean] * k, ([1.0] * k + [1 - short])[2:])

    @staticmethod
    def fit(sample: ArrayLike, phases: int = 2) -> "PhaseType":
        """A distribution of (locally) greatest likelihood for a sample of times, found by EM.

        Each step sets the rate from i to j to (expected jumps from i to j) / (expected time in i).
        The step is `course.arrivals.fitting.next_phase_type`.

        >>> round(PhaseType.fit([1.0, 2.0, 6.0], phases=1).mean(), 9)
        3.0
        """
        return deque(PhaseType.fit_steps(sample, phases), maxlen=1)[0][0]

    @staticmethod
    def fit_steps(sample: ArrayLike, phases: int = 2) -> Iterator[tuple["PhaseType", float]]:
        """Each step on the way to `fit`'s answer, with its log-likelihood, which never falls."""
        steps = fitting.phase_type_steps(sample, phases)
        return ((PhaseType._of(Parts(a, T, exits)), score) for (a, T, exits), score in steps)

    def __add__(self, other: "PhaseType") -> "PhaseType":
        return PhaseType._of(closure.in_series(self._parts, _parts_of(other)))

    def minimum(self, other: "PhaseType") -> "PhaseType":
        """The distribution of the shorter of two independent times.

        >>> PhaseType.erlang(1, 1).minimum(PhaseType.erlang(1, 3)).mean()
        0.25
        """
        parts = closure.race(self._parts, _parts_of(other), finishers=1)
        return PhaseType._of(parts)

    def maximum(self, other: "PhaseType") -> "PhaseType":
        """The distribution of the longer of two independent times.

        >>> PhaseType.erlang(1, 1).maximum(PhaseType.erlang(1, 1)).mean()
        1.5
        """
        parts = closure.race(self._parts, _parts_of(other), finishers=2)
        return PhaseType._of(parts)

    def moment(self, k: int) -> float:
        """E X^k = k! α (-T)^-k 1."""
        start, _, exits, at_once = self._parts
        totals = np.ones(len(start))
        for order in range(1, checks.whole(k, "k", most=1000) + 1):
            with np.errstate(over="ignore", invalid="ignore"):
                totals = order * accumulate(self._moves, exits, totals)
            if not np.isfinite(totals).all():
                raise ModelError(f"Moment {k} is too large for floating point: use a larger unit")
        return float(start @ totals + at_once * (k == 0))

    def mean(self) -> float:
        """α (-T)^-1 1."""
        return self._mean

    def var(self) -> float:
        return self.moment(2) - self.mean() ** 2

    def pdf(self, x: ArrayLike) -> Any:
        """α e^(Tx) times the exit rates."""
        return self._weighted(x, np.append(self._parts.exits, 0.0), before=0.0)

    def sf(self, x: ArrayLike) -> Any:
        """α e^(Tx) 1."""
        return self._weighted(x, np.append(np.ones(len(self._moves)), 0.0), before=1.0, most=1.0)

    def cdf(self, x: ArrayLike) -> Any:
        """1 - α e^(Tx) 1, found as the probability of having ended."""
        return self._weighted(x, np.append(np.zeros(len(self._moves)), 1.0), before=0.0, most=1.0)

    @cached_property
    def _mean(self) -> float:
        return self.moment(1)

    @cached_property
    def _uniformization(self) -> Uniformization:
        start, _, exits, at_once = self._parts
        return Uniformization(np.append(start, at_once), phases.with_end(self._moves, exits))

    def _weighted(self, x: ArrayLike, weights: Array, before: float, most: float = np.inf) -> Any:
        x = checks.array(x, "x", infinite=True)
        times = np.maximum(x, 0).ravel()
        pieces = np.array_split(times, 1 + len(times) * len(weights) // 500_000)
        values = np.concatenate([self._uniformization.at(piece) @ weights for piece in pieces])
        return plain(np.where(x < 0, before, np.minimum(values, most).reshape(x.shape)))

    def _draw(self, size: Size, rng: "np.random.Generator") -> ArrayLike:
        """Run the chain, for all the draws side by side; invert if it would take many jumps."""
        start, _, exits, at_once = self._parts
        m, leaving = len(start), self._moves.sum(axis=1) + exits
        if accumulate(self._moves, exits, leaving).max() > 200 + 2 * m:
            return super()._draw(size, rng)
        jumps = np.column_stack([self._moves, exits]) / leaving[:, None]
        # Row i of the thresholds lies in [i, i + 1], so that one search serves every phase.
        thresholds = np.minimum(np.cumsum(jumps, axis=1), 1) + np.arange(m)[:, None]
        thresholds[:, -1] = np.arange(1, m + 1)
        shape = () if size is None else size
        times = np.zeros(shape).ravel()
        phase = rng.choice(m + 1, len(times), p=np.append(start, at_once))
        running = np.arange(len(times))
        while len(running := running[phase < m]):
            phase = phase[phase < m]
            times[running] += rng.standard_exponential(len(phase)) / leaving[phase]
            found = np.searchsorted(thresholds.ravel(), phase + rng.random(len(phase)), "right")
            phase = np.minimum(found - phase * (m + 1), m)
        return times.reshape(shape)

    def _table(self) -> Table:
        start, T, exits, _ = self._parts
        title = f"Phase-type distribution with mean {self.mean():.4g} and scv {self.scv:.4g}"
        if len(start) > 8:
            return Table([["phases", len(start)]], title=title)
        rows = [[i, start[i], *T[i], exits[i]] for i in range(len(start))]
        header = ["phase", "start", *(f"to {j}" for j in range(len(start))), "exit"]
        return Table(rows, header, title=title)


def _positive(rates: ArrayLike) -> Array:
    values = checks.vector(rates, "rates")
    checks.rate(values.min(), f"rates[{values.argmin()}]")
    return values


def _parts_of(law: Any) -> Parts:
    if not isinstance(law, PhaseType):
        raise ModelError(
            f"{law!r:.60} is not a PhaseType: PhaseType.from_moments or PhaseType.fit makes one"
        )
    return law._parts
