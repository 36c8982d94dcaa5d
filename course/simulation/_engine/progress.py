"""A line that tells how far a long run has got, and is wiped when it ends."""

import sys
import time

QUIET_SECONDS = 2.0


class Progress:
    """Says nothing unless the run is `long` by its size, so that short runs always print alike."""

    def __init__(self, long: bool) -> None:
        self._long, self._shown = long, ""
        self._started = self._last = time.monotonic()

    def __enter__(self) -> "Progress":
        return self

    def update(self, done: float) -> None:
        now = time.monotonic()
        if self._long and done and now - self._started >= QUIET_SECONDS and now - self._last > 0.2:
            left = (now - self._started) * (1 - done) / done
            text = f"Simulating: {done:.0%} done, about {left:,.0f} s left"
            print("\r" + text.ljust(len(self._shown)), end="", file=sys.stderr, flush=True)
            self._shown, self._last = text, now

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print("\r" + " " * len(self._shown) + "\r", end="", file=sys.stderr, flush=True)
