"""One file that somebody handed in."""

import functools
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from course.teaching.gradebook.lms import sender_of
from course.teaching.gradebook.lms.base import Sender


@dataclass(frozen=True)
class Submission:
    label: str
    """Where it was found, for people."""
    path: Path | None
    problem: str = ""
    source: Path = Path()
    """The folder or zip on the command line that it came from."""
    name: str = ""
    """Its path from there."""
    companions: tuple[tuple[str, Path], ...] = ()
    """The student's other files, by the names under which the notebook finds them."""

    @functools.cached_property
    def sender(self) -> Sender | None:
        return sender_of(self.label)

    @property
    def is_notebook(self) -> bool:
        return ".ipynb" in PurePosixPath(self.label).name.lower()
