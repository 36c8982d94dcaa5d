"""Calling a drawing function, and storing its picture where no kernel is needed to see it."""

import base64
import inspect
import string
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from IPython.display import display

from course._core.display import text_of
from course._core.errors import CourseError
from course.show import canvas
from course.show.panel import Panel
from course.show.shapes import Box, Raster, Shape, lettering, text_width
from course.show.style import WIDTH

Bundle = tuple[dict[str, Any], dict[str, Any]]

_CAPTION_LINE = 20


@dataclass(frozen=True)
class Sheet:
    """Where the panels of a picture lie."""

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
        if not panels or panels != list(parameters)[: len(panels)]:
            raise CourseError(
                f"{function.__name__} must take its panels first, then only parameters that have "
                f"a control; those without one are {panels}"
            )
        layout = layout or string.ascii_uppercase[: len(panels)]
        height = height or 70 + 230 * (layout.count(";") + 1)
        cells = canvas.cells(layout, height)
        if len(cells) != len(panels):
            raise CourseError(
                f"The layout {layout!r} does not have one letter for each of {panels}"
            )
        return cls(cells, height)

    def panels(self) -> list[Panel]:
        return [Panel(cell) for cell in self.cells]


def readout(result: Any) -> list[tuple[str, str]]:
    """What a drawing function returned, as (name, value) pairs. A sentence has no name."""
    if isinstance(result, Mapping):
        return [(str(name), text_of(value)) for name, value in result.items()]
    return [] if result is None else [("", text_of(result))]


def bundle(panels: list[Panel], height: int, numbers: list[tuple[str, str]], alt: str) -> Bundle:
    """A notebook output: the picture with its numbers under it, and the same in words."""
    items = [f"{name}: {value}" if name else value for name, value in numbers]
    lines = _wrapped(items)
    extra = _CAPTION_LINE * len(lines) + 8 * bool(lines)
    caption = [
        shape
        for i, line in enumerate(lines)
        for shape in lettering(line, 12, extra - 14 - i * _CAPTION_LINE, align="left")
    ]
    shapes = canvas.shapes_of(panels)
    picture = canvas.paint(canvas.frames_of(panels), shapes, height).copy()
    if lines:
        strip = canvas.paint((), list(caption), extra)
        picture = picture.crop((0, 0, picture.width, picture.height + strip.height))
        picture.paste(strip, (0, picture.height - strip.height))
    data = {
        "image/png": base64.b64encode(canvas.png(picture)).decode(),
        "text/plain": "\n".join([alt, *items, _fingerprint(panels)]),
    }
    return data, {"image/png": {"width": WIDTH, "alt": alt}}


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
        elif shape.clip and len(points := _finite_points(shape)):
            means.append(points.mean(axis=0))
    # The odd offset keeps round coordinates away from the edge between two roundings.
    x, y = np.sum(means, axis=0) + 0.0123 if means else (0, 0)
    words = "\n".join(sorted(word for panel in panels for word in panel._words))
    return f"(picture checksum {x:.1f}, {y:.1f}, {zlib.crc32(words.encode()):x})"


def _finite_points(shape: Shape) -> Any:
    points = np.asarray(shape.path.vertices if shape.at is None else shape.at)
    return points[np.isfinite(points).all(axis=1)]


def figure(
    alt: str, *, layout: str | None = None, height: int | None = None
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
        sheet = Sheet.fitting(function, set(), layout, height)
        panels = sheet.panels()
        data, metadata = bundle(panels, sheet.height, readout(function(*panels)), alt)
        display(data, metadata=metadata, raw=True)
        return function

    return show
