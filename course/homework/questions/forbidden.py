"""Noticing that a "write it yourself" function lets a library do the work."""

import builtins
import dis
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType, FrameType, ModuleType
from typing import Any

import numpy as np

_HARMLESS = ("course.homework", "course.teaching", "course._core.errors")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")


@contextmanager
def watching(names: list[str], function: Any, namespace: dict[str, Any]) -> Iterator[set[str]]:
    """Collect those of `names`, modules or bare names, that the code run inside makes use of.

    Calls into Python code are seen as they happen. Compiled functions raise no such event, so each
    of the student's own functions that runs is also read for them.
    """
    used: set[str] = set()
    seen: set[CodeType] = set()
    collecting = False

    def on_collection(phase: str, _: Any) -> None:
        # Freeing an earlier simulation closes its generators, which looks like calls to them.
        nonlocal collecting
        collecting = phase == "start"

    def on_event(frame: FrameType, event: str, _: Any) -> None:
        if event != "call" or collecting or frame.f_code in seen:
            return
        seen.add(frame.f_code)
        if frame.f_globals is namespace:
            used.update(_mentioned(frame.f_code, names, namespace))
        elif not (module := str(frame.f_globals.get("__name__"))).startswith(_HARMLESS):
            used.update(name for name in names if f"{module}.".startswith(f"{name}."))

    if not names:
        yield used
        return
    used.update(name for name in names if _is(function, name, namespace))
    before = sys.getprofile()
    gc.callbacks.append(on_collection)
    sys.setprofile(on_event)
    try:
        yield used
    finally:
        # cProfile, as under %prun, shows itself as an object that cannot be set again this way.
        sys.setprofile(before if callable(before) else None)
        gc.callbacks.remove(on_collection)


def _mentioned(code: CodeType, names: list[str], namespace: dict[str, Any]) -> Iterator[str]:
    owner: Any = None
    for step in dis.get_instructions(code):
        if step.opname == "LOAD_GLOBAL":
            owner = namespace.get(step.argval, getattr(builtins, step.argval, None))
        elif step.opname in _ATTRIBUTE:
            yield from (name for name in names if name == step.argval)
            owner = vars(owner).get(step.argval) if isinstance(owner, ModuleType) else None
        else:
            owner = None
        yield from (name for name in names if _is(owner, name, namespace))


def _is(thing: Any, name: str, namespace: dict[str, Any]) -> bool:
    """Whether `thing` is a library's function called `name`, or a ufunc of the module `name`."""
    if not callable(thing) or getattr(thing, "__module__", "") == namespace.get("__name__"):
        return False
    called = getattr(thing, "__name__", "")
    in_module = isinstance(thing, np.ufunc) and getattr(sys.modules.get(name), called, 0) is thing
    return called == name or in_module
