"""Three explorers in Chromium: from a key press on a slider until the new picture has loaded."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.browser import lab

EXPLORERS = {"01_flip_flop": "forgetting", "04_poisson_process": "thinning", "08_mmc": "@explore"}
LISTEN = """(picture) => {
    window.delays = [];
    document.addEventListener('keydown', () => window.pressed = performance.now(), true);
    picture.addEventListener('load', () => delays.push(performance.now() - pressed));
}"""


def main():
    print("| Explorer, in the browser | Median | 95th percentile | Pictures for a fast drag |")
    print("| --- | --- | --- | --- |")
    with (
        tempfile.TemporaryDirectory() as home,
        lab.chromium() as browser,
        lab.course_lab([sys.executable, "-m", "course"], Path(home)) as url,
    ):
        page = lab.new_page(browser)
        page.goto(url)
        page.wait_for_selector(".jp-Notebook h1")
        for lesson, name in EXPLORERS.items():
            lab.open_notebook(page, f"notebooks/{lesson}.ipynb")
            lab.run_all(page)
            cell = lab.show_cell(page, name if name[0] == "@" else f"def {name}(")
            page.wait_for_timeout(5000)
            cell.locator(lab.PICTURE).evaluate(LISTEN)
            handle = cell.locator(".noUi-handle").first
            handle.focus()
            for press in range(60):
                page.keyboard.press("ArrowLeft" if press // 3 % 2 else "ArrowRight")
                page.wait_for_function(f"delays.length > {press}", polling=100)
                page.wait_for_timeout(100)
            middle, high = np.percentile(page.evaluate("delays.splice(0)"), [50, 95])
            events = handle.evaluate(
                """async (handle) => {
                    const slider = handle.closest('.noUi-target').noUiSlider;
                    const [low, high] = Object.values(slider.options.range).map(Number);
                    for (let i = 0; i < 200; i++) slider.set(low + (high - low) * (i % 20) / 20);
                    await new Promise(done => setTimeout(done, 3000));
                    return delays.length;
                }"""
            )
            print(f"| {lesson} | {middle:.0f} ms | {high:.0f} ms | {events} for 200 moves |")


if __name__ == "__main__":
    main()
