import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pytest import approx
from scipy import stats

from course import (
    MAP,
    Constant,
    ModelError,
    PhaseType,
    PoissonProcess,
    RenewalProcess,
    VaryingPoissonProcess,
)

BURSTS = MAP([[-0.6, 0.06], [0.01, -0.1]], [[0.48, 0.06], [0.01, 0.08]])
PROCESSES = [PoissonProcess(3), RenewalProcess(stats.gamma(2)), BURSTS]


def test_map_measures_from_60_digit_arithmetic():
    ours = [BURSTS.rate, BURSTS.scv, BURSTS.autocorrelation(1), *BURSTS.phases]
    exact = [0.15428571428571428, 1.8348794063079776, 0.14477433587645924, 1 / 7, 6 / 7]
    assert ours == approx(exact, rel=1e-9)


@pytest.mark.parametrize("process", PROCESSES)
def test_a_longer_run_extends_a_shorter_one(process):
    times = process.simulate(arrivals=50_000, seed=1)
    assert len(times) == 50_000 and np.diff(times).min() > 0
    assert len(times) / times[-1] == approx(process.rate, rel=0.025)
    assert np.array_equal(process.simulate(until=times[999], seed=1), times[:1000])
    assert len(process.simulate(arrivals=0)) == len(process.simulate(until=0)) == 0


@pytest.mark.parametrize("process", PROCESSES)
@pytest.mark.parametrize(
    "stop, cause", [({}, "either"), ({"until": 1e12}, "limit"), ({"arrivals": -1}, "at least 0")]
)
def test_a_bad_stop_is_named(process, stop, cause):
    with pytest.raises(ModelError, match=cause):
        process.simulate(**stop)


def test_poisson_counts():
    process = PoissonProcess(3)
    counts = np.bincount(process.simulate(until=1_000_000, seed=1).astype(int))
    assert np.bincount(counts)[:8] / len(counts) == approx(
        stats.poisson(3).pmf(range(8)), abs=15e-4
    )


def test_thinning_follows_the_rate():
    rising = VaryingPoissonProcess(lambda t: 400 * t, peak=4000)
    times = rising.simulate(until=10, seed=1)
    assert len(times) == approx(rising.mean_count(10), rel=0.025)
    assert stats.kstest((times / 10) ** 2, "uniform").pvalue > 0.01
    with pytest.raises(ModelError, match="between 0 and peak=4000"):
        rising.simulate(until=11)


def test_renewal_functions_with_closed_forms():
    t = np.array([0, 0.3, 1, 6])
    two_stages = t / 2 - (1 - np.exp(-2 * t)) / 4
    assert RenewalProcess(PhaseType.erlang(2, 1)).mean_count(t) == approx(two_stages, rel=1e-10)
    assert RenewalProcess(stats.gamma(2)).mean_count(t) == approx(two_stages, rel=1e-4)
    assert RenewalProcess(stats.uniform()).mean_count(0.9) == approx(np.expm1(0.9), rel=1e-4)
    assert RenewalProcess(stats.geom(0.25)).mean_count(t) == approx(np.floor(t) / 4)
    assert RenewalProcess(Constant(0.1)).mean_count(t).tolist() == [0, 3, 10, 60]


def test_the_wait_from_a_random_moment():
    process = RenewalProcess(stats.lognorm(0.8))
    times = process.simulate(200_000, seed=1)
    moments = np.linspace(0, times[-2], 100_000)
    waits = times[times.searchsorted(moments)] - moments
    assert waits.mean() == approx(process.mean_residual, rel=0.02)


def test_a_map_run_has_the_exact_variability_and_correlation():
    times = BURSTS.simulate(1_000_000, seed=1)
    gaps = np.diff(times)
    assert gaps.var() / gaps.mean() ** 2 == approx(BURSTS.scv, rel=0.01)
    seen = [np.corrcoef(gaps[:-k], gaps[k:])[0, 1] for k in (1, 2, 6)]
    assert seen == approx(BURSTS.autocorrelation([1, 2, 6]), abs=0.004)
    for window in (0.5, 10, 100):
        counts = np.bincount((times / window).astype(int))[:-1]
        assert counts.var() / counts.mean() == approx(BURSTS.dispersion(window), rel=0.02)


def test_the_path_shows_the_phases_behind_the_same_arrivals():
    arrivals, times, phases = BURSTS.path(500_000, seed=2)
    assert np.array_equal(arrivals, BURSTS.simulate(until=500_000, seed=2))
    shares = np.bincount(phases, np.diff(times, append=500_000)) / 500_000
    assert shares == approx(BURSTS.phases, rel=0.04)


@st.composite
def maps(draw):
    m = draw(st.integers(1, 3))
    hidden, seen = draw(arrays(float, (2, m, m), elements=st.floats(0.05, 5)))
    return MAP(hidden - np.diag((hidden + seen).sum(axis=1)), seen)


@given(maps())
def test_counts_and_gaps_tell_the_same_long_run_story(process):
    assert process.gap.mean() * process.rate == approx(1)
    correlation = process.autocorrelation(np.arange(1, 1024)).sum()
    assert process.dispersion() == approx(process.scv * (1 + 2 * correlation))
    assert process.dispersion([0, 1e-9]) == approx([1, 1])


@given(maps(), maps())
def test_merging_adds_the_means_and_variances_of_counts(a, b):
    both = a.merge(b)
    assert both.rate == approx(a.rate + b.rate)
    assert both.rate * both.dispersion(2) == approx(sum(x.rate * x.dispersion(2) for x in (a, b)))


@pytest.mark.parametrize(
    "D0, D1, cause",
    [
        ([[-1]], [[2]], r"Row 0 of D0 \+ D1 sums to 1, not 0"),
        ([[-1, 1], [1, -1]], [[0, 0], [0, 0]], "nothing ever arrives"),
        ([[-1, 0], [0, -2]], [[1, 0], [0, 2]], "cannot reach each other"),
        ([[1]], [[-1]], "negative"),
        ([[-1]], [[1, 0], [0, 1]], "must be 1 by 1"),
    ],
)
def test_nonsense_is_named(D0, D1, cause):
    with pytest.raises(ModelError, match=cause):
        MAP(D0, D1)
