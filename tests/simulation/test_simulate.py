import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import course
from course import (
    MG1,
    ClosedNetwork,
    Constant,
    ModelError,
    OpenNetwork,
    Queue,
    ShortRunWarning,
    SlottedQueue,
    replicate,
    simulate,
)
from course.queues._internal.measures import MEASURES
from course.simulation._engine.from_models import layout_of
from course.simulation._engine.recursions import LoneQueue, recursion_for
from tests.simulation.models import (
    BURSTY,
    CENTRAL,
    FEEDBACK,
    LOOP,
    MIXED,
    MODELS,
    SEEDED,
    numbers_of,
)

RELEASED = json.loads(Path(__file__).with_name("seeded.json").read_text())


def assert_close(run, model, names=MEASURES):
    for name in names:
        estimate, exact = getattr(run, name), getattr(model, name)
        assert_allclose(estimate.value, exact, 0.045, err_msg=name)
        assert np.all(abs(estimate.value - exact) <= 2.2 * estimate.half_width + 1e-9), name
        assert np.all(estimate.reliable), name


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_simulation_agrees_with_theory(name):
    model = MODELS[name]
    cheap = recursion_for(layout_of(model)) is LoneQueue
    customers = {"open": 500_000, "priority": 250_000}.get(name, 600_000 if cheap else 100_000)
    assert_close(simulate(model, customers, seed=1), model)


@pytest.mark.parametrize("capacity", [None, 5])
def test_slots_in_which_several_leave(capacity):
    model = SlottedQueue([0.5, 0.1, 0.1, 0.3], [0.1, 0.2, 0.4, 0.3], capacity)
    assert_close(simulate(model, 100_000, seed=1), model)


def test_a_queue_fed_by_a_map():
    assert_close(simulate(BURSTY, customers=200_000, seed=1), BURSTY)


@pytest.mark.parametrize("name", SEEDED)
def test_seeded_runs_keep_their_numbers(name):
    assert_allclose(numbers_of(*SEEDED[name]), RELEASED[name], 1e-8, 1e-9)


def test_time_averages_are_exact_even_in_a_short_run():
    run = simulate(CENTRAL, until=20, seed=1, warn=False)
    assert_allclose([run.mean_in_system.value.sum(), run.duration], [6, 18])


@pytest.mark.parametrize(("load", "customers"), [(0.5, 10_000), (0.9, 150_000)])
@pytest.mark.slow
def test_intervals_cover_95_times_in_100(load, customers):
    model = Queue(load, 1)
    runs = [simulate(model, customers, seed=seed, warn=False) for seed in range(300)]
    for name in ("utilization", "p_wait", "mean_wait", "mean_in_system"):
        covered = [getattr(run, name).covers(getattr(model, name)) for run in runs]
        assert 0.92 <= np.mean(covered) <= 0.98, name
    assert np.mean([run.warning is None for run in runs]) > 0.8


@pytest.mark.parametrize(
    ("model", "customers", "message"),
    [
        (Queue(0.9, 1), 30_000, "too short.*10 times as long"),
        (Queue(1, 1, capacity=500), 30_000, "too short"),
        (ClosedNetwork(200, [1, 1], LOOP), 30_000, "too short"),
        (Queue(0.999999, 1), 100_000, "too short"),
        (Queue(0.5, 1), 1, "too short"),
        (FEEDBACK, 10, "too short"),
        (MG1(0.1, stats.pareto(1.5)), 50_000, "infinite variance"),
    ],
)
def test_a_run_that_cannot_be_trusted_says_so(model, customers, message):
    for seed in range(8):
        with pytest.warns(ShortRunWarning, match=message):
            run = simulate(model, customers, seed=seed)
        assert not np.any(run.mean_wait.reliable) and run.warning in repr(run)
        assert not np.isnan([getattr(run, name).interval for name in MEASURES]).any()


def test_what_was_never_seen_is_not_called_impossible():
    rare = simulate(Queue(0.5, 1, capacity=60), 20_000, seed=1).p_block
    never = simulate(Queue(0.5, 1), 20_000, seed=1).p_block
    assert (rare.value, rare.interval, rare.reliable) == (0, (0, 1), False)
    assert (never.value, never.interval, never.reliable) == (0, (0, 0), True)


def test_a_station_that_no_one_visits_has_no_response_time():
    run = simulate(OpenNetwork([1, 0], [2, 5], np.zeros((2, 2))), 20_000, seed=1)
    assert run.mean_response.reliable.tolist() == [True, False]
    assert run.mean_in_system[1].interval == (0, 0)


def test_other_laws_stand_in_for_the_models_own():
    run = simulate(Queue(0.6, 1), 200_000, seed=1, service=Constant(1))
    assert_close(run, MG1(0.6, Constant(1)))


def test_product_form_is_insensitive_where_bcmp_says_so():
    laws = [[Constant(1), stats.uniform(0, 1)], [Constant(1 / 2), None]]
    assert_close(simulate(MIXED, 80_000, seed=1, service=laws), MIXED, ["mean_in_system"])


def test_constant_service_breaks_product_form():
    tandem = OpenNetwork([0.6, 0], [1, 2], [[0, 1], [0, 0]], names=["a", "b"])
    run = simulate(tandem, 100_000, seed=1, service=[Constant(1), Constant(0.5)])
    assert_allclose(run.mean_wait.value, [0.75, 0], 0.04)
    assert_allclose(run.mean_total_response.value, 2.25, 0.02)


def test_shortest_queue_lies_between_a_split_and_a_pool():
    split = OpenNetwork([0.7, 0.7], [1, 1], np.zeros((2, 2)))
    run = simulate(split, 60_000, seed=1, reroute=lambda _, n: int(n[1] < n[0]))
    low, high = run.mean_total_response.interval
    assert Queue(1.4, 1, 2).mean_response < low < high < 0.75 * split.mean_total_response


def test_one_seed_gives_common_random_numbers():
    def gain(first, second):
        slow, fast = (
            simulate(Queue(0.7, mu), 2000, seed=s, warn=False)
            for mu, s in [(1, first), (1.02, second)]
        )
        return slow.mean_wait.value - fast.mean_wait.value

    common, apart = (
        replicate(lambda s: gain(s, s), 12, 1),
        replicate(lambda s: gain(s, s + 1), 12, 1),
    )
    assert common.interval[0] > 0 and common.half_width < apart.half_width / 4


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (Queue(1, 2), {}, "either customers= .* or until="),
        (Queue(1, 2), {"customers": 10, "until": 5}, "either"),
        (Queue(1, 2), {"customers": 0}, "at least 1"),
        (Queue(1, 2), {"until": 1e15}, "past the limit"),
        (Queue(1, 2), {"until": 9, "warmup": 1}, "nothing to measure"),
        (Queue(1, 2), {"until": 9, "seed": -1}, "seed"),
        (Queue(1, 2), {"until": 9, "service": stats.expon(scale=2)}, "Load 2 .*scale is a mean"),
        (Queue(1, 2), {"until": 9, "service": 0.5}, "must be a distribution"),
        (Queue(1, 2), {"until": 9, "reroute": min}, "needs an OpenNetwork"),
        (Queue(1e-9, 1e9), {"customers": 10}, "lost in rounding"),
        (Queue(0, 2), {"until": 9}, "nothing to simulate"),
        (FEEDBACK, {"until": 9, "service": [Constant(0.1)]}, r"needs \(2,\)"),
        (FEEDBACK, {"until": 9, "service": {"disk": Constant(0.1)}}, "must be a distribution"),
        (FEEDBACK, {"until": 9, "reroute": lambda i, n: 7}, "station from reroute is 7"),
        (course.flip_flop(0.1, 0.2), {"until": 9}, "its own simulate method"),
    ],
)
def test_nonsense_is_named(model, options, message):
    with pytest.raises(ModelError, match=message):
        simulate(model, **options)
