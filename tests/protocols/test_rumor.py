import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from course import BirthDeath, ModelError, Rumor


def harmonic(n):
    return math.fsum(1 / k for k in range(1, n + 1))


@pytest.mark.parametrize(
    "n, informed, k, expected",
    [
        (2, 1, 0, [1, 0, 1]),
        (10, 1, 25, [25.460714285714285, 59.81452168367347, 0.4369489378144359]),
        (100, 1, 512, [512.5603742463225, 8006.622949113605, 0.4481296521130537]),
        (50, 10, 100, [145.2551130207899, 1020.6465792581041, 0.963064272867783]),
    ],
)
def test_reference_values(n, informed, k, expected):
    rumor = Rumor(n, informed)
    assert_allclose([rumor.mean(), rumor.var(), rumor.sf(k)], expected, rtol=1e-9)
    assert float(rumor.explicit_sf(k)) == pytest.approx(expected[2], rel=1e-12)


@pytest.mark.parametrize("n, informed", [(2, 1), (3, 1), (4, 1), (7, 2), (8, 6), (31, 1), (5, 5)])
def test_table_chain_and_explicit_form_agree_in_both_tails(n, informed):
    rumor, ks = Rumor(n, informed), [0, 1, n - 2, n - 1, n, 3 * n, 100 * n]
    exact = [rumor.explicit_sf(k) for k in ks]
    assert_allclose(rumor.sf(ks), [float(x) for x in exact], rtol=1e-11)
    assert_allclose(rumor.cdf(ks), [float(1 - x) for x in exact], rtol=1e-11)
    assert_allclose(rumor.chain().distribution(ks)[:, -1], rumor.cdf(ks), rtol=1e-11)
    i = informed
    mean = (n - 1) * (harmonic(n - 1) + harmonic(n - i) - harmonic(i - 1)) / 2
    assert rumor.mean() == pytest.approx(mean)


@pytest.mark.slow
def test_ten_thousand_agents():
    n = 10_000
    rumor, k = Rumor(n), np.arange(400_000.0)
    assert rumor.mean() == pytest.approx((n - 1) * harmonic(n - 1), rel=1e-12)
    assert rumor.sf(k).sum() == pytest.approx(rumor.mean(), rel=1e-9)
    assert rumor.pmf(k) @ (k - rumor.mean()) ** 2 == pytest.approx(rumor.var(), rel=1e-9)
    assert rumor.sf(rumor.mean()) == pytest.approx(0.44842966372770, abs=1e-4)


@pytest.mark.parametrize("n", [2, 3, 4, 15, 100])
def test_the_bound_holds_and_becomes_tight(n):
    rumor, k = Rumor(n), np.arange(-1, 150 * n)
    assert (rumor.sf(k) <= rumor.bound(k) * (1 + 1e-12)).all()
    assert rumor.sf(150 * n) >= 0.95 * rumor.bound(150 * n)


def test_quantiles():
    rumor = Rumor(30)
    k = rumor.ppf(0.99)
    assert rumor.cdf(k - 1) < 0.99 <= rumor.cdf(k)
    assert rumor.ppf([0, 1]).tolist() == [29, math.inf]


def test_simulation_follows_the_law():
    rumor = Rumor(20, informed=2)
    runs = rumor.simulate(100_000, seed=1)
    k = np.arange(300)
    assert abs(stats.ecdf(runs).cdf.evaluate(k) - rumor.cdf(k)).max() < 0.006
    assert rumor.rvs((2, 3), seed=1).ravel().tolist() == runs[:6].tolist()
    assert Rumor(5, 5).simulate(2).tolist() == [0, 0]


def test_continuous_time_is_a_pure_birth_chain():
    rumor = Rumor(12)
    law, t = rumor.continuous(0.5), np.array([0, 0.1, 3, 8, 100])
    chain = BirthDeath(12 * 0.5 * rumor.chances, np.zeros(11))
    laws = chain.distribution(t)
    assert_allclose(law.sf(t), laws[:, :-1].sum(axis=1), rtol=1e-9)
    assert_allclose(law.cdf(t), laws[:, -1], rtol=1e-9)
    assert law.mean() == pytest.approx(chain.hitting_time(11)[0])
    spread = integrate.quad(lambda x: (x - law.mean()) ** 2 * law.pdf(x), 0, 60)[0]
    assert law.var() == pytest.approx(spread)
    assert stats.kstest(law.rvs(4000, seed=1), law.cdf).pvalue > 0.01
    assert law.sf([-1, np.inf]).tolist() == [1, 0]
    assert law.cdf(law.ppf(0.9)) == pytest.approx(0.9)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: Rumor(1), "at least 2"),
        (lambda: Rumor(2.5), "whole"),
        (lambda: Rumor(5, 0), "informed is 0"),
        (lambda: Rumor(5, 6), "at most 5"),
        (lambda: Rumor(10**6).sf(5), "at most 20,000"),
        (lambda: Rumor(1000).explicit_sf(5), "at most 200"),
        (lambda: Rumor(10**6).simulate(10**6), "at most"),
        (lambda: Rumor(5).sf(np.nan), "NaN"),
        (lambda: Rumor(5).continuous(0), "above 0"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
