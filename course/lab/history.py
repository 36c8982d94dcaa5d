"""The text that a notebook has had, so that saving destroys nothing that a student wrote."""

import contextlib
import json
import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict

from course._core.errors import CourseError
from course.homework.assignment import notebook
from course.homework.assignment.notebook import Cell
from course.lab.delivery import write

FOLDER = ".course-history"
FORMAT = 1
MOST_VERSIONS = 1000
_FIELDS = ("id", "kind", "source", "attachments")


class Version(TypedDict):
    """What a cell held until `time`, in seconds since 1970. `above` are the IDs before its own."""

    time: float
    id: str
    above: list[str]
    kind: str
    source: str
    attachments: dict[str, Any]


def record(path: Path, now: Sequence[Cell]) -> None:
    """Before `now` is saved over the file."""
    stored = _read(path)
    versions = _versions(stored, _cells_of(path), now, time.time())[-MOST_VERSIONS:]
    last = [{name: getattr(cell, name) for name in _FIELDS} for cell in now]
    content = {"format": FORMAT, "last": last, "versions": versions}
    if content != stored:
        write(_place(path), json.dumps(content).encode())


def _versions(
    stored: dict[str, Any], in_file: Sequence[Cell], now: Sequence[Cell], until: float
) -> list[Version]:
    """Those that are stored, and then what `now` lacks of the last save and of the file."""
    versions: list[Version] = stored.get("versions", [])
    for cells in (_last(stored), in_file):
        for place, cell in enumerate(cells):
            pictures = {k: v for k, v in cell.attachments.items() if not _has_picture(now, v)}
            if pictures or not any(_holds(new.id, new.source, cell.id, cell.source) for new in now):
                above = [other.id for other in cells[:place]]
                versions = [
                    old
                    for old in versions
                    if old["attachments"] not in ({}, pictures)
                    or not _holds(cell.id, cell.source, old["id"], old["source"])
                ]
                versions.append(
                    Version(
                        time=until,
                        id=cell.id,
                        above=above,
                        kind=cell.kind,
                        source=cell.source,
                        attachments=pictures,
                    )
                )
    return versions


def earlier(path: Path) -> list[Version]:
    """The versions that the notebook does not hold now, newest first.

    They include the text of its copies that have been deleted, under whatever name.
    """
    now = _cells_of(path)
    others = (path.with_name(f"{x.stem}.ipynb") for x in _place(path).parent.glob("*.json"))
    deleted = [(_read(x), _place(x).stat().st_mtime) for x in others if not x.exists()]
    title = notebook.title_of(now)
    versions = _versions(_read(path), now, now, time.time())
    for stored, saved_at in deleted:
        if title and notebook.title_of(_last(stored)) == title:
            versions += _versions(stored, now, now, saved_at)
    return [
        old
        for old in reversed(sorted(versions, key=lambda old: old["time"]))
        if not all(_has_picture(now, picture) for picture in old["attachments"].values())
        or not any(_holds(cell.id, cell.source, old["id"], old["source"]) for cell in now)
    ]


def move(old: Path, new: Path) -> None:
    """After a notebook has been renamed."""
    if _place(old).exists() and old.suffix == new.suffix == ".ipynb":
        _place(new).parent.mkdir(exist_ok=True)
        _place(old).replace(_place(new))


def last_saved(path: Path) -> list[Cell]:
    return _last(_read(path))


def _last(stored: dict[str, Any]) -> list[Cell]:
    return [Cell(**fields) for fields in stored.get("last", [])]


def _holds(new_id: str, new: str, old_id: str, old: str) -> bool:
    """Whether the text is the same, or the same cell has had text put in, but not into a word."""
    if new == old or not old.strip():
        return True
    if new_id != old_id or len(new) <= len(old):
        return False
    start = os.path.commonprefix([new, old])
    rest = old[len(start) :]
    is_inside_a_word = start[-1:].strip() and rest[:1].isalnum()
    return new.endswith(rest) and not is_inside_a_word


def _has_picture(cells: Sequence[Cell], picture: object) -> bool:
    return any(picture in cell.attachments.values() for cell in cells)


def _place(path: Path) -> Path:
    return path.parent / FOLDER / f"{path.stem}.json"


def _cells_of(path: Path) -> list[Cell]:
    with contextlib.suppress(OSError, CourseError):
        return notebook.parse(notebook.read(path))
    return []


def _read(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(_place(path).read_bytes())
        is_newer = stored["format"] > FORMAT
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return {}
    if is_newer:
        raise CourseError(f"{_place(path)} was made by a newer release: upgrade chains-and-queues")
    return stored
