import base64
import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from course import flip_flop
from course.show import Choice, Grid, Slider, Sliders, Table, Toggle, explore, painter
from course.show import explorer as module
from course.show.style import SHARPNESS


@pytest.fixture
def shown(monkeypatch):
    def shown(function, **controls):
        displayed = []
        monkeypatch.setattr(module, "display", displayed.append)
        explore("A picture.", **controls)(function)
        return displayed[0]

    return shown


def move(explorer, name, value):
    explorer.controls[name].inputs[0].value = value


def pixels(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB")).astype(int)


def dot(ax, x):
    ax.frame("x", (0, 10), "y", (1, 100), log="y")
    ax.points(x, 10, color="red", size=12)
    return {"<x>": x}


def test_a_point_is_painted_where_matplotlib_would_put_it(shown):
    explorer = shown(dot, x=Slider(0, 10, 2))
    figure = Figure(figsize=(800 / 72, 300 / 72), dpi=72 * SHARPNESS)
    place = np.divide(explorer.draw().frames()[0].box, [800, 300, 800, 300])
    figure.add_axes(place, xlim=(0, 10), yscale="log", ylim=(1, 100))
    for x in (2, 9):
        move(explorer, "x", x)
        picture = pixels(explorer.picture.value)
        rows, columns = np.nonzero(picture[..., 0] - picture[..., 2] > 100)
        centre = columns.mean() + 0.5, len(picture) - rows.mean() - 0.5
        assert centre == pytest.approx(figure.axes[0].transData.transform((x, 10)), abs=1)


def test_moving_a_slider_draws_no_axes_and_leaves_no_trace(shown):
    explorer = shown(dot, x=Slider(0, 10, 2))
    first, drawn = explorer.picture.value, painter._backdrop.cache_info().misses
    move(explorer, "x", 7)
    assert explorer.picture.value != first
    assert "&lt;x&gt;: <b>7</b>" in explorer.numbers.value
    move(explorer, "x", 2)
    assert explorer.picture.value == first
    assert painter._backdrop.cache_info().misses == drawn


def test_the_default_picture_and_numbers_are_stored_with_the_widget(shown):
    explorer = shown(dot, x=Slider(0, 10, 7))
    data, metadata = explorer._repr_mimebundle_()
    live = pixels(explorer.picture.value)
    assert abs(pixels(base64.b64decode(data["image/png"]))[42 : 42 + len(live)] - live).mean() < 1
    assert "<x>: 7" in data["text/plain"]
    assert metadata["image/png"]["alt"] == "A picture."


def test_a_senseless_model_is_explained_and_a_bug_is_not_swallowed(shown):
    def law(ax, p):
        ax.frame("state", (-1, 2), "probability", (0, 1))
        ax.bars([0, 1], flip_flop(p, 0).stationary())
        return {"mean stay OFF": 1 / (1 - p)}

    explorer = shown(law, p=Slider(0.0, 1.0, 0.5))
    move(explorer, "p", 0)
    assert "not unique" in explorer.numbers.value and explorer.failure is None
    move(explorer, "p", 1)
    assert "ZeroDivisionError" in explorer.numbers.value
    assert isinstance(explorer.failure, ZeroDivisionError)


@pytest.mark.parametrize("error, words", [(KeyboardInterrupt, "interrupted"), (OSError, "OSError")])
def test_a_drawing_that_is_cut_short_leaves_no_old_picture(shown, error, words):
    def fragile(ax, x):
        print("x is", x)
        if x == 3:
            raise error
        dot(ax, x)

    explorer = shown(fragile, x=Slider(0, 10, 2))
    first = explorer.picture.value
    move(explorer, "x", 3)
    assert words in explorer.numbers.value and "x is 3" in explorer.numbers.value
    assert len(pixels(explorer.picture.value)) == 1
    move(explorer, "x", 2)
    assert explorer.picture.value == first and "x is 2</pre>" in explorer.numbers.value


@pytest.mark.parametrize("steps, interval", [(30, 1000), (400, 67)])
def test_play_starts_slowly_if_it_has_few_steps_and_its_speed_can_be_chosen(steps, interval):
    _, player, speed = Slider(0, steps, 0, play=True)._build("step").view.children
    assert player.interval == interval
    speed.label = "2 steps/s"
    assert player.interval == 500


def test_each_control_hands_over_its_value_and_draws_stay_until_asked(shown):
    calls = []

    def record(ax, kind, on, rates, links, seed):
        calls.append((kind, on, rates.tolist(), links.tolist(), seed))

    explorer = shown(
        record,
        kind=Choice({"one": 1, "two": 2}),
        on=Toggle(),
        rates=Sliders(0.0, 1.0, [0.1, 0.2]),
        links=Grid([[False, True], [True, False]]),
    )
    for name, value in {"kind": 1, "on": True, "rates": 0.1 + 0.2, "links": True}.items():
        move(explorer, name, value)
    assert calls[-1] == (2, True, [0.3, 0.2], [[True, True], [True, False]], 1)
    explorer.controls["seed"].view.click()
    assert calls[-1][-1] == 2


@pytest.mark.parametrize(
    "controls, cause",
    [
        ({"x": (0, 10)}, "must be a control"),
        ({"x": Slider(0, 1, 0), "y": Slider(0, 1, 0)}, "no parameter called y"),
        ({"x": Slider(0, 1, 0), "layout": "AB"}, "one letter for each"),
    ],
)
def test_an_authors_slip_is_named(shown, controls, cause):
    with pytest.raises(ValueError, match=cause):
        shown(dot, **controls)


def test_text_in_a_table_stays_text():
    assert "<script>" not in Table([["<script>"]], ["<script>"], title="<script>")._repr_html_()


def test_a_logarithmic_slider_starts_on_one_of_its_steps():
    [slider] = Slider(0.02, 5, 1, log=True)._build("rate").inputs
    assert slider.value == 1
    assert slider.min == pytest.approx(-33 * 0.05)


def test_the_stored_text_changes_with_a_label_of_a_diagram(shown):
    def stored(p):
        explorer = shown(lambda ax, p: ax.diagram(flip_flop(p, 0.5).P), p=Slider(0.0, 1.0, p))
        return explorer._repr_mimebundle_()[0]["text/plain"]

    assert stored(0.1) == stored(0.1) != stored(0.2)


def test_new_draws_hide_an_answer_again(shown):
    explorer = shown(lambda ax, answer, seed: str(answer), answer=Toggle(per_draw=True))
    move(explorer, "answer", True)
    assert "True" in explorer.numbers.value
    explorer.controls["seed"].view.click()
    assert "False" in explorer.numbers.value


def test_a_preset_sets_its_controls_and_the_rest_go_back_with_one_drawing(shown):
    calls = []
    explorer = shown(
        lambda ax, x, kind, rates: calls.append((x, kind, rates.tolist())),
        x=Slider(0, 9, 1),
        kind=Choice({"one": 1, "two": 2}),
        rates=Sliders(0, 9, [1, 2]),
        presets={"other": {"kind": "two", "rates": [5, 6]}},
    )
    move(explorer, "x", 7)
    explorer.view.children[0].children[-1].children[1].click()
    assert calls[-2:] == [(7, 1, [1, 2]), (1, 2, [5, 6])]
    with pytest.raises(ValueError, match="'bad' cannot set y"):
        shown(dot, x=Slider(0, 9, 1), presets={"bad": {"y": 1}})
