import math

import numpy as np
import pytest

from course import (
    CTMC,
    DTMC,
    BirthDeath,
    ClosedNetwork,
    Dispatch,
    Fork,
    ModelError,
    OpenNetwork,
    Population,
    Queue,
    Retry,
    Station,
    System,
    simulate,
)
from course._core.errors import CourseError
from course.show import draw, explorer, play, still
from course.show.floor_plan import FloorPlan
from course.simulation._engine.from_models import layout_of
from course.simulation._engine.snapshots import snapshots
from tests.simulation.models import MIXED

FARM = [f"s{k}" for k in range(20)]
SHOP = System(
    55,
    {
        "balancer": Dispatch(["web1", "web2"], "shortest"),
        "web1": Station(30),
        "web2": Station(30),
        "db": Station(5, 4, capacity=8, patience=2),
    },
    {"web1": {"db": 0.5}, "web2": {"db": 0.5}},
    retry=Retry(2, 3),
)
MODELS = {
    "shop": SHOP,
    "call center": Queue(6, 1, 5, abandon_rate=0.5),
    "loops": OpenNetwork(
        [40, 0, 0],
        [200, 100, 133],
        [[0, 0.5, 0], [0.25, 0, 0.75], [0, 1, 0]],
        [1, 2, 1],
        names=["web", "app", "db"],
    ),
    "closed": ClosedNetwork(
        6, [0.5, 4, 1], [[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]], [math.inf, 1, 2]
    ),
    "classes": MIXED,
    "farm": System(15, {"go": Dispatch(FARM, "shortest", 2)} | dict.fromkeys(FARM, Station(1))),
    "fork": System(
        0.7,
        {
            "fork": Fork(["a", "b"]),
            "a": Station(1),
            "b": Station(1),
            "c": Station(2, discipline="las"),
        },
        {"fork": "c"},
    ),
    "blocking": System(
        Population(9, 1),
        {"a": Station(3, {0: 2, 3: 4}), "b": Station(2, capacity=2, when_full="block")},
        {"a": "b"},
    ),
}


@pytest.fixture
def shown(monkeypatch):
    found = []
    for module in (explorer, still):
        monkeypatch.setattr(module, "display", lambda thing, **_: found.append(thing))
    return found


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_model_is_drawn_and_played_inside_its_panel(model, shown):
    draw(model)
    play(model)
    picture, player = shown
    assert "image/png" in picture
    times = []
    for step in (0, 1, 200, 400):
        drawing = player.sheet.draw({"step": step, "seed": 1})
        assert drawing.error is None
        times.append(float(dict(drawing.numbers)["time"]))
    assert times[0] == 0 < times[1] < times[2] < times[3]
    plan = FloorPlan(model)
    ends = np.array([[plan.inlet(i), plan.outlet(i)] for i in plan.centers])
    assert 0 < ends.real.min() < ends.real.max() < plan.width
    assert 0 < ends.imag.min() <= ends.imag.max() < plan.height


def test_what_is_played_is_the_run_that_simulate_makes():
    visits = simulate(SHOP, until=3, seed=4, record=True, warn=False)["db"].visits
    for moment in snapshots(layout_of(SHOP), 3, 20, seed=4)[:-1]:
        there = (visits["arrival"] <= moment.time) & (moment.time < visits["departure"])
        waits = there & (moment.time < visits["arrival"] + visits["wait"])
        assert (len(moment.waiting[3]), len(moment.serving[3])) == (
            waits.sum(),
            (there & ~waits).sum(),
        )


def test_a_run_too_long_to_watch_is_refused():
    with pytest.raises(ModelError, match="smaller until"):
        snapshots(layout_of(System(2, Station(1))), 1e4, 400, seed=1)


@pytest.mark.parametrize(
    ("chain", "arrows"),
    [
        (DTMC([[0.5, 0.5], [0.2, 0.8]]), ["0 0 0.5", "0 1 0.5", "1 0 0.2", "1 1 0.8"]),
        (CTMC([[-1, 1, 0], [0, -2, 2], [3, 0, -3]], "abc"), ["0 1 1", "1 2 2", "2 0 3"]),
        (BirthDeath([1, 2], [3, 4]), ["0 1 1", "1 0 3", "1 2 2", "2 1 4"]),
    ],
)
def test_a_chain_is_drawn_as_its_states_and_arrows(chain, arrows, monkeypatch):
    drawings = []
    monkeypatch.setattr(still, "bundle", lambda drawing, alt: drawings.append(drawing) or ({}, {}))
    draw(chain)
    words = [word for word in drawings[0].panels[0]._words if word]
    assert words == [*map(str, chain.states), *arrows]
    with pytest.raises(ModelError, match=r"draw\(chain\)"):
        play(chain)


def test_a_chain_that_is_too_large_to_draw_is_refused():
    with pytest.raises(CourseError, match="at most 60 states, not 100,001"):
        draw(BirthDeath(np.ones(100_000), np.ones(100_000)))
