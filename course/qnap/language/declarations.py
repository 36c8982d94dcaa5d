"""/DECLARE/. Names are known as soon as the section is read; values are made when it runs."""

import itertools
import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from course.qnap.errors import Fault, closest, fail, outside
from course.qnap.language.expressions import located
from course.qnap.language.names import SIGNIFICANT, Attribute, Names, Procedure, Variable, find
from course.qnap.language.parser import Node
from course.qnap.language.statements import Statements
from course.qnap.runtime.machine import MOST_OBJECTS, Evaluate, Machine, Scope
from course.qnap.runtime.objects import DEFAULTS, KINDS, MOST_ITEMS, Array, converted, fill, whole

MOST_REPEATED_ITEMS = 1_000
"""In an array that every customer, queue or call of a procedure has a copy of."""


class Declarations(Statements):
    def __init__(self, machine: Machine) -> None:
        super().__init__(machine)
        self.given: Mapping[Variable, Any] = {}
        """Values from Python, which take the place of those in the program."""

    def declare(self, section: Node) -> Iterator[Evaluate]:
        for node in section.children:
            yield from getattr(self, f"_declare_{node.data}")(*node.children)

    def _declare_variables(self, type_: Node, *names: Node) -> Iterator[Evaluate]:
        for node in names:
            variable = self._variable(node, _type_name(type_))
            prepare = self._first_value(variable, node, MOST_ITEMS)
            if self._add(self.globals, node.children[0], variable):
                yield located(node, partial(self._create, variable, prepare))

    def _create(self, variable: Variable, prepare: Evaluate, scope: Scope) -> None:
        prepare(scope)
        assert variable.make
        variable.value = variable.make()
        self.machine.items += len(variable.value.items) if variable.is_array else 0
        if self.machine.items > 5 * MOST_ITEMS:
            raise Fault(f"the arrays together pass the limit of {5 * MOST_ITEMS:,} items")

    def _declare_objects(self, kind: Node, *names: Node) -> Iterator[Evaluate]:
        for node in names:
            variable = self._variable(node, kind.upper())
            if node.children[2] is not None:
                fail(node.children[2], f"a {kind.upper()} has no value to start with")
            bounds = self._bounds(node, MOST_OBJECTS)
            if self._add(self.globals, node.children[0], variable):
                yield located(node, partial(self._build, variable, bounds))

    def _build(self, variable: Variable, shape: Evaluate, scope: Scope) -> None:
        machine, bounds = self.machine, shape(scope)
        lists: dict[str, list[Any]] = {"QUEUE": machine.queues, "CLASS": machine.classes}
        everyone = lists.get(variable.type, machine.flags)
        places = (",".join(map(str, place)) for place in itertools.product(*bounds))
        made = [KINDS[variable.type](variable.name + (f"({at})" if at else "")) for at in places]
        everyone += made
        if len(everyone) > MOST_OBJECTS:
            raise Fault(f"the limit is {MOST_OBJECTS:,} of type {variable.type}")
        variable.value = Array(variable.name, bounds, made) if bounds else made[0]

    def _declare_attributes(self, owner: Node, type_: Node, *names: Node) -> Iterator[Evaluate]:
        kind = KINDS[owner.upper()]
        for node in names:
            token, variable = node.children[0], self._variable(node, _type_name(type_))
            prepare = self._first_value(variable, node, MOST_REPEATED_ITEMS)
            attribute = self.attributes.exact.get(token[:SIGNIFICANT])
            if attribute is None:
                self.attributes.add(attribute := Attribute(variable.name, line=token.line))
            if kind in attribute.built_in:
                fail(token, f"every {owner.upper()} already has {token}")
            if kind in attribute.declared:
                self._same_name(token, variable, attribute.declared[kind])
            else:
                attribute.declared[kind] = variable
                yield located(node, prepare)

    def _declare_procedure(self, token: Node, formals: Node, *rest: Node) -> Iterator[Evaluate]:
        procedure, inner = Procedure(str(token)), Names()
        self._add(self.globals, token, procedure)
        for type_, *names in (declaration.children for declaration in rest[:-1]):
            for node in names:
                variable = self._variable(node, _type_name(type_))
                variable.is_local = True
                if self._add(inner, node.children[0], variable):
                    procedure.locals.append(variable)
                    yield located(node, self._first_value(variable, node, MOST_REPEATED_ITEMS))
        for name in formals.children:
            if (formal := find(name, [inner])) is None:
                fail(name, f"the parameter {name} needs a declaration before BEGIN")
            procedure.formals.append(formal)
        self.locals = inner
        procedure.body = self.statement(rest[-1])
        self.locals = Names()

    def _variable(self, node: Node, type_: str) -> Variable:
        token, bounds, _ = node.children
        return Variable(str(token), type_, is_array=bool(bounds.children), line=token.line)

    def _add(self, table: Names, token: Node, symbol: Variable | Procedure) -> bool:
        """False if the name was taken by one that differs only after its eighth character."""
        if token.upper() in ("OUT", "NIL", "TRUE", "FALSE", *KINDS) and token.isupper():
            fail(token, f"{token} has a meaning of its own: choose another name")
        if earlier := table.exact.get(token[:SIGNIFICANT]):
            self._same_name(token, symbol, earlier)
        else:
            table.add(symbol)
        return not earlier

    def _same_name(self, token: Node, new: Any, earlier: Any) -> None:
        if new.name == earlier.name:
            fail(token, f"{token} is declared twice")
        alike = type(new) is type(earlier) is Variable
        if not alike or (new.type, new.is_array) != (earlier.type, earlier.is_array):
            fail(token, f"{token} collides with {earlier.name}: only eight characters count")
        self.warn_of_collision(token, earlier.name, declaring=True)

    def _bounds(self, node: Node, most: int) -> Evaluate:
        ends = [list(map(self.value, bound.children)) for bound in node.children[1].children]

        def evaluate(scope: Scope) -> list[range]:
            pairs = [[1, *(whole(end(scope), "a bound") for end in pair)][-2:] for pair in ends]
            if any(high < low for low, high in pairs):
                raise Fault("this array has no items: a bound is below its start")
            if math.prod(high - low + 1 for low, high in pairs) > most:
                raise Fault(f"this array is larger than the limit of {most:,} items")
            return [range(low, high + 1) for low, high in pairs]

        return evaluate

    def _first_value(self, variable: Variable, node: Node, most: int) -> Evaluate:
        """What gives `variable` its `make`, once bounds and initial value can be worked out."""
        bounds, written = self._bounds(node, most), node.children[2]
        initial = self.value(written) if written else lambda _: DEFAULTS.get(variable.type)

        def prepare(scope: Scope) -> None:
            value = self.given[variable] if variable in self.given else initial(scope)
            if not variable.is_array:
                first = converted(value, variable.type, variable.name)
                variable.make = lambda: first
                return
            shape = bounds(scope)
            model = Array(variable.name, shape, [None] * math.prod(map(len, shape)))
            fill(model, value, variable.type)
            variable.make = lambda: Array(model.name, shape, model.items.copy())

        return prepare


def _type_name(node: Node) -> str:
    words = [token.upper() for token in node.children]
    if len(words) == 2 and words[1] not in KINDS:
        close = closest(words[1], KINDS)
        misspelled = f"REF is followed by one of {', '.join(KINDS)}. Did you mean {close}?"
        fail(node, misspelled if close else outside(f"REF {words[1]}"))
    return " ".join(words)
