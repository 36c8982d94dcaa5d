"""The instructor's page on the whole class."""

import re
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from course.teaching.gradebook.record import Record
from course.teaching.grading.result import Item
from course.teaching.pages import templates
from course.teaching.reports.comparisons import Group
from course.teaching.reports.imports import Column

MOST_GROUPS = 40
"""So many are shown side by side. The others are only listed."""


def write(
    path: Path,
    records: Sequence[Record],
    columns: Sequence[Column],
    alike: Sequence[Group],
    notes: Sequence[str],
    pages: Mapping[Record, str],
) -> None:
    classes = defaultdict(list)
    for record in records:
        if record.counts:
            classes[record.result.assignment, record.result.revision].append(record)
    flagged = [
        record for record in records if record.flags or record.counts and record.result.untouched
    ]
    templates.write(
        "class.html",
        path,
        records=records,
        flagged=sorted(flagged, key=lambda record: record.graded and not record.doubts),
        summaries=[_summary(name, revision, some) for (name, revision), some in classes.items()],
        columns=columns,
        alike=alike,
        most=MOST_GROUPS,
        notes=notes,
        pages=pages,
    )


def _summary(name: str, revision: int, records: list[Record]) -> dict[str, Any]:
    scores = [record.score or 0 for record in records]
    return {
        "name": name + f", revision {revision}" * (revision > 1),
        "scores": scores,
        "mean": statistics.mean(scores),
        "median": statistics.median(scores),
        "possible": records[0].result.possible,
        "provisional": any(record.result.unmarked for record in records),
        "questions": [
            _question(items) for items in zip(*(record.result.items for record in records))
        ],
    }


def _question(items: Sequence[Item]) -> dict[str, Any]:
    scores = [item.score for item in items if item.score is not None]
    possible = items[0].possible
    # A hint may quote the student's own numbers: count it once all the same.
    wrong = [i.slip or "No known slip." for i in items if not i.by_hand and i.score != possible]
    alike = {re.sub(r"\d[\d.,]*", "", slip): slip for slip in wrong}
    counts = Counter(re.sub(r"\d[\d.,]*", "", slip) for slip in wrong)
    return {
        "name": items[0].name,
        "possible": possible,
        "unmarked": len(items) - len(scores),
        "mean": statistics.mean(scores or [0]),
        "full": scores.count(possible),
        "count": len(items),
        "slips": [(count, alike[slip]) for slip, count in counts.most_common(4)],
    }
