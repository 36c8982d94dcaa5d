"""Confinement that Linux gives any process: Landlock for files, and seccomp for what that omits."""

import ctypes
import errno
import os
import platform
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path

from course.teaching.sandbox import seccomp, visible

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_DIR, _TRUNCATE = 1, 2, 4, 8, 1 << 14
_RIGHTS_KNOWN = {1: 13, 2: 14, 3: 15, 4: 15}
"""How many rights on files each version of Landlock has. Later ones have 16."""
_SCOPES = 0b11
"""From version 6: abstract sockets and signals do not reach outside the sandbox."""
_PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS, _FILTER_MODE = 22, 38, 2
_CAPABILITIES_VERSION = 0x20080522

_READABLE = ["/proc/self", "/proc/cpuinfo", "/proc/meminfo", "/proc/stat", "/dev/urandom"]
_READABLE += ["/sys/devices/system/cpu", "/dev/zero"]


def version() -> int:
    """An `OSError` says why Landlock cannot be used here."""
    if platform.machine() not in seccomp.MACHINES:
        raise OSError(errno.ENOSYS, f"not supported on {platform.machine()}")
    return _call("syscall", _CREATE_RULESET, 0, 0, 1)


def readable(hidden: Sequence[Path]) -> list[str]:
    """Landlock can only grant, so a folder with a hidden path inside is granted piece by piece."""

    def without_hidden(path: Path) -> Iterator[str]:
        if not any(path in secret.parents for secret in hidden):
            yield str(path)
            return
        for child in path.iterdir():
            if child not in hidden and not child.is_symlink():
                yield from without_hidden(child)

    return [part for path in visible.paths() for part in without_hidden(Path(path).resolve())]


def restrict(paths: Sequence[str], listed: Sequence[str], home: str) -> None:
    """From now on, this process and its children read `paths`, write in `home`, and no more.

    In the `listed` folders they also see the names of hidden files, since importing needs that.
    """
    abi = version()
    everything = (1 << _RIGHTS_KNOWN.get(abi, 16)) - 1
    handled = struct.pack("QQQ", everything, 0, _SCOPES if abi >= 6 else 0)
    ruleset = _call("syscall", _CREATE_RULESET, handled, len(handled), 0)
    grants = [(path, _EXECUTE | _READ_FILE | _READ_DIR) for path in [*paths, *_READABLE]]
    grants += [(path, _READ_DIR) for path in listed if os.path.isdir(path)]
    for path, rights in [*grants, (os.devnull, everything), (home, everything)]:
        if os.path.exists(path):
            if not os.path.isdir(path):
                rights &= _EXECUTE | _WRITE_FILE | _READ_FILE | _TRUNCATE
            # /proc forgets a rule on a folder that nobody holds open.
            place = os.open(path, os.O_PATH | os.O_CLOEXEC)
            _call("syscall", _ADD_RULE, ruleset, 1, struct.pack("=Qi", rights, place), 0)
            if not path.startswith("/proc"):
                os.close(place)
    _call("prctl", _PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
    _call("capset", struct.pack("Ii", _CAPABILITIES_VERSION, 0), bytes(24))
    _call("syscall", _RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)
    program = ctypes.create_string_buffer(code := seccomp.program(platform.machine(), abi))
    header = struct.pack("HP", len(code) // 8, ctypes.addressof(program))
    _call("prctl", _PR_SET_SECCOMP, _FILTER_MODE, header, 0, 0)


def _call(function: str, *arguments: int | bytes) -> int:
    words = [ctypes.c_long(word) if isinstance(word, int) else word for word in arguments]
    if (result := getattr(ctypes.CDLL(None, use_errno=True), function)(*words)) < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
