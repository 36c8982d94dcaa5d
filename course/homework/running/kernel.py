"""The process in which one student's code runs. It is sent cells and requests, never answers."""

import base64
import builtins
import contextlib
import json
import os
import random
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import MethodType, ModuleType
from typing import IO, Any

import numpy as np

from course.homework.assignment import cells
from course.homework.questions import probe
from course.homework.questions.context import RunContext
from course.homework.running import figures

WARM = (
    *(f"scipy.{part}" for part in ("integrate", "linalg", "optimize", "special", "stats")),
    *(f"scipy.{part}" for part in ("signal", "sparse.csgraph", "sparse.linalg")),
    *("course.data", "course.qnap", "course.show"),
    *("matplotlib.pyplot", "ipywidgets", "IPython.core.inputtransformer2"),
)
"""Slow imports that, once one submission has needed them, are made before the next fork."""

MOST_FILE_BYTES = 100_000_000

_BUILTINS = dict(vars(builtins))


def serve(incoming: IO[bytes], outgoing: IO[bytes], megabytes: int) -> None:
    """Answer each line of JSON with another, until the grader hangs up."""
    me, loads, dumps, leave = os.getpid(), json.loads, json.dumps, os._exit
    _set_limits(megabytes)
    kernel = _Kernel()
    with kernel.context.running():
        for line in incoming:
            try:
                order = loads(line)
                reply = getattr(kernel, order.pop("do"))(**order)
                reply = dumps({"reply": reply, "children": _has_children()}).encode() + b"\n"
            except MemoryError:
                reply = b'{"memory": true}\n'
            if os.getpid() != me:
                leave(0)
            outgoing.write(reply)
            outgoing.flush()


class _Kernel:
    def __init__(self) -> None:
        self.context = RunContext()
        self._namespace = cells.new_namespace()
        self._tools: dict[str, Any] = {}
        self._rest: list[str] = []
        self._figures: list[Any] = []

    def start(self, files: dict[str, str], **told: Any) -> None:
        vars(self.context).update(told)
        for name, content in files.items():
            with contextlib.suppress(OSError, ValueError):  # A student's file may have any name.
                Path(name).parent.mkdir(parents=True, exist_ok=True)
                Path(name).write_bytes(base64.b64decode(content))
        sys.path.append(os.getcwd())
        _seed_everything()
        warnings.simplefilter("ignore")
        sys.breakpointhook = lambda *_, **__: None
        # Dataclasses and pickle look up the student's classes in `__main__`.
        main = sys.modules["__main__"] = ModuleType("__main__")
        self._namespace = cells.new_namespace(vars(main))

    def cell(self, source: str) -> dict[str, Any]:
        outcome, kind = self._run(source)
        if kind in (TypeError, AttributeError, NameError) and (rebound := self._rebound()):
            with self._restored(rebound):
                again, kind = self._run(source)
            outcome = outcome if kind else again | {"rebound": ", ".join(rebound)}
        self._note_tools()
        self._figures = figures.take()
        return outcome | {"rest": "yes" * bool(self._rest), "figures": "yes" * bool(self._figures)}

    def rest(self) -> None:
        """Run what a failing line kept from running. It may set new names, but changes no old."""
        settled = {name: value for name, value in self._namespace.items() if value is not ...}
        for statement in list(self._rest):
            self._run(statement)
        self._namespace.update(settled)
        self._note_tools()
        figures.take()

    def figures(self) -> list[str]:
        drawn = []
        for figure in self._figures:
            with contextlib.suppress(Exception):
                drawn.append(figures.as_png(figure))
        return drawn

    def _note_tools(self) -> None:
        for name, value in list(self._namespace.items()):
            is_new_module = type(value) is ModuleType and name not in self._tools
            if is_new_module or type(value).__name__ == "Homework":
                self._tools[name] = value

    def ask(self, request: probe.Request) -> list[probe.Reply]:
        """A function is also tried as it worked before a later cell rebound `np` or `sum`."""
        replies = [probe.answer(request, self._namespace)]
        if "cases" in request and (rebound := self._rebound()):
            rebound.pop(request["name"], None)
            with self._restored(rebound):
                replies.append(probe.answer(request, self._namespace))
        return replies

    def student(self) -> str:
        return self.context.typed_id

    def given(self) -> dict[str, str]:
        return self.context.given

    def imported(self) -> list[str]:
        return [name for name in WARM if name in sys.modules]

    def _run(self, source: str) -> tuple[dict[str, Any], type | None]:
        printed = sys.stdout = cells.Printed()
        sys.stderr = cells.Printed()
        outcome, kind, self._rest = {}, None, []
        try:
            try:
                value = cells.run(source, self._namespace)
            finally:
                builtins.__dict__.update(_BUILTINS)
            if isinstance(value, int | float):
                outcome["result"] = repr(value)
        except MemoryError:
            raise
        except BaseException as error:
            outcome["error"], kind = probe.describe(error), type(error)
            if isinstance(error, Exception):
                self._rest = cells.statements_after(source, error)
        return outcome | {"printed": printed.text}, kind

    def _rebound(self) -> dict[str, Any]:
        """The first meaning of each module, built-in or `hw` that now has another."""
        now = self._namespace
        first = {name: _BUILTINS[name] for name in now.keys() & _BUILTINS if name[0] != "_"}
        return {k: v for k, v in sorted((first | self._tools).items()) if now.get(k) is not v}

    @contextlib.contextmanager
    def _restored(self, first: dict[str, Any]) -> Iterator[None]:
        theirs = {name: self._namespace[name] for name in first if name in self._namespace}
        self._namespace.update(first)
        try:
            yield
        finally:
            self._namespace.update(theirs)


def _seed_everything() -> None:
    """A generator without a seed starts the same way in every run, and so gives the same marks."""
    entropy, seed = random.Random(0).getrandbits, random.Random.seed

    def seeded(self: random.Random, a: Any = None, version: int = 2) -> None:
        seed(self, entropy(128) if a is None else a, version)

    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    np.random.bit_generator.randbits = entropy  # type: ignore[attr-defined]
    random.Random.seed = seeded  # type: ignore[method-assign]
    random.seed = MethodType(seeded, random.seed.__self__)  # type: ignore[attr-defined]


def _set_limits(megabytes: int) -> None:
    """What the system will not limit, the grader's watchdog does, a little later."""
    try:
        import resource
    except ImportError:
        return
    limits = {resource.RLIMIT_FSIZE: MOST_FILE_BYTES, resource.RLIMIT_CORE: 0}
    with contextlib.suppress(OSError):
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        limits[resource.RLIMIT_AS] = mapped + megabytes * 2**20
    for kind, limit in limits.items():
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(kind, (limit, limit))
    os.nice(5)


def _has_children() -> bool:
    try:
        os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except (ChildProcessError, AttributeError):
        return False
    return True


def silence() -> None:
    """Standard input is empty, and standard output and error lead nowhere."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)


def main(megabytes: int, grader: int) -> None:
    """A kernel that was started afresh, where there is no fork. It talks over its two pipes."""
    import threading
    import time

    import psutil

    def follow_the_grader() -> None:
        while psutil.pid_exists(grader):
            time.sleep(0.5)
        os._exit(1)

    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    silence()
    threading.Thread(target=follow_the_grader, daemon=True).start()
    serve(incoming, outgoing, megabytes)
