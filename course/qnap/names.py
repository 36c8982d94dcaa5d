"""The names of a program: eight characters count, and case counts only where it has to."""

import difflib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from course.qnap.errors import OUTSIDE, fail, outside

SIGNIFICANT = 8


@dataclass(eq=False)
class Variable:
    name: str
    type: str
    is_array: bool = False
    is_local: bool = False
    value: Any = None
    make: Callable[[], Any] | None = None
    """For an attribute or a local variable, which exist many times over: its first value."""


@dataclass(eq=False)
class Attribute:
    name: str
    declared: dict[type, Variable] = field(default_factory=dict)
    built_in: dict[type, Callable[[Any], Any]] = field(default_factory=dict)

    def belongs_to(self, thing: Any) -> bool:
        return type(thing) in self.declared or type(thing) in self.built_in


@dataclass(eq=False)
class Procedure:
    name: str
    formals: list[Variable] = field(default_factory=list)
    locals: list[Variable] = field(default_factory=list)
    body: Any = None


@dataclass(eq=False)
class BuiltIn:
    """`function` gives its value in an expression, and `action` does it as a statement."""

    name: str
    least: int
    most: float
    function: Callable[..., Any] | None = None
    action: Callable[..., Any] | None = None


class Names:
    def __init__(self, *symbols: Any) -> None:
        self.exact: dict[str, Any] = {}
        self.folded: dict[str, list[Any]] = {}
        for symbol in symbols:
            self.add(symbol)

    def add(self, symbol: Any) -> None:
        self.exact[symbol.name[:SIGNIFICANT]] = symbol
        self.folded.setdefault(symbol.name[:SIGNIFICANT].upper(), []).append(symbol)


def find(token: Any, tables: Sequence[Names], fits: Callable[[Any], bool] = bool) -> Any:
    """The symbol as it was declared, or failing that in any case; None if there is none."""
    key = token[:SIGNIFICANT]
    for table in tables:
        if key in table.exact and fits(table.exact[key]):
            return table.exact[key]
    for table in tables:
        found = list(filter(fits, table.folded.get(key.upper(), [])))
        if len(found) > 1:
            fail(
                token, f"{token} could be {found[0].name} or {found[1].name}: write it as declared"
            )
        if found:
            return found[0]
    return None


def unknown(token: Any, tables: Sequence[Names], what: str) -> str:
    if token.upper() in OUTSIDE:
        return outside(token.upper())
    known = {symbol.name.upper(): symbol.name for t in tables for symbol in t.exact.values()}
    close = difflib.get_close_matches(token[:40].upper(), known, 1, 0.7)
    return f"{token[:40]} is not {what}" + (f". Did you mean {known[close[0]]}?" if close else "")
