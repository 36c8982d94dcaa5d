"""Sample paths: X' is the first state at which the running sum of row X of P exceeds a uniform."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from course.chains._internal.matrices import Matrix

MAX_STEPS = 100_000_000
_CELLS = 4096  # a power of two, so that u * _CELLS is exact
_LANE = 256


class Walker:
    """Turns uniform numbers into the path of a chain, one number a step."""

    def __init__(self, P: Matrix) -> None:
        self._P = P
        self._rows: dict[int, tuple[list[float], list[int]]] = {}

    def walk(self, start: int, uniforms: np.ndarray) -> np.ndarray:
        """The states that follow `start`, one for each uniform."""
        if len(uniforms) < 100 * _LANE or self._P.shape[0] > 100:
            return np.array(self._step_by_step(start, uniforms.tolist()), dtype=np.intp)
        return self._in_lanes(start, uniforms)

    def _step_by_step(self, state: int, uniforms: Iterable[float]) -> list[int]:
        rows, path = self._rows, []
        for u in uniforms:
            thresholds, successors = rows.get(state) or self._row(state)
            state = successors[bisect_right(thresholds, u)]
            path.append(state)
        return path

    def _row(self, state: int) -> tuple[list[float], list[int]]:
        P = self._P
        if isinstance(P, np.ndarray):
            successors = np.flatnonzero(P[state])
            chances = P[state, successors]
        else:
            span = slice(P.indptr[state], P.indptr[state + 1])
            successors, chances = P.indices[span], P.data[span]
        # Without the last threshold, a row that sums to 0.999... cannot be overshot.
        self._rows[state] = list(accumulate(chances[:-1].tolist())), successors.tolist()
        return self._rows[state]

    def _in_lanes(self, start: int, uniforms: np.ndarray) -> np.ndarray:
        """The same path as `_step_by_step`, several times faster.

        The path is cut into lanes that NumPy advances side by side, each from a guessed state. Two
        copies of a chain that are fed the same uniforms stay together once they meet, and they
        usually meet soon, so a wrong guess spoils only the first few steps of its lane.
        """
        whole = len(uniforms) // _LANE * _LANE
        lanes = uniforms[:whole].reshape(-1, _LANE)
        cells = (lanes * _CELLS).astype(np.int16).T.copy()
        table = self._table()

        def advance(states: np.ndarray, step: int) -> np.ndarray:
            following = table.take(states * np.intp(_CELLS) + cells[step])
            for lane in np.flatnonzero(following < 0).tolist():
                [following[lane]] = self._step_by_step(int(states[lane]), [lanes[lane, step]])
            return following

        path = np.empty(cells.shape, dtype=np.int8)
        states = np.full(len(lanes), start, dtype=np.int8)
        for step in range(_LANE):
            path[step] = states = advance(states, step)

        guesses = states = np.append(np.int8(start), path[-1, :-1])
        for step in range(_LANE):
            states = advance(states, step)
            if np.array_equal(states, path[step]):
                break
            path[step] = states
        else:  # Some copies never met, as in a periodic chain: correct those lanes in order.
            for lane in range(1, len(lanes)):
                if (state := int(path[-1, lane - 1])) != guesses[lane]:
                    path[:, lane] = self._step_by_step(state, lanes[lane].tolist())

        result = np.empty(len(uniforms), dtype=np.intp)
        result[:whole].reshape(-1, _LANE)[:] = path.T
        result[whole:] = self._step_by_step(int(path[-1, -1]), uniforms[whole:].tolist())
        return result

    def _table(self) -> np.ndarray:
        """Successor of each state for each cell of [0, 1), or -1 if a threshold splits the cell."""
        edges = np.arange(_CELLS + 1) / _CELLS
        table = np.empty((self._P.shape[0], _CELLS), dtype=np.int8)
        for state in range(len(table)):
            thresholds, successors = self._row(state)
            low = np.searchsorted(thresholds, edges[:-1], side="right")
            high = np.searchsorted(thresholds, edges[1:], side="left")
            table[state] = np.where(low == high, np.take(successors, low), -1)
        return table.ravel()
