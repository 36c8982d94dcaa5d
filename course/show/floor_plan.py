"""The textbook's picture of a queueing model: buffers, servers and the routes between them.

Points are complex numbers, in pixels from the lower left corner of the panel.
"""

import math
from typing import Any

import numpy as np

from course._core.errors import ModelError
from course.chains import CTMC, DTMC
from course.simulation._engine.from_models import layout_of
from course.simulation._engine.layout import Layout
from course.simulation.parts import Dispatch, Fork, Station

MOST_ROWS, MOST_SERVERS, MOST_SLOTS = 5, 10, 12
"""What goes beyond these is shown by a number."""


def columns_of(layout: Layout, links: Any) -> list[list[int]]:
    """The stops from left to right, each after all that lead to it, leaving loops aside."""
    size, order, seen = len(layout.stops), [], set()
    for start in [k % size for k in (*layout.sources, *layout.population)] + list(range(size)):
        path = [] if start in seen else [start]
        while path:
            seen.add(path[-1])
            ahead = [j for j in np.flatnonzero(links[path[-1]]).tolist() if j not in seen]
            if ahead:
                path.append(ahead[0])
            else:
                order.append(path.pop())
    place, depth = {stop: k for k, stop in enumerate(reversed(order))}, [0] * size
    for i in reversed(order):
        for j in np.flatnonzero(links[i]).tolist():
            depth[j] = max(depth[j], depth[i] + 1) if place[j] > place[i] else depth[j]
    return [[i for i in range(size) if depth[i] == d] for d in range(max(depth) + 1)]


class FloorPlan:
    """Where each stop of a model stands in a panel."""

    def __init__(self, model: Any, width: float = 784, height: float | None = None) -> None:
        if isinstance(model, DTMC | CTMC):
            raise ModelError("A chain has no buffers or servers: draw(chain) shows its states")
        self.layout = layout = layout_of(model)
        size, classes = len(layout.stops), len(layout.classes)
        # With classes, a probability is shown only where all that take the route agree on it.
        self._by_class = layout.routing.reshape(classes, size, classes, size).sum(axis=2)
        self._used = layout.reached([*layout.sources, *layout.population]).reshape(classes, size)
        self._routes = (self._by_class * self._used[:, :, None]).max(axis=0) > 0
        links = self._routes.copy()
        for i, targets in layout.targets.items():
            links[i, targets] = True
            for j in targets if isinstance(layout.stops[i], Fork) else ():
                links[j] |= self._routes[i] & ~links[j].any()
        self._columns = columns_of(layout, links)
        self._column = {i: k for k, column in enumerate(self._columns) for i in column}
        rows = min(max(map(len, self._columns)), MOST_ROWS)
        far = [
            (i, j)
            for i, j in np.argwhere(self._routes).tolist()
            if self._column[j] - self._column[i] != 1
        ]
        self._lanes = {route: k % 4 for k, route in enumerate(far)}
        tallest = min(max(50 + 30 * layout.servers()[list(layout.stations)].max(), 120), 200)
        below = 16 * min(len(far), 4)
        self.width, self.height = width, height or min(max(104 * rows, tallest), 470) + below
        self._row_height = (self.height - below) / rows
        weights = [1 if any(i in layout.stations for i in c) else 0.5 for c in self._columns]
        unit = min((width - 70) / sum(weights), 420)
        self.radius = min(14, unit / 13, self._row_height / 6)
        self._room = 0.62 * unit - 4 * self.radius
        self.centers: dict[int, complex] = {}
        self._more: list[tuple[complex, int]] = []
        left = (width - unit * sum(weights)) / 2
        for column, weight in zip(self._columns, weights):
            shown = column if len(column) <= MOST_ROWS else column[: MOST_ROWS - 1]
            count = min(len(column), MOST_ROWS)
            ys = (
                (self.height + below) / 2
                + 8
                - (np.arange(count) - (count - 1) / 2) * self._row_height
            )
            points = left + weight * unit / 2 + 1j * ys
            self.centers |= zip(shown, points.tolist())
            self._more += [(points[-1], len(column) - len(shown))] * (shown is not column)
            left += weight * unit

    def _returns(self) -> bool:
        return bool(self.layout.population) and not self.layout.circulating().any()

    def slots(self, i: int) -> int:
        """How many waiting places are drawn."""
        station = self.layout.stations[i]
        fits = max(min(MOST_SLOTS, int(self._room / self._slot_width())), 2)
        if station._order is None:
            return fits
        fixed = 0 if station._varies or station.batch else station.servers
        return (
            0
            if fixed == math.inf
            else int(min(fits, max((station.capacity or math.inf) - fixed, 0)))
        )

    def seats(self, i: int) -> int:
        """How many servers are drawn."""
        station = self.layout.stations[i]
        most = 2 * self._stack()
        return int(min(most if station._varies else station.servers, most))

    def _slot_width(self) -> float:
        return 1.15 * self.radius

    def _stack(self) -> int:
        return int(min(MOST_SERVERS // 2, max((self._row_height - 42) // (2.1 * self.radius), 1)))

    def _extent(self, i: int) -> tuple[float, float]:
        """The widths of the buffer and of the servers."""
        across = math.ceil(self.seats(i) / self._stack())
        return self.slots(i) * self._slot_width(), (0.5 + 2.1 * across) * self.radius

    def inlet(self, i: int) -> complex:
        return self.centers[i] - (sum(self._extent(i)) / 2 if i in self.layout.stations else 9)

    def outlet(self, i: int) -> complex:
        return 2 * self.centers[i] - self.inlet(i)

    def slot(self, i: int, k: int) -> complex:
        """The middle of waiting place k, counted from the head of the line."""
        return self.inlet(i) + self._extent(i)[0] - (k + 0.5) * self._slot_width()

    def seat(self, i: int, k: int) -> complex:
        """The middle of server k."""
        across = math.ceil(self.seats(i) / self._stack())
        tall = math.ceil(self.seats(i) / across)
        offset = 1.5 + 2.1 * (k // tall) + 2.1j * ((tall - 1) / 2 - k % tall)
        return self.inlet(i) + self._extent(i)[0] + offset * self.radius

    def lost(self, i: int) -> complex:
        return self.inlet(i) - 12 + 1j * (self.radius + 16)

    def abandoned(self, i: int) -> complex:
        return self.slot(i, min(3, self.slots(i) - 1)) + 1j * (self.radius + 18)

    def draw(self, ax: Any) -> None:
        layout = self.layout
        for i in self.centers:
            stop = layout.stops[i]
            if isinstance(stop, Station):
                self._station(ax, i, stop)
            else:
                self._junction(ax, i, stop)
            self._routes_from(ax, i)
        for point, count in self._more:
            ax.text(point.real, point.imag, f"⋮\n{count:,} more", color="grey")
        size = len(layout.stops)
        entries = {
            k % size for k in (*layout.sources, *(layout.population if self._returns() else ()))
        }
        for i in entries & self.centers.keys():
            slant = 30j * (self._column[i] > 0)
            _arrow(ax, self.inlet(i) - 44 + slant, self.inlet(i) + slant / 6)
        if population := sum(layout.population.values()):
            ax.text(self.width, self.height + 10, f"population {population:,}", align="right")

    def _station(self, ax: Any, i: int, station: Station) -> None:
        start, r, slots = self.inlet(i), self.radius, self.slots(i)
        x, y, length = start.real, start.imag, self._extent(i)[0]
        if slots:
            ax.boxes(x, y - r, x + length, y + r, color="light", alpha=0.5)
            ax.segments(x, [y - r, y + r], x + length, [y - r, y + r], width=1.5)
            bars = x + self._slot_width() * np.arange(station.capacity is None, slots + 1)
            ax.segments(bars, y - r, bars, y + r, width=0.9)
        seats = np.array([self.seat(i, k) for k in range(self.seats(i))])
        ax.points(seats.real, seats.imag, color="black", size=1.9 * r, hollow=True)
        under = min(seats.imag.min(), y) - r - 11
        ax.text(self.centers[i].real, under, self._caption(i, station), size=min(12, 0.95 * r + 1))
        if station.capacity and (station.when_full == "lose" or i in self.layout.sources):
            _aside(ax, start - 12 + 2j, self.lost(i), "lost", "right")
        if station.patience is not None and slots:
            _aside(ax, self.abandoned(i) - 17j, self.abandoned(i), "abandon", "center")

    def _caption(self, i: int, station: Station) -> str:
        notes = [self.layout.names[i]] if len(self.layout.stops) > 1 else []
        if station._varies:
            notes.append("servers vary")
        elif station.servers > self.seats(i) or not notes:
            count = "∞" if station.servers == math.inf else f"{station.servers:,}"
            notes.append(f"{count} server{'s' * (station.servers > 1)}")
        if station.capacity:
            notes.append(f"K = {station.capacity:,}" + ", blocks" * (station.when_full == "block"))
        if isinstance(station.discipline, str) and station.discipline != "fifo":
            notes.append(station.discipline.replace("_", " "))
        return ", ".join(notes + ["batches"] * bool(station.batch))

    def _junction(self, ax: Any, i: int, stop: Dispatch | Fork) -> None:
        x, y = self.centers[i].real, self.centers[i].imag
        if isinstance(stop, Fork):
            ax.boxes(x - 3, y - 16, x + 3, y + 16, color="black")
            how = f"need {stop.need} of {stop.choices or len(stop.targets)}"
        else:
            ax.line(
                x + np.array([-9, 0, 9, 0, -9]), y + np.array([0, 12, 0, -12, 0]), color="black"
            )
            how = stop.policy.replace("_", " ") if isinstance(stop.policy, str) else "by a rule"
            how += f" of {stop.choices}" if stop.choices else ""
        ax.text(x + 6, y - 36, f"{self.layout.names[i]}\n{how}", size=11.5, align="right")
        for j in set(self.layout.targets[i]) & self.centers.keys():
            _arrow(ax, self.outlet(i), self.inlet(j))

    def _label(self, i: int, probabilities: Any) -> str:
        values = set(np.round(probabilities[self._used[:, i]], 6).tolist())
        return f"{values.pop():.3g}" if len(values) == 1 and values != {1} else ""

    def _routes_from(self, ax: Any, i: int) -> None:
        layout, start = self.layout, self.outlet(i)
        onward = [j for j in np.flatnonzero(self._routes[i]).tolist() if j in self.centers]
        if isinstance(layout.stops[i], Dispatch):
            return
        if isinstance(layout.stops[i], Fork):
            self._join(ax, i, onward)
            return
        for j in onward:
            label = self._label(i, self._by_class[:, i, j])
            if (i, j) in self._lanes:
                self._detour(ax, start, self.inlet(j), self._lanes[i, j], label)
            else:
                _arrow(ax, start, self.inlet(j), label)
        leaving = 1 - self._by_class[:, i].sum(axis=1)
        joins = any(i in t and isinstance(layout.stops[k], Fork) for k, t in layout.targets.items())
        if (leaving[self._used[:, i]] > 1e-8).any() and not (joins and not onward):
            ahead = any((i, j) not in self._lanes for j in onward)
            end = start + (26 + 34j if ahead else 44)
            _arrow(ax, start, end)
            if label := self._label(i, leaving):
                ax.text(end.real, end.imag + 11, label, size=11.5)

    def _join(self, ax: Any, i: int, onward: list[int]) -> None:
        """A bar behind the fork's last stations, from which the customer goes on."""
        ends = [
            self.outlet(j)
            for j in self.layout.targets[i]
            if j in self.centers and j in self.layout.stations and not self._routes[j].any()
        ]
        start = self.outlet(i)
        if ends:
            start = complex(max(end.real for end in ends) + 30, np.mean(ends).imag)
            ax.boxes(
                start.real - 3, start.imag - 16, start.real + 3, start.imag + 16, color="black"
            )
            for end in ends:
                _arrow(ax, end, start - 4 + 1j * np.clip((end - start).imag, -10, 10))
        for j in onward:
            _arrow(ax, start, self.inlet(j), self._label(i, self._by_class[:, i, j]))
        if ends and not onward:
            _arrow(ax, start, start + 36)

    def _detour(self, ax: Any, start: complex, end: complex, lane: int, label: str) -> None:
        """A route that goes back, or skips a column, runs underneath the stations."""
        y, out, back = 8 + 16 * lane, start.real + 8 + 3 * lane, end.real - 16 - 3 * lane
        xs = [start.real, out, out, back, back]
        ys = [start.imag, start.imag, y, y, end.imag - 7]
        ax.line(xs, ys, color="grey", width=1.3)
        ax.arrow((back, end.imag - 7), (end.real, end.imag - 7), color="grey")
        if label:
            ax.text((out + back) / 2, y + 8, label, size=11.5)


def _arrow(ax: Any, start: complex, end: complex, label: str = "") -> None:
    ax.arrow((start.real, start.imag), (end.real, end.imag), label)


def _aside(ax: Any, start: complex, end: complex, word: str, align: str) -> None:
    ax.arrow((start.real, start.imag), (end.real, end.imag), color="red", dashed=True)
    end += 9j if align == "center" else -8 - 3j
    ax.text(end.real, end.imag, word, color="red", size=11, align=align)
