"""What every arrival process shares: stopping after a number of arrivals, or at a time."""

from collections.abc import Callable, Iterator

import numpy as np

from course._core import checks
from course._core.checks import Array
from course._core.errors import ModelError

MAX_ARRIVALS = 100_000_000


def batch_sizes() -> Iterator[int]:
    """The same sizes whatever is asked for, so that a longer run only extends a shorter one."""
    size = 256
    while True:
        yield size
        size = min(2 * size, 2**20)


def running_sums(draw_gaps: Callable[[int], Array]) -> Iterator[Array]:
    """Batches of arrival times, from a function that draws so many inter-arrival times."""
    now = 0.0
    for size in batch_sizes():
        times = now + np.cumsum(draw_gaps(size), dtype=float)
        now = times[-1]
        yield times


def horizon(until: float, rate: float) -> float:
    """`until`, if the events expected by then are within the limit."""
    until = checks.rate(until, "until", zero=True)
    if rate * until > MAX_ARRIVALS:
        raise ModelError(
            f"until={until:g} means about {rate * until:.3g} events, past the limit of "
            f"{MAX_ARRIVALS:,}: simulate a shorter time"
        )
    return until


def collect(
    batches: Iterator[Array], rate: float, arrivals: int | None, until: float | None
) -> Array:
    """The first `arrivals` times of an endless increasing stream, or those up to `until`."""
    if (arrivals is None) == (until is None):
        raise ModelError("Say when to stop: give either arrivals= (how many) or until= (how long)")
    wanted = MAX_ARRIVALS * 2
    if arrivals is not None:
        wanted = checks.whole(arrivals, "arrivals", most=MAX_ARRIVALS)
    end = np.inf if until is None else horizon(until, rate)
    kept, count = [], 0
    for batch in batches:
        kept.append(batch)
        count += len(batch)
        if count >= wanted or len(batch) and batch[-1] > end:
            break
    times = np.concatenate(kept)
    return times[: min(wanted, int(np.searchsorted(times, end, side="right")))]
