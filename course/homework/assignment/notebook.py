"""Reading and writing notebooks as JSON.

nbformat would refuse much that students hand in (cell IDs twice, metadata gone), and is missing
where the self-check runs in a browser. Only the cells' text and stored outputs matter here.
"""

import base64
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

from course._core.errors import CourseError
from course.data.files import decode

FORMAT = 1
"""Of the marks and calls in a homework's cells. A notebook that has lost its metadata is in 1."""

MOST_BYTES = 50_000_000
MOST_CELLS = 5_000

_PICTURE_KINDS = ("png", "jpeg", "gif", "svg+xml")


class Picture(NamedTuple):
    kind: str
    base64: str

    @property
    def uri(self) -> str:
        return f"data:image/{self.kind};base64,{self.base64}"


@dataclass(frozen=True)
class Cell:
    kind: str
    source: str
    printed: str = ""
    """The stored standard output."""
    result: str = ""
    """The stored value of the cell's last line."""
    count: int | None = None
    attachments: dict[str, Any] = field(default_factory=dict)
    folded: bool = False
    id: str = field(default="", compare=False)
    pictures: tuple[Picture, ...] = ()
    """Among the stored outputs."""
    line: int = field(default=0, compare=False)
    """Where it starts, if it comes from a text file."""
    raised: str = ""
    """The name of the stored error."""


def attached(cell: Cell) -> dict[str, Picture]:
    found = {name: _picture(bundle) for name, bundle in cell.attachments.items()}
    return {name: picture for name, picture in found.items() if picture}


def lost_attachments(cell: Cell) -> list[str]:
    """Those that it links to, but does not hold."""
    names = map(unquote, re.findall(r"\]\(attachment:([^)\n]{1,200})\)", cell.source))
    return [name for name in names if name not in cell.attachments]


def _picture(bundle: Any) -> Picture | None:
    for kind in _PICTURE_KINDS if isinstance(bundle, dict) else ():
        if text := _text(bundle.get(f"image/{kind}")).strip():
            # An output holds SVG as text, and an attachment may.
            encoded = base64.b64encode(text.encode()).decode() if text[0] == "<" else text
            return Picture(kind, "".join(encoded.split()))
    return None


def read(path: Path) -> bytes:
    """No more of a file than `parse` needs to refuse it."""
    with path.open("rb") as file:
        return file.read(MOST_BYTES + 1)


def title_of(cells: Sequence[Cell]) -> str:
    prose = (cell.source.strip() for cell in cells if cell.kind == "markdown")
    return next((text[2:].partition("\n")[0] for text in prose if text.startswith("# ")), "")


def parse(data: bytes) -> list[Cell]:
    """The cells of a notebook. A `CourseError` says in a few words why there are none."""
    if len(data) > MOST_BYTES:
        raise CourseError(f"larger than the limit of {MOST_BYTES // 10**6} MB")
    if data.startswith(b"%PDF"):
        raise CourseError("a PDF, not a notebook")
    if data.startswith((b"\x89PNG", b"\xff\xd8\xff", b"GIF8")) or data[4:12] == b"ftypheic":
        raise CourseError("a picture, not a notebook")
    try:
        text = decode(data, "it").strip()
    except CourseError:
        raise CourseError("a binary file, not a notebook") from None
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError):
        raise CourseError(_not_json(text)) from None
    cells = document.get("cells") if isinstance(document, dict) else None
    if not isinstance(cells, list):
        old = isinstance(document, dict) and "worksheets" in document
        raise CourseError("in notebook format 3: save it again" if old else "JSON, not a notebook")
    match document:
        case {"metadata": {"chains_and_queues": {"format": int(version)}}} if version > FORMAT:
            raise CourseError("from a newer release: upgrade chains-and-queues")
    if len(cells) > MOST_CELLS:
        raise CourseError(f"longer than the limit of {MOST_CELLS:,} cells")
    return [_cell(cell) for cell in cells if isinstance(cell, dict)]


def _not_json(text: str) -> str:
    if not text:
        return "empty"
    if re.search(r"^(<{7}|>{7}) ", text, re.MULTILINE):
        return "damaged by merge-conflict marks"
    if text.startswith("<"):
        return "an HTML page, not a notebook"
    if text.startswith("{"):
        return "cut off or damaged: its JSON is not complete"
    return "plain text or a script, not a notebook"


def _cell(cell: dict[str, Any]) -> Cell:
    stored = cell.get("outputs")
    outputs = [out for out in stored if isinstance(out, dict)] if isinstance(stored, list) else []
    results = [out.get("data") for out in outputs if out.get("output_type") == "execute_result"]
    count, attachments = cell.get("execution_count"), cell.get("attachments")
    return Cell(
        kind=str(cell.get("cell_type", "code")),
        source=_text(cell.get("source")),
        printed="".join(_text(out.get("text")) for out in outputs if out.get("name") == "stdout"),
        result="".join(_text(data.get("text/plain")) for data in results if isinstance(data, dict)),
        raised="".join(_text(out.get("ename")) for out in outputs),
        id=str(cell.get("id", "")),
        count=count if isinstance(count, int) else None,
        attachments=attachments if isinstance(attachments, dict) else {},
        pictures=tuple(filter(None, (_picture(out.get("data")) for out in outputs))),
    )


def _text(lines: Any) -> str:
    text = "".join(map(str, lines)) if isinstance(lines, list) else str(lines or "")
    return text.encode(errors="replace").decode().replace("\r\n", "\n").replace("\r", "\n")


def dumps(cells: Sequence[Cell]) -> str:
    """A notebook that has not been run, laid out as Jupyter saves it."""
    stored = []
    for number, cell in enumerate(cells, 1):
        entry: dict[str, Any] = {
            "cell_type": cell.kind,
            "id": f"cell-{number}",
            "metadata": {"jupyter": {"source_hidden": True}} if cell.folded else {},
            "source": cell.source.splitlines(keepends=True),
        }
        if cell.kind == "code":
            entry |= {"execution_count": None, "outputs": []}
        elif used := {k: v for k, v in cell.attachments.items() if _shows(cell.source, k)}:
            entry["attachments"] = used
        stored.append(entry)
    metadata = {
        "chains_and_queues": {"format": FORMAT},
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    document = {"cells": stored, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(document, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def _shows(source: str, attachment: str) -> bool:
    return f"attachment:{attachment}" in source.replace("%20", " ")
