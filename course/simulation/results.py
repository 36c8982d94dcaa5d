"""From a run's totals, slice by slice, to its estimates."""

import math
from typing import Any

import numpy as np

from course._core.checks import Array
from course._core.display import Table
from course._core.laws import plain
from course.queues.measures import MEASURES, Frozen, Measures
from course.simulation.estimates import BATCHES, SLICES, Estimate, half_width, looks_independent
from course.simulation.layout import Layout

_SHARES = ("utilization", "p_wait", "p_block")


class Simulation(Frozen):
    """What `simulate` found: the model's measures, each an `Estimate`.

    An open network also has `mean_total_response`. `warning` says why the run was too short for
    honest intervals, and is None if it was not. `duration` is the time measured, after warm-up.
    """

    utilization: Estimate
    throughput: Estimate
    p_wait: Estimate
    p_block: Estimate
    mean_in_queue: Estimate
    mean_in_system: Estimate
    mean_wait: Estimate
    mean_response: Estimate
    mean_total_response: Estimate
    duration: float
    warning: str | None
    _model: Measures

    def __init__(self, model: Measures, layout: Layout, times: Array, totals: Array) -> None:
        """`totals[k]` are the running totals at `times[k]`, from the end of the warm-up on."""
        slices = np.diff(totals, axis=0)
        queue, busy, admitted, lost, delayed, served, waits, services = (
            slices[:, k, layout.shown] for k in range(slices.shape[1])
        )
        elapsed = np.diff(times).reshape(-1, *[1] * (queue.ndim - 1)) + 0 * queue
        servers = np.resize([station.servers for station in layout.stations], slices.shape[2])
        ratios = {
            "utilization": (busy / servers[layout.shown], elapsed),
            "throughput": (served, elapsed),
            "p_wait": (delayed, admitted),
            "p_block": (lost, admitted + lost),
            "mean_in_queue": (queue, elapsed),
            "mean_in_system": (queue + busy, elapsed),
            "mean_wait": (waits, served),
            "mean_response": (waits + services, served),
        }
        unused = np.equal(model.throughput, 0) & ~admitted.any(axis=0)
        settled = _settled(queue + busy, elapsed, admitted + lost) | unused
        warning = None
        if not all(law.finite_variance for law in [*layout.services, *layout.sources.values()]):
            settled &= False
            warning = "A law has infinite variance, so no length of run gives honest intervals"
        elif not settled.all():
            warning = (
                "The run is too short for honest intervals, as the queue is slow to forget its "
                "past or few customers came: try ten times as many customers"
            )
        for name, (top, bottom) in ratios.items():
            estimate = _ratio(top, bottom, name in _SHARES, getattr(model, name), settled)
            self._set(**{name: estimate})
        if hasattr(model, "mean_total_response"):
            exits = np.maximum(1 - layout.routing.sum(axis=1), 0)
            total = _ratio((queue + busy).sum(axis=1), served @ exits, False, 1, settled.all())
            self._set(mean_total_response=total)
        self._set(duration=float(times[-1] - times[0]), warning=warning, _model=model)

    def _table(self) -> Table:
        title = f"Simulated for a time of {self.duration:.6g}, with 95% intervals"
        title += f". {self.warning}." if self.warning else ""
        columns = self._model._columns()
        if not columns:
            return Table([[name, getattr(self, name)] for name in MEASURES], title=title)
        shape, shown = self.throughput.value.shape, [name for name in MEASURES if name != "p_block"]
        rows = [
            [name if k == 0 else "", columns[k], getattr(self, name)[index]]
            for name in shown
            for k, index in enumerate(np.ndindex(shape))
        ]
        return Table(rows, title=title)


def _settled(area: Array, elapsed: Array, arrivals: Array) -> Any:
    """Whether there were customers enough, and the number present forgot its past in a slice."""
    level = area.sum(axis=0) / np.maximum(elapsed.sum(axis=0), 1e-300)
    # The area that each slice would have had, with the same excess, were all of one length.
    evened = area - level * (elapsed - elapsed.mean(axis=0))
    return (arrivals.sum(axis=0) >= 2 * SLICES) & looks_independent(evened)


def _ratio(top: Array, bottom: Array, share: bool, exact: Any, settled: Any) -> Estimate:
    """The ratio of two sums over slices, with an interval by batch means.

    A queue's estimates are skewed: a run that happens to miss the rare long queues gives both a low
    mean and a narrow interval. So the interval is laid out on a logarithmic scale, or for a share
    on that of the odds, where it also cannot leave the possible values.

    `exact` serves only to tell what cannot happen from what did not happen to be seen.
    """
    top, bottom = (x.reshape(BATCHES, -1, *x.shape[1:]).sum(axis=1) for x in (top, bottom))
    size = bottom.mean(axis=0)
    size = np.where(size > 0, size, math.inf)
    value = np.clip(top.mean(axis=0) / size, 0, 1 if share else math.inf)
    seen = top > 1e-9 * top.max(axis=0)
    if share:
        value = np.where(value > 1 - 1e-10, 1.0, value)
        seen &= top < bottom * (1 - 1e-10)
    scale = value * (1 - value) if share else value
    stretch = half_width(top - value * bottom) / size / np.where(scale > 0, scale, 1)
    factor = np.exp(np.minimum(stretch, 200))
    low, high = value / factor, value * factor
    if share:
        low, high = low / (low + 1 - value), high / (high + 1 - value)
    certain = (scale == 0) & ((exact == value) | (size == math.inf) & (settled > 0))
    unseen = (scale == 0) & ~certain
    low, high = np.where(unseen, 0.0, low), np.where(unseen, 1.0 if share else math.inf, high)
    reliable = certain | settled & (seen.sum(axis=0) >= 0.75 * BATCHES)
    return Estimate(
        plain(value),
        (plain(np.minimum(low, value)), plain(np.maximum(high, value))),
        plain(reliable),
    )
