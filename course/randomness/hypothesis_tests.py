"""Tests of the hypothesis that numbers are independent and uniform on [0, 1).

Each takes any `source`: an `LCG`, a NumPy or Python generator, a function of n, or an array.
"""

import math
from typing import Any

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError
from course.randomness.outcome import Outcome, Outcomes, cells_of, uniforms

_BIRTHDAYS = 4096


def chi_square_test(source: Any, n: int | None = None, *, bins: int | None = None) -> Outcome:
    """Are the numbers spread evenly over `bins` intervals? χ² = Σ (seen - expected)² / expected.

    >>> chi_square_test(np.random.default_rng(1)).passed
    True
    """
    u = uniforms(source, n, least=16)
    seen = _counts_in_grid(u, 1, bins)
    return _chi_square("chi-square", seen, np.full(len(seen), 1 / len(seen)))


def ks_test(source: Any, n: int | None = None) -> Outcome:
    """Kolmogorov-Smirnov: D is the largest distance between x and the fraction of numbers below x.

    >>> ks_test([0.1, 0.2, 0.3, 0.4, 0.5]).statistic
    0.5
    """
    from scipy import special

    u = np.sort(uniforms(source, n, least=1))
    above = np.arange(1, len(u) + 1) / len(u) - u
    gap = float(max(above.max(), 1 / len(u) - above.min()))
    if len(u) > 1000:
        # Kolmogorov's limit, with the first correction for a finite sample.
        p = special.kolmogorov(math.sqrt(len(u)) * (gap + 1 / (6 * len(u))))
    else:
        from scipy import stats

        p = stats.kstwo.sf(gap, len(u))
    return Outcome("Kolmogorov–Smirnov", gap, float(p))


def serial_test(
    source: Any, n: int | None = None, *, dimensions: int = 2, bins: int | None = None
) -> Outcome:
    """Chi-square on successive tuples that do not overlap, in a grid of `bins` to a side.

    Unless told, the grid is as fine as leaves 8 tuples to a cell, and at most 100 to a side.

    >>> from course import LCG
    >>> [serial_test(LCG(65539, 0, 2**31), dimensions=d).passed for d in (2, 3)]
    [True, False]
    """
    d = checks.whole(dimensions, "dimensions", least=1, most=12)
    seen = _counts_in_grid(uniforms(source, n, least=8 * d * 2**d), d, bins)
    return _chi_square(f"serial, {d} dimensions", seen, np.full(len(seen), 1 / len(seen)))


def autocorrelation_test(source: Any, n: int | None = None) -> Outcome:
    """r = 12 × the mean of (u(i) - ½)(u(i + 1) - ½); z = r √(n - 1) is about standard normal.

    >>> from course import LCG
    >>> autocorrelation_test(LCG(5, 1, 2**31)).passed
    False
    """
    v = uniforms(source, n, least=31) - 0.5
    z = 12 * float(v[:-1] @ v[1:]) / math.sqrt(len(v) - 1)
    return _normal("autocorrelation, lag 1", z)


def runs_test(source: Any, n: int | None = None) -> Outcome:
    """The number of runs up and down has mean (2n - 1)/3 and variance (16n - 29)/90.

    >>> runs_test([0.2, 0.8] * 50).passed
    False
    """
    u = uniforms(source, n, least=30)
    rises = u[1:] > u[:-1]
    runs = 1 + np.count_nonzero(rises[1:] != rises[:-1])
    z = (runs - (2 * len(u) - 1) / 3) / math.sqrt((16 * len(u) - 29) / 90)
    return _normal("runs up and down", z)


def gap_test(source: Any, n: int | None = None) -> Outcome:
    """Between visits to [0, p), for p = 0.1, lie k numbers with probability p (1 - p)^k.

    >>> gap_test(np.arange(5000) % 10 / 10).passed
    False
    """
    p, u = 0.1, uniforms(source, n, least=2000)
    gaps = np.diff(np.flatnonzero(u < p), prepend=-1) - 1
    if not len(gaps):
        return Outcome("gap", math.inf, 0.0, "(no visit at all)")
    # The longer gaps share one class, so that every class expects at least ten.
    longest = max(1, int(math.log(10 / (len(u) * p * p)) / math.log1p(-p)) + 1)
    chances = np.append(p * (1 - p) ** np.arange(longest), (1 - p) ** longest)
    return _chi_square(
        "gap", np.bincount(np.minimum(gaps, longest), minlength=longest + 1), chances
    )


def birthday_test(source: Any, n: int | None = None) -> Outcome:
    """Birthday spacings: sort b = 4,096 birthdays in a year of d = 2³² days, each from two numbers.

    The count of spacings that repeat an earlier one is about Poisson with mean b³/(4d) = 4. The
    statistic is its total over as many years as the numbers last.

    >>> from course import LCG
    >>> birthday_test(LCG(16807, 0, 2**31 - 1)).passed
    False
    """
    from scipy import special

    days = cells_of(uniforms(source, n, least=2 * _BIRTHDAYS), 2**16, 2)
    years = np.sort(days[: len(days) // _BIRTHDAYS * _BIRTHDAYS].reshape(-1, _BIRTHDAYS))
    spacings = np.sort(np.diff(years, append=years[:, :1] + 2**32))
    repeats, mean = np.count_nonzero(np.diff(spacings) == 0), 4 * len(years)
    # Half of the probability of a tie counts as "larger", which centers the p-value of a count.
    at_least = special.pdtrc(repeats - 1, mean) if repeats else 1
    p = (at_least + special.pdtrc(repeats, mean)) / 2
    return Outcome("birthday spacings", int(repeats), float(p), f"(expected {mean})")


def spectral_test(source: Any, n: int | None = None) -> Outcome:
    """Look for planes in a sample: the strongest wave |Σ exp(2πi h · u)|² / N among N triples u.

    For random numbers each whole vector h gives about an exponential variable of mean 1. This
    tries entries of h up to 31. For an LCG, `LCG.planes` gives the exact answer, however fine the
    planes.

    >>> from course import LCG
    >>> spectral_test(LCG(65539, 0, 2**31)).detail
    '(planes 9, -6, 1)'
    """
    d, side = 3, 64
    cells = cells_of(uniforms(source, n, least=1000 * d), side, d)
    counts = np.bincount(cells, minlength=side**d).reshape([side] * d)
    power = np.abs(np.fft.rfftn(counts)) ** 2 / len(cells)
    # Leave out the constant, and the waves too fine for the grid.
    power.flat[0] = 0
    for axis in range(d):
        power.swapaxes(0, axis)[side // 2] = 0
    h = (np.array(np.unravel_index(power.argmax(), power.shape)) + side // 2) % side - side // 2
    h *= np.sign(h[np.flatnonzero(h)[0]]) if h.any() else 1
    waves, strongest = ((side - 1) ** d - 1) // 2, float(power.max())
    # A sum of N unit arrows has a slightly thinner tail than its exponential limit.
    exponent = strongest + strongest * (strongest - 2) / (4 * len(cells))
    p = -math.expm1(waves * math.log1p(-math.exp(-max(exponent, 1e-9))))
    return Outcome(f"spectral, {d} dimensions", strongest, p, f"(planes {str(h.tolist())[1:-1]})")


def battery(source: Any, n: int | None = None) -> Outcomes:
    """Every test, on the same numbers: a dict by name that prints as a table.

    >>> all(outcome.passed for outcome in battery(np.random.default_rng(1)).values())
    True
    """
    u = uniforms(source, n, least=2 * _BIRTHDAYS)
    outcomes = [chi_square_test(u), ks_test(u), serial_test(u), serial_test(u, dimensions=3)]
    outcomes += [autocorrelation_test(u), runs_test(u), gap_test(u), birthday_test(u)]
    return Outcomes({outcome.name: outcome for outcome in [*outcomes, spectral_test(u)]})


def _counts_in_grid(u: Array, d: int, bins: int | None) -> Any:
    finest = min(int((len(u) // d / 8) ** (1 / d) + 1e-9), 100)
    side = finest if bins is None else checks.whole(bins, "bins", least=2)
    if len(u) // d < 5 * side**d:
        raise ModelError(
            f"{len(u) // d:,} tuples leave fewer than 5 to each of {side**d:,} cells, too few "
            "for the chi-square distribution: take more numbers or fewer bins"
        )
    return np.bincount(cells_of(u, side, d), minlength=side**d)


def _chi_square(name: str, seen: Any, chances: Any) -> Outcome:
    from scipy import special

    expected = seen.sum() * chances
    statistic = float(((seen - expected) ** 2 / expected).sum())
    return Outcome(name, statistic, float(special.chdtrc(len(seen) - 1, statistic)))


def _normal(name: str, z: float) -> Outcome:
    return Outcome(name, float(z), math.erfc(z / math.sqrt(2)) / 2)
