"""Driving JupyterLab in Chromium, as a student would."""

import os
import socket
import subprocess
import time
import urllib.request
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from course._core.chromium import find as find_chromium

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE = 120_000
PICTURE = "img.widget-image"

expect.set_options(timeout=PATIENCE)


@contextmanager
def chromium():
    path = find_chromium()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No chromium on PATH or in CHROMIUM")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield browser
        browser.close()


def new_page(browser):
    page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.set_default_timeout(PATIENCE)
    return page


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(home):
    others = {k: v for k, v in os.environ.items() if not k.startswith(("JUPYTER", "XDG"))}
    return others | {"HOME": str(home), "USERPROFILE": str(home)}


@contextmanager
def serving(command, url, home):
    """Run a server until it answers at `url`, with `home` for all its settings."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    log = home / "server.log"
    with log.open("wb") as out:
        server = subprocess.Popen(command, cwd=home, env=environment(home), stdout=out, stderr=out)
    try:
        for _ in range(PATIENCE // 200):
            assert server.poll() is None, log.read_text(encoding="utf-8")
            try:
                direct.open(url, timeout=5).close()
                break
            except OSError:
                time.sleep(0.2)
        yield
    finally:
        if server.poll() is None:
            family = [*psutil.Process(server.pid).children(recursive=True)]
            server.terminate()
            try:
                server.wait(60)
            finally:
                server.kill()
                for straggler in psutil.wait_procs(family, timeout=5)[1]:
                    straggler.kill()


@contextmanager
def course_lab(command, home, port=None):
    """`course lab` on a free port. Gives the address that it would open in the browser."""
    port = port or free_port()
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port", str(port)]
    options += ["--IdentityProvider.token=test", "--LabApp.expose_app_in_browser=True"]
    with serving([*command, "lab", *options], f"http://127.0.0.1:{port}/api", home):
        yield f"http://127.0.0.1:{port}/?token=test"


def notebook(page):
    """The one in front. How the others are hidden differs between versions of JupyterLab."""
    front = page.wait_for_function(
        """() => {
            const widget = window.jupyterapp?.shell.currentWidget;
            return widget?.hasClass('jp-NotebookPanel') && widget.id;
        }"""
    )
    return page.locator(f"[id='{front.json_value()}']")


def open_notebook(page, path):
    page.evaluate(
        """async (path) => {
            await jupyterapp.restored;
            const panel = await jupyterapp.commands.execute('docmanager:open', {path});
            await panel.sessionContext.ready;
            await panel.sessionContext.session.kernel.info;
        }""",
        path,
    )


def run_all(page):
    """Run > Run All Cells. Gives the text of every output."""
    return page.evaluate(
        """async () => {
            await jupyterapp.commands.execute('notebook:run-all-cells');
            const outputs = jupyterapp.shell.currentWidget.model.toJSON().cells
                .flatMap(cell => cell.outputs ?? []);
            return outputs.map(o => [o.text ?? o.data?.['text/plain'] ?? `ERROR ${o.evalue}`])
                .flat(2).join('\\n');
        }"""
    )


def cells(page):
    return page.evaluate("() => jupyterapp.shell.currentWidget.model.toJSON().cells")


def press(where, name):
    where.get_by_role("button", name=name, exact=True).click()


def save(page):
    page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")


def show_cell(page, text):
    """Scroll to the first cell that holds this text: JupyterLab draws only those in sight.

    A prediction that covers it is skipped.
    """
    page.keyboard.press("Shift")  # The extension keeps the view still unless the reader acts.
    cell = page.evaluate_handle(
        """async (text) => {
            const book = jupyterapp.shell.currentWidget.content;
            const at = book.widgets.findIndex(c => c.model.sharedModel.source.includes(text));
            book.mode = 'command';
            book.activeCellIndex = at;
            await book.scrollToItem(at, 'center');
            return book.widgets[at].node;
        }""",
        text,
    )
    cell.evaluate("node => node.matches('.course-covered') && node.click()")
    cell.as_element().wait_for_element_state("stable")
    return notebook(page).locator(".jp-Cell.jp-mod-active")


def drag(page, handle, pixels, steps=10):
    handle.hover()
    box = handle.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 + pixels, box["y"] + box["height"] / 2, steps=steps)
    page.mouse.up()
