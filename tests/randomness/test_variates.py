import random

import numpy as np
import pytest
from scipy import stats

from course import LCG, ModelError, variates

N = 40_000
MINIMAL = LCG(16807, 0, 2**31 - 1, seed=12345)
EIGHTHS = LCG(5, 1, 8, seed=7)  # gives each of 0, 1/8, ..., 7/8


def beta(x):
    return 20 * x * (1 - x) ** 3


SIZES = [256, 512, 1024], [0.6, 0.1, 0.3]
CASES = {
    "inversion": (variates.inversion, [np.sqrt], stats.beta(2, 1)),
    "exponential": (variates.exponential, [4], stats.expon(scale=0.25)),
    "weibull": (variates.weibull, [0.7, 3], stats.weibull_min(0.7, scale=3)),
    "pareto": (variates.pareto, [1.5, 2], stats.pareto(1.5, scale=2)),
    "geometric": (variates.geometric, [0.2], stats.geom(0.2)),
    "discrete": (variates.discrete, SIZES, stats.rv_discrete(values=SIZES)),
    "empirical": (variates.empirical, [[5, -1, 2]], stats.uniform(-1, 6)),
    "rejection": (variates.rejection, [beta, 135 / 64], stats.beta(2, 4)),
    "laplace": (variates.laplace, [2], stats.laplace(scale=2)),
    "erlang": (variates.erlang, [3, 2], stats.gamma(3, scale=0.5)),
    "binomial": (variates.binomial, [10, 0.3], stats.binom(10, 0.3)),
}


@pytest.mark.parametrize("seed", [1, MINIMAL], ids=["PCG64", "LCG"])
@pytest.mark.parametrize("name", CASES)
def test_each_method_has_its_exact_law(name, seed):
    method, parameters, law = CASES[name]
    x = method(*parameters, N, seed)
    points = law.ppf(np.linspace(0.005, 0.995, 100))
    # A right sampler leaves this band once in a thousand; a scale wrong by 5% always does.
    assert abs(stats.ecdf(x).cdf.evaluate(points) - law.cdf(points)).max() < 1.95 / N**0.5
    assert abs(stats.spearmanr(x[:-1], x[1:]).statistic) < 4 / N**0.5


@pytest.mark.parametrize("name", CASES)
def test_a_uniform_of_zero_and_odd_counts(name):
    method, parameters, _ = CASES[name]
    for n in (0, 1, 9):
        x = method(*parameters, n, EIGHTHS)
        assert x.shape == (n,) and np.isfinite(x).all()


def test_corners():
    assert set(variates.discrete(list("abc"), [0, 1, 0], 8, EIGHTHS)) == {"b"}
    assert set(variates.geometric(1, 8, EIGHTHS)) == {1}
    assert variates.erlang(2000, 1, 50, seed=1).mean() == pytest.approx(2000, rel=0.01)


def test_a_stream_carries_on():
    stream = MINIMAL.stream()
    halves = [variates.exponential(1, 5, stream) for _ in range(2)]
    assert np.array_equal(np.concatenate(halves), variates.exponential(1, 10, MINIMAL))


def test_exponential_sources_are_flip_flops():
    x = variates.on_off_traffic(20, 10, 200_000, seed=1)
    assert (x.mean(), x.var()) == pytest.approx((10, 5), rel=0.03)
    assert np.corrcoef(x[:-3], x[3:])[0, 1] == pytest.approx(np.exp(-0.6), rel=0.03)


def test_pareto_sources_are_stationary_from_the_start():
    # No period is shorter than the scale, 10, so in a shorter time t a share t / 30 switch once.
    rng = np.random.default_rng(1)
    paths = np.array([variates.on_off_traffic(1, 30, 60, rng, shape=1.5) for _ in range(3000)])
    assert abs(paths.mean(axis=0) - 0.5).max() < 0.03
    for t in (0, 50):
        assert np.mean(paths[:, t] != paths[:, t + 9]) == pytest.approx(0.3, abs=0.025)


def test_heavy_tails_slow_the_decay_of_the_variance():
    def slope(shape):
        x = variates.on_off_traffic(60, 3, 100_000, seed=1, shape=shape)
        fine, coarse = (x.reshape(-1, m).mean(axis=1).var() for m in (20, 200))
        return np.log10(coarse / fine)

    assert slope(None) == pytest.approx(-1, abs=0.08)
    assert slope(1.5) == pytest.approx(-0.5, abs=0.1)


class Dice:
    def random(self, n):
        return np.full(n, 6)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: variates.exponential(-1, 5), "negative"),
        (lambda: variates.exponential(1, 2.5), "whole"),
        (lambda: variates.exponential(1, 5, Dice()), r"not in \[0, 1\)"),
        (lambda: variates.exponential(1, 5, random.Random(1)), "takes no count"),
        (lambda: variates.erlang(10**6, 1, 10**6), "at most"),
        (lambda: variates.geometric(0, 5), "at least"),
        (lambda: variates.pareto(1e-4, 1, 50, 1), "infinite"),
        (lambda: variates.discrete([1, 2], [0.5, 0.6], 5), "sums to 1.1"),
        (lambda: variates.discrete([1, 2, 3], [0.5, 0.5], 5), "needs 3"),
        (lambda: variates.empirical([1], 5), "at least two"),
        (lambda: variates.inversion(lambda u: 1, 5), "array of 5"),
        (lambda: variates.rejection(beta, 2, 500, 1), "above the envelope"),
        (lambda: variates.rejection(lambda x: 0 * x, 1, 5, 1), "lower the envelope"),
        (lambda: variates.on_off_traffic(5, 10, 100, shape=1), "above 1"),
        (lambda: variates.on_off_traffic(5, 1e-9, 100), "periods"),
        (lambda: variates.on_off_traffic(5, 10, 100, LCG(2, 0, 8, 1)), "stuck"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
