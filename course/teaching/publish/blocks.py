"""A lesson as a list of blocks, from which its slides, its chapter and its plan are made."""

import base64
import io
import mimetypes
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import nbformat
from PIL import Image

from course._core.errors import CourseError
from course.show.still import NOTICE_DOTS
from course.teaching.publish.passages import Passage, html_of, prose

LABELS = "Model Definition Theorem Lemma Proof Step Example Algorithm Predict Result Exercise Break"
MARKED = LABELS.lower().split()

_LABEL = re.compile(
    rf"(?s)\*\*({LABELS.replace(' ', '|')})( \d+)?(?: \(((?:(?!\*\*).)+)\))?[.:]?\*\*\s*"
)
# A cell magic must stay on the first line, and a comment in QNAP starts with &.
_CAPTION = re.compile(r"(%%.*\n)?[#&] (Figure|Table|Code): *(.+)\n?")
_FOR_THE_SCREEN = re.compile(r"""(?s)<span class=["']screen["']>.*?</span> *""")


@dataclass(frozen=True)
class Lesson:
    path: Path
    title: Passage
    blocks: list[Passage]

    @property
    def short_title(self) -> str:
        return self.title.text.partition(":")[0]

    def anchor(self, *block: int) -> str:
        """The name in a page of the lesson, or of the block with this number."""
        return "-".join([anchor_of(self.path), *map(str, block)])

    def paired_with(self, recordings: Mapping[int, Iterable[Any]]) -> dict[int, Any]:
        """What was recorded for each cell's explorers, by the number of their blocks."""
        left = {cell: iter(found) for cell, found in recordings.items()}
        explorers = [(i, x.cell) for i, x in enumerate(self.blocks) if x.kind == "explorer"]
        return {i: next(left[cell], None) for i, cell in explorers if cell in left}

    def sections(self) -> Iterator[tuple[str, list[Passage]]]:
        """Each `##` heading with what stands under it. The opening has no heading."""
        heading, body = "", list[Passage]()
        for block in self.blocks:
            if block.level == 2:
                yield heading, body
                heading, body = block.text, []
            else:
                body.append(block)
        yield heading, body


def anchor_of(path: Path) -> str:
    return "lesson-" + re.sub(r"\W", lambda x: f"{ord(x[0]):x}", path.stem, flags=re.ASCII)


def read(path: Path) -> Lesson:
    try:
        cells = nbformat.read(path, as_version=4).cells
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise CourseError(f"{path} cannot be read as a notebook: {error}") from None
    blocks: list[Passage] = []
    for number, cell in enumerate(cells):
        if "screen" in cell.metadata.get("tags", []):
            continue
        if cell.cell_type == "markdown":
            source = _FOR_THE_SCREEN.sub("", _with_pictures(cell, path.parent))
            blocks += _marked(source)
        elif cell.cell_type == "code":
            blocks += _code_cell(cell, number)
    if blocks and blocks[0].level == 1:
        return Lesson(path, blocks[0], blocks[1:])
    return Lesson(path, Passage("heading", escape(path.stem), path.stem, 1), blocks)


def _marked(source: str) -> list[Passage]:
    """A marked block runs from its label to the next label, heading or fold, or the cell's end."""
    blocks: list[Passage] = []
    links: dict[str, Any] = {}
    for passage in prose(source, links):
        if label := passage.kind == "prose" and _LABEL.match(passage.text):
            inner = list(prose(passage.text[label.end() :], links))
            name = label[1] + (label[2] or "")
            blocks.append(Passage(label[1].lower(), "", name, inner=inner, title=label[3] or ""))
        elif blocks and blocks[-1].kind in MARKED and passage.kind not in ("heading", "fold"):
            blocks[-1].inner.append(passage)
        else:
            blocks.append(passage)
    return [replace(x, html=html_of(x.inner)) if x.kind in MARKED else x for x in blocks]


def _code_cell(cell: Any, number: int) -> list[Passage]:
    caption = _CAPTION.match(cell.source)
    magic, mark, title = caption.groups("") if caption else ("", "", "")
    source = magic + cell.source[caption.end() :] if caption else cell.source
    is_shown = "hide-input" not in cell.metadata.get("tags", []) and not _is_setup(source)
    code = [Passage("code", _pre(source, "code"), source)] * (is_shown or mark == "Code")
    outputs = [x for output in cell.outputs if (x := _output(output, number))]
    pictures = [replace(x, title=title) for x in outputs if x.kind != "output"]
    printed = [x for x in outputs if x.kind == "output"]
    if mark not in ("Table", "Code"):
        return code + printed + pictures
    before, inner = (code, printed) if mark == "Table" else ([], code + printed)
    listing = Passage("listing", html_of(inner), mark, inner=inner, title=title)
    return before + [listing] * bool(inner) + pictures


def _with_pictures(cell: Any, folder: Path) -> str:
    """The cell's text with its attachments and picture files inside it."""

    def inside(found: re.Match[str]) -> str:
        name = unquote(found[2])
        for kind, data in cell.get("attachments", {}).get(name.partition(":")[2], {}).items():
            return f"{found[1]}data:{kind};base64,{''.join(data.split())}"
        if ":" in name or not (folder / name).is_file():
            return found[0]
        data = base64.b64encode((folder / name).read_bytes()).decode()
        return f"{found[1]}data:{mimetypes.guess_type(name)[0]};base64,{data}"

    return re.sub(r"""(!\[[^]]*]\(|<img[^>]*src=["'])([^)\s"']+)""", inside, cell.source)


def _is_setup(source: str) -> bool:
    """Imports and settings, the name of something to display, or the code of a picture."""
    code = re.sub(r"(?m)^(from .*\([^)]*\)|(import|from) .*|np\.set_printoptions.*)$", "", source)
    return bool(re.fullmatch(r"\s*\w*\s*", code) or re.search(r"(?m)^@(explore|figure)\(", code))


def _pre(text: str, kind: str) -> str:
    return f'<pre class="{kind}">{escape(text.rstrip())}</pre>'


def _output(output: Any, cell: int) -> Passage | None:
    data, metadata = output.get("data", {}), output.get("metadata", {})
    if kind := next((kind for kind in data if kind.startswith("image/")), None):
        is_explorer = bool(metadata.get("course"))
        # A notebook stores SVG as text, and every other picture in base64.
        picture = base64.b64encode(data[kind].encode()).decode() if "svg" in kind else data[kind]
        picture = _without_notice(picture) if is_explorer else "".join(picture.split())
        alt = metadata.get(kind, {}).get("alt", "A figure")
        address = escape(f"data:{kind};base64,{picture}")
        html = f'<figure><img src="{address}" alt="{escape(alt)}"></figure>'
        return Passage("explorer" if is_explorer else "figure", html, alt, cell=cell)
    text = output.get("text") or data.get("text/plain") or output.get("evalue", "")
    if "text/html" not in data and (marked := data.get("text/markdown") or data.get("text/latex")):
        data = {"text/html": html_of(prose(marked))}
    if "text/html" in data:
        return Passage("output", f'<div class="output">{data["text/html"]}</div>', text)
    return Passage("output", _pre(text, "output"), text) if text.strip() else None


def _without_notice(png: str) -> str:
    picture, out = Image.open(io.BytesIO(base64.b64decode(png))), io.BytesIO()
    picture.crop((0, NOTICE_DOTS, *picture.size)).save(out, "PNG")
    return base64.b64encode(out.getvalue()).decode()
