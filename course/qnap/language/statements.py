"""Turning a statement into a function of the scope, which yields whatever makes its customer wait.

A service can thus stop in the middle of a loop or a procedure, and go on when its time comes.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from course.qnap.errors import WRITE_A_DELAY, Fault, fail
from course.qnap.language import attributes
from course.qnap.language.expressions import Expressions, as_array, located, steps
from course.qnap.language.names import BuiltIn, Procedure, Variable
from course.qnap.language.parser import Node
from course.qnap.runtime.machine import Evaluate, Scope
from course.qnap.runtime.objects import KINDS, converted, described, fill, flattened

Execute = Callable[[Scope], Iterable[float | None]]
Assign = Callable[[Scope, Any], None]

DEEPEST_CALL = 50


class Statements(Expressions):
    def statement(self, node: Node) -> Execute:
        return getattr(self, f"_{node.data}")(node, *node.children)

    def _block(self, node: Node, *inside: Node) -> Execute:
        parts = list(map(self.statement, inside))

        def run(scope: Scope) -> Iterator[Any]:
            for part in parts:
                yield from part(scope)

        return run

    def _if_(self, node: Node, test: Node, then: Node, otherwise: Node = None) -> Execute:
        holds, yes = self.condition(test), self.statement(then)
        no = self.statement(otherwise) if otherwise else lambda _: ()
        return lambda scope: yes(scope) if holds(scope) else no(scope)

    def _while_(self, node: Node, test: Node, body: Node) -> Execute:
        holds, part, step = self.condition(test), self.statement(body), self.machine.step

        def run(scope: Scope) -> Iterator[Any]:
            while holds(scope):
                step(node)
                yield from part(scope)

        return run

    def _for_(self, node: Node, target: Node, items: Node, body: Node) -> Execute:
        store, lists = self._store(target), list(map(self._one_by_one, items.children))
        part, step = self.statement(body), self.machine.step

        def run(scope: Scope) -> Iterator[Any]:
            for values in lists:
                for value in values(scope):
                    step(node)
                    try:
                        store(scope, value)
                    except Fault as fault:
                        fail(target, fault)
                    yield from part(scope)

        return run

    def _one_by_one(self, item: Node) -> Evaluate:
        if item.data != "range":
            value = self.value(item)
            return located(item, lambda scope: flattened([value(scope)]))
        ends = list(map(self.value, item.children))

        def count_up(scope: Scope) -> Iterator[Any]:
            first, step, count = steps(*(end(scope) for end in ends))
            return (first + i * step for i in range(count))

        return located(item, count_up)

    def _with_(self, node: Node, reference: Node, body: Node) -> Execute:
        value, outer = self.value(reference), self.inside_with
        self.inside_with = True
        part = self.statement(body)
        self.inside_with = outer

        def run(scope: Scope) -> Iterable[Any]:
            if type(thing := value(scope)) not in KINDS.values():
                fail(reference, f"WITH needs a queue, class or customer, not {described(thing)}")
            return part(replace(scope, withs=(thing, *scope.withs)))

        return run

    def _assign(self, node: Node, target: Node, source: Node) -> Execute:
        store, value = self._store(target), self._group(source, source)
        return located(node, lambda scope: store(scope, value(scope)) or ())

    def _store(self, target: Node) -> Assign:
        subscripted = target.data == "call"
        head = target.children[0] if subscripted else target
        subscripts = self.values(target.children[1]) if subscripted else None
        attribute, owner = self.attribute(head) or (None, None)
        symbol = self.lookup(head.children[0]) if head.data == "name" and not attribute else None
        if not attribute and not isinstance(symbol, Variable):
            fail(target, "this is no variable, so it cannot be assigned")
        whole, machine = self.value(head), self.machine

        def store(scope: Scope, value: Any) -> None:
            variable: Any = symbol
            if machine.delays is not None and not (variable and variable.is_local):
                machine.not_in_solve("an assignment")
            if attribute and owner:
                thing = owner(scope)
                variable = attribute.declared.get(type(thing))
                if subscripts is None and not (variable and variable.is_array):
                    return attributes.write(attribute, thing, value)
            if subscripts is not None:
                array = as_array(whole(scope))
                place = array.place([subscript(scope) for subscript in subscripts])
                array.items[place] = converted(value, variable.type, variable.name)
            elif variable.is_array:
                fill(array := whole(scope), value, variable.type)
                machine.step(target, len(array.items) // 10)
            elif scope.locals is not None and variable.is_local:
                scope.locals[variable] = converted(value, variable.type, variable.name)
            else:
                variable.value = converted(value, variable.type, variable.name)

        return store

    def _invoke(self, node: Node, reference: Node) -> Execute:
        head, items = reference.children if reference.data == "call" else (reference, None)
        symbol = self.lookup(head.children[0], _is_action) if head.data == "name" else None
        if symbol is None or not _is_action(symbol):
            fail(node, f"this has a value but does nothing. Is := missing? {WRITE_A_DELAY}")
        parts = self.arguments(node, symbol, items)
        if isinstance(symbol, Procedure):
            return located(node, lambda s: self._enter(node, symbol, s, [p(s) for p in parts]))
        action = symbol.action
        return located(node, lambda scope: action(scope, *[part(scope) for part in parts]))

    def _enter(self, at: Node, called: Procedure, scope: Scope, given: list[Any]) -> Iterable[Any]:
        """Arguments are copied, but for arrays, which the procedure shares with its caller."""
        if scope.depth >= DEEPEST_CALL:
            raise Fault(f"procedures call each other deeper than the limit of {DEEPEST_CALL}")
        own = {variable: variable.make() for variable in called.locals if variable.make}
        self.machine.step(at, 1 + sum(len(own[v].items) for v in own if v.is_array) // 100)
        for formal, value in zip(called.formals, given):
            if formal.is_array:
                converted(as_array(value).items[0], formal.type, formal.name)
            own[formal] = value if formal.is_array else converted(value, formal.type, formal.name)
        return called.body(Scope(scope.customer, scope.queue, (), own, scope.depth + 1))


def _is_action(symbol: Any) -> bool:
    return isinstance(symbol, Procedure) or isinstance(symbol, BuiltIn) and bool(symbol.action)
