"""One station, fed from outside, that customers visit once."""

import math
from heapq import heapreplace
from typing import Any

import numpy as np

from course._core.checks import Array
from course.simulation._engine.layout import Layout
from course.simulation._engine.meters import ABANDONED, DELAYED, LOST, SERVED
from course.simulation._engine.recursions.blocks import BlockRecursion, Supply
from course.simulation.waiting import Counter


class LoneQueue(BlockRecursion):
    FEATURES = frozenset({"capacity", "patience", "ties"})

    @staticmethod
    def fits(layout: Layout) -> bool:
        station = layout.stations[0]
        if layout.sources[0].discrete and layout.services[0].discrete:
            # Who is lost or abandons would hang on rounding, which only the engine takes out.
            return not layout.patience and station.capacity is None
        return not layout.patience or station.capacity is None and station.servers <= 10**6

    def __init__(self, layout: Layout, key: int) -> None:
        super().__init__(layout, key)
        station, patience = layout.stations[0], layout.patience.get(0)
        self._services, self._limited = Supply(layout.work(0, key)), station.capacity is not None
        self._counter = Counter(station.servers, station.capacity)
        self._patience = patience and Supply(
            patience.blocks(layout.rng(key, "patience", 0), math.inf)
        )
        self._free = [0.0] * (station.servers if patience else 0)

    def _serve(self, arrivals: Array) -> None:
        services = self._services.take(len(arrivals))
        outcome: Any = np.int8(SERVED)
        if self._patience:
            patience = self._patience.take(len(arrivals))
            waits = self._offered_waits(arrivals, services, patience)
            stays = waits <= patience
            waits, services = np.minimum(waits, patience), services * stays
            outcome = ~stays * np.int8(ABANDONED + DELAYED)
        else:
            waits = self._counter.waits(arrivals, services)
        if self._limited:
            stays = waits >= 0
            waits, services, outcome = (
                np.maximum(waits, 0),
                services * stays,
                ~stays * np.int8(LOST),
            )
        if self._stretch > 1:
            waits[arrivals + waits <= arrivals * self._stretch] = 0
        responses = waits + services
        self._ledger.enter(self.now, 0, arrivals, waits, responses, arrivals + responses, outcome)

    def _offered_waits(self, arrivals: Array, services: Array, patience: Array) -> Array:
        """How long each would have to wait. One who abandons leaves the servers as they were."""
        free = self._free
        available = [
            heapreplace(free, time + service)
            if (first := free[0]) <= time
            else heapreplace(free, first + service)
            if first - time <= limit
            else first
            for time, service, limit in zip(arrivals.tolist(), services.tolist(), patience.tolist())
        ]
        return np.maximum(np.fromiter(available, float, len(available)) - arrivals, 0)
