"""The sections of a program, each as a list of things to do in order."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from course.qnap.errors import OUTSIDE, Fault, closest, fail, outside
from course.qnap.language.declarations import Declarations
from course.qnap.language.expressions import located, word_of
from course.qnap.language.names import SIGNIFICANT
from course.qnap.language.parser import Node
from course.qnap.runtime.descriptions import Parameter
from course.qnap.runtime.machine import Evaluate, Scope
from course.qnap.runtime.objects import OUT, Class, QnapQueue, of_kind, whole

_WORDS = {
    "TYPE": ("SOURCE", "SERVER", "SEMAPHORE", "RESOURCE", "SINGLE", "MULTIPLE", "INFINITE"),
    "SCHED": ("FIFO", "LIFO", "PRIOR", "PREEMPT", "PS"),
    "OPTION": ("TRACE", "NTRACE", "RESULT", "NRESULT", "SOURCE", "NSOURCE", "DEBUG", "NDEBUG"),
}
_BY_CLASS = ("SERVICE", "TRANSIT", "INIT", "PRIOR")
_OF_STATION = ("NAME", "TYPE", "SCHED", "CAPACITY", *_BY_CLASS)
_OF_CONTROL = (
    "TMAX",
    "TSTART",
    "OPTION",
    "ACCURACY",
    "MARGINAL",
    "CLASS",
    "RANDOM",
    "ENTRY",
    "EXIT",
)
_SINGLE = ("INIT", "PRIOR", "CAPACITY", "TMAX", "TSTART", "RANDOM")


class Sections(Declarations):
    def program(self, tree: Node) -> list[tuple[Node, Evaluate]]:
        """All of it is read before any of it runs, so a typing error costs no simulation."""
        return [(node, act) for node in tree.children for act in getattr(self, node.data)(node)]

    def exec(self, section: Node) -> Iterator[Evaluate]:
        for node in section.children:
            yield partial(_to_its_end, self.statement(node))

    def station(self, section: Node) -> Iterator[Evaluate]:
        queues: list[QnapQueue] = []

        def choose(named: Evaluate, scope: Scope) -> None:
            queues[:] = [of_kind(queue, QnapQueue, "NAME") for queue in named(scope)]
            if OUT in queues:
                raise Fault("OUT is the way out of the network, and cannot be described")

        def record(name: str, classes: Evaluate | None, parameter: Parameter, scope: Scope) -> None:
            what = f"what stands in brackets after {name}"
            for key in [of_kind(k, Class, what) for k in classes(scope)] if classes else [None]:
                for queue in queues:
                    queue.parameters.setdefault(name, {})[key] = parameter

        for place, node in enumerate(section.children):
            *_, classes, body = node.children
            name = "SERVICE" if node.data == "service" else _one_of(node.children[0], _OF_STATION)
            if place == 0 and name != "NAME":
                fail(node, "a /STATION/ starts with its NAME")
            if classes and name not in _BY_CLASS:
                fail(classes, f"{name} is the same for every class")
            if name == "NAME":
                yield located(body, partial(choose, self.flat(body)))
                continue
            which = self.flat(classes) if classes else None
            parameter = self._parameter(name, node, body)
            yield located(node, partial(record, name, which, parameter))

    def control(self, section: Node) -> Iterator[Evaluate]:
        def record(name: str, parameter: Parameter, scope: Scope) -> None:
            machine = self.machine
            machine.control[name] = parameter
            if name == "RANDOM":
                machine.choose_stream(whole(parameter.evaluate(scope), "RANDOM"))
            for word in parameter.evaluate(scope) if name == "OPTION" else ():
                machine.options -= {word.removeprefix("N"), f"N{word}"}
                machine.options.add(word)

        for node in section.children:
            if node.data == "hook":
                token, *body = node.children
                run = partial(_to_its_end, self.statement(*body)) if body else lambda _: None
                yield partial(record, token.upper(), Parameter(node, run))
                continue
            token, classes, body = node.children
            if classes:
                fail(classes, f"{token} takes no brackets")
            name = _one_of(token, _OF_CONTROL)
            parameter = self._parameter(name, node, body)
            yield located(node, partial(record, name, parameter))

    def _parameter(self, name: str, node: Node, body: Node) -> Parameter:
        if name == "SERVICE":
            return Parameter(node, self.statement(body))
        if name in _WORDS:
            words = dict(self._word(name, item) for item in body.children)
            return Parameter(
                node, lambda scope: {word: n and n(scope) for word, n in words.items()}
            )
        if name not in _SINGLE:
            return Parameter(node, self.flat(body))
        if len(body.children) > 1:
            fail(body.children[1], f"{name} takes one number. A decimal point is written as in 0.5")
        return Parameter(node, self.value(body.children[0]))

    def _word(self, name: str, item: Node) -> tuple[str, Evaluate | None]:
        word = _one_of(word_of(item).replace("INFINITY", "INFINITE"), _WORDS[name], item)
        count = self.values(item.children[1]) if item.data == "call" else []
        if len(count) != (word == "MULTIPLE"):
            fail(item, "write MULTIPLE(n)" if word == "MULTIPLE" else f"{word} takes no number")
        return word, count[0] if count else None


def _to_its_end(statement: Evaluate, scope: Scope) -> None:
    """Outside a service nothing can make a statement wait."""
    list(statement(scope))


def _one_of(word: Any, known: tuple[str, ...], at: Node = None) -> str:
    for name in known:
        if name[:SIGNIFICANT] == word[:SIGNIFICANT].upper():
            return name
    choose = f"{word[:40] or 'this'} is not one of {', '.join(known)}"
    if close := closest(word, known):
        choose += f". Did you mean {close}?"
    fail(at or word, outside(word.upper()) if word.upper() in OUTSIDE else choose)
