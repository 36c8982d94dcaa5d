"""One step off the usual path in JupyterLab: no work is lost, and nothing hangs in silence."""

import json
import subprocess
import sys
from contextlib import ExitStack

import nbformat
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browser import lab
from tests.browser.lab import cells, press

HOMEWORK, LESSON = "exercises/07_single_server.ipynb", "notebooks/01_flip_flop.ipynb"


class Day:
    def __init__(self, home, stack):
        self.home, self.work, self.port = home, home / "chains-and-queues-work", lab.free_port()
        self.page = lab.new_page(stack.enter_context(lab.chromium()))
        self.page.on("dialog", lambda question: question.accept())
        self.server = stack.enter_context(ExitStack())
        self.start()

    def start(self):
        command = [sys.executable, "-m", "course"]
        self.page.goto(self.server.enter_context(lab.course_lab(command, self.home, self.port)))
        lab.notebook(self.page)

    def open(self, path):
        lab.open_notebook(self.page, path)
        return lab.notebook(self.page)

    def wait_until_saved(self, path, text, milliseconds=lab.PATIENCE):
        for _ in range(milliseconds // 200):
            if text in (self.work / path).read_text(encoding="utf-8"):
                return
            self.page.wait_for_timeout(200)
        raise AssertionError(f"{path} lacks {text}")


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    with ExitStack() as stack:
        yield Day(tmp_path_factory.mktemp("home"), stack)


def rewrite(page, old, new):
    editor = lab.show_cell(page, old).locator(".cm-content")
    editor.fill("\n".join(editor.locator(".cm-line").all_text_contents()).replace(old, new))


FIRST_IN_VIEW = """() => {
    const book = jupyterapp.shell.currentWidget.content;
    const top = book.node.getBoundingClientRect().top + 40;
    return book.widgets.findIndex(cell => cell.node.getBoundingClientRect().bottom > top);
}"""


def test_after_a_click_on_a_slider_the_keys_act_on_it(day):
    page, book = day.page, day.open(LESSON)
    press(cell := lab.show_cell(page, "def forgetting"), "Start the controls")
    expect(cell.locator(lab.PICTURE)).to_be_visible()
    expect(book.locator(".course-status")).to_have_text("")
    before = len(cells(page))
    page.evaluate("() => jupyterapp.shell.currentWidget.content.activeCellIndex--")
    cell = book.locator(".jp-Cell", has_text="limit:").filter(has=page.locator(lab.PICTURE)).first
    track, box = cell.locator(".noUi-base").first, cell.locator(".widget-readout").first
    track.click(position={"x": track.bounding_box()["width"] * 0.8, "y": 2})
    expect(cell.locator(".noUi-handle").first).to_be_focused()
    expect(cell.locator(".noUi-state-tap")).to_have_count(0)
    clicked = box.inner_text()
    for key in ["ArrowLeft", "d", "d"]:
        page.keyboard.press(key)
    expect(box).not_to_have_text(clicked)
    box.click()
    page.keyboard.type(".2\n")
    expect(box).to_have_text("0.20")
    assert len(cells(page)) == before
    assert page.get_by_text("Jupyter news").count() == 0


def test_typing_on_a_cell_that_is_not_open_deletes_nothing(day):
    page = day.page
    day.open("exercises/01_flip_flop.ipynb")
    lab.show_cell(page, "**Answer (").locator(".jp-RenderedMarkdown").click()
    page.keyboard.type("For example, add 1")
    day.wait_until_saved("exercises/01_flip_flop.ipynb", "For example, add 1")

    command = "name => jupyterapp.commands.execute(`notebook:${name}`)"
    page.evaluate(command, "insert-cell-below")
    before = cells(page)
    lab.show_cell(page, "your-id").locator(".jp-InputPrompt").click()
    page.keyboard.type("zxddm2")
    keyboard = page.context.new_cdp_session(page)
    for key, code in {"ч": "X", "é": "2"}.items():
        event = {"type": "keyDown", "key": key, "windowsVirtualKeyCode": ord(code)}
        keyboard.send("Input.dispatchKeyEvent", event)
    expect(page.get_by_text("Press Enter to edit this cell").last).to_be_visible()
    assert cells(page) == before
    page.evaluate(command, "delete-cell")
    assert len(cells(page)) == len(before) - 1
    press(page.locator(".Toastify"), "Undo")
    assert [x["source"] for x in cells(page)] == [x["source"] for x in before]
    page.evaluate(command, "insert-cell-below")
    page.evaluate(command, "delete-cell")
    expect(undo := page.locator(".Toastify").get_by_role("button", name="Undo")).to_have_count(1)
    page.evaluate(command, "insert-cell-below")
    expect(undo).to_have_count(0, timeout=5000)


def test_what_was_cut_or_typed_over_comes_back_after_a_reload(day):
    page, path = day.page, "exercises/12_closed_networks.ipynb"
    day.open(path)
    rewrite(page, "your-id", "s303")
    day.wait_until_saved(path, "s303")
    before = [cell["source"] for cell in cells(page)]
    lab.show_cell(page, "s303").locator(".cm-content").fill("oops")
    lab.show_cell(page, "**Answer (").locator(".jp-InputPrompt").click()
    page.evaluate("() => jupyterapp.commands.execute('notebook:cut-cell')")
    day.wait_until_saved(path, "oops")
    page.reload()
    lab.notebook(page)
    for text in ("s303", "**Answer ("):
        press(day.open(path), "Earlier text")
        version = page.locator(".course-earlier pre", has_text=text)
        press(version.locator("xpath=preceding-sibling::*[1]"), "Put back")
    assert [cell["source"] for cell in cells(page)] == before
    day.wait_until_saved(path, "s303")

    lab.show_cell(page, "s303").locator(".cm-content").click()
    page.keyboard.type("#" + "q" * 20, delay=400)
    day.wait_until_saved(path, "#qqq", milliseconds=1000)


def test_a_notebook_of_ones_own_is_saved_too(day):
    cell = {"cell_type": "code", "source": "x = 1", "metadata": {}, "outputs": [], "id": "a"}
    own = json.loads((day.work / HOMEWORK).read_bytes()) | {
        "cells": [cell | {"execution_count": 1}]
    }
    del own["metadata"]["chains_and_queues"]
    (day.work / "notes.ipynb").write_text(json.dumps(own))
    book = day.open("notes.ipynb")
    rewrite(day.page, "x = 1", "x = 'kept'")
    day.wait_until_saved("notes.ipynb", "kept", milliseconds=30_000)
    expect(book.locator(".course-bar").get_by_role("button")).to_have_text(["Earlier text"])
    day.page.evaluate("() => jupyterapp.shell.currentWidget.context.rename('week1.ipynb')")
    press(book, "Earlier text")
    expect(day.page.locator(".course-earlier pre")).to_have_text("x = 1")
    press(day.page.locator(".jp-Dialog"), "Close")


def test_a_text_file_is_saved_too_and_the_copy_to_upload_takes_no_typing(day):
    page, copy = day.page, "exercises/hand_in/copy.ipynb"
    (day.work / "helper.py").write_text("# empty")
    page.evaluate("() => void jupyterapp.commands.execute('docmanager:open', {path: 'helper.py'})")
    page.locator(".jp-FileEditor .cm-content").fill("rate = 2")
    day.wait_until_saved("helper.py", "rate = 2", 15_000)
    (day.work / copy).parent.mkdir(exist_ok=True)
    (day.work / copy).write_bytes((day.work / "exercises/02_markov_chains.ipynb").read_bytes())
    day.open(copy)
    lab.show_cell(page, "your-id").locator(".cm-content").click()
    page.keyboard.type("stray")
    assert "stray" not in json.dumps([cell["source"] for cell in cells(page)])
    (day.work / copy).unlink()


def test_a_cell_that_hangs_before_the_kernel_says_busy_can_be_stopped(day):
    page, book = day.page, day.open("exercises/01_flip_flop.ipynb")
    page.evaluate(
        """() => {
            const { content, sessionContext } = jupyterapp.shell.currentWidget;
            const kernel = sessionContext.session.kernel, update = kernel._updateStatus;
            kernel._updateStatus = (status) => status === 'busy' || update.call(kernel, status);
            content.activeCell.model.sharedModel.source = 'import time; time.sleep(500)';
            jupyterapp.commands.execute('notebook:run-cell');
        }"""
    )
    expect(book.locator(".course-status")).to_contain_text("Python has been busy")
    press(book.locator(".course-bar"), "Stop")
    expect(book.locator(".course-status")).not_to_contain_text("Python has been busy")


def test_the_place_and_unsaved_edits_outlast_the_page_and_the_server(day):
    page = day.page
    day.open(HOMEWORK)
    rewrite(page, "your-id", "s77")
    day.wait_until_saved(HOMEWORK, "s77")
    lab.show_cell(page, "goodput = ")
    (workspace,) = day.work.glob(".course-workspaces/default*")
    day.wait_until_saved(workspace, f"course-place:{HOMEWORK}")
    page.wait_for_timeout(1500)
    place = page.evaluate(FIRST_IN_VIEW)
    assert place > 10

    day.server.close()
    page.evaluate(
        "() => jupyterapp.shell.currentWidget.model.cells.get(3).sharedModel.source += '\\n# mine'"
    )
    expect(lab.notebook(page).locator(".course-status")).to_contain_text("the server has stopped")
    page.evaluate(
        """() => {
            const cell = jupyterapp.shell.currentWidget.model.cells.get(3).sharedModel;
            const text = cell.source;
            cell.source += ' and never saved';
            cell.source = text;
        }"""
    )
    day.start()
    day.wait_until_saved(HOMEWORK, "# mine")
    page.wait_for_function(f"() => Math.abs(({FIRST_IN_VIEW})() - {place}) <= 1")
    press(lab.notebook(page), "Earlier text")
    expect(page.locator(".course-earlier pre").first).to_contain_text("and never saved")
    press(page.locator(".jp-Dialog"), "Close")


def test_a_folder_keeps_its_one_server_and_its_port(day, tmp_path):
    port, command = lab.free_port(), [sys.executable, "-m", "course", "lab", "--no-browser"]
    command += ["--allow-root", "--ip=127.0.0.1"]
    answering, work = f"http://127.0.0.1:{port}/api", tmp_path / "chains-and-queues-work"
    page = lab.new_page(day.page.context.browser)
    with lab.serving([*command, f"--port={port}"], answering, tmp_path):
        again = subprocess.check_output(
            command, env=lab.environment(tmp_path), text=True, timeout=60
        )
        page.goto(
            again.partition("running already, at ")[2].strip().replace("?", f"/tree/{HOMEWORK}?")
        )
        editor = page.locator(".cm-content", has_text="your-id")
        expect(page.locator("#jp-main-statusbar")).to_contain_text("Idle")
    expect(page.locator(".course-status").first).to_contain_text("No connection")
    page.wait_for_timeout(11_000)  # JupyterLab asks for its sessions every ten seconds.
    expect(page.locator(".jp-Dialog")).to_have_count(0, timeout=100)
    editor.fill("# typed while stopped")
    with page.expect_download() as copy:
        press(page, "Download a copy")
    stored = nbformat.read(copy.value.path(), 4)
    assert "# typed while stopped" in [cell.source for cell in stored.cells]
    with lab.serving(command, answering, tmp_path):
        expect(page.locator(".course-status").first).not_to_contain_text("Not saved")
    assert "# typed while stopped" in (work / HOMEWORK).read_text("utf-8")
    page.close()


def test_a_change_elsewhere_is_followed_or_else_both_versions_are_kept(day):
    page, book, path = day.page, day.open(HOMEWORK), day.work / HOMEWORK
    path.write_text(path.read_text("utf-8").replace("# mine", "# theirs"), "utf-8")
    rewrite(page, "s77", "s78")
    expect(book.get_by_role("button", name="Keep both versions")).to_be_visible()
    press(book, "Hand in")
    expect(page.locator(".jp-Dialog")).to_contain_text("No file was made")
    press(page.locator(".jp-Dialog"), "Close")
    lab.show_cell(page, "s78").locator(".cm-content").click()
    page.keyboard.press("Control+s")
    expect(page.get_by_text("Edits that clashed")).to_be_visible()
    (beside,) = day.work.glob("exercises/*_unsaved_*")
    assert "s78" in beside.read_text("utf-8") and "# theirs" in path.read_text("utf-8")
    expect(book.locator(".course-status")).not_to_contain_text("Not saved")
    path.write_text(path.read_text("utf-8").replace("s77", "s79"), "utf-8")
    page.evaluate("() => window.dispatchEvent(new Event('focus'))")
    page.wait_for_function("() => jupyterapp.shell.currentWidget.model.toString().includes('s79')")


def test_saving_goes_on_after_a_new_name_and_after_a_save_that_failed(day):
    page, old, new = day.page, "exercises/03_slotted_queues.ipynb", "exercises/mine.ipynb"
    book = day.open(old)
    page.evaluate("() => jupyterapp.shell.currentWidget.context.rename('mine.ipynb')")
    rewrite(page, "your-id", "s90")
    day.wait_until_saved(new, "s90")
    saves = "**/api/contents/exercises/mine.ipynb?*"
    page.route(saves, lambda to: to.abort() if to.request.method == "PUT" else to.fallback())
    rewrite(page, "s90", "s91")
    expect(book.locator(".course-status")).to_contain_text("cannot be written")
    page.unroute(saves)
    page.goto(f"http://127.0.0.1:{day.port}/lab")
    day.wait_until_saved(new, "s91")


def test_a_loop_can_be_stopped_in_the_notebook_and_in_hand_in(day):
    page, book = day.page, day.open(HOMEWORK)
    rewrite(page, "waiting = ...", "while True: pass")
    press(book, "Run this homework")
    expect(book.locator(".course-status")).to_contain_text("Python has been busy for")
    press(book, "Hand in")
    dialog = page.locator(".jp-Dialog")
    expect(dialog).to_contain_text("Cell 6 (response_ms")
    press(dialog, "Stop")
    expect(dialog).to_contain_text("No file was made. You stopped it. It had come to: Cell 6")
    assert dialog.get_by_role("button", name="Download").count() == 0
    press(dialog, "Close")
    press(book, "Stop")
    expect(book.get_by_role("button", name="Stop", exact=True)).to_be_hidden()
    assert "KeyboardInterrupt" in json.dumps(cells(page))

    rewrite(page, "while True: pass", "while True: print(0)")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_text("printed over 100,000")).to_be_visible()
    rewrite(page, "while True: print(0)", "while True: pass")
    page.keyboard.press("Control+Enter")
    expect(book.locator(".course-status")).to_contain_text("Python has been busy for")
    page.reload()
    press(page, "Stop")
    expect(page.get_by_role("button", name="Stop", exact=True)).to_have_count(0)
    rewrite(page, "while True: pass", "1 / 0")


def test_a_photograph_is_attached_and_handed_in(day):
    page, book = day.page, day.open(HOMEWORK)
    Image.new("RGB", (4000, 3000), "red").save(photo := day.home / "proof.png")
    cell = lab.show_cell(page, "**Answer (")
    with page.expect_file_chooser() as choosing:
        press(cell, "Attach a photograph")
    choosing.value.set_files(photo)
    expect(cell.locator("img")).to_have_js_property("naturalWidth", 1800)
    press(book, "Hand in")
    expect(page.locator(".jp-Dialog")).to_contain_text("raised ZeroDivisionError")
    with page.expect_download() as started:
        press(page, "Download 07_single_server_s79.ipynb")
    assert "image/jpeg" in started.value.path().read_text(encoding="utf-8")
    copy = day.open("exercises/hand_in/07_single_server_s79.ipynb")
    expect(copy.locator(".course-bar")).to_contain_text("This is a copy to upload")


def test_a_cell_that_comes_back_is_saved_and_keeps_its_photograph(day):
    page, path = day.page, day.work / HOMEWORK
    day.open(HOMEWORK)
    lab.show_cell(page, "![photograph]")

    def do(*commands):
        for command in commands:
            page.evaluate("name => jupyterapp.commands.execute(`notebook:${name}`)", command)

    for away, back in [
        ("delete-cell", "undo-cell-action"),
        ("cut-cell", "paste-cell-above"),
    ]:
        lab.show_cell(page, "![photograph]")
        do(away)
        lab.save(page)
        assert "image/jpeg" not in path.read_text("utf-8")
        do(back)
        # JupyterLab's own autosave would come after two minutes.
        day.wait_until_saved(HOMEWORK, "image/jpeg", milliseconds=40_000)
    lab.show_cell(page, "![photograph]")
    do("change-cell-to-code")
    expect(page.get_by_text("stays a cell of text")).to_be_visible()
    picture = lab.show_cell(page, "![photograph]").locator("img")
    expect(picture).to_have_js_property("naturalWidth", 1800)
    page.wait_for_function(
        "() => jupyterapp.shell.currentWidget.model.toString().includes('image/jpeg')"
    )


def test_unsaved_text_comes_back_when_the_photographs_overfill_the_browser(day):
    page, path = day.page, "exercises/04_poisson_process.ipynb"
    attach = """([name, text]) => {
        const cell = jupyterapp.shell.currentWidget.model.cells.get(0);
        cell.attachments.set(name, {'image/png': 'AAAA'.repeat(1_500_000)});
        cell.sharedModel.source += `\\n[a](attachment:${name}) ${text}`;
    }"""
    day.open(path)
    page.evaluate(attach, ["saved.png", "first"])
    day.wait_until_saved(path, "saved.png) first")
    page.wait_for_function("() => !jupyterapp.shell.currentWidget.model.dirty")
    page.route(saves := f"**/api/contents/{path}*", lambda request: request.abort())
    page.evaluate(attach, ["unsaved.png", "second"])
    page.goto("about:blank")
    page.unroute(saves)
    page.goto(f"http://127.0.0.1:{day.port}/lab/tree/{path}")
    expect(page.get_by_text("Attach them again: unsaved.png")).to_be_visible()
    day.wait_until_saved(path, "unsaved.png) second")
    assert list(nbformat.read(day.work / path, 4).cells[0].attachments) == ["saved.png"]


def test_hand_in_has_what_a_closed_tab_left_unsaved(day):
    path = "exercises/06_birth_death.ipynb"
    book, other = day.open(path), day.page.context.new_page()
    other.goto(f"http://127.0.0.1:{day.port}/lab/workspaces/other/tree/{path}")
    expect(lab.notebook(other).locator(".course-bar")).to_be_visible()
    other.route(f"**/api/contents/{path}*", lambda request: request.abort())
    other.evaluate(
        "() => jupyterapp.shell.currentWidget.model.cells.get(0).sharedModel.source += ' Left.'"
    )
    expect(lab.notebook(other).locator(".course-status")).to_contain_text("Not saved")
    other.close()
    press(book, "Hand in")
    expect(day.page.locator(".jp-Dialog")).to_contain_text("Type your student ID")
    assert " Left." in (day.work / path).read_text("utf-8")
    press(day.page.locator(".jp-Dialog"), "Close")


def test_a_damaged_notebook_is_restored_and_its_cells_are_saved(day):
    page, path = day.page, day.work / "exercises/08_mmc.ipynb"
    text = path.read_text("utf-8").replace("your-id", "s80")
    path.write_text(text[: len(text) // 2], "utf-8")
    page.evaluate(
        "path => void jupyterapp.commands.execute('docmanager:open', {path})",
        "exercises/08_mmc.ipynb",
    )
    error = page.locator(".jp-Dialog", has_text="File Load Error")
    expect(error).to_be_visible()
    expect(page.locator(".lm-TabBar-tab", has_text="08_mmc")).to_have_count(0)
    error.get_by_role("button").last.click()
    press(page, "Restore")
    expect(page.get_by_text("readable cells are in 08_mmc_recovered1.ipynb")).to_be_visible()
    press(page, "Ok")
    expect(lab.notebook(page).locator(".course-bar")).to_contain_text("Hand in")
    assert "s80" in path.with_stem("08_mmc_recovered1").read_text("utf-8")


def test_a_homework_without_code_has_its_bar_and_a_way_to_the_newer_version(day):
    path = day.work / "exercises/02_markov_chains.ipynb"
    path.with_stem("02_markov_chains_v2").write_bytes(path.read_bytes())
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"cells": []}))
    book = day.open("exercises/02_markov_chains.ipynb")
    expect(book.get_by_role("button", name="Restore original")).to_be_visible()
    press(book, "Open the newer version, 02_markov_chains_v2.ipynb")
    expect(day.page.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text("chains_v2")
