"""Blackboard Learn: its download and its Grade Center. It has no upload of feedback files."""

import re
from datetime import datetime

from course.teaching.gradebook.lms.base import TEXT_ENTRY, Cells, Export, Sender, maximum

NAME = "Blackboard"

# The title, the user name, "attempt" in some language, the time. The first two may hold "_".
_PREFIX = re.compile(r"(.+_.+)_[^\W\d_]+_(\d{4}(?:-\d\d){5})(?=_.|\.txt$)")
_COLUMN = re.compile(r"(.*?) *(?:\[[^]]*\])? *\|\d+")


def sender(parts: list[str]) -> Sender | None:
    """
    >>> sender(["Homework 1_a_okafor_attempt_2026-10-05-09-00-00_hw1.ipynb"]).logins
    ('a_okafor', 'okafor')
    """
    for place, part in enumerate(parts):
        if not (found := _PREFIX.match(part)):
            continue
        try:
            time = datetime.strptime(found[2], "%Y-%m-%d-%H-%M-%S")
        except ValueError:
            continue
        words, rest = found[1].split("_"), part[found.end() :]
        return Sender(
            words[-1],
            found[1],
            NAME,
            "/".join([rest[1:], *parts[place + 1 :]]),
            time=time,
            logins=tuple("_".join(words[i:]) for i in range(1, len(words))),
            problem=TEXT_ENTRY if rest == ".txt" else "",
        )
    return None


class GradeCenter(Export):
    lms = NAME
    quoted = True

    def is_recognized(self) -> bool:
        return bool(self.grade_columns()) or {"Username", "Last Access"} <= set(self.header)

    def awaits_grading(self, cells: Cells, column: int) -> bool:
        return cells[column].startswith("Needs Grading")

    def key_column(self) -> int:
        return self.header.index("Username") if "Username" in self.header else 2

    def identifying_columns(self) -> list[int]:
        return list(range(min([4, len(self.header), *self.grade_columns()])))

    def grade_columns(self) -> dict[int, str]:
        return {i: found[1] for i, h in enumerate(self.header) if (found := _COLUMN.fullmatch(h))}

    def out_of(self, column: int) -> float | None:
        found = re.search(r"\[[^]\d]*([\d.,]+)[^]]*\] *\|", self.header[column])
        return maximum(found[1] if found else "", self.header[column])

    def new_heading(self, assignment: str) -> None:
        """A heading without Blackboard's own number would make a text column worth nothing."""
