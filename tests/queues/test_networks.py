import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from course import CTMC, Bounds, ClosedNetwork, ModelError, Observation, OpenNetwork, Queue

seeds = st.integers(0, 10**6)
LOOP = [[0, 1], [1, 0]]


def full_chain(network, start, rate, room=math.inf):
    """Each station's mean number, from the chain on the numbers at all stations."""
    unit = np.eye(len(start), dtype=int)

    def events(n):
        for i, outside in enumerate(getattr(network, "arrival_rates", [])):
            yield tuple(n + unit[i]), outside * (sum(n) < room)
        for i in np.flatnonzero(n):
            yield tuple(n - unit[i]), rate(i, n[i]) * (1 - network.routing[i].sum())
            for j, chance in enumerate(network.routing[i]):
                yield tuple(n - unit[i] + unit[j]), rate(i, n[i]) * chance

    chain = CTMC.from_rule(events, start)
    return chain.stationary() @ np.array(chain.states)


def test_open_network_matches_its_chain():
    speeds = [0.5, 2, 1.5]
    net = OpenNetwork([0.5, 0.25], [2, 3], [[0.125, 0.5], [0.25, 0]], [2, 1], speeds={1: speeds})

    def rate(i, n):
        return 3 * speeds[min(n, 3) - 1] if i else 2 * min(n, 2)

    assert_allclose(net.mean_in_system, full_chain(net, (0, 0), rate, room=22), 1e-9)
    assert_allclose([law.mean() for law in net.number], net.mean_in_system)


def test_closed_network_matches_its_chain():
    mu, speeds = [1, 2, 0.5, 3], [1, 3, 0.5]
    routing = [[0, 0.5, 0.25, 0.25], [0.5, 0.5, 0, 0], [0, 0, 0, 1], [1, 0, 0, 0]]
    net = ClosedNetwork(6, mu, routing, [2, 1, math.inf, 1], speeds={3: speeds})

    def rate(i, n):
        return mu[i] * [min(n, 2), 1, n, speeds[min(n, 3) - 1]][i]

    assert_allclose(net.mean_in_system, full_chain(net, (6, 0, 0, 0), rate), 1e-9)
    assert_allclose(net.mva().mean_in_system[-1], net.mean_in_system, 1e-9)


@given(seeds, st.integers(1, 8))
def test_open_networks_conserve_flow(seed, size):
    rng = np.random.default_rng(seed)
    routing, outside = rng.dirichlet(np.ones(size + 1), size)[:, :-1], rng.random(size)
    flows, servers = np.linalg.solve(np.eye(size) - routing.T, outside), rng.integers(1, 5, size)
    net = OpenNetwork(outside, flows / servers / rng.uniform(0.1, 0.99, size), routing, servers)
    assert_allclose(net.throughput @ (1 - routing.sum(axis=1)), outside.sum())
    assert_allclose(net.visits @ net.mean_response, net.mean_total_response)
    assert_allclose(net.max_arrival_rate * net.utilization[net.bottleneck], outside.sum())


@given(seeds, st.integers(1, 5), st.integers(1, 60))
def test_convolution_and_mva_agree_and_conserve_customers(seed, size, population):
    rng = np.random.default_rng(seed)
    routing, servers = rng.dirichlet(np.ones(size), size), rng.choice([1, 2, 32, math.inf], size)
    net = ClosedNetwork(population, 10 ** rng.uniform(-4, 4, size), routing, servers)
    assert_allclose(net.mean_in_system.sum(), population, 1e-10)
    assert_allclose(net.throughput @ routing, net.throughput, 1e-10)
    assert_allclose([law.mean() for law in net.number], net.mean_in_system, 1e-9)
    assert_allclose(net.mva().mean_response[-1], net.mean_response, 1e-9)


def test_many_servers_and_many_thinkers_do_not_underflow():
    routing = np.roll(np.eye(4), 1, axis=1)
    net = ClosedNetwork(1200, [1 / 1000, 1 / 30, 1 / 31, 2], routing, [math.inf, 32, 32, 1])
    assert_allclose(net.mva().mean_in_system[-1], net.mean_in_system, 1e-9)


def test_a_delay_and_a_station_are_the_finite_source_queue():
    net, queue = ClosedNetwork(12, [0.1, 1], LOOP, [math.inf, 2]), Queue(0.1, 1, 2, population=12)
    for name in ("utilization", "p_wait", "mean_wait", "mean_in_queue"):
        assert_allclose(getattr(net, name)[1], getattr(queue, name), 1e-10)


def test_stations_out_of_use_stay_empty():
    net = OpenNetwork([1, 0], [2, 5], [[0, 0], [0, 1]])
    assert net.mean_in_system.tolist() == [1, 0]
    net = ClosedNetwork(4, [1, 1, 1], [[0, 1, 0], [0, 0, 1], [0, 1, 0]])
    assert_allclose(net.mean_in_system, [0, 2, 2])
    assert_allclose(net.mva().mean_in_system[-1], [0, 2, 2])


@given(seeds, st.floats(0.01, 50))
def test_asymptotic_bounds_hold(seed, think):
    demands = np.random.default_rng(seed).uniform(0.01, 2, 3)
    rates, ring = 1 / np.append(think, demands), np.roll(np.eye(4), 1, axis=1)
    exact = ClosedNetwork(30, rates, ring, [math.inf, 1, 1, 1]).mva().throughput[1:, 0]
    low, high = Bounds(demands, think).throughput(range(1, 31))
    assert (low <= exact * (1 + 1e-12)).all() and (exact <= high * (1 + 1e-12)).all()
    assert_allclose([low[0], high[0]], exact[0])


def test_observing_a_model_gives_it_back():
    net = ClosedNetwork(9, [0.2, 8, 3], [[0, 1, 0], [0.25, 0, 0.75], [0, 1, 0]], [math.inf, 1, 1])
    seen = Observation(
        60, 60 * net.throughput[0], 60 * net.utilization[1:], 60 * net.throughput[1:]
    )
    assert_allclose([seen.visits, seen.service_times], [[4, 3], [1 / 8, 1 / 3]])
    assert_allclose(seen.response(9, think_time=5), seen.visits @ net.mean_response[1:])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda: OpenNetwork([2, 0], [9, 1], [[0, 1], [0, 0]], names=["a", "db"]),
            "2 at station 'db'",
        ),
        (lambda: OpenNetwork([1, 0], [9, 9], LOOP), "No one can leave.*station 0, station 1"),
        (
            lambda: OpenNetwork([1, 0], [9, 9], [[0, 0.5], [0, 1]]),
            "leave the network from station 1",
        ),
        (lambda: OpenNetwork([1, 0], [9, 9], [[0.6, 0.6], [0, 0]]), "station 0 sums to 1.2"),
        (lambda: OpenNetwork([1, 0], [9, 9], [[0, -1], [0, 0]]), r"routing\[0, 1\] is -1"),
        (lambda: OpenNetwork([1, 0], [9, 9], [[0, 1], [0]]), "ragged"),
        (lambda: OpenNetwork([1], [9, 9], LOOP), "needs 2"),
        (lambda: OpenNetwork([0, 0], [9, 9], LOOP), "no one enters"),
        (lambda: OpenNetwork([1], [0], [[0]]), r"service_rates\[0\] is 0"),
        (lambda: OpenNetwork([1], [2], [[0]], [1, 1]), "1 stations"),
        (lambda: OpenNetwork([1], [2], [[0]], speeds={0: [1, 0.25]}), "Load 2 at station 0"),
        (lambda: OpenNetwork([1], [2], [[0]], speeds={"db": [1]}), "No station is called 'db'"),
        (lambda: OpenNetwork([1], [2], [[0]], 2, speeds={0: [1]}), "both servers and speeds"),
        (lambda: ClosedNetwork(2, [1, 1], [[0, 0.9], [1, 0]]), "station 0 sums to 0.9, not 1"),
        (lambda: ClosedNetwork(2, [1, 1], np.eye(2)), "No route leads"),
        (lambda: ClosedNetwork(2, [1, 1], LOOP, [1, 0]), r"servers\[1\] is 0"),
        (lambda: ClosedNetwork(2, [1, 1], LOOP, names=["a", "a"]), "different names"),
        (lambda: ClosedNetwork(0, [1, 1], LOOP), "population is 0"),
        (lambda: ClosedNetwork(10**9, [1, 1], LOOP), "too large"),
        (lambda: Observation(10, 5, [11], [3]), "longer than the duration"),
        (lambda: Observation(10, 5, [1], [3]).response(2, 30), "measurements is wrong"),
        (lambda: Bounds([0, 0]), "largest demand is 0"),
        (lambda: Bounds([1]).throughput(0), "users is 0"),
    ],
)
def test_nonsense_is_named(build, message):
    with pytest.raises(ModelError, match=message):
        build()
