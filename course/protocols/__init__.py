"""Population protocols and rumor spreading."""

from course.protocols.rumor import Rumor

__all__ = ["Rumor"]
