"""What must not cost a right answer its marks, or give a wrong one any."""

import itertools
import os
import subprocess
import sys
import tempfile

import numpy as np
import pytest

from course.homework import Homework
from course.homework.checking.generator import SteadyGenerator
from course.homework.running import execute
from course.teaching import gradescope, scratch
from course.teaching.grading.grader import File, Setup
from course.teaching.grading.pool import grade_all
from course.teaching.grading.store import Store
from course.teaching.sandbox import launch
from tests.homework.example import before, code, edited, with_outputs
from tests.teaching.grading.classroom import FULL, Classroom, assignment, by_student, marks

ANSWER = "share_up = q / (p + q)"
SLIPS = {
    "20231234": ("import numpy as np", "import not_installed\nimport numpy as np"),
    "curly": ('"curly"', "“curly”"),
    "0123456": ('"0123456"', "0123456"),
    "ab123": ('"ab123"', "ab123"),
    "line": (ANSWER, f"x = 1 / 0\n{ANSWER}"),
    "syntax": (ANSWER, f"x = (1 +\nprint 3\n{ANSWER}"),
    "not-overwritten": (ANSWER, f"{ANSWER}\n1 / 0\nshare_up = 7"),
    "not-hung": (ANSWER, f"{ANSWER}\n1 / 0\n__import__('os')._exit(0)"),
}


def test_a_failing_line_costs_only_what_depends_on_it(tmp_path):
    room = Classroom(tmp_path)
    for student, (old, new) in SLIPS.items():
        room.hand_in(f"{student}.ipynb", edited(room.solved(student), old, new))
    underscore = edited(room.solved("underscore"), ANSWER, "share_up = _")
    room.hand_in("u.ipynb", before(underscore, "share_up", code("q / (p + q)"), code("7;")))
    variable = edited(room.solved("me"), '"me"', "me")
    room.hand_in("v.ipynb", [code('me = "variable"'), *variable])
    rows = by_student(room.grade())
    assert {student: marks(row) for student, row in rows.items()} == dict.fromkeys(
        [*SLIPS, "underscore", "variable"], FULL
    )
    assert "ModuleNotFoundError" in room.feedback("20231234")


def test_generators_without_a_seed_give_the_same_answers_every_time(tmp_path):
    room = Classroom(tmp_path)
    draws = "[np.random.default_rng().random() for _ in 'ab']"
    draws += " + [__import__('random').Random().random()]"
    for name in "ab":
        room.hand_in(f"{name}.ipynb", edited(room.solved(name), ANSWER, f"share_up = {draws}"))
    room.grade()
    a, b = (room.feedback(name).partition("Your answer: ")[2].partition("]")[0] for name in "ab")
    assert a == b and len(set(a[1:].split(", "))) == 3


def test_counts_are_the_same_on_every_numpy():
    # With this seed NumPy 2.5's own generator gives 261 for the third count.
    counts = SteadyGenerator(np.random.PCG64(1280)).multinomial(1832, [0.135] * 4 + [0.115] * 4)
    assert counts.tolist() == [237, 285, 273, 253, 183, 201, 182, 218]
    assert isinstance(Homework("link", "a").rng("reel"), SteadyGenerator)


@pytest.mark.parametrize(
    "method, arguments, expected",
    [
        ("multinomial", ([1832, 900], [0.5, 0.3, 0.2]), [[905, 578, 349], [451, 262, 187]]),
        ("zipf", (1.1, 4), [39, 23998664, 2495, 825564]),
    ],
)
def test_the_other_draws_that_numpy_has_changed_are_fixed(method, arguments, expected):
    # The values are those of NumPy 2.4's own generator.
    assert getattr(SteadyGenerator(np.random.PCG64(1)), method)(*arguments).tolist() == expected


def test_a_number_typed_from_other_random_data_waits(tmp_path):
    data = [
        code("trace = hw.rng('trace').gamma(2, size=3)\nprint(trace)"),
        code("mean = trace.mean()  # SOLUTION"),
        code('hw.value("mean", slips={"Divide.": trace.sum()})'),
    ]
    room = Classroom(tmp_path, before(assignment(), "## 2.", *data))
    for student, shown in {"same": room.numbers("same")["trace"], "other": "[1. 2. 99.]"}.items():
        cells = edited(room.solved(student), "trace.mean()", "34.0")
        outputs = {"import": f"Homework link, with the numbers for {student}.", "trace": str(shown)}
        (room.inbox / f"{student}.ipynb").write_text(with_outputs(cells, outputs))
    rows = by_student(room.grade())
    assert ["other random data" in rows[name]["status"] for name in ("same", "other")] == [0, 1]


def test_a_notebook_with_another_range_waits_until_it_is_decided_whose_change_that_is(tmp_path):
    room = Classroom(tmp_path)
    for student in "abc":
        room.hand_in(f"{student}.ipynb", room.solved(student))
    room.hand_in("d.ipynb", edited(room.solved("d"), "0.05, 0.25", "0.5, 0.5"))

    def waiting(rows):
        return [row["student"] for row in rows if "p is not the solution's" in row["status"]]

    changed = Classroom(tmp_path, edited(assignment(), "0.05, 0.25", "0.26, 0.3"))
    assert waiting(changed.grade()) == [*"abcd"]
    rows = Classroom(tmp_path).grade()
    assert waiting(rows) == ["d"] and [row["share_up"] for row in rows] == [*"2220"]


def test_what_ipython_carries_from_cell_to_cell_is_carried(tmp_path):
    room = Classroom(tmp_path)
    cases = {
        "future": ("from __future__ import annotations", f"def f(x: Later): pass\n{ANSWER}; f"),
        "run": ("%run mine.py", "share_up = mine(p, q)"),
        "pylab": ("%pylab inline", "share_up = sqrt(q**2) / (p + q)"),
    }
    (room.inbox / "mine.py").write_text("def mine(p, q): return q / (p + q)")
    for student, (first, answer) in cases.items():
        room.hand_in(
            f"{student}.ipynb", [code(first), *edited(room.solved(student), ANSWER, answer)]
        )
    assert [marks(row) for row in room.grade()] == [FULL] * 3
    assert not any("raised" in room.feedback(student) for student in cases)


def test_a_stored_check_is_read_by_its_sign(tmp_path):
    room = Classroom(tmp_path)
    for student, printed in {"a": "✗ share_up: No.", "b": "  share_up: done"}.items():
        content = with_outputs(room.solved(student), {'hw.check("share_up")': printed})
        (room.inbox / f"{student}.ipynb").write_text(content)
    room.grade()
    assert ["calls share_up wrong" in room.feedback(student) for student in "ab"] == [True, False]


def test_one_slip_costs_once_on_request_and_a_guess_needs_its_reason(tmp_path):
    more = [
        code("days = 365 * share_up  # SOLUTION"),
        code('hw.value("days", points=2, slips={"No.": 0})'),
        code('up = "yes"  # SOLUTION'),
        code('hw.choice("up", {"yes": "", "no": "No."}, needs="share_up")'),
    ]
    room = Classroom(tmp_path, before(assignment(), "## 2.", *more))
    slip = edited(room.solved("slip"), "up = q /", "up = p /")
    room.hand_in("a.ipynb", slip)
    room.hand_in("b.ipynb", edited(edited(slip, '"slip"', '"twice"'), "365", "52"))
    room.hand_in("c.ipynb", edited(room.solved("zero"), ANSWER, "share_up = 0"))
    room.hand_in("d.ipynb", room.solved("right"))

    def column(name, *options):
        return {row["student"]: row[name] for row in room.grade(*options)}

    assert column("days") == {"right": "2", "slip": "0", "twice": "0", "zero": "0"}
    assert column("up") == {"right": "1", "slip": "0", "twice": "0", "zero": "0"}
    assert "counts only if share_up is right" in room.feedback("slip")
    assert column("days", "--follow-through", 75) == {
        "right": "2",
        "slip": "1.5",
        "twice": "0",
        "zero": "0",
    }
    assert "The error comes from share_up" in room.feedback("slip")


def test_a_limit_on_the_whole_run_ends_it_and_keeps_what_was_done(tmp_path, monkeypatch):
    clock = itertools.count(step=22)
    monkeypatch.setattr(
        execute, "_is_out_of_time", lambda _, limits, part: next(clock) > part * limits.total
    )
    room = Classroom(tmp_path)
    path = room.hand_in("a.ipynb", room.solved("a"))
    setup = Setup([room.solution], gradescope.LIMITS, launch.Sandbox("none"), Store(tmp_path))
    ((_, result, _),) = grade_all([File(path, {})], setup, 1)
    assert [item.score for item in result.items[:3]] == [2, 1, 3]
    assert any("cut short" in flag for flag in result.remarks)


def test_a_fresh_kernel_finds_the_list_of_fonts(tmp_path, monkeypatch):
    monkeypatch.setattr(launch, "can_fork", lambda: False)
    room = Classroom(tmp_path)
    look = "import glob  # before matplotlib\nassert glob.glob('fontlist-*.json')"
    room.hand_in("a.ipynb", [code(look), *room.solved("a")])
    room.grade("--unconfined")
    assert "raised" not in room.feedback("a")


def test_the_next_run_removes_the_folders_of_a_killed_one(tmp_path, monkeypatch):
    dies = "import os; from course.teaching import scratch; f = scratch.folder(); os._exit(1)"
    subprocess.run([sys.executable, "-c", dies], env=os.environ | {"TMPDIR": str(tmp_path)})
    assert len(list(tmp_path.iterdir())) == 1
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with scratch.folder() as first, scratch.folder() as second:
        assert {str(path) for path in tmp_path.iterdir()} == {first, second}
