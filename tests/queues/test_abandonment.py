import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

from course import ModelError, PhaseType, Queue

CASES = [
    (12, 1, 10, None, None, 0.5),
    (0.9, 1, 1, None, None, 3),
    (7, 2, 3, 8, None, 0.2),
    (0.5, 1, 2, 6, 12, 1.5),
]


def by_generator(lam, mu, c, capacity, population, theta):
    """The distribution of the number present, and the rate of arrivals in each state."""
    k = np.arange((capacity or 120) + 1)
    up = lam * (population - k if population else np.ones(len(k)))
    Q = np.diag(up[:-1], 1) + np.diag(
        (mu * np.minimum(k, c) + theta * np.maximum(k - c, 0))[1:], -1
    )
    pi = linalg.null_space((Q - np.diag(Q.sum(axis=1))).T)[:, 0]
    return k, pi / pi.sum(), up


@pytest.mark.parametrize("case", CASES)
def test_measures_agree_with_the_generator(case):
    _, mu, c, _, _, theta = case
    queue, (k, pi, up) = Queue(*case), by_generator(*case)
    offered, admitted, waiting = pi @ up, pi[:-1] @ up[:-1], np.maximum(k - c, 0) @ pi
    assert_allclose(queue.p_abandon, theta * waiting / offered, 1e-9)
    assert_allclose(queue.p_block, 1 - admitted / offered, atol=1e-12)
    assert_allclose(queue.throughput, offered * (1 - queue.p_block - queue.p_abandon), 1e-9)
    assert_allclose([queue.mean_wait, queue.mean_response], np.array([waiting, k @ pi]) / admitted)
    assert_allclose(queue.p_wait, pi[c:-1] @ up[c:-1] / admitted, 1e-9)


@pytest.mark.parametrize("case", CASES)
def test_times_agree_with_the_chain_of_one_customer(case):
    _, mu, c, _, _, theta = case
    queue, (_, pi, up) = Queue(*case), by_generator(*case)
    seen = np.maximum(pi * up, 0)[:-1]
    start = np.append(seen[:c].sum(), seen[c:]) / seen.sum()  # in service, then first in line, ...
    j = np.arange(len(start))
    T = np.diag(c * mu + theta * j[:-1], -1) - np.diag(np.append(mu, c * mu + theta * j[1:]))
    response, t = PhaseType(start, T), np.array([0.01, 0.3, 2, 6])
    for method in ("sf", "pdf"):
        assert_allclose(getattr(queue.response, method)(t), getattr(response, method)(t), 1e-7)
    assert_allclose(queue.response.var(), response.var(), 1e-8)
    waiting = np.array([start[1:] @ linalg.expm(T[1:, 1:] * x) for x in t])
    assert_allclose(queue.wait.sf(t), waiting.sum(axis=1), 1e-7, 1e-14)
    assert_allclose(queue.wait.pdf(t), -(waiting @ T[1:, 1:]).sum(axis=1), 1e-7, 1e-13)
    assert_allclose(queue.wait.sf(queue.wait.ppf(0.99)), 0.01)


def test_abandoning_at_the_service_rate_gives_a_poisson_number():
    assert_allclose(Queue(30, 1, 4, abandon_rate=1).number.pmf(25), stats.poisson(30).pmf(25))


def test_long_patience_gives_erlang_c():
    patient, plain = Queue(4, 1, 5, abandon_rate=1e-9), Queue(4, 1, 5)
    assert_allclose(patient.response.sf([0.5, 5]), plain.response.sf([0.5, 5]), 1e-5)
    assert Queue(4, 1, math.inf, abandon_rate=1).p_abandon == plain.p_abandon == 0


@pytest.mark.slow
def test_a_long_line_keeps_its_distribution():
    queue, t = Queue(2, 1, abandon_rate=0.001), np.linspace(0, 1200, 601)
    assert_allclose(np.trapezoid(queue.response.sf(t), t), queue.mean_response, 1e-5)


def test_a_line_past_the_limit_is_refused():
    with pytest.raises(ModelError, match="limit"):
        Queue(2, 1, abandon_rate=1e-9)
