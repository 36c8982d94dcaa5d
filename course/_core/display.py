"""How models and results print themselves: aligned text in a terminal, a table in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np


def text_of(value: Any) -> str:
    """Four significant digits for a real number, and likewise inside a list or an array.

    >>> text_of([1 / 3, 12345.6, 2.0, -0.0])
    '[0.3333, 12,346, 2, 0]'
    """
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(text_of, value))}]"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}" if abs(int(value)) >= 10_000 else str(value)
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 9999.5 <= abs(float(value)) < 1e9 else f"{value + 0.0:.4g}"
    return "" if value is None else str(value)


class Table:
    """Rows of values under an optional header and title.

    >>> Table([["wait", 1 / 3], ["response", 2.5]], header=["measure", "minutes"])
    measure   minutes
    wait       0.3333
    response      2.5
    """

    def __init__(
        self, rows: Any, header: Sequence[Any] | None = None, *, title: str | None = None
    ) -> None:
        self._rows = [[text_of(value) for value in row] for row in rows]
        self._header = [[text_of(value) for value in header]] if header is not None else []
        self._title = title

    def __repr__(self) -> str:
        rows = self._header + self._rows
        columns = range(max(map(len, rows), default=0))
        widths = [max(len(row[j]) for row in rows if j < len(row)) for j in columns]
        lines = [
            "  ".join(
                cell.rjust(widths[j]) if j else cell.ljust(widths[j]) for j, cell in enumerate(row)
            ).rstrip()
            for row in rows
        ]
        return "\n".join([self._title, *lines] if self._title else lines)

    def _repr_html_(self) -> str:
        def line(row: list[str], tag: str) -> str:
            starts = [f'<{tag} style="text-align:left">'] + [f"<{tag}>"] * len(row)
            cells = (f"{start}{escape(cell)}</{tag}>" for start, cell in zip(starts, row))
            return f"<tr>{''.join(cells)}</tr>"

        title = f"<p><b>{escape(self._title)}</b></p>" if self._title else ""
        head = "".join(line(row, "th") for row in self._header)
        body = "".join(line(row, "td") for row in self._rows)
        return (
            f'{title}<table style="margin-left:0"><thead>{head}</thead>'
            f"<tbody>{body}</tbody></table>"
        )


class Summary:
    """Makes a model print as the table that its `_table` method returns.

    A dataclass needs `repr=False` to inherit this.
    """

    def _table(self) -> Table:
        raise NotImplementedError

    def __repr__(self) -> str:
        return repr(self._table())

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()
