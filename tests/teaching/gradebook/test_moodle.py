"""From Moodle's download back into Moodle. All names and numbers are invented."""

import pytest

from tests.teaching.gradebook import importers
from tests.teaching.gradebook.week import ADA, BO, CLEO, Week

PEOPLE = f"""
Ada,Okafor,{ADA},,,ada@example.org,-,1790000000
Bo,Lindqvist,{BO},,,bo@example.org,-,1790000000
Cleo,Marín,{CLEO},,,cleo@example.org,3.00,1790000000
Dev,Rao,,,,dev@example.org,-,1790000000
"""
HEADERS = [
    "First name,Last name,ID number,Institution,Department,Email address,"
    "Assignment: link (Real),Last downloaded",
    "Nombre,Apellido(s),Número de ID,Institución,Departamento,Correo,Tarea: link (Real),Última",
    "Etunimi,Sukunimi,Tunnistenumero,Laitos,Osasto,Sähköposti,Tehtävä: link (Todellinen),Ladattu",
]
ENGLISH = (
    "Identifier,Full name,Email address,Status,Group,Grade,Maximum Grade,Grade can be changed,"
    "Last modified (submission),Last modified (grade),Feedback comments"
)
GERMAN = (
    "ID,Vollständiger Name,E-Mail-Adresse,Status,Gruppe,Bewertung,Bestwertung,Änderbar,"
    "Zuletzt geändert (Abgabe),Zuletzt geändert (Bewertung),Feedback als Kommentar"
)
WORKSHEET = """
Participant 701,Ada Okafor,a@example.org,Submitted,Group A,,12.00,Yes,"Monday, 5 October 2026, 9:00 AM",-,
Participant 702,Bo Lindqvist,b@example.org,Submitted,Group A,,12.00,Yes,"Tuesday, 6 October 2026, 1:00 PM",-,
Participant 31,Cleo Marín,c@example.org,No submission,Group B,7.00,12.00,Yes,-,-,"- Good.
# Really, ""good"". "
"""  # noqa: E501


def folder(name, number):
    return f"{name}_{number}_assignsubmission_file/hw1.ipynb"


def required(header):
    return [header.split(",")[i] for i in (0, 5, 9)]


@pytest.fixture
def files(week):
    return {
        folder("Ada Okafor", 701): week.notebook(ADA),
        folder("Bo Lindqvist", 702): week.notebook(BO),
    }


def imported(week, header):
    headings = header.split(",")
    return importers.moodle(week.out / "import.csv", headings[2], headings[6], {ADA, BO, CLEO})


@pytest.mark.parametrize("header", HEADERS, ids=["en", "es", "fi"])
def test_the_gradebook_in_any_language(week, files, header):
    rows = week.run(files, header + PEOPLE, "--zero-absent")
    assert set(rows) == {ADA, BO, CLEO, "Dev Rao"}
    assert imported(week, header) == {ADA: 6, BO: 4}
    assert header.split(",")[-1] not in importers.table(week.out / "import.csv")[0]
    assert b"4 of 6 points" in importers.moodle_feedback(week.returned())["702"]

    files[folder("Ada Okafor", 701)] = week.notebook(CLEO)
    assert "disagrees" in week.run(files, header + PEOPLE, "--zero-absent")[ADA]["status"]
    assert imported(week, header) == {BO: 4}
    assert set(importers.moodle_feedback(week.returned())) == {"702"}


def test_a_list_of_three_columns_in_spanish(week):
    roster = f"Nombre,Apellido(s),Número de ID\nAda,Okafor,{ADA}\nCleo,Marín,{CLEO}\n"
    rows = week.run({folder("Ada Okafor", 701): week.notebook(CLEO)}, roster)
    assert set(rows) == {ADA, CLEO} and "disagrees" in rows[ADA]["status"]
    assert week.sheet("import.csv") == []


def test_no_row_has_an_empty_key(week, files):
    files[folder("Dev Rao", 704)] = week.notebook("your-id")
    assert week.run(files, HEADERS[0] + PEOPLE)["Dev Rao"]["score"] == "6"
    assert imported(week, HEADERS[0]) == {ADA: 6, BO: 4}


@pytest.mark.parametrize("header, word", [(ENGLISH, "Participant "), (GERMAN, "Teilnehmer/in")])
def test_the_worksheet_goes_back_whole_with_only_grades_changed(week, files, header, word):
    rows = week.run(files, header + WORKSHEET.replace("Participant ", word))
    absent = "nothing handed in; the LMS has 7.00, which is no total from here"
    assert [row["status"] for row in rows.values()] == ["ok", "ok", absent]
    before, after = (
        importers.table(p) for p in (week.folder / "roster.csv", week.out / "import.csv")
    )
    assert [row[:5] + row[6:] for row in after] == [row[:5] + row[6:] for row in before]
    grades = importers.moodle_worksheet(week.out / "import.csv", required(header), 12)
    assert list(grades.values()) == [12, 8]


def test_anonymous_marking_in_an_unknown_language(week):
    sheet = "Tunniste,Tila,Arvosana,Enimmäisarvosana,Muutettavissa,Palautettu,Arvioitu\n"
    sheet += "".join(f'Osallistuja {n},Palautettu,,"6,00",Kyllä,-,-\n' for n in (701, 702, 703))
    files = {
        folder("Osallistuja", 702): week.notebook(ADA),
        folder("Osallistuja", 701): week.notebook(BO),
    }
    week.run(files, sheet)
    headings = ["Tunniste", "Arvosana", "Arvioitu"]
    assert importers.moodle_worksheet(week.out / "import.csv", headings, 6) == {"701": 4, "702": 6}
    week.run(files, HEADERS[2] + PEOPLE)
    assert imported(week, HEADERS[2]) == {ADA: 6, BO: 4}


def test_each_member_of_a_group_gets_the_mark_and_the_feedback(week):
    files = {folder("Group A", 31): week.notebook(BO)}
    week.run(files, ENGLISH + WORKSHEET)
    grades = importers.moodle_worksheet(week.out / "import.csv", required(ENGLISH), 12)
    assert grades == {"701": 8, "702": 8}
    groups = {"31": ["701", "702"], "701": ["31"], "702": []}
    assert set(importers.moodle_feedback(week.returned(), groups)) == {"701", "702"}
    week.run(files, HEADERS[0] + PEOPLE, "--zero-absent")
    assert (imported(week, HEADERS[0]), week.returned()) == ({}, {})


def test_the_worksheet_tells_who_was_late(week, files):
    rows = week.run(files, ENGLISH + WORKSHEET, "--deadline", "2026-10-05", "--late-penalty", 25)
    assert [row["score"] for row in rows.values()] == ["6", "2.5", "0"]


@pytest.mark.parametrize(
    "old, new",
    [
        ("Submitted,", '"Submitted - Extension granted until: Friday, 9 October 2026, 9:00 AM",'),
        ("Submitted,", '"Extension granted until: Friday, October 9, 2026, 9:00 AM",'),
    ],
)
def test_an_extension_in_the_worksheet_is_honored(week, files, old, new):
    later = '"No submission - Extension granted until: Friday, 9 October 2099, 9:00 AM"'
    sheet = ENGLISH + WORKSHEET.replace(old, new).replace("No submission", later)
    rules = ["--deadline", "2026-10-05", "--late-penalty", 25, "--zero-absent"]
    rows = week.run(files, sheet.replace("7.00", ""), *rules)
    assert [row["score"] for row in rows.values()][:2] == ["6", "4"]
    assert [row[5] for row in importers.table(week.out / "import.csv")[1:]] == ["12", "8", ""]
    assert [line["total"] for line in week.term()] == ["100", "66.67", ""]


def test_a_students_own_due_date_and_dates_with_the_month_first(week, files):
    sheet = (ENGLISH + WORKSHEET).replace("Status", "Due date").replace("No submission", "")
    sheet = sheet.replace("6 October", "October 8,").replace("5 October", "October 6,")
    sheet = sheet.replace("a@example.org,Submitted", 'a@example.org,"7 October 2026, 9:00 AM"')
    rows = week.run(files, sheet, "--deadline", "2026-10-05", "--late-penalty", 10)
    assert [row["score"] for row in rows.values()][:2] == ["6", "2.2"]


def test_a_scale_is_refused_and_a_maximum_needs_no_decimals(week, files, capsys):
    scale = ENGLISH.replace("Maximum Grade", "Scale") + WORKSHEET.replace("12.00", '"No\nYes"')
    assert "on a scale" in week.refused(capsys, files, scale)
    week.run(files, GERMAN + WORKSHEET.replace("12.00", "12"))
    grades = importers.moodle_worksheet(week.out / "import.csv", required(GERMAN), 12)
    assert grades == {"701": 12, "702": 8}


@pytest.mark.parametrize("second", ["worksheet", "list of IDs"])
def test_the_term_knows_a_student_whatever_number_moodle_gives_them(week, files, tmp_path, second):
    week.run(files, ENGLISH + WORKSHEET)
    other = Week(tmp_path / "other", "second")
    roster = ENGLISH + WORKSHEET.replace("Participant ", "Participant 9")
    roster = roster.replace("a@example.org,Submitted", "a@example.org,No submission")
    roster = roster if second == "worksheet" else f"Student ID\n{ADA}\n{BO}\n"
    other.run({folder("Bo Lindqvist", 9702): other.notebook(BO)}, roster)
    totals = {line["name"]: line["total"] for line in week.term(other.out)}
    assert (len(totals), totals["Ada Okafor"], totals["Bo Lindqvist"]) == (3, "50", "66.67")


def test_online_text_is_named(week, files):
    files["Cleo Marín_31_assignsubmission_onlinetext/onlinetext.html"] = "<p>Sorry</p>"
    files["Ada Okafor_701_assignsubmission_onlinetext/onlinetext.html"] = "<p>Attached</p>"
    rows = week.run(files, HEADERS[0] + PEOPLE)
    assert "a text entry" in rows[CLEO]["status"] and rows[ADA]["status"] == "ok"


def test_a_worksheet_that_is_newer_than_the_download_holds_totals_back(week, files):
    week.run(files, ENGLISH + WORKSHEET)
    later = WORKSHEET.replace("Monday, 5", "Wednesday, 7").replace("No submission", "Submitted")
    later = later.replace("7.00,12.00", ",12.00")
    rows = week.run(files, ENGLISH + later, "--zero-absent").values()
    assert ["an upload that is not here" in row["status"] for row in rows].count(True) == 2
    files[folder("Ada Okafor", 701)] += "\n"
    rows = week.run(files).values()
    assert ["an upload that is not here" in row["status"] for row in rows].count(True) == 1
