"""A student's own explorers, with ordinary matplotlib, in JupyterLab."""

import sys

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect

from tests.browser import lab

CELLS = [
    """from course.show import Slider, explore

@explore("A.", x=Slider(0, 9, 1))
def first_import(x):
    import matplotlib.pyplot as plt
    for y in (x, -x):
        plt.figure(figsize=(4, 1.5))
        plt.plot([0, 1], [0, y])
        plt.show()
    print("x is", x)""",
    """import matplotlib.pyplot as plt
plt.bar([1, 2], [3, 4])

@explore("A.", x=Slider(0, 9, 1))
def after_a_plot(ax, x):
    plt.colorbar(plt.imshow([[0, x], [5, 9]]), ax=ax)""",
    "fig, axes = plt.subplots(figsize=(4, 2))\n[line] = axes.plot([0, 9])",
    """@explore("A.", x=Slider(0, 9, 1))
def made_outside(x):
    line.set_ydata([x, x])
    display(fig)""",
    """@explore("A.", event=Slider(0, 30, 30, play=True))
def played(ax, event):
    ax.frame("event", (0, 30), "y", (0, 1))
    ax.vline(event)
    return {"events so far": event}""",
]


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with lab.chromium() as browser, lab.course_lab([sys.executable, "-m", "course"], home) as url:
        work = home / "chains-and-queues-work"
        kernel = nbformat.read(work / "notebooks/01_flip_flop.ipynb", 4).metadata
        cells = [v4.new_code_cell(cell) for cell in CELLS]
        nbformat.write(v4.new_notebook(cells=cells, metadata=kernel), work / "own.ipynb")
        page = lab.new_page(browser)
        page.goto(url)
        page.wait_for_selector(".jp-Notebook h1")
        lab.open_notebook(page, "own.ipynb")
        assert "ERROR" not in lab.run_all(page)
        yield page


@pytest.mark.parametrize(
    "name, outputs", [("first_import", 1), ("after_a_plot", 2), ("made_outside", 1)]
)
def test_the_picture_is_there_once_and_follows_the_slider(page, name, outputs):
    cell = lab.show_cell(page, f"def {name}")
    picture = cell.locator(lab.PICTURE)
    page.wait_for_function("image => image.naturalHeight > 200", arg=picture.element_handle())
    before = picture.get_attribute("src")
    cell.locator(".noUi-handle").press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before)
    expect(cell.locator(".jp-OutputArea-child")).to_have_count(outputs)
    expect(cell.get_by_role("status")).to_have_text("x is 2" if name == "first_import" else "")


def test_play_takes_the_chosen_speed(page):
    cell = lab.show_cell(page, "def played")
    expect(cell.get_by_role("combobox")).to_have_value("1 step/s")
    cell.get_by_role("combobox").select_option("30 steps/s")
    cell.locator(".widget-play button").first.click()
    expect(cell.get_by_role("status")).not_to_have_text("events so far: 30")
    # At the first speed this would take 30 s.
    expect(cell.get_by_role("status")).to_have_text("events so far: 30", timeout=20_000)
