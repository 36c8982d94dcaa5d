"""What grading one file gives."""

from dataclasses import dataclass, field, replace
from typing import Any


@dataclass
class Item:
    """One question of one submission."""

    name: str
    possible: float
    score: float | None
    """None while a written answer waits for its marker."""
    answer: str = ""
    message: str = ""
    slip: str = ""
    by_hand: bool = False
    evidence: str = ""
    """A digest of all that a marker is shown. A mark by hand holds while this stays the same."""


@dataclass
class Result:
    assignment: str = ""
    student: str = ""
    """The ID in the notebook; empty if there is none."""
    problem: str = ""
    """Why it was not graded, if it was not."""
    is_fault: bool = False
    """Whether the problem is the grader's or the machine's."""
    remarks: list[str] = field(default_factory=list)
    """For the instructor."""
    notes: list[str] = field(default_factory=list)
    """For the student."""
    given: dict[str, str] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    elsewhere: str = ""
    """The student's prose that belongs to no written question."""
    revision: int = 1
    title: str = ""
    other_ranges: list[str] = field(default_factory=list)
    """The given numbers that the notebook draws otherwise than the solution."""
    other_numbers: list[str] = field(default_factory=list)
    """What the notebook sets otherwise than the solution's public cells do, if it lost marks."""
    other_edition: bool = False
    """Whether it is of the course's own edition, while the solution has a secret."""
    lacking: list[str] = field(default_factory=list)
    """The solution's questions whose names are nowhere in the notebook."""
    other_data: bool = False
    """Whether the student saw other draws of `hw.rng` than the grader, and lost marks."""
    other_wording: list[str] = field(default_factory=list)
    """The questions that lost marks, and that the notebook words otherwise than the solution."""
    error_only_here: str = ""
    """An error that the student's own machine may not have raised, if it lost marks."""
    untouched: bool = False
    key: str = ""
    """Its name in the store."""

    @property
    def score(self) -> float:
        return round(sum(item.score or 0 for item in self.items), 4)

    @property
    def possible(self) -> float:
        return round(sum(item.possible for item in self.items), 4)

    @property
    def at_most(self) -> float:
        """The score if every written answer that is not yet marked gets all its points."""
        return self.score + self.unmarked

    @property
    def unmarked(self) -> float:
        return sum(item.possible for item in self.items if item.score is None)

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Result":
        return replace(cls(**fields), items=[Item(**item) for item in fields["items"]])


@dataclass
class Work:
    """One cell of a submission."""

    section: int | None
    """None for pictures that were handed in beside the notebook."""
    code: str = ""
    printed: str = ""
    pictures: list[str] = field(default_factory=list)
    """By their names in the store. One that was damaged or past the limit has an empty name."""
    own: bool = True
    """False for a cell that is as it was handed out."""
    is_fresh: bool = False
    """Whether the pictures come from the grader's run, since the notebook stored none."""
    missing: list[str] = field(default_factory=list)
    """The picture files that it links to, but that were not handed in."""


@dataclass
class Details:
    """What only the pages need of a result."""

    work: list[Work] = field(default_factory=list)
    right: dict[str, str] = field(default_factory=dict)
    """The right answers, by question."""
    worked: dict[str, str] = field(default_factory=dict)
    """The worked solutions with this student's numbers, by the last question that each covers."""
    asked: dict[str, str] = field(default_factory=dict)
    """The prose that has this student's numbers in it, by the number of its cell."""
