"""A student's first evening, from an installed wheel in an empty folder, in a real browser."""

import csv
import json
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import lab

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def course(home):
    """The command, from the wheel in an environment of its own that borrows our dependencies."""
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", home / "dist"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    venv.create(home / "env")
    paths = sysconfig.get_paths("venv", vars={"base": home / "env", "platbase": home / "env"})
    python = Path(paths["scripts"], "python")
    [wheel] = (home / "dist").glob("*.whl")
    install = ["--python", python, "install", "--no-deps", "--no-index", wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (home / "env/share").symlink_to(Path(sys.prefix, "share"))
    where = [python, "-c", "import course; print(course.__file__)"]
    assert str(home) in subprocess.check_output(where, cwd=home, text=True)
    return [Path(paths["scripts"], "course")]


@pytest.fixture(scope="module")
def page(course, home):
    with lab.chromium() as browser, lab.course_lab(course, home) as url:
        page = lab.new_page(browser)
        page.goto(url)
        expect(lab.notebook(page).locator("h1")).to_contain_text("Start here")
        yield page


def test_a_lesson_shows_its_pictures_before_it_is_run(page):
    lab.open_notebook(page, "notebooks/01_flip_flop.ipynb")
    still = lab.show_cell(page, "def calendar").locator(".jp-RenderedImage img")
    expect(still).to_be_visible()
    assert still.evaluate("image => image.naturalWidth") == 1200


def test_a_lesson_fits_the_weather_and_its_picture_follows_a_slider(page, home):
    lab.open_notebook(page, "notebooks/01_flip_flop.ipynb")
    outputs = lab.run_all(page)
    assert "ERROR" not in outputs
    assert "p = P(wet after dry) = 0.2437" in outputs

    explorer = lab.show_cell(page, "def forgetting")
    picture, numbers = explorer.locator(lab.PICTURE), explorer.get_by_role("status")
    expect(numbers).to_contain_text("limit: 0.9")
    before = picture.screenshot()
    lab.drag(page, explorer.locator(".noUi-handle").first, 400, steps=40)
    expect(numbers).to_contain_text("r: -0.18")
    assert picture.screenshot() != before

    lab.save(page)
    saved = (home / "chains-and-queues-work/notebooks/01_flip_flop.ipynb").read_text("utf-8")
    outputs = [out for cell in json.loads(saved)["cells"] for out in cell.get("outputs", [])]
    kinds = [kind for output in outputs for kind in output.get("data", {})]
    assert kinds.count("image/png") == 5
    assert not any("widget" in kind for kind in kinds)


def test_homework_typed_in_the_browser_is_checked_and_graded(page, course, home):
    lab.open_notebook(page, "exercises/01_flip_flop.ipynb")

    def retype(old, new):
        editor = lab.show_cell(page, old).locator(".cm-content")
        text = "\n".join(editor.locator(".cm-line").all_text_contents())
        editor.fill(text.replace(old, new))

    retype('"your-id"', '"s1234567"')
    retype("P = ...", "P = [[1 - p, p], [q, 1 - q]]")
    retype("availability = ...", "availability = p / (p + q)")
    retype("on_later = ...", "on_later = q / (p + q) * (1 - (1 - p - q) ** hours)")
    assert "That is the share of hours OFF" in lab.run_all(page)
    lab.save(page)

    handed_in = home / "chains-and-queues-work/exercises/01_flip_flop.ipynb"
    subprocess.run([*course, "grade", handed_in, "--out", "marks"], cwd=home, check=True)
    with (home / "marks/grades.csv").open(encoding="utf-8-sig", newline="") as file:
        [row] = csv.DictReader(file)
    assert (row["student"], row["assignment"]) == ("s1234567", "01_flip_flop")
    assert [float(row[name]) for name in ("P", "availability", "on_later")] == [1, 0, 2]
    assert float(row["score"]) == 3
