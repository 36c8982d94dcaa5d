"""The exported scripts, run in a folder laid out as Gradescope lays out /autograder."""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from course import cli
from tests.homework.example import edited, save
from tests.teaching.grading.classroom import OWN_WORDS, Classroom


@pytest.mark.skipif(sys.platform != "linux", reason="Gradescope runs Linux")
def test_the_autograder_writes_results_in_the_published_format(tmp_path):
    room, root = Classroom(tmp_path), tmp_path / "autograder"
    words = ["gradescope", room.solution, "--out", tmp_path / "a.zip", "--no-self-check"]
    assert cli.main(list(map(str, words))) == 0
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        archive.extractall(root / "source")
        mode = archive.getinfo("run_autograder").external_attr >> 16
    shutil.copy(root / "source/run_autograder", root)
    (root / "run_autograder").chmod(mode)
    # Python as it is outside this environment. setup.sh installs from the package index.
    python = tmp_path / "bin/python3"
    python.parent.mkdir()
    python.write_text(f'#!/bin/sh\nexec "{sys._base_executable}" -I "$@"\n')
    python.chmod(0o755)
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "VIRTUAL"))}
    environment["PATH"] = f"{python.parent}:/usr/bin:/bin"
    subprocess.run(["bash", root / "source/setup.sh"], env=environment, check=True)

    def results():
        subprocess.run([root / "run_autograder"], cwd=root, env=environment, check=True)
        return json.loads((root / "results/results.json").read_text(encoding="utf-8"))

    users = {"users": [{"name": "Ann", "sid": "s2"}]}
    (root / "submission_metadata.json").write_text(json.dumps(users))
    save(root / "submission/hw.ipynb", edited(room.solved("s1"), "up = q /", "up = p /"))
    report = results()
    assert report["score"] == 4
    assert {part["visibility"] for part in (report, *report["tests"])} == {"after_published"}
    assert "==" not in (root / "source/requirements.txt").read_text()
    assert [(test["name"], test["score"], test["max_score"]) for test in report["tests"]] == [
        ("share_up", 0, 2),
        ("pi", 1, 1),
        ("law_after", 3, 3),
    ]
    assert "fraction of days it is down" in report["tests"][0]["output"]
    assert OWN_WORDS in report["output"] and "ID s1 is not the one" in report["output"]

    (root / "submission/hw.ipynb").write_bytes(b"%PDF")
    assert results() == {
        "score": 0,
        "output": "Not graded: a PDF, not a notebook. Hand in one homework notebook.",
        "output_format": "text",
    }
