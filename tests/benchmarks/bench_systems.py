"""`System` beside SimPy and Ciw, on what has no product form."""

import importlib

import numpy as np

from tests.benchmarks import peer_systems
from tests.benchmarks.case import Case, Peer


def system_of(kind):
    from course import Dispatch, Station, System

    names, blocks = list("abcd"), Station(1, capacity=peer_systems.ROOM, when_full="block")
    farm = {"go": Dispatch(names, "shortest")} | dict.fromkeys(names, Station(1))
    agents = Station(1, 3, discipline="priority", patience=0.2)
    return {
        "abandonment": System(10, Station(1, 10, patience=0.5)),
        "shortest": System(3.2, farm),
        "blocking": System(0.6, {"a": Station(1), "b": blocks, "c": blocks}, {"a": "b", "b": "c"}),
        "srpt": System(0.8, Station(1, discipline="srpt")),
        "priorities": System({"urgent": 1.3, "routine": 1.3}, agents),
    }[kind]


def case(work, kind, target):
    def ours(customers):
        from course import simulate

        importlib.import_module("scipy.special")
        system = system_of(kind)
        name = "response" if len(system.stations) == 1 else "total_response"
        return lambda: getattr(simulate(system, customers, seed=1), name).mean().value

    def peer(name):
        def prepare(customers):
            importlib.import_module(name.lower())
            return lambda: getattr(peer_systems, f"{name.lower()}_{kind}")(customers)

        return Peer(name, prepare, target)

    names = [name for name in ("SimPy", "Ciw") if hasattr(peer_systems, f"{name.lower()}_{kind}")]
    peers = [peer(name) for name in names]
    return Case(work, 1_000_000, "customers", ours, peers, lambda a, b: np.allclose(a, b, 0.05, 0))


CASES = [
    case("M/M/10 with abandonment", "abandonment", 20),
    case("Shortest of four queues", "shortest", 4),
    case("Line of three with blocking", "blocking", 4),
    case("M/M/1 under SRPT", "srpt", 4),
    case("M/M/3 with two priorities and patience", "priorities", 7),
]
