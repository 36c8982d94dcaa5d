"""Running a lesson's explorers beforehand, so that a page can show them with no kernel."""

import functools
import json
import multiprocessing
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from PIL import Image
from traitlets.config import Config

from course._core import bundled
from course._core.errors import CourseError
from course.qnap.magic import load_ipython_extension
from course.show.controls import tidy
from course.show.explorer import Explorer
from course.teaching.publish import grid, stills

FRAMES = 200
"""How many pictures of each explorer are drawn, roughly."""

Recordings = dict[int, list[dict[str, Any]]]
"""What live.js and the book need for each explorer, by the number of its cell."""


class _Shell(InteractiveShell):
    def enable_gui(self, gui: str | None = None) -> None:
        """`%matplotlib inline` calls this, and there are no windows to serve."""


def explorers_of(path: Path) -> list[tuple[int, Explorer]]:
    """Run the lesson in this process, and give each explorer with the number of its cell."""
    shell = _Shell.instance(config=Config(HistoryManager={"enabled": False}))
    # Importing QNAP adds `%%qnap` to the shell, but it may have been imported before there was one.
    load_ipython_extension(shell)
    shown: list[Explorer] = []
    formatter: Any = shell.display_formatter
    formatter.ipython_display_formatter.for_type(Explorer, shown.append)
    found: list[tuple[int, Explorer]] = []
    ours = path.resolve().parent == bundled.folder("notebooks")
    sys.path.insert(0, "")  # As in a kernel, so that a module beside the notebook is found.
    cells = nbformat.read(path, as_version=4).cells
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch if ours else path.parent):
        for number, cell in enumerate(cells):
            if cell.cell_type != "code":
                continue
            with capture_output():
                result = shell.run_cell(cell.source)
            error = result.error_before_exec or result.error_in_exec
            if error and "raises-exception" not in cell.metadata.get("tags", []):
                raise CourseError(f"{path.name}, cell {number + 1}, raises {error!r}")
            found += [(number, explorer) for explorer in shown[len(found) :]]
    return found


def fresh_processes() -> ProcessPoolExecutor:
    """A pool that gives each job a new process. On Linux the libraries are imported only once."""
    context = multiprocessing.get_context("forkserver" if sys.platform == "linux" else "spawn")
    context.set_forkserver_preload([__name__])
    return ProcessPoolExecutor(mp_context=context, max_tasks_per_child=1)


def record(lessons: Sequence[Path], folder: Path, frames: int) -> Iterator[Recordings]:
    """Write the pictures into `folder`. Each lesson runs in a new process.

    With no `frames`, only the pictures of the book are drawn.
    """
    job = functools.partial(_record, folder=folder.resolve(), frames=frames)
    with fresh_processes() as pool:
        yield from pool.map(job, [path.resolve() for path in lessons])


def _record(path: Path, folder: Path, frames: int) -> Recordings:
    recordings: Recordings = {}
    for count, (cell, explorer) in enumerate(explorers_of(path), 1):
        place = f"{path.stem}/{count}"
        (folder / place).mkdir(parents=True, exist_ok=True)
        recording: dict[str, Any] = {"place": place, "stills": stills.draw(explorer, folder, place)}
        if frames:
            recording |= _frames(explorer, grid.plan(explorer, frames), folder / place)
        recordings.setdefault(cell, []).append(recording)
    return recordings


def _frames(explorer: Explorer, plan: grid.Plan, folder: Path) -> dict[str, Any]:
    readings, numbers = [], []
    for number, setting in enumerate(plan.settings):
        explorer.move_to(setting)
        drawing = explorer.draw()
        # Pictures of flat colors are a third the size without loss, once they have a palette.
        picture = drawing.paint().quantize(256, Image.Quantize.FASTOCTREE)
        picture.save(folder / f"{number}.webp", lossless=True, quality=20, method=1)
        numbers.append(drawing.numbers)
        readings.append(list(grid.readings(explorer)))
    # For each control its values in order, and for each frame its place among them.
    values = [sorted(set(column)) for column in zip(*readings)]
    controls = [
        {
            "kind": column[0].kind,
            "label": column[0].label,
            "texts": [reading.text for reading in column],
            "places": [reading.place for reading in column],
        }
        for column in values
    ]
    presets = {
        label: plan.settings.index(tuple(map(tidy, places)))
        for label, places in explorer.presets.items()
    }
    return {
        "alt": explorer.alt,
        "height": explorer.sheet.height,
        "controls": controls,
        "frames": [[column.index(x) for column, x in zip(values, row)] for row in readings],
        "numbers": numbers,
        "presets": presets,
        "grid": plan.is_grid,
    }


def html(recording: dict[str, Any], folder: str) -> str:
    """The first picture, which live.js gives its controls. `folder` is as the page sees it."""
    data: dict[str, Any] = dict(recording)
    data |= {"place": f"{folder}/{recording['place']}", "stills": None}
    script = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    return (
        f'<div class="live"><div class="live-picture"><img src="{escape(data["place"])}/0.webp" '
        f'alt="{escape(data["alt"])}" width="800" height="{data["height"]}"></div>'
        f'<script type="application/json">{script}</script></div>'
    )
