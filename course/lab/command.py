"""The commands `course lab` and `course restore`."""

import argparse
import contextlib
import functools
import os
from pathlib import Path
from typing import Any

from course._core.errors import CourseError
from course.lab import edition
from course.lab.delivery import update, write
from course.lab.launch import launch
from course.lab.restoring import locate, restore

DEFAULT_FOLDER = Path("~/chains-and-queues-work")
_OURS = ("--no-launch", "--edition", "-h", "--help")


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "lab",
        allow_abbrev=False,
        help="copy the course into a folder of your own and open it",
        description="Copy the lessons and exercises into FOLDER, never over your own work, and "
        "open JupyterLab there. Options that are not listed here go on to JupyterLab.",
    )
    parser.add_argument(
        "folder", metavar="FOLDER", nargs="?", type=Path, help=f"default: {DEFAULT_FOLDER}"
    )
    parser.add_argument("--no-launch", action="store_true", help="only copy")
    parser.add_argument(
        "--edition",
        metavar="SOURCE",
        help="your instructor's edition: a zip, its web address or a folder. It is remembered; "
        "`all` goes back to the whole course",
    )
    parser.set_defaults(run=run, passed_on=[])

    parser = subparsers.add_parser(
        "restore",
        help="get one notebook back as it was delivered, and keep your version beside it",
    )
    parser.add_argument(
        "notebook",
        metavar="NOTEBOOK",
        type=Path,
        help="such as exercises/08_mmc.ipynb, from here or from the folder that you opened last",
    )
    parser.set_defaults(run=run_restore)


def split_options(arguments: list[str]) -> tuple[list[str], list[str]]:
    """Ours and JupyterLab's. In `--port 9000`, 9000 belongs to the option and is no folder."""
    ours: list[str] = []
    theirs: list[str] = []
    previous = ""
    for word in arguments:
        takes_value = previous.startswith("--") and "=" not in previous and previous not in _flags()
        is_ours = word.partition("=")[0] in _OURS or not (word[:1] == "-" or takes_value)
        (ours if is_ours else theirs).append(word)
        previous = "" if is_ours else word
    return ours, theirs


def _flags() -> set[str]:
    from jupyterlab.labapp import LabApp

    return {f"--{flag}" for flag in LabApp.flags}


def run(args: argparse.Namespace) -> int:
    folder = (args.folder or DEFAULT_FOLDER).expanduser().resolve()
    source = "" if args.edition == "all" else args.edition
    if source and not edition.is_address(source):
        source = str(Path(source).expanduser().resolve())
    try:
        start = update(folder, source, functools.partial(print, flush=True))
    except OSError as error:
        raise CourseError(f"Cannot write to {error.filename}: {error.strerror}") from None
    with contextlib.suppress(OSError):
        write(_last_opened(), os.fsencode(folder))
    if not args.no_launch:
        launch(folder, start, args.passed_on)
    return 0


def run_restore(args: argparse.Namespace) -> int:
    note = _last_opened()
    last = Path(os.fsdecode(note.read_bytes())) if note.exists() else DEFAULT_FOLDER.expanduser()
    print(restore(locate(args.notebook, last)))
    return 0


def _last_opened() -> Path:
    """The file that holds the path of the folder that `course lab` opened last."""
    from jupyter_core.paths import jupyter_data_dir

    return Path(jupyter_data_dir(), "chains-and-queues-folder")
