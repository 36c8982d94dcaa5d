"""The `course` command. Each subcommand lives beside the code that it runs."""

import argparse
import errno
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version

from course._core.errors import CourseError
from course.lab import command as lab
from course.qnap import command as qnap
from course.teaching import command as marks
from course.teaching.exams import command as exams
from course.teaching.publish import command as publish
from course.teaching.release import command as release


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="course", description="Chains and Queues: Markov chains, queues and simulation."
    )
    parser.add_argument("--version", action="version", version=version("chains-and-queues"))
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (lab, release, marks, exams, publish, qnap):
        module.register(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["lab"]:
        ours, theirs = lab.split_options(words[1:])
        args = parser.parse_args(["lab", *ours])
        args.passed_on = theirs
    else:
        args = parser.parse_args(words or ["--help"])

    if isinstance(sys.stdout, io.TextIOWrapper):
        # A pipe on Windows may have an encoding without λ, or without a student's name.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return args.run(args)
    except CourseError as error:
        print(f"course: {error}", file=sys.stderr)
        return 1
    except OSError as error:
        place = error.filename2 or error.filename
        if not place and error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        hint = ". Is it open in a spreadsheet?" * isinstance(error, PermissionError)
        print(f"course: Cannot use {place or 'the disk'}: {error.strerror}{hint}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
