"""Brightspace: its download, its grades' export and import, and "Add Feedback Files"."""

import re
from collections.abc import Sequence

from course.teaching.gradebook.lms.base import Export, Sender, maximum, time_in

NAME = "Brightspace"
LAST_HEADING = "End-of-Line Indicator"

# User-assignment - name - perhaps a student number - time; then a folder's end, or " - " and a file
_PREFIX = re.compile(r"(\d+)-\d+ - (.+?) - (?:\w+ - )?([^-]*\d{4}\b[^-]*?)(?: - |$)")


def sender(parts: list[str]) -> Sender | None:
    """
    >>> sender(["90101-5501 - Ada Okafor - Oct 5, 2026 115 PM", "hw1.ipynb"]).time
    datetime.datetime(2026, 10, 5, 13, 15)
    """
    for place, part in enumerate(parts):
        if found := _PREFIX.match(part):
            own_name = "/".join(filter(None, [part[found.end() :], *parts[place + 1 :]]))
            prefix = part[: found.end(3)]
            time = time_in(re.sub(r" (\d\d?)(\d\d) ([AP]M)", r" \1:\2 \3", found[3]))
            back = f"{prefix}/feedback.html"
            return Sender(found[2], found[1], NAME, own_name, time=time, feedback=back)
    return None


class Grades(Export):
    lms = NAME

    def is_recognized(self) -> bool:
        return LAST_HEADING in self.header

    def identifying_columns(self) -> list[int]:
        return [i for i, h in enumerate(self.header) if h in ("OrgDefinedId", "Username")]

    def key_column(self) -> int | None:
        return min(self.identifying_columns(), default=None)

    def grade_columns(self) -> dict[int, str]:
        titles = (heading.partition(" Points Grade") for heading in self.header)
        return {i: title for i, (title, found, _) in enumerate(titles) if found}

    def out_of(self, column: int) -> float | None:
        found = re.search(r"MaxPoints:([\d.,]+)", self.header[column])
        return maximum(found[1] if found else "", self.header[column])

    def new_heading(self, assignment: str) -> str:
        return f"{assignment} Points Grade"

    def finish(self, lines: list[list[object]], maxima: Sequence[float]) -> list[list[object]]:
        return [[*lines[0], LAST_HEADING], *([*line, "#"] for line in lines[1:])]
