"""Starting a kernel as a new process, and ending it with all that it has started."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import psutil

import course
from course.homework.running.watchdog import Link

_PASSED_ON = ("PATH", "LANG", "LC_ALL", "SYSTEMROOT", "LD_LIBRARY_PATH")


class Launcher:
    """Runs one kernel at a time, each in an empty folder below `scratch`. It confines nothing."""

    def __init__(self, scratch: str | None = None) -> None:
        self.scratch = scratch
        self.warm: set[str] = set()
        """The slow imports that notebooks have needed."""

    def wrapper(self, home: str) -> list[str]:
        """The command that the kernel's own is given to."""
        return []

    @contextlib.contextmanager
    def kernel(self, megabytes: int) -> Iterator[Link]:
        """A new kernel. On leaving, it and all its processes and files are gone."""
        with tempfile.TemporaryDirectory(dir=self.scratch, ignore_cleanup_errors=True) as home:
            if "matplotlib.pyplot" in self.warm:
                _copy_font_list(home)
            process = subprocess.Popen(
                [*self.wrapper(home), *command(f"{__package__}.kernel", megabytes, os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=home,
                env=environment(home),
                start_new_session=True,
            )
            assert process.stdin and process.stdout
            seen: set[psutil.Process] = set()

            def processes() -> list[psutil.Process]:
                with contextlib.suppress(psutil.Error):
                    seen.update([psutil.Process(process.pid), *descendants(process.pid)])
                return [known for known in list(seen) if known.is_running()]

            try:
                yield Link(process.stdout, process.stdin, processes, lambda: kill(process, seen))
            finally:
                kill(process, seen)
                for pipe in (process.stdin, process.stdout):
                    with contextlib.suppress(OSError):
                        pipe.close()
                process.wait()


def _copy_font_list(home: str) -> None:
    """Or else matplotlib would search the machine's fonts inside a cell's time limit."""
    import matplotlib.font_manager

    for path in Path(matplotlib.get_cachedir()).glob("fontlist-*.json"):
        shutil.copy(path, home)


def command(module: str, *arguments: object) -> list[str]:
    """Calls the module's `main`. The working folder is not on its path: a notebook's may be."""
    path = [entry for entry in sys.path if entry and entry != os.getcwd()]
    path.append(str(Path(course.__path__[0]).parent))
    code = f"import sys; sys.path[:] = {path!a}; from {module} import main"
    return [sys.executable, "-B", "-c", f"{code}; main(*{arguments!a})"]


def environment(home: str) -> dict[str, str]:
    """Nothing of the user's, such as a token, and one thread for each library."""
    found = {name: os.environ[name] for name in _PASSED_ON if name in os.environ}
    found |= dict.fromkeys(["HOME", "USERPROFILE", "TMPDIR", "TEMP", "MPLCONFIGDIR"], home)
    found |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
    return found | {
        "MPLBACKEND": f"module://{__package__}.backend",
        "PIP_NO_INDEX": "1",
        "PYTHONUTF8": "1",
        "PYTHONHASHSEED": "0",
    }


def descendants(pid: int) -> list[psutil.Process]:
    try:
        return psutil.Process(pid).children(recursive=True)
    except psutil.Error:
        return []


def kill(process: subprocess.Popen[bytes], also: Iterable[psutil.Process] = ()) -> None:
    if process.returncode is not None:
        return
    for stray in [*descendants(process.pid), *also]:
        with contextlib.suppress(psutil.Error):
            stray.kill()
    with contextlib.suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
