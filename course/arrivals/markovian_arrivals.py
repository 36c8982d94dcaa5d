"""Markovian arrival processes."""

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array, Seed
from course._core.display import Summary, Table
from course._core.errors import ModelError
from course._core.laws import plain
from course.arrivals import fitting
from course.arrivals._internal import stopping
from course.arrivals._internal.phases import check_way_out, moves_of
from course.arrivals.closure import Parts
from course.arrivals.phase_type import PhaseType
from course.arrivals.poisson import PoissonProcess
from course.chains import CTMC
from course.chains._internal.sampling import Walker
from course.chains.elimination import accumulate
from course.chains.transient import Uniformization, by_squaring


class PhasePath(NamedTuple):
    """The times of the `arrivals`; and the process enters `phases[k]` at `times[k]`."""

    arrivals: Array
    times: Array
    phases: np.ndarray


class MAP(Summary):
    """Arrivals driven by a hidden chain of phases, whose generator is D0 + D1.

    `D1[i, j]` is the rate of going from phase i to j with an arrival, and `D0[i, j]` without one.
    All measures are those of the steady state.

    >>> bursts = MAP([[-10, 1], [1, -2]], [[9, 0], [0, 1]])
    >>> bursts.rate, round(bursts.scv, 3), round(bursts.autocorrelation(1), 3)
    (5.0, 2.684, 0.149)
    """

    def __init__(self, D0: ArrayLike, D1: ArrayLike) -> None:
        _, (D0, D1) = labels.aligned(None, D0=D0, D1=D1)
        self._D0 = checks.square(D0, "D0")
        self._D1 = checks.nonnegative(checks.square(D1, "D1", size=len(self._D0)), "D1")
        self._hidden, self._rates = moves_of(self._D0, "D0"), self._D1.sum(axis=1)
        self._leaving = self._hidden.sum(axis=1) + self._rates
        sums = self._leaving + self._D0.diagonal()
        if (wrong := abs(sums) > checks.SUM_TOLERANCE * self._leaving).any():
            i = int(wrong.argmax())
            raise ModelError(
                f"Row {i} of D0 + D1 sums to {sums[i]:.12g}, not 0: "
                f"with these rates, D0[{i}, {i}] must be {-self._leaving[i]:.12g}"
            )
        if not self._rates.any():
            raise ModelError("D1 is all zeros, so nothing ever arrives")
        check_way_out(self._hidden, self._rates, "D0")
        self._moves = moves_of(self._hidden + self._D1, "D0 + D1")
        self._generator = self._moves - np.diag(self._moves.sum(axis=1))
        chain = CTMC(self._generator)
        if len(closed := [found.states[0] for found in chain.classes() if found.recurrent]) > 1:
            raise ModelError(
                f"Phases {closed[0]} and {closed[1]} cannot reach each other, so the "
                "rate depends on the start: join them in D0 or D1"
            )
        self._phases = checks.array(chain.stationary(), "phases")

    @staticmethod
    def modulated(Q: ArrayLike, rates: ArrayLike) -> "MAP":
        """The MMPP: Poisson arrivals at `rates[i]` while the chain with generator Q is in i.

        >>> MAP.modulated([[-1, 1], [1, -1]], [9, 1]).rate
        5.0
        """
        _, (Q, rates) = labels.aligned(None, Q=Q, rates=rates)
        generator = CTMC(checks.square(Q, "Q")).Q
        D1 = np.diag(checks.vector(rates, "rates", size=generator.shape[0]))
        return MAP(generator - D1, D1)

    @staticmethod
    def renewal(gap: PhaseType) -> "MAP":
        """Independent phase-type inter-arrival times: D0 = T, and D1 restarts from α.

        >>> MAP.renewal(PhaseType.erlang(2, 1.0)).scv
        0.5
        """
        if not isinstance(gap, PhaseType):
            raise ModelError(f"gap is {gap!r:.60}, but must be a PhaseType")
        return MAP(gap.generator, np.outer(gap.exits, gap.start))

    @staticmethod
    def fit(times: ArrayLike, phases: int = 2) -> "MAP":
        """A MAP of (locally) greatest likelihood for increasing arrival times, found by EM.

        Each step sets D0[i, j] and D1[i, j] to the expected jumps from i to j, without and with an
        arrival, over the expected time in i. The step is `course.arrivals.fitting.next_map`.

        >>> round(MAP.fit([0.0, 1.0, 1.5, 6.0], phases=1).rate, 9)
        0.5
        """
        times = checks.array(times, "times")
        if times.ndim != 1:
            raise ModelError(f"times must be a flat list of numbers, not shape {times.shape}")
        if (back := (gaps := np.diff(times)) < 0).any():
            i = int(back.argmax())
            raise ModelError(
                f"times[{i + 1}] is {times[i + 1]:g}, before times[{i}]: sort the times, or if "
                "these are inter-arrival times, pass np.cumsum(gaps)"
            )
        return MAP(*deque(fitting.map_steps(gaps, phases), maxlen=1)[0][0])

    @property
    def D0(self) -> Array:
        """The rates of moves without an arrival; its diagonal makes D0 + D1 a generator."""
        return self._D0

    @property
    def D1(self) -> Array:
        """The rates of moves with an arrival."""
        return self._D1

    @property
    def phases(self) -> Array:
        """θ, the fraction of time spent in each phase: θ (D0 + D1) = 0."""
        return self._phases

    @property
    def rate(self) -> float:
        """λ = θ D1 1."""
        return float(self.phases @ self._rates)

    @cached_property
    def gap(self) -> PhaseType:
        """The inter-arrival time. It starts from φ = θ D1 / λ, the phase just after an arrival."""
        return PhaseType._of(Parts(self.phases @ self.D1 / self.rate, self.D0, self._rates))

    @property
    def scv(self) -> float:
        """The squared coefficient of variation of an inter-arrival time."""
        return self.gap.scv

    def autocorrelation(self, lag: ArrayLike) -> Any:
        """The correlation of two inter-arrival times `lag` apart, for one lag or several.

        With U = (-D0)^-1 and P = U D1, E[X_0 X_k] = φ U P^k U 1, and φ U = θ / λ.
        """
        lags = checks.nonnegative(checks.array(lag, "lag"), "lag")
        checks.whole(lags.flat[np.argmax(lags % 1)] if lags.size else 0, "lag")
        P = accumulate(self._hidden, self._rates, self.D1)
        excess = accumulate(self._hidden, self._rates, np.ones(len(P))) - 1 / self.rate
        laws = by_squaring(np.tile(self.phases, (lags.size, 1)), P, lags.ravel())
        covariance = (laws @ excess / self.rate).reshape(lags.shape)
        return plain(np.where(lags == 0, 1.0, covariance / self.gap.var()))

    def dispersion(self, t: ArrayLike = math.inf) -> Any:
        """The index of dispersion Var N(t) / E N(t), by default its limit for long windows.

        It is 1 + 2 φ (Z - (I - e^(Dt)) Z² / t) D1 1, where Z is the integral of e^(Du) - 1θ.

        >>> round(MAP.modulated([[-1, 1], [1, -1]], [9, 1]).dispersion(), 9)
        4.2
        """
        t = checks.nonnegative(checks.array(t, "t", infinite=True), "t")
        speed = float(self._moves.max()) or 1.0
        pinned = speed * self.phases - self._generator
        once = np.linalg.solve(pinned, self._rates - self.rate)
        twice = np.linalg.solve(pinned, once)
        phi = self.gap.start
        windows = np.maximum(t.ravel(), 1e-300)
        fading = (phi - Uniformization(phi, self._moves).at(windows)) @ twice / windows
        # For a very short window that difference has no digits left, and one term is enough.
        brief = (phi @ self._rates - self.rate) * np.minimum(windows, 1 / speed)
        excess = np.where(windows < 1e-5 / speed, brief, 2 * (phi @ once - fading))
        return plain(1 + excess.reshape(t.shape))

    def merge(self, other: "MAP | PoissonProcess") -> "MAP":
        """Two independent streams together. The phase is the pair of phases.

        >>> MAP([[-2]], [[2]]).merge(PoissonProcess(3)).rate
        5.0
        """
        if isinstance(other, PoissonProcess):
            other = MAP([[-other.rate]], [[other.rate]])
        if not isinstance(other, MAP):
            raise ModelError(f"other is {other!r:.60}, but must be a MAP or a PoissonProcess")
        mine, theirs = np.eye(len(self.D0)), np.eye(len(other.D0))
        checks.whole(len(mine) * len(theirs), "The number of pairs of phases", most=2000)
        pairs = [(self.D0, other.D0), (self.D1, other.D1)]
        return MAP(*(np.kron(A, theirs) + np.kron(mine, B) for A, B in pairs))

    def simulate(
        self, arrivals: int | None = None, *, until: float | None = None, seed: Seed = None
    ) -> Array:
        """The times of the first `arrivals` arrivals, or of those up to the time `until`.

        The process stays in phase i for an exponential time of rate -D0[i, i]. It then moves in
        proportion to the other entries of row i of D0 and D1, and a move by D1 is an arrival.
        """
        events = float(self.phases @ self._leaving)
        if arrivals is not None and checks.whole(arrivals, "arrivals") * events > 1e9 * self.rate:
            raise ModelError(
                f"{arrivals:,} arrivals would take more than a billion moves between phases, "
                "which is the limit: ask for fewer"
            )
        batches = (times[seen] for times, _, seen in self._events(checks.generator(seed)))
        return stopping.collect(batches, events, arrivals, until)

    def path(self, until: float, seed: Seed = None) -> PhasePath:
        """The run that `simulate` gives for the same seed, with its hidden phases."""
        until = stopping.horizon(until, float(self.phases @ self._leaving))
        batches = []
        for batch in self._events(checks.generator(seed)):
            batches.append(batch)
            if batch[0][-1] > until:
                break
        times, phases, seen = (np.concatenate(column) for column in zip(*batches))
        changes = (np.diff(phases, prepend=-1) != 0) & (times <= until)
        return PhasePath(times[seen & (times <= until)], times[changes], phases[changes])

    def _events(self, rng: "np.random.Generator") -> Iterator[tuple[Array, Any, Any]]:
        """Batches of events: their times, the phases entered, and which of them are arrivals."""
        m = len(self.D0)
        # Most arrivals leave the phase alone, and need no step of the walk: a geometric number of
        # them comes before each step. One in 32 stays a step, so that those runs stay short.
        steps = np.hstack([self._hidden, self.D1 - np.diag(self.D1.diagonal()) * 31 / 32])
        stepping = steps.sum(axis=1)
        # State j is "entered phase j in silence", and m + j is "entered it with an arrival".
        walker = Walker(np.tile(steps / stepping[:, None], (2, 1)))
        times, states = np.zeros(1), rng.choice(m, 1, p=self.phases)
        for size in stopping.batch_sizes():
            yield times, states % m, states >= m
            following = walker.walk(int(states[-1]), rng.random(size // 32))
            phases = np.append(states[-1], following[:-1]) % m
            runs = rng.geometric(np.minimum(stepping / self._leaving, 1)[phases])
            left = np.repeat(phases, runs)
            times = times[-1] + np.cumsum(rng.standard_exponential(len(left)) / self._leaving[left])
            states = left + m
            states[np.cumsum(runs) - 1] = following

    def _table(self) -> Table:
        m = len(self.D0)
        lag = round(self.autocorrelation(1), 12) + 0.0
        title = f"MAP with rate {self.rate:.4g}, scv {self.scv:.4g} and lag-1 correlation {lag:.4g}"
        if m > 5:
            return Table([["phases", m]], title=title)
        rows = [[i, self.phases[i], *self.D0[i], *self.D1[i]] for i in range(m)]
        columns = [f"{name} to {j}" for name in ("D0", "D1") for j in range(m)]
        return Table(rows, ["phase", "fraction of time", *columns], title=title)
