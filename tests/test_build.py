"""The wheel's copies of MathJax and reveal.js."""

import tomllib
from pathlib import Path

import pytest

import hatch_build


def test_no_wheel_is_built_if_a_script_has_moved(tmp_path):
    (tmp_path / "LICENSE").touch()
    with pytest.raises(FileNotFoundError, match="reveal.js"):
        hatch_build.pack(tmp_path, ["LICENSE", "dist/reveal.js"], tmp_path / "reveal.zip")


def test_the_tests_build_with_what_users_build_with():
    project = tomllib.loads(Path(hatch_build.__file__).with_name("pyproject.toml").read_text())
    assert project["dependency-groups"]["build"] == project["build-system"]["requires"]
