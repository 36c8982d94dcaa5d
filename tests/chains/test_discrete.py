import math

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy import sparse

from course import DTMC, ModelError, flip_flop
from course.chains._internal.sampling import Walker
from tests.chains.models import stochastic, weights

NEARLY_SPLIT = [
    [0.5, 0.499999999999, 1e-12, 0],
    [0.3, 0.7, 0, 0],
    [0, 0, 0.2, 0.8],
    [3e-12, 0, 0.6, 0.399999999997],
]
NEARLY_SPLIT_LAW = [
    0.30769230769250494,
    0.5128205128198159,
    0.07692307692351084,
    0.10256410256416831,
]


def gamble(goal, win):
    return DTMC.from_rule(lambda k: {k + 1: win, k - 1: 1 - win} if 0 < k < goal else {k: 1}, 1)


@pytest.mark.parametrize("storage", [np.array, sparse.csr_matrix, sparse.coo_array])
@pytest.mark.parametrize(
    "P, law",
    [
        ([[0.7, 0.3], [0.1, 0.9]], [0.25, 0.75]),
        ([[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]], [0.25, 0.5, 0.25]),
        (NEARLY_SPLIT, NEARLY_SPLIT_LAW),
    ],
)
def test_reference_values(P, law, storage):
    assert_allclose(DTMC(storage(P)).stationary(), law, rtol=1e-9)


@pytest.mark.parametrize("p, q", [(0.3, 0.1), (1, 1), (0.9, 0.8), (1e-9, 3e-9)])
def test_flip_flop_follows_its_closed_form(p, q):
    n = [0, 7, 1, 50, 10**6 + 1, 10**9]
    decay = [math.exp(k * math.log1p(-p - q)) if p + q < 1 else (1 - p - q) ** k for k in n]
    on = (q + p * np.array(decay)) / (p + q)
    assert_allclose(flip_flop(p, q).distribution(n, "ON")[:, 0], on, rtol=1e-9, atol=1e-15)


@given(weights())
def test_probability_is_conserved(W):
    chain = DTMC(P := stochastic(W))
    assert_allclose(chain.distribution(40), np.linalg.matrix_power(P, 40)[0], atol=1e-13)
    laws = chain.stationary_distributions()
    assert_allclose(laws @ P, laws, atol=1e-13)
    assert_allclose(laws.sum(axis=1), 1)
    assert len(laws) == len(P) - np.linalg.matrix_rank(P - np.eye(len(P)), tol=1e-10)


@given(weights())
def test_absorption_gives_the_long_run_from_every_start(W):
    chain = DTMC(P := stochastic(W))
    limit = np.linalg.matrix_power((P + np.eye(len(P))) / 2, 2**18)
    ends = chain.absorption().probabilities
    assert_allclose(ends @ chain.stationary_distributions(), limit, atol=1e-8)


@given(weights())
def test_classes_and_periods_follow_their_definitions(W):
    powers = [np.linalg.matrix_power(stochastic(W), k) > 0 for k in range(30)]
    reach = np.any(powers, axis=0)
    for found in DTMC(stochastic(W)).classes():
        i = found.states[0]
        assert found.states == tuple(np.flatnonzero(reach[i] & reach[:, i]))
        assert found.recurrent == reach[reach[i], i].all()
        assert found.period == (math.gcd(*(k for k in range(1, 30) if powers[k][i, i])) or None)


@given(weights(irreducible=True))
def test_return_time_is_one_step_plus_a_hitting_time(W):
    chain = DTMC(P := stochastic(W))
    assert chain.return_time()[0] == pytest.approx(1 + P[0] @ chain.hitting_time(0))


@given(weights(irreducible=True))
def test_a_chain_is_reversible_if_its_flows_are_symmetric(W):
    chain = DTMC(stochastic(W))
    flows = chain.stationary()[:, None] * chain.P
    assert chain.is_reversible() == np.allclose(flows, flows.T, atol=0)
    assert DTMC(stochastic(W + W.T)).is_reversible()


@pytest.mark.parametrize("goal", [10, 60, 3000])
def test_gamblers_ruin(goal):
    k = np.arange(goal + 1)
    fair = gamble(goal, 0.5)
    assert_allclose(fair.absorption().time, k * (goal - k), rtol=1e-9)
    assert_allclose(fair.hitting_time([0, goal]), k * (goal - k), rtol=1e-9)
    assert np.isinf(fair.hitting_time(goal)[:-1]).all()
    odds = 0.51 / 0.49
    wins = (odds**k - 1) / (odds**goal - 1)
    assert_allclose(gamble(goal, 0.49).hitting_probability(goal), wins, rtol=1e-9)


def test_first_passage_is_geometric():
    chances = flip_flop(0.2, 0.5).first_passage("OFF", 20, start="ON")
    assert_allclose(chances, [0, *(0.2 * 0.8 ** np.arange(20))])


def test_period_of_a_large_ring():
    [ring] = DTMC(sparse.csr_array(np.roll(np.eye(500), 1, axis=1))).classes()
    assert (ring.period, ring.recurrent) == (500, True)


def test_fit_recovers_the_chain_that_was_simulated():
    P = [[0.5, 0.3, 0.2], [0, 0.1, 0.9], [0.7, 0.3, 0]]
    path = DTMC(P, "abc").simulate(300_000, start="b", seed=1)
    assert (len(path), path[0]) == (300_001, "b")
    assert_allclose(DTMC.fit(path).P, P, rtol=0.03)


@given(weights())
def test_a_long_walk_is_the_same_as_many_short_ones(W):
    walker, uniforms = Walker(stochastic(W)), np.random.default_rng(0).random(26_000)
    first = walker.walk(0, uniforms[:13_000])
    assert np.array_equal(
        walker.walk(0, uniforms), np.append(first, walker.walk(int(first[-1]), uniforms[13_000:]))
    )


def test_a_chain_is_not_changed_through_its_input_or_its_results():
    P = np.array([[0.7, 0.3], [0.1, 0.9]])
    chain = DTMC(P)
    P[0] = [0, 1]
    chain.stationary()[:] = 0
    assert_allclose(chain.stationary(), [0.25, 0.75])
    with pytest.raises(ValueError, match="read-only"):
        chain.P[0, 0] = 1


def test_names_stay_text_in_a_notebook():
    assert "&lt;b&gt;" in DTMC(np.eye(2), ["<b>", "c"])._repr_html_()


LINK = flip_flop(0.3, 0.1)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: DTMC([[1, 0], [0.5, 0.4]], ["dry", "rainy"]), "Row 'rainy' of P sums to 0.9,"),
        (lambda: DTMC([[0.7, 0.1], [0.3, 0.9]]), "transpose"),
        (lambda: DTMC([[70, 30], [10, 90]]), "percentages"),
        (lambda: DTMC([[1.5, -0.5], [0, 1]]), "from 0 to 1 is -0.5"),
        (lambda: DTMC(sparse.csr_array([[1.5, -0.5], [0, 1]])), "from 0 to 1 is -0.5"),
        (lambda: DTMC([[1, 0], [1]]), "ragged"),
        (lambda: DTMC([[1, 0]]), "square"),
        (lambda: DTMC([]), "square"),
        (lambda: DTMC([[np.nan, 1], [0, 1]]), "NaN"),
        (lambda: DTMC(sparse.csr_array([[np.nan, 1], [0, 1]])), "NaN"),
        (lambda: DTMC(np.eye(2), "aa"), "more than once"),
        (lambda: DTMC(np.eye(2), "abc"), "3 names"),
        (lambda: DTMC(np.eye(2), {"a", "b"}), "no order"),
        (lambda: DTMC(np.eye(2), [[0], [1]]), "A state must be"),
        (lambda: flip_flop(30, 0.1), "write 0.3"),
        (lambda: flip_flop(0, 0).stationary(), "not unique"),
        (lambda: LINK.distribution(-1), "negative"),
        (lambda: LINK.distribution(1.5), "whole"),
        (lambda: LINK.distribution(1, "on"), "'on' is not a state"),
        (lambda: LINK.distribution(1, [0.5, 0.6]), "sums to 1.1"),
        (lambda: LINK.hitting_time([]), "no state"),
        (lambda: LINK.simulate(1e12), "at most"),
        (lambda: LINK.simulate(5, seed=-1), "seed"),
        (lambda: DTMC.fit("a"), "two observations"),
        (lambda: DTMC.fit("aab"), "No step from 'b'"),
        (lambda: DTMC.fit([0, np.nan, 0]), "NaN"),
        (lambda: DTMC.fit([0, None, 0]), "missing values"),
        (lambda: DTMC.from_rule(lambda k: {k + 1: 1}, 0, max_states=50), "more than 50 states"),
        (lambda: DTMC.from_rule(lambda k: None, 0), "returns None"),
        (lambda: DTMC.from_rule(lambda k: [k], 0), "pairs"),
        (lambda: DTMC.from_rule(lambda k: {k: 0.5}, 0), "sums to 0.5"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()


def test_return_times_need_no_table_of_classes():
    assert DTMC(sparse.eye_array(10_000, format="csr")).return_time().tolist() == [1] * 10_000
