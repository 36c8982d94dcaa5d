"""Each protocol keeps its invariant, and takes the time that theory gives."""

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

from course import Protocol, Rumor, catalogue

RING = nx.cycle_graph(15)


@pytest.mark.parametrize("name, slower", [("push", 2), ("pull", 2), ("push_pull", 1)])
def test_rumors_in_meetings(name, slower):
    law = getattr(catalogue, name)().convergence({1: 1, 0: 19})
    assert law.mean() == pytest.approx(slower * Rumor(20).mean())


def test_rumors_in_rounds():
    n, rng = 500, np.random.default_rng(1)

    def mean_rounds(protocol, fanout=1):
        runs = [protocol.rounds({1: 1, 0: n - 1}, fanout=fanout, seed=rng) for _ in range(12)]
        assert all(run.counts == {1: n} for run in runs)
        return np.mean([run.time for run in runs])

    # Each theory holds up to a constant of a round or two.
    assert 0.5 < mean_rounds(catalogue.push()) - np.log2(n) - np.log(n) < 2
    assert 0.5 < mean_rounds(catalogue.push(), 3) - np.log(n) / np.log(4) - np.log(n) / 3 < 2
    assert 0 < mean_rounds(catalogue.pull()) - np.log2(n) - np.log2(np.log(n)) < 2.5
    assert 0 < mean_rounds(catalogue.push_pull()) - np.log(n) / np.log(3) - np.log2(np.log(n)) < 1.5


def test_extremes_spread_like_a_rumor():
    values = [3, 1, 4, 5, 9]
    for protocol, extreme in [
        (Protocol(lambda a, b: (min(a, b),) * 2), 1),
        (catalogue.maximum(), 9),
    ]:
        assert protocol.run(values, seed=1).counts == {extreme: 5}
        assert protocol.convergence(values).sf(12) == pytest.approx(Rumor(5).sf(12))


def test_anti_entropy():
    versions = np.random.default_rng(1).integers(99, size=(15, 4))
    run = catalogue.anti_entropy().run(versions, RING, seed=1)
    assert run.counts == {tuple(versions.max(axis=0)): 15}
    one_update = catalogue.anti_entropy().convergence({(1, 2): 1, (1, 1): 9})
    assert one_update.mean() == pytest.approx(Rumor(10).mean())


def test_direct_mail():
    mail, start = catalogue.direct_mail(0.3), {"source": 1, "waiting": 20}
    runs = [mail.rounds(start, fanout=20, stop_after=1, seed=seed) for seed in range(150)]
    assert np.mean([run.counts["served"] for run in runs]) == pytest.approx(14, rel=0.03)
    coupons = 21 * 20 / 0.7 * sum(1 / k for k in range(1, 21))
    assert mail.convergence(start).mean() == pytest.approx(coupons)


@pytest.mark.parametrize("k", [1, 2])
def test_a_rumor_that_bores_misses_a_known_share(k):
    run = catalogue.rumor_mongering(k).run({"spreading": 20, "ignorant": 99_980}, seed=1)
    residue = brentq(lambda s: s - np.exp(-(k + 1) * (1 - s)), 0, 0.9)
    assert run.counts["ignorant"] / 1e5 == pytest.approx(residue, rel=0.04)
    assert run.counts["spreading"] == 0
    # With nobody left to tell, each of m spreaders stops at rate 1 / (k n).
    fading = catalogue.rumor_mongering(k).convergence({"spreading": 3, "bored": 7})
    assert fading.mean() == pytest.approx(10 * k * (1 + 1 / 2 + 1 / 3))


def test_sir():
    run = catalogue.sir(2).run({"I": 20, "S": 49_980}, seed=1)
    assert run.counts["R"] / 5e4 == pytest.approx(0.7968, rel=0.02)
    assert (np.diff(run.count("S")) <= 0).all() and run.counts["I"] == 0
    assert catalogue.sir(2).convergence({"I": 2, "R": 8}).mean() == pytest.approx(30 * 1.5)


def test_averaging():
    values, rng = np.arange(20.0), np.random.default_rng(1)
    [*_, last] = catalogue.averaging(1e-6).run(values, seed=1).frames
    assert last == pytest.approx([9.5] * 20, abs=1e-6)
    ends = [catalogue.averaging().run(values, stop_after=19, seed=rng) for _ in range(1500)]
    shrunk = np.mean([np.var(run.frames[-1]) for run in ends]) / values.var()
    assert shrunk == pytest.approx((1 - 1 / 19) ** 19, rel=0.03)


def test_proportion():
    n, m = 1000, 200
    run = catalogue.proportion().run([m] * 310 + [0] * 690, seed=1)
    assert all(abs(value / m - 0.31) <= 2 / m for value in run.counts)
    # The sum of squares, at most n m² / 4, shrinks by e in every n meetings until it is near n.
    assert np.log(m * m / 4) < run.time < 2 * np.log(n * m * m / 4)


def test_counting():
    run = catalogue.counting().run([(1, 1)] * 15, RING, seed=1)
    assert run.counts == {(15, 15): 1, (0, 15): 14}
    assert {sum(tokens for tokens, _ in frame) for frame in run.frames} == {15}
    law = catalogue.counting().convergence([(1, 1)] * 6)
    assert law.mean() == pytest.approx(25 + Rumor(6, informed=2).mean())


def test_approximate_majority():
    vote = catalogue.approximate_majority()
    runs = [vote.run({"A": 0.6 * n, "B": 0.4 * n}, seed=1) for n in (1000, 100_000)]
    assert [set(run.counts) for run in runs] == [{"A"}, {"A"}]
    # The last dissenters die out at rate 1, so a hundred times the agents adds about ln 100.
    assert 0.5 < (runs[1].time - runs[0].time) / np.log(100) < 2
    assert 0.2 < vote.chain("AAAAABBBB").hitting_probability((("B", 9),))[0] < 0.5


def test_exact_majority():
    vote = catalogue.exact_majority()
    for seed in range(5):
        run = vote.run("A" * 7 + "B" * 8, RING, seed=seed)
        assert run.counts == {"B": 1, "b": 14} and set(run.count("B") - run.count("A")) == {1}
    assert vote.chain("AAAAABBBB").absorption().classes == (((("A", 1), ("a", 8)),),)
    # A lone strong vote must meet each dissenter in person.
    coupons = 45 * sum(1 / k for k in range(1, 10))
    assert vote.convergence({"A": 1, "b": 9}).mean() == pytest.approx(coupons)


def test_leader_election():
    election = catalogue.leader_election()
    assert election.run("L" * 15, RING, seed=1).counts == {"L": 1, "F": 14}
    assert election.convergence({"L": 40}).mean() == pytest.approx(39**2)
    assert election.simulate({"L": 30}, 2000, seed=1).mean() == pytest.approx(29**2, rel=0.035)


@pytest.mark.parametrize("n", [30, 1000])
def test_the_global_clock_keeps_together(n):
    run = catalogue.global_clock().run([0] * n, stop_after=100 * n, seed=1)
    assert np.mean(run.frames[-1]) == 100
    assert max(map(np.ptp, run.frames)) < 2 * np.log(n) + 6  # lone clocks would be 40 apart


@pytest.mark.parametrize("n", [16, 128])
def test_name_dropper(n):
    line = [frozenset({i, min(i + 1, n - 1)}) for i in range(n)]
    run = catalogue.name_dropper().rounds(line, seed=1)
    assert run.counts == {frozenset(range(n)): n}
    assert np.log2(n) <= run.time <= np.log2(n) ** 2
