"""Calling a drawing function on its panels."""

import inspect
import string
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from PIL import Image

from course._core.display import text_of
from course._core.errors import CourseError, ModelError
from course.show import painter, plain_matplotlib
from course.show.legend import heading
from course.show.panel import Panel
from course.show.shapes import Axis, Box, Frame, Raster, Shape
from course.show.style import WIDTH

Numbers = list[tuple[str, str]]
"""(name, value) pairs. A sentence has no name."""


@dataclass(frozen=True)
class Drawing:
    """What one call of a drawing function gave."""

    panels: list[Panel]
    numbers: Numbers
    height: int
    error: ModelError | None = None

    def frames(self) -> tuple[Frame, ...]:
        own = (panel._frame for panel in self.panels if panel._axes is None)
        return tuple(frame for frame in own if frame and frame.visible)

    def shapes(self) -> list[Shape | Raster]:
        shapes: list[Shape | Raster] = []
        for panel in self.panels:
            if panel._axes is not None:
                if panel._frame and panel._shapes:
                    plain_matplotlib.check_limits(panel._axes, panel._frame)
                shapes.append(plain_matplotlib.raster(panel._axes.figure, panel._cell))
            shapes += [*panel._shapes, *panel._overflow]
            if panel._frame:
                shapes += heading(panel._title, panel._legend(), panel._cell, panel._frame.box)
        return shapes

    def paint(self) -> Image.Image:
        return painter.paint(self.frames(), self.shapes(), self.height)


@dataclass(frozen=True)
class Sheet:
    """A drawing function, and where its panels lie."""

    function: Callable[..., Any]
    cells: list[Box]
    height: int

    @classmethod
    def fitting(
        cls,
        function: Callable[..., Any],
        controls: set[str],
        layout: str | None,
        height: int | None,
    ) -> "Sheet":
        """One panel for each parameter of the function that no control sets."""
        parameters = inspect.signature(function).parameters
        if unknown := controls - set(parameters):
            raise CourseError(f"{function.__name__} has no parameter called {min(unknown)}")
        panels = [n for n, p in parameters.items() if n not in controls and p.default is p.empty]
        if panels != list(parameters)[: len(panels)]:
            raise CourseError(
                f"{function.__name__} must take its panels first, then only parameters that have "
                f"a control; those without one are {panels}"
            )
        layout = layout or string.ascii_uppercase[: len(panels)]
        height = height or 70 + 230 * (layout.count(";") + 1)
        cells = painter.cells(layout, height) if layout else []
        if len(cells) != len(panels):
            raise CourseError(
                f"The layout {layout!r} does not have one letter for each of {panels}"
            )
        return cls(function, cells, height)

    def draw(self, settings: Mapping[str, Any], zoom: Mapping[Axis, Axis] | None = None) -> Drawing:
        """Call the function. If its model makes no sense, the reason replaces the numbers."""
        panels = [Panel(cell) for cell in self.cells]
        for panel in panels:
            panel._zoom = zoom or {}
        with plain_matplotlib.pyplot_figures() as figures:
            try:
                numbers = _readout(self.function(*panels, **settings))
            except ModelError as error:
                return Drawing(panels, [("", f"⚠ {error}")], self.height, error)
        if figures and figures[-1].axes:
            unused = [panel for panel in panels if panel._frame is None and panel._axes is None]
            if not unused:
                panels = unused = [Panel(Box(0, 0, WIDTH, self.height))]
            unused[0]._axes = figures[-1].axes[0]
        return Drawing(panels, numbers, self.height)

    def draw_fitted(self, settings: Mapping[str, Any], first: Drawing) -> Drawing:
        """The same drawing, with its axes shortened where the data fill less than half of them.

        An explorer's axes leave room for every setting, which a picture of one does not need.
        Panels with the same axis keep the same axis, so that they can still be compared.
        """
        used: dict[Axis, float] = {}
        for panel in first.panels:
            if panel._frame and panel._frame.visible:
                for axis, part in zip((panel._frame.x, panel._frame.y), _extent(panel)):
                    used[axis] = max(used.get(axis, 0), part)
        zoom = {
            axis: axis._replace(high=float(f"{axis.low + 1.2 * part * (axis.high - axis.low):.3g}"))
            for axis, part in used.items()
            if 0.02 < part < 0.5 and not axis.log and axis.ticks is None
        }
        return self.draw(settings, zoom) if zoom else first


def _extent(panel: Panel) -> Any:
    """How far the drawing reaches along each axis, as a fraction of the axis."""
    box = panel._framed().box
    if panel._axes is not None or any(isinstance(shape, Raster) for shape in panel._shapes):
        return 1, 1
    points = [shape.points() for shape in panel._shapes if isinstance(shape, Shape)]
    reach = np.vstack([box[:2], *points]).max(axis=0)
    return (1, 1) if box.width == box.height else (reach - box[:2]) / box[2:]


def _readout(result: Any) -> Numbers:
    if isinstance(result, Mapping):
        return [(str(name), text_of(value)) for name, value in result.items()]
    return [] if result is None else [("", text_of(result))]
