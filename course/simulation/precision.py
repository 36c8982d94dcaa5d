"""The one interval for a simulated measure, and the one rule for when a run is too short for it."""

import math
from typing import Any

import numpy as np

from course._core.checks import Array
from course._core.laws import plain
from course.simulation._engine.meters import Totals
from course.simulation.estimates import BATCHES, SLICES, Estimate, half_width, looks_independent

MEMORIES = 300
"""A run must last this many times as long as the queue takes to forget its past."""


def ratio(
    top: Array, bottom: Array, fraction: bool, known: Any, settled: Any, wider: Any = 1
) -> Estimate:
    """The ratio of two sums over slices, with an interval by batch means.

    A queue's estimates are skewed: a run that happens to miss the rare long queues gives both a low
    mean and a narrow interval. So the half-width h is taken to grow in step with the true value,
    which adds h² / value at the upper end. A fraction's interval is laid out on the scale of the
    logarithm of its odds, and so stays between 0 and 1.

    `known` is the true value where the model's form fixes it. It serves only to tell what cannot
    happen from what did not happen to be seen. `wider` multiplies the half-width.
    """
    top, bottom = (x.reshape(BATCHES, -1, *x.shape[1:]).sum(axis=1) for x in (top, bottom))
    size = bottom.mean(axis=0)
    size = np.where(size > 0, size, math.inf)
    value = np.clip(top.mean(axis=0) / size, 0, 1 if fraction else math.inf)
    seen = top > 1e-9 * top.max(axis=0)
    if fraction:
        value = np.where(value > 1 - 1e-10, 1.0, value)
        seen &= top < bottom * (1 - 1e-10)
    scale = value * (1 - value) if fraction else value
    stretch = wider * half_width(top - value * bottom) / size / np.where(scale > 0, scale, 1)
    if fraction:
        odds = value * np.exp(np.multiply.outer([-1, 1], np.minimum(stretch, 200)))
        low, high = odds / (odds + 1 - value)
    else:
        low, high = value * np.maximum(1 - stretch, 0), value * (1 + stretch + stretch**2)
    certain = (scale == 0) & (known == value)
    unseen = (scale == 0) & ~certain
    low, high = np.where(unseen, 0.0, low), np.where(unseen, 1.0 if fraction else math.inf, high)
    reliable = certain | settled & (seen.sum(axis=0) >= 0.75 * BATCHES)
    return Estimate(
        plain(value),
        (plain(np.minimum(low, value)), plain(np.maximum(high, value))),
        plain(reliable),
    )


def shortfall(load: Any, variability: Any, room: Any, customers: Any) -> Array:
    """How many times longer a run must be, to judge by the load and by c_a² + c_s².

    The run itself cannot settle this: of the runs that are too short, those that look calm are the
    ones that missed the long queues. A queue forgets in about 2 (c_a² + c_s²) rho / (1 - rho)²
    customers, or sooner if its `room` is limited.
    """
    reach = np.minimum(1 / np.maximum(abs(1 - load), 1e-15), np.divide(room, 3))
    return MEMORIES * 2 * variability * load * reach**2 / (customers + 1e-30)


def measured_shortfall(
    totals: Totals, busy: Array, server_time: Array, variability: Any, room: Any
) -> Array:
    """The same where only the run tells the load, and balancing or abandonment may shorten queues.

    The room is taken from the line that a delayed customer meets. Only every eighth slice is looked
    at: were all of them used, the runs that pass would be those with too low a mean.
    """

    def rate(top: Array, bottom: Array) -> Array:
        return top[3::8].sum(axis=0) / np.maximum(bottom[3::8].sum(axis=0), 1e-300)

    p_wait, in_queue = (
        rate(totals.delayed, totals.admitted),
        rate(totals.queue_area, totals.elapsed),
    )
    line = in_queue / np.maximum(p_wait, 1e-3) / np.maximum(variability / 2, 0.25)
    room, customers = np.minimum(room, 3 * (1 + 2 * line)), totals.admitted.sum(axis=0)
    lacking = shortfall(rate(busy, server_time), variability, room, customers)
    return np.where(customers > 0, lacking, 0)


def widening(measured: Any) -> Any:
    """The factor on the half-width of a run whose `measured_shortfall` lets it pass.

    Near the limit, the runs that pass are still the calmer ones. The formula was chosen on
    M/M/1 at loads from 0.3 to 0.9, where it lifts their coverage from as low as 86% to over 95%.
    """
    return 1 + 0.6 * np.where(measured <= 1, measured, 0) ** 2


def looks_settled(totals: Totals) -> Any:
    """Whether there were customers enough, and the number present forgot its past in a slice."""
    area, elapsed = totals.queue_area + totals.service_area, totals.elapsed
    level = area.sum(axis=0) / np.maximum(elapsed.sum(axis=0), 1e-300)
    # The area that each slice would have had, with the same excess, were all of one length.
    evened = area - level * (elapsed - elapsed.mean(axis=0))
    return ((totals.admitted + totals.lost).sum(axis=0) >= 2 * SLICES) & looks_independent(evened)


def keeps_growing(totals: Totals, at_end: Any) -> Any:
    """Whether far more are present at the end than on average, and than chance would leave."""
    area = (totals.queue_area + totals.service_area).sum(axis=0)
    mean = area / np.maximum(totals.elapsed.sum(axis=0), 1e-300)
    admitted = totals.admitted.sum(axis=0)
    by_chance = np.minimum(0.02 * admitted, 4 * np.sqrt(np.maximum(admitted, 0)))
    return at_end > np.maximum(np.maximum(1.5 * mean, by_chance), 50)


def station_ratios(totals: Totals, busy: Array, server_time: Array) -> dict[str, Any]:
    """For each measure of a station: the two sums that it is the ratio of, and if it is a fraction.

    `busy` and `server_time` are the integrals of the number of busy servers, and of all servers.
    """
    t = totals
    came, left = t.admitted + t.lost, t.served + t.abandoned
    endless = np.isinf(server_time)
    return {
        "utilization": (busy * ~endless, np.where(endless, t.elapsed, server_time), True),
        "throughput": (t.served, t.elapsed, False),
        "p_wait": (t.delayed, t.admitted, True),
        "p_block": (t.lost, came, True),
        "p_abandon": (t.abandoned, came, True),
        "mean_in_queue": (t.queue_area, t.elapsed, False),
        "mean_in_system": (t.queue_area + t.service_area, t.elapsed, False),
        "mean_wait": (t.waits, left, False),
        "mean_response": (t.responses, left, False),
        "mean_service": (t.responses - t.waits, t.served, False),
        "arrival_rate": (came, t.elapsed, False),
    }
