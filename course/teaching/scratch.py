"""Temporary folders that even a killed run does not leave for long."""

import contextlib
import os
import shutil
import tempfile
from pathlib import Path

import psutil

_PREFIX = ".course-scratch-"


def folder(parent: Path | None = None) -> "tempfile.TemporaryDirectory[str]":
    """A new folder. Those beside it whose process has ended are removed first."""
    for old in Path(parent or tempfile.gettempdir()).glob(f"{_PREFIX}*-*"):
        with contextlib.suppress(ValueError, OverflowError):
            if not psutil.pid_exists(int(old.name.removeprefix(_PREFIX).partition("-")[0])):
                shutil.rmtree(old, ignore_errors=True)
    return tempfile.TemporaryDirectory(
        prefix=f"{_PREFIX}{os.getpid()}-", dir=parent, ignore_cleanup_errors=True
    )
