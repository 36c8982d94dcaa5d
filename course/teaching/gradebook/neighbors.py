"""What the output folders beside one say against it, as after a mistyped --out, or in a copy."""

import contextlib
import functools
import json
import secrets
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from course._core.errors import CourseError
from course.teaching import outputs
from course.teaching.gradebook import adjustments, book
from course.teaching.gradebook.record import Record, State
from course.teaching.gradebook.sheets import id_key
from course.teaching.gradebook.standing import Standing

_SAVES = f"{book.FOLDER}/saves.txt"

Findings = Iterator[tuple[str, str]]
"""Each with a key, and a sentence that the folder's name will end."""


def objections(
    standing: Standing, records: Sequence[Record], graded_at: str, known: Collection[Path]
) -> dict[str, str]:
    """Sentences, by keys that last from one run to the next. The `known` folders are left out.

    `graded_at` is the time of the last run that the folder knows of.
    """
    out, found = standing.book.out, {}
    ours = {folder.resolve() for folder in [out, *known]}
    if (last := _read(_trace(out)).get("graded_at", graded_at)) != graded_at:
        fate = (
            "is now an older copy, or another folder" if graded_at else "has been moved or deleted"
        )
        found[last] = f"the {out} that was graded at {last[:16].replace('T', ' ')} {fate}"
    log = out / _SAVES
    if (save := _read(_trace(out)).get("save")) and not (log.exists() and save in log.read_text()):
        found[save] = f"{out} lacks the last mark that was saved there: it is another copy"
    for index in sorted(out.resolve().parent.glob(f"*/{book.FOLDER}/index.json")):
        if (folder := index.parents[1]).resolve() not in ours:
            stored = _read(index)
            findings = [*_totals(stored, records), *_columns(stored, standing, records)]
            if not {*stored.get("assignments", [])}.isdisjoint(standing.assignments):
                findings += [
                    *_files(stored, standing, records),
                    *_rows(index.parent, standing, records),
                ]
            for key, text in [*findings, *_marks(index.parent, standing)]:
                found[f"{folder.name}/{key}"] = f"{text} in the folder {folder.name}"
    return found


def leave_trace(gradebook: book.Gradebook, records: Sequence[Record]) -> None:
    """A file beside the folder, once it has more than grading one download again would give."""
    boxes = (item for r in records for item in r.result.items if item.name in r.boxes)
    has_more = any(item.score is not None for item in boxes) or adjustments.read(gradebook.out)
    has_late_files = len({file.arrived for file in gradebook.files}) > 1
    if has_more or has_late_files or _trace(gradebook.out).exists():
        stored = {"format": book.FORMAT, "graded_at": gradebook.graded_at}
        with contextlib.suppress(OSError):
            outputs.write(_trace(gradebook.out), json.dumps(stored).encode())


def note_save(out: Path) -> None:
    """The same random word goes into the folder and beside it, so that no older copy has it."""
    word = secrets.token_hex(4)
    with contextlib.suppress(OSError):
        with (out / _SAVES).open("a") as log:
            print(word, file=log)
        stored = _read(_trace(out)) | {"format": book.FORMAT, "save": word}
        outputs.write(_trace(out), json.dumps(stored).encode())


def _trace(out: Path) -> Path:
    return out.resolve().parent / f".{out.resolve().name}.graded"


def _totals(stored: dict[str, Any], records: Sequence[Record]) -> Findings:
    for record in (r for r in records if r.state in (State.FINAL, State.ABSENT)):
        theirs = stored.get("so_far", {}).get(record.entry, 0)
        if theirs is None or theirs > record.fraction + 1e-6:
            there = "is excused" if theirs is None else f"{theirs:.1%}"
            here = f"{record.who} has {record.fraction:.1%} for {record.assignment}"
            yield f"{record.entry} {theirs}", f"{here}, but {there}"


def _files(stored: dict[str, Any], standing: Standing, records: Sequence[Record]) -> Findings:
    ours = {file.content for file in standing.book.files} | {"", *standing.book.replaced}
    for record in (record for record in records if record.state == State.FINAL):
        if (theirs := stored["counted"].get(record.entry, "")) not in ours:
            yield theirs, f"{record.who} has another file of {record.assignment}"


def _rows(gradebook: Path, standing: Standing, records: Sequence[Record]) -> Findings:
    students, ours = {record.key for record in records}, standing.decisions
    for fields in _read(gradebook / "decisions.json").get("last", []):
        row = adjustments.Adjustment(**fields)
        if id_key(row.student) in students and not any(map(row.has_same_subject, ours)):
            yield str(row), f"the row {row} is only"


def _columns(stored: dict[str, Any], standing: Standing, records: Sequence[Record]) -> Findings:
    for name, heading in standing.named_columns().items():
        for other, theirs in stored.get("columns", {}).items():
            entries = (f"{other} {record.key}" for record in records if record.counts)
            if theirs == heading and other != name and any(x in stored["so_far"] for x in entries):
                yield heading, f"{name} goes into the column {heading!r}, and so does {other}"
            same = (r.content == stored["counted"].get(r.entry) for r in records if r.counts)
            if theirs != heading and other == name and any(same):
                yield theirs, f"these files of {name} go into {heading!r}, but into {theirs!r}"


def _marks(gradebook: Path, standing: Standing) -> Findings:
    for sheet in standing.sheets:
        for theirs in _read(gradebook / f"marks/{sheet.path.stem}.json").get("marks", []):
            if sheet.is_below(theirs):
                ours = sheet.lines[key := theirs["key"]]
                here = f"{ours['student']} has {ours['points']} in {sheet.path.name}"
                yield f"{key} {theirs['points']}", f"{here}, but {theirs['points']}"


def _read(path: Path) -> dict[str, Any]:
    with contextlib.suppress(CourseError, OSError):
        return _read_once(path, path.stat().st_mtime_ns)
    return {}


@functools.lru_cache(maxsize=100)
def _read_once(path: Path, _changed_at: int) -> dict[str, Any]:
    return book.read_json(path) | {"files": None}
