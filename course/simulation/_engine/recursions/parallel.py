"""A dispatcher in front of stations that customers visit once."""

import math
from heapq import heappop, heappush, heapreplace

import numpy as np

from course._core.checks import Array
from course.simulation._engine.dispatching import chooser
from course.simulation._engine.layout import Layout
from course.simulation._engine.recursions.blocks import BlockRecursion
from course.simulation._engine.times import one_by_one, uniforms
from course.simulation.parts import Dispatch


class ParallelQueues(BlockRecursion):
    FEATURES = frozenset({"dispatch", "stations", "policy", "choices"})

    @staticmethod
    def fits(layout: Layout) -> bool:
        stop = layout.stops[next(iter(layout.sources))]
        few = all(station.servers <= 1000 for station in layout.stations.values())
        alone = len(layout.targets) == 1
        return few and alone and isinstance(stop, Dispatch) and stop.policy != "least_work"

    def __init__(self, layout: Layout, key: int) -> None:
        super().__init__(layout, key)
        [(i, targets)] = layout.targets.items()
        dispatch, stops = layout.stops[i], range(len(layout.stops))
        assert isinstance(dispatch, Dispatch)
        self._present = [0] * len(stops)
        draws = uniforms(layout.rng(key, "choices", i))
        self._choose = chooser(dispatch, targets, self._present, draws)
        self._services = [one_by_one(layout.work(k, key)) for k in stops]
        self._free = [[0.0] * (layout.stations[k].servers if k != i else 0) for k in stops]
        self._departures = [(math.inf, 0)]

    def _serve(self, arrivals: Array) -> None:
        present, departures, choose = self._present, self._departures, self._choose
        services, free_at = self._services, self._free
        log: list[float] = []
        for now in arrivals.tolist():
            while departures[0][0] <= now:
                present[heappop(departures)[1]] -= 1
            i = choose()
            free = free_at[i]
            start = free[0] if free[0] > now else now
            end = start + next(services[i])
            heapreplace(free, end)
            heappush(departures, (end, i))
            present[i] += 1
            log += (i, start, end)
        node, starts, ends = np.fromiter(log, float, len(log)).reshape(-1, 3).T
        waits, responses = starts - arrivals, ends - arrivals
        self._ledger.enter(self.now, node.astype(np.intp), arrivals, waits, responses, ends)
