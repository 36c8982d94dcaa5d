"""A process that has imported NumPy and SciPy once, and forks a kernel for each submission.

It never reads a submission or a solution, so no kernel inherits anything of either. The grader
talks to each kernel over a socket of its own, which only passes through here.
"""

import contextlib
import ctypes
import gc
import importlib
import json
import os
import shutil
import signal
import socket
import sys
import tempfile
from pathlib import Path

from course.homework.running import kernel
from course.teaching.sandbox import landlock

_PR_SET_DUMPABLE, _PR_SET_CHILD_SUBREAPER = 4, 36
_NOBODY = 65534


def main(scratch: str, kind: str, granted: list[list[str]]) -> None:
    """Bubblewrap confines this process too. Under Landlock, each kernel confines itself."""
    is_namespace = kind == "bubblewrap"
    control = socket.socket(fileno=os.dup(0))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":
        prctl = ctypes.CDLL(None).prctl
        # Kernels cannot trace this process, and whatever they leave behind becomes its child.
        prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0)
        prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    writable = [Path(scratch), Path("/dev/shm")] if is_namespace else [Path(scratch)]
    while True:
        message, sockets, _, _ = socket.recv_fds(control, 65536, 1)
        if not sockets:
            break
        order = json.loads(message)
        for name in order["warm"]:
            with contextlib.suppress(ImportError):
                importlib.import_module(name)
        gc.freeze()
        folder = tempfile.mkdtemp(dir=scratch)
        if (child := os.fork()) == 0:
            try:
                control.close()
                _settle(folder, kind, granted)
                line = socket.socket(fileno=sockets[0])
                kernel.serve(line.makefile("rb"), line.makefile("wb"), order["megabytes"])
            finally:
                os._exit(0)
        os.close(sockets[0])
        try:
            control.sendall(b"+")
            control.recv(1)
        finally:
            _end_everything(child, is_namespace)
            for place in writable:
                _empty(place)
        control.sendall(b"-")


def _settle(folder: str, kind: str, granted: list[list[str]]) -> None:
    os.setsid()
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.chdir(folder)
    os.environ["HOME"] = os.environ["TMPDIR"] = os.environ["MPLCONFIGDIR"] = tempfile.tempdir = (
        folder
    )
    kernel.silence()
    if kind == "Landlock":
        landlock.restrict(granted[0], granted[1], folder)
    if kind == "none" and os.getuid() == 0 and _anyone_can_run_python(Path(folder).parent):
        os.chown(folder, _NOBODY, _NOBODY)
        os.setgroups([])
        os.setgid(_NOBODY)
        os.setuid(_NOBODY)


def _anyone_can_run_python(scratch: Path) -> bool:
    needed = [Path(sys.prefix), Path(sys.base_prefix), Path(__file__).parent, scratch]
    return all(up.stat().st_mode & 0o001 for path in needed for up in [path, *path.parents])


def _end_everything(child: int, is_namespace: bool) -> None:
    for kill in (os.killpg, os.kill):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-1, os.WNOHANG)
            _kill_strays(is_namespace)
            os.wait()


def _kill_strays(is_namespace: bool) -> None:
    if is_namespace and os.getpid() == 1:
        # This is the first process of a namespace that holds nothing but the student's.
        with contextlib.suppress(ProcessLookupError):
            os.kill(-1, signal.SIGKILL)
        return
    import psutil

    for stray in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            stray.kill()


def _empty(folder: Path) -> None:
    """Remove all that is in `folder`. An error ends this process, and so its sandbox."""
    for path in folder.iterdir():
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
