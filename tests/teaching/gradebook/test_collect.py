"""Folders and the zips of Canvas and Moodle; whose file is whose; the limits."""

import io
import zipfile

import pytest

from course._core.errors import CourseError
from course.homework.assignment import notebook
from course.teaching.gradebook import collect as collecting
from course.teaching.gradebook.collect import collect
from tests.teaching.grading.classroom import FULL, Classroom, marks

CANVAS_ROSTER = """Student,ID,SIS User ID,SIS Login ID,Section
    Points Possible,,,,
"García, José",101,s1,jg,A
"Smith, Ann",102,s2,as,A
"Wu, Li",103,s3,lw,A
"Young, Kim",104,s4,ky,A
"Student, Test",105,,f3a9,A
"""


def zipped(entries):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def unpack(tmp_path):
    def unpack(data):
        (tmp_path / "work").mkdir(exist_ok=True)
        (tmp_path / "all.zip").write_bytes(data)
        found = collect([tmp_path / "all.zip"], tmp_path / "work")
        return {one.label.partition("all.zip/")[2]: one for one in found}

    return unpack


def test_a_canvas_export_from_zip_to_gradebook(tmp_path):
    room = Classroom(tmp_path)
    solved = {student: notebook.dumps(room.solved(student)) for student in ("s1", "s2")}
    entries = {
        "garciajose_LATE_101_9001_hw 3 (é).ipynb": solved["s1"],
        "garciajose_LATE_101_9002_notes.pdf": "%PDF",
        "smithann_102_9003_hw.zip": zipped(
            {"hw/.hw.ipynb": solved["s2"], "hw/._hw.ipynb": "x", "hw/a.csv": "1"}
        ),
        "wuli_103_9004_hw.pdf": "%PDF",
        "__MACOSX/._smithann_102_9003_hw.zip": "x",
        ".ipynb_checkpoints/hw-checkpoint.ipynb": solved["s1"],
    }
    (tmp_path / "canvas.zip").write_bytes(zipped(entries))
    (tmp_path / "roster.csv").write_text(CANVAS_ROSTER, encoding="utf-8")
    rows = room.grade("--roster", tmp_path / "roster.csv", source=tmp_path / "canvas.zip")
    assert {row["student"]: row["status"] for row in rows} == {
        "s1": "late; 2 points to mark by hand",
        "s2": "2 points to mark by hand",
        "s3": "not graded (wuli_103_9004_hw.pdf): a PDF, not a notebook",
        "s4": "nothing handed in",
    }
    assert [marks(row) for row in rows if row["student"] < "s3"] == [FULL, FULL]
    assert list(room.sheet("import.csv")[0]) == [*CANVAS_ROSTER.split("\n")[0].split(","), "link"]


def test_moodle_names_as_folders_as_prefixes_and_from_a_mac(unpack):
    mac = "Zoe\u0308 Ng_9_assignsubmission_file/hw.ipynb".encode()
    names = [
        "José García_7_assignsubmission_file_/hw.ipynb",
        "Li Wu_8_assignsubmission_file_a.ipynb",
    ]
    data = zipped(dict.fromkeys([*names, "x" * len(mac)], "{}")).replace(b"x" * len(mac), mac)
    senders = [one.sender[:2] for one in unpack(data).values()]
    assert senders == [("José García", "7"), ("Li Wu", "8"), ("Zoë Ng", "9")]


def test_a_folder_yields_each_file_once_and_none_of_the_graders_own(tmp_path):
    for name in ["a.ipynb", "b.pdf", "data.csv", ".DS_Store", "sub/c.ipynb", "out/class.html"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("{}")
    found = collect([tmp_path, tmp_path / "a.ipynb"], tmp_path, [tmp_path / "out"])
    assert [one.path.name for one in found] == ["a.ipynb", "b.pdf", "c.ipynb"]


def test_no_entry_is_written_outside_the_working_folder(unpack, tmp_path):
    found = unpack(zipped({"../up.ipynb": "1", f"{tmp_path}/root.ipynb": "2", "..\\w.ipynb": "3"}))
    assert sorted(one.path.read_text() for one in found.values()) == ["1", "2", "3"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.zip", "work"]


def test_a_students_zip_past_a_limit_is_a_row(unpack):
    nested = zipped({"a.zip": zipped({"b.zip": zipped({"hw.ipynb": "{}"})})})
    large = b" " * (notebook.MOST_BYTES + 1)
    found = unpack(zipped({"deep.zip": nested, "bad.zip": "PK", "big.ipynb": large}))
    assert [one.problem for one in found.values()] == [
        "a damaged or incomplete zip",
        "larger than the limit of 50 MB",
        "a zip nested deeper than the limit of 3",
    ]


def test_an_export_past_a_limit_is_refused_before_it_is_unpacked(unpack, tmp_path, monkeypatch):
    with pytest.raises(CourseError, match="more than the limit of 20,000 files"):
        unpack(zipped({f"{n}.ipynb": "" for n in range(20_001)}))
    monkeypatch.setattr(collecting, "MOST_UNPACKED_BYTES", 1000)
    with pytest.raises(CourseError, match="unpacks to more than"):
        unpack(zipped({"a.ipynb": " " * 600, "b.ipynb": " " * 600}))
    with pytest.raises(CourseError, match="damaged or incomplete"):
        unpack(zipped({"a.ipynb": "{}"})[:-9])
    assert list((tmp_path / "work").iterdir()) == []
