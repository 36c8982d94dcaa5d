import numpy as np
import pytest
from pytest import approx

from course import CTMC, GM1, MAP, MAPM1, ModelError, PhaseType, Queue, simulate

BURSTS = MAP([[-0.6, 0.06], [0.01, -0.1]], [[0.48, 0.06], [0.01, 0.08]])


@pytest.mark.parametrize("load", [1e-6, 0.5, 0.999999])
def test_poisson_in_disguise_gives_mm1(load):
    queue, plain = MAPM1(MAP.modulated([[-1, 1], [3, -3]], [load, load]), 1), Queue(load, 1)
    assert queue.mean_wait == approx(plain.mean_wait, rel=1e-8)
    assert queue.number.var() == approx(plain.number.var(), rel=1e-8)
    assert queue.wait.sf([0, 2]) == approx(plain.wait.sf([0, 2]), rel=1e-8)
    assert queue.response.ppf(0.9) == approx(plain.response.ppf(0.9), rel=1e-8)


@pytest.mark.parametrize("scv", [0.3, 6])
def test_renewal_arrivals_give_gm1(scv):
    gap = PhaseType.from_moments(1.25, scv)
    queue, other = MAPM1(MAP.renewal(gap), 1), GM1(gap, 1)
    assert (queue.p_wait, queue.mean_wait) == approx((other.sigma, other.mean_wait), rel=1e-8)
    assert queue.number.pmf(range(9)) == approx(other.number.pmf(range(9)), rel=1e-8)


def test_the_law_is_that_of_the_chain_cut_off_far_out():
    def events(state):
        n, i = state
        for j in (0, 1):
            yield (n, j), BURSTS.D0[i, j] * (i != j)
            yield (n + 1, j), BURSTS.D1[i, j] * (n < 400)
        yield (n - 1, i), 0.3 * (n > 0)

    law = CTMC.from_rule(events, (0, 0)).stationary().reshape(-1, 2)
    queue = MAPM1(BURSTS, 0.3)
    assert queue.number.pmf(range(60)) == approx(law.sum(axis=1)[:60], rel=1e-9)
    assert law[5] == approx(law[4] @ queue.R, rel=1e-9)
    assert queue.mean_in_system == approx(queue.number.mean(), rel=1e-12)
    assert queue.response.mean() == approx(queue.mean_response, rel=1e-12)


def test_simulation_agrees():
    queue = MAPM1(BURSTS, 0.4)
    run = simulate(queue, customers=500_000, seed=1)
    assert run.mean_wait.value == approx(queue.mean_wait, rel=0.03)
    assert run.p_wait.value == approx(queue.p_wait, rel=0.01)


def test_a_phase_that_is_left_for_good_does_not_count():
    queue = MAPM1(MAP([[-5, 1], [0, -1]], np.diag([4, 1])), 2)
    assert queue.mean_in_system == approx(1)


def test_overload_is_named():
    with pytest.raises(ModelError, match="Load 1.54286 is at least 1"):
        MAPM1(BURSTS, 0.1)
