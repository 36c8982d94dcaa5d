"""Population protocols and rumor spreading."""

from course.protocols import catalogue
from course.protocols.protocol import Protocol
from course.protocols.rumor import Rumor

__all__ = ["Protocol", "Rumor", "catalogue"]
