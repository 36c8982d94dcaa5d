"""Whose each file is, and which of a student's files counts."""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from course.teaching.gradebook.adjustments import NOBODY, Adjustment
from course.teaching.gradebook.record import Change, KeptFile, Record, Why
from course.teaching.gradebook.roster import Person, Roster, is_stranger
from course.teaching.gradebook.sheets import id_key, ids_in


def records_of(
    files: Sequence[KeptFile], roster: Roster | None, decisions: Sequence[Adjustment]
) -> list[Record]:
    """One for each file and owner: by the instructor's word, the LMS's name, and the typed ID."""
    assigned = defaultdict(list)
    for decision in (decision for decision in decisions if decision.file):
        for file in decision.files_among(files):
            assigned[file.name].append(decision)
    if roster:
        _notice_anonymous(files, roster)
    records = []
    for file in files:
        if assigned[file.name]:
            records += [_assigned(file, decision, roster) for decision in assigned[file.name]]
            continue
        for record in _on_roster(file, roster) if roster else [_record(file, None)]:
            if not (record.person or file.result.student):
                record.doubt(Why.NO_OWNER)
                record.may_be_others = True
            if file.result.other_ranges:
                record.doubt(Why.OTHER_RANGE, ", ".join(file.result.other_ranges))
            elif file.result.other_numbers:
                record.doubt(Why.OTHER_NUMBERS, ", ".join(file.result.other_numbers))
            if file.result.other_edition:
                record.doubt(Why.OTHER_EDITION)
            if file.result.lacking:
                record.doubt(Why.LACKS_QUESTION, ", ".join(file.result.lacking))
            if file.result.other_data:
                record.doubt(Why.OTHER_DATA)
            if file.result.error_only_here:
                record.doubt(Why.ERROR_ONLY_HERE, file.result.error_only_here)
            records.append(record)
    _compare_senders(records)
    return records


def _notice_anonymous(files: Sequence[KeptFile], roster: Roster) -> None:
    """Under anonymous marking, every file has the same word for a name, in the site's language."""
    by_name = defaultdict(list)
    for file in files:
        if file.sender:
            by_name[file.sender.name].append((file, file.sender))
    for same in by_name.values():
        is_shared = len({sender.number for _, sender in same}) > 1
        if is_shared and all(is_stranger(person, same[0][1]) for person in roster.people):
            for file, sender in same:
                file.sender = sender._replace(anonymous=True)


def _record(file: KeptFile, person: Person | None, student: str = "") -> Record:
    sender = file.sender
    unknown = f"{sender.name} {sender.number}" if sender else file.label
    student = person.id if person else student or file.result.student or unknown
    record = Record(student, file.result.assignment, person, file, copy.deepcopy(file.result))
    record.late = "late" * bool(sender and sender.late)
    return record


def _assigned(file: KeptFile, decision: Adjustment, roster: Roster | None) -> Record:
    if decision.student == NOBODY:
        record = _on_roster(file, roster)[0] if roster else _record(file, None)
        return replace(record, set_aside=decision.reason or "by adjustments.csv", is_ignored=True)
    person = roster.find(decision.student) if roster else None
    if roster and not person:
        if roster.has_ids or id_key(decision.student) != id_key(file.result.student):
            raise decision.error(f"{decision.student} is not on the roster")
        person = _on_roster(file, roster)[0].person
    change = Change("", "This file was assigned to you.", decision.reason)
    return replace(_record(file, person, decision.student), confirmed=True, changes=[change])


def _on_roster(file: KeptFile, roster: Roster) -> list[Record]:
    """Its owner's record, or one for each member of a group."""
    sender, typed, path = file.sender, file.result.student, PurePosixPath(file.label)
    if sender and (members := roster.group(sender)):
        return [_record(file, member) for member in members]
    if sender:
        owners = roster.who_sent(sender)
    else:
        # Handing in names a file ASSIGNMENT_ID, which is all there is to know of a damaged one.
        ending = path.stem.rpartition("_")[2] if file.result.problem else ""
        named = map(roster.find, [path.name.partition(".")[0], path.parent.name, ending])
        owners = list(dict.fromkeys(person for person in named if person))
        # The words of a path are no proof, but the file waits if they speak against the typed ID.
        if not owners and roster.find(typed):
            owners = roster.named_in(file.label)
    owner = owners[0] if len(owners) == 1 else None
    maybe_group = bool(sender and roster.may_be_group(sender))
    listed = [roster.find(part) for part in ids_in(typed)]
    if len(listed) > 1 and all(listed) and (maybe_group or not sender):
        return [_record(file, member) for member in dict.fromkeys(listed)]

    claimed = roster.find(typed)
    record = _record(file, claimed if claimed in owners else owner or claimed)
    record.remarks += ["the file's name may be a group's"] * maybe_group
    record.may_be_others = maybe_group or not record.person
    if len(listed) > 1 and all(listed):
        record.doubt(Why.SEVERAL_OWNERS, typed)
        return [record]
    is_comparable = owner and roster.has_ids and (claimed or ("@" in typed) == ("@" in owner.id))
    if not typed or owner and not is_comparable:
        return [record]
    if not claimed:
        record.doubt(Why.NOT_ON_ROSTER)
    if owners and claimed not in owners:
        record.doubt(Why.OTHER_SENDER, f"{owners[0].id}'s (the notebook says {typed})")
    elif not owners and claimed and sender and is_stranger(claimed, sender):
        record.doubt(Why.OTHER_SENDER, f"from {sender.name}")
    return [record]


def _grouped(records: Iterable[Record], key: Callable[[Record], Hashable]) -> list[list[Record]]:
    found = defaultdict(list)
    for record in records:
        found[key(record)].append(record)
    return list(found.values())


def _sent_by(record: Record) -> Hashable:
    return record.sender and (record.sender.name, record.sender.number)


def _compare_senders(records: list[Record]) -> None:
    """One sender has one ID, and one ID has one sender."""
    sent = [record for record in records if record.sender and not record.set_aside]
    for same in _grouped(sent, _sent_by):
        signed = {r.student: r for r in same if r.result.student and not (r.person or r.confirmed)}
        for record in same:
            if len(signed) > 1 and record.student in signed:
                record.doubt(Why.SEVERAL_IDS)
            elif len(signed) == 1 and not (
                record.person or record.result.student or record.confirmed
            ):
                record.student, record.doubts, record.may_be_others = min(signed), [], False
    unchecked = (r for r in sent if r.person and r.result.student and not (r.doubts or r.confirmed))
    for same in _grouped(unchecked, lambda r: (r.assignment, r.result.student)):
        if len({record.key for record in same}) > 1 and len(set(map(_sent_by, same))) > 1:
            for record in same:
                record.doubt(Why.SHARED_ID)


def one_each(records: list[Record], assignments: Sequence[str]) -> list[Record]:
    """Leave each student one record an assignment, and set the others aside.

    A file that is no homework may have been meant for any of the `assignments`.
    """
    spread = [
        replace(
            one,
            assignment=name,
            doubts=list(one.doubts),
            changes=list(one.changes),
            own_columns=set(),
        )
        for one in records
        for name in ([one.assignment] if one.assignment else assignments)
    ]
    kept = [record for record in spread if record.set_aside]
    for same in _grouped((r for r in spread if not r.set_aside), lambda r: (r.assignment, r.key)):
        copies = _grouped(same, _upload)
        rivals = [min(alike, key=lambda r: (not r.confirmed, len(r.doubts))) for alike in copies]
        _choose(rivals, dict(zip(rivals, map(_attempts, copies))))
        kept += rivals
    return kept


def _upload(record: Record) -> Hashable:
    """The same file from two places is one file, unless it was uploaded twice."""
    content = record.file and (record.file.content or record.file.name)
    return content, _sent_by(record), _order(record)


def _choose(rivals: list[Record], attempts: dict[Record, set[Hashable]]) -> None:
    """The instructor's choice counts, or else the last attempt if the LMS tells which that is."""

    def keep(condition: Callable[[Record], bool], otherwise: str) -> None:
        if any(condition(record) for record in rivals if not record.set_aside):
            for record in (r for r in rivals if not (r.set_aside or condition(r))):
                record.set_aside = otherwise

    def arrived(record: Record) -> int:
        return record.file.arrived if record.file else 0

    # A choice says nothing about a file that came after it.
    chosen = [record.file for record in rivals if record.confirmed and record.file]
    if chosen:
        known = max(max(file.arrived, (file.decided or math.inf) - 1) for file in chosen)
        keep(lambda r: r.confirmed or arrived(r) > known, "another file was chosen")
    # What cannot be graded gives way, unless it came later and may be the student's last word.
    graded = max((arrived(r) for r in rivals if r.result.assignment), default=0)
    keep(lambda r: bool(r.result.assignment) or arrived(r) > graded, "another file could be graded")
    left = [record for record in rivals if not record.set_aside]
    if len(set(map(_sent_by, left))) == 1 and all(map(_order, left)):
        last = max(map(_order, left))
        latest = {x for record in left if _order(record) == last for x in attempts[record]}
        keep(lambda record: bool(attempts[record] & latest), "there is a later attempt")
    *others, shown = sorted(
        (record for record in rivals if not record.set_aside),
        key=lambda r: (r.graded, not r.doubts, arrived(r), r.sender.upload if r.sender else 0),
    )
    for record in others:
        record.set_aside = f"one of {len(others) + 1} files under this ID, until one is assigned"
    if others and shown.graded:
        shown.doubt(Why.SEVERAL_FILES, len(others) + 1)


def _order(record: Record) -> Any:
    """A value that orders a sender's files, if the LMS gives one."""
    return record.sender and (record.sender.time or record.sender.upload)


def _attempts(copies: list[Record]) -> set[Hashable]:
    """Those that a file was part of. One download of Canvas has one attempt, with all its files."""
    if (sender := copies[0].sender) and sender.time:
        return {sender.time}
    files = (record.file for record in copies if record.file)
    return {(file.place[0], run) for file in files for run in [file.arrived, *file.seen]}
