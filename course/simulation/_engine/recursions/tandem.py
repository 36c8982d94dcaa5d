"""Single servers in a row, each of which blocks the one before it when it is full."""

import math
from collections import deque
from typing import Any

import numpy as np

from course._core.checks import Array
from course.simulation._engine.layout import Layout
from course.simulation._engine.meters import LOST
from course.simulation._engine.recursions.blocks import BlockRecursion, Supply
from course.simulation._engine.recursions.ledger import Ledger
from course.simulation._engine.times import one_by_one


class BlockingTandem(BlockRecursion):
    """Customer n leaves station i when it is served there and n - capacity has left station i + 1.

    D[i, n] = max(max(D[i - 1, n], D[i, n - 1]) + S[i, n], D[i + 1, n - capacity[i + 1]])
    """

    FEATURES = frozenset({"stations", "routing", "capacity", "when_full"})

    @staticmethod
    def fits(layout: Layout) -> bool:
        stations = list(layout.stations.values())
        in_a_row = 0 in layout.sources and (layout.routing == np.eye(len(stations), k=1)).all()
        single = all(s.servers == 1 and (s.capacity or 0) <= 10**5 for s in stations)
        block = all(s.when_full == "block" or s.capacity is None for s in stations[1:])
        return bool(len(stations) > 1 and in_a_row and single and block)

    def __init__(self, layout: Layout, key: int) -> None:
        super().__init__(layout, key)
        assert self._output.exits
        self._exits, self._size = Ledger(self._output.exits, layout), len(layout.stops)
        self._first = Supply(layout.work(0, key))
        # The last `capacity` departures from each station: there is room after the oldest.
        rooms = [station.capacity or 0 for station in layout.stations.values()]
        left = [deque([0.0] * (room or 1), room or 1) for room in rooms]
        gates = [d if room else deque([-math.inf]) for d, room in zip(left, rooms)]
        services = [one_by_one(layout.work(i, key)) for i in range(1, self._size)]
        self._door, self._head = gates[0], (left[0], gates[1])
        self._rest = list(zip(services, left[1:], [*gates[2:], deque([-math.inf])]))
        self._last = np.zeros(self._size)
        self._marks: list[tuple[int, float]] = []

    def mark(self) -> None:
        self._marks.append((self._begun, self.now))

    def _serve(self, arrivals: Array) -> None:
        door, (head, second), rest = self._door, self._head, self._rest
        log: list[float] = []
        lost = []
        for n, (time, service) in enumerate(
            zip(arrivals.tolist(), self._first.take(len(arrivals)).tolist())
        ):
            if door[0] > time:
                lost.append(n)
                continue
            time = (time if time > head[-1] else head[-1]) + service
            if second[0] > time:
                time = second[0]
            head.append(time)
            log.append(time)
            for services, left, gate in rest:
                time = (time if time > left[-1] else left[-1]) + next(services)
                if gate[0] > time:
                    time = gate[0]
                left.append(time)
                log.append(time)
        admitted = np.ones(len(arrivals), bool)
        admitted[lost] = False
        self._book(arrivals, admitted, np.fromiter(log, float, len(log)).reshape(-1, self._size))

    def _book(self, entered: Array, admitted: Any, departures: Array) -> None:
        """Book each customer's visits together, as of the time at which it entered."""
        size, count = self._size, len(entered)
        times = np.repeat(entered[:, None], size + 1, axis=1)
        times[admitted, 1:] = departures
        before = np.vstack([self._last, departures])
        waits, self._last = np.zeros((count, size)), before[-1]
        waits[admitted] = np.maximum(before[:-1] - times[admitted, :-1], 0)
        made = admitted[:, None] | (np.arange(size) == 0)
        visits_before = np.append(0, np.cumsum(np.where(admitted, size, 1)))
        for begun, now in self._marks:
            self._ledger.mark(visits_before[begun], now)
            self._exits.mark(begun, now)
        self._marks = []
        outcome, gone = ~admitted * LOST, times[:, -1]
        customer, node = np.nonzero(made)
        arrival, departure = times[:, :-1][made], times[:, 1:][made]
        stays = (waits[made], departure - arrival, departure)
        self._ledger.enter(self.now, node, arrival, *stays, outcome[customer])
        self._exits.enter(self.now, 0, entered, None, gone - entered, gone, outcome)
