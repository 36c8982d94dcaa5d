"""Handing in: the one file to upload, and a receipt that says what the grader will find in it."""

import base64
import contextlib
import glob
import json
import os
import re
import shutil
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from course._core.errors import CourseError
from course.data.files import decode
from course.homework.assignment import markup, notebook
from course.homework.assignment.draws import PLACEHOLDER, Draws
from course.homework.checking.receipt import try_out
from course.homework.running.script import script_of
from course.homework.running.troubles import cell_name
from course.homework.running.watchdog import Limits, MachineFault

FOLDER = "hand_in"

_SAVE = "Save the notebook (Ctrl+S, or ⌘S on a Mac), then run this cell again."


class Receipt(NamedTuple):
    text: str
    """Markdown."""
    file: str = ""
    """From the notebook's folder."""


def hand_in(path: Path, say: Callable[[str], None]) -> Receipt:
    """Of the notebook as it is saved. `say` is told how far the run has come."""
    cause = "You stopped it"

    def note(place: str) -> None:
        nonlocal cause
        cause = f"You stopped it. {place} was running"
        say(f"{place}. The grader stops a cell after {Limits.seconds:g} s.")

    try:
        return _hand_in(path, note)
    except KeyboardInterrupt:
        pass
    except (CourseError, MachineFault) as error:
        cause = str(error)
    except OSError as error:
        cause = f"Cannot use `{error.filename or path}`: {error.strerror}"
    is_moved = any((path.parent / FOLDER).glob(f"earlier/*_{glob.escape(path.stem)}_*"))
    moved = f"\n\nA file that you made before is now in `{FOLDER}/earlier`." * is_moved
    return Receipt(f"**No file was made.** {cause}.{moved}")


def _hand_in(path: Path, say: Callable[[str], None]) -> Receipt:
    if path.parent.name == FOLDER:
        raise CourseError("This is itself the copy to upload. Work in the original, one folder up")
    _put_aside(path.parent / FOLDER, path.stem)
    try:
        script = script_of(notebook.parse(content := notebook.read(path)))
    except CourseError as error:
        raise CourseError(f"The saved file is {error}") from None
    if not script.opening:
        raise CourseError(
            "The first code cell, with `Homework(...)` and your ID, is missing. Copy it from "
            "the original notebook. Restoring that keeps your version beside it"
        )
    stem = re.sub(r"[^\w.@-]+", "-", script.opening.name)
    _put_aside(path.parent / FOLDER, stem)
    content, missing = _with_pictures(content, path.parent)
    if len(content) > notebook.MOST_BYTES:
        raise CourseError(f"It is over {notebook.MOST_BYTES // 10**6} MB: shrink its pictures")
    is_unsigned = script.opening.student == "" and not script.written_id
    if is_unsigned or not (found := try_out(script, path.parent, say)).student:
        raise CourseError(
            f'Type your student ID in place of "{PLACEHOLDER}" in the first code cell, and run '
            "all cells. Your numbers will change, so look at the checks again"
        )
    name = re.sub(r"[^\w.@-]+", "-", f"{stem}_{found.student}") + ".ipynb"
    (path.parent / FOLDER).mkdir(exist_ok=True)
    (path.parent / FOLDER / name).write_bytes(content)
    lost = [
        f"**The picture `{picture}` is not included:** there is no such PNG, JPEG or SVG file."
        for picture in missing
    ]
    lost += [
        f"**A picture is missing:** attach it again. {cell_name(script, number)} has only its link."
        for number, cell in enumerate(script.cells, 1)
        if notebook.lost_attachments(cell)
    ]
    lost += [
        f"**`{linked}` is not included,** only a link to it. If it holds your answer, attach a "
        "photograph of each page instead."
        for cell in script.cells
        if cell.kind == "markdown"
        for linked in markup.linked_files(cell.source)
        if linked not in markup.picture_files(cell.source)
    ]
    upload = f"**Upload `{name}`.** It is in the folder `{path.parent.resolve() / FOLDER}`."
    return Receipt("\n\n".join([*found.paragraphs, *lost, upload]), f"{FOLDER}/{name}")


def _put_aside(folder: Path, stem: str) -> None:
    """No older copy stays where it could be uploaded, and none is lost: it may have been edited."""
    for old in folder.glob(f"{glob.escape(stem)}_*.ipynb"):
        when = datetime.fromtimestamp(old.stat().st_mtime)
        (folder / "earlier").mkdir(exist_ok=True)
        shutil.move(old, folder / "earlier" / f"{when:%Y-%m-%d_%H-%M-%S.%f}_{old.name}")


def from_a_cell(draws: Draws, namespace: dict[str, Any], last_run: Mapping[str, str]) -> Receipt:
    """`last_run` is the text that each cell had when it last ran, by the cell's ID."""
    if not (path := _saved_notebook(draws.assignment, namespace)):
        return Receipt(
            "The notebook's file is not here. Restart the kernel, run all cells and read the "
            "checks. Then download the notebook from the File menu, and upload that."
        )
    script = script_of(notebook.parse(path.read_bytes()))
    saved = {cell.id: cell.source.strip() for cell in script.cells}
    has_old_id = script.opening and script.opening.student not in (None, draws.student)
    if has_old_id or any(
        saved.get(id, text.strip()) != text.strip() for id, text in last_run.items()
    ):
        return Receipt(
            "**No file was made: the saved notebook is not the one that you ran.** "
            f"If you have changed a cell since you ran it, run it again. {_SAVE}"
        )
    print("Running the saved notebook afresh, as the grader will…", flush=True)
    receipt = hand_in(path, lambda _: None)
    since = f" It is this notebook as last saved. If you have written anything since: {_SAVE}"
    return receipt._replace(text=receipt.text + since) if receipt.file else receipt


def _saved_notebook(assignment: str, namespace: dict[str, Any]) -> Path | None:
    """The file that the editor names, or else the last saved copy in the working folder."""
    named = [namespace.get("__vsc_ipynb_file__"), os.environ.get("JPY_SESSION_NAME")]
    nearby = sorted(Path.cwd().glob("*.ipynb"), key=os.path.getmtime, reverse=True)
    for path in [*map(Path, filter(None, named)), *nearby]:
        with contextlib.suppress(OSError, CourseError):
            opening = script_of(notebook.parse(path.read_bytes())).opening
            if opening and opening.name == assignment:
                return path.resolve()
    return None


def _with_pictures(content: bytes, folder: Path) -> tuple[bytes, list[str]]:
    """The notebook with the picture files that it links to embedded, and those it lacks."""
    document, missing, count = json.loads(decode(content, "it"), strict=False), [], 0
    for cell in (cell for cell in document["cells"] if cell.get("cell_type") == "markdown"):
        for name in dict.fromkeys(markup.picture_files(text := "".join(cell["source"]))):
            path = folder / name
            if not (path.is_file() and (kind := markup.PICTURES.get(path.suffix.lower()))):
                missing.append(name)
                continue
            inside = f"linked-{(count := count + 1)}{path.suffix.lower()}"
            picture = base64.b64encode(path.read_bytes()).decode()
            cell.setdefault("attachments", {})[inside] = {f"image/{kind}": picture}
            cell["source"] = text = markup.relinked(text, name, f"attachment:{inside}")
    return json.dumps(document, indent=1).encode() if count else content, missing
