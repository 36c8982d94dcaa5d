"""Whatever a save takes out of a notebook can be had back."""

import json
import os
from types import SimpleNamespace

import pytest

from course._core.errors import CourseError
from course.homework.assignment import notebook
from course.homework.assignment.notebook import Cell
from course.lab import before_saving, history
from course.lab.delivery import update
from course.lab.restoring import restore

PHOTO = {"p.png": {"image/png": "AAAA"}}


def save(path, *cells):
    text = notebook.dumps([x if isinstance(x, Cell) else Cell("code", x) for x in cells])
    model = {"type": "notebook", "content": json.loads(text)}
    before_saving(model, f"/{path.name}", SimpleNamespace(root_dir=path.parent))
    path.write_text(text, encoding="utf-8")


def earlier(path):
    return [version["source"] for version in history.earlier(path)]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.ipynb"


def test_only_what_is_gone_is_listed_and_the_newest_first(path):
    for cells in [("x", "y = 2"), ("x = 0.375", "y = 2"), ("y = 2", "x = 0.375")]:
        save(path, *cells)
    assert earlier(path) == []
    save(path, "y = 2", "s")
    save(path, "y = 3", "s")
    assert earlier(path) == ["y = 2", "x = 0.375"]
    save(path, "y = 3", "x = 0.375")
    assert earlier(path) == ["s", "y = 2"]


@pytest.mark.parametrize(
    "old, new", [("p = 0.5", "p = 0.25"), ("No, it is not.", "Now, if it is in no state.")]
)
def test_an_answer_is_kept_although_its_characters_are_in_the_new_text(path, old, new):
    save(path, old)
    save(path, new)
    assert earlier(path) == [old]


def test_the_text_of_a_deleted_copy_is_listed_with_the_original(path):
    title, other = Cell("markdown", "# One"), Cell("markdown", "# Two")
    save(path, title, "x = ...")
    for name, first in [("mine", title), ("kept", title), ("unrelated", other)]:
        save(path.with_stem(name), first, f"x = {name}")
        save(path.with_stem(name), first, f"y = {name}")
    path.with_stem("mine").unlink()
    path.with_stem("unrelated").unlink()
    os.utime(path.parent / history.FOLDER / "mine.json", (1, 1))
    assert earlier(path) == ["x = mine", "y = mine"]


def test_a_word_or_a_line_that_is_put_in_loses_nothing(path):
    for text in ["the queue\nc", "the long queue\nc", "the long queue\nb\nc"]:
        save(path, text)
    assert earlier(path) == []


def test_text_that_is_deleted_bit_by_bit_stays_whole(path):
    for length in range(10, -1, -1):
        save(path, "0123456789"[:length])
    assert "0123456789" in earlier(path)


def test_work_from_another_editor_and_from_a_deleted_file_is_kept(path):
    path.write_text(notebook.dumps([Cell("code", "from elsewhere")]))
    save(path, "typed here")
    path.write_text(notebook.dumps([Cell("code", "as delivered")]))
    assert earlier(path) == ["typed here", "from elsewhere"]


def test_a_photograph_is_kept_once_it_has_left_the_notebook(path):
    for words in ("Proof", "Argument"):
        save(path, Cell("markdown", f"{words} ![](attachment:p.png)", attachments=PHOTO))
    save(path, "")
    assert [version["attachments"] for version in history.earlier(path)] == [PHOTO, {}]


def test_an_emptied_file_is_recovered_from_its_last_save(tmp_path):
    update(tmp_path, None, print)
    save(path := tmp_path / "exercises/08_mmc.ipynb", "mine = 1")
    path.write_bytes(b"")
    assert "mine = 1" in earlier(path)
    assert "08_mmc_recovered1.ipynb" in restore(path)
    recovered = notebook.parse(path.with_stem("08_mmc_recovered1").read_bytes())
    assert [cell.source for cell in recovered] == ["mine = 1"]


def test_a_damaged_history_starts_again_and_a_newer_one_is_left_alone(path):
    save(path, "one")
    (stored := path.parent / history.FOLDER / "a.json").write_text("{")
    save(path, "two")
    assert earlier(path) == ["one"]
    stored.write_text('{"format": 2}')
    with pytest.raises(CourseError, match="newer release"):
        earlier(path)
    assert stored.read_text() == '{"format": 2}'
