"""The explorer: a function's parameters as controls, and its picture and numbers beneath them."""

import inspect
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython.display import display

from course._core.errors import CourseError, ModelError
from course.show import canvas
from course.show.controls import Control, NewDraws, build
from course.show.panel import Panel
from course.show.shapes import Frame
from course.show.still import Bundle, Sheet, bundle, readout
from course.show.style import COLORS, WIDTH

Numbers = list[tuple[str, str]]

_STYLE = """<style>
.course-explorer .widget-hslider .widget-readout {min-width: 52px; max-width: 60px; margin-left: 0}
.course-explorer .widget-image {height: auto}
.course-explorer .course-spoken {position: absolute; width: 1px; height: 1px; overflow: hidden}
</style>"""


class Explorer:
    """Redraws as soon as a control changes.

    No backlog can build up: a widget in the browser sends its next value only when the kernel has
    finished with the last one, and skips the values in between. That is why `redraw` does its work
    at once, not on a timer or a thread.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        controls: dict[str, Control | NewDraws],
        alt: str,
        sheet: Sheet,
    ) -> None:
        self.function, self.alt, self.sheet = function, alt, sheet
        self.controls = build(controls)
        self.failure: Exception | None = None
        self._frames: list[Frame | None] = [None] * len(sheet.cells)

        self.picture = widgets.Image(format="jpeg", width=WIDTH, height=sheet.height)
        self.picture.layout.margin = "4px 0 0 0"
        self.numbers = widgets.HTML(layout={"min_height": "30px"})
        knobs = [built.view for built in self.controls.values()]
        row = widgets.Box(knobs, layout={"flex_flow": "row wrap"})
        # An Image widget has no alternative text, so screen readers get it from a hidden line.
        spoken = widgets.HTML(f"{_STYLE}{escape(alt)}").add_class("course-spoken")
        self.view = widgets.VBox(
            [row, spoken, self.picture, self.numbers], layout={"max_width": f"{WIDTH + 4}px"}
        ).add_class("course-explorer")

        panels, numbers = self.draw()
        self._still = bundle(panels, sheet.height, numbers, alt)
        self._show(panels, numbers)
        for built in self.controls.values():
            for widget in built.inputs:
                widget.observe(self.redraw, "value")

    def draw(self) -> tuple[list[Panel], Numbers]:
        """Call the function at the present settings. A model that makes no sense says why."""
        panels = self.sheet.panels()
        settings = {name: built.read() for name, built in self.controls.items()}
        try:
            numbers = readout(self.function(*panels, **settings))
        except ModelError as error:
            numbers = [("", f"⚠ {error}")]
            for panel, last in zip(panels, self._frames):
                panel._frame = panel._frame or last
        self._frames = [panel._frame for panel in panels]
        return panels, numbers

    def redraw(self, _change: object = None) -> None:
        try:
            self._show(*self.draw())
            self.failure = None
        except Exception as error:
            # ipywidgets would hide it in the log, and leave a picture that looks frozen.
            self.failure = error
            self.numbers.value = _html([("", f"⚠ {type(error).__name__}: {error}")])

    def _show(self, panels: list[Panel], numbers: Numbers) -> None:
        picture = canvas.paint(
            canvas.frames_of(panels), canvas.shapes_of(panels), self.sheet.height
        )
        self.picture.value = canvas.jpeg(picture)
        self.numbers.value = _html(numbers)

    def _repr_mimebundle_(self, **options: Any) -> Bundle:
        data, metadata = self._still
        return self.view._repr_mimebundle_(**options) | data, metadata


def _html(numbers: Numbers) -> str:
    def item(name: str, value: str) -> str:
        if name:
            return f'<span style="white-space:nowrap">{escape(name)}: <b>{escape(value)}</b></span>'
        color = COLORS["red"] if value.startswith("⚠") else "inherit"
        return f'<span style="color:{color}">{escape(value)}</span>'

    style = "display:flex;flex-wrap:wrap;gap:0 24px;line-height:22px;padding:4px 10px"
    return f'<div role="status" style="{style}">{"".join(item(*pair) for pair in numbers)}</div>'


def explore(
    alt: str, /, *, layout: str | None = None, height: int | None = None, **controls: Control
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Show a function as controls, a picture and a line of numbers.

    The function takes one `Panel` or more, then a parameter for each control. It draws on the
    panels and returns the numbers as a dict, or a sentence. A parameter called `seed` gets a
    "New draws" button. A `ModelError` is shown in place of the numbers.

    `alt` describes the picture for readers who cannot see it. Panels stand side by side unless a
    `layout` places them: "AAB" makes the first twice as wide, "AB;CC" puts a third underneath.
    The picture is 800 pixels wide, and `height` high.

    ```python
    @explore("The chance of waiting rises with the load.", load=Slider(0.1, 4.9, 3.0))
    def waiting(ax, load):
        ax.frame("servers", (4.5, 10.5), "chance of waiting", (0, 1))
        ax.bars(range(5, 11), erlang_c(range(5, 11), load))
        return {"with five servers": erlang_c(5, load)}
    ```
    """
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise CourseError(
                f"{name} is {control!r}, but must be a control, such as Slider(low, high, value)"
            )

    def show(function: Callable[..., Any]) -> Callable[..., Any]:
        every: dict[str, Control | NewDraws] = dict(controls)
        if "seed" in inspect.signature(function).parameters:
            every.setdefault("seed", NewDraws())
        sheet = Sheet.fitting(function, set(every), layout, height)
        display(Explorer(function, every, alt, sheet))
        return function

    return show
