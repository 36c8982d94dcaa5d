"""The class's notebooks compared with each other and with the public solutions."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from course.homework.assignment.align import template
from course.homework.assignment.model import Assignment, bundled_assignment
from course.teaching.gradebook.record import Record
from course.teaching.grading.identify import Catalog
from course.teaching.grading.store import Store
from course.teaching.reports import copying


class Group(NamedTuple):
    """Notebooks of which each is like another, or all are like the public solution."""

    members: list[Record]
    is_public: bool
    kind: str
    fraction: float
    """Of the two that are most alike, whose `texts` are shown."""
    texts: Callable[[], tuple[str, str]]

    def sides(self) -> list[list[tuple[str, bool]]]:
        one, other = (text[:10_000] for text in self.texts())
        return [copying.common_lines(a, b, self.kind) for a, b in ((one, other), (other, one))]


def compare(records: Sequence[Record], catalog: Catalog, store: Store) -> list[Group]:
    """The most alike first. Each is noted in its records, and changes no mark."""
    classes: dict[str, dict[int, Record]] = defaultdict(dict)
    for record in (record for record in records if record.counts):
        classes[record.assignment].setdefault(id(record.file), record)
    found = [
        group
        for name, files in classes.items()
        for kind in copying.LEAST
        for group in _within(name, list(files.values()), kind, catalog, store)
    ]
    for group in found:
        other = "the public solution" if group.is_public else "another notebook"
        for record in group.members:
            record.remarks.append(f"its {group.kind} is like {other}'s")
    return sorted(found, key=lambda group: -group.fraction)


def _within(
    name: str, records: list[Record], kind: str, catalog: Catalog, store: Store
) -> Iterator[Group]:
    def text(record: Record, kind: str = kind) -> str:
        if kind == "prose":
            answers = [item.answer for item in record.result.items if item.by_hand]
            return "\n".join([*answers, record.result.elsewhere])
        assignment = catalog.find(name, record.result.revision)
        assert assignment
        return _own_lines((work.code for work in store.details(record.result).work), assignment)

    def texts(pair: copying.Alike) -> tuple[str, str]:
        other = public[-1] if pair.second is None else text(records[pair.second])
        return text(records[pair.first]), other

    newest = bundled_assignment(name)
    revisions = (bundled_assignment(name, n + 1) for n in range(newest.revision if newest else 0))
    public = [_public(assignment, kind) for assignment in revisions if assignment]
    copies = list(copying.from_public(map(text, records), public, kind))
    copiers = {copy.first for copy in copies}
    pairs = list(copying.pairs(map(text, records), kind))
    if kind == "prose":
        pairs += copying.twins((text(one, "code") for one in records), map(text, records))
    pairs = [pair for pair in pairs if not {pair.first, pair.second} <= copiers]
    for linked in filter(None, [copies, *copying.groups(pairs, len(records))]):
        places = sorted({place for pair in linked for place in pair[:2] if place is not None})
        closest = max(linked, key=lambda pair: pair.fraction)
        members, shown = [records[place] for place in places], functools.partial(texts, closest)
        yield Group(members, closest.second is None, kind, closest.fraction, shown)


def _public(assignment: Assignment, kind: str) -> str:
    if kind == "prose":
        return "\n".join(spec.rubric for spec in assignment.written.values())
    return _own_lines((b.solved for b in assignment.blocks if b.role != "prose"), assignment)


def _own_lines(sources: Iterable[str], assignment: Assignment) -> str:
    lines = (line for source in sources for line in source.split("\n"))
    return "\n".join(x for x in lines if " ".join(x.split()) not in template(assignment).lines)
