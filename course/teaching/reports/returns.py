"""return.zip: the feedback on every final mark, named so that the LMS hands each to its owner."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from course.teaching.gradebook.record import Record, State
from course.teaching.gradebook.roster import Roster
from course.teaching.reports.feedback import Feedback


def write(
    records: Sequence[Record], roster: Roster | None, feedback: Feedback, out: Path
) -> list[str]:
    """`out` has the pages already. Returns what to report."""
    by_file = defaultdict(list)
    for record in (record for record in records if record.counts):
        by_file[id(record.file)].append(record)
    for_lms = any(record.sender and record.sender.feedback for record in records)
    by_hand = []
    taken: set[str] = set()
    with zipfile.ZipFile(out / "return.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for members in by_file.values():
            final = [record for record in members if record.state == State.FINAL]
            if not for_lms:
                for record in final:
                    archive.write(out / "feedback" / feedback.names[record], feedback.names[record])
            elif final == members and (name := _name(members, roster)) and name not in taken:
                taken.add(name)
                archive.writestr(name, _content(name, final[0], feedback, out))
            else:
                by_hand += final
    return [
        f"return.zip has nothing for {record.who}: send feedback/{feedback.names[record]} yourself."
        for record in by_hand
    ]


def _name(members: list[Record], roster: Roster | None) -> str:
    """The LMS gives the file to whoever uploaded the notebook, or to their whole group."""
    first, sender = members[0], members[0].sender
    if not sender or any(record.changes != first.changes for record in members):
        return ""
    senders = roster.who_sent(sender) if roster and first.confirmed else []
    is_theirs = not senders or any(record.person in senders for record in members)
    return sender.feedback * is_theirs


def _content(name: str, record: Record, feedback: Feedback, out: Path) -> bytes:
    if name.endswith(".ipynb"):
        return feedback.notebook(record).encode()
    page = (out / "feedback" / feedback.names[record]).read_bytes()
    if not name.endswith(".zip"):
        return page
    with zipfile.ZipFile(inner := io.BytesIO(), "w") as archive:
        archive.writestr("feedback.html", page)
    return inner.getvalue()
