"""What the pages show. tests/browser/test_marking.py looks at them in a browser."""

import base64
import io
import re
from dataclasses import replace

import pytest
from PIL import Image

from course.homework.assignment.model import Assignment
from course.teaching.pages.markdown import render
from tests.homework.example import ROOT, before, code, edited, signed, text
from tests.teaching.grading.classroom import OWN_WORDS, Classroom, assignment, by_student

PLOT = "import matplotlib.pyplot as plt\nplt.plot([1, 3, 2])\nplt.show()\nplt.bar([0], [1]);"


def png(color):
    Image.new("RGB", (60, 40), color).save(data := io.BytesIO(), "png")
    return base64.b64encode(data.getvalue()).decode()


def with_picture(cells, start, color):
    attached = {"a.png": {"image/png": png(color)}}
    return [
        replace(cell, source=f"{cell.source}\n\n![](attachment:a.png)", attachments=attached)
        if cell.source.startswith(start)
        else cell
        for cell in cells
    ]


def make_room(folder):
    cells = with_picture(assignment(), "## 3.", "blue")
    cells = edited(cells, "flows across the cut balance", "answer is ${{ share_up:.6f }}$")
    cells = before(cells, "**Solution", text("**Hints (share_up).**\n1. Section 2.\n2. A cut."))
    room = Classroom(folder, cells)
    blank = Assignment(room.solution).handout()
    room.hand_in("untouched.ipynb", signed(blank, "untouched"))
    room.hand_in("plot.ipynb", before(signed(blank, "plot"), "**Answer", code(PLOT)))
    formula = edited(room.solved("slip"), OWN_WORDS, "So $\\frac{p}{q} < 1$.\nOr *not*.")
    room.hand_in(
        "slip.ipynb", with_picture(edited(formula, "up = q /", "up = p /"), "**Answer", "red")
    )
    room.hand_in("nameless.ipynb", room.solved("your-id"))
    room.rows = by_student(room.grade())
    return room


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return make_room(tmp_path_factory.mktemp("pages"))


def page(room, name):
    return (room.out / name).read_text(encoding="utf-8")


def test_an_entry_has_the_question_the_answer_the_verdict_and_where_to_look(room):
    shown = " ".join(room.feedback("slip").split())
    order = ["long-run fraction", "share_up = p /", "0 of 2", "days it is down", "Section 2."]
    assert re.search(".*".join(map(re.escape, order)), shown)
    html = page(room, "feedback/slip-link.html")
    assert "<mfrac>" in html and "<br>" in html and png("red") in html and png("blue") in html


def test_right_answers_and_solutions_are_shown_only_on_request(room):
    secrets = [f"{room.numbers('slip')['share_up']:.6f}", "The right answer", "Repairs take"]
    room.grade("--answers")
    assert all(secret in room.feedback("slip") for secret in secrets)
    room.grade()
    assert not any(secret in room.feedback("slip") for secret in [*secrets, "A cut"])


def test_a_plot_reaches_the_marker_and_the_instructors_picture_does_not(room):
    assert (room.rows["plot"]["markov"], room.rows["untouched"]["markov"]) == ("", "0")
    assert {line["written elsewhere"] for line in room.sheet("marking/link-markov.csv")} == {""}
    assert page(room, "feedback/plot-link.html").count("A picture from the notebook") == 2
    assert page(room, ".results/marking/link-markov.html").count('src="../pictures/') == 3


def test_no_page_names_a_folder_of_the_instructors(room):
    assert "No student ID" in page(room, "feedback/nameless.ipynb-link.html")
    assert not any(room.inbox.parent.name in page(room, one) for one in room.out.rglob("*.html"))


def test_the_class_page_lists_the_untouched_and_has_no_mean_of_the_unmarked(room):
    html = page(room, "class.html")
    assert "handed in untouched" in html.partition("<h2>link")[0]
    assert re.search(r'markov</code></td>\s*<td colspan="4">3 to mark by hand', html)


@pytest.mark.parametrize(
    "source",
    [
        "<script>a()</script><img src=x onerror=a()>",
        "[x](javascript:a()) <https://a.example> ![x](https://a.example/x.png)",
        r"$\href{https://a.example}{x} \style{color:red}{x} \text{<img src=x onerror=a()>}$",
        r"$\text{</math><a href='https://a.example'>x</a>}$ $\unicode{x3C}b$",
        r"$\def\a{\a\a}\a$ $" + "{" * 2000 + "$",
    ],
)
def test_a_students_markdown_cannot_act(source):
    assert not re.search(r"<(script|img|a|b)\b|<[^>]*(href|style|src|on\w+)=", render(source))


@pytest.mark.parametrize("command, notation", [("cancel", "updiagonalstrike"), ("boxed", "box")])
def test_what_is_struck_out_or_boxed_stays_so(command, notation):
    assert f'<menclose notation="{notation}">' in render(rf"$\{command}{{x}}$")


def test_every_formula_in_the_homework_is_converted():
    for path in ROOT.glob("solutions/*.ipynb"):
        for cell in (cell for cell in Assignment(path).cells if cell.kind == "markdown"):
            html = render(re.sub(r"\{\{ .+? \}\}", "1", cell.source), trusted=True)
            assert not re.findall(r".{0,40}\\[A-Za-z]{2,}.{0,20}", html), path.name
