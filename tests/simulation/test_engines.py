"""The recursions beside the general engine, the percentiles, and the limits of a run."""

import dataclasses
import math
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import (
    MG1,
    Autoscaler,
    Constant,
    Dispatch,
    ModelError,
    Population,
    Queue,
    SlottedQueue,
    Station,
    System,
    simulate,
)
from course.queues._internal.measures import MEASURES
from course.simulation import experiment
from course.simulation._engine import limits, progress, recursions
from course.simulation._engine.from_models import layout_of
from tests.simulation.models import FAST

BLOCKS = {"capacity": 2, "when_full": "block"}
RECURSIVE = FAST | {
    "abandonment": Queue(12, 1, 10, abandon_rate=0.5),
    "overload": System(2, Station(1)),
    "slots": SlottedQueue([0.5, 0.2, 0.3], 0.7, capacity=4),
    "two choices": System(
        3,
        {
            "go": Dispatch(list("abc"), "shortest", 2),
            "a": Station(1),
            "b": Station(1, 2),
            "c": Station(2),
        },
    ),
    "blocking": System(
        1,
        {"a": Station(1.5, capacity=4), "b": Station(1.2, **BLOCKS), "c": Station(1.4, **BLOCKS)},
        {"a": "b", "b": "c"},
    ),
}


@pytest.mark.parametrize("model", RECURSIVE.values(), ids=RECURSIVE)
@pytest.mark.parametrize("length", [{"customers": 6000}, {"until": 300, "warmup": 0}])
def test_recursions_follow_the_engines_path(model, length):
    assert recursions.recursion_for(layout_of(model))
    ours, engines = (simulate(model, seed=5, warn=False, record=r, **length) for r in (False, True))

    def estimates(run):
        yield from (getattr(run, name) for name in (*MEASURES, "p_abandon"))
        yield from (run.wait.ppf(0.9), run.response.sf(1.0))
        if hasattr(run, "goodput"):
            yield from (run.p_fail, run.mean_total_response, run.total_response.ppf(0.9))

    for a, b in zip(estimates(ours), estimates(engines), strict=True):
        assert_allclose([a.value, *a.interval], [b.value, *b.interval], 1e-7, 1e-9)


def test_a_new_field_of_a_station_keeps_the_recursions_away():
    @dataclasses.dataclass(frozen=True, eq=False)
    class Breaking(Station):
        failures: float | None = None

    assert recursions.recursion_for(layout_of(System(1, Breaking(2))))
    assert recursions.recursion_for(layout_of(System(1, Breaking(2, failures=0.1)))) is None


def test_percentiles_are_those_of_the_record():
    run = simulate(MG1(0.7, Constant(1)), 30_000, seed=1, warmup=0, record=True)
    waits = run.visits["wait"][run.visits["outcome"] == "served"]
    levels = [0.1, 0.5, 0.9, 0.99]
    assert_allclose(run.wait.ppf(levels).value, np.quantile(waits, levels), 0.003)
    assert_allclose(run.wait.sf([0, 2.2]).value, [np.mean(waits > 0), np.mean(waits > 2.2)], 0.003)
    assert run.wait.mean() is run.mean_wait


def test_a_time_that_recurs_is_a_jump():
    run = simulate(MG1(5, Constant(0.1)), 20_000, seed=1)
    assert run.response.ppf(0.25).interval == (0.1, 0.1)
    assert run.response.sf(0.1).covers(0.5) and run.response.sf(0.0999).value == 1


@pytest.mark.slow
def test_percentile_intervals_cover_95_times_in_100():
    model = Queue(0.5, 1)
    found = [simulate(model, 40_000, seed=seed).response.ppf(0.99) for seed in range(300)]
    assert all(estimate.reliable for estimate in found)
    assert 0.92 <= np.mean([e.covers(model.response.ppf(0.99)) for e in found]) <= 0.98


def test_a_percentile_needs_a_longer_run_than_a_mean():
    run = simulate(Queue(0.9, 1), 200_000, seed=1)
    assert run.response.ppf([0.5, 0.99]).reliable.tolist() == [True, False]
    assert run.response.ppf(1 - 1e-7).interval[1] == math.inf


def test_memory_does_not_grow_with_the_run():
    def peak(customers):
        tracemalloc.start()
        simulate(Queue(0.5, 1), customers, seed=1).wait.ppf(0.99)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(3_000_000) < 1.2 * peak(300_000)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (System(Population(2), Station(1, Autoscaler(lambda _: 0, 1, 0))), "No customer has come"),
        (
            System(
                {"a": Population(1), "b": Population(1)},
                Station(1, capacity=2, patience=[0] * 10**5),
            ),
            "clock has stayed",
        ),
    ],
)
def test_a_run_that_would_not_end_meets_a_limit(system, message, monkeypatch):
    monkeypatch.setattr(limits, "MAX_IDLE_EVENTS", 20_000)
    with pytest.raises(ModelError, match=message):
        simulate(system, 10**6, seed=1)


def test_a_long_run_shows_its_progress_and_wipes_it(monkeypatch, capsys):
    clock = iter(range(10**6))
    monkeypatch.setattr(progress.time, "monotonic", lambda: next(clock))
    simulate(Queue(1, 2), 20_000, seed=1)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(experiment, "LONG_RUN", 1000)
    simulate(Queue(1, 2), 20_000, seed=1)
    shown = capsys.readouterr().err
    assert "55% done" in shown and shown.endswith(" \r")
