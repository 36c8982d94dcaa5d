"""Moodle: its download, gradebook, offline worksheet and feedback files.

Every heading is translated. So in another language than English the two kinds of list are
recognized by what their columns hold, and only beside files that came from Moodle.
"""

import functools
import re
from datetime import datetime

from course._core.errors import CourseError
from course.teaching.gradebook.lms.base import (
    TEXT_ENTRY,
    Cells,
    Export,
    Sender,
    letters,
    maximum,
    time_in,
)

NAME = "Moodle"

_PREFIX = re.compile(r"(.*?)(?:_(\d+))?_assignsubmission_([a-z]*)_?")
_PARTICIPANT = re.compile(r"participant[e]?|teilnehmer(in)?")


def sender(parts: list[str]) -> Sender | None:
    """
    >>> sender(["José García_88_assignsubmission_file_", "hw3.ipynb"])[:2]
    ('José García', '88')
    """
    for place, part in enumerate(parts):
        if found := _PREFIX.match(part):
            return Sender(
                found[1],
                found[2] or found[1],
                NAME,
                "/".join(filter(None, [part[found.end() :], *parts[place + 1 :]])),
                anonymous=bool(_PARTICIPANT.fullmatch(letters(found[1]))),
                problem=TEXT_ENTRY if found[3] == "onlinetext" else "",
                # The number is a participant's or a group's, whichever Moodle will look for.
                feedback=f"{found[0].rstrip('_')}/feedback.html" if found[2] else "",
            )
    return None


class MoodleExport(Export):
    """First name, last name, ID number, perhaps more, the e-mail address, then the grades."""

    lms = NAME

    def is_recognized(self) -> bool:
        is_english = list(map(letters, self.header[2:3])) == ["idnumber"]
        has_names = not any(re.search(r"\d{3}|@", cell) for row in self.body for cell in row[:2])
        return (self.sent_the_files or is_english) and self._email >= 2 and has_names

    @functools.cached_property
    def _email(self) -> int:
        filled = ([cell for cell in column if cell] for column in zip(*self.body))
        return next((i for i, x in enumerate(filled) if x and all("@" in cell for cell in x)), -1)

    def name_columns(self) -> list[int]:
        return [0, 1]

    def identifying_columns(self) -> list[int]:
        return list(range(self._email + 1))

    def grade_columns(self) -> dict[int, str]:
        # "Assignment: Homework 1 (Real)"
        titles = (re.sub(r"^[^:]*: *| *\([^()]*\)$", "", heading) for heading in self.header)
        return {i: title for i, title in enumerate(titles) if i > self._email and title}


class Worksheet(Export):
    """One assignment's own list. Only it has the numbers that are in the download."""

    lms = NAME
    whole = True
    bonus = False
    takes_zero = False

    def is_recognized(self) -> bool:
        starts = {re.sub(r"(?<=\D{4})\d+$", "#", row[0]) for row in self.body}
        is_numbered = len(starts) == 1 and starts.pop().endswith("#")
        return is_numbered and (self._is_english or self.sent_the_files) and self._grade is not None

    @property
    def _is_english(self) -> bool:
        return {"Identifier", "Grade"} <= set(self.header)

    @functools.cached_property
    def _grade(self) -> int | None:
        """The column before the maximum or the scale, which is the same in every row."""
        if self._is_english:
            return self.header.index("Grade")
        for i in reversed(range(2, len(self.header) - 2)):
            values = {row[i] for row in self.body}
            if len(values) == 1 and re.fullmatch(r"(?s)[\d.,]+|.+\n.+", values.pop()):
                return i - 1
        return None

    def name_columns(self) -> list[int]:
        """Under anonymous marking there is no e-mail address, and no name to rely on."""
        named = any("@" in cell for row in self.body for cell in row[2 : self._grade])
        return [1] if named else super().name_columns()

    def key_column(self) -> int:
        return 0

    def number(self, cells: Cells) -> str:
        return re.sub(r".*\D", "", cells[0])

    def handed_in_at(self, cells: Cells) -> datetime | None:
        return time_in(dict(zip(self.header, cells)).get("Last modified (submission)", ""))

    def awaits_grading(self, cells: Cells, column: int) -> bool:
        return dict(zip(self.header, cells)).get("Status", "").startswith("Submitted")

    def own_deadline(self, cells: Cells) -> datetime | None:
        """The status states an extension, and overrides add a column of due dates."""
        named = dict(zip(self.header, cells))
        places = [named.get(h, "") for h in ("Status", "Due date")] if self._is_english else cells
        dated = [cell for cell in places if re.search(r"\b20\d\d\b.*\d:\d\d", cell)]
        times = (self._is_english and time_in(cell) or datetime.max for cell in dated)
        return max(times, default=None)

    def grade_columns(self) -> dict[int, str]:
        assert self._grade is not None
        return {self._grade: self.header[self._grade]}

    def out_of(self, column: int) -> float | None:
        text = "".join(self.body[0][column + 1 : column + 2])
        if "\n" in text or self.header[column + 1 : column + 2] == ["Scale"]:
            raise CourseError(
                "Moodle grades this assignment on a scale, and would skip every number. Set its "
                "grade type to Point, and download the worksheet again"
            )
        # Moodle writes no separator of thousands, and up to five decimals.
        return maximum(re.sub(r"^\d+[.,]\d{3}$", r"\g<0>0", text), self.header[column])
