"""The shortest vector of a lattice, in exact arithmetic: the heart of the spectral test."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

Vector = list[int]


def shortest_vector(basis: list[Vector]) -> Vector:
    """The shortest whole combination of the rows, other than zero.

    >>> shortest_vector([[31, 0], [-12, 1]])
    [2, 5]
    """
    basis = _reduced(basis)
    mu, squares = _gram_schmidt(basis)
    bound = min(_dot(row, row) for row in basis)

    def within(chosen: Vector, used: Fraction) -> Iterator[Vector]:
        """Coefficients, chosen from the last row backwards, that keep within the bound."""
        i = len(basis) - 1 - len(chosen)
        if i < 0:
            yield chosen
            return
        centre = -_dot(chosen, [row[i] for row in mu[i + 1 :]])
        reach = math.isqrt(int((bound - used) / squares[i])) + 1
        for k in range(round(centre) - reach, round(centre) + reach + 1):
            if (length := used + (k - centre) ** 2 * squares[i]) <= bound:
                yield from within([k, *chosen], length)

    found = ([_dot(k, column) for column in zip(*basis)] for k in within([], Fraction(0)) if any(k))
    # Among equals, take the one that starts with the largest entry, so that it starts positive.
    return max(found, key=lambda vector: (-_dot(vector, vector), vector))


def _reduced(basis: list[Vector]) -> list[Vector]:
    """A nearly orthogonal basis of the same lattice, after Lenstra, Lenstra and Lovász."""
    basis, k = list(basis), 1
    while k < len(basis):
        mu, squares = _gram_schmidt(basis[: k + 1])
        for j in reversed(range(k)):
            times = round(mu[k][j])
            basis[k] = [x - times * y for x, y in zip(basis[k], basis[j])]
            mu[k][: j + 1] = [x - times * y for x, y in zip(mu[k], [*mu[j], Fraction(1)])]
        if squares[k] >= (Fraction(3, 4) - mu[k][k - 1] ** 2) * squares[k - 1]:
            k += 1
        else:
            basis[k - 1], basis[k] = basis[k], basis[k - 1]
            k = max(k - 1, 1)
    return basis


def _gram_schmidt(basis: list[Vector]) -> tuple[list[list[Fraction]], list[Fraction]]:
    """Each row's coordinates on the orthogonalized rows before it, and their squared lengths."""
    mu: list[list[Fraction]] = []
    squares: list[Fraction] = []
    for row in basis:
        mine: list[Fraction] = []
        for earlier, theirs, square in zip(basis, mu, squares):
            shared = sum(x * y * s for x, y, s in zip(mine, theirs, squares))
            mine.append((_dot(row, earlier) - shared) / square)
        squares.append(Fraction(_dot(row, row)) - sum(x * x * s for x, s in zip(mine, squares)))
        mu.append(mine)
    return mu, squares


def _dot(u: Sequence[Any], v: Sequence[Any]) -> Any:
    return sum(x * y for x, y in zip(u, v))
