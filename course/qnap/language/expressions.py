"""Turning an expression into a Python function of the scope. Names are looked up once, here."""

import math
import operator
from collections.abc import Callable
from typing import Any

from course._core.errors import ModelError
from course.qnap.errors import OUTSIDE, Fault, closest, fail, outside
from course.qnap.language import attributes, built_ins
from course.qnap.language.names import (
    SIGNIFICANT,
    Attribute,
    BuiltIn,
    Names,
    Procedure,
    Variable,
    find,
    unknown,
)
from course.qnap.language.parser import Node
from course.qnap.runtime.machine import Evaluate, Machine, Scope
from course.qnap.runtime.objects import (
    LARGEST_INTEGER,
    MOST_ITEMS,
    Array,
    described,
    flattened,
    number,
    truth,
)


def located(at: Node, do: Evaluate) -> Evaluate:
    """`do`, with any fault put down to this place in the program."""

    def guarded(scope: Scope) -> Any:
        try:
            return do(scope)
        except (Fault, ModelError) as fault:
            fail(at, fault)
        except OverflowError:
            fail(at, "this number is too large")

    return guarded


def _divide(a: Any, b: Any) -> float:
    if b == 0:
        raise Fault("division by zero")
    return a / b


def _power(a: Any, b: Any) -> Any:
    if a == 0 and b < 0 or a < 0 and b != int(b):
        raise Fault(f"{a:g} to the power {b:g} has no value")
    roughly = float(a) ** b
    exact = type(a) is type(b) is int and b >= 0 and abs(roughly) < LARGEST_INTEGER
    return a**b if exact else roughly


_ON_NUMBERS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "**": _power,
    "MOD": built_ins.remainder,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _operate(sign: str, a: Any, b: Any) -> Any:
    if sign in _ON_NUMBERS:
        result = _ON_NUMBERS[sign](number(a, "each side"), number(b, "each side"))
        if not -1e308 < result < 1e308:
            raise OverflowError
        return result
    sorts = {float if type(x) is int else type(x) for x in (a, b)}
    plain = {float, bool, str}
    if len(sorts) > 1 and (type(None) not in sorts or sorts & plain) or sorts & {Array, list}:
        raise Fault(f"{described(a)} cannot be compared with {described(b)}")
    return (a == b) == (sign == "=")


def steps(first: Any, step: Any, last: Any) -> tuple[Any, Any, int]:
    """The first value, the step and the number of values of `first STEP step UNTIL last`."""
    if number(step, "STEP") == 0:
        raise Fault("STEP is 0, so this would never end")
    # 0.1 STEP 0.1 UNTIL 0.3 must reach 0.3 in spite of rounding.
    count = math.floor((number(last, "UNTIL") - number(first, "the start")) / step + 1e-9) + 1
    return first, step, max(count, 0)


class Expressions:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.locals, self.globals = Names(), Names()
        self.attributes = Names(*attributes.built_in_attributes())
        self.built_ins = Names(*built_ins.reserved(machine))
        self.unreserved = Names(*built_ins.unreserved(machine))
        self.inside_with = False
        self._warned: set[str] = set()

    def lookup(self, token: Node, fits: Callable[[Any], bool] = bool) -> Any:
        """The symbol that fits its place; or else any, so that the error can say what it is."""
        tables = [self.locals, self.globals, self.attributes, self.built_ins]
        every = [*tables, self.unreserved]
        symbol = find(token, tables, fits) or find(token, every, fits) or find(token, every)
        if symbol is None:
            # Where a plain value stands, a word such as `rate` is a name that was not declared.
            if fits is not _has_value and token.upper() in OUTSIDE:
                fail(token, outside(token.upper()))
            fail(token, unknown(token, every, "declared", fits))
        self.warn_of_collision(token, symbol.name)
        return symbol

    def warn_of_collision(self, token: Node, name: str, *, declaring: bool = False) -> None:
        """Using a name cut short is no collision."""
        if (declaring or not name.upper().startswith(token.upper())) and token not in self._warned:
            self._warned.add(str(token))
            self.machine.emit(
                f"Warning, line {token.line}: {token[:40]} and {name[:40]} are the same name, "
                "since only the first eight characters count."
            )

    def value(self, node: Node) -> Evaluate:
        return getattr(self, f"_{node.data}")(node, *node.children)

    def values(self, items: Node | None) -> list[Evaluate]:
        return [self.value(item) for item in items.children] if items else []

    def flat(self, items: Node) -> Evaluate:
        """All the values of a list, with arrays and ranges spelled out."""
        parts = self.values(items)
        return located(items, lambda scope: flattened([part(scope) for part in parts]))

    def condition(self, node: Node) -> Evaluate:
        value = self.value(node)
        return located(node, lambda scope: truth(value(scope)))

    def arguments(
        self, at: Node, called: BuiltIn | Procedure, items: Node | None
    ) -> list[Evaluate]:
        given = len(items.children) if items else 0
        if isinstance(called, BuiltIn):
            least, most = called.least, called.most
        else:
            least = most = len(called.formals)
        if not least <= given <= most:
            wanted = least if least == most else f"{least} to {most}".replace("to inf", "or more")
            fail(at, f"{called.name} takes {wanted} argument{'s' * (most != 1)}, not {given}")
        return self.values(items)

    def attribute(self, node: Node) -> tuple[Attribute, Evaluate] | None:
        """If `node` names an attribute: which, and how to find its owner."""
        if node.data == "member":
            token = node.children[1]
            if (attribute := find(token, [self.attributes])) is None:
                fail(token, unknown(token, [self.attributes], "an attribute"))
            self.warn_of_collision(token, attribute.name)
            return attribute, self.value(node.children[0])
        if node.data != "name":
            return None
        symbol = self.lookup(node.children[0], _has_value)
        if self.inside_with and (token := node.children[0]) == symbol.name:
            symbol = self.attributes.exact.get(token[:SIGNIFICANT], symbol)
        if not isinstance(symbol, Attribute):
            return None
        return symbol, lambda scope: attributes.owner_of(symbol, scope)

    def _number(self, node: Node, token: Node) -> Evaluate:
        if float(token) >= 1e308:
            fail(node, "this number is too large")
        value = int(token) if token.isdigit() and len(token) < 19 else float(token)
        return lambda _: value

    def _text(self, node: Node, token: Node) -> Evaluate:
        text = token[1:-1].replace('""', '"')
        return lambda _: text

    def _every(self, node: Node, token: Node) -> Evaluate:
        machine = self.machine
        lists = {"QUEUE": machine.queues, "CLASS": machine.classes, "FLAG": machine.flags}
        if (things := lists.get(token.upper())) is None:
            advice = f". Did you mean {close}?" if (close := closest(token, lists)) else ""
            fail(token, f"ALL is followed by QUEUE, CLASS or FLAG{advice}")
        return lambda _: things

    def _group(self, node: Node, items: Node) -> Evaluate:
        return self.value(items.children[0]) if len(items.children) == 1 else self.flat(items)

    def _range(self, node: Node, *ends: Node) -> Evaluate:
        parts = list(map(self.value, ends))

        def spell_out(scope: Scope) -> list[Any]:
            first, step, count = steps(*(part(scope) for part in parts))
            if count > MOST_ITEMS:
                raise Fault(f"this list is longer than the limit of {MOST_ITEMS:,} items")
            self.machine.step(node, count // 10)
            return [first + i * step for i in range(count)]

        return located(node, spell_out)

    def _any_(self, node: Node, *operands: Node) -> Evaluate:
        parts = list(map(self.condition, operands))
        return lambda scope: any(part(scope) for part in parts)

    def _all_(self, node: Node, *operands: Node) -> Evaluate:
        parts = list(map(self.condition, operands))
        return lambda scope: all(part(scope) for part in parts)

    def _not_(self, node: Node, operand: Node) -> Evaluate:
        value = self.condition(operand)
        return lambda scope: not value(scope)

    def _sign(self, node: Node, sign: Node, operand: Node) -> Evaluate:
        value, factor = self.value(operand), -1 if sign == "-" else 1
        return located(node, lambda scope: factor * number(value(scope), "what has a sign"))

    def _operations(self, node: Node, first: Node, *rest: Node) -> Evaluate:
        start = self.value(first)
        chain = [(sign, sign.upper(), self.value(x)) for sign, x in zip(rest[::2], rest[1::2])]

        def evaluate(scope: Scope) -> Any:
            result = start(scope)
            for at, sign, operand in chain:
                try:
                    result = _operate(sign, result, operand(scope))
                except Fault as fault:
                    fail(at, fault)
                except OverflowError:
                    fail(at, "the result is too large")
            return result

        return evaluate

    def _member(self, node: Node, *_: Node) -> Evaluate:
        found = self.attribute(node)
        assert found
        (attribute, owner), machine = found, self.machine
        return located(node.children[-1], lambda s: attributes.read(machine, attribute, owner(s)))

    def _name(self, node: Node, token: Node) -> Evaluate:
        if self.attribute(node):
            return self._member(node)
        symbol = self.lookup(token, _has_value)
        if not isinstance(symbol, Variable):
            return self._function(node, symbol, None)
        if symbol.is_local:
            return lambda scope: scope.locals[symbol]  # type: ignore[index]
        return lambda _: symbol.value

    def _call(self, node: Node, head: Node, items: Node | None) -> Evaluate:
        if head.data == "name":
            symbol = self.lookup(head.children[0], _takes_brackets)
            if isinstance(symbol, BuiltIn | Procedure):
                return self._function(node, symbol, items)
            if isinstance(symbol, Variable) and not symbol.is_array:
                fail(node, f"{symbol.name} is not an array")
        whole, subscripts = self.value(head), self.values(items)
        return located(node, lambda s: as_array(whole(s)).select([part(s) for part in subscripts]))

    def _function(self, node: Node, symbol: BuiltIn | Procedure, items: Node | None) -> Evaluate:
        if isinstance(symbol, Procedure) or (function := symbol.function) is None:
            fail(node, f"{symbol.name} is a procedure, and has no value")
        parts = self.arguments(node, symbol, items)
        if symbol.name == "NEW" and items and word_of(items.children[0]) != "CUSTOMER":
            fail(node, outside("NEW of anything but CUSTOMER"))
        return located(node, lambda scope: function(scope, *[part(scope) for part in parts]))


def as_array(value: Any) -> Array:
    if type(value) is not Array:
        raise Fault(f"{described(value)} is not an array")
    return value


def word_of(node: Node) -> str:
    """The name that an item is or starts with, in capitals."""
    node = node.children[0] if node.data == "call" else node
    return node.children[0].upper() if node.data == "name" else ""


def _has_value(symbol: Any) -> bool:
    return not isinstance(symbol, Procedure) and getattr(symbol, "function", True) is not None


def _takes_brackets(symbol: Any) -> bool:
    return _has_value(symbol) and getattr(symbol, "is_array", True)
