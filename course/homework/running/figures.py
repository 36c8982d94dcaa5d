"""A notebook's figures. As in Jupyter, `plt.show()` and a cell's end close a figure."""

import base64
import contextlib
import io
import sys
from typing import Any

MOST = 12
"""Figures that are kept of one notebook."""

_closed: list[Any] = []


def show(*_: object, **__: object) -> None:
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        with contextlib.suppress(Exception):
            _closed.extend(map(pyplot.figure, pyplot.get_fignums()[: MOST - len(_closed)]))
            pyplot.close("all")


def take() -> list[Any]:
    """The figures since the last call."""
    show()
    figures, _closed[:] = [figure for figure in _closed if figure.get_axes()], []
    return figures


def as_png(figure: Any) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=80, bbox_inches="tight")
    return base64.b64encode(picture.getvalue()).decode()
