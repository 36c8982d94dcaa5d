"""Blackboard, Brightspace and folders of repositories, as far as their formats are known."""

from tests.teaching.gradebook import importers
from tests.teaching.gradebook.week import ADA, BO, CLEO

BLACKBOARD = f"""Last Name,First Name,Username,Student ID,Last Access,\
HW [Total Pts: 6 Score] |88123
Okafor,Ada,a_okafor,{ADA},,
Lindqvist,Bo,4102,{BO},,
Marín,Cleo,cmarin,{CLEO},,5
""".replace(",", "\t").encode("utf-16")
BRIGHTSPACE = f"""OrgDefinedId,Username,Last Name,First Name,\
link Points Grade <Numeric MaxPoints:6>,End-of-Line Indicator
#{ADA},#aokafor,Okafor,Ada,,#
#{BO},#blindqvist,Lindqvist,Bo,,#
#{CLEO},#cmarin,Marín,Cleo,,#
"""


def test_blackboard_counts_the_last_attempt(week, capsys):
    attempts = {
        "HW_1_a_okafor_attempt_2026-10-04-09-00-00": week.notebook(BO),
        "HW_1_a_okafor_attempt_2026-10-05-09-00-00": week.notebook(ADA),
        "HW_1_4102_Versuch_2026-10-05-10-00-00": week.notebook(BO),
    }
    files = {f"{name}_hw1.ipynb": content for name, content in attempts.items()}
    files |= {f"{name}.txt": "Name: ..." for name in attempts}
    week.run(files, BLACKBOARD)
    assert "There is no import.csv" in capsys.readouterr().out
    assert not (week.out / "import.csv").exists()
    rows = week.run(files, BLACKBOARD, "--column", "HW")
    absent = "nothing handed in; the LMS has 5, which is no total from here"
    assert [row["status"] for row in rows.values()] == ["ok", "ok", absent]
    expected = {("a_okafor", "88123"): 6, ("4102", "88123"): 4}
    assert importers.blackboard(week.out / "import.csv") == expected


def test_brightspace_with_a_deadline_and_an_extension(week):
    folders = {
        ADA: "90101-5501 - Ada Okafor - Oct 5, 2026 1159 PM",
        BO: "90102-5501 - Bo Lindqvist - Oct 7, 2026 1205 AM",
        CLEO: "90103-5501 - Cleo Marín - Oct 7, 2026 115 PM",
    }
    files = {f"{name}/hw1.ipynb": week.notebook(student) for student, name in folders.items()}
    week.decide(f"{CLEO},,,2,,,A doctor's note")
    options = ["--deadline", "2026-10-05 23:59", "--late-penalty", 10]
    rows = week.run(files | {"index.html": "<html>"}, BRIGHTSPACE, *options)
    assert [row["status"] for row in rows.values()] == [
        "ok",
        "2 days late, less 1.2 points",
        "adjusted",
    ]
    grades = importers.brightspace(week.out / "import.csv")
    assert grades == {(ADA, "link"): 6, (BO, "link"): 2.8, (CLEO, "link"): 6}
    assert set(week.returned()) == {f"{name}/feedback.html" for name in folders.values()}
    assert "extended by 2 days.A doctor's note" in week.feedback(CLEO)
    assert "2 days late, less 1.2 points" in week.feedback(BO)


def test_there_is_one_row_for_each_repository(week):
    files = {}
    for login, student in {"adao": ADA, "bo-l": "your-id"}.items():
        starter = dict.fromkeys(["README.md", "LICENSE", ".git/config", "docs/a.pdf"], "text")
        inside = starter | {"hw1.ipynb": week.notebook(student)}
        files |= {f"hw1-submissions/hw1-{login}/{name}": text for name, text in inside.items()}
    week.run(files, f"identifier,github_username,github_id,name\n{ADA},adao,1,\n{BO},bo-l,2,\n")
    assert [(row["student"], row["score"]) for row in week.sheet("grades.csv")] == [
        (ADA, "6"),
        (BO, "6"),
    ]


def test_a_plain_folder_hides_no_students_only_file(week):
    files = {f"{student}.ipynb": week.notebook(student) for student in (ADA, BO)}
    rows = week.run(files | {f"{CLEO}.png": b"\x89PNG"}, BRIGHTSPACE)
    assert "a picture, not a notebook" in rows[CLEO]["status"]


def test_a_student_whom_blackboard_lists_as_needing_grading_gets_no_zero(week, capsys):
    roster = BLACKBOARD.decode("utf-16").replace(f"{BO}\t\t", f"{BO}\t\tNeeds Grading")
    files = {"HW_1_a_okafor_attempt_2026-10-05-09-00-00_hw1.ipynb": week.notebook(ADA)}
    assert "an upload that is not here" in week.run(files, roster, "--column", "HW")[BO]["status"]
    assert "Sandbox: " in capsys.readouterr().out
