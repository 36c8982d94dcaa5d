import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from course import CTMC, BCMPNetwork, ClosedNetwork, ModelError, OpenNetwork
from course.queues._internal.measures import MEASURES

LOOP, NOWHERE = [[0, 1], [1, 0]], [[0, 0], [0, 0]]


def full_chain(net, room=0):
    """Mean numbers from the chain whose state lists the classes at each station, in order."""
    R, M = net.service_rates.shape

    def joined(state, r, i):
        line = (r, *state[i]) if net.kinds[i] == "lifo" else (*state[i], r)
        line = tuple(sorted(line)) if net.kinds[i] in ("ps", "delay") else line
        return (*state[:i], line, *state[i + 1 :])

    def events(state):
        if sum(map(len, state)) < net.population.sum() + room:
            for r, i in np.argwhere(net.arrival_rates).tolist():
                yield joined(state, r, i), net.arrival_rates[r, i]
        for i, line in enumerate(state):
            for place, r in enumerate(line):
                c = net.servers[i]
                pace = min(1, c / len(line)) if net.kinds[i] == "ps" else place < c
                rate = pace * net.service_rates[r, i]
                after = (*state[:i], line[:place] + line[place + 1 :], *state[i + 1 :])
                yield after, rate * (1 - net.routing[r, i].sum())
                for s, j in np.argwhere(net.routing[r, i]).tolist():
                    yield joined(after, s, j), rate * net.routing[r, i, s, j]

    start = ((),) * M
    for (r, i), count in np.ndenumerate(net.population):
        for _ in range(int(count)):
            start = joined(start, r, i)
    chain = CTMC.from_rule(events, start)
    counts = [[[line.count(r) for line in state] for r in range(R)] for state in chain.states]
    return np.tensordot(chain.stationary(), counts, 1)


def test_closed_classes_at_all_four_kinds_of_station():
    ring, star = np.roll(np.eye(4), 1, axis=1), [[0, 0.5, 0.25, 0.25]] + [[1, 0, 0, 0]] * 3
    rates = [[2, 3, 0.5, 4], [2, 1, 2, 1]]
    net = BCMPNetwork(
        ["fifo", "ps", "delay", "lifo"], rates, [ring, star], [2, 1, 1, 1], population=[2, 2]
    )
    assert_allclose(net.mean_in_system, full_chain(net), 1e-9)


def test_customers_who_change_class():
    routing = np.zeros((2, 2, 2, 2))
    routing[0, 0, :, 1], routing[0, 1, 0, 0] = [0.25, 0.75], 1
    routing[1, 1, 1, 0], routing[1, 0, 0, 1] = 1, 1
    net = BCMPNetwork(["ps", "lifo"], [[1, 2], [3, 0.5]], routing, population=[[2, 0], [0, 1]])
    assert_allclose(net.mean_in_system, full_chain(net), 1e-9)


@pytest.mark.parametrize("servers", [1, 3])
def test_mixed_network(servers):
    net = BCMPNetwork(
        ["ps", "fifo"],
        [[1, 4], [2, 4]],
        [LOOP, [[0, 0.25], [0, 0]]],
        [servers, 1],
        population=[2, 0],
        arrival_rates=[[0, 0], [0.25, 0]],
    )
    assert_allclose(net.mean_in_system, full_chain(net, room=10), 1e-6)


def test_one_class_is_an_ordinary_network():
    mu, servers, kinds = [2, 5, 1], [3, 1, math.inf], ["fifo", "fifo", "delay"]
    P = np.array([[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]])
    pairs = [
        (
            OpenNetwork([1, 0, 0], mu, 0.8 * P, servers),
            {"routing": [0.8 * P], "arrival_rates": [[1, 0, 0]]},
        ),
        (ClosedNetwork(40, mu, P, servers), {"routing": [P], "population": [40]}),
    ]
    for plain, options in pairs:
        net = BCMPNetwork(kinds, [mu], servers=servers, **options)
        for name in MEASURES:
            assert_allclose(getattr(net, name)[0], getattr(plain, name), 1e-9)


def test_splitting_a_class_changes_no_total():
    three = BCMPNetwork(["ps", "fifo"], [[1, 3]] * 3, [LOOP] * 3, [4, 1], population=[5, 10, 15])
    one = ClosedNetwork(30, [1, 3], LOOP, [4, 1])
    assert_allclose(three.mean_in_system, np.outer([1 / 6, 1 / 3, 1 / 2], one.mean_in_system))
    assert "2 at 1" in repr(three)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kinds": ["fifo", "ps"]}, "Station 0 .* rates 1 and 2, so there is no product form"),
        ({"kinds": ["ps", "random"]}, "must list 2 of"),
        ({"service_rates": [1, 2]}, "a row for each class"),
        ({"service_rates": [[1, 0], [1, 1]]}, "station 1 with service rate 0"),
        ({"routing": LOOP}, "routing has shape"),
        ({"routing": [LOOP, NOWHERE]}, r"station 0 \(class 1\) sums to 0, not 1"),
        ({"population": None}, "no customers"),
        ({"population": [1.5, 1]}, "whole number"),
        ({"population": [400, 400]}, "too large"),
        ({"arrival_rates": [[1, 0], [0, 0]]}, "No one can leave"),
        (
            {"routing": [LOOP, NOWHERE], "population": [1, 0], "arrival_rates": [[0, 0], [3, 0]]},
            "Load 1.5",
        ),
    ],
)
def test_nonsense_is_named(change, message):
    given = {"kinds": ["ps", "ps"], "service_rates": [[1, 1], [2, 1]], "routing": [LOOP, LOOP]}
    with pytest.raises(ModelError, match=message):
        BCMPNetwork(**given | {"population": [1, 1]} | change)
