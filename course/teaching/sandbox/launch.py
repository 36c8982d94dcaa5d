"""Confined kernels: forked from a warm fork server, or new where the system has no safe fork."""

import contextlib
import json
import os
import socket
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import psutil

from course.homework.running import process
from course.homework.running.process import Launcher
from course.homework.running.watchdog import Link, MachineFault
from course.teaching import scratch
from course.teaching.sandbox import bubblewrap, landlock, seatbelt, visible

_PATIENCE = 120
"""Seconds for the fork server to import its libraries or to clear up, on a busy machine."""

Kind = Literal["bubblewrap", "Landlock", "sandbox-exec", "none"]


@dataclass(frozen=True)
class Sandbox:
    kind: Kind
    hidden: Sequence[Path] = ()


def can_fork() -> bool:
    """macOS has fork, but its system libraries crash in the child."""
    return sys.platform == "linux" and hasattr(os, "fork")


class ConfinedLauncher(Launcher):
    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._scratch = scratch.folder()
        Path(self._scratch.name).chmod(0o711)
        self._server: tuple[subprocess.Popen[bytes], socket.socket] | None = None
        super().__init__(self._scratch.name)

    def wrapper(self, home: str) -> list[str]:
        is_confined = self._sandbox.kind == "sandbox-exec"
        return seatbelt.command(self._sandbox.hidden, home) if is_confined else []

    @contextlib.contextmanager
    def kernel(self, megabytes: int) -> Iterator[Link]:
        with (self._forked if can_fork() else super().kernel)(megabytes) as link:
            yield link

    def close(self) -> None:
        self._stop_server()
        self._scratch.cleanup()

    @contextlib.contextmanager
    def _forked(self, megabytes: int) -> Iterator[Link]:
        server, control = self._server = self._server or self._start_server()
        ours, theirs = socket.socketpair()

        def cut() -> None:
            with contextlib.suppress(OSError):
                ours.shutdown(socket.SHUT_RDWR)

        def processes() -> list[psutil.Process]:
            return process.descendants(server.pid)[self._sandbox.kind == "bubblewrap" :]

        order = json.dumps({"warm": sorted(self.warm), "megabytes": megabytes}).encode()
        with ours, ours.makefile("rb") as incoming:
            with theirs:
                started = _acknowledged(control, order, [theirs.fileno()])
            if not started:
                raise MachineFault(f"no kernel would start: {self._stop_server()}")
            outgoing = ours.makefile("wb")
            try:
                yield Link(incoming, outgoing, processes, cut)
            finally:
                cut()
                with contextlib.suppress(OSError):
                    outgoing.close()
                if not _acknowledged(control, b"-", []):
                    self._stop_server()

    def _start_server(self) -> tuple[subprocess.Popen[bytes], socket.socket]:
        kind, hidden = self._sandbox.kind, self._sandbox.hidden
        home = bubblewrap.SCRATCH if kind == "bubblewrap" else self._scratch.name
        wrapper = bubblewrap.command(hidden) if kind == "bubblewrap" else []
        granted = [landlock.readable(hidden), visible.paths()] if kind == "Landlock" else []
        ours, theirs = socket.socketpair()
        ours.settimeout(_PATIENCE)
        with theirs:
            server = subprocess.Popen(
                [*wrapper, *process.command(f"{__package__}.fork_server", home, kind, granted)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=process.environment(home),
                start_new_session=True,
            )
        return server, ours

    def _stop_server(self) -> str:
        """The last line that the process wrote to stderr."""
        if not self._server:
            return ""
        (server, control), self._server = self._server, None
        control.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            server.wait(5)
        process.kill(server)
        return server.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]


def _acknowledged(control: socket.socket, message: bytes, descriptors: list[int]) -> bool:
    try:
        socket.send_fds(control, [message], descriptors)
        return bool(control.recv(1))
    except OSError:
        return False
