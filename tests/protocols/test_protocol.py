import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from course import MAP, Constant, ModelError, PoissonProcess, Protocol, RenewalProcess, Rumor
from course import catalogue as known
from course.protocols._internal import census

RUMOR = known.push_pull()
FLIPPING = Protocol(lambda a, b: (1 - a, 1 - b), max_steps=2000)


def follows(sample, law):
    """The Dvoretzky-Kiefer-Wolfowitz band, at a level of one in a thousand."""
    k = np.arange(sample.max() + 1)
    gap = abs(stats.ecdf(sample).cdf.evaluate(k) - law.cdf(k)).max()
    return gap < np.sqrt(np.log(2000) / (2 * len(sample)))


@pytest.fixture
def always_in_batches(monkeypatch):
    monkeypatch.setattr(census, "_BATCH_COST", 0)


def test_the_exact_chain_of_a_rumor():
    k = np.arange(200)
    assert_allclose(RUMOR.convergence({1: 2, 0: 10}).sf(k), Rumor(12, 2).sf(k), rtol=1e-9)


@pytest.mark.parametrize(
    "start, graph", [({1: 1, 0: 7}, None), ([1] + [0] * 7, None), ({1: 1, 0: 7}, np.ones((8, 8)))]
)
def test_each_simulator_follows_the_exact_law(start, graph):
    assert follows(RUMOR.simulate(start, 2000, graph, seed=1), Rumor(8))


@pytest.mark.parametrize(
    "start", [{"spreading": 1, "ignorant": 5}, ["spreading"] + ["ignorant"] * 5]
)
def test_a_random_rule_follows_its_exact_law(start):
    protocol = known.rumor_mongering(2)
    assert follows(protocol.simulate(start, 2000, seed=1), protocol.convergence(start))


@pytest.mark.parametrize(
    "protocol, start",
    [
        (known.approximate_majority(), {"A": 5, "B": 4}),
        (Protocol(known.sir(3).rule, lambda c: c["R"] >= 2 or not c["I"]), {"I": 3, "S": 9}),
        (known.sir(1), {"I": 3, "S": 5}),
    ],
)
@pytest.mark.slow
def test_batches_are_exact(always_in_batches, protocol, start):
    assert follows(protocol.simulate(start, 1500, seed=1), protocol.convergence(start))


def test_a_million_agents():
    run = RUMOR.run({1: 1, 0: 999_999}, seed=1)
    assert run.converged and run.counts == {1: 1_000_000}
    # Between 10% and 90% the spread is all but certain, and takes ln(81) / 2 units of time.
    low, high = np.interp([1e5, 9e5], run.count(1), run.times)
    assert high - low == pytest.approx(np.log(81) / 2, rel=0.01)
    assert 100 <= len(run.times) <= 202


@settings(max_examples=40)
@given(st.lists(st.integers(0, 30), min_size=2, max_size=9), st.integers(0, 99))
def test_every_snapshot_conserves_agents_and_their_sum(values, seed):
    share, ring = known.proportion(), nx.cycle_graph(len(values))
    counted = dict(zip(*np.unique(values, return_counts=True)))
    for run in [
        share.run(values, seed=seed),
        share.run(counted, seed=seed),
        share.run(values, ring, seed=seed),
        share.matchings(values, seed=seed),
    ]:
        assert run.converged and run.times[0] == 0 and (np.diff(run.times) > 0).all()
        assert {(c.total(), sum(c.elements())) for c in run.history} == {(len(values), sum(values))}


def test_a_snapshot_shows_the_states_after_that_many_meetings():
    run = known.global_clock().run([0] * 10, stop_after=1234, seed=1)
    assert [sum(frame) for frame in run.frames] == np.round(10 * run.times).tolist()
    assert not run.converged and "WITHOUT" in repr(run) and run.meetings == 1234
    shorter = known.global_clock().run([0] * 10, stop_after=round(10 * run.times[50]), seed=1)
    assert shorter.frames[-1] == run.frames[50]


def test_weights_set_how_often_an_edge_is_used():
    path = [[0, 9, 0], [9, 0, 1], [0, 1, 0]]
    assert RUMOR.simulate([1, 0, 0], 3000, path, seed=1).mean() == pytest.approx(10 / 9 + 10, 0.04)


def test_news_travels_one_hop_in_a_round():
    run = known.push().rounds([1] + [0] * 999, seed=1)
    assert run.converged and (run.count(1)[1:] <= 2 * run.count(1)[:-1]).all()


def test_a_graph_in_two_pieces():
    pieces = nx.Graph([(0, 1), (2, 3)])
    assert RUMOR.run([1, 0, 0, 0], pieces, seed=1).frames[-1] == (1, 1, 0, 0)
    all_know = Protocol(RUMOR.rule, lambda counts: counts[0] == 0)
    assert not all_know.run([1, 0, 0, 0], pieces, seed=1).converged


def test_clocks():
    start, rng = {1: 1, 0: 7}, np.random.default_rng(1)
    times = [RUMOR.run(start, clock=PoissonProcess(16), seed=rng).time for _ in range(1000)]
    assert stats.kstest(times, Rumor(8).continuous(2).cdf).pvalue > 0.01
    ticking = RUMOR.run(start, clock=RenewalProcess(Constant(0.5)), seed=1)
    assert ticking.time == ticking.meetings / 2
    bursts = MAP([[-11, 1], [1, -2]], [[10, 0], [0, 1]])
    long = known.global_clock().run([0, 0], clock=bursts, stop_after=100_000, seed=1)
    assert long.time == pytest.approx(100_000 / 5.5, rel=0.03)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: FLIPPING.run([0, 0, 0]), "not converged after .* meetings"),
        (lambda: FLIPPING.run({0: 4}), "limit of 2,000"),
        (lambda: FLIPPING.rounds([0, 1, 0]), "not converged after .* rounds"),
        (lambda: FLIPPING.convergence({0: 4}), "never converge"),
        (lambda: known.exact_majority().convergence("AABB"), "never converge"),
        (lambda: known.exact_majority().simulate("AABB", 1), "never converge"),
        (lambda: known.global_clock().chain([0, 0]), "more than 2,000"),
        (lambda: RUMOR.convergence([1, 1]), "at the start"),
        (lambda: Protocol("rule"), "must be a function"),
        (lambda: Protocol(lambda a, b: max(a, b)).run([0, 1]), "both new states"),
        (lambda: Protocol(lambda a, b: None).run({0: 5}), "gives None"),
        (lambda: Protocol(lambda a, b: ([a], b)).run([0, 1]), "a tuple or a frozenset"),
        (lambda: Protocol(lambda a, b: {(a, a): 0.5}).run([0, 1]), "sums to 0.5"),
        (lambda: RUMOR.run([1]), "at least 2"),
        (lambda: RUMOR.run(100), "list of states"),
        (lambda: RUMOR.run({1: -1, 0: 5}), "count of 1"),
        (lambda: RUMOR.run({1: 1, 0: 10**12}), "at most"),
        (lambda: RUMOR.run(range(10**9)), "at most"),
        (lambda: RUMOR.run([1, np.nan]), "NaN"),
        (lambda: RUMOR.run(dict.fromkeys(range(200), 1)), "as a list"),
        (lambda: RUMOR.run([1, 0], np.ones((3, 3))), "3 nodes"),
        (lambda: RUMOR.run([1, 0], np.eye(2)), "no edge"),
        (lambda: RUMOR.run([1, 0], [[0, -1], [1, 0]]), "negative"),
        (lambda: RUMOR.run([1, 0], clock=2.0), "PoissonProcess"),
        (lambda: RUMOR.rounds([1, 0], fanout=0), "fanout"),
        (lambda: known.name_dropper().run([frozenset({0, 1})] * 2), "rounds"),
        (lambda: known.name_dropper().rounds([frozenset({0, 7}), frozenset({1})]), "contact"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
