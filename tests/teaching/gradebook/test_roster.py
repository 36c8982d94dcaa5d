import pytest

from course._core.errors import CourseError
from course.teaching.gradebook.roster import Roster
from tests.teaching.gradebook.test_collect import zipped

CLEAN = 'Name,Student ID,Section\n"García, José",0071,A\nAnn Smith,1234567,B\n'


def roster(tmp_path, content, *arguments):
    path = tmp_path / "roster.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Roster(path, *arguments)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        "Name\tStudent ID\nGarcía, José\t0071\nAnn Smith\t1234567\n".encode("utf-16"),
        "sep=;\nName;student_id;;\nGarcía, José;0071;;\n;;;\nAnn Smith;1234567;;\n",
        f"Class list,,\nAutumn term,,\n\n{CLEAN}Total,2,\nPrinted on Monday\n",
        CLEAN.replace("0071", '"=""0071"""').replace("1234567", "1234567.0"),
        CLEAN.replace("0071", "'0071").replace("1234567", '"1,234,567"'),
        CLEAN + CLEAN,
    ],
)
def test_a_roster_reads_the_same_however_it_was_saved(tmp_path, content):
    people = [(person.id, person.name) for person in roster(tmp_path, content).people]
    assert people == [("0071", "García, José"), ("1234567", "Ann Smith")]


def test_the_column_of_ids_is_the_one_that_students_typed_from(tmp_path):
    content = "Student ID,Login\n11,ann\n12,bo\n"
    assert [p.id for p in roster(tmp_path, content, {"bo"}).people] == ["ann", "bo"]
    assert [p.id for p in roster(tmp_path, content, {"bo"}, "student id").people] == ["11", "12"]
    assert [p.id for p in roster(tmp_path, "ann\nbo\n").people] == ["ann", "bo"]


def test_zeros_that_a_spreadsheet_dropped_do_not_matter(tmp_path):
    assert roster(tmp_path, CLEAN.replace("0071", "71")).find("0071").name == "García, José"


@pytest.mark.parametrize(
    "content, message",
    [
        (CLEAN.replace("1234567", "1.23457E+11"), "line 3: a spreadsheet has rounded the ID"),
        (CLEAN.replace("1234567", "0071"), "line 3: two students have the ID 0071"),
        ("a,b\n1,2\n", "no single column that holds the students' IDs"),
        ("Student ID\n", "lists no students"),
        (zipped({"xl/workbook.xml": "<a/>"}), "workbook"),
    ],
)
def test_a_roster_that_cannot_be_trusted_is_refused(tmp_path, content, message):
    with pytest.raises(CourseError, match=message):
        roster(tmp_path, content)
