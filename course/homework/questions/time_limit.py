"""A limit on how long a solution may run, where the system can give one."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SECONDS = 60


@contextmanager
def time_limit(seconds: float = SECONDS) -> Iterator[None]:
    """Raise `TimeoutError` in the code inside once it has used that much processor time."""

    def expire(*_: object) -> None:
        raise TimeoutError(f"still running after {seconds:g} s")

    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGVTALRM, expire)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
