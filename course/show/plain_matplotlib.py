"""The matplotlib figure behind the panels, for a function that calls matplotlib on them.

This module is imported only then: matplotlib's figures take a third of a second to load.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import BboxImage
from matplotlib.transforms import Bbox
from numpy.typing import ArrayLike

from course._core.checks import Array
from course.show import painter
from course.show.axes import TICK_SPACING, locator, tick_name
from course.show.shapes import Box, Frame, Raster, Shape
from course.show.style import (
    COLORS,
    DPI,
    FONT_SIZE,
    GRID_COLOR,
    MARGINS,
    SHARPNESS,
    TICK_COLOR,
    TICK_SIZE,
    WIDTH,
)


class SheetFigure(Figure):
    """A grid of subplots, each where the frame of its panel would be."""

    holds_panels = True

    def __init__(self, height: int, grid: tuple[int, int], current: Callable[[], Axes]) -> None:
        super().__init__((WIDTH / 72, height / 72), DPI)
        FigureCanvasAgg(self)
        self._current, self._size = current, np.array([WIDTH, height])
        self._cell = self._size / grid[::-1]
        self._grid = self.add_gridspec(*grid)
        left, bottom, right, top = MARGINS
        gaps = np.array([left + right, bottom + top])
        across, up = np.where(self._cell < self._size, gaps / np.maximum(self._cell - gaps, 1), 0.3)
        edges = (
            left / WIDTH,
            min(bottom / height, 0.4),
            1 - right / WIDTH,
            1 - min(top / height, 0.4),
        )
        self.subplotpars.update(*edges, wspace=across, hspace=up)

    def gca(self) -> Axes:
        """So that `plt.plot` draws on a panel, as it would after `plt.subplots()`."""
        if not self.axes:
            self._current()
        return super().gca()

    def show(self, warn: bool = True) -> None:
        """It is shown when the function returns."""

    def axes_in(self, cell: Box) -> Axes:
        from_top = self._size[1] - cell.bottom - cell.height
        column, row = np.rint([cell.left, from_top] / self._cell).astype(int)
        columns, rows = np.rint(cell[2:] / self._cell).astype(int)
        return self.add_subplot(self._grid[row : row + rows, column : column + columns])

    def fit(self, axes: Axes, frame: Frame) -> None:
        fit(axes, frame, self._size)


def fit(axes: Axes, frame: Frame, size: ArrayLike) -> None:
    """Give the axes the place, the limits and the look of the frame, on a sheet of this size."""
    box, x, y, visible = frame
    axes.set_position(tuple(box / np.tile(size, 2)))
    axes.set_in_layout(True)
    axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
    for side, axis, length, spacing in zip((axes.xaxis, axes.yaxis), (x, y), box[2:], TICK_SPACING):
        side.set_label_text(axis.label, size=FONT_SIZE, color=COLORS["black"], parse_math=False)
        side.set_minor_locator(ticker.NullLocator())
        if axis.ticks is None:
            side.set_major_locator(locator(axis, length / spacing))
            side.set_major_formatter(lambda value, _: tick_name(value))
        else:
            side.set_ticks([at for at, _ in axis.ticks], [name for _, name in axis.ticks])
    axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high), axisbelow=True)
    axes.tick_params(color=COLORS["grey"], labelcolor=TICK_COLOR, labelsize=TICK_SIZE)
    axes.grid(color=GRID_COLOR, linewidth=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(COLORS["grey"])
    axes.axis("on" if visible else "off")


class _Shapes(Artist):
    """Shapes, each moved by `place` from the pixels of its frame to the dots of the figure."""

    def __init__(self, shapes: list[Shape], place: Callable[[Array], Array], zorder: float) -> None:
        super().__init__()
        self.shapes, self.place, self.zorder = shapes, place, zorder
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        clip = Box(*np.divide(self.axes.bbox.padded(SHARPNESS).bounds, SHARPNESS))
        moved = [shape.moved(lambda at: self.place(at) / SHARPNESS, clip) for shape in self.shapes]
        painter.draw_shapes(renderer, moved)


def _layer(shape: Shape) -> int:
    return 3 if not shape.clip else 1 if shape.fill and shape.at is None else 2


def add_shapes(
    axes: Axes,
    frame: Frame,
    data: Sequence[Shape | Raster],
    overflow: list[Shape],
    heading: list[Shape],
) -> None:
    """What a panel has drawn itself. It follows the axes, if matplotlib moves or rescales them."""
    box, x, y, _ = frame

    def with_the_data(points: Array) -> Array:
        u, v = ((points - box[:2]) / box[2:]).T
        return np.clip(axes.transData.transform(np.c_[x.value(u), y.value(v)]), -1e6, 1e6)

    def with_the_corner(points: Array) -> Array:
        corner = box.left, box.bottom + box.height
        return (points - corner) * SHARPNESS + axes.transAxes.transform((0, 1))

    def whole(_renderer: Any) -> Bbox:
        return Bbox(axes.transData.transform([(x.low, y.low), (x.high, y.high)]))

    for raster in (shape for shape in data if isinstance(shape, Raster)):
        image = BboxImage(whole, interpolation="nearest", origin="upper", zorder=0.6)
        image.set_data(raster.pixels)
        axes.add_artist(image)
    same_limits = (*axes.get_xlim(), *axes.get_ylim()) == (x.low, x.high, y.low, y.high)
    shapes = [shape for shape in data if isinstance(shape, Shape)] + overflow * same_limits
    # In matplotlib's order: areas, then lines and dots, then text.
    for layer in (1, 2, 3):
        chosen = [shape for shape in shapes if _layer(shape) == layer]
        axes.add_artist(_Shapes(chosen, with_the_data, layer - 0.1))
    axes.add_artist(_Shapes(heading, with_the_corner, 5))
