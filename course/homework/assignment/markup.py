"""The marks in the text of a homework notebook."""

import ast
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any, NamedTuple
from urllib.parse import unquote

from course._core.errors import CourseError
from course.homework.assignment.draws import normal_id

KINDS = ("value", "law", "choice", "formula", "function", "sampler")
CODE_KINDS = ("function", "sampler")
"""Their answer is a program."""
PICTURES = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".gif": "gif", ".svg": "svg+xml"}
DOCUMENTS = (".pdf", ".doc", ".docx", ".odt", ".heic", ".tex", ".rtf", ".txt", ".md")

HEADING = re.compile(r"\s*##? (?:(\d+)\.)?")
ANSWER = re.compile(
    r"\*\*Answer\s*\(\s*([\w-]+)\s*,\s*(\d+(?:\.\d+)?)\s*points?\s*\)[.:]?\*\*[.:]?"
)
DAMAGED_ANSWER = re.compile(r"\W*Answer\s*\(\s*([\w-]+)\s*,[^)]*\)[.:*_]*")
"""The label as a student may have left it."""
WORKED = re.compile(r"^[ \t>]*(?:\*\*|__)Solution[.:]?(?:\*\*|__)", re.MULTILINE | re.IGNORECASE)
HINTS = re.compile(r"^\*\*Hints? \(([\w, -]+)\)[.:]?\*\*", re.MULTILINE)
HIDDEN = re.compile(f"{WORKED.pattern}|{HINTS.pattern}", WORKED.flags)
"""Students do not get the rest of a cell from here on."""
SKILL = re.compile(r"(?m)^\*\*Skill \(level ([123]), ([1-9]\d?) minutes?\)[.:]?\*\* *(\S.*)$")
COMPUTER = re.compile(r"(?m)^\*\*Needs a computer\.?\*\*\.? *$")
NOTES = re.compile(rf"(?m){SKILL.pattern[4:]}|{COMPUTER.pattern[4:]}")
"""Lines about a problem, which students do not get."""
LABEL = r"\*\*(?:Solution[.:]?\*\*|Hints? ?\(|Answer ?\()"
"""Each starts a cell in a text file."""
RUBRIC_ITEM = re.compile(
    r"(?m)^[-*+] +\((\d+(?:\.\d+)?) ?(?:points?|pts?|marks?)\)(.*(?:\n(?![-*+] ).+)*)"
)
SOLUTION = re.compile(r"#\s*(?:(?i:(begin|end)\s+solution\b)|SOLUTION\b|(?i:solution\s*$))")
FIELD = re.compile(r"\{\{ (.+?)(?::([,_]?\.\d+[efg%]|[,_g]))? \}\}")
PROMPT = "Write your answer here."

CHECK, UNCHECKED = 'hw.check("{}")  # {}', "# {}: {}"
"""What stands for a question in the student's copy, with the self-check and without."""
CHECKED = re.compile(r"""(?m)^(?:hw\.check\(["']|# (?=\w+: [\d.]+ points?$))(\w+)""")
NO_WORK = re.compile(r"\s*(#.*|hw\.(check|hint|example|hand_in|use_digests)\(.*)?")
"""A line of code that answers nothing."""
SETUP = re.compile(r"\bHomework\(|\bhw\.(given|pick|rng)\(")
BANNER = "Homework {}, with the numbers for {}."
SHOWN_BANNER = re.compile(r"(?m)^Homework .*, with the numbers for (.*)\.$")

_SOURCE = re.compile(r"""<img[^>]*\ssrc\s*=\s*(?:"([^"]+)|'([^']+)|([^\s>]+))""")
_CALL = re.compile(r"""(?m)^[^#\n]*\bHomework\(\s*(?:name\s*=\s*)?["']([^"'\n]+)["']([^)]*)""")


class Opening(NamedTuple):
    """A call of `Homework`, as far as it can be read from a cell that may not even parse."""

    name: str
    student: str | None
    """None if it is not written out."""
    edition: str
    revision: int
    has_secret: bool


def openings(source: str) -> Iterator[Opening]:
    """
    >>> list(openings('hw = Homework("link", student=" AB 1", revision=2)'))
    [Opening(name='link', student='ab1', edition='', revision=2, has_secret=False)]
    """
    for name, rest in _CALL.findall(source):
        typed = re.match(r"""\s*,\s*(?:student\s*=\s*)?(".*?"|'.*?'|\d+)\s*(,|$)""", rest)
        edition = re.search(r"""edition\s*=\s*["'](\w+)""", rest)
        revision = re.search(r"revision\s*=\s*(\d{1,6})", rest)
        yield Opening(
            name,
            normal_id(typed[1].strip("\"'")) if typed else None,
            edition[1] if edition else "",
            int(revision[1]) if revision else 1,
            bool(re.search(r"\bsecret\s*=", rest)),
        )


def picture_files(text: str) -> Iterator[str]:
    """
    >>> list(picture_files('![a](my%20net.png "b") <img src="c.svg"> ![](attachment:d.png)'))
    ['my net.png', 'c.svg']
    """
    if "![" not in text and "<img" not in text:
        return
    from markdown_it import MarkdownIt

    for block in MarkdownIt().parse(text):
        for token in block.children or [block]:
            targets = [str(token.attrs["src"])] if token.type == "image" else []
            if token.type.startswith("html"):
                targets = list(map("".join, _SOURCE.findall(token.content)))
            yield from (unquote(target) for target in targets if not re.match(r"\w\w+:", target))


def linked_files(text: str) -> Iterator[str]:
    """Documents and pictures that the text links to, and does not show.

    >>> list(linked_files("[a](my%20proof.pdf) [b](b.jpg) [c](c.ipynb) [d](https://d.org/d.pdf)"))
    ['my proof.pdf', 'b.jpg']
    """
    from markdown_it import MarkdownIt

    tokens = (token for block in MarkdownIt().parse(text) for token in block.children or [])
    for name in (unquote(str(token.attrs["href"])) for token in tokens if "href" in token.attrs):
        is_work = is_document(name) or PurePosixPath(name).suffix.lower() in PICTURES
        if is_work and not re.match(r"https?:", name):
            yield name


def is_document(name: str) -> bool:
    """Whether a file that comes with a notebook may hold a written answer."""
    path = PurePosixPath(name.lower())
    return path.suffix in DOCUMENTS and path.stem not in ("readme", "requirements", "license")


def relinked(text: str, name: str, target: str) -> str:
    """
    >>> relinked("![a]( %c3%a9%20(1).png ) <img src='é (1).png'>", "é (1).png", "b")
    "![a]( b ) <img src='b'>"
    """
    spellings = (f"({re.escape(c)}|(?i:%{c.encode().hex('%')}))" for c in name)
    before = r"""(\][(:]\s*<?|src\s*=\s*["']?)"""
    return re.sub(rf"{before}{''.join(spellings)}(?![\w.])", lambda x: x[1] + target, text)


def homework_calls(tree: ast.AST) -> Iterator[ast.Call]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            called = getattr(node.func, "id", None) or getattr(node.func, "attr", None)
            if called == "Homework":
                yield node


def marking_calls(tree: ast.AST) -> list[ast.Call]:
    calls = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Call)
        and isinstance(node.func, ast.Attribute)
        and node.func.attr in KINDS
        and getattr(node.func.value, "id", None) == "hw"
    ]
    return sorted(calls, key=lambda call: call.lineno)


def kind(call: ast.Call) -> str:
    return getattr(call.func, "attr", "")


def literal(call: ast.Call, keyword: str, default: Any, position: int | None = None) -> Any:
    """An argument that must be readable without running anything."""
    nodes = [given.value for given in call.keywords if given.arg == keyword]
    nodes += call.args[position : position + 1] if position is not None else []
    try:
        return ast.literal_eval(nodes[0]) if nodes else default
    except (ValueError, TypeError):
        raise CourseError(
            f"`{keyword}` in `{ast.unparse(call.func)}(...)` must be written out, not computed"
        ) from None


def digests_in(code: str) -> str:
    return "".join(re.findall(r'(?m)^hw\.use_digests\("(.*)"\)', code)[:1])


def count_points(points: float) -> str:
    return f"{points:g} point{'s' * (points != 1)}"
