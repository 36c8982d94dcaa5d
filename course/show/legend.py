"""A panel's title and legend. They stand above the axes, so that they hide no data."""

from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from course.show.overflow import triangle
from course.show.shapes import Box, Shape, disc, lettering, rectangles, text_width
from course.show.style import RGBA

_SIZE = 11.5
_SWATCH = 22
_GAP = 12


class LegendEntry(NamedTuple):
    label: str
    kind: str
    ink: RGBA


def heading(title: str, keys: list[LegendEntry], cell: Box, axes: Box) -> list[Shape]:
    """The title, then the keys in as many rows as they need."""
    right, y = cell.left + cell.width - 4, axes.bottom + axes.height + 13
    shapes = []

    def start(width: float) -> float:
        return max(cell.left + 8, min(axes.left, right - width))

    if title:
        x = start(text_width(title, bold=True))
        shapes += lettering(title, x, cell.bottom + cell.height - 13, align="left", bold=True)
    widths = [_SWATCH + text_width(key.label, _SIZE) + _GAP for key in keys]
    x = start(sum(widths) - _GAP)
    for key, width in zip(keys, widths):
        if x + width - _GAP > right + 1:
            x, y = axes.left + 6, y - 18
        shapes.append(_swatch(key, x, y))
        shapes += lettering(key.label, x + _SWATCH, y, size=_SIZE, align="left", backed=True)
        x += width
    return shapes


def _swatch(key: LegendEntry, x: float, y: float) -> Shape:
    if key.kind == "box":
        return Shape(rectangles(x + 5, y - 5, x + 17, y + 5), fill=key.ink)
    if key.kind == "triangle":
        return Shape(triangle(1j), stroke=key.ink, width=1, at=np.array([[x + 12, y + 4]]))
    if key.kind == "dot":
        return Shape(disc(x + 12, y, 3.5), fill=(*key.ink[:3], 1))
    if key.kind == "ring":
        return Shape(disc(x + 12, y, 3.5), stroke=key.ink, width=1.5)
    stroke = Path(np.array([[x, y], [x + 17, y]]))
    return Shape(stroke, stroke=key.ink, width=2, dashed=key.kind == "dashes")
