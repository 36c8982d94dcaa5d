"""Random variates, each made from uniform numbers by a method that can be read in a minute.

Every function returns an array of `n` values. Its `seed` is an int, a NumPy `Generator`, an `LCG`,
or any other source whose `random(n)` gives n numbers from [0, 1). An `LCG` starts again from its
own seed at every call: to carry on from one call to the next, pass its `stream()`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from course._core import checks, labels
from course._core.checks import Array
from course._core.errors import ModelError

__all__ = [
    "binomial",
    "discrete",
    "empirical",
    "erlang",
    "exponential",
    "geometric",
    "inversion",
    "laplace",
    "on_off_traffic",
    "pareto",
    "rejection",
    "weibull",
]

MOST_UNIFORMS = 100_000_000
_LEAST_ACCEPTANCE = 1e-5


def inversion(quantile: Callable[[Array], ArrayLike], n: int, seed: Any = None) -> Array:
    """X = F⁻¹(U), where `quantile` is F⁻¹ and takes an array.

    >>> from course import LCG
    >>> inversion(lambda u: 8 * u, 4, LCG(5, 1, 8, seed=0))
    array([1., 6., 7., 4.])
    """
    u = _uniforms(n, seed)
    with np.errstate(over="ignore"):
        return _values(quantile(u), len(u), "The quantile function's result")


def exponential(rate: float, n: int, seed: Any = None) -> Array:
    """X = -ln(1 - U) / rate."""
    rate = checks.rate(rate, "rate")
    return inversion(lambda u: -np.log1p(-u) / rate, n, seed)


def weibull(shape: float, scale: float, n: int, seed: Any = None) -> Array:
    """X = scale (-ln(1 - U))^(1 / shape), so that P(X > x) = exp(-(x / scale)^shape)."""
    shape, scale = checks.rate(shape, "shape"), checks.rate(scale, "scale")
    return inversion(lambda u: scale * (-np.log1p(-u)) ** (1 / shape), n, seed)


def pareto(shape: float, scale: float, n: int, seed: Any = None) -> Array:
    """X = scale (1 - U)^(-1 / shape), so that P(X > x) = (scale / x)^shape for x >= scale."""
    shape, scale = checks.rate(shape, "shape"), checks.rate(scale, "scale")
    return inversion(lambda u: scale * (1 - u) ** (-1 / shape), n, seed)


def geometric(p: float, n: int, seed: Any = None) -> np.ndarray:
    """Trials up to and including the first success, 1, 2, ...: 1 + floor(ln(1 - U) / ln(1 - p))."""
    if (p := checks.probability(p, "p")) < 1e-17:
        raise ModelError(f"p is {p:g}, but must be at least 1e-17 for the count to fit an integer")
    decay = math.log1p(-p) if p < 1 else -math.inf
    return 1 + (np.log1p(-_uniforms(n, seed)) / decay).astype(np.int64)


def discrete(values: ArrayLike, probabilities: ArrayLike, n: int, seed: Any = None) -> np.ndarray:
    """The first value at which the running sum of the probabilities exceeds U.

    >>> from course import LCG
    >>> discrete([256, 512, 1024], [0.5, 0.25, 0.25], 4, LCG(5, 1, 8, seed=0)).tolist()
    [256, 1024, 1024, 512]
    """
    _, (values, probabilities) = labels.aligned(None, values=values, probabilities=probabilities)
    values = np.atleast_1d(values)
    running = np.cumsum(checks.distribution(probabilities, "probabilities", size=len(values)))
    return values[np.searchsorted(running / running[-1], _uniforms(n, seed), side="right")]


def empirical(sample: ArrayLike, n: int, seed: Any = None) -> Array:
    """Inversion of the broken line through the sorted sample, whose range it never leaves."""
    points = checks.array(sample, "sample")
    if points.ndim != 1 or len(points) < 2:
        raise ModelError("sample must be a flat list of at least two numbers")
    return np.interp(_uniforms(n, seed), np.linspace(0, 1, len(points)), np.sort(points))


def rejection(
    density: Callable[[Array], ArrayLike], envelope: float, n: int, seed: Any = None
) -> Array:
    """Draw Y and U from [0, 1), and keep Y if U envelope < density(Y).

    >>> x = rejection(lambda x: 20 * x * (1 - x) ** 3, 135 / 64, 100_000, seed=1)
    >>> round(float(x.mean()), 2)
    0.33
    """
    n, source = checks.whole(n, "n", most=MOST_UNIFORMS), _source(seed)
    envelope = checks.rate(envelope, "envelope")
    kept, found, tried = [np.empty(0)], 0, 0
    while found < n:
        count = min(2 * (n - found) + tried // (found + 1), 2**20)
        y, u = _uniforms(count, source, each=2).T
        heights = checks.nonnegative(_values(density(y), count, "density(y)"), "density(y)")
        kept.append(y[u * envelope < heights])
        found, tried = found + len(kept[-1]), tried + count
        if heights[k := heights.argmax()] > envelope * (1 + 1e-9):
            raise ModelError(
                f"At {y[k]:.4g} the density is {heights[k]:.4g}, above the envelope "
                f"{envelope:.4g}, so the sample would have the wrong distribution: "
                "raise the envelope"
            )
        if (found + 10) < _LEAST_ACCEPTANCE * tried:
            raise ModelError(f"Only {found:,} of {tried:,} proposals were kept: lower the envelope")
    return np.concatenate(kept)[:n]


def laplace(scale: float, n: int, seed: Any = None) -> Array:
    """Density e^(-|x| / scale) / (2 scale), by composition: an exponential with a random sign."""
    sign, size = _uniforms(n, seed, each=2).T
    return np.where(sign < 0.5, 1, -1) * checks.rate(scale, "scale") * np.log1p(-size)


def erlang(stages: int, rate: float, n: int, seed: Any = None) -> Array:
    """By convolution: the sum of `stages` exponential times, each of this rate."""
    u = _uniforms(n, seed, each=checks.whole(stages, "stages", least=1))
    return -np.log1p(-u).sum(axis=1) / checks.rate(rate, "rate")


def binomial(trials: int, p: float, n: int, seed: Any = None) -> np.ndarray:
    """By convolution: how many of `trials` uniform numbers are below p."""
    u = _uniforms(n, seed, each=checks.whole(trials, "trials"))
    return (u < checks.probability(p, "p")).sum(axis=1)


def on_off_traffic(
    sources: int, mean_period: float, n: int, seed: Any = None, *, shape: float | None = None
) -> np.ndarray:
    """How many independent sources are ON at each of the times 0, 1, ..., n - 1.

    Each source alternates between ON and OFF, and has been doing so for ever. All periods have the
    same mean. They are exponential, or Pareto if a `shape` above 1 is given. Below 2, the traffic
    is self-similar over long times, with Hurst parameter (3 - shape) / 2.
    """
    sources, n = checks.whole(sources, "sources", most=100_000), checks.whole(n, "n", most=10**7)
    mean, source = checks.rate(mean_period, "mean_period"), _source(seed)
    if shape is not None and checks.number(shape, "shape") <= 1:
        raise ModelError(f"shape is {shape:g}, but periods have a mean only if it is above 1")
    if sources * n / mean > MOST_UNIFORMS:
        raise ModelError(f"That is over {MOST_UNIFORMS:,} periods: use fewer sources or times")
    switches = np.zeros(n + 1, dtype=np.int64)
    for on, u in _uniforms(sources, source, each=2):
        ends = np.array([_remainder(u, mean, shape)])
        while ends[-1] < n:
            count = int(n / mean / 2) + 8
            if shape is None:
                periods = exponential(1 / mean, count, source)
            else:
                periods = pareto(shape, mean * (shape - 1) / shape, count, source)
            if not periods.any():
                raise ModelError("The source of uniform numbers is stuck at 0")
            ends = np.append(ends, ends[-1] + np.cumsum(periods))
        flips = np.ceil(np.append(0, ends[ends < n])[int(on >= 0.5) :]).astype(np.int64)
        np.add.at(switches, flips[::2], 1)
        np.add.at(switches, flips[1::2], -1)
    return np.cumsum(switches[:-1])


def _remainder(u: float, mean: float, shape: float | None) -> float:
    """Quantile of what is left of the period under way, whose density is P(period > x) / mean."""
    if shape is None:
        return -mean * math.log1p(-u)
    scale = mean * (shape - 1) / shape
    if u * mean < scale:
        return u * mean
    return scale * math.exp(min(-math.log(shape * (1 - u)) / (shape - 1), 100))


def _source(seed: Any) -> Any:
    if hasattr(seed, "stream"):
        return seed.stream()
    return seed if hasattr(seed, "random") else checks.generator(seed)


def _uniforms(n: int, seed: Any, each: int | None = None) -> Array:
    """n uniform numbers, or n rows with `each` successive ones."""
    shape = (checks.whole(n, "n"),) if each is None else (checks.whole(n, "n"), each)
    count = checks.whole(math.prod(shape), "The number of uniforms needed", most=MOST_UNIFORMS)
    try:
        drawn = _source(seed).random(count)
    except TypeError:
        raise ModelError(f"seed is {seed!r:.60}, whose random() takes no count") from None
    u = _values(drawn, count, "The source's result")
    if count and not 0 <= u.min() <= u.max() < 1:
        raise ModelError(f"The source gave numbers from {u.min():g} to {u.max():g}, not in [0, 1)")
    return u.reshape(shape)


def _values(result: ArrayLike, count: int, name: str) -> Array:
    values = checks.array(result, name)
    if values.shape != (count,):
        raise ModelError(f"{name} has shape {values.shape}, but must be an array of {count:,}")
    values.flags.writeable = True
    return values
