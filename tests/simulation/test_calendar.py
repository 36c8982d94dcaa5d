import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from course import Calendar, ModelError, TimeAverage
from course.simulation import calendar as module


@given(st.lists(st.tuples(st.integers(0, 5), st.booleans())))
def test_events_run_by_time_then_by_order_of_scheduling(plans):
    calendar, ran = Calendar(), []
    for k, (delay, cancelled) in enumerate(plans):
        event = calendar.schedule(delay, ran.append, (delay, k))
        if cancelled:
            event.cancel()
    expected = sorted((delay, k) for k, (delay, cancelled) in enumerate(plans) if not cancelled)
    assert [event.args[0] for event in calendar.pending()] == expected
    calendar.run()
    assert ran == expected and calendar.step() is None


def test_a_run_can_be_stepped_and_resumed():
    calendar, ran = Calendar(), []
    for time in (2, 3, 4):
        calendar.schedule(time, ran.append, time)
    calendar.run(until=1)
    assert (calendar.now, ran) == (1, [])
    assert calendar.step().time == 2 and "2 pending" in repr(calendar)
    calendar.run(until=3)
    calendar.run(until=3.5)
    assert (calendar.now, ran) == (3.5, [2, 3])


def test_a_time_average_starts_when_it_is_made():
    calendar = Calendar()
    calendar.run(until=1)
    level = TimeAverage(calendar)
    level.add(10)
    calendar.schedule(1, level.add, -8)
    assert level.mean == 10
    calendar.run(until=5)
    assert (level.area, level.mean) == (16, 4)


@pytest.mark.parametrize(
    ("delay", "message"), [(0, "loop of zero delays through again"), (1, "500 events")]
)
def test_endless_models_meet_a_limit(delay, message, monkeypatch):
    monkeypatch.setattr(module, "MAX_AT_ONE_INSTANT", 100)
    monkeypatch.setattr(module, "MAX_EVENTS", 500)
    calendar = Calendar()

    def again():
        calendar.schedule(delay, again)

    again()
    with pytest.raises(ModelError, match=message):
        calendar.run()


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda c: c.schedule(-1.0, print), "cannot be negative"),
        (lambda c: c.schedule(math.nan, print), "NaN"),
        (lambda c: c.schedule(1, None), "must be a function"),
        (lambda c: c.run(until=-1), "already shows 0"),
    ],
)
def test_nonsense_is_named(misuse, message):
    with pytest.raises(ModelError, match=message):
        misuse(Calendar())
