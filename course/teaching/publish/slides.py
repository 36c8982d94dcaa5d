"""A lesson as a deck: a slide for each block that it marks, and the rest as notes."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path

from course.teaching.publish import blocks, pages, plan, recording
from course.teaching.publish.blocks import Lesson
from course.teaching.publish.passages import Passage, inline, prose

ROOM = 16
"""About the lines that a slide holds in type that can still be read. slides.js fits the type."""
_WORDS_A_LINE = 13
_SHOWN_WHOLE = ("Formulas", "Usual mistakes")


@dataclass
class Slide:
    heading: str
    kind: str
    label: str = ""
    body: list[Passage] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def write(paths: Sequence[Path], out: Path, frames: int) -> Iterator[Path]:
    lessons = [blocks.read(path) for path in paths]
    pages.copy_assets(out, "mathjax", "reveal")
    for lesson, recordings in zip(lessons, recording.record(paths, out / "live", frames)):
        yield write_deck(lesson, recordings, out)


def write_deck(lesson: Lesson, recordings: recording.Recordings, out: Path) -> Path:
    shown = list(lesson.blocks)
    for number, found in lesson.paired_with(recordings).items():
        if found:
            shown[number] = replace(shown[number], html=recording.html(found, "live"))
    deck = slides_of(replace(lesson, blocks=shown))
    target = out / f"{lesson.path.stem}.html"
    pages.write(
        "deck.html",
        target,
        title=lesson.title,
        slides=deck,
        plan=plan.classes(lesson),
        relink=lambda html: pages.relink(html, {}),
    )
    return target


def slides_of(lesson: Lesson) -> list[Slide]:
    """Unmarked text goes to the notes of the next slide in its section, or else of the last."""
    deck = [Slide(lesson.title.html, "title")]
    heading, notes = lesson.title, list[str]()
    asked: Passage | None = None
    for block in lesson.blocks:
        title = inline(block.title) or heading.html
        new: list[Slide] = []
        if block.level:
            deck[-1].notes += notes
            heading, notes, asked = block, [], None
            continue
        if block is lesson.blocks[0] and block.kind == "prose":
            new = [Slide("The question", "question", body=[block])]
        elif block.kind == "break":
            new = [Slide(lesson.title.html, "break", body=list(block.inner))]
        elif block.kind in blocks.MARKED:
            new = [Slide(title, block.kind, block.text, list(block.inner))]
            asked = block if block.kind in ("predict", "exercise") else None
        elif block.kind in ("explorer", "figure"):
            notes.append(f"<p>{escape(block.text)}</p>")
            new = [Slide(title, block.kind, body=[block])]
        elif block.kind == "listing":
            new = [Slide(title, block.kind, body=list(block.inner))]
        elif block.kind == "fold" and asked:
            title = inline(asked.title) or title
            new = [Slide(title, "answer", block.text, part) for part in _in_parts(block.inner)]
            asked = asked if block.text.startswith("Hint") else None
        elif heading.text in _SHOWN_WHOLE and block.kind in ("list", "table"):
            new = [Slide(title, "summary", body=[part]) for part in _by_rows(block)]
        else:
            notes.append(block.html)
        if new:
            new[0].notes, notes = notes, []
            deck += new
    deck[-1].notes += notes
    return deck


def _lines(block: Passage) -> float:
    if block.kind in ("code", "output"):
        return 0.75 * len(block.text.splitlines()) + 1
    if block.kind == "formula":
        return 2.4 + 1.5 * block.text.count(r"\\")
    if block.kind in ("list", "table"):
        rows = [row for row in block.text.splitlines() if not re.fullmatch(r"[-|: ]*", row)]
        return sum(_lines(Passage("prose", "", row.replace("|", ""))) for row in rows)
    return math.ceil(block.words / _WORDS_A_LINE) + 0.4 + 0.6 * (r"\dfrac" in block.text)


def _in_parts(passages: list[Passage]) -> list[list[Passage]]:
    """A long solution, divided before paragraphs."""
    starts = [i for i, passage in enumerate(passages) if i and passage.kind == "prose"]
    total = sum(map(_lines, passages))
    if total <= ROOM or not starts:
        return [passages]
    middle = min(starts, key=lambda i: abs(sum(map(_lines, passages[:i])) - total / 2))
    return _in_parts(passages[:middle]) + _in_parts(passages[middle:])


def _by_rows(block: Passage) -> list[Passage]:
    """A long table or list, divided between its rows."""
    rows = re.split(r"\n(?=\S)", block.text)
    head, rows = (rows[:2], rows[2:]) if block.kind == "table" else ([], rows)
    size = math.ceil(len(rows) / math.ceil(_lines(block) / (ROOM - 2))) or 1
    parts = ["\n".join(head + rows[i : i + size]) for i in range(0, len(rows), size)]
    return [passage for part in parts for passage in prose(part)]
