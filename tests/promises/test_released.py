"""Stored work keeps opening.

The files in format_1 are as a release wrote them. Never make them again: add a folder beside it.
"""

import csv
import shutil
from pathlib import Path

import pytest

from course import cli
from course.homework import notebook
from tests.homework.example import run_as_student

STORED = Path(__file__).with_name("format_1")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "class")


def grade(folder):
    words = [folder / "worked.ipynb", "--solutions", folder / "solution.ipynb", "--out", folder]
    return cli.main(["grade", *map(str, words)])


def grades(folder):
    return list(csv.DictReader((folder / "grades.csv").read_text("utf-8-sig").splitlines()))


def test_a_worked_notebook_keeps_its_self_check(capsys):
    run_as_student(notebook.parse((STORED / "worked.ipynb").read_bytes()))
    printed = capsys.readouterr().out
    assert "✓ share_up" in printed and "raises each entry to a power" in printed


def test_a_regrade_gives_the_stored_marks_with_those_by_hand(folder):
    (folder / "grades.csv").unlink()
    assert grade(folder) == 0
    assert grades(folder) == grades(STORED)
    assert grades(folder)[0]["score"] == "3.5"


@pytest.mark.parametrize(
    "name, old, new",
    [
        ("marking/link-markov.csv", "v1-", "v2-"),
        ("solution.ipynb", '"format": 1', '"format": 2'),
    ],
)
def test_a_later_format_is_refused_and_left_as_it_is(folder, capsys, name, old, new):
    later = (folder / name).read_bytes().replace(old.encode(), new.encode())
    (folder / name).write_bytes(later)
    assert grade(folder) == 1
    assert "newer release" in capsys.readouterr().err
    assert (folder / name).read_bytes() == later
