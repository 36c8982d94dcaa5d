"""Matrices of phases: checking them, and finding their way out."""

import numpy as np

from course._core.checks import SUM_TOLERANCE, Array
from course._core.errors import ModelError
from course.chains.structure import can_reach

MAX_PHASES = 2000


def moves_of(matrix: Array, name: str) -> Array:
    """The entries off the diagonal, none of which may be negative."""
    if len(matrix) > MAX_PHASES:
        raise ModelError(f"{name} has {len(matrix):,} phases, past the limit of {MAX_PHASES:,}")
    moves = matrix - np.diag(matrix.diagonal())
    if moves.min() < 0:
        i, j = np.argwhere(moves < 0)[0]
        raise ModelError(f"{name}[{i}, {j}] is {moves[i, j]:g}, but cannot be negative")
    return moves


def exits_of(matrix: Array, total: int, name: str) -> Array:
    """What each row lacks of its `total`: the rate, or the probability, of ending in that phase."""
    exits, size = total - matrix.sum(axis=1), abs(matrix).max(axis=1) + total
    if (excess := exits < -SUM_TOLERANCE * size).any():
        i = int(excess.argmax())
        raise ModelError(
            f"Row {i} of {name} sums to {matrix[i].sum():.12g}, but can sum to at most {total}: "
            "what a row lacks is the way out"
        )
    return np.where(exits > 4 * np.finfo(float).eps * size, exits, 0.0)


def check_way_out(moves: Array, exits: Array, name: str) -> None:
    """From every phase, some path must lead to an exit."""
    if not (leads_out := can_reach(moves, exits > 0)).all():
        raise ModelError(
            f"From phase {leads_out.argmin()} of {name} no path leads out, so the time would "
            "never end: some row on the way must fall short of its total"
        )


def with_end(moves: Array, exits: Array) -> Array:
    """The rates between the phases and one more state, the end, which is never left."""
    return np.vstack([np.column_stack([moves, exits]), np.zeros(len(exits) + 1)])
