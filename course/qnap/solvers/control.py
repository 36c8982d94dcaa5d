"""SIMUL and SOLVE as statements: read /CONTROL/, get the results, and report them."""

from collections.abc import Callable, Iterator
from typing import Any

from course.qnap.errors import Fault
from course.qnap.report import Report, RowKey, StationRow
from course.qnap.runtime.machine import MOST_SOLVER_CALLS, Machine, Scope
from course.qnap.runtime.objects import OUT, Class, QnapQueue, number, of_kind, whole
from course.qnap.solvers import exact
from course.qnap.solvers.measurements import keeps_growing, rows_of
from course.qnap.solvers.simulator import Simulator

MOST_ROWS = 20_000
"""Queues times classes."""
LONGEST_MARGINAL = 1_000


def simul(machine: Machine) -> None:
    _may_start(machine)
    end = _control(machine, "TMAX", lambda value: _time(value, "TMAX"), 0)
    start = _control(machine, "TSTART", lambda value: _time(value, "TSTART"), 0)
    if end <= start:
        raise Fault(
            f"SIMUL needs a TMAX above {f'TSTART = {start:g}' if start else 0} in /CONTROL/"
        )
    if (stream := _control(machine, "RANDOM", lambda x: whole(x, "RANDOM"), None)) is not None:
        machine.choose_stream(stream)
    accurate = _control(machine, "ACCURACY", _queues_among_classes, {})
    simulator = machine.simulator = Simulator(machine, start, end, intervals=bool(accurate))
    try:
        meter = simulator.run()
    finally:
        machine.simulator, machine.ended_at = None, simulator.events.now
    is_open = any(queue.station.kind == "SOURCE" for queue in machine.queues)
    rows: dict[RowKey, StationRow] = {}
    for queue in machine.queues:
        options = {"intervals": queue in accurate, "is_open": is_open}
        rows.update(rows_of(meter, queue.station, machine.classes, **options))
    title = f"Simulation from time {start:g} to {end:g}"
    _report(machine, title, rows, list(_notes(simulator, rows)))


def solve(machine: Machine) -> None:
    _may_start(machine)
    _report(machine, "Exact solution, by product form", exact.solve(machine), [])


def _may_start(machine: Machine) -> None:
    if len(machine.reports) >= MOST_SOLVER_CALLS:
        raise Fault(f"solvers have run {MOST_SOLVER_CALLS:,} times, which is the limit")
    if len(machine.queues) * len(machine.classes) > MOST_ROWS:
        raise Fault(f"the limit is {MOST_ROWS:,} queues times classes")
    if not any(queue.parameters for queue in machine.queues):
        raise Fault("there is no /STATION/ before this solver")


def _notes(simulator: Simulator, rows: dict[RowKey, StationRow]) -> Iterator[str]:
    stations = [queue.station for queue in simulator.machine.queues]
    for station in stations:
        name, present = station.queue.name, len(station.line)
        if station.refused:
            yield f"{name} was full for {station.refused:,} customers, who were lost."
        if present and keeps_growing(simulator.log.meter, station):
            yield f"{name} ends with {present:,} customers: it may be overloaded."
    if short := [key for key, row in rows.items() if isinstance(key, str) and row._too_short]:
        yield f"The run is too short to trust the intervals of {', '.join(short[:10])}."
    if simulator.idle_since is not None:
        blocked = [s.queue.name for s in stations if any(c.blocked_on for c in s.customers())]
        why = f": customers are blocked for ever in {', '.join(blocked[:10])}" if blocked else ""
        yield f"Nothing happens after time {simulator.idle_since:g}{why}."


def _undescribed(machine: Machine) -> Iterator[str]:
    """A note, under the first table only, since the cause is often a wrong NAME."""
    names = [queue.name for queue in machine.queues if not queue.parameters]
    if names and not machine.reports:
        listed = ", ".join(names[:10]) + ", ..." * (len(names) > 10)
        yield f"No /STATION/ describes {listed}: a customer who is sent there stays there."


def _report(machine: Machine, title: str, rows: dict[RowKey, StationRow], notes: list[str]) -> None:
    notes = [*_undescribed(machine), *notes]
    by_class = _control(machine, "CLASS", _queues, {})
    shown: list[RowKey] = []
    for queue in machine.queues:
        if queue.parameters or rows[queue.name].throughput or rows[queue.name].mean_in_system:
            keys = [(queue.name, klass.name) for klass in machine.classes if queue in by_class]
            shown += [
                queue.name,
                *(k for k in keys if rows[k].throughput or rows[k].mean_in_system),
            ]
    marginals = {
        queue.name: [rows[queue.name].chance_of(n) for n in range(top + 1)]
        for queue, top in _control(machine, "MARGINAL", _queues, {}).items()
    }
    machine.reports.append(report := Report(title, rows, shown, marginals, notes))
    if "NRESULT" not in machine.options:
        machine.emit(report)
    else:
        for note in notes:
            machine.write(note)


def _control(machine: Machine, name: str, check: Callable[[Any], Any], default: Any) -> Any:
    parameter = machine.control.get(name)
    return parameter.read(Scope(), check) if parameter else default


def _time(value: Any, name: str) -> float:
    if not 0 <= number(value, name) < 1e100:
        raise Fault(f"{name} is {value:g}, but must be a time from 0 up")
    return float(value)


def _queues_among_classes(values: list[Any]) -> dict[QnapQueue, int]:
    """A queue in ACCURACY has intervals for every class, so naming classes changes nothing."""
    return _queues([value for value in values if type(value) is not Class])


def _queues(values: list[Any]) -> dict[QnapQueue, int]:
    """Each queue of a list, with the number that follows it or its group; 5 if none does."""
    found, top = {}, 5
    for value in reversed(values):
        if type(value) in (int, float):
            top = whole(value, "this number", least=0)
            if top > LONGEST_MARGINAL:
                raise Fault(f"MARGINAL goes up to {LONGEST_MARGINAL:,} at most")
        elif value is not None and value is not OUT:
            found[of_kind(value, QnapQueue, "each item")] = top
    return dict(reversed(found.items()))
