"""The controls of an explorer. Each describes a parameter, and builds its widgets on request."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
import numpy as np

from course._core.errors import CourseError
from course.show.shapes import text_width

_HALF = "396px"
SPEEDS = 0.5, 1, 2, 5, 15, 30
"""Of a slider that plays, in steps a second."""
_FEW_STEPS = 40
"""So few are meant to be read one by one, and start at one a second."""


class Built(NamedTuple):
    """What is shown, the widgets to listen to, and how to read the parameter from them."""

    view: widgets.Widget
    inputs: list[widgets.Widget]
    read: Callable[[], Any]
    places: Callable[[Any], Any] = lambda value: [value]
    """The value of each input for a setting, which is written as the control's own `value` is."""


@dataclass(frozen=True)
class Slider:
    """A number from `low` to `high` that starts at `value`: whole if all that you give are whole.

    With `log`, each `step` multiplies by 10**step. With `play`, a button moves the slider, at a
    speed that the reader can choose.
    """

    low: float
    high: float
    value: float
    label: str = ""
    _: KW_ONLY
    step: float | None = None
    log: bool = False
    play: bool = False

    def __post_init__(self) -> None:
        if not self.low <= self.value <= self.high or self.low == self.high:
            raise CourseError(
                f"Slider(low, high, value) needs low <= value <= high and low < high, "
                f"but has {self.low}, {self.high} and {self.value}"
            )
        if self.log and self.low <= 0:
            raise CourseError(f"A logarithmic slider cannot start at {self.low}")
        if self.play and (self.log or not self._whole()):
            raise CourseError("A slider with play=True must count in whole numbers")

    def _whole(self) -> bool:
        given = (self.low, self.high, self.value, self.step or 1)
        return all(isinstance(x, int | np.integer) for x in given)

    def _widget(self, **options: Any) -> widgets.Widget:
        if self.log:
            low, start, high = map(math.log10, (self.low, self.value, self.high))
            step = self.step or 0.05
            # The browser counts steps from the low end, and would move a value that is off them.
            if (spare := (start - low + 1e-9) % step) > 2e-9:
                low += spare - 1e-9
            return widgets.FloatLogSlider(self.value, min=low, max=high, step=step, **options)
        if self._whole():
            return widgets.IntSlider(self.value, self.low, self.high, self.step or 1, **options)
        step = self.step or 10.0 ** math.floor(math.log10((self.high - self.low) / 40))
        digits = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        options.update(min=self.low, max=self.high, step=step, readout_format=f".{digits}f")
        return widgets.FloatSlider(self.value, **options)

    def _build(self, name: str) -> Built:
        slider = self._widget(
            description=self.label or name,
            layout={"width": "416px" if self.play else _HALF},
        )
        view = slider
        if self.play:
            player = widgets.Play(self.value, min=self.low, max=self.high, step=slider.step)
            widgets.jslink((player, "value"), (slider, "value"))
            speed = widgets.Dropdown(
                options=[(f"{n:g} step{'s' * (n != 1)}/s", n) for n in SPEEDS],
                value=1 if self.high - self.low <= _FEW_STEPS * slider.step else 15,
                description="speed",
                style={"description_width": "initial"},
                layout={"width": "150px", "flex": "none"},
            )
            widgets.dlink((speed, "value"), (player, "interval"), lambda n: round(1000 / n))
            view = widgets.Box([slider, player, speed], layout={"flex_flow": "row wrap"})
        return Built(view, [slider], lambda: tidy(slider.value))


@dataclass(frozen=True)
class Choice:
    """One of a list of values, or of a mapping from what is shown to what the function gets.

    `value` is the entry, or the key, to start with: the first unless given.
    """

    options: Sequence[Any] | Mapping[Any, Any]
    label: str = ""
    _: KW_ONLY
    value: Any = None

    def _build(self, name: str) -> Built:
        shown = list(self.options)
        values = list(self.options.values()) if isinstance(self.options, Mapping) else shown
        menu = widgets.Dropdown(
            options=[(str(option), i) for i, option in enumerate(shown)],
            value=0 if self.value is None else shown.index(self.value),
            description=self.label or name,
            layout={"width": _HALF},
        )
        return Built(menu, [menu], lambda: values[menu.value], lambda key: [shown.index(key)])


@dataclass(frozen=True)
class Toggle:
    """True or False. With `per_draw`, "New draws" sets it back, as for one that shows an answer."""

    value: bool = False
    label: str = ""
    _: KW_ONLY
    per_draw: bool = False

    def _build(self, name: str) -> Built:
        box = widgets.Checkbox(
            self.value,
            description=self.label or name,
            indent=False,
            layout={"width": _HALF, "padding": "0 0 0 40px"},
        )
        return Built(box, [box], lambda: box.value)


@dataclass(frozen=True)
class Sliders:
    """An array of numbers, shaped by hand on a row of upright sliders."""

    low: float
    high: float
    values: Sequence[float]
    label: str = ""
    _: KW_ONLY
    step: float | None = None
    names: Sequence[Any] | None = None

    def _build(self, name: str) -> Built:
        values = np.asarray(self.values).tolist()
        layout = widgets.Layout(width="38px", height="128px", margin="0")
        sliders = [
            Slider(self.low, self.high, value, step=self.step)._widget(
                description=str(caption), orientation="vertical", layout=layout
            )
            for caption, value in zip(self.names or range(len(values)), values, strict=True)
        ]
        view = _titled(self.label or name, widgets.HBox(sliders))
        return Built(view, sliders, lambda: np.array([tidy(s.value) for s in sliders]), _flat)


@dataclass(frozen=True)
class Grid:
    """A square matrix to edit: tick boxes for True and False, else numbers from 0 to `high`."""

    values: Any
    label: str = ""
    _: KW_ONLY
    names: Sequence[Any] | None = None
    high: float = 1
    step: float = 0.1

    def _build(self, name: str) -> Built:
        start = np.asarray(self.values)
        names = [str(state) for state in self.names or range(len(start))]
        ticks = start.dtype == bool
        layout = widgets.Layout(width="30px" if ticks else "62px", height="24px", margin="0")

        def entry(value: Any, tooltip: str) -> widgets.Widget:
            # ipywidgets 7 has no tooltip for a control without a description.
            told = {"tooltip": tooltip} if hasattr(widgets.Checkbox, "tooltip") else {}
            if ticks:
                return widgets.Checkbox(bool(value), indent=False, layout=layout, **told)
            return widgets.BoundedFloatText(
                value, min=0, max=self.high, step=self.step, layout=layout, **told
            )

        rows = [[entry(v, f"{a} → {b}") for b, v in zip(names, r)] for a, r in zip(names, start)]
        cells = [widgets.Label(text) for text in ["", *names]]
        for caption, row in zip(names, rows, strict=True):
            cells += [widgets.Label(caption), *row]
        columns = f"max-content repeat({len(names)}, {layout.width})"
        table = widgets.GridBox(
            cells, layout={"grid_template_columns": columns, "grid_gap": "0 4px"}
        )
        return Built(
            _titled(self.label or name, table),
            [cell for row in rows for cell in row],
            lambda: np.array([[tidy(cell.value) for cell in row] for row in rows]),
            _flat,
        )


class NewDraws:
    """The button behind a parameter called `seed`: each press gives the next seed."""

    def _build(self, name: str) -> Built:
        seed = widgets.IntText(1)
        button = widgets.Button(description="New draws", icon="random")
        button.layout.margin = "2px 0 2px 40px"
        button.on_click(lambda _: setattr(seed, "value", seed.value + 1))
        return Built(button, [seed], lambda: seed.value)


Control = Slider | Choice | Toggle | Sliders | Grid


def build(controls: Mapping[str, Control | NewDraws]) -> dict[str, Built]:
    """The widgets. Labels are only as wide as the longest, which leaves the most room to slide."""
    built = {name: control._build(name) for name, control in controls.items()}
    labelled = [built[n].inputs[0] for n, c in controls.items() if isinstance(c, Slider | Choice)]
    width = max((text_width(widget.description, 13) for widget in labelled), default=0)
    for widget in labelled:
        widget.style.description_width = f"{width + 6:.0f}px"
    if isinstance(controls.get("seed"), NewDraws):
        for name, control in controls.items():
            if isinstance(control, Toggle) and control.per_draw:
                seed, box = built["seed"].inputs[0], built[name].inputs[0]
                widgets.dlink((seed, "value"), (box, "value"), lambda _, c=control: c.value)
    return built


def _titled(title: str, body: widgets.Widget) -> widgets.Widget:
    heading = widgets.HTML(f"<b>{escape(title)}</b>")
    return widgets.VBox([heading, body], layout={"margin": "0 12px 4px 8px"})


def _flat(values: Any) -> list[Any]:
    return np.ravel(values).tolist()


def tidy(value: Any) -> Any:
    """A slider's 0.30000000000000004 as the 0.3 that it shows."""
    return float(f"{value:.12g}") if isinstance(value, float) else value
