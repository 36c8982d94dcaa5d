"""Collecting what a drawing function shows by itself: figures, `print` and `display`.

A notebook would put these under the cell once, and never update them. All is captured for the
calling thread only, since JupyterLab can move a slider on one thread while a cell runs on another.
"""

import base64
import io
import sys
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace
from typing import Any
from unittest import mock

from IPython.core.getipython import get_ipython
from matplotlib._pylab_helpers import Gcf
from matplotlib.artist import Artist
from matplotlib.backend_bases import FigureManagerBase
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from course.show import painter
from course.show.style import SHARPNESS

MOST_PICTURES = 12
MOST_LINES = 40


def is_figure(thing: object) -> bool:
    """Told without importing the class, which is slow."""
    return hasattr(type(thing), "savefig")


class Capture:
    """`sheet` makes the figure behind the panels, which pyplot takes as its current figure."""

    def __init__(self, sheet: Callable[[], Any] | None) -> None:
        self.pictures: list[Image.Image] = []
        self.problems: dict[str, None] = {}
        """What could not be shown, each once."""
        self._sheet = sheet
        self._text = io.StringIO()
        self._thread: int | None = None
        self._undo = ExitStack()
        self._open: OrderedDict[int, Any] | None = None
        self._changed: dict[Any, None] = {}
        self._managed: set[Any] = set()
        self._shown: set[Any] = set()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Afterwards every figure that was changed is shown, unless it was shown or closed."""
        with painter.LOCK, self._undo:
            self._thread = threading.get_ident()
            self._undo.callback(setattr, self, "_thread", None)
            self._redirect(sys, "stdout", lambda: self._text)
            self._redirect(Gcf, "figs", self._open_figures)
            self._watch_figures()
            self._replace_backend()
            if shell := get_ipython():
                self._replace_display(shell)
            yield
        still_open = {manager.canvas.figure for manager in (self._open or {}).values()}
        for figure in self._changed:
            if figure in still_open or figure not in self._managed:
                self.show_once(figure)

    @property
    def printed(self) -> str:
        lines = self._text.getvalue().rstrip().splitlines()
        if len(lines) > MOST_LINES:
            half = MOST_LINES // 2
            lines[half:-half] = [f"… {len(lines) - MOST_LINES:,} more lines …"]
        return "\n".join(lines)

    def show(self, figure: Any) -> None:
        self._shown.add(figure)
        # Each figure has a background, so an empty one has one child.
        if not hasattr(figure, "holds_panels") and len(figure.get_children()) > 1:
            self._add(lambda: painter.picture_of(figure))

    def show_once(self, figure: Any) -> None:
        if figure not in self._shown:
            self.show(figure)

    def _add(self, picture: Callable[[], Image.Image]) -> None:
        if len(self.pictures) < MOST_PICTURES:
            self.pictures.append(picture())
        else:
            self.problems[f"Only the first {MOST_PICTURES} figures are shown."] = None

    def _here(self) -> bool:
        return threading.get_ident() == self._thread

    def _redirect(self, owner: Any, name: str, mine: Callable[[], Any]) -> None:
        usual = vars(owner)[name] if isinstance(owner, type) else getattr(owner, name)
        switch = _Switch(lambda: mine() if self._here() else usual)
        self._undo.enter_context(mock.patch.object(owner, name, switch))

    def _watch_figures(self) -> None:
        """Whatever changes in a figure marks it as stale, even in one that an earlier cell made."""
        usual = vars(Artist)["stale"]

        def mark(artist: Artist, stale: bool) -> None:
            if stale and is_figure(artist) and self._here():
                self._changed[artist] = None
            usual.fset(artist, stale)

        self._undo.enter_context(mock.patch.object(Artist, "stale", usual.setter(mark)))

    def _open_figures(self) -> OrderedDict[int, Any]:
        """pyplot's list, without the figures of the notebook's cells."""
        if self._open is None:
            self._open = OrderedDict()
            self._replace_backend()  # The function itself may have been the first to import pyplot.
            if self._sheet:
                Gcf._set_new_active_manager(self._manager(0, self._sheet()))
        return self._open

    def _replace_backend(self) -> None:
        pyplot: Any = sys.modules.get("matplotlib.pyplot")
        # Another thread may be half way through importing it.
        if not hasattr(pyplot, "_get_backend_mod"):
            return

        def new_manager(number: int, *args: Any, FigureClass: Any = None, **options: Any) -> Any:
            return self._manager(number, (FigureClass or pyplot.Figure)(*args, **options))

        def show_all(*_: Any, **__: Any) -> None:
            for manager in self._open_figures().values():
                self.show_once(manager.canvas.figure)
            self._open_figures().clear()

        backend = SimpleNamespace(
            FigureCanvas=FigureCanvasAgg,
            new_figure_manager=new_manager,
            new_figure_manager_given_figure=self._manager,
            draw_if_interactive=lambda: None,
            show=show_all,
        )
        self._redirect(pyplot, "_get_backend_mod", lambda: lambda: backend)

    def _manager(self, number: int, figure: Any) -> FigureManagerBase:
        self._managed.add(figure)
        canvas: Any = FigureCanvasAgg(figure)
        manager: Any = FigureManagerBase(canvas, number)
        manager.show = lambda: self.show(figure)

        def new_timer(*args: Any, **options: Any) -> Any:
            advice = "Use a Slider with play=True for the frame number."
            self.problems[f"An animation of matplotlib cannot run here. {advice}"] = None
            return FigureCanvasAgg.new_timer(canvas, *args, **options)

        canvas.new_timer = new_timer
        return manager

    def _replace_display(self, shell: Any) -> None:
        usual = shell.display_formatter.format

        def format_(thing: Any, **options: Any) -> Any:
            if not is_figure(thing):
                return usual(thing, **options)
            self.show(thing)
            return {}, {}

        def publish(data: dict[str, Any], *_: Any, **__: Any) -> None:
            if encoded := data.get("image/png") or data.get("image/jpeg"):
                picture = Image.open(io.BytesIO(base64.b64decode(encoded)))
                self._add(lambda: painter.as_row(picture, SHARPNESS))
                return
            text = (
                data.get("text/markdown") or data.get("text/latex") or data.get("text/plain", "<")
            )
            if text.startswith("<") or any("widget" in kind for kind in data):
                problem = "Only pictures and text can be displayed here. Use another cell for"
                self.problems[f"{problem} {text[:60]}"] = None
            else:
                print(text)

        self._redirect(shell.display_formatter, "format", lambda: format_)
        self._redirect(shell.display_pub, "publish", lambda: publish)
        self._redirect(shell.display_pub, "clear_output", lambda: self._clear)

    def _clear(self, *_: Any, **__: Any) -> None:
        self._text.seek(0)
        self._text.truncate()
        self.pictures.clear()


class _Switch:
    """Whichever object `choose` gives at the moment of use."""

    def __init__(self, choose: Callable[[], Any]) -> None:
        self._choose = choose

    def __getattr__(self, name: str) -> Any:
        return getattr(self._choose(), name)

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self._choose()(*args, **options)

    def __get__(self, *_: Any) -> Any:
        return self._choose()
