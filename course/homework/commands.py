"""The subcommands `course release` and `course grade`."""

import argparse
import os
from pathlib import Path
from typing import Any

from course._core.errors import CourseError


def register(subparsers: Any) -> None:
    release = subparsers.add_parser(
        "release",
        help="make student notebooks from solutions",
        description="Run each SOLUTION with many students' numbers and, if every one of them can "
        "get full marks, write the student's copy to DIR.",
    )
    release.add_argument("solutions", metavar="SOLUTION", nargs="+", type=Path)
    release.add_argument("--out", metavar="DIR", type=Path, required=True)
    release.add_argument("--no-self-check", action="store_true", help="for an exam")
    release.set_defaults(run=_release)


def _release(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from course.homework.questions import count_points
    from course.homework.release import release, trial_ids
    from course.homework.solution import Solution

    os.environ["MPLBACKEND"] = "Agg"
    for path in _notebooks(args.solutions):
        solution = Solution(path)
        ids = trial_ids(solution)
        try:
            with tqdm(ids, desc=solution.name, unit=" IDs", leave=False, disable=None) as students:
                target = release(solution, args.out, students, not args.no_self_check)
        except OSError as error:
            raise CourseError(f"Cannot write {error.filename}: {error.strerror}") from None
        print(
            f"Wrote {target}: {len(solution.points)} questions, "
            f"{count_points(sum(solution.points.values()))}, tried with {len(ids)} IDs."
        )
    return 0


def _notebooks(paths: list[Path]) -> list[Path]:
    found = []
    for path in paths:
        inside = sorted(path.glob("*.ipynb")) if path.is_dir() else [path]
        if not inside:
            raise CourseError(f"There is no notebook in {path}")
        found += inside
    return found
