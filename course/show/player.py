"""`draw` shows a model, and `play` shows customers pass through it."""

from functools import lru_cache
from typing import Any

import numpy as np

from course._core import checks
from course._core.errors import ModelError
from course.chains import CTMC, DTMC
from course.show.controls import Slider
from course.show.diagram import edges_of
from course.show.explorer import explore
from course.show.floor_plan import FloorPlan
from course.show.panel import Panel
from course.show.still import figure
from course.simulation._engine.lines import Job
from course.simulation._engine.meters import ABANDONED, CANCELLED, LOST, SERVED
from course.simulation._engine.snapshots import Snapshot, snapshots

STEPS = 400
FIRST_SEED = 1
"""The one with which an explorer starts."""
GLIDE = 3
"""A customer takes this many steps to get to its new place."""
_MARGINS = 36
_LONGEST_ROW = 8
_COLORS = {"waiting": "orange", "in service": "blue", "blocked": "purple", "leaves unserved": "red"}

Places = dict[Job, tuple[complex, str]]


def draw(model: Any, alt: str | None = None) -> None:
    """Show a `System`, a queue or a network as buffers and servers, or a chain as its states.

    `alt` describes the picture for readers who cannot see it. To draw on a panel of an explorer,
    call `ax.system(model)`, or `ax.diagram(chain.P, chain.states)`.
    """
    if isinstance(model, DTMC | CTMC):
        _draw_chain(model, alt)
        return
    plan = FloorPlan(model)

    @figure(alt or f"Buffers and servers of {_named(plan)}.", height=round(plan.height) + _MARGINS)
    def diagram(ax: Panel) -> None:
        ax.system(model)


def _draw_chain(chain: DTMC | CTMC, alt: str | None) -> None:
    """A chain that moves only between neighbors stands in a row, and any other on a circle."""
    matrix, labels = (chain.P, "probability") if isinstance(chain, DTMC) else (chain.Q, "rate")
    states, edges = edges_of(matrix, chain.states)
    in_a_row = len(states) <= _LONGEST_ROW and all(abs(i - j) <= 1 for i, j in edges)
    alt = alt or f"A state diagram of {len(states)} states. Each arrow shows its {labels}."

    @figure(alt, height=200 if in_a_row else min(280 + 24 * len(states), 800))
    def diagram(ax: Panel) -> None:
        radius = min(20, 560 / len(states))
        ax.diagram(matrix, states, layout="row" if in_a_row else "circle", radius=radius)


def play(model: Any, until: float | None = None) -> None:
    """Show a run of a `System`, a queue or a network, with a button that plays it.

    It starts empty and lasts to the time `until`: by default, for about 60 visits to stations.
    """
    plan = FloorPlan(model)
    end = _short_run(plan) if until is None else checks.rate(until, "until")

    @lru_cache(maxsize=2)
    def run(seed: int) -> list[Snapshot]:
        return snapshots(plan.layout, end, STEPS, seed)

    @explore(
        f"Customers, as dots, arrive at {_named(plan)}, wait, are served and leave.",
        height=round(plan.height) + _MARGINS,
        step=Slider(0, STEPS, _good_still(run(FIRST_SEED)), "step", play=True),
    )
    def player(ax: Panel, step: int, seed: int) -> dict[str, Any]:
        ax.blank((0, plan.width), (0, plan.height))
        plan.draw(ax)
        _customers(ax, plan, run(seed), step)
        return _numbers(plan, run(seed)[step])


def _named(plan: FloorPlan) -> str:
    names = list(plan.layout.names)
    return "one station" if len(names) == 1 else ", ".join(names[:8]) + ", ..." * (len(names) > 8)


def _short_run(plan: FloorPlan) -> float:
    layout = plan.layout
    if not layout.sources and not layout.population:
        raise ModelError("No customer ever arrives in this model, so there is nothing to play")
    if not layout.sources:
        cycle = sum(times.mean for times in [*layout.services, *layout.think.values()])
        return max(60 / sum(layout.population.values()), 4) * cycle
    pace = layout.flows()[np.unique(layout.shown)].sum()
    return float(max(60 / pace, 8 * max(times.mean for times in layout.services)))


def _good_still(run: list[Snapshot]) -> int:
    """An early step at which few customers are between places, and several are present."""

    def merit(step: int) -> tuple[bool, int]:
        recent = run[step - GLIDE : step + 1]
        still = all(
            m.serving == recent[0].serving and m.waiting == recent[0].waiting for m in recent
        )
        present = sum(map(len, [*run[step].serving.values(), *run[step].waiting.values()]))
        return still and not any(m.ended for m in recent), min(present, 8)

    return max(range(STEPS // 20, STEPS // 2), key=merit)


def _places(plan: FloorPlan, moment: Snapshot) -> Places:
    """Where each customer is, and what it does there."""
    places: Places = {}
    for job, i, outcome in moment.ended:
        if i in plan.centers and outcome != CANCELLED:
            aside = {LOST: plan.lost, ABANDONED: plan.abandoned}.get(outcome)
            places[job] = (aside(i), "leaves unserved") if aside else (plan.outlet(i) + 40, "")
    for i in plan.centers.keys() & moment.serving.keys():
        station, last = plan.layout.stations[i], max(plan.slots(i) - 1, 0)
        for k, (job, seat) in enumerate(moment.serving[i].items()):
            # Those who share a server, or a batch, stand in the buffer or on top of each other.
            point = plan.seat(i, seat % plan.seats(i))
            point = plan.slot(i, min(k, last)) if station._order is None else point
            places[job] = point, "blocked" if job in moment.blocked else "in service"
        for k, job in enumerate(moment.waiting[i]):
            places[job] = plan.slot(i, min(k, last)), "waiting"
    return places


def _customers(ax: Panel, plan: FloorPlan, run: list[Snapshot], step: int) -> None:
    """Each dot is at the mean of its last few places, so that it glides."""
    recent = [_places(plan, run[max(k, 0)]) for k in range(step - 2 * GLIDE, step + 1)]
    now, size = run[step], len(plan.layout.stops)
    dots: dict[str, list[complex]] = {state: [] for state in _COLORS}
    entries = {
        job: plan.inlet(i) - 44
        for job in recent[-1]
        if (i := job.customer[2] % size) in plan.centers
    }
    for job in dict.fromkeys(job for places in recent[-2 * GLIDE :] for job in places):
        trail, place = [], (entries.get(job), "")
        for places in recent:
            trail.append(place := places.get(job, place))
        state = trail[-1][1]
        if job in recent[-1] or state == "leaves unserved" or not state and job in recent[-2]:
            points = [point for point, _ in trail[-GLIDE:] if point is not None]
            dots[state or "in service"].append(sum(points) / len(points))
    stations = plan.layout.stations.values()
    possible = {
        "blocked": any(station.when_full == "block" for station in stations),
        "leaves unserved": any(s.capacity or s.patience is not None for s in stations),
    }
    for state, points in dots.items():
        if possible.get(state, True):
            at = np.array(points, complex)
            ax.points(at.real, at.imag, state, color=_COLORS[state], size=plan.radius)
    for i in plan.centers.keys() & now.serving.keys():
        shares = plan.layout.stations[i]._order is None
        count = len(now.serving[i] if shares else now.waiting[i])
        if count > plan.slots(i):
            spot = plan.inlet(i) + 1j * (plan.radius + 9)
            ax.text(spot.real, spot.imag, f"{count:,}", size=11, align="left", bold=True)
        if plan.layout.stations[i]._varies and now.servers[i] < plan.seats(i):
            busy = now.serving[i].values()
            on = [*busy, *(k for k in range(plan.seats(i)) if k not in busy)]
            off = np.array(
                [plan.seat(i, k) for k in on[max(int(now.servers[i]), len(busy)) :]], complex
            )
            ax.points(off.real, off.imag, color="grey", size=1.9 * plan.radius)


def _numbers(plan: FloorPlan, now: Snapshot) -> dict[str, Any]:
    shown = {k % len(plan.layout.stops) for k in plan.layout.shown.flat}
    numbers: dict[str, Any] = {
        "time": now.time,
        "waiting": sum(len(now.waiting[i]) for i in shown),
        "in service": sum(len(now.serving[i]) for i in shown),
    }
    if plan.layout.sources or not plan.layout.circulating().any():
        numbers["left served"] = now.outcomes[SERVED]
        features = plan.layout.features
        kinds = [("lost", LOST, "capacity"), ("abandoned", ABANDONED, "patience")]
        kinds.append(("timed out", CANCELLED, "retry"))
        numbers |= {name: now.outcomes[k] for name, k, feature in kinds if feature in features}
    return numbers
