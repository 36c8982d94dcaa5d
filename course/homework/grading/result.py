"""What grading one file gives. It is stored as JSON, so that a run can resume."""

import json
from dataclasses import asdict, dataclass, field

FORMAT = 1
GRADER_FAULT = "grader fault"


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


@dataclass
class Result:
    assignment: str = ""
    student: str = ""
    """The ID in the notebook; empty if there is none."""
    problem: str = ""
    """Why it was not graded, if it was not."""
    flags: list[str] = field(default_factory=list)
    """For the instructor."""
    notes: list[str] = field(default_factory=list)
    """For the student."""
    given: dict[str, str] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    elsewhere: str = ""
    """The student's prose that belongs to no written question."""

    @property
    def score(self) -> float:
        return round(sum(item.score or 0 for item in self.items), 4)

    @property
    def possible(self) -> float:
        return round(sum(item.possible for item in self.items), 4)

    @property
    def unmarked(self) -> float:
        return sum(item.possible for item in self.items if item.score is None)

    @property
    def is_grader_fault(self) -> bool:
        return self.problem.startswith(GRADER_FAULT)

    def dumps(self) -> str:
        # A lone surrogate in a student's string could be written to no file.
        text = json.dumps({"format": FORMAT, **asdict(self)}, ensure_ascii=False)
        return text.encode(errors="replace").decode()

    @classmethod
    def loads(cls, text: str) -> "Result":
        fields = json.loads(text)
        if fields.pop("format") != FORMAT:
            raise ValueError("another format")
        return cls(**fields | {"items": [Item(**item) for item in fields["items"]]})
