"""From opening a lesson until its first explorer has answered a key, beside the least notebook."""

import re
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import numpy as np
import psutil
from nbformat import v4
from playwright import sync_api as playwright

from tests.browser import lab

LESSONS = sorted(Path(__file__).parents[2].glob("notebooks/[0-9]*.ipynb"))
REPEATS = 3
HAS_SLIDER = re.compile(r"^play\(|\A(?=.*^@explore\().*Sliders?\(", re.MULTILINE | re.DOTALL)
FLOOR = """import matplotlib.pyplot as plt
from ipywidgets import interact

@interact(x=(0, 100))
def floor(x=50):
    plt.plot([0, 1], [0, x])
    plt.show()
"""
CLOSE = """async () => {
    const panel = jupyterapp.shell.currentWidget;
    await jupyterapp.serviceManager.sessions.shutdownAll();
    panel.dispose();
}"""
WHEN_LIVE = """async (cell) => {
    window.until = async (test) => {
        for (const end = performance.now() + 60000; !test(); ) {
            if (performance.now() > end) throw new Error(`No answer in a minute: ${test}`);
            await new Promise(done => setTimeout(done, 10));
        }
    };
    const picture = () => cell.querySelector('.jupyter-widgets img, img.jupyter-widgets');
    await until(() => picture() && cell.querySelector('.noUi-handle'));
    // One step of a player may change only its numbers.
    window.shown = () => [picture()?.src, cell.querySelector('[role=status]')?.textContent].join();
    window.before = shown();
    const handle = cell.querySelector('.noUi-handle');
    handle.focus();
    return handle.ariaValueNow === handle.ariaValueMax ? 'ArrowLeft' : 'ArrowRight';
}"""
WHEN_CHANGED = "() => until(() => shown() !== before && !shown().startsWith(','))"


def kernel_seconds():
    """The CPU time of the one kernel that runs."""
    family = psutil.Process().children(recursive=True)
    kernels = [p for p in family if p.status() != "zombie" and "ipykernel_launcher" in p.cmdline()]
    return sum(max(kernels, key=psutil.Process.create_time).cpu_times()[:2])


def until_answer(page, work, path, start):
    """Seconds from opening the notebook, from the click that runs it, and of the kernel's CPU."""
    page.evaluate(CLOSE)
    page.wait_for_timeout(2000)
    began = time.perf_counter()
    lab.open_notebook(page, path)
    cell, run = start(nbformat.read(work / path, 4).cells)
    node = cell.element_handle()
    used, asked = kernel_seconds(), time.perf_counter()
    run()
    # Playwright's own waiting looks only twice a second.
    page.keyboard.press(page.evaluate(WHEN_LIVE, node))
    page.evaluate(WHEN_CHANGED)
    return *(time.perf_counter() - np.array([began, asked])), kernel_seconds() - used


def main(lessons=LESSONS):
    with (
        tempfile.TemporaryDirectory() as home,
        lab.chromium() as browser,
        lab.course_lab([sys.executable, "-m", "course"], Path(home)) as url,
    ):
        work = Path(home, "chains-and-queues-work")
        kernel = nbformat.read(work / "notebooks/01_flip_flop.ipynb", 4).metadata
        floor = v4.new_notebook(cells=[v4.new_code_cell(FLOOR)], metadata=kernel)
        nbformat.write(floor, work / "floor.ipynb")
        page = lab.new_page(browser)
        page.goto(url)
        page.wait_for_selector(".jp-Notebook h1")

        def least(_cells):
            return lab.show_cell(page, "def floor"), lambda: page.keyboard.press("Control+Enter")

        def lesson(cells):
            first = next(c for c in cells if c.cell_type == "code" and HAS_SLIDER.search(c.source))
            # A notebook that has just opened may still scroll to where it was left.
            for _ in range(5):
                cell = lab.show_cell(page, first.source)
                with suppress(playwright.TimeoutError):
                    cell.get_by_role("button", name="Start the controls").hover(timeout=5000)
                    break
            return cell, lambda: (page.mouse.down(), page.mouse.up())

        print(
            "| Lesson | From opening | From the click | The kernel's CPU |\n" + "| --- " * 4 + "|"
        )
        floors = []
        # The least notebook alternates with each lesson, so that both meet the same load.
        for path in map(Path, lessons):
            pair = ("floor.ipynb", least), (f"notebooks/{path.name}", lesson)
            runs = [[until_answer(page, work, *one) for one in pair] for _ in range(REPEATS)]
            theirs, ours = np.median(runs, axis=0)
            floors.append(theirs)
            cells = (f"{own:.1f} s, {own / other:.1f} times" for own, other in zip(ours, theirs))
            print(f"| {path.stem} | {' | '.join(cells)} |", flush=True)
    print(
        "| The least notebook |", *(f"{seconds:.1f} s |" for seconds in np.median(floors, axis=0))
    )


if __name__ == "__main__":
    main(sys.argv[1:] or LESSONS)
