"""Limits, faults and resuming."""

import os
import signal
import subprocess
import sys
import time
import uuid

import psutil
import pytest

from course.homework.running import execute, process
from course.teaching.sandbox import launch
from tests.homework.example import before, code, edited
from tests.teaching.grading.classroom import FULL, Classroom, assignment, by_student, marks

linux = pytest.mark.skipif(not launch.can_fork(), reason="needs fork")


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


def with_cell(room, student, source):
    room.hand_in(f"{student}.ipynb", before(room.solved(student), "share_up", code(source)))


def sleepers(tag):
    return [p for p in psutil.process_iter(["cmdline"]) if tag in (p.info["cmdline"] or [])]


def start_sleeper(tag, detached):
    command = f"[sys.executable, '-S', '-c', 'import time; time.sleep(60)', '{tag}']"
    return f"import subprocess, sys\nsubprocess.Popen({command}, start_new_session={detached})"


@linux
def test_a_stalled_machine_costs_no_marks(room):
    tag = uuid.uuid4().hex
    busy = "import time\nwhile time.process_time() < start + 1: pass"
    mark = f"start = __import__('time').process_time()\n{start_sleeper(tag, detached=False)}"
    cells = edited(room.solved("a"), "share_up = q /", f"{mark}\n{busy}\nshare_up = q /")
    room.hand_in("a.ipynb", cells)
    command = [sys.executable, "-m", "course", *room.arguments("--timeout", 3)]
    with subprocess.Popen(command) as grader:
        while not sleepers(tag):
            assert grader.poll() is None
            time.sleep(0.02)
        family = [psutil.Process(grader.pid), *psutil.Process(grader.pid).children(recursive=True)]
        for step in (psutil.Process.suspend, lambda _: time.sleep(4 / len(family))):
            list(map(step, family))
        list(map(psutil.Process.resume, family))
    assert marks(*room.sheet("grades.csv")) == FULL


@linux
def test_a_kernel_that_is_killed_from_outside_is_run_again(room):
    tag = uuid.uuid4().hex
    slow = f"{start_sleeper(tag, detached=False)}\n__import__('time').sleep(2)\nshare_up = q /"
    room.hand_in("a.ipynb", edited(room.solved("a"), "share_up = q /", slow))
    with subprocess.Popen([sys.executable, "-m", "course", *room.arguments()]) as grader:
        while not (found := sleepers(tag)):
            assert grader.poll() is None
            time.sleep(0.02)
        found[0].parent().kill()
    assert marks(*room.sheet("grades.csv")) == FULL


@linux
def test_processes_and_files_are_limited(room):
    with_cell(
        room, "many", "import subprocess\nfor _ in range(40): subprocess.Popen(['sleep', '9'])"
    )
    with_cell(room, "forks", "import os\nos.fork()")
    with_cell(room, "writes", "with open('big', 'wb') as f:\n    f.seek(10**9)\n    f.write(b'x')")
    rows = by_student(room.grade())
    assert all(marks(row) == FULL for row in rows.values())
    assert "cell 5 started more than 32 processes" in rows["many"]["status"]
    assert "File too large" in room.feedback("writes")


def test_memory_is_limited_without_the_resource_module(room, monkeypatch):
    real = process.command

    def without_resource(*arguments):
        *start, source = real(*arguments)
        return [*start, f"import psutil, sys; sys.modules['resource'] = None; {source}"]

    monkeypatch.setattr(process, "command", without_resource)
    monkeypatch.setattr(launch, "can_fork", lambda: False)
    with_cell(room, "hoards", "hoard = np.ones(50_000_000)\n__import__('time').sleep(20)")
    (row,) = room.grade("--memory", 100, "--unconfined")
    assert marks(row) == FULL
    assert "cell 5 needed more than 100 MB" in row["status"]


def test_a_fault_of_the_machine_is_no_zero_and_is_tried_again(room, monkeypatch):
    room.hand_in("a.ipynb", room.solved("a"))
    with monkeypatch.context() as broken:
        broken.setattr(process, "command", lambda *_: [sys.executable, "-c", "raise SystemExit(3)"])
        (row,) = room.grade("--unconfined", code=1)
    assert (row["student"], row["score"]) == ("a", "")
    assert "grader fault" in row["status"]
    assert marks(*room.grade()) == FULL


def test_a_solution_that_fails_is_no_zero(room, tmp_path):
    room.hand_in("a.ipynb", room.solved("a"))
    Classroom(tmp_path, edited(assignment(), "share_up = q /", "share_up = r /"))
    (row,) = room.grade(code=1)
    assert row["score"] == ""
    assert "grader fault: Question 'share_up'" in row["status"]


def test_data_files_lie_beside_each_submission(tmp_path):
    (tmp_path / "private").mkdir()
    (tmp_path / "private/one.csv").write_text("1")
    cells = edited(assignment(), '"your-id"', '"your-id", files=["one.csv"]')
    room = Classroom(tmp_path, edited(cells, "up = q /", "up = np.loadtxt('one.csv') * q /"))
    room.hand_in("a.ipynb", room.solved("a"))
    assert marks(*room.grade()) == FULL


def test_a_private_edition_needs_its_own_solution_and_secret(tmp_path):
    def secret(phrase):
        return Classroom(
            tmp_path, edited(assignment(), '"your-id"', f'"your-id", secret="{phrase}"')
        )

    room = secret("first")
    room.hand_in("a.ipynb", room.solved("a"))
    assert marks(*room.grade()) == FULL
    (row,) = secret("second").grade()
    assert (row["score"], "another secret" in row["status"]) == ("", True)
    room = Classroom(tmp_path, edited(assignment(), '"link"', '"other"'))
    room.out = tmp_path / "new"
    (row,) = room.grade()
    assert (row["score"], "--solutions" in row["status"]) == ("", True)


@linux
def test_an_interrupted_run_leaves_nothing_running_and_resumes(room, capsys):
    tag = uuid.uuid4().hex
    for student in "ab":
        room.hand_in(f"{student}.ipynb", room.solved(student))
    with_cell(room, "z", start_sleeper(tag, detached=True) + "\n__import__('time').sleep(60)")
    command = [sys.executable, "-m", "course", *room.arguments("--jobs", 2)]
    with subprocess.Popen(command, start_new_session=True, stderr=subprocess.PIPE) as grader:
        deadline = time.monotonic() + 120
        while not (sleepers(tag) and len(list(room.out.glob(".results/*.json"))) == 2):
            assert time.monotonic() < deadline and grader.poll() is None
            time.sleep(0.2)
        family = psutil.Process(grader.pid).children(recursive=True)
        os.killpg(grader.pid, signal.SIGINT)
        assert b"Traceback" not in grader.communicate(timeout=30)[1]
    alive = psutil.wait_procs(family, timeout=10)[1]
    assert [p for p in alive if p.status() != psutil.STATUS_ZOMBIE] == []
    room.hand_in("z.ipynb", room.solved("z"))
    assert [marks(row) for row in room.grade()] == [FULL] * 3
    assert "2 unchanged since an earlier run" in capsys.readouterr().out


@linux
def test_a_notebook_that_keeps_failing_or_dawdling_is_cut_short(room, monkeypatch):
    monkeypatch.setattr(execute, "MOST_TIMEOUTS", 0.1)
    room.hand_in("a.ipynb", room.solved("a") + [code("__import__('os')._exit(0)")] * 500)
    room.hand_in("b.ipynb", room.solved("b") + [code("__import__('time').sleep(0.1)")] * 500)
    for row in room.grade("--timeout", 20):
        assert marks(row) == FULL
        assert "cut short at cell" in row["status"]
