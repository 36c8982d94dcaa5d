"""Talking to a kernel under limits on time, memory, processes and the size of its replies."""

import contextlib
import json
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any

import psutil

MOST_PROCESSES = 32
MOST_REPLY_BYTES = 50_000_000

_TICK = 0.2
_NEVER = (float("inf"), float("inf"))
_SLOWEST = 20
"""A machine that takes this many time limits on the clock is at fault, and not the cell."""
_KEPT_WAITING = (psutil.STATUS_RUNNING, psutil.STATUS_STOPPED, psutil.STATUS_DISK_SLEEP)


@dataclass(frozen=True)
class Limits:
    seconds: float = 30
    """For one cell, or all the calls of one function."""
    megabytes: int = 2000
    total: float = float("inf")
    """Seconds for a notebook with all its restarts. No new cell starts after a third of them."""


class MachineFault(Exception):
    """Something failed that is not the student's doing."""


@dataclass(frozen=True)
class Link:
    """The grader's end of a running kernel."""

    incoming: IO[bytes]
    outgoing: IO[bytes]
    processes: Callable[[], list[psutil.Process]]
    """The kernel and all that it has started."""
    cut: Callable[[], None]
    """Make a read or write that is waiting, in any thread, return."""


class Stopped(Exception):
    """The kernel is gone. The message completes "Cell 7 ..."."""


class Died(Stopped):
    """It broke no limit."""


class Watchdog:
    """A cell is charged the time that it computes or sleeps, not what it waits for the machine."""

    def __init__(self, link: Link, limits: Limits) -> None:
        self._link, self._limits = link, limits
        self.charged = self._clock = self._computed = 0.0
        self._seconds = limits.seconds
        self._deadlines = _NEVER
        self._breach: Exception | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "Watchdog":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def send(self, do: str, *, seconds: float | None = None, **arguments: Any) -> Any:
        """The kernel's reply. It is the student's code that answers, so trust nothing in it."""
        self._seconds = seconds or self._limits.seconds
        self._deadlines = self.charged + self._seconds, self._clock + _SLOWEST * self._seconds
        try:
            self._link.outgoing.write(json.dumps({"do": do, **arguments}).encode() + b"\n")
            self._link.outgoing.flush()
            line = self._link.incoming.readline(MOST_REPLY_BYTES)
            message = dict(json.loads(line))
        except (OSError, ValueError, TypeError, RecursionError):
            raise self._breach or Died("ended Python") from None
        finally:
            self._deadlines = _NEVER
        if "memory" in message:
            raise self._too_much_memory()
        if (
            breach := self._breach
            or message.get("children")
            and self._census(self._link.processes())
        ):
            raise breach
        return message.get("reply")

    def _watch(self) -> None:
        last = time.monotonic()
        while not self._done.wait(_TICK):
            # A tick that took much longer means that this process was suspended too.
            passed, last = min(time.monotonic() - last, 2 * _TICK), time.monotonic()
            processes = self._link.processes()
            self._clock += passed
            self.charged += self._share(passed, processes)
            if self.charged > self._deadlines[0]:
                self._breach = Stopped(f"ran for more than {self._seconds:g} s")
            elif self._clock > self._deadlines[1]:
                self._breach = MachineFault("the machine was too busy to run it")
            else:
                self._breach = self._census(processes)
            if self._breach:
                self._link.cut()
                return

    def _share(self, passed: float, processes: list[psutil.Process]) -> float:
        """Only Linux tells a process that sleeps from one that waits for a processor."""
        computed, is_kept_waiting = 0.0, False
        for process in processes if sys.platform == "linux" else []:
            with contextlib.suppress(psutil.Error):
                computed += sum(process.cpu_times()[:4])
                is_kept_waiting |= process.status() in _KEPT_WAITING
        more, self._computed = computed - self._computed, computed
        return min(passed, max(0, more)) if is_kept_waiting else passed

    def _census(self, processes: list[psutil.Process]) -> Stopped | None:
        if len(processes) > MOST_PROCESSES:
            return Stopped(f"started more than {MOST_PROCESSES} processes")
        used = 0
        for process in processes:
            with contextlib.suppress(psutil.Error):
                used += process.memory_info().rss
        # Each process also counts the libraries that it shares with the others.
        over = used / 2**20 > self._limits.megabytes + 200 * len(processes)
        return self._too_much_memory() if over else None

    def _too_much_memory(self) -> Stopped:
        return Stopped(f"needed more than {self._limits.megabytes:,} MB of memory")
