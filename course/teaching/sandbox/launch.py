"""Starting kernels: forked from a warm fork server, or afresh where the system has no safe fork."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Literal

import psutil

from course.teaching import scratch
from course.teaching.sandbox import bubblewrap, landlock, seatbelt, visible

_PATIENCE = 120
"""Seconds for the fork server to import its libraries or to clear up, on a busy machine."""

_PASSED_ON = ("PATH", "LANG", "LC_ALL", "SYSTEMROOT", "LD_LIBRARY_PATH")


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


Kind = Literal["bubblewrap", "Landlock", "sandbox-exec", "none"]


@dataclass(frozen=True)
class Sandbox:
    kind: Kind
    hidden: Sequence[Path] = ()


def can_fork() -> bool:
    """macOS has fork, but its system libraries crash in the child."""
    return sys.platform == "linux" and hasattr(os, "fork")


class Launcher:
    """Runs one kernel at a time."""

    def __init__(self, sandbox: Sandbox) -> None:
        self.warm: set[str] = set()
        self._sandbox = sandbox
        self._scratch = scratch.folder()
        Path(self._scratch.name).chmod(0o711)
        self._server: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def kernel(self, megabytes: int) -> contextlib.AbstractContextManager[Link]:
        """A new kernel. On leaving, it and all its processes and files are gone."""
        return self._forked(megabytes) if can_fork() else self._fresh(megabytes)

    def close(self) -> None:
        self._stop_server()
        self._scratch.cleanup()

    @contextlib.contextmanager
    def _forked(self, megabytes: int) -> Iterator[Link]:
        process, control = self._server = self._server or self._start_server()
        ours, theirs = socket.socketpair()

        def cut() -> None:
            with contextlib.suppress(OSError):
                ours.shutdown(socket.SHUT_RDWR)

        def processes() -> list[psutil.Process]:
            return _descendants(process.pid)[self._sandbox.kind == "bubblewrap" :]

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
            process = subprocess.Popen(
                [*wrapper, *_python("fork_server", home, kind, granted)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                env=_environment(home),
                start_new_session=True,
            )
        return process, ours

    def _stop_server(self) -> str:
        """The last line that the process wrote to stderr."""
        if not self._server:
            return ""
        (process, control), self._server = self._server, None
        control.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(5)
        _kill(process)
        return process.communicate()[1].decode(errors="replace").strip().rpartition("\n")[2]

    @contextlib.contextmanager
    def _fresh(self, megabytes: int) -> Iterator[Link]:
        with tempfile.TemporaryDirectory(
            dir=self._scratch.name, ignore_cleanup_errors=True
        ) as home:
            if "matplotlib.pyplot" in self.warm:
                _copy_font_list(home)
            is_confined = self._sandbox.kind == "sandbox-exec"
            wrapper = seatbelt.command(self._sandbox.hidden, home) if is_confined else []
            process = subprocess.Popen(
                [*wrapper, *_python("kernel", megabytes, os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=home,
                env=_environment(home),
                start_new_session=True,
            )
            assert process.stdin and process.stdout
            seen: set[psutil.Process] = set()

            def processes() -> list[psutil.Process]:
                with contextlib.suppress(psutil.Error):
                    seen.update([psutil.Process(process.pid), *_descendants(process.pid)])
                return [known for known in list(seen) if known.is_running()]

            try:
                yield Link(process.stdout, process.stdin, processes, lambda: _kill(process, seen))
            finally:
                _kill(process, seen)
                for pipe in (process.stdin, process.stdout):
                    with contextlib.suppress(OSError):
                        pipe.close()
                process.wait()


def _copy_font_list(home: str) -> None:
    """Or else matplotlib would search the machine's fonts inside a cell's time limit."""
    import matplotlib.font_manager

    for path in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(path, home)


def _acknowledged(control: socket.socket, message: bytes, descriptors: list[int]) -> bool:
    try:
        socket.send_fds(control, [message], descriptors)
        return bool(control.recv(1))
    except OSError:
        return False


def _python(module: str, *arguments: object) -> list[str]:
    path = [entry for entry in sys.path if entry] + [str(Path(__file__).parents[3])]
    code = f"import sys; sys.path[:] = {path!a}; from {__package__}.{module} import main"
    return [sys.executable, "-B", "-c", f"{code}; main(*{arguments!a})"]


def _environment(home: str) -> dict[str, str]:
    """Nothing of the instructor's, such as a token, and one thread for each library."""
    environment = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    environment |= dict.fromkeys(["HOME", "USERPROFILE", "TMPDIR", "TEMP", "MPLCONFIGDIR"], home)
    environment |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    fixed = {
        "MPLBACKEND": f"module://{__package__}.backend",
        "PIP_NO_INDEX": "1",
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "0",
    }
    return environment | fixed


def _descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def _kill(process: subprocess.Popen[bytes], also: set[psutil.Process] | None = None) -> None:
    if process.returncode is not None:
        return
    for stray in [*_descendants(process.pid), *(also or ())]:
        with contextlib.suppress(psutil.Error):
            stray.kill()
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
