"""Running a homework notebook with nobody at the keyboard: for a self-check, release or grading."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from course.homework.questions.definition import Mark


@dataclass
class RunContext:
    """What a `Homework` made during the run is told, and what it records."""

    edition: str = ""
    student: str | None = None
    """Takes the place of the ID in the notebook."""
    stand_in: str = ""
    """Whose numbers to use if the notebook has no ID."""
    displayed: dict[str, str] = field(default_factory=dict)
    """The numbers in the stored outputs, which stand if the notebook has no ID."""

    typed_id: str = ""
    given: dict[str, str] = field(default_factory=dict)
    marks: list[Mark] = field(default_factory=list)

    @contextmanager
    def running(self) -> Iterator[None]:
        token = current.set(self)
        try:
            yield
        finally:
            current.reset(token)


current: ContextVar[RunContext | None] = ContextVar("context", default=None)
