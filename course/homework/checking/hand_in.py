"""`hw.hand_in`: what is still unanswered, and the one file to upload."""

import base64
import contextlib
import json
import os
import re
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from course._core.errors import CourseError
from course.data.files import decode
from course.homework.assignment import markup, notebook
from course.homework.assignment.draws import PLACEHOLDER, Draws
from course.homework.assignment.notebook import Cell
from course.homework.checking.key import Key
from course.homework.checking.self_check import reply_of
from course.homework.questions import probe

FOLDER = "hand_in"

_SAVE = "Save the notebook (Ctrl+S, or ⌘S on a Mac), then run this cell again."


class Receipt(NamedTuple):
    text: str
    """Markdown."""
    file: str = ""
    """From the notebook's folder."""
    checksum: int = 0
    """Of the saved cells. The JupyterLab extension compares it with those on the screen."""


def hand_in(
    draws: Draws, key: Key | None, namespace: dict[str, Any], last_run: Mapping[str, str]
) -> Receipt:
    """`last_run` is the text that each cell had when it last ran, by the cell's ID."""
    if not draws.student:
        return Receipt(
            f'**No file was made.** Type your student ID in place of "{PLACEHOLDER}" in the first '
            "code cell and run all cells. Your numbers will change, so look at the checks again."
        )
    name = re.sub(r"[^\w.@-]+", "-", f"{draws.assignment}_{draws.student}") + ".ipynb"
    path = _saved_notebook(draws.assignment, namespace)
    if path is None:
        download = f"Download this notebook from the File menu, name it `{name}`, and upload that."
        return Receipt(f"{_progress([], key, namespace)}\n\n{download}")

    content = path.read_bytes()
    cells = notebook.parse(content)
    checksum = zlib.adler32("\n".join(cell.source for cell in cells).encode())
    saved = {cell.id: cell.source.strip() for cell in cells}
    changed = any(saved.get(id, text.strip()) != text.strip() for id, text in last_run.items())
    if changed or _openings(cells)[-1].student not in (None, draws.student):
        return Receipt(
            "**No file was made: the saved notebook is not the one that you ran.** "
            f"If you have changed a cell since you ran it, run it again. {_SAVE}",
            checksum=checksum,
        )
    target = path.parent / FOLDER / name
    content, missing = _with_pictures(content, path.parent)
    if len(content) > notebook.MOST_BYTES:
        limit = notebook.MOST_BYTES // 10**6
        return Receipt(
            f"**No file was made.** With its pictures it is over {limit} MB: shrink them."
        )
    lost = "".join(
        f"**The picture `{name}` is not included:** there is no such PNG, JPEG or SVG file.\n\n"
        for name in missing
    )
    try:
        target.parent.mkdir(exist_ok=True)
        target.write_bytes(content)
    except OSError as error:
        return Receipt(f"**No file was made.** Cannot write to `{target}`: {error.strerror}.")
    file = f"{FOLDER}/{name}"
    return Receipt(
        f"{_progress(cells, key, namespace)}\n\n{lost}"
        f"**Upload [{name}]({quote(file)})**, from the folder `{target.parent}`. It is a copy of "
        f"this notebook as last saved. If you have written anything since: {_SAVE}",
        file,
        checksum,
    )


def _saved_notebook(assignment: str, namespace: dict[str, Any]) -> Path | None:
    """The file that the editor names, or else the last saved copy in the working folder."""
    named = [namespace.get("__vsc_ipynb_file__"), os.environ.get("JPY_SESSION_NAME")]
    nearby = sorted(Path.cwd().glob("*.ipynb"), key=os.path.getmtime, reverse=True)
    for path in [*map(Path, filter(None, named)), *nearby]:
        with contextlib.suppress(OSError, CourseError):
            if any(
                call.name == assignment for call in _openings(notebook.parse(path.read_bytes()))
            ):
                return path.resolve()
    return None


def _openings(cells: list[Cell]) -> list[markup.Opening]:
    return [call for cell in cells if cell.kind == "code" for call in markup.openings(cell.source)]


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
            link = rf"""(?<=[(<"'])({re.escape(name)}|{re.escape(quote(name))})(?=[)>"' ])"""
            cell["source"] = text = re.sub(link, f"attachment:{inside}", text)
    return json.dumps(document, indent=1).encode() if count else content, missing


def _progress(cells: list[Cell], key: Key | None, namespace: dict[str, Any]) -> str:
    unanswered, wrong = [], []
    if key:
        for name, question in key.questions.items():
            reply = reply_of(question, namespace)
            if name not in namespace or reply.get("fault") == probe.UNANSWERED:
                unanswered.append(name)
            elif question.judge(reply).share < 1:
                wrong.append(name)
    else:
        # An exam lists its questions only in comments, and says nothing about what is right.
        code = "\n".join(cell.source for cell in cells if cell.kind == "code")
        for name in markup.CHECKED.findall(code):
            blank = re.search(rf"^def {name}\(.*\n(\s.*\n|\n)*?\s+(return )?\.\.\.$", code, re.M)
            if blank or namespace.get(name, ...) is ...:
                unanswered.append(name)
    for cell in cells:
        label = markup.ANSWER.search(cell.source) if cell.kind == "markdown" else None
        if label and not cell.source[label.end() :].replace(markup.PROMPT, "").strip():
            unanswered.append(label[1])
    lines = [
        f"**{title}:** {', '.join(f'`{name}`' for name in names)}."
        for title, names in [("Not answered yet", unanswered), ("Not right yet", wrong)]
        if names
    ]
    scope = "question" if cells else "question with a check"
    return "\n\n".join(lines) or f"Every {scope} has an answer."
