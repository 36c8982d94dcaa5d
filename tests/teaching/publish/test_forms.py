"""What goes on the slides, into the book and into the plan of a class."""

import re
from types import SimpleNamespace

import pytest

from course import cli
from course._core import bundled, chromium
from course.show import Choice, Slider, Sliders, explore
from course.show import explorer as module
from course.teaching.publish import blocks, grid, pages, plan, slides

ANSWERS = ("What to notice", "Solution")
LESSONS = [path for path in bundled.lessons() if re.match(r"(?!00)\d\d_", path.name)]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_deck_loses_no_block_and_a_plan_takes_ninety_minutes(path):
    lesson = blocks.read(path)
    deck = slides.slides_of(lesson)
    on_slides = [block for slide in deck for block in slide.body]
    assert deck[1].kind == "question" and "?" in deck[1].body[0].text
    for kind in ("explorer", "figure", "formula"):
        assert all(block in on_slides for block in lesson.blocks if block.kind == kind)
    everything = "".join(html for s in deck for html in [*s.notes, *(b.html for b in s.body)])
    for block in lesson.blocks:
        assert block.kind != "prose" or block.html[-40:] in everything, block.text
    order = [block for block in lesson.blocks if block.kind in ("predict", "explorer", "fold")]
    texts = [block.text[:60] for block in on_slides]
    firsts = [(b.inner[0] if b.inner else b) for b in order if b.text in ANSWERS or not b.inner]
    places = [texts.index(block.text[:60]) for block in firsts if block.kind != "formula"]
    assert places == sorted(places)

    steps = plan.steps(lesson)
    assert sum(step.minutes for step in steps) == 90 and min(step.minutes for step in steps) > 0
    assert not any("optional" in step.section for step in steps)


def test_the_book_has_the_solutions_at_the_end_and_no_plotting_code(tmp_path, monkeypatch):
    monkeypatch.setattr(chromium, "find", lambda: None)
    assert cli.main(["book", "--out", str(tmp_path)]) == 0
    book = (tmp_path / "book.html").read_text(encoding="utf-8")
    text, solutions = book.split('<h1 id="solutions">')
    step = "A mean holding time is the reciprocal"
    assert step in solutions and step not in text
    assert solutions.count("<h3>Exercise") == text.count("<strong>Exercise") >= 2 * len(LESSONS)
    assert not re.search(r"<details|@explore|\.frame\(|href=.[^>]*\.ipynb", book)
    assert "def sample_path" in text


def test_pages_come_with_every_script_that_they_load_and_its_license(tmp_path, monkeypatch):
    monkeypatch.setattr(chromium, "find", lambda: None)
    assert cli.main(["book", "1", "--out", str(tmp_path / "book")]) == 0
    pages.copy_assets(tmp_path / "deck", "mathjax", "reveal")
    slides.write_deck(blocks.read(LESSONS[0]), {}, tmp_path / "deck")
    for folder in (tmp_path / "book", tmp_path / "deck"):
        [page] = folder.glob("*.html")
        loaded = re.findall(r'(?:src|href)="(assets/[^"]+)"', page.read_text(encoding="utf-8"))
        assert len(loaded) >= 3 and all((folder / name).is_file() for name in loaded)
        assert "Apache License" in (folder / "assets/mathjax/LICENSE").read_text("utf-8")
    assert "Hakim El Hattab" in (tmp_path / "deck/assets/reveal/LICENSE").read_text("utf-8")


@pytest.mark.parametrize("command", ["book", "slides"])
def test_no_page_is_written_without_its_scripts(command, tmp_path, monkeypatch, capsys):
    installed = SimpleNamespace(locate_file=lambda name: tmp_path / name)
    monkeypatch.setattr(pages, "distribution", lambda name: installed)
    assert cli.main([command, "1", "--out", str(tmp_path)]) == 1
    assert "mathjax.zip is missing" in capsys.readouterr().err
    assert not list(tmp_path.glob("*.html"))


def test_a_lesson_that_does_not_exist_is_named(tmp_path, capsys):
    assert cli.main(["slides", "99", "--out", str(tmp_path)]) == 1
    assert "'99' is no file and no lesson" in capsys.readouterr().err


@pytest.fixture
def planned(monkeypatch):
    def planned(function, budget, **controls):
        displayed = []
        monkeypatch.setattr(module, "display", displayed.append)
        explore("A picture.", **controls)(function)
        return grid.plan(displayed[0], budget)

    return planned


def test_few_controls_get_a_grid_through_the_start_and_the_presets(planned):
    controls = {"x": Slider(0.0, 1.0, 0.37), "kind": Choice("ab")}
    made = planned(lambda ax, x, kind: None, 22, **controls, presets={"p": {"x": 0.83}})
    xs = [0, 0.1, 0.2, 0.3, 0.37, 0.5, 0.6, 0.7, 0.83, 0.9, 1]
    assert made.is_grid and made.settings[0] == (0.37, 0)
    assert sorted(made.settings) == [(x, kind) for x in xs for kind in (0, 1)]


def test_many_controls_move_one_at_a_time_and_a_row_of_sliders_takes_its_presets(planned):
    controls = {name: Slider(0, 99, 50) for name in "abcd"} | {"row": Sliders(0, 9, [1, 2])}
    presets = {"other": {"row": [7, 8]}}
    made = planned(lambda ax, a, b, c, d, row: None, 80, **controls, presets=presets)
    assert not made.is_grid and len(made.settings) <= 80
    assert {setting[4:] for setting in made.settings} == {(1, 2), (7, 8)}
    assert {sum(x != 50 for x in setting[:4]) for setting in made.settings} == {0, 1}
    assert all({0, 99} < {setting[i] for setting in made.settings} for i in range(4))
