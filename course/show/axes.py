"""The axes of a frame as shapes: grid, ticks and labels, without loading matplotlib's own axes."""

import numpy as np
from matplotlib import ticker
from matplotlib.path import Path

from course.show.shapes import Axis, Frame, Shape, lettering, text_width
from course.show.style import GRID_COLOR, SHARPNESS, TICK_COLOR, TICK_SIZE, Color, rgba

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_TICK = 3.5
TICK_SPACING = 60, 36
"""About how many pixels lie between the ticks of the x axis, and of the y axis."""


def locator(axis: Axis, room: float) -> ticker.Locator:
    """What places about `room` ticks on an axis that names none."""
    count = max(3, round(room))
    if axis.log:
        within = (1.0,) if axis.high / axis.low >= 100 else (1.0, 2.0, 5.0)
        return ticker.LogLocator(subs=within, numticks=count + 3)
    return ticker.MaxNLocator(count, steps=[1, 2, 5, 10], integer=abs(axis.high - axis.low) >= 3)


def tick_name(value: float) -> str:
    if value == 0 or 1e-3 <= abs(value) < 1e5:
        return f"{value + 0.0:g}".replace("-", "−")
    digits, power = f"{value:.3e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}·".replace("-", "−")
    return f"{factor}10{str(int(power)).translate(_SUPERSCRIPT)}"


def shapes_of(frame: Frame) -> list[Shape]:
    left, bottom, width, height = frame.box
    xs = [(left + width * at, name) for at, name in _ticks(frame.x, width / TICK_SPACING[0])]
    ys = [(bottom + height * at, name) for at, name in _ticks(frame.y, height / TICK_SPACING[1])]
    grid = [(x, bottom, x, bottom + height) for x, _ in xs]
    grid += [(left, y, left + width, y) for y, _ in ys]
    edges = [(left, bottom, left + width, bottom), (left, bottom, left, bottom + height)]
    edges += [(x, bottom, x, bottom - _TICK) for x, _ in xs]
    edges += [(left, y, left - _TICK, y) for y, _ in ys]
    shapes = [_strokes(grid, GRID_COLOR, 1), _strokes(edges, "grey", 0.8)]

    line = 1.3 * TICK_SIZE
    for x, name in xs:
        y = bottom - 12 - name.count("\n") * line / 2
        shapes += lettering(name, x, y, color=TICK_COLOR, size=TICK_SIZE)
    for y, name in ys:
        shapes += lettering(name, left - 7, y, color=TICK_COLOR, size=TICK_SIZE, align="right")

    deep = max((name.count("\n") + 1 for _, name in xs), default=0) * line
    wide = max((text_width(part, TICK_SIZE) for _, n in ys for part in n.split("\n")), default=0)
    shapes += lettering(frame.x.label, left + width / 2, bottom + 2 - deep - _depth(frame.x.label))
    place = max(left - wide - 3 - _depth(frame.y.label), 7), bottom + height / 2
    for shape in lettering(frame.y.label, 0, 0):
        upright = np.asarray(shape.path.vertices) @ [[0, 1], [-1, 0]] + place
        shapes.append(Shape(Path(upright, shape.path.codes), shape.fill))
    return shapes


def _depth(label: str) -> float:
    """From the names of the ticks to the middle of the label."""
    return 15 + 8 * label.count("\n")


def _ticks(axis: Axis, room: float) -> list[tuple[float, str]]:
    """How far along the axis each tick lies, and its name."""
    named = axis.ticks
    if named is None:
        values = locator(axis, room).tick_values(*sorted((axis.low, axis.high)))
        named = tuple((value, tick_name(value)) for value in values)
    placed = ((float(axis.fraction(value)), name) for value, name in named)
    return [(at, name) for at, name in placed if -1e-9 <= at <= 1 + 1e-9]


def _strokes(ends: list[tuple[float, float, float, float]], color: Color, width: float) -> Shape:
    """Each lies on the middle of a row or column of dots, so that all look alike."""
    points = (np.floor(np.reshape(ends, (-1, 2)) * SHARPNESS) + 0.5) / SHARPNESS
    codes = [Path.MOVETO, Path.LINETO] * len(ends)
    return Shape(Path(points, codes or None), stroke=rgba(color), width=width)
