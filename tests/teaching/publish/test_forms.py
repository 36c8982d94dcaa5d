"""What goes on the slides, into the book and into the plan of a class."""

import ast
import re
import shutil
import subprocess
import sysconfig
from types import SimpleNamespace

import nbformat
import pytest
from nbformat import v4

from course import cli
from course._core import bundled, chromium
from course.show import Choice, Slider, Sliders, explore
from course.show import explorer as module
from course.teaching.publish import blocks, book, grid, index, pages, plan, slides, stills

LESSONS = [path for path in bundled.lessons() if re.match(r"(?!00)\d\d_", path.name)]


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_deck_loses_no_block_and_a_class_takes_ninety_minutes(path):
    lesson = blocks.read(path)
    deck = slides.slides_of(lesson)
    assert deck[1].kind == "question" and "?" in deck[1].body[0].text
    everything = "".join(html for s in deck for html in [*s.notes, *(b.html for b in s.body)])
    for block in lesson.blocks:
        if block.kind in blocks.MARKED:
            assert block.inner in [slide.body for slide in deck], block.title
        elif block.kind in ("prose", "formula", "figure", "explorer"):
            assert block.html in everything, block.text

    for steps in plan.classes(lesson):
        minutes = [step.minutes for step in steps]
        assert sum(minutes) == 90 and min(minutes) > 0
        assert not any("optional" in step.section for step in steps)


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_block_and_picture_has_a_title_and_none_gives_orders_to_a_reader_of_paper(path):
    lesson = blocks.read(path)
    titled = {*blocks.MARKED, "figure", "explorer"} - {"break"}
    assert not [block.text for block in lesson.blocks if block.kind in titled and not block.title]
    text = " ".join(x.html for x in lesson.blocks if x.kind not in ("figure", "explorer", "code"))
    assert not re.findall(r"(?:[.>,] ?|and |[Tt]hen )(?:[Pp]ress|[Dd]rag|[Cc]lick) .{0,40}", text)


def defined_and_used(source):
    nodes = [] if source.startswith("%") else list(ast.walk(ast.parse(source)))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    defined = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    defined |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    defined |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return defined, {node.id for node in names} - defined


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_printed_code_needs_no_name_that_only_unprinted_code_defines(path):
    parts = [part for block in blocks.read(path).blocks for part in [block, *block.inner]]
    printed = [part.text for part in parts if part.html.startswith('<pre class="code">')]
    cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    anywhere = set().union(*(defined_and_used(source)[0] for source in cells))
    explained = set(re.findall(r"# `(\w+)`", "".join(printed)))
    for defined, used in map(defined_and_used, printed):
        assert not used & anywhere - explained
        explained |= defined


def own_lesson(folder, *cells):
    made = [
        v4.new_code_cell(cell[0], outputs=[v4.new_output("stream", text=cell[1])])
        if isinstance(cell, tuple)
        else v4.new_markdown_cell(cell)
        for cell in cells
    ]
    nbformat.write(v4.new_notebook(cells=made), folder / "mine.ipynb")
    return blocks.read(folder / "mine.ipynb")


def test_a_slide_is_a_whole_marked_block_and_nothing_else(tmp_path):
    lesson = own_lesson(
        tmp_path,
        "# Mine\n\nDid A. K. Erlang wait? He did.\n\nMore of the opening.",
        '## Loss\n\nA remark.\n\n**Theorem (Erlang B (1917)).** First. <span class="screen">Press '
        "*Play*.</span> Second.\n\n$$\nx\n$$\n\nThird.\n\n**Step 2 (Add $x$).** Fourth.",
        "**Step size** is no label.\n\n$$\ny\n$$",
        ("# Table: Losses\nprint(loss)", "0.25"),
        ("%%qnap\n& Code: Two\n/EXEC/ PRINT(2);", "2"),
        ("print(unmarked)", "0.5"),
        "**Predict.** As 1.1.0 marked it?",
        "<details><summary>What to notice</summary>\n\nYes.\n\n</details>",
        "<details><summary>A detail</summary>\n\nFor the notes.\n\n</details>",
    )
    deck = slides.slides_of(lesson)
    assert [(s.label, s.heading, [block.text for block in s.body]) for s in deck[1:]] == [
        ("", "The question", ["Did A. K. Erlang wait? He did."]),
        ("Theorem", "Erlang B (1917)", ["First. Second.", "$$\nx\n$$", "Third."]),
        ("Step 2", r"Add <nobr>\(x\)</nobr>", ["Fourth."]),
        ("", "Losses", ["0.25"]),
        ("", "Two", ["%%qnap\n/EXEC/ PRINT(2);", "2"]),
        ("Predict", "Loss", ["As 1.1.0 marked it?"]),
        ("What to notice", "Loss", ["Yes."]),
    ]
    assert deck[2].notes == ["<p>A remark.</p>\n"] and "For the notes" in deck[-1].notes[-1]


def test_a_hint_and_a_solution_get_slides_after_their_question(tmp_path):
    lesson = own_lesson(
        tmp_path,
        "**Exercise 1 (Find $v^*$).** Why?\n\n<details open><summary>Hint</summary>\n\nThink.\n\n"
        "</details>\n\n<details><summary>Solution</summary>\n\nBecause.\n\n</details>",
    )
    assert [(s.label, [block.text for block in s.body]) for s in slides.slides_of(lesson)[1:]] == [
        ("Exercise 1", ["Why?"]),
        ("Hint", ["Think."]),
        ("Solution", ["Because."]),
    ]


def test_the_book_prints_an_instructors_markdown_and_pictures_as_they_are(tmp_path):
    svg = v4.new_output("display_data", {"image/svg+xml": "<svg/>", "text/plain": "<Figure>"})
    cells = [
        v4.new_markdown_cell("#1 queue\n========"),
        v4.new_markdown_cell("```\n<details><summary>A</summary>b</details>\n```"),
        v4.new_markdown_cell(
            "**Exercise 2.** Do Exercise 4.7 in [Ross][r] for the $k$th, and [write](mailto:a@b.c)."
            "\n\n[r]: https://example.org"
        ),
        v4.new_code_cell("plot()", outputs=[svg]),
    ]
    nbformat.write(v4.new_notebook(cells=cells), path := tmp_path / "31_mine.ipynb")
    book.write([path], {}, tmp_path / "book.html")
    page = (tmp_path / "book.html").read_text(encoding="utf-8")
    for piece in [
        ">#1 queue</h1>",
        "<code>&lt;details&gt;",
        "Exercise 31.2.",
        'Do Exercise 4.7 in <a href="https://example.org">Ross</a>',
        r"<nobr>\(k\)th,</nobr>",
        '<a href="mailto:a@b.c">',
        "data:image/svg+xml;base64,PHN2Zy8+",
    ]:
        assert piece in page


@pytest.mark.parametrize(
    ("label", "note", "is_half"),
    [("short", "", True), ("a long name " * 3, "", False), ("short", "a note", False)],
)
def test_plots_stand_in_pairs_only_if_their_text_fits(label, note, is_half, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(module, "display", shown.append)

    @explore("Two lines.", slope=Slider(0, 2, 1), presets={"flat": {"slope": 0}})
    def lines(ax, slope):
        ax.frame("x", (0, 1), "y", (0, 2))
        ax.line([0, 1], [0, slope], label)
        ax.line([0, 1], [1, 1], f"{label} too")
        if note:
            ax.text(0.5, 1.5, note)

    assert [still.is_half for still in stills.draw(shown[0], tmp_path, ".")] == [is_half] * 2


def test_the_book_keeps_apart_what_an_instructor_has_kept_apart(tmp_path):
    solution = "\n\n<details><summary>Solution</summary>\n\n### Part b\n\nYes.\n\n</details>"
    shown = v4.new_output("display_data", {"text/markdown": "*Two*", "text/plain": "<object>"})
    cells = [v4.new_markdown_cell(x + solution) for x in ("**Exercise 1.**", "**Predict (Why?).**")]
    cells.append(v4.new_code_cell("# Code: Adding\n1 + 1", outputs=[shown]))
    nbformat.write(v4.new_notebook(cells=cells), path := tmp_path / "5_mine.ipynb")
    book.write([path], {}, tmp_path / "book.html")
    html = (tmp_path / "book.html").read_text("utf-8")
    assert re.findall(r"<h3[^>]*>(.*?)</h3>", html) == ["Exercise 5.1", "Prediction: Why?"]
    assert all(x in html for x in ("<p><b>Part b</b></p>", "<em>Two</em>", "Listing 5.1. Adding"))


def test_a_picture_has_its_presets_name_unless_that_repeats_a_value():
    named = [("", "5"), ("one more", "6"), ("7 servers", "7")]
    pictures = [stills.Still(name, "", False, {"c": value}, []) for name, value in named]
    html = stills.html(pictures, "", "1", "", "")
    assert re.findall(r"<b>1(.*?)</b>", html) == ["(a) ", "(b) one more:", "(c) "]


def test_a_break_starts_a_second_class(tmp_path):
    cells = "# Mine\n\nWhy?", "## One\n\nA.", "**Break.** Second class.", "## Two\n\nB."
    first, second = plan.classes(own_lesson(tmp_path, *cells))
    assert [step.section for step in first] == ["The opening question", "One", "Summary"]
    assert [(step.start, step.section) for step in second][0] == (0, "Two")


def test_the_book_has_the_solutions_at_the_end_and_no_plotting_code(tmp_path):
    book.write(bundled.lessons(), {}, tmp_path / "book.html")
    page = (tmp_path / "book.html").read_text(encoding="utf-8")
    text, solutions = page.split('<h1 id="solutions">')
    step = "A mean holding time is the reciprocal"
    assert step in solutions and step not in text
    asked = re.findall(r'class="label">(Exercise \d+\.\d)', text)
    assert asked == re.findall(r">(Exercise [\d.]+)</h3>", solutions)
    assert len(set(asked)) == len(asked) >= 2 * len(LESSONS)
    assert not re.search(r"<details|@explore|\.frame\(|href=.[^>]*\.ipynb", page)
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    assert "def sample_path" in text


def test_each_term_of_the_glossary_is_found_in_the_lessons_that_it_names():
    lessons = [blocks.read(path) for path in bundled.lessons()]
    chapters = {lesson.anchor() for lesson in lessons}
    entries = dict(index.entries(lessons))
    assert {"martingale", "Chapman–Kolmogorov equations", "detailed balance"} <= entries.keys()
    assert not [term for term, places in entries.items() if chapters.intersection(places)]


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


def test_the_installed_command_runs_magics_and_a_module_beside_the_notebook(tmp_path):
    (tmp_path / "helper.py").write_text("from course import qnap")
    sources = "%matplotlib inline", "import helper", "%%qnap\n/EXEC/ PRINT(2);\n/END/"
    cells = list(map(v4.new_code_cell, sources))
    nbformat.write(v4.new_notebook(cells=cells), tmp_path / "mine.ipynb")
    command = shutil.which("course", path=sysconfig.get_path("scripts"))
    subprocess.run([command, "slides", "mine.ipynb", "--out", "slides"], cwd=tmp_path, check=True)
    assert "PRINT(2)" in (tmp_path / "slides/mine.html").read_text("utf-8")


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
