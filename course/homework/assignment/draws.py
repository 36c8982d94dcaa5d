"""Each student's own numbers, from SHA-256 so that they are the same on every machine."""

import hashlib
import json
import unicodedata
from dataclasses import dataclass

PLACEHOLDER = "your-id"
SETS = 200
"""How many sets of numbers an instructor's own edition has. Release tries them all."""


def normal_id(student: object) -> str:
    """An ID without case or spaces; empty if it is missing or still the placeholder.

    >>> normal_id(" AB 123 "), normal_id("Your-ID")
    ('ab123', '')
    """
    if student is None or student is ...:
        return ""
    text = unicodedata.normalize("NFKC", str(student)[:200]).casefold()
    text = "".join(c for c in text if c.isprintable() and not c.isspace())
    return "" if text == PLACEHOLDER else text


def digest(*parts: object) -> int:
    return int.from_bytes(hashlib.sha256(json.dumps(parts).encode()).digest()[:16])


def edition_of(assignment: str, secret: str) -> str:
    """The public mark of an instructor's own edition. The secret cannot be read back from it."""
    return f"{digest('edition', assignment, secret):032x}"[:12]


@dataclass(frozen=True)
class Draws:
    assignment: str
    student: str
    edition: str = ""
    revision: int = 1
    """Says which solution checks the answers. The numbers do not depend on it."""

    @property
    def set_number(self) -> int:
        return digest("set", self.assignment, self.edition, self.student) % SETS

    def seed(self, name: str) -> int:
        who = self.set_number if self.edition else self.student
        return digest("draw", self.assignment, self.edition, who, name)
