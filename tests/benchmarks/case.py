"""What a benchmark is. Each module `bench_*.py` here lists its own in `CASES`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

Prepare = Callable[[int], Callable[[], Any]]
"""Given a size, import what is needed and build the input; return the job that is timed.

The job returns its answer, small enough to pickle.
"""


@dataclass(frozen=True)
class Peer:
    name: str
    prepare: Prepare
    target: float
    """Met if the peer's time is at least this many times ours: 1/3 means within 3 times of it."""


@dataclass(frozen=True)
class Case:
    work: str
    size: int
    unit: str
    ours: Prepare
    peers: list[Peer]
    agree: Callable[[Any, Any], bool]
    """Whether our answer and a peer's are the same, as closely as the work allows."""
    cold: bool = False
    """Time only the first call in a fresh process, not the best of several."""
