import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

from course import ModelError, batch_means, replicate, t_interval, waiting_times, warmup_length


def correlated(n, seed, memory=0.9):
    return signal.lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=n))


def test_t_interval_is_scipys():
    sample = np.random.default_rng(1).random((7, 2))
    expected = stats.ttest_1samp(sample, 0).confidence_interval()
    assert_allclose(t_interval(sample).interval, expected)
    assert_allclose(t_interval(sample)[1].half_width, (expected.high[1] - expected.low[1]) / 2)


def test_batch_means_cover_where_the_naive_interval_does_not():
    runs = [correlated(10_000, seed) for seed in range(400)]
    assert 0.92 <= np.mean([batch_means(run).covers(0) for run in runs]) <= 0.98
    assert np.mean([t_interval(run).covers(0) for run in runs]) < 0.45


def test_batch_means_notice_a_short_series():
    assert batch_means(correlated(50_000, 1)).reliable
    assert "unreliable" in repr(batch_means(correlated(1000, 1)))


def test_replications_are_independent_and_repeatable():
    def experiment(seed):
        return np.random.default_rng(seed).normal(5, 2)

    estimate = replicate(experiment, 1600, seed=1)
    assert_allclose([estimate.value, estimate.half_width], [5, 1.96 * 2 / 40], 0.04)
    assert estimate.value == replicate(experiment, 1600, seed=1).value


def test_warm_up_covers_a_transient_and_little_more():
    series = correlated(5000, 1, memory=0.5) + 50 * np.exp(-np.arange(5000) / 100)
    assert 300 <= warmup_length(series) <= 800


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 9))), st.sampled_from([1, 2, 5, 10**9]))
def test_waits_follow_the_definition(customers, servers):
    arrivals, services = np.cumsum([c[0] for c in customers]) - 7, [c[1] for c in customers]
    expected, ends = [], []
    for arrival, service in zip(arrivals, services):
        start = max(arrival, sorted(ends)[-servers] if len(ends) >= servers else -math.inf)
        expected.append(start - arrival)
        ends.append(start + service)
    assert waiting_times(arrivals, services, servers).tolist() == expected


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: t_interval([1]), "at least 2"),
        (lambda: batch_means([1, 2, 3]), "at least 16"),
        (lambda: batch_means([[1, 2], [3, 4]]), "flat list"),
        (lambda: replicate(3.0, 10), "function of a seed"),
        (lambda: replicate(lambda seed: math.nan, 10), "result.* is NaN"),
        (lambda: warmup_length([1, 2]), "at least 10"),
        (lambda: waiting_times([2, 1], 1), "np.cumsum"),
        (lambda: waiting_times([1, 2], [1]), "one length"),
        (lambda: waiting_times([1, 2], [1, -1]), "negative"),
    ],
)
def test_nonsense_is_named(call, message):
    with pytest.raises(ModelError, match=message):
        call()
