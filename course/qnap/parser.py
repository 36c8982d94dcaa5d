"""From the text of a program to its syntax tree, with errors in a student's words."""

import functools
import re
from pathlib import Path
from typing import Any, TypeAlias

from lark import Lark, Tree, UnexpectedCharacters, UnexpectedToken

from course.qnap.errors import OUTSIDE, QnapError, fail, outside

Node: TypeAlias = Any

MOST_CHARACTERS = 200_000
DEEPEST = 100

_SECTIONS = "/DECLARE/, /STATION/, /CONTROL/, /EXEC/ or /END/"
_WANTED = {"THEN": "THEN", "DO": "DO", "UNTIL": "UNTIL", "RPAR": "a closing bracket"}


@functools.cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", propagate_positions=True)


@functools.lru_cache(maxsize=16)
def parse(text: str) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise QnapError(f"the program is longer than the limit of {MOST_CHARACTERS:,} characters")
    try:
        tree = _parser().parse(text)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        raise _explained(error, text) from None
    level, depth = [tree], 0
    while level := [child for node in level for child in node.children if isinstance(child, Tree)]:
        if (depth := depth + 1) > DEEPEST:
            deep = next((node for node in level if not node.meta.empty), tree)
            fail(deep, f"this is nested deeper than the limit of {DEEPEST} levels")
    return tree


def _explained(error: UnexpectedCharacters | UnexpectedToken, text: str) -> QnapError:
    if isinstance(error, UnexpectedToken) and error.token.type == "$END":
        lines = text.rstrip().split("\n")
        return QnapError("the program ends here without /END/", len(lines), len(lines[-1]) + 1)
    position = error.pos_in_stream or 0
    before = re.sub(r'"[^"\n]*"|&.*', " ", text[:position]).rpartition(";")[2]
    return QnapError(_cause(error, before, text[position:]), error.line, error.column)


def _cause(error: UnexpectedCharacters | UnexpectedToken, before: str, rest: str) -> str:
    """`before` is what precedes the error in its statement, and `rest` all that follows."""
    word = re.match(r"/\w+/|\$?\w+|::|:=|[\s\S]", rest)
    found = word[0][:40] if word else ""
    opening = re.findall(
        r"\w+", re.sub(r"(?is).*(/\w+/|\b(begin|then|else|do)\b)", "", before[-200:])
    )
    for suspect in [found.strip("/"), *opening[:1]]:
        if suspect.upper() in OUTSIDE or suspect[:1] in ("$", "#") or suspect == "::":
            return outside(suspect.upper())
    if found == '"':
        return "this string is not closed on its line"
    if found in "'‘’“”":
        return 'a string needs plain double quotes, as in "text"'
    if isinstance(error, UnexpectedCharacters):
        return f"the character {found[0]!r} has no meaning here. A comment starts with &"
    accepted = error.interactive_parser.accepts() if error.interactive_parser else error.expected
    if re.fullmatch(r"/\w+/", found):
        if "END" in accepted:
            return f"a BEGIN is still open at {found}: an END is missing"
        if "_TERMINAL" in accepted:
            return f"there is no section {found}: use {_SECTIONS}"
    if "_TERMINAL" in accepted and "SEMICOLON" not in accepted:
        return f"a program starts with a section: {_SECTIONS}"
    if found == "=" and "DOT" in accepted and "ORDER" not in accepted:
        return "an assignment is written with :=, not ="
    if found == ":=" and "EQUAL" in accepted:
        return "this needs =, since := is only for an assignment in a statement"
    if "INTEGER" in accepted and "PROCEDURE" in accepted:
        return (
            f"{found!r} is no type: use INTEGER, REAL, BOOLEAN, STRING, QUEUE, CLASS, FLAG or REF"
        )
    wanted = [said for name, said in _WANTED.items() if name in accepted]
    if not wanted and "SEMICOLON" in accepted:
        return f"{found!r} was not expected. Is a ; missing before it?"
    wanted = wanted or ["a value" if "NUMBER" in accepted else "a name"] * ("NAME" in accepted)
    return f"{found!r} was not expected" + (f": {wanted[0]} is missing" if wanted else "")
