"""The values of the language: queues, classes, flags, customers and arrays, and their types."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from course.qnap.errors import Fault

LARGEST_INTEGER = 2**63 - 1
MOST_ITEMS = 1_000_000


@dataclass(eq=False, slots=True)
class Named:
    name: str
    attributes: dict[Any, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.name


@dataclass(eq=False, slots=True, repr=False)
class Class(Named):
    pass


@dataclass(eq=False, slots=True, repr=False)
class QnapQueue(Named):
    parameters: dict[str, dict[Class | None, Any]] = field(default_factory=dict)
    """What /STATION/ said, by parameter and class. None stands for every class."""
    station: Any = None
    """Its state in the latest simulation."""

    def parameter(self, name: str, klass: Class | None = None) -> Any:
        by_class = self.parameters.get(name)
        return by_class and (by_class.get(klass) or by_class.get(None))


@dataclass(eq=False, slots=True, repr=False)
class Flag(Named):
    is_set: bool = False
    starts_set: bool = False
    waiting: list["QnapCustomer"] = field(default_factory=list)


@dataclass(eq=False, slots=True, repr=False)
class QnapCustomer:
    number: int
    klass: Class | None = None
    priority: int = 0
    father: "QnapCustomer | None" = None
    son: "QnapCustomer | None" = None
    attributes: dict[Any, Any] = field(default_factory=dict)

    station: Any = None
    job: Any = None
    """Its present visit, as the station's line knows it."""
    process: Iterator[Any] | None = None
    """What is left of its SERVICE statement."""
    in_delay: bool = False
    """From the draw of a delay to its end, also while it is pre-empted."""
    blocked_on: "Flag | QnapCustomer | None" = None
    """A flag, or its own request in the queue of a semaphore or resource."""
    held: tuple["QnapCustomer", ...] = ()
    gone: bool = False

    def __repr__(self) -> str:
        return f"customer {self.number}" + (f" ({self.klass})" if self.klass else "")


OUT = QnapQueue("OUT")
KINDS: dict[str, type] = {
    "QUEUE": QnapQueue,
    "CLASS": Class,
    "FLAG": Flag,
    "CUSTOMER": QnapCustomer,
}
KIND_NAMES = {kind: word.lower() for word, kind in KINDS.items()}
DEFAULTS = {"INTEGER": 0, "REAL": 0.0, "BOOLEAN": False, "STRING": ""}


@dataclass(eq=False)
class Array:
    name: str
    bounds: list[range]
    items: list[Any]

    def place(self, subscripts: list[Any]) -> int:
        if len(subscripts) != len(self.bounds):
            raise Fault(f"{self.name} needs {len(self.bounds)} subscripts, not {len(subscripts)}")
        place = 0
        for subscript, bound in zip(subscripts, self.bounds):
            if (index := whole(subscript, "a subscript")) not in bound:
                raise Fault(f"{self.name} runs from {bound[0]} to {bound[-1]}, so has no {index}")
            place = place * len(bound) + index - bound.start
        return place

    def select(self, subscripts: list[Any]) -> Any:
        """One item; or a list of them, if a subscript is a list."""
        if not any(type(subscript) is list for subscript in subscripts):
            return self.items[self.place(subscripts)]
        lists = [flattened([subscript]) for subscript in subscripts]
        if math.prod(map(len, lists)) > len(self.items):
            raise Fault(f"this selects more items than {self.name} has")
        return [self.items[self.place(list(each))] for each in itertools.product(*lists)]


def flattened(values: Iterable[Any]) -> list[Any]:
    found = []
    for value in values:
        if type(value) is Array:
            found += value.items
        elif type(value) is list:
            found += value
        else:
            found.append(value)
        if len(found) > MOST_ITEMS:
            raise Fault(f"this list is longer than the limit of {MOST_ITEMS:,} items")
    return found


def text_of(value: Any) -> str:
    """As PRINT shows it."""
    if type(value) in (Array, list):
        return " ".join(map(text_of, flattened([value])))
    if type(value) is bool:
        return str(value).upper()
    return "NIL" if value is None else f"{value + 0.0:.6g}" if type(value) is float else str(value)


def described(value: Any) -> str:
    if type(value) in (Array, list):
        return "an array" if type(value) is Array else "a list"
    if isinstance(value, Named):
        return f"the {KIND_NAMES[type(value)]} {value}"
    return f'"{value[:40]}"' if type(value) is str else text_of(value)


def number(value: Any, what: str) -> Any:
    if type(value) is float or type(value) is int:
        return value
    raise Fault(f"{what} must be a number, not {described(value)}")


def whole(value: Any, what: str, least: float = -math.inf) -> int:
    if type(value) is not int and not (type(value) is float and value.is_integer()):
        raise Fault(f"{what} must be a whole number, not {described(value)}")
    if value < least:
        raise Fault(f"{what} must be at least {least}, not {described(value)}")
    return int(value)


def truth(value: Any) -> bool:
    if type(value) is not bool:
        raise Fault(f"TRUE or FALSE is needed here, not {described(value)}")
    return value


def of_kind(value: Any, kind: type, what: str) -> Any:
    if type(value) is not kind:
        raise Fault(f"{what} must be a {KIND_NAMES[kind]}, not {described(value)}")
    return value


def converted(value: Any, type_: str, name: str) -> Any:
    """The value as a variable of that type stores it. A real loses its fraction in an INTEGER."""
    kind = type(value)
    if kind is int or kind is float:
        if type_ == "REAL":
            return float(value)
        if type_ == "INTEGER":
            if abs(value) > LARGEST_INTEGER:
                raise Fault(f"{value:.6g} is too large for the INTEGER {name}")
            return int(value)
    elif type_ in DEFAULTS:
        if kind is type(DEFAULTS[type_]):
            return value
    elif not type_.startswith("REF "):
        raise Fault(f"{name} is a {type_}, which cannot be assigned: use a REF {type_}")
    elif value is None or kind is KINDS[type_[4:]]:
        return value
    advice = ". A decimal point is written as in 0.5" if kind is list and len(value) == 2 else ""
    raise Fault(f"{name} is declared {type_}, so it cannot hold {described(value)}{advice}")


def fill(array: Array, value: Any, type_: str) -> None:
    """Give every item the one value, or each its own from a list."""
    values = [converted(item, type_, array.name) for item in flattened([value])]
    if len(values) not in (1, len(array.items)):
        raise Fault(f"{array.name} has {len(array.items)} items, but this list has {len(values)}")
    array.items[:] = values * (len(array.items) // len(values))
