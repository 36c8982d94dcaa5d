import random
from functools import partial

import numpy as np
import pytest
from scipy import stats

import course
from course import LCG, ModelError

RANDU = LCG(65539, 0, 2**31)


def fibonacci(n):
    x = [123456789, 987654321]
    for _ in range(n):
        x.append((x[-1] + x[-2]) % 2**32)
    return np.array(x[2:]) / 2**32


def skewed(n):
    return np.random.default_rng(0).random(n) ** 1.05


# Each test, the numbers for one calibration run, and a generator that it must catch.
TESTS = {
    "chi-square": (course.chi_square_test, 2000, skewed),
    "ks": (course.ks_test, 2000, skewed),
    "serial 2": (course.serial_test, 4000, LCG(69, 1, 2**31)),
    "serial 3": (partial(course.serial_test, dimensions=3), 6000, RANDU),
    "autocorrelation": (course.autocorrelation_test, 2000, LCG(21, 1, 2**31)),
    "runs": (course.runs_test, 20_000, fibonacci),
    "gap": (course.gap_test, 10_000, fibonacci),
    "birthday": (course.birthday_test, 81_920, LCG(16807, 0, 2**31 - 1)),
    "spectral": (course.spectral_test, 6000, RANDU),
}


@pytest.mark.parametrize("name", TESTS)
def test_p_values_are_uniform_on_pcg64(name):
    test, n, _ = TESTS[name]
    rng = np.random.default_rng(13)
    p = [test(rng, n).p_value for _ in range(150 if name in ("spectral", "birthday") else 400)]
    assert stats.kstest(p, "uniform").pvalue > 0.005


@pytest.mark.parametrize("name", TESTS)
def test_each_test_catches_a_bad_generator(name):
    test, _, bad = TESTS[name]
    assert not test(bad).passed


@pytest.mark.parametrize("n", [200, 5000])
def test_the_classical_tests_agree_with_scipy(n):
    u = np.random.default_rng(2).random(n)
    ours, theirs = course.ks_test(u), stats.kstest(u, "uniform", method="exact")
    assert ours.statistic == pytest.approx(theirs.statistic, rel=1e-12)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=1e-4)
    theirs = stats.chisquare(np.histogram(u, 10, (0, 1))[0])
    assert course.chi_square_test(u, bins=10).p_value == pytest.approx(theirs.pvalue, rel=1e-9)


def test_a_whole_period_is_too_even():
    outcome = course.chi_square_test(LCG(13, 11, 2**16), 2**16)
    assert outcome.p_value > 0.9999 and not outcome.passed


def test_the_battery_takes_any_generator():
    sources = [np.random.default_rng(3), random.Random(3), np.random.default_rng(3).random]
    for source in [*sources, np.random.default_rng(3).random(9000).tolist()]:
        assert [outcome.passed for outcome in course.battery(source, 9000).values()] == [True] * 9
    assert not any(
        outcome.passed
        for outcome in course.battery(LCG(1, 0, 2)).values()
        if "corr" not in outcome.name
    )


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: course.ks_test(RANDU.integers(10)), "divide them by the modulus"),
        (lambda: course.runs_test([0.5] * 3), "30 numbers"),
        (lambda: course.ks_test([0.5, np.nan]), "NaN"),
        (lambda: course.serial_test(RANDU, 1000, bins=50), "fewer than 5"),
        (lambda: course.battery(RANDU, 10**12), "at most"),
    ],
)
def test_a_sample_that_cannot_be_tested_is_refused(call, message):
    with pytest.raises(ModelError, match=message):
        call()
