"""What is kept of a run: its end, and evenly spaced snapshots on the way."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from course._core.display import Summary, Table
from course._core.errors import ModelError


@dataclass(frozen=True, repr=False, eq=False)
class Run(Summary):
    """One run of a protocol. `history[k]` counts the agents in each state at `times[k]`.

    `frames[k]` lists the state of each agent then, unless the run was made on counts. There are
    up to 200 evenly spaced snapshots, and one of the end.
    """

    converged: bool
    meetings: int
    times: np.ndarray
    history: tuple[Counter[Any], ...]
    frames: tuple[tuple[Any, ...], ...] | None

    @property
    def time(self) -> float:
        """When the run ended: by its clock, in rounds, or else in meetings divided by agents."""
        return float(self.times[-1])

    @property
    def counts(self) -> Counter[Any]:
        """How many agents ended in each state."""
        return self.history[-1].copy()

    def count(self, state: Hashable) -> np.ndarray:
        """How many agents were in this state at each of the `times`."""
        return np.array([counts.get(state, 0) for counts in self.history])

    def _table(self) -> Table:
        verdict = "Converged" if self.converged else "Stopped WITHOUT converging"
        rows = [[f"{state!r:.40}", count] for state, count in self.counts.most_common(8)]
        if (more := len(self.counts) - 8) > 0:
            rows.append([f"and {more:,} more states"])
        title = f"{verdict} after {self.meetings:,} meetings, at time {self.time:.4g}"
        return Table(rows, ["state", "agents"], title=title)


class Recorder:
    """Takes snapshots at even steps, and keeps only every other one whenever it has too many."""

    def __init__(self, counts: Counter[Any], agents: Sequence[Any] | None, most: int) -> None:
        self._counts, self._agents = counts, agents  # the simulator changes these in place
        self._most = min(most, max(2, 2_000_000 // len(agents or [0]) // 2 * 2))
        self._taken: list[tuple[int, dict[Any, int], tuple[Any, ...]]] = []
        self._stride = 1
        self.due: float = 0 if most else float("inf")

    def reach(self, step: int) -> None:
        """The present states held from the last change up to this step."""
        while self.due <= step:
            self._take_snapshot(int(self.due))
            if len(self._taken) > self._most:
                self._taken, self._stride = self._taken[::2], 2 * self._stride
            self.due = self._taken[-1][0] + self._stride

    def finish(
        self, step: int, meetings: int, converged: bool, time_of: Callable[..., np.ndarray]
    ) -> Run:
        self.reach(step - 1)
        self._taken = [shot for shot in self._taken if shot[0] < step]
        self._take_snapshot(step)
        steps, counted, frames = zip(*self._taken)
        history: tuple[Counter[Any], ...] = tuple(map(Counter, counted))
        times = time_of(np.array(steps, dtype=np.int64))
        return Run(converged, meetings, times, history, frames if self._agents else None)

    def _take_snapshot(self, step: int) -> None:
        self._taken.append((step, dict(self._counts), tuple(self._agents or ())))


def not_converging(progress: str, max_steps: int) -> ModelError:
    return ModelError(
        f"The protocol has not converged after {progress}, and the simulator has reached its "
        f"limit of {max_steps:,} steps of work. If it never settles, give it a test `done`, or "
        "watch a part of it with stop_after=. If it is only slow, raise max_steps"
    )


def stuck(counts: Counter[Any]) -> ModelError:
    return ModelError(
        f"The protocol may never converge: from the counts {dict(counts)!r:.100} it cannot finish"
    )
