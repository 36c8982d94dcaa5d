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

MEMORIES = 300
"""A run must last this many times as long as the queue takes to forget its past."""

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

    def __init__(
        self, model: Measures, layout: Layout, times: Array, totals: Array, rerouted: bool
    ) -> None:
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
        lacking = np.zeros(len(servers)) if rerouted else _shortfall(layout, times[-1] - times[0])
        settled &= lacking[layout.shown] <= 1
        warning = None
        if any(law.scv == math.inf for law in [*layout.services, *layout.sources.values()]):
            settled &= False
            warning = "A law has infinite variance, so no length of run gives honest intervals"
        elif not settled.all():
            factor = 10 ** math.ceil(math.log10(min(max(lacking.max(), 10), 1e18)))
            warning = (
                "The run is too short for honest intervals, as the queue is slow to forget its "
                f"past or few customers came: try one {factor:,} times as long"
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


def _shortfall(layout: Layout, duration: float) -> Array:
    """How many times longer the run must be for each node, to judge by the load alone.

    The run itself cannot settle this: of the runs that are too short, those that look calm are the
    ones that missed the long queues. A queue forgets in about 2 (c_a² + c_s²) rho / (1 - rho)²
    customers, or sooner if its room is limited.
    """
    flows = layout.flows()
    means, scvs = np.transpose([(times.mean, min(times.scv, 1e30)) for times in layout.services])
    rate, work = layout.by_station(flows), layout.by_station(flows * means)
    busy = work > 0
    spread = rate * layout.by_station(flows * means**2 * (1 + scvs)) / np.where(busy, work, 1) ** 2
    arrival_scv = layout.sources[0].scv if len(flows) == len(layout.sources) == 1 else 1
    rho = layout.loads()
    room = [max(s.capacity - s.servers, 0) if s.capacity else math.inf for s in layout.stations]
    reach = np.minimum(1 / np.maximum(abs(1 - rho), 1e-15), np.divide(room, 3))
    memory = 2 * (min(arrival_scv, 1e30) + spread - 1) * rho * reach**2
    return np.resize(MEMORIES * memory / np.where(busy, rate * duration + 1e-30, 1), len(flows))


def _settled(area: Array, elapsed: Array, arrivals: Array) -> Any:
    """Whether there were customers enough, and the number present forgot its past in a slice."""
    level = area.sum(axis=0) / np.maximum(elapsed.sum(axis=0), 1e-300)
    # The area that each slice would have had, with the same excess, were all of one length.
    evened = area - level * (elapsed - elapsed.mean(axis=0))
    return (arrivals.sum(axis=0) >= 2 * SLICES) & looks_independent(evened)


def _ratio(top: Array, bottom: Array, share: bool, exact: Any, settled: Any) -> Estimate:
    """The ratio of two sums over slices, with an interval by batch means.

    A queue's estimates are skewed: a run that happens to miss the rare long queues gives both a low
    mean and a narrow interval. So the half-width h is taken to grow in step with the true value,
    which adds h² / value at the upper end. A share's interval is laid out on the scale of the
    logarithm of its odds, and so stays between 0 and 1.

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
    if share:
        odds = value * np.exp(np.multiply.outer([-1, 1], np.minimum(stretch, 200)))
        low, high = odds / (odds + 1 - value)
    else:
        low, high = value * np.maximum(1 - stretch, 0), value * (1 + stretch + stretch**2)
    certain = (scale == 0) & (exact == value)
    unseen = (scale == 0) & ~certain
    low, high = np.where(unseen, 0.0, low), np.where(unseen, 1.0 if share else math.inf, high)
    reliable = certain | settled & (seen.sum(axis=0) >= 0.75 * BATCHES)
    return Estimate(
        plain(value),
        (plain(np.minimum(low, value)), plain(np.maximum(high, value))),
        plain(reliable),
    )
