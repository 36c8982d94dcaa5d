"""Marking by hand in a browser, and the pages on a phone."""

import http.client
import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser import lab
from tests.homework.example import edited
from tests.teaching.grading.classroom import (
    MODEL,
    OWN_WORDS,
    Classroom,
    assignment,
    by_student,
    marking,
)
from tests.teaching.grading.test_pages import make_room


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    return make_room(tmp_path_factory.mktemp("marking"))


@pytest.fixture(scope="module")
def browser():
    with lab.chromium() as browser:
        yield browser


def test_marks_from_the_keyboard_survive_a_reload_and_a_crash(room, browser):
    page = lab.new_page(browser)
    state, comments = page.locator("#state"), page.get_by_label("Comment")
    with marking(room) as url:
        page.goto(url)
        page.get_by_text("link-markov").click()
        expect(state).to_have_text("Saved")
        expect(page.locator("aside")).to_contain_text("Repairs take a fixed time")
        assert page.locator("article math").count() == 1
        page.keyboard.type("1,5")
        page.keyboard.press("Tab")
        page.keyboard.type("=Say why.")
        page.keyboard.press("Shift+Enter")
        page.keyboard.type("Use $p$.\na\n7\n")
        expect(state).to_have_text("Points must be a number from 0 to 2")
        page.reload()
        expect(page.get_by_label("Points").nth(2)).to_have_value("7")
        expect(comments.nth(1)).to_have_value("=Say why.\nUse $p$.")
    page.keyboard.type("2")
    page.keyboard.press("Tab")
    page.keyboard.type("Typed with no server")
    expect(state).to_contain_text("not yet in the sheet")
    tab, page = page, page.context.new_page()
    address = tab.url
    tab.close()
    with marking(room):
        page.goto(address)
        expect(page.locator("#progress")).to_have_text("3 of 3 marked")
        expect(page.locator("#state")).to_have_text("Saved")
    rows = by_student(room.grade())
    assert [row["markov"] for row in rows.values()] == ["1.5", "1.5", "2", "0"]
    assert "Typed with no server" in room.feedback("slip")
    assert "=Say why.<br>" in (room.out / "feedback/plot-link.html").read_text(encoding="utf-8")


def test_two_tabs_lose_nothing_and_letters_keep_their_comments(tmp_path, browser):
    room = Classroom(tmp_path)
    for student in "abcd":
        room.hand_in(f"{student}.ipynb", room.solved(student))
    room.grade()
    one, two = lab.new_page(browser), lab.new_page(browser)
    with marking(room) as url:
        for page in (one, two):
            page.goto(f"{url}marking/link-markov.html")
            expect(page.locator("#state")).to_have_text("Saved")
        for points, comment in [("0", "Wrong.\n"), ("2", "Right.\nb\n")]:
            one.keyboard.type(points)
            one.keyboard.press("Tab")
            one.keyboard.type(comment)
        expect(one.locator("#progress")).to_have_text("3 of 4 marked")
        expect(two.get_by_label("Points").nth(0)).to_have_value("0")
        two.get_by_label("Points").nth(0).fill("0.5")
        two.locator(".overtaken:not([hidden]) button").first.click()  # It came under the cursor.
        expect(two.get_by_label("Comment").nth(0)).to_have_value("Wrong.")
        expect(one.get_by_label("Points").nth(0)).to_have_value("0.5")

        room.hand_in("b.ipynb", edited(room.solved("b"), OWN_WORDS, "Second thoughts."))
        room.grade()
        expect(two.locator("#progress")).to_have_text("2 of 3 marked. Reload to see 1 more")
        one.reload()
        expect(one.locator("#progress")).to_have_text("2 of 4 marked")
        one.keyboard.type("a")
        two.get_by_label("Points").nth(3).press_sequentially("15", delay=300)
        expect(one.get_by_label("Points").nth(3)).to_have_value("")
        two.get_by_label("Points").nth(3).fill("1")
        for page in (one, two):
            expect(page.locator("#state")).to_have_text("Saved")
        one.goto(url)
        expect(one.locator("body")).to_contain_text("4 of 4")
    assert [row["markov"] for row in room.grade(losing="but had 2")] == ["0.5", "0.5", "2", "1"]


@pytest.mark.parametrize("typed", ["0", "15"])
def test_an_old_draft_never_replaces_a_colleagues_mark(tmp_path, browser, typed):
    room = Classroom(tmp_path)
    room.hand_in("a.ipynb", room.solved("a"))
    room.grade()
    mine, theirs = lab.new_page(browser), lab.new_page(browser)
    with marking(room) as url:
        mine.goto(address := f"{url}marking/link-markov.html")
        expect(mine.locator("#state")).to_have_text("Saved")
    mine.keyboard.type(typed)
    mine.goto("about:blank")
    with marking(room):
        theirs.goto(address)
        theirs.get_by_label("Points").fill("1.5")
        expect(theirs.locator("#state")).to_have_text("Saved")
        mine.goto(address)
        expect(mine.locator("#state")).to_contain_text("another marker")
        expect(mine.get_by_label("Points")).to_have_value("1.5")
        assert room.grade()[0]["markov"] == "1.5"
        mine.get_by_role("button", name="Use mine" if typed == "0" else "Keep theirs").click()
        expect(mine.locator("#state")).to_have_text("Saved")
    assert room.grade(losing="total of a" * (typed == "0"))[0]["markov"] == (
        "0" if typed == "0" else "1.5"
    )


def test_ticking_the_rubric_gives_the_points_and_tells_the_student(tmp_path, browser):
    rubric = "\n- (0.5 points) Names a cause.\n- (1.5 points) Says why $p$ changes."
    room = Classroom(tmp_path, edited(assignment(), MODEL, MODEL + rubric))
    room.hand_in("a.ipynb", edited(room.solved("a"), rubric, ""))
    room.grade()
    page = lab.new_page(browser)
    with marking(room) as url:
        page.goto(f"{url}marking/link-markov.html")
        first, second = page.get_by_role("checkbox").all()
        page.get_by_label("Comment").fill("Good.")
        for item in (first, second, first):
            item.click()
        expect(page.locator("#state")).to_have_text("Saved")
        page.reload()
        expect(second).to_be_checked()
        expect(first).not_to_be_checked()
        page.get_by_label("Comment").fill("✓ Says why $p$ changes. Good.")
        for _ in range(2):
            first.click()
        expect(page.locator("#state")).to_have_text("Saved")
    assert room.grade()[0]["markov"] == "1.5"
    assert "✓ Says why p changes.\nGood." in room.feedback("a")


def test_a_mark_that_appears_under_the_cursor_is_not_typed_over_unasked(tmp_path, browser):
    room = Classroom(tmp_path)
    room.hand_in("a.ipynb", room.solved("a"))
    room.grade()
    one, other = lab.new_page(browser), lab.new_page(browser)
    with marking(room) as url:
        for page in (one, other):
            page.goto(f"{url}marking/link-markov.html")
            expect(page.locator(".mark input")).to_be_focused()
        one.keyboard.type("2")
        expect(other.locator(".mark input")).to_have_value("2")
        other.keyboard.type("1")
        expect(other.locator("#state")).to_contain_text("another marker was there")
    assert room.grade()[0]["markov"] == "2"


def test_a_copy_that_lacks_a_saved_mark_does_not_replace_the_folder_unasked(tmp_path, browser):
    room = Classroom(tmp_path)
    room.hand_in("a.ipynb", room.solved("a"))
    room.grade()
    shutil.copytree(room.out, copy := tmp_path / "laptop/out")
    page = lab.new_page(browser)
    with marking(room) as url:
        page.goto(f"{url}marking/link-markov.html")
        page.get_by_label("Points").fill("2")
        expect(page.locator("#state")).to_have_text("Saved")
    shutil.rmtree(room.out)
    shutil.copytree(copy, room.out)
    room.grade(losing="lacks the last mark")


def test_the_server_answers_only_its_own_address(room):
    with marking(room) as url:
        address = urlsplit(url)
        assert address.hostname == "127.0.0.1"

        def status(path, body=None, **headers):
            connection = http.client.HTTPConnection(address.netloc)
            connection.request("POST" if body else "GET", path, body, headers)
            with connection.getresponse() as reply:
                return reply.status

        assert status(address.path) == 200
        assert status("/") == status("/wrong/marks/link-markov", "{}") == 403
        assert status(address.path, Host="a.example") == 403
        assert status(f"{address.path}pictures/../token") == 404
        assert status(f"{address.path}marks/link-markov", "[]") == 409


def test_the_pages_fit_a_phone_and_need_no_network(room, browser):
    page = browser.new_context(viewport={"width": 360, "height": 700}, offline=True).new_page()
    for path in [room.out / "class.html", *room.out.glob("feedback/*.html")]:
        page.goto(path.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path.name
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
