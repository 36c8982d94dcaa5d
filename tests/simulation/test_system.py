"""Each feature of `System` against an exact answer."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from course import (
    CTMC,
    GM1,
    MAP,
    MAPM1,
    Autoscaler,
    BatchArrivals,
    BatchService,
    ClosedNetwork,
    Constant,
    Dispatch,
    Fork,
    ModelError,
    PhaseType,
    Population,
    PriorityQueue,
    Queue,
    Retry,
    ShortRunWarning,
    Station,
    System,
    Timetable,
    VaryingPoissonProcess,
    simulate,
    waiting_times,
)

pytestmark = pytest.mark.filterwarnings("ignore::course.ShortRunWarning")


def near(estimate, exact, within=0.04):
    assert_allclose(estimate.value, exact, within)
    assert np.all(abs(estimate.value - exact) <= 2 * estimate.half_width + 1e-9)


def run_of(*system, customers=60_000, retry=None):
    return simulate(System(*system, retry=retry), customers, seed=1)


def stationary(start, rule):
    chain = CTMC.from_rule(rule, start)
    return np.array(chain.states), chain.stationary()


@pytest.mark.parametrize(
    "model",
    [
        Queue(12, 1, 10, abandon_rate=0.5),
        Queue(4, 1, 3, 6, None, 0.7),
        Queue(0.5, 1, 2, None, 9, 1),
    ],
)
def test_abandonment_is_erlang_a(model):
    run = simulate(model, 80_000, seed=1)
    for name in ("p_abandon", "p_block", "p_wait", "mean_wait", "mean_response", "throughput"):
        near(getattr(run, name), getattr(model, name))
    near(run.wait.sf(0.3), model.wait.sf(0.3), 0.05)
    near(run.response.ppf(0.9), model.response.ppf(0.9))


def test_srpt_follows_schrage_and_miller():
    lam, x = 0.7, np.linspace(0, 30, 30_001)
    load = lam * stats.gamma(2).cdf(x)
    wait = lam * (2 * stats.gamma(3).cdf(x) + x**2 * np.exp(-x)) / (2 * (1 - load) ** 2)
    response = wait + integrate.cumulative_trapezoid(1 / (1 - load), x, initial=0)
    exact = np.trapezoid(response * np.exp(-x), x)
    near(run_of(lam, Station(1, discipline="srpt")).mean_response, exact)


def test_shortest_job_first_and_a_rank_function():
    lam, x = 0.7, np.linspace(0, 30, 30_001)
    exact = np.trapezoid(lam * np.exp(-x) / (1 - lam * stats.gamma(2).cdf(x)) ** 2, x)
    named = run_of(lam, Station(1, discipline="sjf")).mean_wait
    near(named, exact)
    assert run_of(lam, Station(1, discipline=lambda job: job.size)).mean_wait.value == named.value


def test_least_attained_service():
    near(run_of(0.5, Station(Constant(1), discipline="las")).mean_response, 3)
    near(run_of(0.5, Station(1, discipline="las")).mean_response, 2)


@pytest.mark.parametrize(("order", "factor"), [("lifo", 1 / (1 - 0.5)), ("random", 1 / (1 - 0.25))])
def test_the_order_of_service_sets_the_second_moment_of_the_wait(order, factor):
    def second(discipline):
        system = System(0.5, Station(Constant(1), discipline=discipline))
        return np.mean(simulate(system, 60_000, seed=1, record=True).visits["wait"] ** 2)

    assert_allclose(second(order) / second("fifo"), factor, 0.04)


def test_classes_with_priorities():
    services = {"gold": Constant(1), "basic": stats.uniform(0, 2)}
    exact = PriorityQueue([0.2, 0.3], list(services.values()), preemptive=True)
    run = run_of({"gold": 0.2, "basic": 0.3}, Station(services, discipline="preemptive_priority"))
    near(run["gold"].mean_total_response, exact.mean_response[0])
    near(run["station", "basic"].mean_response, exact.mean_response[1])
    near(run.mean_in_system, exact.mean_in_system.sum())


def test_a_customer_can_change_class():
    stations = {"desk": Station({"new": 2, "back": 4}, discipline="ps")}
    run = run_of({("desk", "new"): 0.6}, stations, {("desk", "new"): ("desk", "back")})
    near(run.total_response.mean(), 0.75 / (1 - 0.45))


def test_fork_and_join():
    stations = {"fork": Fork(["a", "b"]), "a": Station(1), "b": Station(1)}
    near(run_of(0.5, stations).mean_total_response, (12 - 0.5) / (8 * 0.5))


def test_the_first_of_two_copies_is_one_server_twice_as_fast():
    stations = {"fork": Fork(["a", "b"], need=1), "a": Station(1), "b": Station(1)}
    near(run_of(1, stations).total_response.ppf(0.9), math.log(10))


def test_a_hedged_copy_is_sent_only_after_the_delay():
    stations = {"hedge": Fork(list("abc"), need=1, choices=2, delay=1)}
    run = run_of(1, stations | dict.fromkeys("abc", Station(1, math.inf)), customers=30_000)
    near(run.total_response.sf([0.5, 1.5]), np.exp([-0.5, -2]), 0.05)
    assert_allclose(run.arrival_rate.value.sum(), 1 + math.exp(-1), 0.02)


def test_a_fork_fails_with_its_copies_and_cancels_nested_ones():
    stations = {
        "outer": Fork(["inner", "c"], need=1),
        "inner": Fork(["a", "b"]),
        "a": Station(Constant(5)),
        "b": Station(Constant(5), capacity=1),
        "c": Station(Constant(2), capacity=1),
        "last": Station(Constant(1)),
    }
    run = simulate(System([0, 1], stations, {"outer": "last"}), record=True)
    assert run.customers["outcome"].tolist() == ["served", "lost"]
    assert run.customers["departure"].tolist() == [3, 1]
    assert run["a"].visits["departure"].tolist() == [2, 1]


def test_blocking_agrees_with_its_chain():
    def rule(state):
        a, b = state  # b = 3 means that b is full and a's server is blocked
        moves = {(a + 1, b): 1} if a < 3 else {}
        if a and b < 3:
            moves[(a - 1, b + 1) if b < 2 else (a, 3)] = 1.5
        if b:
            moves[(a, b - 1) if b < 3 else (a - 1, 2)] = 1.2
        return moves

    states, pi = stationary((0, 0), rule)
    line = {"a": Station(1.5, capacity=3), "b": Station(1.2, capacity=2, when_full="block")}
    run = run_of(1, line, {"a": "b"})
    near(run.mean_in_system, pi @ np.minimum(states, [3, 2]))
    near(run.p_fail, pi @ (states[:, 0] == 3))


def test_the_shortest_of_two_queues_agrees_with_its_chain():
    def rule(state):
        low, high = state
        moves = {tuple(sorted((low + 1, high))): 1.4} if low < 25 else {}
        for after in [(low - 1, high)] * (low > 0) + [tuple(sorted((low, high - 1)))] * (high > 0):
            moves[after] = moves.get(after, 0) + 1
        return moves

    states, pi = stationary((0, 0), rule)
    pair = {"go": Dispatch(["a", "b"], "shortest"), "a": Station(1), "b": Station(1)}
    run = run_of(1.4, pair, customers=150_000)
    near(run.mean_total_response, pi @ states.sum(axis=1) / 1.4)
    near(run.throughput, 0.7)


def farm(size, policy, **options):
    names = [f"s{k}" for k in range(size)]
    return {"go": Dispatch(names, policy, **options)} | dict.fromkeys(names, Station(1))


@pytest.mark.parametrize(
    ("stations", "exact"),
    [
        (farm(3, "random"), 1 / 0.4),
        (farm(3, "round_robin"), GM1(PhaseType.erlang(3, 1.8), 1).mean_response),
        (farm(3, "least_work"), Queue(1.8, 1, 3).mean_response),
        (farm(200, "shortest", choices=2), sum(0.6 ** (2**k - 2) for k in range(1, 9))),
    ],
)
def test_dispatch_policies(stations, exact):
    near(run_of(0.6 * (len(stations) - 1), stations, customers=80_000).mean_total_response, exact)


def test_stale_numbers_send_everyone_to_one_station():
    stations = farm(2, lambda present: present.index(min(present)), refresh=10)
    stations |= dict.fromkeys(["s0", "s1"], Station(Constant(100)))
    run = simulate(System([1, 2, 3, 11, 12], stations), record=True)
    assert run.visits["station"].tolist() == ["s0"] * 3 + ["s1"] * 2


def test_retries_at_servers_without_a_queue():
    run = run_of(1, Station(1, math.inf), retry=Retry(1, 3, backoff=0.5), customers=40_000)
    late = math.exp(-1)
    near(run.throughput, 1 + late + late**2)
    near(run.goodput, 1 - late**3)
    near(run.total_response.sf(1.2), (late - late**3) / (1 - late**3))


def test_backoff_jitter_and_budget():
    def tries(**options):
        system = System([0], Station(Constant(100), 99), retry=Retry(1, **options))
        return simulate(system, seed=1, record=True).visits["arrival"]

    assert tries(attempts=4, backoff=lambda k: 2**k).tolist() == [0, 3, 8, 17]
    assert (
        stats.kstest(np.diff(tries(attempts=60, backoff=2, jitter=True)), "uniform", (1, 2)).pvalue
        > 0.05
    )
    limited = run_of(
        1, Station(Constant(5), math.inf), retry=Retry(1, 9, budget=0.2), customers=9000
    )
    near(limited.arrival_rate, 1.2)


@pytest.mark.slow
def test_a_spike_and_retries_keep_a_server_down_until_it_sheds_load():
    spike = VaryingPoissonProcess(lambda t: np.where((t > 20) & (t < 30), 150, 70), peak=150)

    def goodput(**station):
        system = System(spike, Station(100, **station), retry=Retry(1, 3))
        return simulate(system, until=80, seed=1, record=True).windows(20)["goodput"]

    assert_allclose(goodput()[[0, 3]], [70, 0], 0.07)
    assert_allclose(goodput(capacity=50)[[0, 3]], [70, 70], 0.07)


def test_setup_adds_its_mean_to_the_response_time():
    run = run_of(0.5, Station(1, setup=0.5))
    near(run.mean_response, 2 + 2)
    near(run.mean_servers, 1 - 0.5 / (1 + 0.5 / 0.5))


def test_a_timetable_and_a_rule():
    def run(servers, **options):
        system = System([0, 0, 0, 0], Station(Constant(4), servers, **options))
        return simulate(system, record=True, warmup=0)

    assert run({0: 0, 1: 2, 2: 1}).customers["departure"].tolist() == [5, 5, 9, 13]
    assert run(Timetable({0: 1, 1: 0}, 10)).customers["departure"].tolist() == [4, 14, 24, 34]
    scaled = run(Autoscaler(lambda state: state.present, every=1), setup=Constant(2))
    assert scaled.customers["departure"].tolist() == [4, 7, 7, 7]
    assert scaled.windows(2)["mean_servers"].tolist() == [2.5, 4, 3, 3]
    assert_allclose(scaled.utilization.value, 16 / 22)


def test_a_varying_rate_at_servers_without_a_queue():
    rising = VaryingPoissonProcess(lambda t: 400 * t, peak=4000)
    found = simulate(System(rising, Station(1, math.inf)), until=10, seed=1, record=True).windows(5)
    assert_allclose(found["arrival_rate"], [1000, 3000], 0.03)
    area = lambda t: 400 * (t**2 / 2 - t - np.exp(-t))  # noqa: E731
    assert_allclose(found["mean_in_system"], np.diff(area(np.array([0, 5, 10]))) / 5, 0.04)


def test_bursty_and_batch_arrivals():
    process = MAP.modulated([[-1, 1], [1, -1]], [0.9, 0.1])
    near(run_of(process, Station(1)).mean_response, MAPM1(process, 1).mean_response)
    near(run_of(BatchArrivals(0.2, stats.geom(0.5)), Station(1)).mean_response, 2 / (1 - 0.4))


def test_batch_service_agrees_with_its_chain():
    def rule(state):
        waiting, busy = state
        moves = {(waiting + 1, busy) if busy else (0, 1): 1.5} if waiting < 80 else {}
        return moves | ({(max(waiting - 3, 0), int(waiting > 0)): 1} if busy else {})

    states, pi = stationary((0, 0), rule)
    run = run_of(1.5, Station(1, batch=3), customers=100_000)
    near(run.mean_in_queue, pi @ states[:, 0], 0.05)
    near(run.utilization, pi @ states[:, 1])


def test_a_batch_fits_in_its_memory():
    station = Station([3, 4, 5, 20, 1], batch=BatchService(9, memory=10, time=max))
    assert simulate(System([0] * 5, station), record=True).customers["departure"].tolist() == [
        4,
        4,
        9,
        29,
        30,
    ]


def test_closed_populations():
    exact = Queue(0.2, 1, 2, population=12)
    run = run_of(Population(12, think=0.2), Station(1, 2))
    near(run.goodput, exact.throughput)
    near(run.total_response.ppf(0.9), exact.response.ppf(0.9))
    ring = run_of(Population(4), {"a": Station(1), "b": Station(2)}, {"a": "b", "b": "a"})
    near(ring.mean_in_system, ClosedNetwork(4, [1, 2], [[0, 1], [1, 0]]).mean_in_system)
    assert not hasattr(ring, "total_response")


def test_a_trace_is_replayed_to_its_end():
    pandas = pytest.importorskip("pandas")
    arrivals, services = pandas.Series([0, 1, 2, 9]), [3, 3, 1, 1]
    frame = pandas.DataFrame(simulate(System(arrivals, Station(services)), record=True).customers)
    assert frame["wait"].tolist() == waiting_times(arrivals, services).tolist()
    assert frame["departure"].tolist() == [3, 6, 7, 10]


def test_the_sojourn_in_a_tandem_is_a_sum_of_exponentials():
    run = run_of(1, {"a": Station(2), "b": Station(2)}, {"a": "b"}, customers=100_000)
    near(run.total_response.ppf([0.5, 0.99]), stats.gamma(2).ppf([0.5, 0.99]))
    near(run.response.ppf(0.9), math.log(10))


@pytest.mark.parametrize("stations", [Station(1), farm(2, "shortest"), Station(1, discipline="ps")])
def test_an_overloaded_system_runs_and_says_so(stations):
    with pytest.warns(ShortRunWarning, match="does not settle"):
        run = simulate(System(2.5, stations), until=2000, seed=1)
    assert_allclose(run.utilization.value, 1)
    assert not np.any(run.mean_wait.reliable) and not run.total_response.ppf(0.5).reliable


FULL = Station(1, capacity=1, when_full="block")
ONE = {"a": Station(1)}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: run_of(1, {"a": FULL, "b": FULL}, {"a": "b", "b": {"a": 0.5}}),
            "Deadlock .*'a' and 'b'",
        ),
        (lambda: simulate(System(1e6, Station(1)), until=9), "limit of 1,000,000.*overloaded"),
        (lambda: simulate(System([1, 2], Station(1)), 5), "arrivals end"),
        (lambda: run_of(1, Station([1, 2])), "2 measured times of service are used up"),
        (lambda: run_of(Population(2), Station(1, Timetable({0: 1, 5: 0}))), "wait for ever"),
        (lambda: run_of(1, Station(1, lambda state: -1)), "servers from the rule"),
        (lambda: run_of(1, farm(2, lambda present: 2)), "policy returns is 2"),
        (lambda: run_of(1, Station(2), customers=9).customers, "record=True"),
        (lambda: run_of(1, {"web": Station(2)}, customers=9)["wbe"], "did you mean 'web'"),
        (lambda: run_of(1, Station(2), customers=9).wait.ppf(99), "write 0.99"),
        (lambda: System(1, ONE, {"a": "a"}), "No one can leave"),
        (lambda: System(1, ONE, {"a": {"b": 0.5}}), "No stop is called 'b'"),
        (lambda: System(1, ONE | {"b": Station(1)}), "No one reaches 'b'"),
        (lambda: System(1, ONE | {"b": Station(1)}, {"a": {"a": 0.6, "b": 0.6}}), "sums to 1.2"),
        (lambda: System(1, ONE, [[0]]), "routing is"),
        (lambda: System(1, {"d": Dispatch(["d", "a"], "random")} | ONE), "comes back"),
        (lambda: System(1, {"f": Fork(["a"])} | ONE, {"a": {"f": 0.5}}), "comes back"),
        (lambda: System(1, {"f": Fork(["a"]), "a": FULL}), "no server of its own"),
        (lambda: System([2, 1], Station(1)), "np.cumsum"),
        (lambda: System([1.7e9, 1.7e9 + 1], Station(1)), "clock starts at 0"),
        (lambda: System({"x": 1, "y": 1}, Station({"x": 1})), "no service for it"),
        (lambda: System(Population(3), {"a": FULL}), "spread the Population"),
        (lambda: Station(-1), "negative"),
        (lambda: Station("fast"), "a rate, a distribution or a list"),
        (lambda: Station(1, 4, capacity=2), "counts those in service"),
        (lambda: Station(1, discipline="fcfs"), "one of fifo"),
        (lambda: Station(1, when_full="block"), "never full"),
        (lambda: Station(1, discipline="ps", patience=1), "patience never ends"),
        (lambda: Station(1, {5: 2}), "entry for time 0"),
        (lambda: Dispatch("ab", "random"), "list of names"),
        (lambda: Fork(["a"], need=2), "at most 1"),
        (lambda: Retry(1, 3, jitter=True), "give a backoff"),
    ],
)
def test_nonsense_is_named(build, message):
    with pytest.raises(ModelError, match=message):
        build()
