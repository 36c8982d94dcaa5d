"""`--quick` leaves out what is slow, and hides no failure of what is not."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

TESTS = """
import contextlib, subprocess, sys, time
import pytest

def spin():
    while True:
        pass

@pytest.fixture(scope="module")
def long_setup():
    spin()

def test_right(): pass
def test_wrong(): assert 1 == 2
def test_only_waits(): time.sleep(0.5)
def test_long(): spin()
def test_long_fixture(long_setup): pass
def test_process(): subprocess.run([sys.executable, "-c", ""])
def test_long_import(): import heavy
def test_catches_the_skip():
    with contextlib.suppress(BaseException):
        spin()
    assert False
@pytest.mark.slow
def test_marked(): pass
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no timer of processor time")
def test_each_kind_of_test_gets_its_outcome(tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "pytest.ini").write_text("[pytest]")
    (tmp_path / "tests/test_kinds.py").write_text(TESTS)
    heavy = "import time\nend = time.process_time() + 0.6\nwhile time.process_time() < end: pass"
    (tmp_path / "tests/heavy.py").write_text(heavy)
    command = [sys.executable, "-m", "pytest", "-p", "tests.quick", "--quick", "-v", tmp_path]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert dict(re.findall(r"::test_(\w+) ([A-Z]+)", run.stdout)) == {
        **dict.fromkeys(["right", "only_waits", "long_import"], "PASSED"),
        **dict.fromkeys(["long", "long_fixture", "process", "catches_the_skip"], "SKIPPED"),
        "wrong": "FAILED",
    }, run.stdout
    assert run.returncode == 1
