"""One page for each written question, with every answer to it. `course mark` serves them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from course.teaching.gradebook.marks import Answer, sheet_name
from course.teaching.gradebook.record import Record
from course.teaching.grading.result import Item, Work
from course.teaching.pages import templates
from course.teaching.reports.feedback import Entry, Feedback


def write_all(records: Sequence[Record], feedback: Feedback) -> None:
    (folder := feedback.store.folder / "marking").mkdir(parents=True, exist_ok=True)
    questions: dict[str, dict[str, Answer]] = defaultdict(dict)
    for record in sorted(records, key=lambda record: record.result.revision):
        for item in (item for item in record.result.items if item.name in record.boxes):
            questions[sheet_name(record, item)].setdefault(record.boxes[item.name], (record, item))
    for name, found in questions.items():
        answers = _shown(found.values(), feedback)
        templates.write("marking.html", folder / "draft", title=name, answers=answers)
        (folder / "draft").replace(folder / f"{name}.html")


def _shown(
    answers: Iterable[Answer], feedback: Feedback
) -> Iterator[tuple[Record, Item, Entry, list[Work]]]:
    """With each, the pictures elsewhere in the notebook, if the answer is not in its place."""
    for record, item in answers:
        entry = next(entry for entry in feedback.entries(record) if item in entry.items)
        work = [] if item.answer else feedback.store.details(record.result).work
        yield record, item, entry, [w for w in work if w.own and w.pictures and w not in entry.work]
