"""Copies are listed, and honest short answers are not."""

import inspect
import re

import pytest

from course import cli
from course.homework.assignment.model import Assignment
from course.teaching.reports import copying
from tests.homework.example import before, code, edited, signed
from tests.teaching.gradebook import invented
from tests.teaching.grading.classroom import OWN_WORDS, Classroom, by_student

OWN_CODE = inspect.getsource(copying.pairs)
ESSAY = " ".join(copying.__doc__.split())


def listed(texts, kind):
    return {pair[:2] for pair in copying.pairs(texts, kind)}


@pytest.mark.parametrize("size", [25, 300])
def test_honest_short_answers_do_not_flood_the_list(size):
    honest = [listed(map(getattr(invented, kind), range(size)), kind) for kind in copying.LEAST]
    texts = (map(write, range(size)) for write in (invented.code, invented.prose))
    honest.append(list(copying.twins(*texts)))
    assert sum(map(len, honest)) == 0


def test_a_copy_is_found_under_other_names_numbers_and_comments():
    texts = [invented.code(seed) for seed in range(100)]
    texts[3] += OWN_CODE
    disguised = re.sub(r"\b(sets|places|counts)\b", r"my_\1", OWN_CODE).replace("1.0", "2.0")
    texts[70] += disguised.replace("\n", "  # mine\n")
    assert (3, 70) in listed(texts, "code")
    essays = [invented.prose(seed) for seed in range(100)] + [ESSAY, ESSAY.replace("many", "lots")]
    assert (100, 101) in listed(essays, "prose")


def test_many_copies_of_one_text_are_all_found():
    texts = [OWN_CODE + inspect.getsource(copying.twins)] * 12 + [invented.code(1)]
    assert listed(texts, "code") == {(0, other) for other in range(1, 12)}


def test_a_pair_is_shown_side_by_side_and_loses_nothing(tmp_path):
    room = Classroom(tmp_path)
    for student in "ab":
        cells = before(room.solved(student), "## 3.", code(OWN_CODE))
        room.hand_in(f"{student}.ipynb", edited(cells, OWN_WORDS, ESSAY))
    room.hand_in("c.ipynb", room.solved("c"))
    for student in "de":
        room.hand_in(
            f"{student}.ipynb", edited(room.solved(student), "days", "days, so it is not Markov")
        )
    rows = by_student(room.grade())
    assert [s for s, row in rows.items() if "like another" in row["status"]] == [*"abde"]
    assert {row["score"] for row in rows.values()} == {"6"}
    assert (room.out / "class.html").read_text(encoding="utf-8").count("<mark>def pairs(") == 2
    assert "like another" not in room.feedback("a")


def test_the_public_solution_in_a_private_edition_is_flagged(tmp_path):
    assert cli.main(["solution", "8", "--out", str(tmp_path)]) == 0
    room = Classroom(tmp_path, Assignment(tmp_path / "08_mmc.ipynb").cells)
    room.hand_in("a.ipynb", signed(Assignment(room.solution).handout(solved=True), "a"))
    (row,) = room.grade()
    assert "its code is like the public solution's" in row["status"]
    assert row["score"] == row["possible"]
