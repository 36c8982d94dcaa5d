"""What a picture is made of: a frame for each panel, and shapes measured in screen pixels."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path

from course._core.checks import Array
from course.show.style import FONT_SIZE, RGBA, Color, rgba

Ticks = tuple[tuple[float, str], ...] | None


class Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float


class Axis(NamedTuple):
    label: str
    low: float
    high: float
    log: bool = False
    ticks: Ticks = None

    def fraction(self, values: Any) -> Array:
        """How far along the axis the values lie: 0 at `low`, 1 at `high`."""
        x, low, high = np.asarray(values, dtype=float), self.low, self.high
        if self.log:
            x, low, high = np.log(np.maximum(x, 1e-300)), np.log(low), np.log(high)
        # The rasteriser's integers overflow on points that are very far outside.
        return np.clip((x - low) / (high - low), -1000, 1000)

    def value(self, fractions: Array) -> Array:
        """The inverse of `fraction`."""
        if self.log:
            powers = np.log(self.low) + fractions * np.log(self.high / self.low)
            return np.exp(np.clip(powers, -700, 700))
        return self.low + fractions * (self.high - self.low)


class Frame(NamedTuple):
    """The part of a panel that is painted once: axes, ticks, grid and labels."""

    box: Box
    x: Axis
    y: Axis
    visible: bool = True


@dataclass(slots=True)
class Shape:
    """An outline, filled or stroked or both. With `at`, it is stamped at each of those points."""

    path: Path
    fill: RGBA | None = None
    stroke: RGBA | None = None
    width: float = 0.0
    dashed: bool = False
    clip: Box | None = None
    at: Array | None = None
    anchor: tuple[float, float] | None = None
    """For lettering, the point that it belongs to."""

    def moved(self, place: Callable[[Array], Array], clip: Box) -> "Shape":
        """With `place` applied to its points. Stamps and lettering keep their size."""
        new = replace(self, clip=clip if self.clip else None)
        vertices = np.asarray(self.path.vertices)
        if self.at is not None:
            new.at = place(self.at)
        elif self.anchor:
            new.path = Path(
                vertices + place(np.array([self.anchor])) - self.anchor, self.path.codes
            )
        else:
            new.path = Path(place(vertices), self.path.codes)
        return new

    def points(self) -> Array:
        """The corners of the outline, or the places where it is stamped."""
        points = np.asarray(self.path.vertices if self.at is None else self.at)
        return points[np.isfinite(points).all(axis=1)]


class Raster(NamedTuple):
    """Coloured cells stretched over a box, the first row on top."""

    pixels: Any
    box: Box


def polygons(corners: Array) -> Path:
    """One path for many closed polygons, given as an array (polygon, corner, x or y)."""
    return Path.make_compound_path_from_polys(corners)


def rectangles(x0: Any, y0: Any, x1: Any, y1: Any) -> Path:
    x0, y0, x1, y1 = np.broadcast_arrays(*map(np.atleast_1d, (x0, y0, x1, y1)))
    return polygons(np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1]]).transpose(2, 0, 1))


def disc(x: float, y: float, radius: float) -> Path:
    circle = Path.unit_circle()
    return Path(np.asarray(circle.vertices) * radius + (x, y), circle.codes)


@lru_cache(maxsize=2048)
def _glyph(char: str, bold: bool) -> tuple[Array, Any, float]:
    font = FontProperties(family="DejaVu Sans", weight="bold" if bold else "normal", size=100)

    def extent(text: str) -> float:
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]

    advance = (extent(f"|{char}|") - extent("||")) / 100
    if char.isspace():
        return np.empty((0, 2)), np.empty(0, np.uint8), advance
    outline = TextPath((0, 0), char.replace("$", r"\$"), prop=font)
    return np.asarray(outline.vertices) / 100, outline.codes, advance


@lru_cache(maxsize=2048)
def _outline(text: str, bold: bool) -> tuple[Array, Any, float]:
    """Text as an outline one unit high. Joining stored letters is far faster than a layout."""
    vertices, codes, x = [], [], 0.0
    for char in text or " ":
        points, kinds, advance = _glyph(char, bold)
        vertices.append(points + (x, 0))
        codes.append(kinds)
        x += advance
    return np.concatenate(vertices), np.concatenate(codes), x


def text_width(text: str, size: float = FONT_SIZE, bold: bool = False) -> float:
    return _outline(text, bold)[2] * size


def lettering(
    text: str,
    x: float,
    y: float,
    *,
    color: Color = "black",
    size: float = FONT_SIZE,
    align: str = "center",
    bold: bool = False,
    backed: bool = False,
) -> list[Shape]:
    """Lines of text centered on the height y; `backed` puts white behind them."""
    shapes = []
    lines = text.split("\n")
    for i, line in enumerate(lines):
        vertices, codes, advance = _outline(line, bold)
        width = advance * size
        left = x - width * {"left": 0, "center": 0.5, "right": 1}[align]
        middle = y + ((len(lines) - 1) / 2 - i) * 1.3 * size
        if backed:
            paper = rectangles(left - 2, middle - 0.6 * size, left + width + 2, middle + 0.6 * size)
            shapes.append(Shape(paper, fill=rgba("white", 0.88), anchor=(x, y)))
        if line.strip():
            outline = Path(vertices * size + (left, middle - 0.36 * size), codes)
            shapes.append(Shape(outline, fill=rgba(color), anchor=(x, y)))
    return shapes
