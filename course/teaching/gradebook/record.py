"""A record of the gradebook: one student's standing in one assignment."""

import enum
import functools
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import NamedTuple

from course.homework.assignment.markup import count_points
from course.teaching.gradebook.lms import sender_of
from course.teaching.gradebook.lms.base import Sender
from course.teaching.gradebook.roster import Person
from course.teaching.gradebook.sheets import id_key
from course.teaching.grading.result import Result


class State(enum.Enum):
    FINAL = enum.auto()
    ABSENT = enum.auto()
    """Counts as 0 for the term, but goes into an import only on request."""
    WAITING = enum.auto()
    EXCUSED = enum.auto()
    SET_ASIDE = enum.auto()
    """A file that does not count. Each student has one record an assignment that is not this."""


class Why(enum.Enum):
    """What a total waits for. The value is how that is shown."""

    NOT_GRADED = "not graded ({}): {}"
    UNMARKED = "{} to mark by hand"
    NO_OWNER = "the owner is unknown"
    NOT_ON_ROSTER = "the ID is not on the roster"
    OTHER_SENDER = "the ID disagrees with the file's name, which is {}"
    SEVERAL_OWNERS = "one student sent it, but it lists {}: assign it to each who gets the mark"
    SEVERAL_IDS = "the same person also handed in a file under another ID"
    SHARED_ID = "somebody else's file has the same ID"
    SEVERAL_FILES = "one of {} files under this ID: assign one, or give the others to nobody"
    SEVERAL_FOLDERS = "it has marks in two folders"
    OTHER_RANGE = "the range of {} is not the solution's"
    OTHER_DATA = "the student saw other random data than the grader"
    ERROR_ONLY_HERE = "it met {}, perhaps only here: mend that and grade again, or assign it"
    OTHER_NUMBERS = "the notebook sets {} otherwise than the solution"
    OTHER_EDITION = "not the edition of the solution, so its numbers differ"
    OTHER_DOCUMENT = "{} is blank, but may be answered in {}"
    UNTOUCHED = "nothing is answered in this file, unlike in an earlier one"
    GRADE_IN_LMS = "the LMS has {}, which is no total from here"
    LATE_POLICY = "the LMS has {} for late work: see that it is right, and adjust the total to it"
    CHOSEN_BEFORE = "it came after another file was assigned: assign it, or give it to nobody"
    LACKS_MODULE = "an earlier upload had {}, and more points"
    ADJUSTED_BEFORE = "it came after their points were adjusted: delete that row, or assign it"
    LACKS_QUESTION = "the solution has {}, but this notebook has no such question"
    NO_TIME = "the time of handing in is unknown"
    NEWER_UPLOAD = "the LMS has an upload that is not here: download the files again"
    NOT_SET = "a notebook of {}, which is not named with --assignment"
    # These hold back the 0 of somebody who has no file.
    NOT_DUE = "there may still be time"
    UNCLEAR_FILE = "{} may be theirs"
    OTHER_ASSIGNMENT = "handed in {} instead"
    UNDECIDED = "it is not known whether this was set: name the assignments with --assignment"
    NOT_LISTED = "not on its roster: excuse them, or give them points"
    EARLIER_RELEASE = "an earlier release graded their file ({}): grade it again"


class Doubt(NamedTuple):
    why: Why
    details: tuple[object, ...] = ()

    def __str__(self) -> str:
        return self.why.value.format(*self.details)


class LatePolicy(NamedTuple):
    """The grade that is left after the LMS has taken points off for late work."""

    shown: str
    fraction: float
    is_current: bool
    """False if it may stem from an older total, or from none."""


class Change(NamedTuple):
    """A decision of the instructor's, as the student's page shows it."""

    question: str
    text: str
    reason: str = ""


@dataclass
class KeptFile:
    """A file as the gradebook keeps it, with what grading it gave."""

    label: str
    """Where it was found, for people."""
    place: tuple[str, str]
    """The folder or zip that it came from, seen from the gradebook, and its path in that."""
    content: str
    """The name of the copy. Empty if there is nothing to read."""
    companions: dict[str, str]
    arrived: int
    """The number of the run that first had it."""
    result: Result
    name: str = ""
    """As the pages and adjustments.csv call it. No other file has the same."""
    decided: int = 0
    """The number of the first run in which adjustments.csv named it, if it does."""
    claims: list[str] = field(default_factory=list)
    """Those of the rows that have meant this file, so that a later file takes none of them over."""
    seen: list[int] = field(default_factory=list)
    """The numbers of the runs that were given it."""
    uploaded: dict[str, str] = field(default_factory=dict)
    """By owner: the time of their last upload, in the first roster that told one."""

    @functools.cached_property
    def sender(self) -> Sender | None:
        return sender_of(self.label)


@dataclass(eq=False)
class Record:
    student: str
    assignment: str
    person: Person | None = None
    file: KeptFile | None = None
    result: Result = field(default_factory=Result)
    """A copy of the file's, with the marks by hand and the adjustments."""
    possible: float = 0
    doubts: list[Doubt] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """What is worth a look, but holds nothing back."""
    may_be_others: bool = False
    """Whether the file may belong to somebody who seems absent."""
    set_aside: str = ""
    """Why this file does not count, if it does not."""
    confirmed: bool = False
    """Whether the instructor has said whose file this is."""
    is_ignored: bool = False
    """Whether the instructor has given the file to nobody."""
    changes: list[Change] = field(default_factory=list)
    added: float | None = None
    """Points on the total."""
    own_columns: set[str] = field(default_factory=set)
    """Whether rows for this student alone give "points", or an "extension"."""
    typed_in_lms: float | None = None
    """A grade in the roster that is no total from here, as a fraction."""
    is_in_lms: bool = False
    """Whether the roster has this very total."""
    higher_in_lms: str = ""
    """An earlier, higher total that the roster has. Somebody may have typed it in again."""
    lowered: dict[str, str] = field(default_factory=dict)
    """A sentence for each mark that a row holds down, by a key that changes with the numbers."""
    appeals: list[str] = field(default_factory=list)
    """A key for each row of adjustments.csv that has raised a mark of this file."""
    excused: bool = False
    extension: float | None = None
    late: str = ""
    penalty: float = 0
    late_policy: LatePolicy | None = None
    boxes: dict[str, str] = field(default_factory=dict)
    """The key of each written answer in its marking sheet."""

    @property
    def key(self) -> str:
        return id_key(self.student)

    @property
    def entry(self) -> str:
        """The key under which the gradebook stores something about this total."""
        return f"{self.assignment} {self.key}"

    @property
    def sender(self) -> Sender | None:
        return self.file.sender if self.file else None

    @property
    def graded(self) -> bool:
        return bool(self.file) and not self.result.problem

    @property
    def counts(self) -> bool:
        return self.graded and not self.set_aside

    @property
    def has_stand_in(self) -> bool:
        """Without a graded file, added points are the whole mark. A deduction is not."""
        return not self.graded and self.added is not None and self.added >= 0

    @property
    def content(self) -> str:
        """What identifies the graded file, if there is one."""
        return self.file.content if self.file and self.graded else ""

    @property
    def who(self) -> str:
        return self.file.name if self.file and self.student == self.file.label else self.student

    @property
    def score(self) -> float | None:
        """A file that could not be graded has no score, which is not a score of zero."""
        if self.result.problem and not self.has_stand_in:
            return None
        return round(max(0, self.result.score + (self.added or 0) - self.penalty), 4)

    @property
    def fraction(self) -> float:
        return (self.score or 0) / (self.possible or 1)

    @property
    def outcome(self) -> float | None:
        """The fraction, or None for an excuse."""
        return None if self.excused else self.fraction

    @property
    def other_in_lms(self) -> float | None:
        """The roster's grade as a fraction, if it was typed in or is less a late penalty."""
        return self.late_policy.fraction if self.late_policy else self.typed_in_lms

    @property
    def waits(self) -> list[Doubt]:
        result, found = self.result, []
        if self.file and result.problem and (not self.has_stand_in or result.is_fault):
            cause = "grader fault: " * result.is_fault + result.problem
            found.append(Doubt(Why.NOT_GRADED, (PurePosixPath(self.file.label).name, cause)))
        found += self.doubts
        return found + [Doubt(Why.UNMARKED, (count_points(result.unmarked),))] * bool(
            result.unmarked
        )

    @property
    def state(self) -> State:
        if self.set_aside or self.excused:
            return State.SET_ASIDE if self.set_aside else State.EXCUSED
        if self.waits:
            return State.WAITING
        return State.FINAL if self.file or self.has_stand_in else State.ABSENT

    @property
    def flags(self) -> list[str]:
        """What needs the instructor's attention, other than marking."""
        if self.set_aside or self.excused:
            return []
        absent = ["nothing handed in"] * (not self.file and not self.has_stand_in)
        waits = [str(wait) for wait in self.waits if wait.why != Why.UNMARKED]
        over = ["more points than are possible"] * (0 < self.possible < (self.score or 0))
        return absent + waits + over + self.result.remarks + self.remarks

    @property
    def status(self) -> str:
        if self.set_aside or self.excused:
            return f"set aside: {self.set_aside}" if self.set_aside else "excused"
        unmarked = [str(wait) for wait in self.waits if wait.why == Why.UNMARKED]
        words = [*self.flags, self.late, *unmarked, "adjusted" * bool(self.changes)]
        return "; ".join(filter(None, words)) or "ok"

    def doubt(self, why: Why, *details: object) -> None:
        self.doubts.append(Doubt(why, details))
