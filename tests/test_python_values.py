"""What students hold in Python gives the answer that plain lists and floats give."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import sparse, stats

from course import (
    CTMC,
    DTMC,
    GM1,
    LCG,
    MAP,
    MG1,
    BatchArrivals,
    BCMPNetwork,
    ClosedNetwork,
    Constant,
    DiscretePhaseType,
    ModelError,
    Observation,
    OpenNetwork,
    PhaseType,
    PoissonProcess,
    PriorityQueue,
    Queue,
    RenewalProcess,
    pagerank,
    variates,
)

RUIN = DTMC([[1, 0, 0, 0], [0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [0, 0, 0, 1]])
AB = DTMC([[0.7, 0.3], [0.1, 0.9]], ["a", "b"])
SWAPPED = pd.DataFrame([[0.3, 0.7], [0.9, 0.1]], index=["a", "b"], columns=["b", "a"])
LAST = [False, False, False, True]


@pytest.mark.parametrize(
    "target",
    [
        LAST,
        tuple(LAST),
        np.array(LAST),
        pd.Series(LAST),
        pd.Series(LAST)[::-1],
        pd.Series([3]),
        {3},
    ],
)
def test_a_target_may_be_a_mask(target):
    assert RUIN.hitting_probability(target) == approx([0, 1 / 3, 2 / 3, 1])


@pytest.mark.parametrize(
    "start",
    [pd.Series({"b": 1.0, "a": 0.0}), pd.Series({"b": 1}), pd.Series([0, 1]), np.matrix([0, 1])],
)
def test_a_start_goes_by_its_labels(start):
    assert AB.distribution(1, start) == approx([0.1, 0.9])


def test_a_data_frame_goes_by_its_labels():
    assert DTMC(SWAPPED).states == ("a", "b")
    assert DTMC(SWAPPED).stationary() == approx([0.25, 0.75])
    assert DTMC(SWAPPED, ["b", "a"]).stationary() == approx([0.75, 0.25])
    assert approx(AB.P) == DTMC(pd.DataFrame(AB.P, [1, 2], ["1", "2"]).iloc[:, ::-1]).P
    assert DTMC(pd.DataFrame(AB.P)).states == (0, 1)
    assert dict(pagerank(SWAPPED, 1, weighted=True)) == approx({"a": 0.25, "b": 0.75})
    assert DTMC.fit(pd.DataFrame({"day": list("aabb")})).states == ("a", "b")


def test_a_network_goes_by_its_labels():
    routing = pd.DataFrame([[0, 1], [0.5, 0]], ["disk", "cpu"], ["disk", "cpu"])
    rates = pd.Series({"disk": 4, "cpu": 10})
    web = OpenNetwork(pd.Series({"cpu": 2, "disk": 0}), rates, routing)
    assert web.names == ("cpu", "disk") and web.utilization == approx([0.4, 0.5])
    loop = ClosedNetwork(1, rates, [[0, 1], [1, 0]], names=["cpu", "disk"])
    assert loop.utilization == approx([4 / 14, 10 / 14])


@pytest.mark.parametrize("order", [["a", "b"], ["b", "a"]])
def test_the_order_of_labelled_data_changes_nothing(order):
    def pair(a, b):
        return pd.Series({"a": a, "b": b})[order]

    def square(rows):
        return pd.DataFrame(rows, ["a", "b"], ["a", "b"])

    assert PhaseType(pair(1, 0), square([[-2, 2], [0, -1]])).mean() == approx(1.5)
    assert DiscretePhaseType(pair(1, 0), square([[0, 1], [0, 0.5]])).mean() == approx(3)
    assert PhaseType.hyperexponential(pd.Series({"a": 1, "b": 0}), pair(1, 4)).mean() == approx(1)
    assert MAP.modulated(square([[-1, 1], [0.1, -0.1]]), pair(9, 1)).rate == approx(19 / 11)
    D1 = square([[9, 0], [0, 1]]).loc[order, order]
    assert MAP(square([[-10, 1], [0.1, -1.1]]), D1).rate == approx(19 / 11)
    seen = Observation(9, 1, pd.Series({"a": 1, "b": 2}), pair(1, 4))
    assert seen.service_times == approx([1, 0.5])
    classes = PriorityQueue(pd.Series({"a": 0.1, "b": 0.2}), pair(Constant(1), Constant(2)))
    assert classes.utilization == approx([0.1, 0.4])
    for names in (None, ["a", "b"]):
        network = BCMPNetwork(
            pair("ps", "ps"),
            pd.DataFrame({"a": [2], "b": [5]}),
            [square([[0, 0.5], [0, 0]]).loc[order, order]],
            arrival_rates=pair(1, 0).to_frame().T,
            names=names,
        )
        assert network.utilization[0] == approx([0.5, 0.1])


def test_the_numbering_that_pandas_gives_is_matched_too():
    start, T = pd.Series([1, 0]), pd.DataFrame([[-2, 2], [0, -1]])
    assert PhaseType(start.sort_values(), T).mean() == approx(1.5)
    routing = pd.DataFrame([[0, 0.5], [0, 0]])
    network = OpenNetwork(start.sort_values(), pd.Series([2, 5]), routing)
    assert dict(zip(network.names, network.utilization)) == approx({"0": 0.5, "1": 0.1})


def test_a_discrete_variate_goes_by_labels():
    values, chances = pd.Series({"a": 5, "b": 7}), pd.Series({"b": 0, "a": 1})
    assert variates.discrete(values, chances, 3, seed=1).tolist() == [5, 5, 5]


def test_links_in_every_form():
    triples = [("a", "a", 7), ("a", "b", 1), ("a", "b", 2), ("b", "a", 1), ("b", "b", 9)]
    frame = pd.DataFrame(triples, columns=["source", "target", "weight"])
    nested = {"a": {"a": 7, "b": 3}, "b": {"a": 1, "b": 9}}
    for links in (triples, frame, frame[["weight", "target", "source"]], nested):
        assert dict(pagerank(links, 1, weighted=True)) == approx({"a": 0.25, "b": 0.75})
    pairs = [(0, 1), (1, 2), (0, 2)]
    for links in (np.matrix(pairs), pd.DataFrame(pairs, columns=["from", "to"])[["to", "from"]]):
        assert dict(pagerank(links)) == approx(dict(pagerank(pairs)))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_float32_sums_need_only_float32_accuracy(form):
    P = np.array([[1 / 3, 1 / 3, 1 / 3], [0.1, 0.2, 0.7], [0.6, 0.3, 0.1]])
    expected = approx(DTMC(P).stationary(), rel=1e-6)
    assert DTMC(form(P.astype(np.float32))).stationary() == expected
    assert CTMC(form((P - np.eye(3)).astype(np.float32))).stationary() == expected


@pytest.mark.parametrize("exact", [Fraction, Decimal])
def test_exact_numbers_keep_their_digits(exact):
    assert LCG(37, 0, exact(2**61 - 1)).m == 2**61 - 1
    assert MG1(0.2, stats.expon(scale=exact("0.5"))).mean_response == approx(1 / 1.8)


def test_both_kinds_of_scipy_distribution_agree():
    new, old = MG1(0.5, stats.Uniform(a=1, b=2)), MG1(0.5, stats.uniform(1, 1))
    assert new.number.pmf(range(9)) == approx(old.number.pmf(range(9)))
    assert new.number.var() == approx(old.number.var())
    intervals = np.diff(RenewalProcess(stats.Uniform(a=1, b=2)).simulate(2000, seed=1))
    assert intervals.min() >= 1 and intervals.mean() == approx(1.5, rel=0.02)
    assert MG1(0.25, stats.norm(2, 0.1)).mean_wait == approx(0.25 * 4.01)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="SciPy has it from 1.16")
def test_a_discrete_distribution_of_the_newer_kind():
    new, old = MG1(0.5, stats.Binomial(n=4, p=0.3)), MG1(0.5, stats.binom(4, 0.3))
    assert new.number.pmf(range(9)) == approx(old.number.pmf(range(9)))


def test_a_sample_is_a_distribution():
    sample, same = pd.Series([1, 3, 1, 1]), stats.rv_discrete(values=([1, 3], [0.75, 0.25]))
    assert MG1(0.5, sample).number.pmf(range(9)) == approx(MG1(0.5, same).number.pmf(range(9)))
    assert GM1(sample, 1).sigma == approx(GM1(same, 1).sigma)
    assert PriorityQueue([0.5], [sample]).mean_wait == approx([0.5 * 3 / (2 * 0.25)])


def test_whole_seconds_do_not_bias_a_fit():
    times = np.floor(PoissonProcess(10).simulate(5000, seed=1))
    with pytest.warns(UserWarning, match="ticks every 1\\. The events were spread") as caught:
        process, intervals = MAP.fit(times, 2), PhaseType.fit(np.diff(times))
    assert caught[0].filename == __file__
    assert (process.rate, process.scv) == approx((10, 1), rel=0.04)
    assert intervals.mean() == approx(0.1, rel=0.04) and intervals.scv == approx(1, rel=0.15)


def test_many_phases():
    t = np.array([0, 700, 1000, 1300])
    for method in ("cdf", "sf", "pdf"):
        exact = getattr(stats.gamma(1000), method)(t)
        assert getattr(PhaseType.erlang(1000, 1), method)(t) == approx(exact, rel=1e-9, abs=0)


def test_a_size_may_be_a_whole_float():
    assert PhaseType.erlang(2, 1).rvs(1e3).shape == (1000,)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: RUIN.hitting_time([0, 0, 0, 1]), "list of states or a mask"),
        (lambda: RUIN.hitting_time([True, False]), "2 booleans, but there are 4"),
        (lambda: DTMC(AB.P, [True, False]).hitting_time([False, True]), "states or a mask"),
        (lambda: AB.distribution(1, pd.Series({"a": 0, "c": 1})), "by label.*by position"),
        (lambda: DTMC(SWAPPED.rename(columns={"b": "c"})), "by label.*by position"),
        (lambda: DTMC(SWAPPED, ["on", "off"]), "by label.*by position"),
        (
            lambda: OpenNetwork(pd.Series({"CPU": 1}), pd.Series({"cpu": 2}), [[0]]),
            "by label.*by position",
        ),
        (lambda: Queue(BatchArrivals(4, 2), 20), "simulate a System"),
        (lambda: DTMC([[0.333] * 3] * 3), "rounded"),
        (lambda: pagerank(np.array([[0.0, 1], [0, 0]])), "a matrix or two pairs"),
        (lambda: pagerank([("a", "b", 2)]), "weighted=True"),
        (lambda: MG1(0.01, stats.invweibull(0.4)), "infinite mean"),
        (lambda: RenewalProcess(stats.invweibull(0.4)), "infinite mean"),
        (lambda: MG1(0.01, stats.norm(2, 1)), "negative with probability 0.0228"),
        (lambda: MG1(0.01, [0.25, 0.75]), "probabilities or measured times"),
        (lambda: MG1(0.01, [1, math.nan]), r"service\[1\] is NaN"),
        (lambda: MG1(0.01, np.ma.array([1, 9], mask=[0, 1])), "masked"),
        (lambda: LCG(37, 0, Fraction(2**61 + 1, 2)), "whole number"),
        (lambda: Constant(1).rvs(-1), "size is -1"),
        (lambda: Constant(1).rvs(10**12), "at most 100,000,000"),
    ],
)
def test_a_doubt_is_refused_with_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
