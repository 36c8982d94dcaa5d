"""Chains that are too richly connected for elimination."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from course import CTMC, DTMC, BirthDeath
from course.chains import elimination
from course.chains._internal import equations, matrices, wide
from tests.chains.wide_models import independent, random_arrows


def machine(failure):
    return np.array([[0, failure], [1, 0]])


def test_independent_machines_are_reversible_and_have_the_product_form():
    failures = 0.001 * (1 + np.arange(14) / 10)
    chain = CTMC(independent(map(machine, failures)))
    exact = functools.reduce(np.kron, [np.array([1, f]) / (1 + f) for f in failures])
    assert chain.is_reversible()
    assert_allclose(chain.stationary(), exact, 1e-9)


def test_the_rarest_state_of_an_irreversible_chain_has_all_its_digits():
    failures = 0.001 * (1 + np.arange(9) / 10)
    chain = CTMC(independent(np.array([[0, f, 0], [0, 0, 1], [2, 0, 0]]) for f in failures))
    exact = functools.reduce(np.kron, [np.array([1 / f, 1, 0.5]) / (1.5 + 1 / f) for f in failures])
    assert not chain.is_reversible()
    assert_allclose(chain.stationary(), exact, 1e-9)


def test_equal_machines_fail_as_their_count_does():
    chain = CTMC(independent([machine(0.001)] * 15))
    count = BirthDeath(0.001 * np.arange(15, 0, -1), np.arange(1, 16))
    down, last = np.bitwise_count(np.arange(2**15)), 2**15 - 1
    assert_allclose(chain.hitting_time(last), count.hitting_time(15)[down], 1e-9)
    stopped = CTMC(matrices.scale_rows(chain.Q, 1.0 * (down > 0)))
    line = BirthDeath(count.birth_rates * (np.arange(15) > 0), count.death_rates)
    assert_allclose(stopped.hitting_probability(last), line.hitting_probability(15)[down], 1e-9)


def test_hitting_times_on_random_arrows_give_the_return_time():
    chain = CTMC(random_arrows(30_000))
    assert_allclose(1 + (chain.Q @ chain.hitting_time(7))[7], 1 / chain.stationary()[7], 1e-9)


def test_absorption_and_the_time_in_each_state_agree():
    keep = np.arange(10_000) >= 2
    chain = CTMC(matrices.scale_rows(random_arrows(10_000), 1.0 * keep))
    ends, times = chain.absorption(), chain.time_before_absorption(50)
    assert_allclose(times.sum(), ends.time[50], 1e-9)
    assert_allclose((times @ chain.Q)[:2], ends.probabilities[50], 1e-9)


def test_time_before_absorption_is_a_row_of_the_fundamental_matrix():
    P = np.random.default_rng(1).dirichlet(np.ones(6), 6)
    P[4:], P[1:, 0] = np.eye(6)[4:], 0
    P /= P.sum(axis=1, keepdims=True)
    N = np.pad(np.linalg.inv(np.eye(4) - P[:4, :4]), (0, 2))
    for start in [*np.eye(6), np.full(6, 1 / 6)]:
        assert_allclose(DTMC(P).time_before_absorption(start), start @ N, atol=1e-12)


@pytest.mark.parametrize("link", [1, 1e-4, 1e-7])
def test_the_stated_bound_holds(link):
    rates = matrices.off_diagonal(
        sparse.block_diag([random_arrows(300, k) for k in (1, 2)])
    ).tolil()
    rates[0, -1], rates[-2, 1] = link, link
    answer, bound = wide.stationary(rates.tocsr())
    assert abs(answer / elimination.gth(rates.toarray()) - 1).max() <= bound < 1e-10 / link


def test_an_answer_with_fewer_digits_says_so():
    rates = matrices.off_diagonal(sparse.block_diag([random_arrows(8000)] * 2)).tolil()
    rates[0, 8000] = rates[8000, 0] = 1e-4
    with pytest.warns(UserWarning, match=r"relative error of at most \de-0[67]"):
        answer = equations.stationary(rates.tocsr())
    assert_allclose(answer[:8000], answer[8000:], 1e-6)
