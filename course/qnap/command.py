"""`course qnap`."""

import argparse
from pathlib import Path
from typing import Any

from course._core.errors import CourseError
from course.data.files import read_text
from course.qnap.errors import QnapError
from course.qnap.language.parser import MOST_CHARACTERS
from course.qnap.program import EXAMPLES, Results, example, execute
from course.qnap.runtime.machine import MOST_EVENTS


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "qnap", help="run a QNAP program", description="Run the QNAP program in FILE."
    )
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("file", metavar="FILE", nargs="?", type=Path)
    names = ", ".join(sorted(path.stem for path in EXAMPLES.glob("*.qnp")))
    what.add_argument("--example", metavar="NAME", help=f"print a program to start from: {names}")
    parser.add_argument("--seed", metavar="N", type=int, default=0, help="for other random draws")
    parser.add_argument(
        "--max-events", metavar="N", type=float, default=MOST_EVENTS, help=f"default: {MOST_EVENTS}"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.example:
        print(example(args.example), end="")
        return 0
    text = read_text(args.file, most_bytes=5 * MOST_CHARACTERS)
    results = Results(text)
    try:
        execute(results, _show, {}, args.seed, args.max_events)
    except QnapError as error:
        raise CourseError(f"{args.file}: {error}") from None
    return 0


def _show(part: object) -> None:
    print(part, end="\n" if isinstance(part, str) else "\n\n", flush=True)
