"""`System`: any arrangement of arrivals, stations and routes. It needs no exact solution."""

import difflib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from course._core import checks
from course._core.display import Table
from course._core.errors import ModelError
from course.queues._internal.measures import Frozen
from course.queues._internal.network import reachable
from course.simulation._engine.layout import Layout
from course.simulation._engine.times import Times, arrivals_of, durations_of, exponential
from course.simulation.parts import BatchArrivals, Dispatch, Fork, Population, Retry, Station

MAX_NODES = 2_000
"""Stops times classes."""


class System(Frozen):
    """Customers, the stops that they pass, and the routes between those. `simulate` runs it.

    `arrivals` is a rate, an arrival process, a distribution of inter-arrival times, measured
    arrival times, `BatchArrivals` or a `Population`, and enters the first stop. {stop: any of
    those} gives several entries.

    `stations` is one `Station`, or {name: `Station`, `Dispatch` or `Fork`}.

    `routing` is {stop: {next stop: probability}}, or {stop: next stop}. What a row leaves over
    goes out, so with no routing everyone leaves after one station.

    For classes, write (stop, class) in place of a stop, in `arrivals` or on either side of
    `routing`. With one `Station`, the keys of `arrivals` are the classes. Priority goes to the
    class that is named first.

    >>> System(40, {"web": Station(30, 2), "db": Station(50)}, {"web": {"db": 0.5}})
    System
    web  Station, 2 servers  to db (0.5)
    db    Station, 1 server
    """

    arrivals: Any
    stations: Mapping[str, Station | Dispatch | Fork]
    routing: Mapping[Any, Any]
    retry: Retry | None
    _layout: Layout

    def __init__(
        self,
        arrivals: Any,
        stations: Station | Mapping[str, Station | Dispatch | Fork],
        routing: Mapping[Any, Any] | None = None,
        *,
        retry: Retry | None = None,
    ) -> None:
        stops = _stops_of(stations)
        entries: dict[Any, Any]
        if not isinstance(arrivals, Mapping):
            entries = {next(iter(stops)): arrivals}
        elif isinstance(stations, Station):
            entries = {k if k == "station" else ("station", k): v for k, v in arrivals.items()}
        else:
            entries = dict(arrivals)
        if not entries:
            raise ModelError("arrivals is empty, so no customer ever comes")
        if not isinstance(retry, Retry | None):
            raise ModelError(f"retry is {retry!r:.60}, but must be a Retry(timeout, attempts)")
        rows = _rows_of(routing)
        layout = _Builder(stops, entries, rows).layout
        layout.retry = retry
        _check_routes(layout)
        self._set(arrivals=arrivals, stations=stops, routing=rows, retry=retry, _layout=layout)

    def _table(self) -> Table:
        rows = []
        for name, stop in self.stations.items():
            onward = ", ".join(
                f"{_text(to)} ({p:g})"
                for key, row in self.routing.items()
                for to, p in row.items()
                if _split(key)[0] == name
            )
            rows.append([name, _described(stop), onward and f"to {onward}"])
        return Table(rows, title="System")


def _described(stop: Station | Dispatch | Fork) -> str:
    if not isinstance(stop, Station):
        return f"{type(stop).__name__} to {', '.join(stop.targets):.60}"
    if stop._varies:
        return "Station, varying servers"
    return f"Station, {stop.servers:,} server{'s' * (stop.servers != 1)}"


def _text(key: Any) -> str:
    return " as ".join(key) if isinstance(key, tuple) else key


def _split(key: Any) -> tuple[str, str | None]:
    if isinstance(key, str):
        return key, None
    if isinstance(key, tuple) and len(key) == 2 and all(isinstance(part, str) for part in key):
        return key
    raise ModelError(f"{key!r:.60} must be the name of a stop, or a pair of names (stop, class)")


def _stops_of(stations: Any) -> dict[str, Any]:
    stops = {"station": stations} if isinstance(stations, Station) else stations
    if not isinstance(stops, Mapping) or not any(isinstance(s, Station) for s in stops.values()):
        raise ModelError(
            f"stations is {stations!r:.60}, but must be a Station, or a dict of them by name"
        )
    for name, stop in stops.items():
        if not isinstance(name, str) or not isinstance(stop, Station | Dispatch | Fork):
            raise ModelError(
                f"stations has {name!r}: {stop!r:.60}, but each entry must be a name in quotes "
                "with a Station, a Dispatch or a Fork"
            )
    return dict(stops)


def _rows_of(routing: Any) -> dict[Any, dict[Any, float]]:
    if not isinstance(routing, Mapping | None):
        raise ModelError(
            f"routing is {routing!r:.60}, but must be {{stop: {{next stop: probability}}}}"
        )
    rows = {}
    for key, given in (routing or {}).items():
        if not isinstance(given, Mapping):
            _split(given)
        row = given if isinstance(given, Mapping) else {given: 1}
        rows[key] = {k: checks.probability(p, f"routing[{key!r}][{k!r}]") for k, p in row.items()}
        if (total := sum(rows[key].values())) > 1 + checks.SUM_TOLERANCE:
            raise ModelError(f"The routing out of {key!r} sums to {total:.12g}, more than 1")
    return rows


def unknown(name: Any, known: Any, what: str) -> ModelError:
    """The error for a name that is not among the `known` ones."""
    near = difflib.get_close_matches(str(name), list(known), 1)
    hint = f"did you mean {near[0]!r}?" if near else f"the names are {list(known)!r:.200}"
    return ModelError(f"No {what} is called {name!r}: {hint}")


class _Builder:
    """Numbers the stops and classes, and fills in a `Layout`."""

    def __init__(self, stops: dict[str, Any], entries: dict[Any, Any], rows: dict[Any, Any]):
        keys = [*entries, *(to for row in rows.values() for to in row)]
        self._classes = list(dict.fromkeys(c for _, c in map(_split, keys) if c)) or [""]
        self._index = {name: i for i, name in enumerate(stops)}
        size = len(stops) * len(self._classes)
        checks.whole(size, "The number of stops times classes", most=MAX_NODES)
        if clash := set(self._classes) & set(stops):
            raise ModelError(f"{clash.pop()!r} names both a stop and a class: rename one")
        for stop in stops.values():
            for target in () if isinstance(stop, Station) else stop.targets:
                self._node(target, self._classes[0])
        stations = [i for i, stop in enumerate(stops.values()) if isinstance(stop, Station)]
        shown = np.add.outer(stations, np.arange(0, size, len(stops)))
        self.layout = Layout(
            list(stops),
            list(stops.values()),
            [exponential(0)] * size,
            np.zeros((size, size)),
            shown[0] if len(shown) == 1 else shown,
            classes=self._classes,
        )
        for key, value in entries.items():
            self._enter(key, value)
        # A row for one class overrides the row for all.
        for key in sorted(rows, key=lambda key: isinstance(key, tuple)):
            self._route(key, rows[key])
        used = self.layout.reached([*self.layout.sources, *self.layout.population])
        for i, station in self.layout.stations.items():
            self._serve(i, station, used)

    def _node(self, name: str, klass: str) -> int:
        if name not in self._index:
            raise unknown(name, self._index, "stop")
        if klass not in self._classes:
            raise unknown(klass, [*filter(None, self._classes)], "class in arrivals")
        return self._classes.index(klass) * len(self._index) + self._index[name]

    def _enter(self, key: Any, value: Any) -> None:
        name, klass = _split(key)
        if klass is None and self._classes != [""]:
            raise ModelError(f"The arrivals at {name!r} need a class: write ({name!r}, class)")
        node, layout = self._node(name, klass or ""), self.layout
        if isinstance(value, Population):
            layout.population[node] = value.size
            if value.think is not None:
                layout.think[node] = durations_of(value.think, "think")
        elif isinstance(value, BatchArrivals):
            layout.sources[node] = value._times()
        else:
            layout.sources[node] = arrivals_of(value, "arrivals")

    def _route(self, key: Any, row: dict[Any, float]) -> None:
        name, only = _split(key)
        for klass in [only] if only else self._classes:
            node = self._node(name, klass)
            if isinstance(self.layout.stops[self._index[name]], Dispatch):
                raise ModelError(f"{name!r} is a Dispatch and sends to its targets: drop its row")
            self.layout.routing[node] = 0
            for (to, becomes), p in zip(map(_split, row), row.values()):
                self.layout.routing[node, self._node(to, becomes or klass)] += p

    def _serve(self, i: int, station: Station, used: Any) -> None:
        name, layout = self.layout.names[i], self.layout
        for klass in {*station._service, *station._patience} - {None}:
            self._node(name, klass)
        for klass in self._classes:
            node = self._node(name, klass)
            service: Times | None = station._service.get(klass, station._service.get(None))
            if service:
                layout.services[node] = service
            elif used[node]:
                raise ModelError(f"Class {klass!r} comes to {name!r}, which has no service for it")
            if patience := station._patience.get(klass, station._patience.get(None)):
                layout.patience[node] = patience


def _check_routes(layout: Layout) -> None:
    """Refuse what would never end, and what the simulator would have to ignore."""
    names, size = layout.names, len(layout.stops)
    used = layout.reached([*layout.sources, *layout.population])
    if (idle := np.flatnonzero(layout.by_stop(used) == 0)).size and not (
        layout.routing.any() or layout.targets or len(layout.sources) > 1
    ):
        raise ModelError(
            f"No one reaches {names[idle[0]]!r}: with no routing, everyone leaves after one "
            f"station. Give routing, such as {{{names[0]!r}: {names[idle[0]]!r}}}"
        )
    links, everything = layout.links(copies=False), layout.links(copies=True)
    for i, targets in layout.targets.items():
        _check_targets(layout, i, targets, everything)
    copies = [k for k in np.flatnonzero(used).tolist() if isinstance(layout.stops[k % size], Fork)]
    starts = [
        *layout.sources,
        *(k - k % size + t for k in copies for t in layout.targets[k % size]),
    ]
    must_leave = layout.reached(
        [*starts, *layout.think, *(layout.retry and layout.population or ())]
    )
    trapped = np.flatnonzero(must_leave & ~reachable(links.T, links.sum(axis=1) < 1 - 2e-9))
    if trapped.size:
        raise ModelError(
            f"No one can leave from {names[trapped[0] % size]!r}: let a row of routing sum to less "
            "than 1. Only a Population without think time or retries can circulate for ever"
        )
    for i, station in layout.stations.items():
        if station.when_full == "block":
            _check_blocking(layout, i, everything)
        waiting = sum(
            n for k, n in layout.population.items() if k % size == i and k not in layout.think
        )
        if waiting > (station.capacity or math.inf):
            raise ModelError(
                f"{waiting:,} customers start at {names[i]!r}, which has capacity "
                f"{station.capacity:,}: spread the Population over several stations"
            )


def _check_targets(layout: Layout, i: int, targets: list[int], links: Any) -> None:
    stop, name, size = layout.stops[i], layout.names[i], len(layout.stops)
    others = [t for t in targets if t not in layout.stations]
    if isinstance(stop, Dispatch) and stop._looks and others:
        raise ModelError(
            f"{name!r} looks at the queues of its targets, but {layout.names[others[0]]!r} is not "
            "a Station"
        )
    stops = np.arange(len(links)) % size
    if isinstance(stop, Dispatch):  # only a loop that takes no time is wrong
        links = links * ~np.isin(stops, list(layout.stations))[:, None]
    if reachable(links, np.isin(stops, targets))[stops == i].any():
        raise ModelError(
            f"What {name!r} sends to its targets comes back to it, without end"
            + ": a copy is done when its routing sends it out" * isinstance(stop, Fork)
        )


def _check_blocking(layout: Layout, i: int, links: Any) -> None:
    stops = np.arange(len(links)) % len(layout.stops)
    dispatchers = [k for k, stop in enumerate(layout.stops) if isinstance(stop, Dispatch)]
    leads_there = reachable((links * np.isin(stops, dispatchers)[:, None]).T, stops == i)
    for k in set(stops[links[:, leads_there].any(axis=1)].tolist()) - set(dispatchers):
        stop = layout.stops[k]
        if not isinstance(stop, Station) or stop._order is None:
            raise ModelError(
                f"{layout.names[i]!r} blocks when full, but a customer from {layout.names[k]!r} "
                'has no server of its own to wait on: use when_full="lose"'
            )
