"""An iterative solution of x = b + B x that comes with a bound on the error of every entry.

B and b have no negative entries, and B is a chain that is certain to exit, or its transpose. Then
(I - B)^-1 has no negative entries either. So if the residual of x is at most r, and some z has
(I - B) z >= r, the error of x is at most z, entry by entry.

The entries of x can differ by hundreds of orders of magnitude. Each round of the iteration
therefore works on x divided by its present estimate, so that small entries count as much as large.
"""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

SMALLEST = 1e-200
"""Below this multiple of the largest entry of b, an error is measured against this instead."""

_ROUNDS = 8
_RESTARTS = 12
_EPSILON = np.finfo(float).eps


class Bounded(NamedTuple):
    x: np.ndarray
    error: float
    """A bound on the relative error of every entry, or inf if none was found."""


class FixedPoint:
    """The equations x = b + B x for one B, which has zeros on its diagonal, and any b."""

    def __init__(self, B: sparse.csr_array) -> None:
        self._B = sparse.csr_array(B)
        A = sparse.eye_array(B.shape[0]) - self._B
        options = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
        self._lower, self._upper = (
            scipy.sparse.linalg.splu(part(A, format="csc"), "NATURAL", **options).solve
            for part in (sparse.tril, sparse.triu)
        )
        self._above = sparse.triu(self._B, format="csr")
        self._below = sparse.tril(self._B, format="csr")

    def solve(self, b: np.ndarray) -> Bounded:
        if not (unit := b.max()):
            return Bounded(b, 0.0)
        with np.errstate(all="ignore"):
            x = self._iterate(b / unit, self._first_guess(b / unit), 4 * _EPSILON)
            return Bounded(x * unit, self._error(b / unit, x))

    def _sweep(self, b: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Gauss-Seidel, forward and then backward. It only adds, so small entries keep digits."""
        return self._upper(b + self._below @ self._lower(b + self._above @ x))

    def _first_guess(self, b: np.ndarray) -> np.ndarray:
        """Every entry to about its order of magnitude.

        An unscaled solution finds the large entries, which sweeps would take long to fill. Sweeps
        then find the small ones, which are lost in its error.
        """
        x = self._correction(b, np.ones(len(b)), 1e-9)
        x = np.where(x > 1e-7 * x.max(), x, 0.0)
        for _ in range(300):
            before, x = x, self._sweep(b, x)
            if (x <= 1.1 * before + SMALLEST).all():
                break
        return x

    def _residual(self, b: np.ndarray, x: np.ndarray) -> np.ndarray:
        return b + self._B @ x - x

    def _iterate(self, b: np.ndarray, x: np.ndarray, tolerance: float) -> np.ndarray:
        """A better x, whose residual is at most `tolerance` times x if that can be reached."""
        previous = np.inf
        for _ in range(_ROUNDS):
            scale, residual = np.maximum(x, SMALLEST), self._residual(b, x)
            size = abs(residual / scale).max()
            if not size > tolerance or 1e-13 > size > previous / 2:
                break
            corrected = x + self._correction(residual, scale, max(0.1 * tolerance / size, 1e-8))
            x, previous = self._sweep(b, np.where(corrected > 0, corrected, x / 1000)), size
        return x

    def _correction(self, residual: np.ndarray, scale: np.ndarray, rtol: float) -> np.ndarray:
        """Solves d = residual + B d by a Krylov method, for d / scale, after one sweep."""

        def swept(vector: np.ndarray) -> np.ndarray:
            return self._upper(self._lower(vector)) / scale

        linalg, n = scipy.sparse.linalg, len(scale)
        operator = linalg.LinearOperator(
            (n, n), lambda y: swept(scale * y - self._B @ (scale * y)), dtype=float
        )
        y, _ = linalg.gcrotmk(operator, swept(residual), rtol=rtol, maxiter=_RESTARTS, m=15, k=10)
        return scale * y

    def _error(self, b: np.ndarray, x: np.ndarray) -> float:
        scale = np.maximum(x, SMALLEST)
        # The residual is itself computed with rounding, and so were the entries of B.
        r = abs(self._residual(b, x)) + 4 * _EPSILON * scale
        unit = (r / scale).max()
        wanted = r / unit
        z = self._sweep(wanted, wanted)
        for _ in range(_ROUNDS):
            if not np.isfinite(z).all():
                break
            if (least := ((z - self._B @ z - 2 * _EPSILON * z) / wanted).min()) > 0.3:
                return float(unit * (z / scale).max() / least)
            z = self._sweep(
                wanted, abs(z + self._correction(self._residual(wanted, z), scale, 1e-4))
            )
        return np.inf
