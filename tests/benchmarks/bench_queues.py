"""Simulation beside SimPy and Ciw. We give every measure with an interval; they, a mean."""

import importlib

import numpy as np

from tests.benchmarks.case import Case, Peer
from tests.benchmarks.peer_queues import with_ciw, with_simpy


def case(work, size, target, arrival_rates, service_rates, routing, servers):
    def ours(customers):
        from course import OpenNetwork, Queue, simulate

        importlib.import_module("scipy.special")
        if len(servers) == 1:
            model = Queue(arrival_rates[0], service_rates[0], servers[0])
        else:
            model = OpenNetwork(arrival_rates, service_rates, routing, servers)
        return lambda: simulate(model, customers, seed=1).mean_wait.value

    def peer(name, run):
        def prepare(customers):
            importlib.import_module(name.lower())
            return lambda: run(arrival_rates, service_rates, routing, servers, customers)

        return Peer(name, prepare, target)

    peers = [peer("SimPy", with_simpy), peer("Ciw", with_ciw)]
    return Case(work, size, "customers", ours, peers, lambda a, b: np.allclose(a, b, 0.1, 0))


FEEDBACK = [[0, 0.4, 0.3], [1, 0, 0], [1, 0, 0]]

CASES = [
    case("M/M/1 at load 0.8", 1_000_000, 100, [0.8], [1], [[0]], [1]),
    case("M/M/5 at load 0.8", 1_000_000, 20, [4], [1], [[0]], [5]),
    case("Jackson network with feedback", 200_000, 5, [2, 0, 0], [10, 4, 4], FEEDBACK, [1, 1, 1]),
]
