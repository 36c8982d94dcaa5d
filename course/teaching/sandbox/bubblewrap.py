"""Confinement by bubblewrap: namespaces that hold only Python and a folder to write in."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

from course.teaching.sandbox import visible

SCRATCH = "/scratch"
"""The only place in the sandbox to write, but for /dev/shm. It is emptied after each submission."""

_SCRATCH_BYTES = 500_000_000


def command(hidden: Sequence[Path]) -> list[str]:
    """What to put before a command. `hidden` paths are covered where they lie in a visible one."""
    # Releases before 0.7 cannot limit the size of a tmpfs.
    sized = b"--size" in subprocess.run(["bwrap", "--help"], capture_output=True).stdout
    shown = visible.paths()
    words = ["bwrap", "--unshare-all", "--die-with-parent", "--new-session"]
    words += ["--as-pid-1", "--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev"]
    for folder in (SCRATCH, "/dev/shm"):
        words += ["--size", str(_SCRATCH_BYTES)] * sized + ["--tmpfs", folder]
    if not any(Path(folder).is_relative_to("/tmp") for folder in shown):
        words += ["--symlink", SCRATCH, "/tmp"]
    for folder in shown:
        words += ["--ro-bind", folder, folder]
    for folder in shown:
        real = Path(folder).resolve()
        inside = {path for path in hidden if real in path.parents}
        for path in sorted(path for path in inside if inside.isdisjoint(path.parents)):
            seen_as = str(folder / path.relative_to(real))
            cover = ["--tmpfs", seen_as, "--remount-ro"]
            words += [*(cover if path.is_dir() else ["--ro-bind", os.devnull]), seen_as]
    return [*words, "--remount-ro", "/dev", "--remount-ro", "/", "--chdir", SCRATCH]
