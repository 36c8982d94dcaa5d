"""Each lesson's run, and each explorer's redraw beside `interact` on the same figure."""

import functools
import gc
import json
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from tests.benchmarks.measure import peak_megabytes

ROOT = Path(__file__).parents[2]
MOVES = 40
EVERY = 4
"""`interact` is slow, and so is timed at every fourth move."""


class Redraws(NamedTuple):
    name: str
    usual: float
    """The 95th percentile, in milliseconds."""
    longest: float
    ratio: float
    """The median of `interact`'s time over ours."""


def with_interact(explorer):
    """The usual way: a new pyplot figure for each event, shown by the inline backend.

    It borrows the explorer's shapes, which cost less to draw than matplotlib's own artists would.
    """
    import ipywidgets
    import matplotlib.pyplot as plt
    from matplotlib.artist import Artist

    from course.show import painter, style
    from course.show.plain_matplotlib import fit

    class Shapes(Artist):
        zorder = 1  # in front of the axes

        def draw(self, renderer):
            painter.draw_shapes(renderer, self.shapes)

    def plot(event):
        drawing = explorer.draw()
        size = (style.WIDTH, explorer.sheet.height)
        figure = plt.figure(figsize=np.divide(size, 72), dpi=style.DPI)
        for frame in drawing.frames():
            fit(figure.add_subplot(), frame, size)
        if not figure.axes:  # IPython would take a diagram for an empty figure, and skip it.
            figure.add_subplot().set_axis_off()
        figure.add_artist(Shapes()).shapes = drawing.shapes()
        plt.show()
        print(drawing.numbers)

    return ipywidgets.interactive(plot, event=(0, 10**6))


def moves_of(explorer):
    """(widget, value) pairs that sweep each control in turn and put it back."""
    from tests.notebooks import driving

    inputs = [widget for _, widget in driving.inputs_of(explorer)][:10]
    for widget in inputs:
        start = widget.value
        for value in [*driving.positions(widget, max(3, MOVES // len(inputs))), start]:
            if value != widget.value:
                yield widget, value


def timed(action):
    start = time.process_time()
    action()
    return time.process_time() - start


def run(path):
    """The CPU time and memory of a new process that loads IPython and runs every cell."""
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.utils.capture import capture_output

    shell = InteractiveShell.instance()
    cells = json.loads(Path(path).read_text(encoding="utf-8"))["cells"]
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), capture_output():
        for cell in cells:
            if cell["cell_type"] == "code":
                shell.run_cell("".join(cell["source"])).raise_error()
    return time.process_time(), peak_megabytes()


def in_a_new_process(function, path):
    """With one BLAS thread, since the others use CPU time while they wait for work."""
    with (
        mock.patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"),
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool,
    ):
        return pool.submit(function, path).result()


def redraws(path):
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.core.pylabtools import select_figure_formats
    from IPython.utils.capture import capture_output

    from tests.notebooks import driving

    explorers = driving.explorers_of(path)

    import matplotlib

    matplotlib.use("module://matplotlib_inline.backend_inline")
    shell = InteractiveShell.instance()
    shell.enable_gui = lambda *_: None
    shell.display_formatter.active_types = shell.display_formatter.format_types
    rows = []
    for explorer in explorers:
        # Ours first: the figures of `interact` leave garbage that would be collected in our time.
        gc.collect()
        ours = [timed(functools.partial(setattr, w, "value", x)) for w, x in moves_of(explorer)]
        theirs = []
        with capture_output() as captured:
            usual = with_interact(explorer)
            usual.update()
            # Without cropping, which would draw each figure twice and change its size.
            select_figure_formats(shell, ["png"], bbox_inches=None)
            for number, (widget, value) in enumerate(moves_of(explorer)):
                widget.value = value
                if number % EVERY:
                    continue
                theirs.append(timed(usual.update))
                # Each update clears the outputs first, so this picture is a new one.
                assert any("image/png" in output.data for output in captured.outputs)
        name, ratio = explorer.sheet.function.__name__, np.median(np.divide(theirs, ours[::EVERY]))
        rows.append(Redraws(name, *1e3 * np.percentile(ours, [95, 100]), ratio))
    return rows


def main(paths=None):
    print("| Lesson | Run | Explorers | Slowest | Its redraw | Longest redraw | Lowest ratio |")
    print("| --- " * 7 + "|")
    everything = []
    for path in paths or sorted(ROOT.glob("notebooks/[0-9]*.ipynb")):
        seconds, megabytes = in_a_new_process(run, path)
        rows = in_a_new_process(redraws, path)
        everything += rows
        cells = [Path(path).stem, f"{seconds:.1f} s, {megabytes:.0f} MB", len(rows)]
        slowest = max(rows, key=lambda row: row.usual)
        cells += [f"`{slowest.name}`", f"{slowest.usual:.0f} ms"]
        cells += [f"{max(row.longest for row in rows):.0f} ms"]
        cells += [f"{min(row.ratio for row in rows):.1f}"]
        print("|", *(f"{cell} |" for cell in cells), flush=True)
    _, ours, _, ratios = zip(*everything)
    ratio = np.median(ratios)
    print(f"\nMedians over {len(ours)} explorers: {np.median(ours):.0f} ms, ratio {ratio:.1f}.")


if __name__ == "__main__":
    import sys

    main(sys.argv[1:])
