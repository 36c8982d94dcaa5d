"""One station, fed from outside, that customers visit once."""

import math
from heapq import heapreplace
from typing import Any

import numpy as np

from course._core.checks import Array
from course.simulation._engine.layout import Layout
from course.simulation._engine.meters import ABANDONED, DELAYED, LOST, SERVED
from course.simulation._engine.recursions.blocks import BlockRecursion, Supply
from course.simulation.waiting import first_free, lindley


class LoneQueue(BlockRecursion):
    FEATURES = frozenset({"capacity", "patience", "ties"})

    @staticmethod
    def fits(layout: Layout) -> bool:
        station = layout.stations[0]
        limits = bool(layout.patience) + bool(station.capacity)
        # Who is lost or abandons would hang on rounding, which only the engine takes out.
        rounds = layout.sources[0].discrete and layout.services[0].discrete
        most = station.capacity or (station.servers if station.servers < math.inf or limits else 0)
        return limits + rounds <= 1 and most <= 10**6

    def __init__(self, layout: Layout, key: int) -> None:
        super().__init__(layout, key)
        station, patience = layout.stations[0], layout.patience.get(0)
        self._services = Supply(layout.work(0, key))
        self._patience = patience and Supply(
            patience.blocks(layout.rng(key, "patience", 0), math.inf)
        )
        servers = min(station.servers, station.capacity or math.inf)
        self._free = [0.0] * (int(servers) if servers < math.inf else 0)
        """When each server is next free, as a heap. It is empty if they are endless."""
        self._places = [0.0] * (station.capacity or 0)

    def _serve(self, arrivals: Array) -> None:
        services = self._services.take(len(arrivals))
        outcome: Any = np.int8(SERVED)
        if self._patience:
            patience = self._patience.take(len(arrivals))
            waits = self._offered_waits(arrivals, services, patience)
            stays = waits <= patience
            waits, services = np.minimum(waits, patience), services * stays
            outcome = ~stays * np.int8(ABANDONED + DELAYED)
        elif self._places:
            waits = self._waits_with_losses(arrivals, services)
            stays = waits >= 0
            waits, services = np.maximum(waits, 0), services * stays
            outcome = ~stays * np.int8(LOST)
        elif self._free and len(arrivals):
            waits = (first_free if len(self._free) > 1 else lindley)(arrivals, services, self._free)
        else:
            waits = np.zeros(len(arrivals))
        if self._stretch > 1:
            waits[arrivals + waits <= arrivals * self._stretch] = 0
        responses = waits + services
        self._ledger.enter(self.now, 0, arrivals, waits, responses, arrivals + responses, outcome)

    def _waits_with_losses(self, arrivals: Array, services: Array) -> Array:
        """Each holds a place from arrival to departure. One who finds none gets the wait -1."""
        free, places, waits = self._free, self._places, []
        for time, service in zip(arrivals.tolist(), services.tolist()):
            if places[0] > time:
                waits.append(-1.0)
            else:
                start = time if time > free[0] else free[0]
                heapreplace(free, start + service)
                heapreplace(places, start + service)
                waits.append(start - time)
        return np.array(waits)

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
