"""The names of a program: eight characters count, and case counts only where it has to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from course.qnap.errors import closest, fail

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
    line: int = 0


@dataclass(eq=False)
class Attribute:
    name: str
    declared: dict[type, Variable] = field(default_factory=dict)
    built_in: dict[type, Callable[[Any], Any]] = field(default_factory=dict)
    line: int = 0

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


def unknown(
    token: Any, tables: Sequence[Names], what: str, fits: Callable[[Any], bool] = bool
) -> str:
    """The message for a name that no table has, with the closest name that could stand there."""
    known = {s.name: s for table in tables[::-1] for s in table.exact.values() if fits(s)}
    if (name := closest(token, known)) is None:
        return f"{token[:40]} is not {what}"
    line = getattr(known[name], "line", 0)
    return (
        f"{token[:40]} is not {what}. Did you mean {name}{f', from line {line}' if line else ''}?"
    )
