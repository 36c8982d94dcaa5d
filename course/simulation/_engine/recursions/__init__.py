"""Recursions for service in order of arrival, where a departure time is fixed on arrival.

Each declares in `FEATURES` what it handles, and is used only for a layout that has nothing else.
Given the same seed, each follows the same path as the general `Engine`.
"""

from typing import Any

from course.simulation._engine.layout import Layout
from course.simulation._engine.recursions.lone import LoneQueue
from course.simulation._engine.recursions.network import FifoNetwork
from course.simulation._engine.recursions.parallel import ParallelQueues
from course.simulation._engine.recursions.tandem import BlockingTandem

RECURSIONS: tuple[Any, ...] = (LoneQueue, FifoNetwork, ParallelQueues, BlockingTandem)


def recursion_for(layout: Layout) -> Any:
    """The first that can run this layout, or None."""
    features = layout.features
    return next((r for r in RECURSIONS if features <= r.FEATURES and r.fits(layout)), None)
