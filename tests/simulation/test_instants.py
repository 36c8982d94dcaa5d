"""Events at one instant: cases worked by hand, and properties of random systems with ties."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import (
    Autoscaler,
    BatchArrivals,
    BatchService,
    Constant,
    Dispatch,
    Empirical,
    Fork,
    ModelError,
    Population,
    Retry,
    Station,
    System,
    Timetable,
    simulate,
)
from course.simulation._engine import limits
from course.simulation._engine.from_models import layout_of
from course.simulation._engine.recursions import RECURSIONS, recursion_for
from course.simulation.disciplines import DISCIPLINES, SHARING

pytestmark = pytest.mark.filterwarnings("ignore::course.ShortRunWarning")
UNITS = [1, 0.1, 1 / 60]
BLOCK = {"when_full": "block"}


def departures(*system):
    return simulate(System(*system), record=True).customers["departure"].tolist()


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("room", [{}, {"capacity": 1}, {"capacity": 1, **BLOCK}])
@pytest.mark.parametrize("record", [False, True])
def test_services_end_before_anyone_moves_in(unit, room, record):
    stations = {"a": Station(Constant(unit)), "b": Station(Constant(unit), **room)}
    run = simulate(System(0.5 / unit, stations, {"a": "b"}), 2000, seed=1, record=record)["b"]
    assert (run.p_block.value, run.p_wait.value, run.mean_wait.value) == (0, 0, 0)


def test_patience_that_ends_as_the_service_starts_is_enough():
    def p_abandon(unit):
        station = Station(Constant(unit), patience=Constant(3 * unit))
        return simulate(System(BatchArrivals(0.01 / unit, 4), station), 40_000, seed=1).p_abandon

    assert p_abandon(0.1).value == p_abandon(1).value
    assert p_abandon(0.1).covers(0.0244)


@pytest.mark.parametrize("servers", [1, 3])
def test_rounding_does_not_add_up_over_a_long_run(servers):
    station = Station(Constant(0.1 * servers), servers, capacity=servers)
    assert simulate(System(Constant(0.1), station), 60_000).p_block.value == 0
    plain = simulate(System(Constant(0.1), Station(Constant(0.1 * servers), servers)), 60_000)
    assert plain.p_wait.value == 0
    shifts = Timetable({0: 1, 0.1: 0}, period=0.3 * servers)
    on_time = System(Constant(0.3 * servers), Station(Constant(0.1), shifts))
    assert simulate(on_time, 20_000).p_wait.value == 0


def test_a_server_off_duty_starts_nothing():
    assert departures([0, 0], Station(Constant(6), Timetable({0: 1, 3: 1, 6: 0, 20: 1}))) == [6, 26]

    def shifts(timetable, urgent, routine):
        service = {"urgent": Constant(3), "routine": Constant(7)}
        station = Station(service, Timetable(timetable), discipline="preemptive_priority")
        return departures({"urgent": urgent, "routine": routine}, station)

    assert shifts({0: 1, 5: 0, 100: 1}, [6], [0]) == [7, 103]
    # Two are busy and one is on duty, so only one routine job is interrupted.
    assert shifts({0: 2, 1: 1}, [2, 3], [0, 0]) == [15, 7, 5, 10]


def test_equal_remaining_times_do_not_pre_empt():
    station = Station([0.4, 0.3], discipline="srpt")
    assert_allclose(departures([0, 0.1], station), [0.4, 0.7])


def test_a_batch_may_fill_its_memory_exactly():
    station = Station(Constant(0.1), batch=BatchService(9, memory=0.3))
    assert departures([0, 0, 0], station) == [0.1] * 3


@pytest.mark.parametrize(
    "staff",
    [
        {"setup": 1},
        {"servers": Timetable({0: 1, 5: 0}, period=10)},
        {"servers": Timetable({0: 3, 0.001: 1}), "capacity": 3},
        {"servers": Autoscaler(lambda state: 1, every=1)},
    ],
)
def test_a_deadlock_is_found_where_servers_vary(staff):
    stations = {
        "a": Station(1, **{"capacity": 1, **BLOCK, **staff}),
        "b": Station(1, capacity=1, **BLOCK),
    }
    with pytest.raises(ModelError, match="Deadlock .*'a' and 'b'"):
        simulate(System(1, stations, {"a": "b", "b": {"a": 0.5}}), 5000, seed=1)


def test_windows_of_endless_servers_with_batches():
    run = simulate(System(3, Station(1, math.inf, batch=2)), until=30, seed=1, record=True)
    found = run.windows(10)
    assert found["mean_servers"].tolist() == [math.inf] * 3
    assert not np.isnan(list(found.values())).any()


@pytest.mark.parametrize(
    ("rate", "customers", "record", "message"),
    [(0.5, 4_000_000, True, "record holds at most"), (2, 3_000_000, False, "overloaded")],
)
def test_a_run_that_will_pass_a_limit_is_refused_early(rate, customers, record, message):
    ranked = []

    def latest_first(job):
        ranked.append(job.arrival)
        return -job.arrival

    with pytest.raises(ModelError, match=message):
        simulate(System(rate, Station(1, discipline=latest_first)), customers, record=record)
    assert rate * ranked[-1] < customers / 25


@pytest.mark.slow
def test_a_crowd_that_will_level_off_is_not_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PRESENT", 50_000)
    run = simulate(System(40_000, Station(Constant(1), math.inf, discipline="lifo")), until=2.5)
    assert_allclose(run.throughput.value, 40_000 * 1.5 / 2.25, 0.03)


class Maker:
    """Random parts whose times are small multiples of one unit, so that many events coincide."""

    def __init__(self, seed, unit):
        self.rng, self.unit = np.random.default_rng(seed), unit

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def time(self):
        return self.unit * self.pick(1, 2, 3, 4)

    def duration(self):
        sample = [self.time(), self.time(), self.pick(0, self.time())]
        return self.pick(
            Constant(self.time()), Empirical(sample), Empirical(sample), 1 / self.time()
        )

    def arrivals(self):
        return self.pick(self.duration(), self.duration(), BatchArrivals(0.1 / self.unit, 3))

    def plain_station(self):
        servers = self.pick(1, 1, 2, 3)
        room = {"capacity": servers + self.pick(0, 1, 3)}
        limit = self.pick({}, {}, room, {"patience": self.duration()})
        return Station(self.duration(), servers, **limit)

    def station(self, **options):
        shifts = Timetable({0: 2, self.time(): self.pick(0, 1)}, 6 * self.unit)
        scaler = Autoscaler(lambda state: 1 + state.mean_busy // 0.77, self.time())
        order = self.pick("fifo", "fifo", *DISCIPLINES, *SHARING * (not options))
        servers = 1 if order == "las" else self.pick(1, 1, 2, shifts, scaler)
        if order not in SHARING:
            options |= self.pick({}, {}, {"patience": self.duration()}, {"setup": self.duration()})
        if order == "fifo":
            options |= self.pick({}, {"batch": BatchService(3, memory=4 * self.unit)})
        room = self.pick(2, 4, 9)
        return Station(self.duration(), servers, capacity=room, discipline=order, **options)

    def any_system(self):
        blocks = self.pick(False, False, True)
        rule = {"when_full": "block"} if blocks else {}
        stations = {name: self.station(**rule) for name in "abc"}
        policy = self.pick("shortest", "least_work")
        split = Dispatch(["b", "c"], policy, refresh=self.pick(None, self.time()))
        fork = Fork(["b", "c"], self.pick(1, 2), delay=self.pick(0, self.time()))
        stations["next"] = split if blocks else self.pick(split, fork)
        routing = {"a": {"next": 0.7, "a": 0.1}, "b": self.pick({}, {"c": 0.5})}
        second = self.pick(self.arrivals(), Population(2, Constant(self.time())))
        retry = self.pick(None, None, Retry(2 * self.time(), 2, self.pick(0, self.time())))
        arrivals = {("a", "x"): self.arrivals(), ("a", "y"): second}
        return System(arrivals, stations, routing, retry=retry)

    def simple_system(self):
        """Of a form that a recursion has."""
        arrivals, smooth = self.pick(0.4 / self.unit, self.arrivals()), self.pick(True, False)

        def station(servers, **options):
            return Station(1 / self.time() if smooth else self.duration(), servers, **options)

        pair = {name: station(self.pick(1, 2)) for name in "ab"}
        split = {"go": Dispatch(["a", "b"], self.pick("shortest", "round_robin", "random"))}
        line = {name: station(1, capacity=self.pick(1, 2), **BLOCK) for name in "abc"}
        return self.pick(
            System(arrivals, self.plain_station()),
            System(self.duration(), self.plain_station()),
            System(arrivals, split | pair),
            System(arrivals, pair, {"a": {"b": 0.7}, "b": {"a": 0.2}}),
            System(Population(3), pair, {"a": "b", "b": "a"}),
            System(arrivals, line, {"a": "b", "b": "c"}),
        )


def numbers(make, seed, unit=1, record=False):
    """The measures of a short run and their intervals, in multiples of the unit."""
    length = {"until": 320 * unit} if seed % 2 else {"customers": 200}
    run = simulate(make(Maker(seed, unit)), seed=seed, warmup=0.2, record=record, **length)
    powers = {"throughput": -1, "mean_wait": 1, "mean_response": 1}
    powers |= dict.fromkeys(["utilization", "p_wait", "p_block", "p_abandon", "mean_in_system"], 0)
    if hasattr(run, "goodput"):
        powers |= {"goodput": -1, "p_fail": 0, "mean_total_response": 1}
    found = {name: getattr(run, name) for name in powers}
    return {
        name: np.array([e.value, *e.interval]) / unit ** powers[name] for name, e in found.items()
    }


def assert_same(ours, theirs, seed):
    for name, values in ours.items():
        assert_allclose(values, theirs[name], 1e-6, 1e-6, err_msg=f"{name} of system {seed}")


SYSTEMS = 120


@pytest.mark.parametrize("make", [Maker.any_system, Maker.simple_system])
@pytest.mark.slow
def test_the_unit_of_time_changes_nothing(make):
    for seed in range(SYSTEMS):
        unit = UNITS[1 + seed // 2 % 2]
        assert_same(numbers(make, seed, unit), numbers(make, seed), seed)


def tied_by(feature, unit):
    """Poisson arrivals that are never routed, so that only the feature makes events coincide."""
    one, two, three = (Constant(k * unit) for k in (1, 2, 3))
    if feature == "staffing":
        return System(0.4 / unit, Station(one, Timetable({0: 1, 3 * unit: 0}, period=6 * unit)))
    if feature == "retry":
        return System(0.7 / unit, Station(one, capacity=2), retry=Retry(3 * unit, 3, unit))
    if feature == "batch":
        return System(2 / unit, Station(one, batch=BatchService(9, memory=3 * unit)))
    hedge = Fork(["a", "b"], need=1, delay=unit)
    return System(0.2 / unit, {"hedge": hedge, "a": Station(three), "b": Station(two)})


@pytest.mark.parametrize("feature", ["staffing", "retry", "batch", "fork"])
def test_the_unit_changes_nothing_where_one_feature_makes_the_ties(feature):
    def make(maker):
        return tied_by(feature, maker.unit)

    assert_same(numbers(make, 1, 0.1), numbers(make, 1), feature)


def test_a_record_changes_nothing():
    for seed in range(SYSTEMS // 4):
        with_record = numbers(Maker.any_system, seed, 0.1, record=True)
        assert_same(with_record, numbers(Maker.any_system, seed, 0.1), seed)


@pytest.mark.slow
def test_each_recursion_changes_nothing():
    used = []
    for seed in range(3 * SYSTEMS):
        if recursion := recursion_for(layout_of(Maker(seed, 0.1).simple_system())):
            used.append(recursion)
            by_engine = numbers(Maker.simple_system, seed, 0.1, record=True)
            assert_same(numbers(Maker.simple_system, seed, 0.1), by_engine, seed)
    assert all(used.count(recursion) >= 10 for recursion in RECURSIONS)
