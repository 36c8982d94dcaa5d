"""The panel that a lesson draws on. It turns data into shapes; `painter` paints them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import cbook, colormaps
from matplotlib.colors import is_color_like
from matplotlib.path import Path
from matplotlib.text import Text
from numpy.typing import ArrayLike

from course._core.checks import Array
from course._core.errors import CourseError
from course.show import diagram, overflow
from course.show.floor_plan import FloorPlan
from course.show.legend import LegendEntry
from course.show.shapes import (
    Axis,
    Box,
    Frame,
    Raster,
    Shape,
    Ticks,
    disc,
    lettering,
    polygons,
    rectangles,
)
from course.show.stand_in import StandIn
from course.show.style import FONT_SIZE, MARGINS, RGBA, Color, rgba

AxisLimits = tuple[float, float]
TickList = Sequence[float] | Mapping[float, str] | None


class Panel(StandIn):
    """One set of axes in an explorer or a figure. Call `frame` or `blank` first, then draw.

    A color is "blue", "orange", "green", "red", "purple", "sky", "yellow", "black", "grey",
    "light", "white", or a number that counts through the first of these. What has a `label` is
    listed above the panel. Draw theory as a line, and simulation or data as points or bars.
    Whatever leaves the frame is marked by a triangle on its edge.

    A panel is also a matplotlib `Axes`, with `plot`, `hist`, `set_xlabel` and the rest. These need
    no frame, and draw more slowly.
    """

    def __init__(self, cell: Box, figure: Callable[[], Any]) -> None:
        """`figure` gives the matplotlib figure that the panels share."""
        super().__init__("matplotlib.axes.Axes", self._new_axes)
        self._sheet_figure = figure
        self._cell = cell
        self._frame: Frame | None = None
        self._title = ""
        self._shapes: list[Shape | Raster] = []
        self._keys: list[LegendEntry] = []
        self._lines = 0
        self._words: list[str] = []
        self._overflow: list[Shape] = []
        self._hidden_values = False
        self._zoom: Mapping[Axis, Axis] = {}

    def frame(
        self,
        xlabel: str,
        xlim: AxisLimits,
        ylabel: str,
        ylim: AxisLimits,
        *,
        title: str = "",
        log: str = "",
        xticks: TickList = None,
        yticks: TickList = None,
        square: bool = False,
    ) -> None:
        """Label the axes and fix their limits. `log` is "x", "y" or "xy".

        Ticks are a list of values, or a mapping from value to name. A picture is fastest, and
        teaches best, when its frame does not depend on the controls; the title may.
        """
        x = _axis(xlabel, xlim, "x" in log, _ticks(xticks))
        y = _axis(ylabel, ylim, "y" in log, _ticks(yticks))
        x, y = self._zoom.get(x, x), self._zoom.get(y, y)
        names = [len(name) for _, name in y.ticks or ()]
        left, bottom, right, top = MARGINS
        left = max(left, 7 * max(names, default=0) + (36 if ylabel else 16))
        right += 6 * (abs(x.high) >= 10_000)
        self._open(x, y, title, (left, bottom, right, 44 if title else top), square, visible=True)

    def blank(
        self,
        xlim: AxisLimits = (0, 1),
        ylim: AxisLimits = (0, 1),
        *,
        title: str = "",
        square: bool = False,
    ) -> None:
        """Coordinates without axes, for a drawing."""
        x, y = _axis("", xlim), _axis("", ylim)
        self._open(x, y, title, (8, 8, 8, 44 if title else 28), square, visible=False)

    def line(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        *,
        color: Color | None = None,
        width: float = 2,
        dashed: bool = False,
        alpha: float = 1,
    ) -> None:
        """A curve, broken wherever y is NaN. Each new line takes the next color."""
        if color is None:
            color, self._lines = self._lines, self._lines + 1
        self._stroke(self._xy(x, y), label, rgba(color, alpha), width, dashed)

    def steps(self, x: ArrayLike, y: ArrayLike, label: str = "", **style: Any) -> None:
        """A path that holds y[i] from x[i] to x[i + 1]. Takes the options of `line`."""
        xs, ys = np.repeat(x, 2)[1:], np.repeat(y, 2)
        self.line(xs[: len(ys)], ys[: len(xs)], label, **style)

    def segments(
        self,
        x0: ArrayLike,
        y0: ArrayLike,
        x1: ArrayLike,
        y1: ArrayLike,
        label: str = "",
        *,
        color: Color = "black",
        width: float = 1.2,
        dashed: bool = False,
        alpha: float = 1,
    ) -> None:
        """Many straight strokes at once: error bars, arrival marks, the edges of a graph."""
        starts, ends = np.broadcast_arrays(self._xy(x0, y0), self._xy(x1, y1))
        points = np.stack([starts, ends, starts * np.nan], axis=1).reshape(-1, 2)
        self._stroke(points, label, rgba(color, alpha), width, dashed)

    def hline(self, y: float, label: str = "", *, color: Color = "grey") -> None:
        """A dashed level across the panel."""
        x = self._framed().x
        self.segments(x.low, y, x.high, y, label, color=color, width=1.4, dashed=True)

    def vline(self, x: float, label: str = "", *, color: Color = "grey") -> None:
        """A dashed upright line."""
        y = self._framed().y
        self.segments(x, y.low, x, y.high, label, color=color, width=1.4, dashed=True)

    def points(
        self,
        x: ArrayLike,
        y: ArrayLike,
        label: str = "",
        *,
        color: Color | Sequence[Color] = "orange",
        size: float = 7,
        alpha: float = 1,
        hollow: bool = False,
    ) -> None:
        """Dots `size` pixels across, in one color or one each."""
        at, (left, bottom, width, height) = self._xy(x, y), self._framed().box
        # A dot on the edge of the frame is shown whole.
        clip = Box(left - size / 2, bottom - size / 2, width + size, height + size)
        # A logarithmic axis has no place for 0, so such a point is not beyond it.
        placed = np.where(self._framed().y.log & (np.ravel(y) == 0)[:, None], np.nan, at)
        for shade, chosen in _groups(color):
            ink = rgba(shade, alpha)
            fill, stroke = (None, ink) if hollow else (ink, None)
            dot = disc(0, 0, size / 2)
            self._shapes.append(Shape(dot, fill, stroke, 1.5, clip=clip, at=at[chosen]))
            self._list(label, "ring" if hollow else "dot", ink)
            self._mark_overflow(overflow.of_points, placed[chosen], ink)

    def bars(
        self,
        x: ArrayLike,
        heights: ArrayLike,
        label: str = "",
        *,
        color: Color | Sequence[Color] = "sky",
        width: ArrayLike = 0.8,
        bottom: ArrayLike = 0,
        alpha: float = 1,
    ) -> None:
        """Bars centered on x, in one color or one each."""
        x, half = np.asarray(x, dtype=float), np.asarray(width) / 2
        top = np.add(bottom, heights)
        self.boxes(x - half, bottom, x + half, top, label, color=color, alpha=alpha)

    def histogram(self, sample: ArrayLike, edges: ArrayLike, label: str = "", **style: Any) -> None:
        """Bars whose areas are fractions of the whole sample, to set beside a density."""
        counts, edges = np.histogram(np.asarray(sample), np.asarray(edges, dtype=float))
        widths = np.diff(edges)
        heights = counts / widths / max(np.size(sample), 1)
        self.bars(edges[:-1] + widths / 2, heights, label, width=0.92 * widths, **style)

    def boxes(
        self,
        x0: ArrayLike,
        y0: ArrayLike,
        x1: ArrayLike,
        y1: ArrayLike,
        label: str = "",
        *,
        color: Color | Sequence[Color] = "sky",
        alpha: float = 1,
    ) -> None:
        """Rectangles between opposite corners: a time line, a buffer, a shaded region."""
        corners = np.hstack(np.broadcast_arrays(self._xy(x0, y0), self._xy(x1, y1)))
        for shade, chosen in _groups(color):
            self._fill(rectangles(*corners[chosen].T), label, rgba(shade, alpha))
            self._mark_overflow(overflow.of_areas, corners[chosen], rgba(shade))

    def band(
        self,
        x: ArrayLike,
        low: ArrayLike,
        high: ArrayLike,
        label: str = "",
        *,
        color: Color = "blue",
        alpha: float = 0.2,
    ) -> None:
        """Shade between two curves."""
        outline = np.vstack([self._xy(x, low), self._xy(x, high)[::-1]])
        self._fill(polygons(outline[None]), label, rgba(color, alpha))
        self._mark_overflow(overflow.of_line, self._xy(x, high), rgba(color))

    def image(self, values: ArrayLike, *, low: float = 0, high: float = 1) -> None:
        """Fill the frame with a matrix, row 0 on top: white at `low`, dark blue at `high`."""
        shades = (np.asarray(values, dtype=float) - low) / (high - low)
        self._shapes.append(Raster(colormaps["Blues"](shades, bytes=True), self._framed().box))

    def text(self, x: Any, y: Any, s: Any, fontdict: Any = None, **options: Any) -> Any:
        """matplotlib's `text`, which also takes `align` ("left", "center" or "right") and `bold`.

        On a frame, and with no options but these, `color` and `size`, the text is in the house
        style: centered on (x, y) unless aligned otherwise. It is then drawn quickly.
        """
        if not self._frame or fontdict or options.keys() - {"color", "size", "align", "bold"}:
            return self._real().text(x, y, s, fontdict, **_for_matplotlib(options))
        style: dict[str, Any] = {"color": "black", "size": FONT_SIZE, "align": "center"} | options
        named = isinstance(style["color"], str | int | np.integer)
        letters: list[Shape] = []

        def with_matplotlib() -> Text:
            replaced = set(map(id, letters))
            self._shapes = [shape for shape in self._shapes if id(shape) not in replaced]
            ink: Any = {"color": rgba(style["color"])} if named else {}
            return self._real().text(x, y, s, va="center", **_for_matplotlib(style | ink))

        numbers = not any(isinstance(value, str) for value in (x, y, style["size"]))
        if not named or not numbers or str(s).count("$") > 1:
            return with_matplotlib()
        self._words.append(str(s))
        letters += lettering(str(s), *self._xy(x, y)[0], **style)
        self._shapes += letters
        return StandIn("matplotlib.text.Text", with_matplotlib)

    def arrow(self, *args: Any, **options: Any) -> Any:
        """`arrow(x, y, dx, dy)` is matplotlib's. The other form joins two points on a frame:

        `arrow(start, end, text="", *, bend=0, color="black", dashed=False)` has `text` on its
        middle, and a `bend` of 0.2 bows it clearly to its left.
        """
        joins_points = np.ndim(args[0]) > 0 if args else "start" in options
        return (self._join if joins_points else self._real().arrow)(*args, **options)

    def _join(
        self,
        start: tuple[float, float],
        end: tuple[float, float],
        text: str = "",
        *,
        bend: float = 0,
        color: Color = "black",
        dashed: bool = False,
    ) -> None:
        points = diagram.curve(complex(*self._xy(*start)[0]), complex(*self._xy(*end)[0]), bend)
        self._shapes += diagram.arrow(points, color, 1.3, dashed)
        if text:
            self._words.append(text)
            middle = (points[23] + points[24]) / 2
            self._shapes += lettering(text, middle.real, middle.imag, size=11.5, backed=True)

    def diagram(
        self,
        links: Any,
        names: Sequence[Any] | None = None,
        *,
        layout: str | ArrayLike = "circle",
        color: Color | Sequence[Color] = "blue",
        radius: ArrayLike = 20,
        notes: Sequence[str] | None = None,
        labels: bool = True,
        highlight: Mapping[tuple[Any, Any], Color] | None = None,
    ) -> None:
        """A state diagram that fills the panel; it needs no `frame`. For a title, call `blank`.

        `links` is a matrix (P, Q or an adjacency matrix: each positive entry is an arrow), or a
        mapping from pairs of names to labels. `layout` is "circle", "row" or an (x, y) for each
        state. `color` and `radius` are one value or one for each state; radius 0 leaves only the
        name, as for the world outside a network. `notes` stand beside the states, and `highlight`
        colors the arrows between the given pairs of names.
        """
        if self._frame is None:
            self.blank()
        states, edges = diagram.edges_of(links, names)
        count = len(states)
        radii = np.broadcast_to(radius, count).tolist()
        colors = [color] * count if isinstance(color, str | int) else list(color)
        # The margin ignores what is drawn, so that states stay put when a control moves.
        tight = isinstance(layout, str) and (layout == "row" or count <= 2)
        places = diagram.arrange(count, layout, self._framed().box, 34 if tight else 56)
        titles, remarks = [str(state) for state in states], list(notes or [""] * count)
        edges = edges if labels else dict.fromkeys(edges, "")
        self._words += [*titles, *remarks, *(f"{i} {j} {x}" for (i, j), x in edges.items())]
        self._shapes += diagram.draw(
            places,
            radii,
            titles,
            colors,
            remarks,
            edges,
            {(states.index(a), states.index(b)): c for (a, b), c in (highlight or {}).items()},
            self._cell,
        )

    def system(self, model: Any, *, title: str = "") -> None:
        """A `System`, queue or network as buffers and servers. It fills the panel."""
        self.blank(title=title)
        _, _, width, height = self._framed().box
        self.blank((0, width), (0, height), title=title)
        FloorPlan(model, width, height).draw(self)

    def key(self, label: str, color: Color) -> None:
        """List a color above the panel, for things drawn with one color each."""
        self._list(label, "box", rgba(color))

    def _open(
        self, x: Axis, y: Axis, title: str, margins: tuple[float, ...], square: bool, visible: bool
    ) -> None:
        left, bottom, right, top = margins
        width, height = self._cell.width - left - right, self._cell.height - bottom - top
        if square:
            side = min(width, height)
            left, bottom = left + (width - side) / 2, bottom + (height - side) / 2
            width = height = side
        box = Box(self._cell.left + left, self._cell.bottom + bottom, width, height)
        self._frame, self._title = Frame(box, x, y, visible), title
        if self._made is not None:
            self._sheet_figure().fit(self._made, self._frame)

    def _framed(self) -> Frame:
        if self._frame is None:
            raise CourseError("Call frame(xlabel, xlim, ylabel, ylim) on a panel before drawing")
        return self._frame

    def _xy(self, x: ArrayLike, y: ArrayLike) -> Array:
        box, across, up, _ = self._framed()
        u, v = across.fraction(x).ravel(), up.fraction(y).ravel()
        if len(u) != len(v) and 1 not in (len(u), len(v)):
            raise CourseError(f"x has {len(u)} values but y has {len(v)}")
        u, v = np.broadcast_arrays(box.left + box.width * u, box.bottom + box.height * v)
        return np.column_stack([u, v])

    def _stroke(self, points: Array, label: str, ink: RGBA, width: float, dashed: bool) -> None:
        left, bottom, across, up = self._framed().box
        clip = Box(left - 1, bottom - 1, across + 2, up + 2)
        self._shapes.append(Shape(Path(points), None, ink, width, dashed, clip))
        self._list(label, "dashes" if dashed else "line", ink)
        self._mark_overflow(overflow.of_line, points, ink)

    def _mark_overflow(self, marks_of: Callable[..., list[Shape]], at: Array, ink: RGBA) -> None:
        frame = self._framed()
        if frame.visible and (marks := marks_of(at, frame.box, ink)):
            self._overflow += marks
            # A mark at the end of a line explains itself.
            self._hidden_values |= marks_of is not overflow.of_line

    def _legend(self) -> list[LegendEntry]:
        beyond = LegendEntry("off the scale", "triangle", rgba("black"))
        return [*self._keys, beyond] if self._hidden_values else self._keys

    def _new_axes(self) -> Any:
        axes = self._sheet_figure().axes_in(self._cell)
        if self._frame:
            self._sheet_figure().fit(axes, self._frame)
        return axes

    def _fill(self, path: Path, label: str, ink: RGBA) -> None:
        self._shapes.append(Shape(path, fill=ink, clip=self._framed().box))
        self._list(label, "box", ink)

    def _list(self, label: str, kind: str, ink: RGBA) -> None:
        if label and all(key.label != label for key in self._keys):
            self._keys.append(LegendEntry(label, kind, ink))


def _for_matplotlib(options: dict[str, Any]) -> dict[str, Any]:
    """The options of a text, with the names and colors that matplotlib lacks put in its words."""
    options = cbook.normalize_kwargs(options, Text)
    if "align" in options:
        options["horizontalalignment"] = options.pop("align")
    if options.pop("bold", False):
        options["fontweight"] = "bold"
    if isinstance(color := options.get("color"), str | int) and not is_color_like(color):
        options["color"] = rgba(color)
    return options


def _axis(label: str, limits: AxisLimits, log: bool = False, ticks: Ticks = None) -> Axis:
    low, high = map(float, limits)
    if not np.isfinite(high - low) or low == high or log and min(low, high) <= 0:
        rule = "finite, different and above 0" if log else "finite and different"
        raise CourseError(f"The limits of {label!r} are {low:g} and {high:g}, but must be {rule}")
    return Axis(label, low, high, log, ticks)


def _ticks(ticks: TickList) -> Ticks:
    if ticks is None:
        return None
    named = ticks.items() if isinstance(ticks, Mapping) else ((at, f"{at:g}") for at in ticks)
    return tuple((float(at), str(name)) for at, name in named)


def _groups(color: Color | Sequence[Color]) -> list[tuple[Color, Any]]:
    """Each color, with an index that picks the items that have it."""
    if np.ndim(color) == 0:
        return [(np.asarray(color).item(), slice(None))]
    each = np.asarray(color)
    return [(shade, each == shade) for shade in np.unique(each).tolist()]
