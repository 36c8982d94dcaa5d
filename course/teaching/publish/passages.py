"""Markdown as a list of passages, each with its HTML. MathJax sets the formulas later."""

import functools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

_CODE_OR_FOLD = re.compile(
    r"(?ms)^```.*?^```|`[^`\n]+`|<details[^>]*>\s*<summary[^>]*>(.*?)</summary>(.*?)</details>"
)
_KINDS = {"math_block": "formula", "table_open": "table", "fence": "code"}
_KINDS |= {"bullet_list_open": "list", "ordered_list_open": "list"}


@dataclass(frozen=True)
class Passage:
    kind: str
    """heading, prose, formula, list, table, code, output, figure or explorer. Or one that has
    `inner` passages: fold, listing (a cell with a caption), or a label of `MARKED`."""
    html: str
    text: str = ""
    """The Markdown or code. For a heading its words, for a fold its summary, for a picture its
    description, and for a marked block its label, such as "Exercise 2"."""
    level: int = 0
    cell: int = 0
    inner: list["Passage"] = field(default_factory=list)
    title: str = ""
    """What the mark calls it, in Markdown."""

    @property
    def words(self) -> int:
        """A formula within a line counts as two."""
        own = len(re.sub(r"\$[^$]+\$", "x x", self.text).split())
        return own + sum(block.words for block in self.inner)


def prose(source: str, links: dict[str, Any] | None = None) -> Iterator[Passage]:
    """`links` gains the addresses that the text defines, for the parts that are parsed again."""
    links = {} if links is None else links
    _markdown().parse(source, links)
    start = 0
    for fold in (found for found in _CODE_OR_FOLD.finditer(source) if found[1] is not None):
        yield from _without_folds(source[start : fold.start()], links)
        inner = list(prose(fold[2], links))
        yield Passage("fold", html_of(inner), fold[1].strip(), inner=inner)
        start = fold.end()
    yield from _without_folds(source[start:], links)


def _without_folds(source: str, links: dict[str, Any]) -> Iterator[Passage]:
    lines, tokens = source.split("\n"), _markdown().parse(source, links)
    for number, token in enumerate(tokens):
        if token.level or not token.map:
            continue
        if token.type == "heading_open":
            words = tokens[number + 1].content
            yield Passage("heading", inline(words), words, int(token.tag[1]))
        else:
            text = "\n".join(lines[slice(*token.map)]).strip()
            yield Passage(_KINDS.get(token.type, "prose"), _markdown().render(text, links), text)


def html_of(passages: Iterable[Passage]) -> str:
    """A heading inside another block is no section, and becomes a bold line."""
    return "".join(f"<p><b>{x.html}</b></p>" if x.level else x.html for x in passages)


def inline(markdown: str) -> str:
    return _markdown().renderInline(markdown)


@functools.cache
def _markdown() -> MarkdownIt:
    def formula(_: Any, tokens: Any, index: int, *__: Any) -> str:
        tex = escape(tokens[index].content)
        if tokens[index].type != "math_inline":
            return rf'<div class="formula">\[{tex}\]</div>'
        # A browser would break the line between a formula and the comma or "th" that follows it.
        attached = ""
        for token in tokens[index + 1 : index + 2]:
            if token.type == "text":
                attached, space, rest = token.content.partition(" ")
                token.content = space + rest
        return rf"<nobr>\({tex}\){escape(attached)}</nobr>"

    parser = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"])
    parser.use(dollarmath_plugin, allow_labels=False, double_inline=True)
    for kind in ("math_inline", "math_inline_double", "math_block"):
        parser.add_render_rule(kind, formula)
    return parser
