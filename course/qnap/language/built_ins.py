"""The built-in functions and procedures.

Each takes the scope and its arguments. A procedure returns what its customer has to wait for: a
tuple with a delay, or with None to stop until woken, or an empty one.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from course._core.errors import CourseError
from course.qnap.errors import Fault
from course.qnap.language.names import BuiltIn
from course.qnap.runtime.delays import DELAYS, is_exponential
from course.qnap.runtime.machine import Machine, Scope
from course.qnap.runtime.objects import (
    OUT,
    Class,
    Flag,
    QnapCustomer,
    QnapQueue,
    flattened,
    number,
    of_kind,
    text_of,
    whole,
)
from course.qnap.solvers import control

Waits = tuple[float | None, ...]

_RESULTS = {
    "MSERVICE": "mean_service",
    "MBUSYPCT": "utilization",
    "MCUSTNB": "mean_in_system",
    "MRESPONSE": "mean_response",
    "MTHRUPUT": "throughput",
    "SERVNB": "departures",
}


def reserved(machine: Machine) -> list[BuiltIn]:
    def function(name: str, least: int, most: float, do: Callable[..., Any]) -> BuiltIn:
        return BuiltIn(name, least, most, function=partial(do, machine))

    def action(name: str, least: int, most: float, do: Callable[..., Waits]) -> BuiltIn:
        return BuiltIn(name, least, most, action=partial(do, machine))

    constants = {"TRUE": True, "FALSE": False, "NIL": None, "OUT": OUT}
    return [
        *(function(name, 0, 0, lambda *_, value=value: value) for name, value in constants.items()),
        *(function(name, a, b, partial(_maths, do)) for name, (a, b, do) in _MATHS.items()),
        *(function(name, 1, 2, partial(_result, name)) for name in _RESULTS),
        *(_law(machine, name) for name in DELAYS),
        function("PCUSTNB", 2, 3, _chance_of),
        function("CUSTOMER", 0, 0, lambda _, scope: _current(scope.customer, "CUSTOMER")),
        function("QUEUE", 0, 0, lambda _, scope: _current(scope.queue, "QUEUE")),
        function("TIME", 0, 0, _time),
        function("RANDU", 0, 0, _randu),
        function("DRAW", 1, 1, _draw),
        function("RINT", 2, 2, _rint),
        function("NEW", 1, 2, _new),
        action("PRINT", 0, math.inf, _print),
        action("SIMUL", 0, 0, partial(_solver, control.simul)),
        action("SOLVE", 0, 1, partial(_solver, control.solve)),
        action("TRANSIT", 1, 4, _transit),
        action("P", 1, 1, _take),
        action("V", 1, 1, _give),
        action("WAIT", 1, 1, _wait),
        action("SET", 1, 1, partial(_switch, True)),
        action("RESET", 1, 1, partial(_switch, False)),
        action("UNSET", 1, 1, partial(_switch, False)),
    ]


def unreserved(machine: Machine) -> list[BuiltIn]:
    """Functions whose names a program may also use for its own variables, in any case."""
    numeric = {name: partial(_maths, partial(_defined, name, do)) for name, do in _OF_ONE.items()}
    margins = {f"C{name[1:]}": name for name in _RESULTS if name.startswith("M")}
    return [
        *(BuiltIn(name, 1, 1, partial(do, machine)) for name, do in numeric.items()),
        *(
            BuiltIn(name, 1, 2, partial(_half_width, name, _RESULTS[of], machine))
            for name, of in margins.items()
        ),
    ]


def _solver(run: Callable[[Machine], None], machine: Machine, *_: Any) -> Waits:
    """The statement ENTRY of /CONTROL/, the solver, and the statement EXIT."""
    if machine.in_solver:
        raise Fault("a solver can be started only from /EXEC/")
    machine.in_solver = True
    if before := machine.control.get("ENTRY"):
        before.evaluate(Scope())
    run(machine)
    if after := machine.control.get("EXIT"):
        after.evaluate(Scope())
    machine.in_solver = False
    return ()


def _law(machine: Machine, name: str) -> BuiltIn:
    law, random = DELAYS[name], machine.random

    def draw(_: Scope, *arguments: Any) -> float:
        if name != "CST":
            machine.not_in_solve(f"a number drawn with {name}")
        if not math.isfinite(value := law.draw(random, *arguments)):
            raise Fault("the number drawn is too large")
        return value

    def delay(_: Scope, *arguments: Any) -> Waits:
        time = law.draw(random, *arguments)
        if not 0 <= time < 1e300 or arguments[0] < 0:
            raise Fault(f"a delay cannot be {'negative' if arguments[0] < 0 else 'so long'}")
        if machine.delays is not None:
            shape = "EXP" if is_exponential(name, arguments) else name
            machine.delays.append((law.mean(*arguments), shape))
            return ()
        machine.simulating(f"The delay {name}")
        return (time,)

    return BuiltIn(name, law.arguments, law.arguments, draw, delay)


def remainder(a: Any, b: Any) -> Any:
    """With the sign of a."""
    if b == 0:
        raise Fault("division by zero")
    return abs(a) % abs(b) * (1 if a >= 0 else -1)


def _root(x: float) -> float:
    if x < 0:
        raise Fault(f"SQRT needs a number from 0 up, not {x:g}")
    return math.sqrt(x)


def _logarithm(x: float) -> float:
    if x <= 0:
        raise Fault(f"LOG needs a number above 0, not {x:g}")
    return math.log(x)


_MATHS: dict[str, Any] = {
    "ABS": (1, 1, abs),
    "MOD": (2, 2, remainder),
    "MIN": (1, math.inf, min),
    "MAX": (1, math.inf, max),
    "SQRT": (1, 1, _root),
    "LOG": (1, 1, _logarithm),
    "INTREAL": (1, 1, int),
}


_OF_ONE: dict[str, Callable[[float], float]] = {
    "INTROUND": lambda x: int(x) + int(2 * (x - int(x))),
    "FIX": int,
    "REALINT": float,
    "EXPO": math.exp,
    "LOG10": math.log10,
    "SIN": math.sin,
    "COS": math.cos,
    "TAN": math.tan,
    "ASIN": math.asin,
    "ACOS": math.acos,
    "ATAN": math.atan,
}


def _defined(name: str, do: Callable[[float], float], x: float) -> float:
    try:
        return do(x)
    except ValueError:
        raise Fault(f"{name} has no value at {x:g}") from None


def _maths(do: Callable[..., Any], _: Machine, __: Scope, *arguments: Any) -> Any:
    if do in (min, max):
        return do(number(item, "an argument") for item in flattened(arguments) or [None])
    return do(*(number(argument, "an argument") for argument in arguments))


def _current(thing: Any, name: str) -> Any:
    if thing is None:
        raise Fault(f"there is no current {name} here")
    return thing


def _time(machine: Machine, _: Scope) -> float:
    machine.not_in_solve("TIME")
    return machine.now


def _randu(machine: Machine, _: Scope) -> float:
    machine.not_in_solve("a number drawn at random")
    return machine.random.random()


def _draw(machine: Machine, scope: Scope, chance: Any) -> bool:
    if not 0 <= number(chance, "a probability") <= 1:
        raise Fault(f"a probability lies between 0 and 1, but this is {chance:g}")
    return _randu(machine, scope) < chance


def _rint(machine: Machine, scope: Scope, low: Any, high: Any) -> int:
    low = whole(low, "the lower end")
    return low + int(_randu(machine, scope) * float(whole(high, "the upper end", low) - low + 1))


def _new(machine: Machine, scope: Scope, _: Any, klass: Any = None) -> QnapCustomer:
    father = _current(machine.simulating("NEW") and scope.customer, "CUSTOMER")
    klass = father.klass if klass is None else of_kind(klass, Class, "the second argument")
    father.son = machine.simulator.new_customer(klass, father)
    return father.son


def _print(machine: Machine, _: Scope, *values: Any) -> Waits:
    if machine.delays is None:
        machine.write(" ".join(map(text_of, values)))
    return ()


def _transit(machine: Machine, scope: Scope, *arguments: Any) -> Waits:
    """TRANSIT([customer,] queue [, class] [, priority])"""
    simulator, rest = machine.simulating("TRANSIT as a statement"), list(arguments)
    moves_another = type(rest[0]) is not QnapQueue and len(rest) > 1
    customer = of_kind(
        rest.pop(0) if moves_another else scope.customer, QnapCustomer, "what is moved"
    )
    queue = of_kind(rest.pop(0), QnapQueue, "the destination")
    klass = rest.pop(0) if rest and type(rest[0]) is Class else customer.klass
    priority = whole(rest.pop(0), "a priority") if rest else None
    if rest:
        raise Fault("write TRANSIT(customer, queue, class, priority), or leave some of them out")
    simulator.move(customer, queue, klass, priority)
    return (None,) if customer is scope.customer else ()


def _take(machine: Machine, scope: Scope, queue: Any) -> Waits:
    pool = machine.simulating("P").pool(of_kind(queue, QnapQueue, "the argument of P"))
    return () if pool.take(scope.customer) else (None,)


def _give(machine: Machine, scope: Scope, queue: Any) -> Waits:
    machine.simulating("V").pool(of_kind(queue, QnapQueue, "the argument of V")).give(
        scope.customer
    )
    return ()


def _wait(machine: Machine, scope: Scope, flag: Any) -> Waits:
    simulator = machine.simulating("WAIT")
    if of_kind(flag, Flag, "the argument of WAIT").is_set:
        return ()
    flag.waiting.append(scope.customer)
    simulator.block(scope.customer, flag, flag)
    return (None,)


def _switch(on: bool, machine: Machine, _: Scope, flag: Any) -> Waits:
    machine.not_in_solve("a flag")
    of_kind(flag, Flag, "the argument").is_set = on
    if machine.simulator is None:
        flag.starts_set = on
    elif on:
        freed, flag.waiting = flag.waiting, []
        for customer in freed:
            machine.simulator.wake(customer)
    return ()


def _row(machine: Machine, name: str, queue: Any, klass: Any) -> Any:
    if not machine.reports:
        raise Fault(f"{name} has no value before SIMUL or SOLVE has finished")
    of_kind(queue, QnapQueue, f"the argument of {name}")
    key = queue.name if klass is None else (queue.name, of_kind(klass, Class, "the last one").name)
    if key not in machine.reports[-1]:
        raise Fault(f"the last solver has no results for {queue}")
    return machine.reports[-1][key]


def _result(name: str, machine: Machine, _: Scope, queue: Any, klass: Any = None) -> Any:
    value = getattr(_row(machine, name, queue, klass), _RESULTS[name])
    if value is None:
        raise Fault("SERVNB counts departures in a simulation. After SOLVE, use MTHRUPUT")
    return value


def _half_width(
    name: str, measure: str, machine: Machine, _: Scope, queue: Any, klass: Any = None
) -> float:
    row = _row(machine, name, queue, klass)
    try:
        return row._margin(measure)
    except CourseError:
        raise Fault(f"{name} needs SIMUL, with {queue} in the ACCURACY of /CONTROL/") from None


def _chance_of(machine: Machine, _: Scope, n: Any, queue: Any, klass: Any = None) -> float:
    return _row(machine, "PCUSTNB", queue, klass).chance_of(whole(n, "a number of customers", 0))
