"""Ordinary matplotlib inside an explorer or a figure. It is drawn anew for every picture."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from unittest import mock

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from course._core.errors import CourseError
from course.show import painter
from course.show.shapes import Box, Frame, Raster
from course.show.style import DPI


def new_axes(cell: Box, frame: Frame | None) -> Axes:
    """Axes on a figure the size of the cell. They lie exactly on the frame, if there is one."""
    size = (cell.width / 72, cell.height / 72)
    if frame is None:
        return Figure(size, DPI, layout="constrained").add_subplot()
    figure = Figure(size, DPI)
    box = frame.box._replace(left=frame.box.left - cell.left, bottom=frame.box.bottom - cell.bottom)
    painter.add_axes(figure, [frame._replace(box=box)])
    [axes] = figure.axes
    axes.grid(color="#EDEFF2")
    axes.spines[["top", "right"]].set_visible(False)
    if not frame.visible:
        axes.set_axis_off()
    return axes


def check_limits(axes: Axes, frame: Frame) -> None:
    """What a panel has drawn is placed by its frame, and would not move with matplotlib's axes."""
    if (*axes.get_xlim(), *axes.get_ylim()) != (*frame.x[1:3], *frame.y[1:3]):
        raise CourseError("Give the limits in ax.frame(...), and do not change them afterwards")


def raster(figure: Any, cell: Box) -> Raster:
    figure.set_size_inches(cell.width / 72, cell.height / 72)
    figure.set_dpi(DPI)
    with painter.LOCK:
        agg = FigureCanvasAgg(figure)
        agg.draw()
    return Raster(np.array(agg.buffer_rgba()), cell)


@contextmanager
def pyplot_figures() -> Iterator[list[Figure]]:
    """Afterwards, the list holds the figures that pyplot made, which are shown nowhere else."""
    made: list[Figure] = []
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot is None:
        yield made
        return
    before = set(pyplot.get_fignums())
    try:
        with mock.patch.object(pyplot, "show", lambda *_, **__: None):
            yield made
    finally:
        for number in sorted(set(pyplot.get_fignums()) - before):
            made.append(pyplot.figure(number))
            made[-1].set_layout_engine("tight")
            pyplot.close(number)
