"""Hints, worked examples, errors that are carried forward, and handing in."""

import pytest

from course import cli
from course._core import bundled
from course.homework.assignment import notebook
from course.homework.assignment.draws import Draws
from course.homework.assignment.model import Assignment, bundled_assignment
from course.homework.checking import hand_in, key, receipt
from course.homework.running.watchdog import Limits
from tests.homework.example import code, edited, run_as_student, save, signed, text

SHOP = [
    code('from course.homework import Homework\nhw = Homework("shop", student="your-id")'),
    text("## 1. The load"),
    code('rate = hw.given("rate", 11, 39)'),
    code("load = rate / 50  # SOLUTION\nidle = 1 - rate / 50  # SOLUTION"),
    code('hw.value("load", slips={"Rate.": rate})\nhw.value("idle", slips={"Load.": rate})'),
    text("**Hints (load, idle).**\n1. Where.\n2. The idea,\n   on two lines.\n3. First step."),
    text(r"**Solution.** $\rho = \frac{{{ rate }}}{50} = {{ load:.3f }}$, or {{ load:.0% }}."),
    text("## 2. The queue"),
    code("length = load / (1 - load)  # SOLUTION\nverdict = 'short'  # SOLUTION"),
    code(
        'hw.value("length", slips={"Load.": load})\n'
        'hw.choice("verdict", {"short": "", "long": ""}, needs="length")'
    ),
    text("**Hints (length, verdict, why).**\n1. Elsewhere."),
    text("**Answer (why, 1 point).** Because."),
]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """The student's copy, with SHOP as one of the course's own assignments."""
    monkeypatch.setattr(bundled, "folder", lambda name: tmp_path / name)
    monkeypatch.delenv("JPY_SESSION_NAME", raising=False)
    monkeypatch.chdir(tmp_path)
    key.key_for.cache_clear()
    return signed(Assignment(save(tmp_path / "solutions/shop.ipynb", SHOP)).handout(), "Ab 1")


def said(capsys, cells, last):
    namespace = run_as_student(cells)
    capsys.readouterr()
    exec(last, namespace)
    return capsys.readouterr().out


def answered(copy, **answers):
    for name, answer in answers.items():
        copy = edited(copy, f"{name} = ...", f"{name} = {answer}")
    return copy


def test_hints_come_one_more_each_time_and_are_not_in_the_copy(copy, capsys):
    assert "Where" not in notebook.dumps(copy)
    once, twice = (said(capsys, copy, 'hw.hint("idle");' * n) for n in (1, 2))
    assert "Hint 1 of 3.** Where." in once and "idea" not in once
    assert "two lines" in twice and "First step" not in twice
    assert "The questions are load, idle" in said(capsys, copy, 'hw.hint("lod")')
    assert "in quotes" in said(capsys, copy, "hw.hint(load)")


def test_an_example_is_worked_with_other_numbers(copy, capsys):
    own = run_as_student(copy)["rate"]
    shown = said(capsys, copy, 'hw.example("load")')
    rate = int(shown.split("rate = ")[1][:2])
    assert rate != own
    assert rf"$\rho = \frac{{{rate}}}{{50}} = {rate / 50:.3f}$, or {2 * rate}%." in shown
    assert "no worked example" in said(capsys, copy, 'hw.example("length")')


def test_an_unknown_mistake_gets_advice_and_points_to_the_hints(copy, capsys):
    verdict = said(capsys, answered(copy, load=7), 'hw.check("load")')
    assert "units" in verdict and 'hw.hint("load")' in verdict


def test_an_answer_that_is_wrong_only_through_an_earlier_one_is_told_so(copy, capsys):
    slipped = answered(copy, load=0.95, idle=3)
    carried = said(capsys, answered(slipped, length="load / (1 - load)"), 'hw.check("length")')
    assert "Your method is right, but it starts from your wrong `load`. " in carried
    assert "method" not in said(capsys, answered(slipped, length=5), 'hw.check("length")')
    senseless = answered(copy, load=1, length=5)
    assert "not the answer" in said(capsys, senseless, 'hw.check("length")')


def test_a_choice_is_not_checked_before_the_answer_that_it_needs(copy, capsys):
    for guess in ('"short"', '"long"'):
        verdict = said(capsys, answered(copy, verdict=guess), 'hw.check("verdict")')
        assert "once `length` is right" in verdict
    right = answered(copy, length="rate / (50 - rate)", verdict='"short"')
    assert "Right" in said(capsys, right, 'hw.check("verdict")')


@pytest.mark.parametrize("allowed", [0, 2])
def test_a_private_edition_gives_only_the_hints_that_are_allowed(tmp_path, capsys, allowed):
    path = save(tmp_path / "shop.ipynb", SHOP)
    assert cli.main(["release", str(path), "--out", str(tmp_path / "o"), f"--hints={allowed}"]) == 0
    copy = signed(notebook.parse((tmp_path / "o/shop.ipynb").read_bytes()), "ab1")
    shown = said(capsys, copy, 'hw.hint("load");' * 4 + 'hw.example("load")')
    assert ["Where" in shown, "idea" in shown] == [allowed == 2] * 2
    assert "First step" not in shown and "has no worked examples" in shown


def test_handing_in_lists_what_is_missing_and_copies_the_saved_file(copy, capsys, tmp_path):
    worked = answered(copy, load="rate / 50", idle=3)
    saved = save(tmp_path / "my homework.ipynb", worked)
    receipt = said(capsys, worked, "hw.hand_in()")
    assert "Not answered yet:** `length`, `verdict`, `why`." in receipt
    assert "Not right yet:** `idle`." in receipt
    assert (tmp_path / "hand_in/shop_ab1.ipynb").read_bytes() == saved.read_bytes()


@pytest.mark.slow
def test_the_receipt_is_what_the_grader_says(copy, tmp_path, monkeypatch):
    monkeypatch.setattr(receipt, "Limits", lambda: Limits(seconds=2))
    worked = answered(copy, load="1 / 0 or 7", idle="1 - rate / 50", length="rate / (50 - rate)")
    worked = [*worked[:3], code("while True: pass"), *worked[3:]]
    made = hand_in.hand_in(save(tmp_path / "shop.ipynb", worked), print)
    assert "**Not answered yet:** `load`, `verdict`, `why`." in made.text
    assert "**Right:** `idle`, `length`." in made.text
    assert "Cell 4 (`while True: pass`) ran for more than 2 s" in made.text
    assert "Cell 5 (`load = 1 / 0 or 7`) raised ZeroDivisionError" in made.text
    assert cli.main(["grade", made.file, "--out", "marks", "--timeout", "2", "--unconfined"]) == 0
    assert ",0,1,1,0,0" in (tmp_path / "marks/grades.csv").read_text(encoding="utf-8")


def test_a_stopped_run_leaves_no_file_to_upload_and_loses_no_earlier_one(copy, tmp_path):
    def stop(place):
        if "load" in place:
            raise KeyboardInterrupt

    path = save(tmp_path / "shop.ipynb", copy)
    (tmp_path / hand_in.hand_in(path, print).file).write_text("A correction in the wrong file")
    stopped = hand_in.hand_in(path, stop)
    assert not stopped.file and "You stopped it. Cell 4 (`load = ...`) of" in stopped.text
    (kept,) = tmp_path.glob("hand_in/**/*.ipynb")
    assert (kept.parent.name, kept.read_text()) == ("earlier", "A correction in the wrong file")


def test_a_check_of_a_function_that_never_ends_gives_a_message(capsys, monkeypatch):
    cells = signed(bundled_assignment("01_flip_flop").handout(), "a")[:-1]
    endless = run_as_student([*cells, code("def fit(*_):\n    while True: pass")])
    monkeypatch.setattr(Limits, "seconds", 0.5)
    exec('hw.check("fit")', endless)
    assert "✗ fit: It did not finish" in capsys.readouterr().out


def test_handing_in_embeds_linked_pictures_and_names_those_that_are_missing(copy, capsys, tmp_path):
    worked = edited(
        copy,
        "Write your answer here.",
        "![my proof][1] ![](gone.jpg) ![](attachment:moved.jpg) [b](b.pdf)\n\n[1]: my%20proof.png",
    )
    save(tmp_path / "shop.ipynb", worked)
    (tmp_path / "my proof.png").write_bytes(b"picture")
    receipt = said(capsys, worked, "hw.hand_in()")
    assert "`gone.jpg` is not included" in receipt and "A picture is missing" in receipt
    assert "`b.pdf` is not included" in receipt
    cells = notebook.parse((tmp_path / "hand_in/shop_ab1.ipynb").read_bytes())
    assert [p.base64 for cell in cells for p in notebook.attached(cell).values()] == [
        "cGljdHVyZQ=="
    ]


@pytest.mark.parametrize(
    "cell, is_lacking", [("%run mine.py", True), ("%matplotlib inline", False)]
)
def test_the_check_says_what_the_grader_will_not_have(copy, capsys, monkeypatch, cell, is_lacking):
    monkeypatch.setattr("course.homework.checking.screen.history", lambda: [cell])
    checked = said(capsys, answered(copy, load="rate / 50"), 'hw.check("load")')
    assert checked.startswith("✓") and ("will not be graded" in checked) == is_lacking


def test_no_file_is_made_from_a_notebook_that_is_behind_or_unsigned(copy, capsys, tmp_path):
    save(tmp_path / "shop.ipynb", copy)
    assert "not the one that you ran" in hand_in.from_a_cell(Draws("shop", "new"), {}, {}).text
    receipt = hand_in.from_a_cell(Draws("shop", "ab1"), {}, {"cell-4": "load = 0.5"})
    assert "not the one that you ran" in receipt.text
    for cells, cause in [(edited(copy, "Ab 1", "your-id"), "Type your"), (copy[1:], "is missing")]:
        assert cause in hand_in.hand_in(save(tmp_path / "shop.ipynb", cells), print).text
    assert not (tmp_path / "hand_in").exists()


def test_an_exam_lists_what_is_unanswered_and_not_what_is_wrong(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solution = Assignment(save(tmp_path / "private/shop.ipynb", SHOP))
    exam = answered(signed(solution.handout(self_check=False), "ab1"), load=7)
    save(tmp_path / "shop.ipynb", exam)
    receipt = said(capsys, exam, "hw.hand_in()")
    assert "yet:** `idle`, `length`, `verdict`, `why`." in receipt and "`load`" not in receipt


def test_an_example_with_a_fixed_case_lists_no_numbers(tmp_path, copy, capsys):
    fixed = [*SHOP, text("**Solution.** Take a load of one half.")]
    save(tmp_path / "solutions/shop.ipynb", fixed)
    shown = said(capsys, copy, 'hw.example("length")')
    assert "one half" in shown and "rate =" not in shown
