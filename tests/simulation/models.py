"""A model of every kind that has a formula, and the seeded runs whose numbers must not change."""

import math

import numpy as np
from scipy import stats

from course import (
    GM1,
    MAP,
    MAPM1,
    MG1,
    BCMPNetwork,
    ClosedNetwork,
    Constant,
    OpenNetwork,
    PhaseType,
    PriorityQueue,
    ProcessorSharing,
    Queue,
    SlottedQueue,
    simulate,
)
from course.queues._internal.measures import MEASURES

LOOP = [[0, 1], [1, 0]]
FEEDBACK = OpenNetwork([2, 0.5], [2, 5], [[0.1, 0.5], [0.2, 0]], [3, 1], names=["web", "db"])
CENTRAL = ClosedNetwork(6, [0.5, 4, 1], [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]], [math.inf, 1, 2])
LAWS = [Constant(1), stats.uniform(0, 2)]
MIXED = BCMPNetwork(
    ["ps", "lifo"],
    [[1, 2], [2, 3]],
    [LOOP, [[0, 0.5], [0, 0]]],
    [2, 1],
    population=[3, 0],
    arrival_rates=[[0, 0], [1.2, 0]],
)
FAST = {
    "M/M/1": Queue(0.5, 1),
    "M/M/5": Queue(10, 3, 5),
    "M/M/3/8": Queue(7, 2, 3, capacity=8),
    "loss": Queue(4, 1, 6, capacity=6),
    "M/M/inf": Queue(3, 1, math.inf),
    "repair": Queue(0.2, 1, 2, population=12),
    "M/D/1": MG1(0.6, Constant(1)),
    "M/PH/1": MG1(0.5, PhaseType.erlang(3, 3)),
    "G/M/1": GM1(stats.uniform(1, 1), 1),
    "open": FEEDBACK,
    "closed": CENTRAL,
}
MODELS = FAST | {
    "slotted": SlottedQueue([0.7, 0.2, 0.1], 0.7),
    "slotted buffer": SlottedQueue([0.5, 0.2, 0.3], 0.7, capacity=4),
    "Engset": Queue(0.5, 1, 2, capacity=5, population=12),
    "priority": PriorityQueue([0.2, 0.2], LAWS),
    "pre-emptive": PriorityQueue([0.2, 0.2], LAWS, preemptive=True),
    "sharing": ProcessorSharing(0.5, Constant(1)),
    "speeds": OpenNetwork([1], [1], [[0.2]], speeds={0: [1, 1.5, 3]}),
    "mixed": MIXED,
}
BURSTY = MAPM1(MAP([[-0.6, 0.06], [0.01, -0.1]], [[0.48, 0.06], [0.01, 0.08]]), 1)
SPLIT = OpenNetwork([0.7, 0.7], [1, 1], np.zeros((2, 2)))
SEEDED = {name: (model, {"customers": 6000}) for name, model in MODELS.items()} | {
    "MAP": (BURSTY, {"customers": 6000}),
    "long": (Queue(0.9, 1), {"customers": 200_000}),
    "until": (Queue(0.8, 1), {"until": 1500, "warmup": 0}),
    "open, until": (FEEDBACK, {"until": 20_000}),
    "mixed, until": (MIXED, {"until": 900, "warmup": 0.3}),
    "constant": (CENTRAL, {"customers": 6000, "service": [None, Constant(0.25), Constant(1)]}),
    "rerouted": (SPLIT, {"customers": 60_000, "reroute": lambda _, n: int(n[1] < n[0])}),
}


def numbers_of(model, options):
    """For each measure, the sums of its values, of the ends of its intervals and of its flags."""
    run = simulate(model, seed=7, warn=False, **options)
    names = [*MEASURES, *["mean_total_response"] * hasattr(model, "mean_total_response")]
    parts = [(e.value, *e.interval, e.reliable) for e in (getattr(run, name) for name in names)]
    return [float(f"{np.minimum(x, 1e6).sum():.10g}") for part in parts for x in part]
