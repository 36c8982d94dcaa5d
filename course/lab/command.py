"""The commands `course lab` and `course restore`."""

import argparse
import functools
from pathlib import Path
from typing import Any

from course._core.errors import CourseError
from course.lab import edition
from course.lab.delivery import restore, update
from course.lab.launch import launch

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
        help=f"its path, from here or from {DEFAULT_FOLDER}, such as exercises/08_mmc.ipynb",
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
    if not args.no_launch:
        launch(folder, start, args.passed_on)
    return 0


def run_restore(args: argparse.Namespace) -> int:
    path = args.notebook.expanduser()
    here = path.exists() or (len(path.parts) > 1 and path.parent.is_dir())
    print(restore(path if here else DEFAULT_FOLDER.expanduser() / path))
    return 0
