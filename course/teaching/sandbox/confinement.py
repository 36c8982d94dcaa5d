"""Choosing a sandbox. One counts only if a probe inside it fails to get out."""

import contextlib
import functools
import shutil
import socket
import sys
from collections.abc import Sequence
from pathlib import Path

from course._core import bundled
from course._core.errors import CourseError
from course.homework.running.watchdog import Limits, MachineFault, Stopped, Watchdog
from course.teaching import scratch
from course.teaching.sandbox import landlock
from course.teaching.sandbox.launch import ConfinedLauncher, Kind, Sandbox

KINDS: dict[str, list[Kind]] = {"linux": ["bubblewrap", "Landlock"], "darwin": ["sandbox-exec"]}
_REMEDIES = {
    "linux": "Install bubblewrap, as with `sudo apt install bubblewrap`",
    "win32": "Grade inside WSL (`wsl --install`), with the package installed there",
}


def choose(private: Sequence[Path]) -> Sandbox:
    """The first that works. It also hides `private` paths that lie inside Python's own folders."""
    failures = {}
    for kind in KINDS.get(sys.platform, []):
        if not (failure := _failure(kind, shutil.which("bwrap"))):
            hidden = {path.resolve() for path in [bundled.folder("solutions"), *private]}
            return Sandbox(kind, [path for path in hidden if path.exists()])
        failures[kind] = failure
    tried = "".join(f" {kind}: {failure}." for kind, failure in failures.items())
    raise CourseError(
        "Nothing was graded: no sandbox works here, so the students' code could read your files "
        f"and change marks.{tried} {_REMEDIES.get(sys.platform, 'Grade on Linux')}. Or, if you "
        "trust every notebook, add --unconfined"
    )


@functools.cache
def _failure(kind: Kind, bwrap: str | None) -> str:
    if kind == "bubblewrap" and not bwrap:
        return "not installed"
    try:
        if kind == "Landlock":
            landlock.version()
        return _probe(Sandbox(kind))
    except (OSError, MachineFault, Stopped) as error:
        return str(error)


def _probe(sandbox: Sandbox) -> str:
    """What a kernel can do that it must not, or the other way round."""
    with (
        scratch.folder() as outside,
        socket.create_server(("127.0.0.1", 0)) as listener,
        contextlib.closing(ConfinedLauncher(sandbox)) as launcher,
        launcher.kernel(Limits.megabytes) as link,
        Watchdog(link, Limits()) as kernel,
    ):
        (target := Path(outside, "probe")).touch()
        # It must be the sandbox that stops the probe, not the owner of the file.
        target.chmod(0o666)
        target.parent.chmod(0o777)
        address = listener.getsockname()
        attempts = {
            "read a file outside": f"open({str(target)!a})",
            "write a file outside": f"open({str(target)!a}, 'a')",
            "reach the network": f"import socket; socket.create_connection({address}, 5)",
        }
        kernel.send("start", seconds=120, files={})
        if error := kernel.send("cell", source="import colorsys; open('own', 'w')").get("error"):
            return f"code cannot run in it ({error})"
        escapes = (
            what
            for what, code in attempts.items()
            if "error" not in kernel.send("cell", source=code)
        )
        return next((f"code in it can {what}" for what in escapes), "")
