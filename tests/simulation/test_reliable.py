"""A run whose queue depends on rare events is called reliable only if it sees enough of them."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from course import (
    MAP,
    MAPM1,
    MG1,
    BatchArrivals,
    Dispatch,
    OpenNetwork,
    PhaseType,
    PriorityQueue,
    ProcessorSharing,
    ShortRunWarning,
    Station,
    System,
    simulate,
)
from course.simulation._engine import rare_events

SELDOM_LONG = PhaseType.hyperexponential([0.9999, 0.0001], [1, 0.005])
SLOW_BURSTS = MAP.modulated([[-2e-5, 2e-5], [2e-3, -2e-3]], [0.4, 1.5])
FAST_CHANGES = MAP.modulated([[-1, 1], [1, -1]], [0.01, 0.03])
FARM = {"go": Dispatch(["a", "b"], "shortest"), "a": Station(0.5), "b": Station(0.5)}


def served_by(service, load):
    return MG1(load / service.mean(), service)


@pytest.mark.parametrize(
    ("model", "customers", "message"),
    [
        (served_by(stats.pareto(2.2), 0.5), 1_000_000, "no length of run"),
        (served_by(stats.pareto(2.5), 0.5), 50_000, "no length of run"),
        (served_by(stats.lognorm(2), 0.3), 50_000, "rare"),
        (served_by(SELDOM_LONG, 0.5), 20_000, "rare long services.*100 times as long"),
        (PriorityQueue([0.5, 5e-5], [stats.expon(), stats.expon(scale=200)]), 20_000, "rare"),
        (MAPM1(SLOW_BURSTS, 1), 20_000, "too short"),
        (MAPM1(SLOW_BURSTS, 1), 200_000, "bursts of arrivals"),
        (MAPM1(SLOW_BURSTS.merge(FAST_CHANGES), 1), 200_000, "bursts of arrivals"),
        (System(0.5, Station(1, setup=SELDOM_LONG)), 20_000, "rare"),
        (System(0.5, Station(1, setup=stats.pareto(1.8))), 20_000, "no length of run"),
        (System(SLOW_BURSTS, FARM), 20_000, "too short"),
        (System(1.08, Station(stats.pareto(2.2), 4)), 30_000, "rare"),
        (System(BatchArrivals(0.3, stats.zipf(3.3)), Station(1)), 50_000, "rare"),
    ],
)
def test_a_run_that_sees_too_few_rare_events_says_so(model, customers, message):
    for seed in range(3):
        with pytest.warns(ShortRunWarning, match=message):
            assert not np.any(simulate(model, customers, seed=seed).mean_wait.reliable)


def test_rare_events_reach_the_stations_downstream_only():
    stations = {"before": Station(2), "rare": Station(SELDOM_LONG), "after": Station(0.9)}
    system = System(0.4, stations, {"before": "rare", "rare": "after"})
    run = simulate(system, 20_000, seed=1, warn=False)
    assert run.mean_wait.reliable.tolist() == [True, False, False]


@pytest.mark.parametrize(
    "model",
    [
        served_by(stats.pareto(4), 0.5),
        served_by(stats.weibull_min(0.5), 0.5),
        ProcessorSharing(0.3, stats.pareto(2.5)),
        System(0.5, Station(1, setup=0.5)),
        System(3, Station(stats.pareto(2.5), math.inf)),
        System(3, Station(stats.lognorm(1.2), 8, capacity=8)),
        System(BatchArrivals(0.1, stats.geom(0.25)), Station(1)),
        MAPM1(MAP.modulated([[-0.1, 0.1], [0.1, -0.1]], [0.1, 0.9]), 1),
    ],
)
def test_an_ordinary_run_is_reliable(model):
    assert simulate(model, 30_000, seed=1).mean_response.reliable


@pytest.mark.parametrize(
    ("model", "customers"),
    [
        (served_by(stats.lognorm(1), 0.5), 6000),
        (served_by(PhaseType.hyperexponential([0.99, 0.01], [1, 0.1]), 0.3), 15_000),
    ],
)
@pytest.mark.slow
def test_the_shortest_reliable_runs_hold_the_mean_wait(model, customers):
    assert not simulate(model, customers // 3, seed=1, warn=False).mean_wait.reliable
    waits = [simulate(model, customers, seed=seed, warn=False).mean_wait for seed in range(150)]
    held = [wait.covers(model.mean_wait) for wait in waits if wait.reliable]
    assert len(held) > 135 and np.mean(held) >= 0.9


def test_bursts_add_up_to_the_index_of_dispersion():
    frequency, size = rare_events.bursts_of(SLOW_BURSTS)
    assert_allclose(1 + frequency @ size**2, SLOW_BURSTS.dispersion(), 0.05)


def test_a_rerouted_run_has_the_intervals_of_a_dispatcher():
    pair, turns = OpenNetwork([1, 0], [1.2, 1.2], np.zeros((2, 2))), iter(range(10**6))
    rerouted = simulate(pair, 10_000, seed=1, reroute=lambda *_: next(turns) % 2).mean_wait
    stations = {"a": Station(1.2), "b": Station(1.2), "go": Dispatch(["a", "b"], "round_robin")}
    # A stream of random numbers belongs to its stop, so the arrivals are given as measured times.
    times = simulate(pair, 10_000, seed=1, warn=False, record=True).customers["arrival"]
    dispatched = simulate(
        System({"go": [*times, times[-1] + 1]}, stations), 10_000, seed=1
    ).mean_wait
    assert_allclose(rerouted.interval, dispatched.interval, 1e-3)
