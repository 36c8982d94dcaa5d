"""Confinement by macOS's sandbox-exec. It is untested: the probe decides whether it counts."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from course.teaching.sandbox import visible

_SYSTEM = ["/System/Library", "/System/Volumes/Preboot", "/Library/Frameworks", "/opt/homebrew"]
_SYSTEM += ["/Library/Fonts", "/private/var/db", "/dev"]


def command(hidden: Sequence[Path], home: str) -> list[str]:
    """What to put before a command. Of two rules that match, the later holds."""

    def below(paths: Sequence[str | Path]) -> str:
        quoted = (json.dumps(os.path.realpath(path), ensure_ascii=False) for path in paths)
        return " ".join(f"(subpath {path})" for path in quoted)

    shown = [Path(path).resolve() for path in [*_SYSTEM, *visible.paths()]]
    covered = [path for path in hidden if not set(shown).isdisjoint(path.parents)]
    profile = f"""(version 1) (allow default)
        (deny network* appleevent-send lsopen job-creation file-write* file-read-data signal)
        (allow signal (target same-sandbox))
        (allow file-read-data (literal "/") {below([*shown, home])})
        (allow file-write* (literal "/dev/null") {below([home])})"""
    profile += f"(deny file-read-data {below(covered)})" * bool(covered)
    return ["/usr/bin/sandbox-exec", "-p", profile]
