"""Copying the course into the student's folder, without ever losing their work."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path

from course._core import bundled
from course._core.errors import CourseError
from course.lab import edition

RECORD = ".course.json"
RECORD_FORMAT = 1
KEPT_EDITION = ".course-edition.zip"
"""A copy of the instructor's edition as it was last delivered, for restoring."""
_KEPT_BY_JUPYTER = ("kernelspec", "language_info", "widgets")


def update(folder: Path, source: str | None, say: Callable[[str], None]) -> str:
    """Bring `folder` up to date, say what was done, and give the page to open first.

    `source` is an instructor's edition, or "" for the whole course; None keeps the folder's own.

    The record holds digests of each file as it was delivered: of its bytes, to notice a newer
    version; of what a student can write in it; and of that without links. A file is replaced only
    while the second is unchanged. Otherwise the newer one is put beside it, if the third differs.
    """
    if folder.resolve() == bundled.folder("notebooks").parent:
        raise CourseError(f"{folder} holds the course's own files: choose another folder")
    delivered, before = read_record(folder / RECORD)
    source = before if source is None else source
    try:
        own = edition.read(source) if source else {}
        chosen = edition.build(own) if own else edition.whole_course()
    except CourseError as error:
        if source != before or not (folder / edition.CONTENTS).exists():
            raise
        say(f"{error}. Your copy in {folder} stays as it is.")
        return edition.CONTENTS
    if own:
        write(folder / KEPT_EDITION, edition.packed(own))
    for name in sorted(delivered.keys() - chosen.files.keys()) if source or before else []:
        target, last = folder / name, delivered.pop(name)
        if target.is_file() and _digest(_writing(target.read_bytes())) == last.get("writing"):
            target.unlink()
            say(f"Removed {name}, which you had not changed and the course no longer has")
    new = 0
    for name, content in chosen.files.items():
        target, last = folder / name, delivered.get(name, {})
        latest = _digests(content)
        is_revised = all(latest[part] != last.get(part) for part in ("writing", "words"))
        if not os.path.lexists(target):
            write(target, content)
            new += 1
        elif latest != last and (present := target.read_bytes()) != content:
            if _digest(_writing(present)) == last.get("writing"):
                write(target, content)
                say(f"Updated {name}")
            elif is_revised and _digest(_writing(present)) != latest["writing"]:
                beside = free_name(target, "v", 2)
                write(beside, content)
                say(f"Kept your {name}; the new version is beside it, as {beside.name}")
        delivered[name] = latest
    record = {"format": RECORD_FORMAT, "delivered": delivered, "edition": source}
    write(folder / RECORD, json.dumps(record, indent=1).encode())
    say(f"Your copy of the course is in {folder}" + (f" ({new} new files)" if new else ""))
    return chosen.start


def read_record(path: Path) -> tuple[dict[str, dict[str, str]], str]:
    """The digests of what was delivered, and the edition that it came from."""
    try:
        record = json.loads(path.read_bytes())
        newer = record["format"] > RECORD_FORMAT
        delivered = {} if newer else {k: dict(v) for k, v in record["delivered"].items()}
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        # Without a record every file counts as the student's own, so nothing can be lost.
        return {}, ""
    if newer:
        raise CourseError(f"{path.parent} was made by a newer release: upgrade chains-and-queues")
    return delivered, str(record.get("edition", ""))


def _writing(content: bytes) -> bytes:
    """A notebook without what JupyterLab changes when it merely opens, runs and saves it."""
    try:
        notebook = json.loads(content)
        cells = [
            [cell["cell_type"], "".join(cell["source"]), cell.get("attachments") or None]
            + [cell["metadata"].get("tags") or None]
            for cell in notebook["cells"]
        ]
        extra = {k: v for k, v in notebook["metadata"].items() if k not in _KEPT_BY_JUPYTER}
    except (ValueError, KeyError, TypeError, AttributeError):
        return content
    return json.dumps([cells, extra], sort_keys=True).encode()


def _digests(content: bytes) -> dict[str, str]:
    writing = _writing(content)
    words = edition.without_links(writing.decode("latin-1")).encode()
    return {"bytes": _digest(content), "writing": _digest(writing), "words": _digest(words)}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def free_name(path: Path, word: str, version: int) -> Path:
    while os.path.lexists(beside := path.with_stem(f"{path.stem}_{word}{version}")):
        version += 1
    return beside


def write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    draft.write_bytes(content)
    draft.replace(path)
