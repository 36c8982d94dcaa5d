"""From the text of a program to its syntax tree."""

import functools
from pathlib import Path
from typing import Any, TypeAlias

from lark import Lark, Tree, UnexpectedCharacters, UnexpectedToken

from course.qnap.errors import QnapError, fail
from course.qnap.language.syntax_errors import explained

Node: TypeAlias = Any

MOST_CHARACTERS = 200_000
DEEPEST = 100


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
        raise explained(text, _position(error, text), _stop) from None
    level, depth = [tree], 0
    while level := [child for node in level for child in node.children if isinstance(child, Tree)]:
        if (depth := depth + 1) > DEEPEST:
            deep = next((node for node in level if not node.meta.empty), tree)
            fail(deep, f"this is nested deeper than the limit of {DEEPEST} levels")
    return tree


def _stop(text: str) -> int | None:
    try:
        _parser().parse(text)
    except (UnexpectedCharacters, UnexpectedToken) as error:
        return _position(error, text)
    return None


def _position(error: UnexpectedCharacters | UnexpectedToken, text: str) -> int:
    at_the_end = isinstance(error, UnexpectedToken) and error.token.type == "$END"
    return len(text) if at_the_end else error.pos_in_stream or 0
