"""Checks that turn a caller's argument into a clean value, or raise a `ModelError` naming it."""

import math
from collections.abc import ValuesView
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from course._core import labels
from course._core.errors import ModelError

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = "int | np.random.Generator | None"

SUM_TOLERANCE = 1e-9
"""How far from 1 a sum of probabilities may be: room for rounding, none for a typing error."""


def generator(seed: Seed) -> "np.random.Generator":
    """A generator of its own for an int or None; a `Generator` is used as it is."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ModelError(
            f"seed is {seed!r}: give a whole number from 0 up, or a NumPy Generator"
        ) from None


def number(value: Any, name: str, *, infinite: bool = False) -> float:
    """A real number that is not NaN, and is finite unless `infinite`."""
    try:
        if isinstance(value, str | bytes | bool | complex) or np.ndim(value) != 0:
            raise TypeError
        x = float(value)
    except (TypeError, ValueError, OverflowError):
        # A process or a distribution where a model with a formula takes a rate.
        general = "rate" in name and any(hasattr(value, x) for x in ("arrivals", "simulate", "cdf"))
        hint = ". For such arrivals or times, simulate a System" if general else ""
        raise ModelError(f"{name} is {value!r:.60}, but must be one number{hint}") from None
    if math.isnan(x):
        raise ModelError(f"{name} is NaN (not a number): check how it was computed")
    if math.isinf(x) and not infinite:
        raise ModelError(f"{name} is {x}, but must be finite")
    return x


def rate(value: Any, name: str, *, zero: bool = False) -> float:
    """A finite number above 0, or from 0 up if `zero`. Serves for times and loads too."""
    x = number(value, name)
    if x < 0:
        raise ModelError(f"{name} is {x:g}, but cannot be negative")
    if x == 0 and not zero:
        raise ModelError(f"{name} is 0, but must be above 0")
    return x


def probability(value: Any, name: str) -> float:
    """A number from 0 to 1."""
    x = number(value, name)
    if not 0 <= x <= 1:
        hint = f": for {x:g}% write {x / 100:g}" if 1 < x <= 100 and x.is_integer() else ""
        raise ModelError(f"{name} is {x:.12g}, but a probability lies between 0 and 1{hint}")
    return x


def whole(value: Any, name: str, *, least: int = 0, most: int | None = None) -> int:
    """A whole number from `least` to `most`. 1e6 will do; exact types stay exact."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        x = number(value, name)
        # Past 2^53 a float drops digits that a Fraction, a Decimal or a SymPy number has.
        if not x.is_integer() or abs(x) >= 2**52 and value - int(value):
            raise ModelError(f"{name} is {x:.12g}, but must be a whole number")
        value = value if abs(x) >= 2**52 else x
    n = int(value)
    if n < least:
        raise ModelError(f"{name} is {n:,}, but must be at least {least:,}")
    if most is not None and n > most:
        raise ModelError(f"{name} is {n:,}, but can be at most {most:,}")
    return n


def array(values: Any, name: str, *, infinite: bool = False) -> Array:
    """A read-only copy, of any shape, holding numbers that are finite unless `infinite`."""
    if isinstance(values, np.ndarray) and np.any(getattr(values, "mask", False)):
        raise ModelError(f"{name} has masked entries: use .compressed() or .filled(value)")
    try:
        values = list(values) if isinstance(values, ValuesView) else values
        raw = np.asarray(values)
    except ValueError:
        raise ModelError(_ragged(values, name)) from None
    try:
        if raw.dtype.kind not in "biufO":
            raise TypeError
        x = raw.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{name} must hold real numbers only, but is {values!r:.60}") from None
    bad = np.isnan(x) if infinite else ~np.isfinite(x)
    if bad.any():
        what = "NaN (not a number)" if np.isnan(x[bad][0]) else "infinite"
        raise ModelError(f"{_first_entry(name, bad)} is {what}: check how it was computed")
    if x.ndim and (slack := rounding_of(raw.dtype)):
        _restore_sums(x, slack)
    x.flags.writeable = False
    return x


def rounding_of(dtype: Any) -> float:
    """How far rounding may have moved a sum of float32 or float16 numbers; 0 for other types."""
    return 8 * float(np.finfo(dtype).eps) if dtype.kind == "f" and dtype.itemsize < 8 else 0.0


def _restore_sums(x: Array, slack: float) -> None:
    """Rows that sum to 1, or in a square matrix to 0, but for rounding now do so exactly."""
    sums = x.sum(axis=-1, keepdims=True)
    x /= np.where(abs(sums - 1) <= slack, sums, 1.0)
    if x.ndim == 2 and len(x) == x.shape[1]:
        x -= np.diag(np.where(abs(sums[:, 0]) <= slack * abs(x.diagonal()), sums[:, 0], 0.0))


def rounding_hint(sums: Any) -> str:
    """For probabilities whose sums are close to 1, what may be wrong with them."""
    if np.all(abs(sums - 1) < 0.0101):
        return "if the numbers are rounded, write 1/3 for 0.333, or divide them by their sum"
    return ""


def nonnegative(x: Array, name: str) -> Array:
    """`x` itself, if no entry is negative."""
    if (negative := x < 0).any():
        raise ModelError(
            f"{_first_entry(name, negative)} is {x[negative][0]:g}, but cannot be negative"
        )
    return x


def vector(values: Any, name: str, *, size: int | None = None) -> Array:
    """A non-empty list of finite numbers from 0 up: rates, times or probabilities."""
    x = array(values, name)
    if (isinstance(values, np.matrix) or labels.is_frame(values)) and 1 in x.shape:
        x = x.ravel()
    if x.ndim != 1 or x.size == 0:
        raise ModelError(f"{name} must be a flat, non-empty list of numbers, not shape {x.shape}")
    if size is not None and x.size != size:
        raise ModelError(f"{name} has {x.size} entries, but needs {size}")
    return nonnegative(x, name)


def distribution(values: Any, name: str, *, size: int | None = None) -> Array:
    """A list of probabilities that sum to 1."""
    x = vector(values, name, size=size)
    if abs(x.sum() - 1) > SUM_TOLERANCE:
        hint = rounding_hint(x.sum())
        raise ModelError(f"{name} sums to {x.sum():.12g}, not 1{hint and ': '}{hint}")
    return x


def square(values: Any, name: str, *, size: int | None = None) -> Array:
    """A dense square matrix of finite numbers. A DataFrame's columns follow its rows."""
    _, [values] = labels.aligned(None, **{name: values})
    x = array(values, name)
    if x.ndim != 2 or x.shape[0] != x.shape[1] or x.size == 0:
        raise ModelError(f"{name} must be a square matrix, but has shape {x.shape}")
    if size is not None and len(x) != size:
        raise ModelError(f"{name} is {len(x)} by {len(x)}, but must be {size} by {size}")
    return x


def _first_entry(name: str, where: NDArray[np.bool_]) -> str:
    if where.ndim == 0:
        return name
    return f"{name}[{', '.join(map(str, np.argwhere(where)[0]))}]"


def _ragged(rows: Any, name: str) -> str:
    sizes = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for i, size in enumerate(sizes):
        if size != sizes[0]:
            return f"{name} is ragged: row 0 has length {sizes[0]} but row {i} has length {size}"
    return f"{name} is ragged: its entries do not all have the same shape"
