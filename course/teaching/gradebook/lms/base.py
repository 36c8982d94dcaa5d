"""What every LMS module describes: who sent a file, and the list of the class."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from course._core.errors import CourseError

Cells = Sequence[str]

_NAME_HEADING = (
    r"(first|last|given|family|sur|full|student|vor|nach)?names?|student|nom(defamille)?|prenom|"
    r"nombre|apellidos?|nome|cognome|sobrenome"
)
TEXT_ENTRY = "a text entry, not a notebook"


class Sender(NamedTuple):
    """What the name of a downloaded file tells."""

    name: str
    number: str
    """The same for all of one sender's files."""
    lms: str
    own_name: str
    """The file as the student called it."""
    late: bool = False
    upload: int = 0
    """Canvas numbers uploads in the order in which they came."""
    time: datetime | None = None
    anonymous: bool = False
    logins: tuple[str, ...] = ()
    """What the sender's user name may be, the likeliest first."""
    problem: str = ""
    """What came, if it is no file of the student's."""
    feedback: str = ""
    """The name under which the LMS gives a file back to this sender, if it can."""

    @property
    def attempt(self) -> tuple[str, str]:
        return self.number, str(self.time or "")


class Export:
    """A list of the class from no LMS in particular. Each LMS overrides what it does otherwise."""

    lms = ""
    whole = False
    """Whether the import is the export itself, with grades filled in."""
    quoted = False
    excused = ""
    """The grade that excuses a student, if there is one."""
    bonus = True
    """Whether a grade may exceed the column's maximum."""
    takes_zero = True

    def __init__(self, header: Cells, body: Sequence[Cells], sent_the_files: bool) -> None:
        self.header, self.body, self.sent_the_files = header, body, sent_the_files

    def is_recognized(self) -> bool:
        return True

    def is_student(self, cells: Cells) -> bool:
        return True

    def name_columns(self) -> list[int]:
        return [i for i, h in enumerate(self.header) if re.fullmatch(_NAME_HEADING, letters(h))]

    def identifying_columns(self) -> list[int] | None:
        """The columns that an import repeats. None leaves the choice to the roster."""
        return None

    def key_column(self) -> int | None:
        """The column by which the LMS finds a student. None means that of the IDs."""
        return None

    def number(self, cells: Cells) -> str:
        """The student's number in the names of downloaded files."""
        return ""

    def handed_in_at(self, cells: Cells) -> datetime | None:
        return None

    def awaits_grading(self, cells: Cells, column: int) -> bool:
        """Whether the list says that this student has uploaded something."""
        return False

    def own_deadline(self, cells: Cells) -> datetime | None:
        """One that the LMS has for this student. If it cannot be read, it is `datetime.max`."""
        return None

    def grade_columns(self) -> dict[int, str]:
        """The title of each assignment, by column."""
        return {}

    def out_of(self, column: int) -> float | None:
        """None if this kind of list does not tell."""
        return None

    def new_heading(self, assignment: str) -> str | None:
        """None if an import cannot create a column that holds points."""
        return assignment

    def finish(self, lines: list[list[object]], maxima: Sequence[float]) -> list[list[object]]:
        """An import with the LMS's own rows and columns added."""
        return lines


def letters(name: str) -> str:
    """A name without case, accents, spaces or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def time_in(text: str) -> datetime | None:
    """A date with the name of its month in English, and a time.

    >>> str(time_in("Granted until: Monday, October 5, 2026, 1:15 PM - late")), time_in("5/10/2026")
    ('2026-10-05 13:15:00', None)
    """
    from dateutil import parser

    found = re.search(
        r"(\d\d? [A-Za-z]+|[A-Za-z]+ \d\d?),? \d{4},? \d\d?:\d\d(\s?[APap][Mm])?", text
    )
    try:
        return parser.parse(found[0]) if found else None
    except ValueError:
        return None


def maximum(text: str, heading: str) -> float:
    """
    >>> [maximum(text, "") for text in ("20,00", "1,000.00", "1.000,0", "1 000", "100.0000")]
    [20.0, 1000.0, 1000.0, 1000.0, 100.0]
    """
    digits = re.sub(r"[\s']|(?<=\d)([.,])(?=\d{3}(?!\1)[.,])", "", text)
    if not re.fullmatch(r"\d+([.,](\d{1,2}|\d{4,}))?", digits):
        raise CourseError(
            f"The maximum of the column {heading!r} is {text!r}, which is no number or can be read "
            "in two ways. Write it in the roster as 100 or 100.00"
        )
    return float(digits.replace(",", "."))
