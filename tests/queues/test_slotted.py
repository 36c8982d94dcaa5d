import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special, stats

from course import DTMC, ModelError, SlottedQueue
from course.queues._internal.measures import MEASURES

batches = st.lists(st.floats(0.01, 1), min_size=2, max_size=6).map(lambda y: np.divide(y, sum(y)))


@given(batches, st.floats(0.05, 1), st.integers(1, 12))
def test_a_finite_buffer_matches_its_chain(y, p, K):
    def slot(x):
        for sent, chance in [(1, p), (0, 1 - p)]:
            for size, share in enumerate(y):
                yield min(max(x - sent, 0) + size, K), chance * share

    q, pi = SlottedQueue(y, p, K), DTMC.from_rule(slot, 0).stationary()
    assert_allclose(q.number.pmf(range(len(pi))), pi, 1e-9)
    assert_allclose(q.mean_in_system, np.arange(len(pi)) @ pi, 1e-9)
    assert_allclose(q.throughput, np.arange(len(y)) @ y * (1 - q.p_block), 1e-9)


@pytest.mark.parametrize("arrivals", [[0.7, 0.3], [0.7, 0.2, 0.1], [1.0], stats.poisson(0.5)])
@pytest.mark.parametrize("p", [0.6, 1])
def test_no_limit_is_a_very_large_buffer(arrivals, p):
    free, large = SlottedQueue(arrivals, p), SlottedQueue(arrivals, p, 500)
    for name in MEASURES:
        assert_allclose(getattr(free, name), getattr(large, name), 1e-9, 1e-14)
    assert_allclose(free.number.pmf(range(30)), large.number.pmf(range(30)), 1e-9)
    assert_allclose(free.number.var(), large.number.var(), 1e-9)


@given(batches, batches, st.integers(1, 12))
def test_several_in_a_slot_match_the_rule_followed_packet_by_packet(y, v, K):
    def slot(x):
        for (sent, p), (size, q) in itertools.product(enumerate(v), enumerate(y)):
            yield min(max(x - sent, 0) + size, K), p * q

    q, pi = SlottedQueue(y, v, K), DTMC.from_rule(slot, 0).stationary()
    delayed = sum(
        pi[x]
        * v[sent]
        * y[size]
        * sum(len(v) <= max(x - sent, 0) + n <= K for n in range(1, size + 1))
        for x, sent, size in np.ndindex(len(pi), len(v), len(y))
    )
    assert_allclose(q.number.pmf(range(len(pi))), pi, 1e-9)
    assert_allclose(q.mean_in_system, np.arange(len(pi)) @ pi, 1e-9)
    assert_allclose(q.throughput, np.arange(len(y)) @ y * (1 - q.p_block), 1e-9)
    assert_allclose(q.p_wait * q.throughput, delayed, 1e-9, 1e-14)


@pytest.mark.parametrize("rate, c", [(1.5, 2), (4.95, 5), (15, 20)])
def test_poisson_arrivals_with_constant_service_match_crommelins_formula(rate, c):
    """It sums over the roots of z^c = e^(λ (z - 1)) inside the unit circle."""
    turns = np.exp(2j * np.pi * np.arange(1, c) / c)
    roots = -c / rate * special.lambertw(-rate / c * np.exp(-rate / c) * turns)
    exact = rate + (1 / (1 - roots)).sum().real - (c * (c - 1) - rate**2) / (2 * (c - rate))
    q = SlottedQueue(stats.poisson(rate), {c: 1})
    assert_allclose([q.mean_in_system, q.utilization, q.p_block], [exact, rate / c, 0], 1e-9)


def test_batches_of_two_behave_as_single_packets():
    pairs, single = SlottedQueue([0.7, 0, 0.3], [0.5, 0, 0.5]), SlottedQueue([0.7, 0.3], [0.5, 0.5])
    assert_allclose([pairs.mean_in_system, single.mean_in_system], [2.1, 1.05])
    assert_allclose([pairs.mean_wait, pairs.p_wait], [single.mean_wait, single.p_wait])


def test_extreme_buffers():
    flooded = SlottedQueue([0.01, 0, 0.99], 0.1, 5000)
    assert_allclose([flooded.throughput, flooded.p_block], [0.1, 1 - 0.1 / 1.98])
    assert SlottedQueue([0, 1], 1, 5).mean_in_system == 1
    assert SlottedQueue([0, 1], 0.5, 5).mean_in_system == 5
    assert 0 < SlottedQueue([0.9, 0.1], 0.9, 100).p_block < 1e-150


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5, 0.5], 0.5), "Load 1 is at least 1"),
        (([0.5, 0.4], 0.9), "sums to 0.9"),
        ((0.3, 0.5), r"write \[1 - a, a\]"),
        (([0.7, 0.3], 50), "write 0.5"),
        (([0, 0, 1], [0, 0.5, 0, 0.5]), "Load 1 is at least 1"),
        (([0.7, 0.3], [1, 0]), "success is 0"),
        (([0.7, 0.3], 0), "success is 0"),
        (([0.7, 0.3], 0.5, 10**9), "at most 100,000"),
        ((stats.poisson(0.1, loc=0.5), 0.9), "whole numbers"),
    ],
)
def test_nonsense_is_named(arguments, message):
    with pytest.raises(ModelError, match=message):
        SlottedQueue(*arguments)
