"""What a student's code can reach. It tries only files, processes and a listener of the test's."""

import contextlib
import shutil
import socket
import subprocess
import sys
import uuid
from pathlib import Path

import psutil
import pytest

from course import cli
from course._core import bundled
from course.homework.running import process
from course.teaching.sandbox import bubblewrap, confinement, landlock, launch, seatbelt, visible
from tests.teaching.grading.classroom import FULL, Classroom, by_student, marks
from tests.teaching.grading.test_running import sleepers, start_sleeper, with_cell

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")


@pytest.fixture
def room(tmp_path):
    return Classroom(tmp_path)


@pytest.fixture
def unprobed(monkeypatch):
    monkeypatch.setattr(confinement, "_failure", confinement._failure.__wrapped__)


def use(kind, monkeypatch):
    if confinement._failure(kind, shutil.which("bwrap")):
        pytest.skip(f"no {kind} here")
    monkeypatch.setitem(confinement.KINDS, "linux", [kind])


@pytest.mark.parametrize("kind", ["bubblewrap", "Landlock", "Landlock 1"])
def test_no_network_no_solution_no_classmate_and_no_marks(room, monkeypatch, kind):
    use(kind.split()[0], monkeypatch)
    if kind == "Landlock 1":  # As on Linux 5.13, where seccomp has more to do.
        old = "import course.teaching.sandbox.landlock as L; L.version = lambda: 1; from "
        real = process.command
        monkeypatch.setattr(
            process, "command", lambda *a: [x.replace("from ", old) for x in real(*a)]
        )
    monkeypatch.setenv("GRADEBOOK_TOKEN", "made up")
    room.out.mkdir()
    (decisions := room.out / "adjustments.csv").write_text("student,points\n")
    before = decisions.stat()
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        bystander = stack.enter_context(subprocess.Popen(["sleep", "600"]))
        stack.callback(bystander.kill)
        refused = {
            "b-left": "open('left')",
            "network": f"socket.create_connection({listener.getsockname()}, 2)",
            "private": f"open({str(room.solution)!r})",
            "public": f"open({str(bundled.folder('solutions') / '01_flip_flop.ipynb')!r})",
            "classmate": f"open({str(room.inbox / 'public.ipynb')!r})",
            "marks": f"open({str(decisions)!r}, 'a').write('*,9')",
            "truncate": f"os.truncate({str(decisions)!r}, 0)",
            "remove": f"os.remove({str(decisions)!r})",
            "library": "open(np.__path__[0] + '/left', 'w')",
            "token": "os.environ['GRADEBOOK_TOKEN']",
            "environment": f"open('/proc/{bystander.pid}/environ').read()",
            "signal": f"os.kill({bystander.pid}, 9)",
            "limits": f"resource.prlimit({bystander.pid}, resource.RLIMIT_CPU, (0, 0))",
        }
        allowed = {
            "a-own": "open('left', 'w').close(); __import__('shutil').copy('left', 'copy')",
            "child": "import subprocess, sys; subprocess.check_call([sys.executable, '-c', ''])",
            "asyncio": "await __import__('asyncio').sleep(0)",
            "mode": f"try: os.chmod({str(decisions)!r}, 0)\nexcept OSError: pass",
        }
        for student, source in (refused | allowed).items():
            with_cell(room, student, f"import os, resource, socket\n{source}")
        rows = by_student(room.grade())
        assert bystander.poll() is None
    assert [student for student in rows if marks(rows[student]) != FULL] == []
    assert {student for student in rows if "raised" in room.feedback(student)} == set(refused)
    assert (decisions.stat().st_size, decisions.stat().st_mode) == (before.st_size, before.st_mode)


@pytest.mark.parametrize("kind", ["bubblewrap", "Landlock"])
def test_a_private_folder_inside_pythons_own_is_hidden(tmp_path, monkeypatch, kind):
    use(kind, monkeypatch)
    shown = visible.paths()
    monkeypatch.setattr(visible, "paths", lambda: [*shown, str(tmp_path)])
    room = Classroom(tmp_path)
    (tmp_path / "shown").touch()
    with_cell(room, "a", f"open({str(tmp_path / 'shown')!r})")
    with_cell(room, "b", f"assert open({str(room.solution)!r}).read()")
    room.grade()
    assert ["raised" in room.feedback(student) for student in "ab"] == [False, True]


@pytest.mark.parametrize("mode", ["bubblewrap", "Landlock", "fork", "fresh"])
def test_limits_hold_and_nothing_is_left_running(room, mode, monkeypatch):
    options = ["--unconfined"] if mode in ("fork", "fresh") else use(mode, monkeypatch) or []
    monkeypatch.setattr(launch, "can_fork", lambda: mode != "fresh")
    tag = uuid.uuid4().hex
    with_cell(room, "daemon", start_sleeper(tag, detached=True))
    with_cell(room, "sleeps", start_sleeper(tag, detached=False) + "\n__import__('time').sleep(60)")
    rows = by_student(room.grade("--timeout", 2, *options))
    assert [marks(row) for row in rows.values()] == [FULL, FULL]
    assert "cell 5 ran for more than 2 s" in rows["sleeps"]["status"]
    assert psutil.wait_procs(sleepers(tag), timeout=30)[1] == []
    assert ("without a sandbox" in (room.out / "class.html").read_text("utf-8")) == bool(options)


def test_with_nothing_installed_the_code_is_confined_all_the_same(tmp_path, monkeypatch):
    use("Landlock", monkeypatch)
    monkeypatch.undo()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert confinement.choose([]).kind == "Landlock"


def test_without_a_sandbox_nothing_runs(room, tmp_path, monkeypatch, capsys, unprobed):
    def no_landlock():
        raise OSError(38, "Function not implemented")

    (tmp_path / "bwrap").write_text("#!/bin/sh\necho 'bwrap: uid map: denied' >&2; exit 1")
    (tmp_path / "bwrap").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(landlock, "version", no_landlock)
    room.hand_in("a.ipynb", room.solved("a"))
    assert cli.main(room.arguments()) == 1
    said = capsys.readouterr().err
    assert all(part in said for part in ["uid map: denied", "not implemented", "--unconfined"])
    assert not room.out.exists()
    assert marks(*room.grade("--unconfined")) == FULL


@pytest.mark.parametrize(
    "hole, escape",
    [
        (["--share-net"], "reach the network"),
        ([], "read a file outside"),
    ],
)
def test_the_probe_finds_a_hole(tmp_path, monkeypatch, hole, escape):
    use("bubblewrap", monkeypatch)
    shown, real = visible.paths(), bubblewrap.command
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    if not hole:
        monkeypatch.setattr(visible, "paths", lambda: [*shown, str(tmp_path)])
    else:
        monkeypatch.setattr(bubblewrap, "command", lambda hidden: real(hidden) + hole)
    assert confinement._probe(launch.Sandbox("bubblewrap")) == f"code in it can {escape}"


def test_the_profile_for_macos_takes_any_path_as_text(tmp_path):
    inside = Path(sys.prefix).resolve() / 'lib/a "b") (allow default'
    profile = seatbelt.command([inside], str(tmp_path))[-1]
    assert profile.endswith('lib/a \\"b\\") (allow default"))')
