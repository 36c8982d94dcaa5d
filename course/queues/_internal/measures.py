"""The measures that every queue and network reports, and how they print."""

from typing import Any

import numpy as np

from course._core.display import Summary, Table
from course._core.errors import ModelError
from course._core.laws import plain

MEASURES = (
    "utilization",
    "throughput",
    "p_wait",
    "p_block",
    "mean_in_queue",
    "mean_in_system",
    "mean_wait",
    "mean_response",
)


class Frozen(Summary):
    """An object whose attributes are set when it is built, and never again."""

    def _set(self, **values: Any) -> None:
        for value in values.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(values)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed: build a new one")


class Measures(Frozen):
    """Long-run averages: numbers for one queue, arrays over stations or classes otherwise."""

    utilization: Any
    """The fraction of time that a server works; 0 with infinitely many servers."""
    throughput: Any
    """Customers served per unit of time."""
    p_wait: Any
    """The fraction of admitted customers who find no server free for them."""
    p_block: Any
    """The fraction of arrivals turned away."""
    p_abandon: Any
    """The fraction of arrivals who give up waiting."""
    mean_in_queue: Any
    """The mean number waiting, L_q."""
    mean_in_system: Any
    """The mean number waiting or in service, L."""
    mean_wait: Any
    """The mean time that an admitted customer spends not being served, W."""
    mean_response: Any
    """The mean of wait plus service, R; in a network, for one visit."""

    def _measure(
        self, *, throughput: Any, service: Any, wait: Any, servers: Any, p_wait: Any, p_block: Any
    ) -> None:
        """Set every measure from the throughput and the mean times, by Little's law."""
        with np.errstate(over="ignore"):
            busy = np.multiply(throughput, service)
            waiting = np.multiply(throughput, np.where(np.equal(throughput, 0), 0.0, wait))
        values = np.broadcast_arrays(
            np.minimum(busy / servers, 1),
            throughput,
            np.clip(p_wait, 0, 1),
            np.clip(p_block, 0, 1),
            waiting,
            waiting + busy,
            wait,
            np.add(wait, service),
        )
        if np.isnan(values).any() or not np.isfinite(busy).all():
            raise ModelError("The rates are too far apart for floating point: change the time unit")
        self._set(**{name: plain(value.astype(float)) for name, value in zip(MEASURES, values)})
        self._set(p_abandon=0 * self.p_block)

    def _title(self) -> str:
        return type(self).__name__

    def _columns(self) -> list[str]:
        """A heading for each entry of a measure; none for a single queue."""
        return []

    def _table(self) -> Table:
        rows = [[name, *np.ravel(getattr(self, name))] for name in MEASURES]
        header = ["", *self._columns()] if self._columns() else None
        return Table(rows, header, title=self._title())


def require_stable(load: float, way_out: str) -> None:
    """Refuse a load of 1 or more, also when rounding has left it just below."""
    if not load < 1 - 1e-15:
        raise ModelError(
            f"Load {load:.6g} is at least 1, so the queue grows without end: {way_out}"
        )
