"""Ordinary matplotlib inside an explorer, compared with what it gives outside one."""

import io
import subprocess
import sys
import threading

import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import HTML, display
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from course import flip_flop
from course.show import draw
from course.show.still import bundle
from tests.show import snippets
from tests.show.test_pictures import changed, drawing, pixels, reddish


@pytest.fixture(autouse=True)
def agg():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run(code, **names):
    exec(snippets.SETUP + code, {"a": 2} | names)


def saved(figure, **options):
    out = io.BytesIO()
    figure.savefig(out, format="png", **options)
    return np.asarray(Image.open(out).convert("RGB")).astype(int)


def every(codes):
    return pytest.mark.parametrize("code", codes.values(), ids=codes)


@every(snippets.ON_AXES | snippets.ON_TWO_AXES)
@pytest.mark.filterwarnings("error")
def test_a_panel_gives_the_pixels_that_matplotlibs_axes_give(code, monkeypatch):
    two = "other" in code
    one_panel, two_panels = lambda ax: run(code, ax=ax), lambda a, b: run(code, ax=a, other=b)
    ours = pixels(two_panels if two else one_panel)
    assert not plt.get_fignums()

    monkeypatch.setattr(plt, "show", lambda: None)
    monkeypatch.setattr(plt, "close", lambda _: None)
    figure = plt.figure(figsize=(800 / 72, 300 / 72), dpi=108)
    figure.subplots_adjust(64 / 800, 44 / 300, 784 / 800, 272 / 300, wspace=80 / 320)
    run(code, **dict(zip(["ax", "other"], figure.subplots(1, 1 + two, squeeze=False)[0])))
    theirs = saved(figure)
    monkeypatch.undo()
    assert theirs.std() > 1
    assert ours.shape == theirs.shape and abs(ours - theirs).mean() < 0.01


@every(snippets.THROUGH_PYPLOT)
@pytest.mark.filterwarnings("error")
def test_pyplot_gives_the_pictures_that_a_cell_would_show(code, monkeypatch):
    ours = drawing(lambda: run(code)).pictures
    assert not plt.get_fignums()
    theirs = []

    def show():
        for number in plt.get_fignums():
            theirs.append(saved(plt.figure(number), dpi=150, bbox_inches="tight"))
        plt.close("all")

    monkeypatch.setattr(plt, "show", show)
    run(code)
    show()
    assert len(ours) == len(theirs) > 0
    for picture, right in zip(ours, theirs):
        assert (np.asarray(picture)[:, : right.shape[1]] == right).all()


def framed(then):
    def function(ax):
        ax.frame("x", (0, 10), "y", (0, 10))
        then(ax)

    return function


def middle(picture):
    return np.mean(reddish(picture), axis=1)


@pytest.mark.parametrize("log", ["", "xy"])
def test_a_frame_looks_the_same_whether_matplotlib_draws_it_or_not(log):
    def frame(ax, slow):
        ax.frame("load", (0.1, 200), "wait", (5, 0.2) if not log else (0.2, 5), log=log)
        ax.line([1, 100], [1, 4], "theory")
        if slow:
            ax.plot([])

    quick, slow = (pixels(frame, slow=slow).min(axis=2) for slow in (False, True))
    assert not drawing(frame, slow=False).pictures
    for one, other in [(quick, slow), (slow, quick)]:
        shifts = [(i, j) for i in range(-3, 4) for j in range(-3, 4)]
        darkest_nearby = np.min([np.roll(other, shift, (0, 1)) for shift in shifts], axis=0)
        assert (darkest_nearby[one < 150] < 220).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda ax: ax.set_xlim(1, 4),
        lambda ax: ax.set(yscale="log", ylim=(1, 100)),
        lambda ax: ax.set_aspect("equal"),
        lambda ax: plt.colorbar(ax.scatter([9], [9], c=[1], cmap="gray"), ax=ax),
        lambda ax: (ax.twinx().set_ylabel("beyond the margin"), plt.tight_layout()),
    ],
)
def test_a_panels_own_shapes_follow_its_axes(change):
    ours = pixels(framed(lambda ax: (ax.points(3, 7, color="red"), change(ax))))
    theirs = pixels(framed(lambda ax: (ax.plot(3, 7, "ro"), change(ax))))
    assert middle(ours) == pytest.approx(middle(theirs), abs=1)


@pytest.mark.parametrize("ylim", [(0, 3), (3, 0)])
def test_a_panels_image_stays_upright(ylim):
    def image(ax, slow):
        ax.frame("j", (0, 3), "i", ylim)
        ax.image(np.tri(3))
        if slow:
            ax.plot([])

    assert abs(pixels(image, slow=True) - pixels(image, slow=False)).mean() < 3


def test_a_label_beyond_the_margin_is_not_cut_off():
    picture = pixels(lambda ax: ax.twinx().set_ylabel("a label", color="red"))
    assert picture.shape[1] == 1200 and reddish(picture)[0].min() > 780


@pytest.mark.parametrize("options", [{"color": "red"}, {"color": (1, 0, 0)}])
def test_text_on_a_frame_is_centered_and_gives_a_text_that_can_be_changed(options):
    def write(ax):
        return ax.text(5, 5, "HHH", size=20, **options)

    def change(ax):
        assert isinstance(text := write(ax), Text) and text.get_text() == "HHH"
        text.set_x(2.5)

    assert middle(pixels(framed(write))) == pytest.approx((424, 142), abs=3)
    assert middle(pixels(framed(change))) == pytest.approx((244, 142), abs=3)
    assert not len(reddish(pixels(framed(lambda ax: write(ax).remove())))[0])


def test_the_forms_of_the_lessons_need_no_figure():
    def lesson(ax):
        ax.text(1, 1, "costs $5", color=2, size=11, align="left", bold=True)
        ax.arrow((1, 1), (2, 2), "a", bend=0.2)

    assert not drawing(framed(lesson)).pictures


def test_matplotlibs_text_and_arrow_on_a_frame_lie_over_its_bars():
    def bars(ax):
        ax.bars([5], [10], width=10)

    bare = pixels(framed(lambda ax: (bars(ax), ax.plot([]))))
    x, y = changed(pixels(framed(lambda ax: (bars(ax), ax.text(5, 5, "H", fontsize=20)))), bare)
    assert (x.min(), y.max()) == pytest.approx((425, 142), abs=2)
    x, y = changed(pixels(framed(lambda ax: (bars(ax), ax.arrow(0, 0, 5, 5)))), bare)
    assert (x.max(), y.min()) == pytest.approx((424, 142), abs=2)


@pytest.mark.parametrize("still_open", [True, False])
def test_a_figure_that_was_made_outside_is_shown_when_it_changes(still_open):
    figure, axes = plt.subplots()
    [line] = axes.plot([0, 1], [0, 1], color="red")
    if not still_open:
        plt.close(figure)

    def update(y):
        line.set_ydata([y, y])
        figure.canvas.draw_idle()

    assert middle(pixels(update, y=0.1))[1] > middle(pixels(update, y=0.9))[1] + 200
    assert len(plt.get_fignums()) == still_open


def test_a_figure_without_pyplot_is_shown_once_and_its_result_is_not_printed():
    def alone():
        figure = Figure()
        figure.add_subplot().plot([0, 1])
        return figure

    shown = drawing(alone)
    assert len(shown.pictures) == 1 and shown.numbers == []


def test_the_figure_of_a_cell_is_left_alone():
    plt.plot([0, 1])
    before = plt.gcf()
    assert len(drawing(lambda: plt.plot([1, 0])).pictures) == 1
    assert plt.gcf() is before and len(plt.gca().lines) == 1


def test_a_cell_on_another_thread_keeps_its_figure_and_its_text(capsys):
    def cell():
        plt.plot([0, 1])
        print("the cell's")

    def function(ax):
        ax.plot([1, 0])
        (thread := threading.Thread(target=cell)).start()
        thread.join()
        print("ours")

    shown = drawing(function)
    assert (shown.printed, len(shown.pictures)) == ("ours", 1)
    assert capsys.readouterr().out == "the cell's\n" and len(plt.gca().lines) == 1


def test_figures_load_only_when_needed_and_the_first_import_of_pyplot_draws():
    code = """
import sys
from course.show.sheet import Sheet

def ours(ax):
    ax.frame("x", (0, 1), "y", (0, 1))
    ax.text(0, 0, "a")

def first():
    import matplotlib.pyplot as plt
    for _ in range(2):
        plt.plot([0, 1])
        plt.show()

Sheet.fitting(ours, set(), None, None).draw({}).paint()
print("matplotlib.axes" in sys.modules, end=" ")
print(len(Sheet.fitting(first, set(), None, None).draw({}).pictures))
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.stdout, result.stderr) == ("False 2\n", "")


def test_what_is_printed_is_stored_with_the_picture_and_is_not_lost_in_an_error(capsys):
    text = bundle(drawing(framed(lambda ax: print(*range(100), sep="\n"))), "")[0]["text/plain"]
    assert "\n19\n… 60 more lines …\n80\n" in text and capsys.readouterr().out == ""
    with pytest.raises(ZeroDivisionError, match="It printed:\nso far"):
        drawing(lambda: (print("so far"), 1 / 0))


def test_what_is_displayed_goes_into_the_picture_or_is_named(capsys):
    def function():
        plt.plot([0, 1])
        display(plt.gcf(), [1, 2], HTML("<b>bold</b>"))
        draw(flip_flop(0.1, 0.2))

    had_shell = InteractiveShell.initialized()
    InteractiveShell.instance()
    try:
        shown = drawing(function)
    finally:
        if not had_shell:
            InteractiveShell.clear_instance()
    assert (len(shown.pictures), shown.printed) == (2, "[1, 2]")
    assert "Only pictures and text" in shown.numbers[0][1] and capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "function, message",
    [
        (lambda ax: {"x": 1}, "Nothing was drawn"),
        (lambda: None, "Nothing was drawn"),
        (lambda: run("plt.plot(x); plt.close()"), "Nothing was drawn"),
        (lambda: [plt.figure(figsize=(1, 1)).text(0, 0, "a") for _ in range(13)], "first 12"),
        (lambda: FuncAnimation(plt.figure().add_subplot().figure, str, 2).pause(), "play=True"),
    ],
)
@pytest.mark.filterwarnings("ignore:Animation was deleted")
def test_what_cannot_be_shown_gets_a_message(function, message):
    assert any(message in text for _, text in drawing(function).numbers)


def test_numbers_alone_need_no_picture():
    shown = drawing(lambda: {"x": 1})
    assert shown.numbers == [("x", "1")] and shown.paint().height == 1
