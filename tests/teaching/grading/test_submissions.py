"""What students really hand in. One class holds every case, and is graded once."""

import json
import re
from dataclasses import replace

import pytest

from course.homework.assignment import notebook
from course.homework.assignment.model import Assignment, bundled_assignment
from tests.homework.example import ROOT, before, code, edited, replaced, signed, text
from tests.teaching.grading.classroom import FULL, OWN_WORDS, Classroom, by_student, marks

ANSWER = "share_up = q / (p + q)"
PI = "np.array([q, p]) / sum([p, q])"


def scratch(source):
    return lambda cells: before(cells, "share_up", code(source))


def last(source):
    return lambda cells: [*cells, code(source)]


def answer(source):
    return lambda cells: edited(cells, ANSWER, f"share_up = {source}")


def kind(start, new):
    return lambda cells: [replace(c, kind=new) if c.source.startswith(start) else c for c in cells]


def merged(cells):
    prose = "\n\n".join(cell.source for cell in cells if cell.kind != "code")
    return [code("\n".join(cell.source for cell in cells if cell.kind == "code")), text(prose)]


HARMLESS = {
    "copied-answer": scratch("share_up = 0.5"),
    "copied-check": scratch('hw.check("share_up")'),
    "answer-in-new-cell": lambda cells: [*answer("...")(cells), code(ANSWER)],
    "split": lambda cells: replaced(
        cells,
        "**Answer",
        text("**Answer (markov, 2 points).** Write your answer here."),
        text(OWN_WORDS),
    ),
    "merged": merged,
    "moved": lambda cells: [cells[-1], *cells[:-1]],
    "label-deleted": lambda cells: replaced(cells, "**Answer", text(OWN_WORDS)),
    "prose-as-code": kind("**Answer", "code"),
    "check-deleted": lambda cells: replaced(cells, 'hw.check("share_up")'),
    "check-edited": lambda cells: edited(cells, 'hw.check("pi")', 'hw.check("pie"'),
    "instructions-deleted": lambda cells: replaced(replaced(cells, "## 1"), "# Homework"),
    "setup-as-markdown": kind("import numpy", "markdown"),
    "numbers-as-raw": kind("p = hw.given", "raw"),
    "magics": lambda cells: edited(
        cells, ANSWER, f"%matplotlib inline\n%timeit sum(range(9))\n!pip install x\n%time {ANSWER}"
    ),
    "cell-magic": lambda cells: edited(cells, ANSWER, f"%%time\n{ANSWER}"),
    "plot": lambda cells: edited(
        cells, ANSWER, f"import matplotlib.pyplot as plt\nplt.plot([1])\nplt.show()\n{ANSWER}"
    ),
    "widget": lambda cells: edited(
        cells, ANSWER, f"import ipywidgets\ndisplay(ipywidgets.IntSlider())\n{ANSWER}"
    ),
    "dataclass": lambda cells: edited(
        cells, ANSWER, f"import dataclasses as d\n@d.dataclass\nclass A:\n    x: 'int'\n{ANSWER}"
    ),
    "syntax-error": scratch("def oops(:"),
    "input": scratch("name = input()"),
    "breakpoint": scratch("breakpoint()"),
    "exit": scratch("exit()"),
    "os-exit": scratch("import os\nos._exit(0)"),
    "crash": scratch("import ctypes\nctypes.string_at(0)"),
    "recursion": scratch("def f(): return f()\nf()"),
    "loop": scratch("while True:\n    try: pass\n    except BaseException: pass"),
    "gigabyte": scratch("for _ in range(1000): print('x' * 10**6)"),
    "allocation": scratch("hoard = []\nwhile True: hoard.append(np.empty(10**7))"),
    "fraction": answer("__import__('fractions').Fraction(q / (p + q))"),
    "numpy-scalar": answer("np.float32(q / (p + q))"),
    "one-element": answer("np.array([q / (p + q)])"),
    "tuple": lambda cells: edited(cells, PI, f"tuple({PI})"),
    "row": lambda cells: edited(cells, PI, f"np.matrix({PI})"),
    "column": lambda cells: edited(cells, PI, f"({PI})[:, None]"),
    "rebinds-last": last("np = list = sum = hw = None"),
    "rebinds-early": scratch("np = 3\nlist = [1]\nsum = 0"),
    "rebinds-checker": lambda cells: before(cells, "p = hw.given", code("hw = print")),
    "patches-builtins": scratch("import builtins\nbuiltins.isinstance = builtins.list = None"),
}

COSTS_SHARE_UP = {
    "to-markdown": (kind("share_up", "markdown"), r"Cell 5 \(share_up = .*is a Markdown cell"),
    "to-raw": (kind("share_up", "raw"), r"Cell 5 .* is a raw cell"),
    "quoted": (answer("f'{q / (p + q)}'"), "leave out the quotes"),
    "comma": (answer("0,25"), "decimal point"),
    "comma-zero": (answer("0,05"), "decimal point"),
    "percent": (answer("100 * q / (p + q)"), "percentage"),
    "slip": (answer("p / (p + q)"), "fraction of days it is down"),
    "nan": (answer("np.nan"), "NaN"),
    "none": (answer("None"), "not None"),
    "dots": (answer("..."), "Not answered yet"),
    "equals-all": (answer("__import__('unittest.mock').mock.ANY"), "must be a number"),
    "raises": (answer("1 / 0"), "Cell 5 .* raised ZeroDivisionError"),
    "dies": (answer("__import__('os')._exit(0)"), "Cell 5 .* ended Python"),
    "fake-check": (
        lambda cells: edited(answer("0.5")(cells), 'hw.check("share_up")', 'print("✓ share_up: ")'),
        "not the answer",
    ),
}


def without_metadata(document):
    return {"cells": [{k: cell[k] for k in ("cell_type", "source")} for cell in document["cells"]]}


def older(document):
    document["metadata"]["kernelspec"]["name"] = "conda-env-xyz"
    for cell in document["cells"]:
        del cell["id"]
    return document | {"nbformat_minor": 0}


def same_ids(document):
    return document | {"cells": [cell | {"id": "twice"} for cell in document["cells"]]}


def printed(start, output):
    def change(document):
        for cell in document["cells"]:
            if "".join(cell["source"]).startswith(start):
                cell["outputs"] = [{"output_type": "stream", "name": "stdout", "text": output}]
        return document

    return change


RESAVED = {"no-metadata": without_metadata, "older": older, "same-ids": same_ids}
RENAMED = ["hw3 final (2).ipynb", "HW3.IPYNB", "hw3.ipynb.json", "hw3.ipynb.txt"]
UNREADABLE = {
    "empty.ipynb": (b"", "empty"),
    "cut.ipynb": (b'{"cells": [{"cell_type": "co', "cut off"),
    "conflict.ipynb": (
        b'{"cells": [\n<<<<<<< HEAD\n1\n=======\n2\n>>>>>>> x\n]}',
        "merge-conflict",
    ),
    "export.pdf": (b"%PDF-1.7\n\xff\0", "PDF"),
    "export.html": (b"<!DOCTYPE html><html></html>", "HTML"),
    "deep.ipynb": (b'{"cells": ' + b"[" * 100_000, "damaged"),
    "plain.ipynb": (b'{"cells": [{"cell_type": "code", "source": "1"}]}', "no homework"),
}


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    room = Classroom(tmp_path_factory.mktemp("class"))

    def resave(student, change, cells=None):
        document = json.loads(notebook.dumps(cells or room.solved(student)))
        (room.inbox / f"{student}.ipynb").write_text(json.dumps(change(document)))

    for student, change in (HARMLESS | {k: v[0] for k, v in COSTS_SHARE_UP.items()}).items():
        room.hand_in(f"{student}.ipynb", change(room.solved(student)))
    for student, change in RESAVED.items():
        resave(student, change)
    for number, name in enumerate(RENAMED):
        windows = notebook.dumps(room.solved(f"renamed{number}")).replace("\\n", "\\r\\n")
        (room.inbox / name).write_text(windows, encoding="utf-8-sig", newline="\r\n")
    for name, (content, _) in UNREADABLE.items():
        (room.inbox / name).write_bytes(content)

    resave("stale", printed("p = hw.given", "p = 0.2\nq = 0.5\n"))
    stale_check = printed('hw.check("share_up")', "✓ share_up: Right, 2 points.\n")
    resave("stale-check", stale_check, answer("0.5")(room.solved("stale-check")))
    easier = replaced(room.solved("easier"), "p = hw.given", code("p = q = 0.5"))
    room.hand_in("easier.ipynb", easier)
    theirs = room.numbers("classmate")["share_up"]
    room.hand_in("copier.ipynb", answer(theirs)(room.solved("copier")))
    typed = answer(room.numbers("ab123")["share_up"])
    room.hand_in("spaces.ipynb", typed(room.solved(" Ab 123 ")))
    typed = answer(room.numbers("")["share_up"])
    room.hand_in("placeholder.ipynb", typed(room.solved("your-id")))
    room.hand_in("blank-id.ipynb", typed(room.solved("")))
    erased = answer(0.5 / 0.7)(room.solved("your-id"))
    resave("erased-id", printed("p = hw.given", "p = 0.2\nq = 0.5\n"), erased)
    room.hand_in("no-setup.ipynb", replaced(room.solved("x"), "import numpy"))
    hangs = edited(room.solved("hangs"), "    # BEGIN SOLUTION", "    while True: pass")
    room.hand_in("hangs.ipynb", hangs)
    library = "return __import__('course').DTMC(P).distribution(n, 0)"
    room.hand_in(
        "library.ipynb",
        edited(room.solved("library"), "return np.linalg.matrix_power(P, n)[0]", library),
    )
    room.hand_in("untouched.ipynb", signed(Assignment(room.solution).handout(), "untouched"))
    other = bundled_assignment("01_flip_flop").handout(solved=True)
    room.hand_in("other-week.ipynb", signed(other, "other-week"))
    (room.inbox / "lesson.ipynb").write_bytes((ROOT / "notebooks/01_flip_flop.ipynb").read_bytes())

    room.rows = by_student(
        room.grade("--timeout", 3, "--memory", 500, "--jobs", 2, "--assignment", "link")
    )
    room.file = lambda name: room.rows[(room.inbox / name).as_posix()]
    return room


@pytest.mark.parametrize("student", [*HARMLESS, *RESAVED, *(f"renamed{n}" for n in range(4))])
def test_full_marks_and_the_written_answer_reaches_the_marker(room, student):
    assert marks(room.rows[student]) == FULL
    line = next(x for x in room.sheet("marking/link-markov.csv") if x["student"] == student)
    found = line["answer" if student != "label-deleted" else "written elsewhere"]
    # Code that follows a written answer may be its evidence, so the marker gets that too.
    assert found.split("\n\n")[0] == OWN_WORDS


@pytest.mark.parametrize("student", ["magics", "cell-magic", "plot", "widget", "dataclass"])
def test_what_works_in_jupyter_raises_nothing(room, student):
    assert "raised" not in room.feedback(student)


@pytest.mark.parametrize("student", COSTS_SHARE_UP)
def test_one_question_is_lost_and_the_feedback_says_why(room, student):
    assert marks(room.rows[student]) == FULL | {"share_up": "0"}
    assert re.search(COSTS_SHARE_UP[student][1], room.feedback(student))


@pytest.mark.parametrize(
    "student, cause",
    [("loop", "ran for more than 3 s"), ("allocation", "500 MB"), ("os-exit", "ended Python")],
)
def test_a_stopped_cell_is_named_to_instructor_and_student(room, student, cause):
    assert re.match(f"cell 5 .*{cause}", room.rows[student]["status"])
    assert re.search(f"Cell 5 .*{cause}", room.feedback(student))


def test_a_function_that_hangs_costs_only_its_question(room):
    assert marks(room.rows["hangs"]) == FULL | {"law_after": "0"}
    assert "law_after ran for more than 3 s" in room.rows["hangs"]["status"]


def test_the_librarys_version_earns_nothing(room):
    assert marks(room.rows["library"]) == FULL | {"law_after": "0"}
    assert "written without course" in room.feedback("library")


def test_an_untouched_copy_scores_zero_and_needs_no_marker(room):
    row = room.rows["untouched"]
    assert (row["score"], row["possible"], row["status"]) == ("0", "8", "ok")


def test_stored_outputs_count_for_nothing(room):
    assert "never run" in room.feedback("merged")
    assert marks(room.rows["stale"]) == FULL
    assert "stored output of cell 4 differs" in room.feedback("stale")
    assert room.rows["stale-check"]["share_up"] == "0"
    assert "stored self-check calls share_up right" in room.feedback("stale-check")


def test_answers_are_judged_by_the_numbers_of_the_id(room):
    assert marks(room.rows["easier"]) == {"share_up": "0", "pi": "0", "law_after": "3"}
    assert marks(room.rows["copier"]) == FULL | {"share_up": "0"}
    assert marks(room.rows["ab123"]) == FULL


@pytest.mark.parametrize("name", ["placeholder", "blank-id", "erased-id", "no-setup"])
def test_a_missing_id_is_flagged_and_graded_on_the_numbers_shown(room, name):
    row = room.file(f"{name}.ipynb")
    assert marks(row) == FULL
    assert "no student ID" in row["status"]


def test_another_notebook_is_taken_for_what_it_is(room):
    other = room.rows["other-week"]
    assert (other["assignment"], other["score"]) == ("01_flip_flop", other["possible"])
    assert "the lesson 01_flip_flop" in room.file("lesson.ipynb")["status"]


@pytest.mark.parametrize("name", UNREADABLE)
def test_an_unreadable_file_has_a_row_with_its_cause_and_no_score(room, name):
    row = room.file(name)
    assert UNREADABLE[name][1] in row["status"].partition("): ")[2]
    assert row["score"] == ""


def test_every_file_has_a_row_and_a_page(room):
    files = len(list(room.inbox.iterdir()))
    assert len(room.rows) == len(list(room.out.glob("feedback/*.html"))) == files


def test_the_class_page_counts_the_slips(room):
    page = (room.out / "class.html").read_text(encoding="utf-8")
    assert re.search(r"\d+ × Not answered yet", page)
    assert 'href="feedback/slip-link.html"' in page
