import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, linalg, stats

from course import MG1, DiscretePhaseType, ModelError, PhaseType, Queue, Rumor, simulate

T = [[-0.01, 0.005, 0.004, 0], [1, -1, 0, 0], [0, 0, -1, 1], [0, 0.015, 0.004, -0.02]]
LOOPING = PhaseType([1, 0, 0, 0], T)
A, B = PhaseType.coxian([2, 0.5, 3], [0.6, 0.3]), PhaseType.hyperexponential([0.3, 0.7], [0.4, 5])
TIMES = np.array([0, 0.01, 0.7, 3, 40])


def test_moments_from_60_digit_arithmetic():
    moments = [LOOPING.moment(k) for k in (1, 2, 3)]
    assert moments == approx([1011.0, 2044468.0, 6201588192.0], rel=1e-9)


def test_the_tail_is_the_matrix_exponential():
    times = [0.3, 50, 1000, 20_000]
    assert LOOPING.sf(times) == approx([linalg.expm(np.multiply(T, t))[0].sum() for t in times])


@pytest.mark.parametrize("stages", [1, 3, 60])
def test_erlang_is_gamma_far_into_both_tails(stages):
    ours, gamma = PhaseType.erlang(stages, 2), stats.gamma(stages, scale=0.5)
    levels = [1e-12, 0.01, 0.5, 1 - 1e-9]
    x = np.append(gamma.ppf(levels), gamma.isf(1e-100))
    for method in ("pdf", "cdf", "sf"):
        assert getattr(ours, method)(x) == approx(getattr(gamma, method)(x), rel=1e-9, abs=0)
    assert ours.ppf(levels) == approx(x[:-1], rel=1e-8, abs=0)
    assert ours.sf([-1, 0, np.inf]).tolist() == [1, 1, 0]


def test_rates_eighteen_orders_apart():
    law = PhaseType.coxian([1e9, 1e-9], [1])
    assert law.sf([1e9, 2e10]) == approx(np.exp([-1, -20]), rel=1e-9, abs=0)


def test_closure():
    assert A.minimum(B).sf(TIMES) == approx(A.sf(TIMES) * B.sf(TIMES), rel=1e-10, abs=0)
    assert A.maximum(B).cdf(TIMES) == approx(A.cdf(TIMES) * B.cdf(TIMES), rel=1e-10, abs=0)
    assert (A + B).pdf(2) == approx(integrate.quad(lambda u: A.pdf(u) * B.pdf(2 - u), 0, 2)[0])


@given(st.floats(1e-6, 1e6), st.floats(0.02, 1e4))
def test_two_moments_are_matched(mean, scv):
    law = PhaseType.from_moments(mean, scv)
    assert (law.mean(), law.scv) == approx((mean, scv), rel=1e-7)


@pytest.mark.parametrize("law", [A, B, LOOPING, PhaseType([1, 0], [[-1e4, 1e4], [9999, -1e4]])])
def test_draws_follow_the_law(law):
    assert stats.kstest(law.rvs(20_000, seed=1), law.cdf).pvalue > 0.01
    assert law.rvs((2, 3), seed=1).shape == (2, 3)
    assert isinstance(law.rvs(seed=1), float)


def test_as_a_service_law():
    exponential = MG1(0.5, PhaseType.erlang(1, 1))
    assert exponential.number.pmf(range(9)) == approx(Queue(0.5, 1).number.pmf(range(9)))
    queue = MG1(0.4, A)
    assert simulate(queue, 500_000, seed=1).mean_wait.value == approx(queue.mean_wait, rel=0.03)


@pytest.mark.parametrize(
    "start, generator, cause",
    [
        ([0.5, 0.4], [[-1, 0], [0, -1]], "start sums to 0.9"),
        ([1], [[-1, 0], [0, -1]], "needs 2"),
        ([1, 0], [[-1, 2], [0, -1]], "Row 0 of generator sums to 1"),
        ([1, 0], [[-1, -1], [0, -1]], r"generator\[0, 1\] is -1"),
        ([1, 0], [[-1, 1], [1, -1]], "never end"),
        ([1], [[math.nan]], "NaN"),
    ],
)
def test_nonsense_is_named(start, generator, cause):
    with pytest.raises(ModelError, match=cause):
        PhaseType(start, generator)


def test_discrete_stages_are_negative_binomial():
    law, k, other = (
        DiscretePhaseType([1, 0, 0], 0.7 * np.eye(3) + 0.3 * np.eye(3, k=1)),
        np.array([-1, 0, 2, 3, 3.5, 9, 400]),
        stats.nbinom(3, 0.3, 3),
    )
    for method in ("pmf", "cdf", "sf"):
        assert getattr(law, method)(k) == approx(getattr(other, method)(k), rel=1e-10, abs=0)
    assert [law.moment(j) for j in range(1, 5)] == approx([other.moment(j) for j in range(1, 5)])
    assert law.ppf(0.9) == other.ppf(0.9)


def test_the_rumor_is_of_phase_type():
    rumor = Rumor(30)
    law = DiscretePhaseType(np.eye(29)[0], rumor.chain().P[:-1, :-1])
    assert (law.mean(), law.var(), law.sf(200)) == approx(
        (rumor.mean(), rumor.var(), rumor.sf(200))
    )
