"""The filter of system calls that closes what Landlock leaves open: above all, every socket."""

import errno
import os
import struct

MACHINES = {"x86_64": 0xC000003E, "aarch64": 0xC00000B7}
"""With the number by which the kernel names each. The tables have a call's number on both."""

_REFUSED = {
    "socket": (41, 198),
    "connect": (42, 203),
    "io_uring_setup": (425, 425),
    "add_key": (248, 217),
    "request_key": (249, 218),
    "keyctl": (250, 219),
    "shmget": (29, 194),
    "shmat": (30, 196),
    "msgget": (68, 186),
    "semget": (64, 190),
    "prlimit64": (302, 261),
}
_SIGNALS = {
    "kill": (62, 129),
    "tkill": (200, 130),
    "tgkill": (234, 131),
    "rt_sigqueueinfo": (129, 138),
    "rt_tgsigqueueinfo": (297, 240),
    "pidfd_send_signal": (424, 424),
}
_TRUNCATING = {"truncate": (76, 45), "openat2": (437, 437)}
_OPEN, _OPENAT = (2, None), (257, 56)
_IGNORED = (
    # The families of chmod, chown, utime, setxattr and removexattr.
    [90, 91, 268, 452, 92, 93, 94, 260, 132, 235, 261, 280, 188, 189, 190, 463, 197, 198, 199, 466],
    [52, 53, 452, 54, 55, 88, 5, 6, 7, 463, 14, 15, 16, 466],
)
"""These report success and do nothing, so that `shutil.copy` works and no file outside changes."""

_LOAD, _AND, _IF_EQUAL, _IF_AT_LEAST, _RETURN = 0x20, 0x54, 0x15, 0x35, 0x06
_ALLOW, _ERRNO = 0x7FFF0000, 0x00050000
_REFUSE = _ERRNO | errno.EPERM
_X32 = 0x40000000


def program(machine: str, landlock: int) -> bytes:
    """A classic BPF program. `landlock` is that version, since a later one covers more itself."""
    which = list(MACHINES).index(machine)
    steps = [(_LOAD, 0, 0, 4), (_IF_EQUAL, 1, 0, MACHINES[machine]), (_RETURN, 0, 0, _REFUSE)]
    steps += [(_LOAD, 0, 0, 0), (_IF_AT_LEAST, 0, 1, _X32), (_RETURN, 0, 0, _REFUSE)]

    def rule(call: int | None, action: int, place: int = 0, mask: int = 0, value: int = 0) -> None:
        """It applies if the argument at `place` has this `value` in the bits of `mask`."""
        if call is not None:
            steps.extend([(_LOAD, 0, 0, 0), (_IF_EQUAL, 0, 4, call), (_LOAD, 0, 0, 16 + 8 * place)])
            steps.extend([(_AND, 0, 0, mask), (_IF_EQUAL, 0, 1, value), (_RETURN, 0, 0, action)])

    rule(_REFUSED["prlimit64"][which], _ALLOW, mask=0xFFFFFFFF)  # A process's own limits.
    refused = _REFUSED | (_SIGNALS if landlock < 6 else {}) | (_TRUNCATING if landlock < 3 else {})
    for numbers in refused.values():
        rule(numbers[which], _REFUSE)
    for place, call in enumerate([_OPEN[which], _OPENAT[which]] if landlock < 3 else [], 1):
        rule(call, _REFUSE, place, os.O_TRUNC | os.O_ACCMODE, os.O_TRUNC | os.O_RDONLY)
    for call in _IGNORED[which]:
        rule(call, _ERRNO)
    return b"".join(struct.pack("HBBI", *step) for step in [*steps, (_RETURN, 0, 0, _ALLOW)])
