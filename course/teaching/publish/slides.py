"""A lesson as a deck: its question, results, pictures and exercises, with the prose as notes."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from course.teaching.publish import blocks, pages, plan, recording
from course.teaching.publish.blocks import Lesson, Passage

ROOM = 13
"""The lines of text that fit on a slide at full size. slides.js shrinks one that has more."""
_WORDS_A_LINE = 13
_LONGEST_CODE = 12
_OPENERS = ("predict", "example", "definition", "theorem", "exercise")
_DISPLAYS = ("formula", "list", "table")


@dataclass
class Slide:
    heading: str
    kind: str
    body: list[Passage] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def write(paths: Sequence[Path], out: Path, frames: int) -> Iterator[Path]:
    lessons = [blocks.read(path) for path in paths]
    pages.copy_assets(out, "mathjax", "reveal")
    for lesson, recordings in zip(lessons, recording.record(paths, out / "live", frames)):
        yield write_deck(lesson, recordings, out)


def write_deck(lesson: Lesson, recordings: recording.Recordings, out: Path) -> Path:
    live = {cell: iter(found) for cell, found in recordings.items()}
    deck = slides_of(lesson)
    for slide in deck:
        for i, block in enumerate(slide.body):
            found = next(live.get(block.cell, iter([])), None) if slide.kind == "explorer" else None
            html = recording.html(found, "live") if found else pages.relink(block.html, {})
            slide.body[i] = replace(block, html=html)
        slide.notes = [pages.relink(note, {}) for note in slide.notes]
    target = out / f"{lesson.path.stem}.html"
    pages.write("deck.html", target, title=lesson.title, slides=deck, plan=plan.steps(lesson))
    return target


def slides_of(lesson: Lesson) -> list[Slide]:
    deck = [Slide(lesson.title.html, "title")]
    headings = [heading for heading, _ in lesson.sections()]
    answer = headings[headings.index("Formulas") - 1] if "Formulas" in headings else None
    heading, section, waiting = lesson.title.html, "", list[str]()
    previous = lesson.title

    def add(kind: str, block: Passage, joins: bool = False) -> None:
        for piece in _pieces(block):
            last = deck[-1]
            if not (joins and sum(map(_lines, [*last.body, piece])) <= ROOM):
                deck.append(Slide(heading, kind))
            deck[-1].body.append(piece)
        deck[-1].notes += waiting
        waiting.clear()

    for block, following in zip(lesson.blocks, [*lesson.blocks[1:], lesson.title]):
        same = deck[-1].heading == heading
        leads = following.kind in (*_DISPLAYS, "code") and block.kind == "prose"
        shown_before = same and deck[-1].body[-1:] == [previous]
        if block.level:
            deck[-1].notes += waiting
            waiting.clear()
            heading, section = block.html, block.text if block.level == 2 else section
        elif block.kind == "fold" and re.search(r"(?i)proof|sketch|derivation", block.text):
            deck[-1].notes.append(block.html)
        elif block.kind == "fold":
            for i, inner in enumerate(block.inner):
                label = replace(inner, html=f"<h3>{block.text}</h3>{inner.html}")
                add("answer", inner if i else label, joins=i > 0)
        elif block.kind in (*_OPENERS, "explorer", "figure"):
            add(block.kind, block)
        elif block.kind == "code" and not _is_worth_showing(block):
            waiting.append(block.html)
            continue
        elif block.kind in ("code", "output"):
            add("code", block, joins=shown_before and deck[-1].kind in ("code", "result"))
        elif block.kind in _DISPLAYS:
            add(deck[-1].kind if shown_before else "result", block, joins=shown_before)
        elif not section and len(deck) == 1 or section == answer:
            add("question", block, joins=shown_before)
        elif shown_before and deck[-1].kind in _OPENERS and _continues(block, previous, following):
            add(deck[-1].kind, block, joins=True)
        elif leads:
            # The sentence that leads to a formula goes on the slide with it.
            waiting.append(block.html)
            previous = _last_sentence(block)
            joins = same and deck[-1].kind == "result" and following.kind != "code"
            add("result", previous, joins)
            continue
        elif "**" in block.text and not block.text.startswith("**"):
            waiting.append(block.html)
            add("result", _sentence_with_bold(block), joins=same and deck[-1].kind == "result")
        else:
            (deck[-1].notes if shown_before else waiting).append(block.html)
        previous = block
    deck[-1].notes += waiting
    return deck


def _is_worth_showing(code: Passage) -> bool:
    """A short function shows an idea. Code that only prints results leaves the slide to them."""
    prints = "Table(" in code.text or "print(" in code.text
    return _lines(code) <= _LONGEST_CODE and (not prints or code.text.startswith("def "))


def _continues(block: Passage, previous: Passage, following: Passage) -> bool:
    """Whether a paragraph is still part of the theorem or example on the slide."""
    if block.text.startswith(("*Proof", "*Sketch")):
        return False
    goes_on = block.text[:1].islower() or following.kind in _DISPLAYS or block.words < 45
    return previous.kind in _DISPLAYS and goes_on


def _sentences(block: Passage) -> list[str]:
    """Split only outside formulas, code and emphasis."""
    parts = [""]
    for piece in re.split(r"(?<=[.?]) (?=[A-Z*(])|(?<=[.?]\*\*) ", block.text):
        whole = all(parts[-1].count(mark) % 2 == 0 for mark in ("$", "`", "**"))
        parts[-1:] = [parts[-1], piece] if whole else [f"{parts[-1]} {piece}"]
    return parts[1:]


def _last_sentence(block: Passage) -> Passage:
    sentences = _sentences(block)
    count = 2 if len(sentences[-1].split()) < 12 else 1
    return blocks.paragraph(" ".join(sentences[-count:]))


def _sentence_with_bold(block: Passage) -> Passage:
    return blocks.paragraph(" ".join(s for s in _sentences(block) if "**" in s))


def _lines(block: Passage) -> float:
    if block.kind in ("code", "output"):
        return 0.75 * len(block.text.splitlines()) + 1
    if block.kind == "formula":
        return 2.6 + 1.3 * block.text.count(r"\\")
    if block.kind in ("list", "table"):
        rows = [row for row in block.text.splitlines() if not re.fullmatch(r"[-|: ]*", row)]
        return sum(_lines(Passage("prose", "", row)) for row in rows)
    return math.ceil(block.words / _WORDS_A_LINE) + 0.5


def _pieces(block: Passage) -> list[Passage]:
    """A table, list, paragraph or printed text that is too long for one slide, cut into several."""
    lines = block.text.splitlines()
    if _lines(block) <= ROOM + 2 or block.kind in ("explorer", "figure", "formula", "code"):
        return [block]
    if block.kind == "output":
        size = 2 * ROOM - 6
        cuts = ["\n".join(lines[i : i + size]) for i in range(0, len(lines), size)]
        return [blocks.printed(cut) for cut in cuts] if len(cuts) > 1 else [block]
    head, joint = (lines[:2], "\n") if block.kind == "table" else ([], "\n")
    items = re.split(r"\n(?=\S)", "\n".join(lines[len(head) :]))
    if block.kind not in ("table", "list"):
        items, joint = _sentences(block), " "
    if len(items) == 1:
        return [block]
    halves = items[: len(items) // 2], items[len(items) // 2 :]
    return [
        piece for half in halves for piece in _pieces(blocks.paragraph(joint.join(head + half)))
    ]
