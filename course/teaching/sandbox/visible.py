"""What a student's code may read in any sandbox: the system's libraries and this Python."""

import os
import site
import sys
from pathlib import Path

import course

_SYSTEM = ["/usr", "/bin", "/lib", "/lib32", "/lib64", "/nix/store", "/etc/ld.so.cache"]
_SYSTEM += ["/etc/alternatives", "/etc/fonts", "/etc/localtime", "/etc/passwd"]
_OF_PYTHON = ("bin", "lib", "lib64", "share", "pyvenv.cfg")


def paths() -> list[str]:
    # Not all of a prefix or of sys.path: either may be the instructor's own folder.
    prefixes = (sys.prefix, sys.base_prefix)
    python = {os.path.join(prefix, part) for prefix in prefixes for part in _OF_PYTHON}
    python |= {site.getusersitepackages(), *course.__path__}
    python |= {path for path in sys.path if path.endswith("-packages")}
    found = _SYSTEM + sorted(python | set(map(os.path.realpath, python)))
    return [path for path in found + _links_to_python(found) if os.path.exists(path)]


def _links_to_python(visible: list[str]) -> list[str]:
    """The symbolic links on the way to the interpreter that are not yet visible."""
    path, links = Path(sys.executable), []
    while True:
        if not any(path.is_relative_to(folder) for folder in visible):
            links.append(str(path))
        if not path.is_symlink():
            return links
        path = Path(os.path.normpath(path.parent / path.readlink()))
