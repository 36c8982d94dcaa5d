"""Painting panels quickly.

Nearly all the time that matplotlib spends on a figure goes into axes, ticks and labels. These are
painted once and kept as a backdrop. Each new picture copies the backdrop and hands only the
shapes to matplotlib's rasteriser.
"""

import io
import threading
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from PIL import Image

from course._core.errors import CourseError
from course.show.shapes import Axis, Box, Frame, Raster, Shape
from course.show.style import DPI, MATPLOTLIB, SHARPNESS, WIDTH

# Some versions of JupyterLab move a slider on one thread while a cell runs on another.
LOCK = threading.RLock()
_TO_DOTS = Affine2D().scale(SHARPNESS)
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def cells(layout: str, height: int) -> list[Box]:
    """A box for each letter of a layout such as "AAB;CCC", in alphabetical order."""
    rows = layout.replace(" ", "").split(";")
    if len(set(map(len, rows))) != 1 or not rows[0]:
        raise CourseError(f"Every row of the layout {layout!r} needs the same number of letters")
    grid = np.array([list(row) for row in reversed(rows)])
    across, up = WIDTH / grid.shape[1], height / grid.shape[0]
    boxes = []
    for letter in np.unique(grid):
        ys, xs = np.nonzero(grid == letter)
        x, y = int(xs.min()), int(ys.min())
        boxes.append(Box(x * across, y * up, (xs.max() + 1 - x) * across, (ys.max() + 1 - y) * up))
    return boxes


def add_axes(figure: Figure, frames: Iterable[Frame]) -> None:
    """Give the figure a matplotlib axes for each frame."""
    width, height = figure.get_size_inches() * 72
    for box, x, y, _ in frames:
        axes = figure.add_axes(tuple(np.divide(box, [width, height, width, height])))
        axes.set(xscale="log" if x.log else "linear", yscale="log" if y.log else "linear")
        axes.set(xlim=(x.low, x.high), ylim=(y.low, y.high), xlabel=x.label, ylabel=y.label)
        _mark(axes.xaxis, x, box.width / 60)
        _mark(axes.yaxis, y, box.height / 36)


def _mark(side: Any, axis: Axis, room: float) -> None:
    side.set_minor_locator(ticker.NullLocator())
    if axis.ticks is not None:
        side.set_ticks([at for at, _ in axis.ticks], [name for _, name in axis.ticks])
        return
    count = max(3, round(room))
    if not axis.log:
        whole = abs(axis.high - axis.low) >= 3
        side.set_major_locator(ticker.MaxNLocator(count, steps=[1, 2, 5, 10], integer=whole))
    else:
        within = (1.0,) if axis.high / axis.low >= 100 else (1.0, 2.0, 5.0)
        side.set_major_locator(ticker.LogLocator(subs=within, numticks=count + 3))
    side.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick_name(value)))


def _tick_name(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value + 0.0:g}".replace("-", "−")
    digits, power = f"{value:.3e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}·".replace("-", "−")
    return f"{factor}10{str(int(power)).translate(_SUPERSCRIPT)}"


@lru_cache(maxsize=24)
def _backdrop(frames: tuple[Frame, ...], height: int) -> Any:
    with matplotlib.rc_context(MATPLOTLIB):
        figure = Figure(figsize=(WIDTH / 72, height / 72), dpi=DPI)
        add_axes(figure, frames)
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
    return np.array(canvas.buffer_rgba())


@lru_cache(maxsize=4)
def _renderer(rows: int, columns: int) -> RendererAgg:
    return RendererAgg(columns, rows, DPI)


def paint(frames: tuple[Frame, ...], shapes: list[Shape | Raster], height: int) -> Image.Image:
    with LOCK:
        backdrop = _backdrop(frames, height)
        rows, columns, _ = backdrop.shape
        renderer = _renderer(rows, columns)
        pixels = np.asarray(renderer.buffer_rgba())
        pixels[:] = backdrop
        draw_shapes(renderer, shapes)
        # Unlike frombuffer, this copies: the renderer is used again for the next picture.
        return Image.frombytes("RGB", (columns, rows), pixels.data, "raw", "RGBX")


def draw_shapes(renderer: Any, shapes: list[Shape | Raster]) -> None:
    for shape in shapes:
        pen = renderer.new_gc()
        if isinstance(shape, Raster):
            left, bottom, width, height = (round(side * SHARPNESS) for side in shape.box)
            cells = Image.fromarray(shape.pixels[::-1])
            stretched = cells.resize((width, height), Image.Resampling.NEAREST)
            renderer.draw_image(pen, left, bottom, np.array(stretched))
            continue
        pen.set_linewidth(shape.width if shape.stroke else 0)
        # Snapping to whole dots would make a slowly moving shape jump, and a thin one vanish.
        pen.set_snap(False)
        if shape.stroke:
            pen.set_foreground(shape.stroke, isRGBA=True)
        if shape.dashed:
            pen.set_dashes(0, [5, 3.5])
        if shape.clip:
            pen.set_clip_rectangle(Bbox.from_bounds(*(side * SHARPNESS for side in shape.clip)))
        if shape.at is None:
            renderer.draw_path(pen, shape.path, _TO_DOTS, shape.fill)
        elif len(shape.at):
            renderer.draw_markers(pen, shape.path, _TO_DOTS, Path(shape.at), _TO_DOTS, shape.fill)


def jpeg(picture: Image.Image) -> bytes:
    """For a moving picture: several times faster than PNG, and at this quality as clean."""
    out = io.BytesIO()
    picture.save(out, "JPEG", quality=92, subsampling=0)
    return out.getvalue()


def png(picture: Image.Image) -> bytes:
    """For a picture that is stored in the notebook, where a palette keeps it small."""
    out = io.BytesIO()
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(out, "PNG")
    return out.getvalue()
