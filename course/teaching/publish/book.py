"""Lessons as a book to print: numbered figures and exercises, solutions and an index."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path

from pypdf import PdfReader

from course._core import chromium
from course.teaching.publish import blocks, index, pages, problems, stills
from course.teaching.publish.blocks import Lesson
from course.teaching.publish.passages import Passage, inline, prose
from course.teaching.publish.recording import Recordings

_PAGE_NUMBER = re.compile(r'(<a class="page" href="#([^"]+)">)\d*')


@dataclass
class Chapter:
    lesson: Lesson
    parts: list[str] = field(default_factory=list)
    sections: list[tuple[str, str]] = field(default_factory=list)
    """The anchor and the title of each."""
    solutions: list[tuple[str, str, str]] = field(default_factory=list)
    """The anchor, the heading and the text of each."""
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def prefix(self) -> str:
        """The number that a lesson's file starts with, as in "Figure 8.2"."""
        found = re.match(r"\d+", self.lesson.path.name)
        return f"{int(found[0])}." if found else ""

    @property
    def running_head(self) -> str:
        """For a style sheet. Every character is escaped, so that no title can end the string."""
        return "".join(f"\\{ord(letter):06x}" for letter in self.lesson.short_title)

    def next_number(self, kind: str) -> str:
        self.counts[kind] += 1
        return f"{self.prefix}{self.counts[kind]}"

    def solved(self, heading: str, html: str) -> str:
        """Keep a solution for the end of the book, and give the words that point to it."""
        anchor = f"{self.lesson.anchor()}-solution-{len(self.solutions)}"
        self.solutions.append((anchor, heading, html))
        return f'<p class="pointer"><a href="#{anchor}">Solution</a>{pages.number(anchor)}</p>'


def write(paths: Sequence[Path], recorded: Mapping[Path, Recordings], target: Path) -> None:
    """An explorer that was not recorded is printed as its notebook stores it."""
    addresses = {path.name: f"#{blocks.anchor_of(path)}" for path in paths}
    chapters = [_chapter(blocks.read(path), recorded.get(path, {})) for path in paths]
    pages.copy_assets(target.parent, "mathjax")
    pages.copy_book_fonts(target.parent)
    pages.write(
        "book.html",
        target,
        chapters=chapters,
        index=index.entries([chapter.lesson for chapter in chapters]),
        relink=lambda html: pages.relink(html, addresses),
        page=pages.number,
    )


def number_pages(page: Path) -> None:
    """Print the book once, if there is a browser, and write into it the page of each anchor.

    Chromium cannot count them itself. Every number has a box of fixed width, so none moves a line.
    """
    if pdf := chromium.print_pdf(page, outline=False):
        reader = PdfReader(pdf)
        places = {
            name.lstrip("/"): (reader.get_destination_page_number(place) or 0) + 1
            for name, place in reader.named_destinations.items()
        }
        html = page.read_text(encoding="utf-8")
        html = _PAGE_NUMBER.sub(lambda link: f"{link[1]}{places[link[2]]}", html)
        page.write_text(html, encoding="utf-8")


def _chapter(lesson: Lesson, recordings: Recordings) -> Chapter:
    chapter = Chapter(lesson)
    recorded = lesson.paired_with(recordings)
    exercise = "Exercise"
    for number, block in enumerate(lesson.blocks):
        if block.kind == "listing":
            kind = "Table" if block.text == "Table" else "Listing"
            block = replace(block, title=f"{kind} {chapter.next_number(kind)}. {block.title}")
        elif block.kind == "exercise":
            exercise = block.text.replace(" ", f" {chapter.prefix}")
            block = replace(block, text=exercise)
        elif block.kind == "predict":
            exercise = f"Prediction: {block.title}".rstrip(": ")
        html = _html(block)
        if block.level == 2:
            chapter.sections.append((lesson.anchor(number), block.html))
        elif block.kind == "fold" and block.text == "Solution":
            html = chapter.solved(exercise, block.html)
        elif block.kind in ("explorer", "figure"):
            title = _sentence(inline(block.title) or escape(block.text))
            figure = chapter.next_number("Figure")
            if found := recorded.get(number):
                html = stills.html(found["stills"], block.text, figure, title, "live")
            else:
                html = html.replace("</figure>", f"{stills.caption(figure, title)}</figure>")
        chapter.parts.append(
            f'<div id="{lesson.anchor(number)}" class="is-{block.kind}">{html}</div>'
        )
    if printed := problems.of_lesson(lesson.path):
        chapter.sections.append((anchor := f"{lesson.anchor()}-problems", "Problems"))
        chapter.parts.append(f'<h2 id="{anchor}">Problems</h2>')
    for heading, question, solution in printed:
        pointer = chapter.solved(heading, _typeset(solution))
        text = f"<h3>{escape(heading)}</h3>{_typeset(question)}{pointer}"
        chapter.parts.append(f'<div class="is-problem">{text}</div>')
    return chapter


def _sentence(title: str) -> str:
    return title if title.endswith((".", "?")) else f"{title}."


def _typeset(markdown: str) -> str:
    parts = (f'<div class="is-{x.kind}">{_html(x)}</div>' for x in prose(markdown))
    return f'<div class="problem">{"".join(parts)}</div>'


def _html(block: Passage) -> str:
    title = inline(block.title)
    if block.level:
        return f"<h{block.level}>{block.html}</h{block.level}>"
    if block.kind == "fold":
        return f'<aside><p class="summary">{block.text}</p>{block.html}</aside>'
    if block.kind == "listing":
        return f'<p class="summary">{title}</p>{block.html}'
    if block.kind in blocks.MARKED:
        label = f'<b class="label">{block.text}. {_sentence(title) * bool(title)}</b> '
        body = block.html if block.html.startswith("<p>") else f"<p></p>{block.html}"
        return f"<p>{label}{body.removeprefix('<p>')}"
    return block.html
