"""Population protocols and rumor spreading."""

from course.protocols import catalogue
from course.protocols._internal.run import Run
from course.protocols.protocol import Protocol
from course.protocols.rumor import Rumor, RumorTime

__all__ = ["Protocol", "Rumor", "catalogue"]
# What calls return.
__all__ += ["RumorTime", "Run"]
