"""One module for each learning management system (LMS). `base` says what each describes."""

from collections.abc import Collection, Sequence

from course.teaching.gradebook.lms import blackboard, brightspace, canvas, moodle, repositories
from course.teaching.gradebook.lms.base import Cells, Export, Sender

# The looser a pattern, the later it is tried.
_SENDERS = (
    moodle.sender,
    blackboard.sender,
    brightspace.sender,
    repositories.sender,
    canvas.sender,
)
_EXPORTS = (
    canvas.CanvasExport,
    brightspace.Grades,
    blackboard.GradeCenter,
    moodle.Worksheet,
    moodle.MoodleExport,
    Export,
)


def sender_of(path: str) -> Sender | None:
    return next(filter(None, (read(path.split("/")) for read in _SENDERS)), None)


def export_of(header: Cells, body: Sequence[Cells], senders: Collection[str]) -> Export:
    exports = (kind(header, body, kind.lms in senders) for kind in _EXPORTS)
    return next(export for export in exports if export.is_recognized())
