"""What a picture shows, read from its pixels."""

import threading

import numpy as np
import pytest

from course.show.sheet import Sheet
from course.show.still import bundle
from course.show.style import SHARPNESS


def drawing(function, **settings):
    return Sheet.fitting(function, set(settings), None, None).draw(settings)


def pixels(function, **settings):
    return np.asarray(drawing(function, **settings).paint()).astype(int)


def reddish(picture):
    """The (x, y) of each red dot of the picture, in screen pixels from the top left."""
    rows, columns = np.nonzero(picture[..., 0] - picture[..., 2] > 120)
    return columns / SHARPNESS, rows / SHARPNESS


def changed(one, other):
    rows, columns = np.nonzero(abs(one - other).sum(axis=2) > 60)
    return columns / SHARPNESS, rows / SHARPNESS


@pytest.mark.parametrize("link, head_at_right", [(("a", "b"), True), (("b", "a"), False)])
def test_an_arrow_of_a_diagram_has_its_head_at_the_state_that_it_enters(link, head_at_right):
    def mapping(ax):
        ax.diagram({link: ""}, ["a", "b"], highlight={link: "red"})

    def matrix(ax):
        links = [[0, head_at_right], [not head_at_right, 0]]
        ax.diagram(links, ["a", "b"], highlight={link: "red"}, labels=False)

    for function in (mapping, matrix):
        x, y = reddish(pixels(function))
        head = x[abs(y - np.median(y)) > 2]
        assert len(head) and ((head > 400) == head_at_right).all()


def labelled(ax, x="", y="", title="", label=""):
    ax.frame(x, (0, 1), y, (0, 1), title=title or " ")
    ax.line([0, 1], [0, 1], label, color="red")


def test_each_label_stands_by_its_own_axis():
    bare = pixels(labelled)
    x, y = changed(pixels(labelled, x="minutes"), bare)
    assert y.min() > 270 and np.ptp(x) > 2 * np.ptp(y)
    x, y = changed(pixels(labelled, y="minutes"), bare)
    assert x.max() < 40 and np.ptp(y) > 2 * np.ptp(x)


def test_the_title_and_the_legend_are_painted_above_the_axes():
    bare = pixels(labelled)
    x, y = changed(pixels(labelled, title="A title"), bare)
    assert y.max() < 22 and np.ptp(x) > 30
    with_key = pixels(labelled, label="theory")
    x, y = changed(with_key, bare)
    assert 22 < y.min() < y.max() < 44 and np.ptp(x) > 50
    assert reddish(with_key)[1].min() < 35 < reddish(bare)[1].min()


def test_the_stored_text_changes_with_labels_titles_and_legends():
    cases = [{}, {"x": "t"}, {"y": "t"}, {"title": "t"}, {"label": "t"}]
    texts = {bundle(drawing(labelled, **case), "")[0]["text/plain"] for case in cases}
    assert len(texts) == len(cases)


def marks(draw, log=""):
    """The marks on the edge, as fractions of the frame, and whether the legend explains them."""

    def function(ax):
        ax.frame("x", (0, 10), "y", (0.1 if log else 0, 1), log=log)
        draw(ax)

    [panel] = drawing(function).panels
    box = panel._frame.box
    places = [(at - box[:2]) / box[2:] for shape in panel._overflow for at in shape.at]
    return np.round(places, 2).tolist(), bool(panel._legend())


def test_whatever_leaves_the_frame_is_marked_where_it_leaves():
    assert marks(lambda ax: ax.bars([2, 5], [0.5, 1.4])) == ([[0.5, 1]], True)
    assert marks(lambda ax: ax.bars([12, 13], [0.5, 0])) == ([[1, 0.5]], True)
    assert marks(lambda ax: ax.points([3, 4], [0.5, -2])) == ([[0.4, 0]], True)
    assert marks(lambda ax: ax.boxes(0, 0.4, 25, 0.6)) == ([[1, 0.5]], True)
    assert marks(lambda ax: ax.points(3, np.inf)) == ([[0.3, 1]], True)
    assert marks(lambda ax: ax.line([0, 10], [0, 4])) == ([[0.25, 1]], False)
    assert marks(lambda ax: ax.band([0, 10], 0, [0, 4])) == ([[0.25, 1]], False)
    assert marks(lambda ax: ax.vline(20))[0] == [[1, 0], [1, 1]]


def test_what_is_inside_gets_no_mark():
    assert marks(lambda ax: ax.line([0, 5, 10], [0, np.nan, 1])) == ([], False)
    assert marks(lambda ax: ax.bars([1, 2], [0.5, 1]), log="y") == ([], False)


def test_the_mark_is_painted():
    def point(ax):
        ax.frame("x", (0, 10), "y", (0, 1))
        ax.points(5, 7, color="red")

    x, y = reddish(pixels(point))
    assert abs(x.mean() - 424) < 2 and 28 <= y.min() < y.max() < 38


def test_a_stored_picture_shortens_axes_that_its_data_do_not_fill():
    def low(left, right):
        for ax, height in [(left, 1), (right, 2)]:
            ax.frame("x", (0, 10), "y", (0, 20))
            ax.bars([9], [height])

    sheet = Sheet.fitting(low, set(), None, None)
    fitted = sheet.draw_fitted({}, sheet.draw({}))
    assert [(frame.x.high, frame.y.high) for frame in fitted.frames()] == [(10, 2.4)] * 2


def test_a_label_of_a_loop_stays_inside_the_picture():
    def loop(ax):
        ax.diagram({(0, 0): "a very long label", (0, 1): ""}, layout=[(0, 0), (1, 0.1)])

    [panel] = drawing(loop).panels
    assert min(shape.points()[:, 0].min() for shape in panel._shapes) >= 0


def test_a_name_that_matplotlib_lacks_too_is_refused():
    with pytest.raises(AttributeError, match="has no attribute 'plott'"):
        drawing(lambda ax: ax.plott([1]))


def test_pictures_painted_on_two_threads_do_not_mix():
    def dots(ax, y):
        ax.frame("x", (0, 1), "y", (0, 1))
        ax.points(np.linspace(0, 1, 50), y)

    right = {y: drawing(dots, y=y).paint().tobytes() for y in (0.2, 0.8)}
    same = []

    def paint(y):
        pictures = [drawing(dots, y=y).paint() for _ in range(30)]
        same.extend(picture.tobytes() == right[y] for picture in pictures)

    threads = [threading.Thread(target=paint, args=(y,)) for y in right]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert same == [True] * 60
