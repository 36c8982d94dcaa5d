"""The attributes that every queue, customer and flag has, and reading and writing any attribute."""

from collections.abc import Callable
from typing import Any

from course.qnap.errors import Fault
from course.qnap.language.names import Attribute, Variable
from course.qnap.runtime.machine import Machine, Scope
from course.qnap.runtime.objects import (
    KIND_NAMES,
    Class,
    Flag,
    QnapCustomer,
    QnapQueue,
    converted,
    described,
    of_kind,
)


def _of_station(read: Callable[[Any], Any], idle: Any) -> dict[type, Callable[[Any], Any]]:
    return {QnapQueue: lambda queue: read(queue.station) if queue.station else idle}


def _neighbour(
    customer: QnapCustomer, line: list[QnapCustomer], offset: int
) -> QnapCustomer | None:
    place = line.index(customer) + offset if line else -1
    return line[place] if 0 <= place < len(line) else None


def _line(customer: QnapCustomer) -> list[QnapCustomer]:
    return customer.station.customers() if customer.station else []


def _link(customer: QnapCustomer) -> QnapCustomer | None:
    flag = customer.blocked_on
    return _neighbour(customer, flag.waiting, 1) if isinstance(flag, Flag) else None


def built_in_attributes() -> list[Attribute]:
    readers: dict[str, dict[type, Callable[[Any], Any]]] = {
        "NB": _of_station(lambda s: len(s.line), 0),
        "NBIN": _of_station(lambda s: s.entered, 0),
        "NBOUT": _of_station(lambda s: s.entered - len(s.line), 0),
        "FIRST": _of_station(lambda s: s.at_end(last=False), None),
        "LAST": _of_station(lambda s: s.at_end(last=True), None),
        "PREVIOUS": {QnapCustomer: lambda c: _neighbour(c, _line(c), -1)},
        "NEXT": {QnapCustomer: lambda c: _neighbour(c, _line(c), 1)},
        "CQUEUE": {QnapCustomer: lambda c: c.station and c.station.queue},
        "CPRIOR": {QnapCustomer: lambda c: c.priority},
        "CCLASS": {QnapCustomer: lambda c: c.klass},
        "LINK": {QnapCustomer: _link},
        "SON": {QnapCustomer: lambda c: c.son},
        "FATHER": {QnapCustomer: lambda c: c.father},
        "STATE": {Flag: lambda flag: flag.is_set},
    }
    readers["FIRST"][Flag] = lambda flag: (flag.waiting or [None])[0]
    return [Attribute(name, built_in=by_kind) for name, by_kind in readers.items()]


def owner_of(attribute: Attribute, scope: Scope) -> Any:
    """Whose a bare attribute is: a WITH's object, or the current customer, queue or class."""
    customer = scope.customer
    for thing in (*scope.withs, customer, scope.queue, customer and customer.klass):
        if attribute.belongs_to(thing):
            return thing
    kind = KIND_NAMES[next(iter(attribute.declared | attribute.built_in))]
    raise Fault(f"there is no current {kind} here: say whose {attribute.name} you mean")


def read(machine: Machine, attribute: Attribute, thing: Any) -> Any:
    kind = type(thing)
    if attribute.name != "CCLASS" and (kind is QnapCustomer or kind in attribute.built_in):
        machine.not_in_solve(attribute.name)
    if kind in attribute.built_in:
        return attribute.built_in[kind](thing)
    variable = declaration(attribute, thing)
    if variable not in thing.attributes:
        assert variable.make
        thing.attributes[variable] = variable.make()
    return thing.attributes[variable]


def write(attribute: Attribute, thing: Any, value: Any) -> None:
    if type(thing) not in attribute.built_in:
        variable = declaration(attribute, thing)
        thing.attributes[variable] = converted(value, variable.type, variable.name)
    elif attribute.name == "CPRIOR":
        thing.priority = converted(value, "INTEGER", "CPRIOR")
        if thing.job:
            thing.job.priority = -thing.priority
    elif attribute.name == "CCLASS":
        thing.klass = of_kind(value, Class, "CCLASS")
    else:
        raise Fault(f"{attribute.name} can be read, but not assigned")


def declaration(attribute: Attribute, thing: Any) -> Variable:
    if type(thing) in attribute.declared:
        return attribute.declared[type(thing)]
    if thing is None:
        raise Fault(f"this reference is NIL, so it has no {attribute.name}")
    if attribute.belongs_to(thing):
        raise Fault(f"{attribute.name} is not an array")
    raise Fault(f"{described(thing)} has no attribute {attribute.name}")
