import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import linalg, sparse, stats

from course import CTMC, BirthDeath, ModelError
from tests.chains.models import exact_stationary, generator, weights

SMALL = CTMC([[-3, 2, 1], [4, -4, 0], [0, 5, -5]])


@pytest.mark.parametrize(
    "chain, law",
    [
        (SMALL, [0.5128205128205128, 0.38461538461538464, 0.10256410256410256]),
        (
            CTMC([[-1e-9, 1e-9, 0], [1e9, -1000000001, 1], [0, 1e-9, -1e-9]]),
            [0.999999999, 9.99999999e-19, 9.99999999e-10],
        ),
        (
            BirthDeath([4, 3, 2, 1], [5, 10, 10, 10]),
            0.47782874617737003 * np.array([1, 0.8, 0.24, 0.048, 0.0048]),
        ),
    ],
)
def test_reference_values(chain, law):
    assert_allclose(chain.stationary(), law, rtol=1e-9)


@given(weights(irreducible=True, entries=(0, 0, 1e-9, 1e-3, 1, 1e9)))
def test_every_probability_of_a_stiff_chain_is_right(W):
    assert_allclose(CTMC(generator(W)).stationary(), exact_stationary(W), rtol=1e-12)


@given(weights())
def test_the_law_at_a_time_is_the_matrix_exponential(W):
    Q = generator(W)
    for times in ([2.5, 0, 0.01, 30], np.linspace(0.5, 3, 6)):
        expected = [linalg.expm(Q * t)[0] for t in times]
        assert_allclose(CTMC(Q).distribution(times), expected, atol=1e-12)


@given(weights(irreducible=True))
def test_jump_chain_and_uniformisation_carry_the_same_law(W):
    chain = CTMC(generator(W))
    assert_allclose(chain.uniformized().stationary(), chain.stationary())
    if len(W) > 1:
        entries = -chain.stationary() * chain.Q.diagonal()
        assert_allclose(chain.jump_chain().stationary(), entries / entries.sum())
        cycle = -1 / chain.Q[0, 0] + chain.jump_chain().P[0] @ chain.hitting_time(0)
        assert chain.return_time()[0] == pytest.approx(cycle)


def test_a_stiff_chain_far_in_the_future():
    # States 0 and 1 mix at once, so the pair is left at half the slow rate.
    chain = CTMC(generator(np.array([[0, 1e9, 0], [1e9, 0, 1e-9], [0, 0, 0]])))
    assert chain.distribution(2e9)[2] == pytest.approx(1 - np.exp(-1), rel=1e-9)


def test_pure_birth_is_poisson_and_pure_death_binomial():
    k = np.arange(5001)
    births = BirthDeath(np.ones(5000), np.zeros(5000))
    assert_allclose(births.distribution(2000), stats.poisson(2000).pmf(k), atol=1e-13)
    deaths = BirthDeath(np.zeros(30), k[1:31])
    expected = stats.binom(30, np.exp(-0.7)).pmf(k[:31])
    assert_allclose(deaths.distribution(0.7, start=30), expected, atol=1e-13)
    assert deaths.hitting_time(0)[30] == pytest.approx((1 / k[1:31]).sum())
    assert deaths.stationary()[0] == births.stationary()[-1] == 1


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_hundred_thousand_states(scale):
    k = np.arange(100_001)
    chain = BirthDeath(np.full(100_000, 50_000 * scale), k[1:] * scale)
    poisson = stats.poisson(50_000).pmf(k)
    assert_allclose(chain.stationary(), poisson, rtol=1e-9, atol=1e-200)
    assert_allclose(CTMC(chain.Q).stationary(), poisson, rtol=1e-9, atol=1e-200)


def test_two_peaks_with_a_valley_too_deep_for_floating_point():
    births = np.repeat([1e-9, 1e9], 500)
    law = BirthDeath(births, births[::-1]).stationary()
    assert_allclose(law[[0, 1, -1]], [0.5, 0.5e-18, 0.5], rtol=1e-9)


@pytest.mark.parametrize("top, down", [(30, 2.0), (900, 1.1)])
def test_time_to_a_rare_overflow(top, down):
    climbs = (down ** np.arange(1, top + 1) - 1) / (down - 1)
    times = BirthDeath(np.ones(top), np.full(top, down)).hitting_time(top)
    assert_allclose(times[:-1], np.cumsum(climbs[::-1])[::-1], rtol=1e-9)


def test_a_path_spends_its_time_as_the_law_says():
    path = SMALL.simulate(until=50_000, seed=1)
    assert path.durations.sum() == pytest.approx(50_000)
    assert_allclose(np.bincount(path.states, path.durations) / 50_000, SMALL.stationary(), 0.02)
    assert stats.kstest(path.durations[path.states == 2], "expon", (0, 1 / 5)).pvalue > 0.01
    assert np.array_equal(path.at(path.times[:9]), path.states[:9])


def test_a_rule_gives_the_product_form_of_a_closed_loop():
    def events(state):
        for i, rate in enumerate([1, 2, 4]):
            moved = list(state)
            moved[i] -= 1
            moved[(i + 1) % 3] += 1
            yield tuple(moved), rate * (state[i] > 0)

    chain = CTMC.from_rule(events, (40, 0, 0))
    product = np.array([0.5**b * 0.25**c for _, b, c in chain.states])
    assert len(product) == 861 and sparse.issparse(chain.Q)
    assert_allclose(chain.stationary(), product / product.sum(), rtol=1e-9)
    assert chain.average(lambda state: state[1] > 0) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: CTMC([[0, 2], [1, 0]]), "diagonal entry must be -2"),
        (lambda: CTMC([[-1, 4], [1, -4]]), "transpose"),
        (lambda: CTMC([[1, -1], [1, -1]]), "cannot be negative"),
        (lambda: CTMC([[-np.inf, np.inf], [1, -1]]), "infinite"),
        (lambda: BirthDeath([1, 1], [0, 1, 1]), "K of each"),
        (lambda: BirthDeath([1, -1], [1, 1]), r"birth_rates\[1\] is -1"),
        (lambda: BirthDeath([1], [np.nan]), "NaN"),
        (lambda: BirthDeath([1, 0], [1, 0]).stationary(), "not unique"),
        (lambda: BirthDeath([1] * 2000, [2] * 2000).hitting_time(2000), "floating point"),
        (lambda: BirthDeath([1] * 5000, [2] * 5000).distribution(1e12), "too many"),
        (lambda: SMALL.distribution(-1), "negative"),
        (lambda: SMALL.uniformized(4), "at least that fast"),
        (lambda: SMALL.simulate(until=1, seed=1).at(2), "ends at 1"),
        (lambda: SMALL.simulate(until=1e15, seed=1), "limit for one path"),
        (lambda: CTMC.from_rule(lambda k: {k + 1: -2}, 0), "rate from 0 to 1 is -2"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()


@pytest.mark.parametrize("states", [100, 600])
def test_squaring_and_the_plain_sum_both_give_the_poisson_count(states):
    times = np.array([30, 0, 0.5, 7])
    counter = BirthDeath(np.ones(states - 1), np.zeros(states - 1))
    exact = stats.poisson(times[:, None]).pmf(np.arange(states))
    assert_allclose(counter.distribution(times)[:, :-1], exact[:, :-1], 1e-11, 1e-20)


def test_the_product_formula_crosses_a_valley_below_the_smallest_float():
    down = np.append(np.full(400, 0.1), np.full(400, 10.0))
    pi = BirthDeath(down, np.ones(800)).stationary()
    assert_allclose(pi[[0, 1, -1]], [0.45, 0.045, 0.45], 1e-12)
