"""A picture as a notebook stores it, so that no kernel is needed to see it."""

import base64
import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from IPython.display import display
from PIL import Image

from course.show import painter
from course.show.panel import Panel
from course.show.shapes import Raster, lettering, text_width
from course.show.sheet import Drawing, Sheet
from course.show.style import SHARPNESS, WIDTH, Color

Bundle = tuple[dict[str, Any], dict[str, Any]]

_CAPTION_LINE = 20
NOTICE_DOTS = round((_CAPTION_LINE + 8) * SHARPNESS)
"""The height of the line above a stored explorer."""


def bundle(drawing: Drawing, alt: str, notice: str = "") -> Bundle:
    """A notebook output: the picture with its numbers under it, and the same in words."""
    items = [f"{name}: {value}" if name else value for name, value in drawing.numbers]
    parts = [*_strip([notice] if notice else [], "blue"), drawing.paint()]
    printed = drawing.printed.expandtabs().splitlines()
    picture = painter.stacked(parts + _strip(printed + _wrapped(items), "black"))
    data = {
        "image/png": base64.b64encode(painter.png(picture)).decode(),
        "text/plain": "\n".join([alt, *printed, *items, _fingerprint(drawing.panels)]),
    }
    return data, {"image/png": {"width": WIDTH, "alt": alt}}


def _strip(lines: list[str], color: Color) -> list[Image.Image]:
    height = _CAPTION_LINE * len(lines) + 8
    shapes = [
        shape
        for i, line in enumerate(lines)
        for shape in lettering(line, 12, height - 14 - i * _CAPTION_LINE, color=color, align="left")
    ]
    return [painter.paint((), list(shapes), height)] if lines else []


def _wrapped(items: list[str]) -> list[str]:
    lines: list[str] = []
    for item in items:
        # A pair stays on one line if it can; a long sentence breaks between words.
        fits = text_width(item) < WIDTH - 24
        for i, piece in enumerate([item] if fits else item.split()):
            joined = f"{lines[-1]}{' ' if i else '      '}{piece}" if lines else None
            if joined and text_width(joined) < WIDTH - 24:
                lines[-1] = joined
            else:
                lines.append(piece)
    return lines


def _fingerprint(panels: list[Panel]) -> str:
    """The mean place of what is plotted, and a digest of what is written, for nbval to compare."""
    means = []
    for shape in (shape for panel in panels for shape in panel._shapes):
        if isinstance(shape, Raster):
            means.append(np.full(2, shape.pixels.mean()))
        elif shape.clip and len(points := shape.points()):
            means.append(points.mean(axis=0))
    # The odd offset keeps round coordinates away from the edge between two roundings.
    x, y = np.sum(means, axis=0) + 0.0123 if means else (0, 0)
    words = "\n".join(word for panel in panels for word in _words(panel))
    return f"(picture checksum {x:.1f}, {y:.1f}, {zlib.crc32(words.encode()):x})"


def _words(panel: Panel) -> list[str]:
    labels = [panel._frame.x.label, panel._frame.y.label] if panel._frame else []
    return [*labels, panel._title, *(key.label for key in panel._keys), *sorted(panel._words)]


def figure(
    alt: str, *, height: int | None = None
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Show the picture that a function draws on its panels: `explore` without controls.

    `alt` describes the picture in a sentence, for readers who cannot see it.

    ```python
    @figure("The square grows faster and faster.")
    def squares(ax):
        ax.frame("x", (0, 3), "x²", (0, 9))
        ax.line([0, 1, 2, 3], [0, 1, 4, 9])
    ```
    """

    def show(function: Callable[..., Any]) -> Callable[..., Any]:
        drawing = Sheet.fitting(function, set(), None, height).draw({})
        if drawing.error:
            raise drawing.error
        data, metadata = bundle(drawing, alt)
        display(data, metadata=metadata, raw=True)
        return function

    return show
