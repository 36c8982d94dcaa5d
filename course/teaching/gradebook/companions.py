"""Which files are submissions, and which only accompany a notebook."""

import contextlib
import os
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path, PurePosixPath

from course.homework.assignment import notebook
from course.homework.assignment.markup import DOCUMENTS, PICTURES, is_document
from course.teaching.gradebook.lms import brightspace
from course.teaching.gradebook.submission import Submission

MOST_FILES = 100
MOST_BYTES = 20_000_000

_DATA = (".csv", ".tsv", ".txt", ".dat", ".npy", ".npz", ".qnp", ".qnap", ".md", ".toml", ".yml")
_EXPORTS = (".pdf", ".html", ".doc", ".docx", ".odt", ".zip")


def may_hold_an_answer(name: str) -> bool:
    """Whether a file beside a notebook is something that neither its code nor a marker reads."""
    suffix = PurePosixPath(name).suffix.lower()
    return is_document(name) or suffix not in {
        "",
        ".py",
        ".ipynb",
        ".json",
        *DOCUMENTS,
        *_DATA,
        *PICTURES,
    }


def sort_out(found: list[Submission]) -> list[Submission]:
    """Each notebook with its companions, and every other file that is not one."""
    if any(one.sender and one.sender.lms == brightspace.NAME for one in found):
        found = [one for one in found if one.sender or _name(one) != "index.html"]
    notebooks: dict[object, list[Submission]] = defaultdict(list)
    others = []
    for one in found:
        if one.is_notebook or _looks_like_notebook(one.path):
            notebooks[_owner(one)].append(one)
        else:
            others.append(one)
    beside: dict[str, list[Submission]] = defaultdict(list)
    taken = set()
    for one in others:
        owners = [_owner(one)] if one.sender else PurePosixPath(one.label).parents
        near = next((notebooks[owner] for owner in owners if owner in notebooks), [])
        if (users := _users(one, near)) is not None:
            taken.add(one.label)
            for user in users:
                beside[user.label].append(one)
    kept = [one for one in found if one.label not in taken]
    # An LMS's note on an attempt needs no row if the attempt has a file.
    with_file = {_owner(one) for one in kept if one.sender and not one.sender.problem}
    return [
        replace(one, path=None, problem=one.sender.problem)
        if one.sender and one.sender.problem
        else replace(one, companions=_placed(one, beside[one.label]))
        for one in kept
        if not (one.sender and one.sender.problem and _owner(one) in with_file)
    ]


def _users(one: Submission, near: list[Submission]) -> list[Submission] | None:
    """The notebooks that get this file. None if it may be somebody's homework."""
    path = PurePosixPath(one.label)
    suffix = path.suffix.lower()
    if not near or suffix == ".zip":
        return None
    own_folder = len(near) == 1 and ("/" in near[0].name or ".zip/" in near[0].label.lower())
    if one.sender or own_folder and suffix not in _EXPORTS:
        return [] if suffix in _EXPORTS and suffix not in DOCUMENTS else near
    if suffix == ".py":
        return [user for user in near if _imports(user, path.stem)] or None
    if suffix in PICTURES:
        return [user for user in near if _mentions(user, re.escape(path.name))] or None
    return [] if suffix in _DATA else None


def _owner(one: Submission) -> object:
    return one.sender.attempt if one.sender else PurePosixPath(one.label).parent


def _name(one: Submission) -> str:
    return PurePosixPath(one.label).name


def _placed(user: Submission, files: list[Submission]) -> tuple[tuple[str, Path], ...]:
    """Each file's name as the notebook would open it."""

    def own(one: Submission) -> PurePosixPath:
        return PurePosixPath(one.sender.own_name if one.sender else one.label)

    placed, room = [], MOST_BYTES
    for one in sorted(files, key=lambda one: not one.label.endswith(".py"))[:MOST_FILES]:
        inside = own(one).is_relative_to(own(user).parent)
        name = own(one).relative_to(own(user).parent) if inside else PurePosixPath(own(one).name)
        is_safe = name.name and not name.is_absolute() and ".." not in name.parts
        if not one.path or not is_safe or one.path.is_symlink():
            continue
        # However large a document is, it must be known to be there.
        size = one.path.stat().st_size * (name.suffix.lower() not in {*DOCUMENTS} - {*_DATA})
        if size <= room:
            room -= size
            # Canvas numbers a file that was uploaded again.
            placed.append((re.sub(r"-\d+\.py$", ".py", str(name)), one.path))
    return tuple(placed)


def _imports(user: Submission, module: str) -> bool:
    return _mentions(user, rf"(import|from|%run( -\w)*) +{re.escape(module)}\b")


def _mentions(user: Submission, pattern: str) -> bool:
    return bool(re.search(pattern.encode(), _start(user.path, notebook.MOST_BYTES)))


def _looks_like_notebook(path: Path | None) -> bool:
    return b'"cell_type"' in _start(path, 4096)


def _start(path: Path | None, size: int) -> bytes:
    with contextlib.suppress(OSError), open(path or os.devnull, "rb") as file:
        return file.read(size)
    return b""
