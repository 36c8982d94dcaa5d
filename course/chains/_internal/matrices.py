"""Checking transition matrices and generators, and treating dense and sparse ones alike."""

from collections.abc import Hashable, Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from course._core import checks, labels
from course._core.errors import ModelError
from course.chains._internal.states import States, plain_names

Matrix: TypeAlias = Any  # a NumPy array or a SciPy CSR array


def square(values: Any, name: str) -> Matrix:
    """A copy of a square matrix of finite numbers; a sparse one stays sparse."""
    if not sparse.issparse(values):
        return checks.square(values, name)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.shape[0] == 0:
        raise ModelError(f"{name} must be a square matrix, but has shape {values.shape}")
    if values.dtype.kind not in "biuf":
        raise ModelError(f"{name} must hold real numbers only, but holds {values.dtype}")
    matrix = sparse.csr_array(values, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        k = np.argmin(np.isfinite(entries.data))
        what = "NaN (not a number)" if np.isnan(entries.data[k]) else "infinite"
        raise ModelError(
            f"{name}[{entries.row[k]}, {entries.col[k]}] is {what}: check how it was computed"
        )
    if slack := checks.rounding_of(values.dtype):
        sums = matrix.sum(axis=1)
        matrix = scale_rows(matrix, 1 / np.where(abs(sums - 1) <= slack, sums, 1.0))
        excess = np.where(abs(sums) <= slack * abs(matrix.diagonal()), sums, 0.0)
        matrix = with_diagonal(matrix, matrix.diagonal() - excess)
    return matrix


def with_states(values: Any, states: Any, name: str) -> tuple[Matrix, States]:
    """A chain's matrix and its states, which a DataFrame may name."""
    names = None if states is None else plain_names(states, "states")
    names, [values] = labels.aligned(names, **{name: values})
    matrix = square(values, name)
    return matrix, States(names, matrix.shape[0])


def check_stochastic(P: Matrix, states: Sequence[Hashable]) -> None:
    """No entry is negative and every row sums to 1."""
    _check_signs(P, states, "probability")
    sums = P.sum(axis=1)
    if (wrong := abs(sums - 1) > checks.SUM_TOLERANCE).any():
        i = int(wrong.argmax())
        if np.allclose(P.sum(axis=0), 1, rtol=checks.SUM_TOLERANCE):
            hint = "the columns do, so transpose it (row i is the distribution of the step from i)"
        elif np.allclose(sums, 100):
            hint = "write fractions, not percentages"
        else:
            every = "a row lists the probability of every next state, the same state included"
            hint = checks.rounding_hint(sums) or every
        raise ModelError(f"Row {states[i]!r} of P sums to {sums[i]:.12g}, not 1: {hint}")


def check_generator(Q: Matrix, states: Sequence[Hashable]) -> None:
    """No rate is negative and every row sums to 0."""
    rates = off_diagonal(Q)
    _check_signs(rates, states, "rate")
    leaving = rates.sum(axis=1)
    sums = leaving + Q.diagonal()
    if (wrong := abs(sums) > checks.SUM_TOLERANCE * leaving).any():
        i = int(wrong.argmax())
        if np.all(abs(Q.sum(axis=0)) <= checks.SUM_TOLERANCE * abs(Q.diagonal())):
            hint = "the columns do, so transpose it (row i holds the rates out of i)"
        else:
            hint = f"its diagonal entry must be {0.0 - leaving[i]:.12g}, minus the total rate out"
        raise ModelError(f"Row {states[i]!r} of Q sums to {sums[i]:.12g}, not 0: {hint}")


def _check_signs(matrix: Matrix, states: Sequence[Hashable], noun: str) -> None:
    if matrix.min() < 0:
        i, j = np.unravel_index(matrix.argmin(), matrix.shape)
        raise ModelError(
            f"The {noun} of going from {states[int(i)]!r} to {states[int(j)]!r} is "
            f"{matrix[i, j]:g}, but a {noun} cannot be negative"
        )


def off_diagonal(matrix: Matrix) -> Matrix:
    """A copy with zeros on the diagonal."""
    return with_diagonal(matrix, np.zeros(matrix.shape[0]))


def with_diagonal(matrix: Matrix, diagonal: np.ndarray) -> Matrix:
    """A copy with another diagonal."""
    if isinstance(matrix, np.ndarray):
        copy = matrix.copy()
        np.fill_diagonal(copy, diagonal)
        return copy
    cleared = matrix - sparse.diags_array(matrix.diagonal())
    return (cleared + sparse.diags_array(diagonal) if diagonal.any() else cleared).tocsr()


def generator_of(rates: Matrix) -> Matrix:
    """Q, from its entries off the diagonal."""
    return with_diagonal(rates, 0.0 - rates.sum(axis=1))


def scale_rows(matrix: Matrix, factors: np.ndarray) -> Matrix:
    if isinstance(matrix, np.ndarray):
        return factors[:, None] * matrix
    return (sparse.diags_array(factors) @ matrix).tocsr()


def block(matrix: Matrix, rows: np.ndarray, columns: np.ndarray) -> Matrix:
    return matrix[rows][:, columns]


def dense(matrix: Matrix) -> np.ndarray:
    return matrix if isinstance(matrix, np.ndarray) else matrix.toarray()


def frozen(matrix: Matrix) -> Matrix:
    """The same matrix, read-only, since a chain remembers what it has computed from it."""
    if isinstance(matrix, np.ndarray):
        matrix.flags.writeable = False
    else:
        matrix.sum_duplicates()
        for part in (matrix.data, matrix.indices, matrix.indptr):
            part.flags.writeable = False
    return matrix
