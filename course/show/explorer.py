"""The explorer: a function's parameters as controls, and its picture and numbers beneath them."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from PIL import Image

from course._core.errors import CourseError
from course.show import painter
from course.show.controls import Control, NewDraws, build
from course.show.shapes import Frame
from course.show.sheet import Drawing, Numbers, Sheet
from course.show.still import Bundle, bundle
from course.show.style import COLORS, SHARPNESS, WIDTH

Presets = Mapping[str, Mapping[str, Any]]

_STYLE = Path(__file__).with_name("explorer.css").read_text(encoding="utf-8")
_VIEW = "application/vnd.jupyter.widget-view+json"
_NOTICE = "This is a still picture. To get its controls, run all the cells of this notebook."
_INTERRUPTED = "The drawing was interrupted. Move a control to draw again."


class Explorer:
    """Redraws as soon as a control changes.

    No backlog can build up: a widget in the browser sends its next value only when the kernel has
    finished with the last one, and skips the values in between. That is why `redraw` does its work
    at once, not on a timer or a thread.
    """

    def __init__(
        self, sheet: Sheet, controls: dict[str, Control | NewDraws], alt: str, presets: Presets
    ) -> None:
        self.sheet, self.alt, self.declared = sheet, alt, controls
        self.controls = build(controls)
        self.inputs = [widget for built in self.controls.values() for widget in built.inputs]
        self.start = [widget.value for widget in self.inputs]
        self.presets = {label: self._places(label, preset) for label, preset in presets.items()}
        self._moving = False
        self.failure: BaseException | None = None
        self._frames: list[Frame | None] = []

        self.picture = widgets.Image(format="jpeg", width=WIDTH)
        self.picture.layout.margin = "4px 0 0 0"
        self.numbers = widgets.HTML(layout={"min_height": "30px"})
        knobs = [built.view for built in self.controls.values()]
        knobs += [self._preset_buttons()] if presets else []
        row = widgets.Box(knobs, layout={"flex_flow": "row wrap"}).add_class("course-controls")
        # An Image widget has no alternative text, so screen readers get it from a hidden line.
        spoken = widgets.HTML(f"<style>{_STYLE}</style>{escape(alt)}").add_class("course-spoken")
        self.view = widgets.VBox(
            [row, spoken, self.picture, self.numbers], layout={"max_width": f"{WIDTH + 4}px"}
        ).add_class("course-explorer")

        drawing = self.draw()
        self._still = bundle(sheet.draw_fitted(self.settings(), drawing), alt, _NOTICE)
        self._show(drawing.paint(), drawing.numbers, drawing.printed)
        for widget in self.inputs:
            widget.observe(self.redraw, "value")

    def _places(self, label: str, preset: Mapping[str, Any]) -> list[Any]:
        """The value of every input. What the preset does not name is as at the start."""
        places = dict(zip(self.inputs, self.start))
        for name, value in preset.items():
            try:
                built = self.controls[name]
                places |= zip(built.inputs, built.places(value), strict=True)
            except (KeyError, ValueError):
                raise CourseError(f"The preset {label!r} cannot set {name} to {value!r}") from None
        return list(places.values())

    def _preset_buttons(self) -> widgets.Widget:
        def button(label: str) -> widgets.Widget:
            def press(_: object) -> None:
                self.move_to(self.presets[label])
                self.redraw()

            made = widgets.Button(description=label, layout={"width": "auto", "height": "24px"})
            made.on_click(press)
            return made

        buttons = [widgets.Label("Try:"), *map(button, self.presets)]
        layout = {"flex_flow": "row wrap", "align_items": "center", "margin": "0 0 0 8px"}
        return widgets.Box(buttons, layout=layout)

    def move_to(self, places: Sequence[Any]) -> None:
        """Set every input, and draw nothing."""
        self._moving = True
        try:
            # Last to first, since a new seed sets some of the others back.
            for widget, place in reversed(list(zip(self.inputs, places, strict=True))):
                widget.value = place
        finally:
            self._moving = False

    def settings(self) -> dict[str, Any]:
        return {name: built.read() for name, built in self.controls.items()}

    def draw(self) -> Drawing:
        """The drawing at the present settings. A model that makes no sense keeps the last axes."""
        drawing = self.sheet.draw(self.settings())
        if drawing.error:
            for panel, last in zip(drawing.panels, self._frames):
                panel._frame = panel._frame or last
        self._frames = [panel._frame for panel in drawing.panels]
        return drawing

    def redraw(self, _change: object = None) -> None:
        if self._moving:
            return
        try:
            drawing = self.draw()
            self._show(drawing.paint(), drawing.numbers, drawing.printed)
            self.failure = None
        except (Exception, KeyboardInterrupt) as error:
            # ipywidgets would hide it in the log, and leave the old picture beside the new value.
            self.failure = error
            stopped = isinstance(error, KeyboardInterrupt)
            message = _INTERRUPTED if stopped else f"{type(error).__name__}: {error}"
            notes = "\n".join(getattr(error, "__notes__", []))
            self._show(painter.stacked([]), [("", f"⚠ {message}")], notes)

    def _show(self, picture: Image.Image, numbers: Numbers, printed: str) -> None:
        with self.picture.hold_sync():
            self.picture.value = painter.jpeg(picture)
            self.picture.height = round(picture.height / SHARPNESS)
        self.numbers.value = _html(numbers, printed)

    def _repr_mimebundle_(self, **_options: Any) -> Bundle:
        data, metadata = self._still
        # Written out, because ipywidgets 7 has no method that gives it.
        view = {"version_major": 2, "version_minor": 0, "model_id": self.view.model_id}
        return data | {_VIEW: view}, metadata | {"course": {"explorer": True}}


def _html(numbers: Numbers, printed: str) -> str:
    def item(name: str, value: str) -> str:
        if name:
            return f'<span style="white-space:nowrap">{escape(name)}: <b>{escape(value)}</b></span>'
        color = COLORS["red"] if value.startswith("⚠") else "inherit"
        return f'<span style="color:{color}">{escape(value)}</span>'

    style = "display:flex;flex-wrap:wrap;gap:0 24px;line-height:22px;padding:4px 10px"
    items = [f'<pre style="width:100%;line-height:1.4">{escape(printed)}</pre>'] if printed else []
    items += [item(*pair) for pair in numbers]
    return f'<div role="status" style="{style}">{"".join(items)}</div>'


def explore(
    alt: str,
    /,
    *,
    layout: str | None = None,
    height: int | None = None,
    presets: Presets | None = None,
    **controls: Control,
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Show a function as controls, a picture and a line of numbers.

    The function takes one `Panel` or more, then a parameter for each control. It draws on the
    panels and returns the numbers as a dict, or a sentence. A parameter called `seed` gets a
    "New draws" button. A `ModelError` is shown in place of the numbers. Ordinary matplotlib,
    on a panel or through pyplot, works too, but redraws more slowly. Other figures that the
    function makes or changes, and what it prints, stand under the panels.

    `alt` describes the picture for readers who cannot see it. Panels stand side by side unless a
    `layout` places them: "AAB" makes the first twice as wide, "AB;CC" puts a third underneath.
    The picture is 800 pixels wide, and `height` high. `presets={"busy": {"load": 4.5}}` adds a
    button for each setting that the text discusses.

    ```python
    @explore("Waiting grows likelier with the load.", load=Slider(0.1, 4.9, 3.0))
    def waiting(ax, load):
        ax.frame("servers", (4.5, 10.5), "P(wait)", (0, 1))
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
        display(
            Explorer(Sheet.fitting(function, set(every), layout, height), every, alt, presets or {})
        )
        return function

    return show
