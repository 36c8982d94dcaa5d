"""Totals that must wait, since something outside the graded notebook speaks against them."""

import nbformat
import pytest

from course import cli
from course.homework.assignment import notebook
from course.homework.assignment.model import Assignment
from tests.homework.example import code, edited, save, signed, text
from tests.teaching.gradebook.test_marking import mark
from tests.teaching.gradebook.week import ADA, BO, DEV
from tests.teaching.grading.classroom import OWN_WORDS, Classroom, assignment, by_student


def canvas(ada="", bo="", dev=""):
    rows = [("Ada", 1, ADA, ada), ("Bo", 2, BO, bo), ("Dev", 4, DEV, dev)]
    lines = ["Student,ID,SIS User ID,Section,link (7)", "Points Possible,,,,12"]
    return "\n".join(lines + [f"{name},410{n},{who},A,{grade}" for name, n, who, grade in rows])


def test_a_grade_typed_into_the_lms_is_neither_replaced_nor_counted_as_zero(week):
    files = {
        "ada_4101_880001_hw.ipynb": week.notebook(ADA),
        "bo_4102_880002_hw.ipynb": week.notebook(BO),
    }
    week.run(files, canvas())
    week.decide(f"{BO},share_up,1")
    rows = week.run(files, canvas(ada="11", bo="8", dev="9"))
    assert "the LMS has 11" in rows[ADA]["status"] and "the LMS has 9" in rows[DEV]["status"]
    assert [row["link (7)"] for row in week.sheet("import.csv")] == ["10"]
    week.decide(f"{ADA},,-0.5", f"{DEV},,4.5")
    week.run(files, losing=BO)
    assert [row["total"] for row in week.term()] == ["91.67", "66.67", "75"]


@pytest.mark.parametrize(
    "names",
    [
        ("ada_4101_880001_hw.ipynb", "ada_4101_880002_proof.pdf"),
        ("ada.ipynb", "ada.pdf"),
        ("ada_4101_880001_hw.ipynb", "ada_4101_880002_proof.pages"),
        ("ada_4101_880001_hw.ipynb", "ada_4101_880002_proof.txt"),
    ],
)
def test_a_blank_answer_beside_a_document_waits(tmp_path, names):
    room = Classroom(tmp_path)
    room.hand_in(names[0], edited(room.solved("ada"), OWN_WORDS, ""))
    (room.inbox / names[1]).write_text("%PDF")
    (roster := tmp_path / "class.csv").write_text("Name,Student ID\nAda,ada\n")
    assert "markov is blank, but may be answered in" in room.grade("--roster", roster)[0]["status"]
    (room.out / "adjustments.csv").write_text("student,question,points\nada,markov,2\n")
    assert [room.grade()[0][name] for name in ("score", "status")] == ["8", "adjusted"]


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ('hw.given("q"', 'hw.given("repair"', "sets q otherwise"),
        ('q = hw.given("q"', 'q = 0.9 * hw.given("q"', "sets q otherwise"),
        ('"your-id"', '"your-id", secret="unused phrase"', "not the edition"),
    ],
)
def test_numbers_that_changed_after_release_cost_no_final_marks(tmp_path, old, new, cause):
    room = Classroom(tmp_path)
    cells = edited(room.solved("ada"), "q / (p + q)", repr(room.numbers("ada")["share_up"]))
    secret = "secret" in new
    if secret:
        cells = edited(cells, f', edition="{Assignment(room.solution).edition}"', "")
    room.hand_in("ada.ipynb", cells)
    save(room.solution, edited(assignment(), old, new))
    assert cause in by_student(room.grade())["ada"]["status"]


def test_an_untouched_notebook_does_not_replace_a_worked_one(week):
    untouched = notebook.dumps(signed(Assignment(week.solution).handout(), ADA))
    week.run({"ada_4101_880001_hw.ipynb": week.notebook(ADA)}, canvas())
    rows = week.run({"ada_4101_880009_hw.ipynb": untouched})
    assert "unlike in an earlier one" in rows[ADA]["status"] and not week.sheet("import.csv")


def test_answers_are_not_given_out_while_an_extension_runs(week, capsys):
    files = {"ada_4101_880001_hw.ipynb": week.notebook(ADA)}
    week.run(files, canvas())
    week.decide(f"{DEV},,,7")
    assert cli.main(week.words(files, None, ["--answers"])) == 1
    assert f"{DEV} may still hand in" in capsys.readouterr().err


def test_a_zero_and_a_late_policy_in_the_lms_are_not_overlooked(week):
    files = {
        "ada_4101_880001_hw.ipynb": week.notebook(ADA),
        "bo_LATE_4102_880002_hw.ipynb": week.notebook(BO),
    }
    week.run(files, canvas())
    assert "the LMS has 0" in week.run(files, canvas(ada="0", bo="6", dev="0"))[ADA]["status"]
    assert week.sheet("import.csv") == []
    assert [row["total"] for row in week.term()] == ["", "50", "0"]
    week.decide(f"{BO},share_up,1")
    assert week.term()[1]["total"] == ""
    week.decide(f"{BO},,-1")
    week.run(files, losing=BO)
    assert week.term()[1]["total"] == "50"


def test_a_new_row_that_comes_with_a_new_file_may_be_about_the_old_one(week):
    week.run({"bo_4102_880002_hw.ipynb": week.notebook(BO)}, canvas())
    week.decide(f"{BO},share_up,1", f"{ADA},,1", f"{DEV},,1", f"{DEV},,,7")
    better = week.notebook(BO).replace("up = p /", "up = q /")
    rows = week.run(
        {"bo_4102_880009_hw.ipynb": better, "ada_4101_880001_hw.ipynb": week.notebook(ADA)}
    )
    assert all("came after" in rows[student]["status"] for student in (ADA, BO))
    assert "may still be time" in rows[DEV]["status"] and not week.sheet("import.csv")


def test_a_late_grade_in_the_lms_waits_once_the_total_has_changed(week):
    files = {"bo_LATE_4102_880002_hw.ipynb": week.notebook(BO)}
    week.run(files, canvas())
    week.decide(f"{BO},share_up,1")
    for grade in ["", "6", "9", "8", "0"]:
        week.run(files, canvas(bo=grade))
        assert week.term()[1]["total"] == ("" if grade else "83.33")
        assert [row["link (7)"] for row in week.sheet("import.csv")] == ["10"]


def test_a_notebook_that_comes_again_without_its_module_waits(week):
    worked = week.notebook(ADA).replace(
        "share_up = q / (p + q)", "import mine; share_up = mine.f(p, q)"
    )
    module = {"ada_4101_880002_mine.py": "f = lambda p, q: q / (p + q)"}
    assert week.run({"ada_4101_880001_hw.ipynb": worked} | module, canvas())[ADA]["score"] == "6"
    assert "had mine.py" in week.run({"ada_4101_880009_hw.ipynb": worked})[ADA]["status"]


def test_an_answer_in_a_cell_of_comments_is_marked_by_hand(tmp_path):
    room = Classroom(tmp_path)
    blank = edited(room.solved("ada"), OWN_WORDS, "")
    room.hand_in("ada.ipynb", [*blank, code(f"# {OWN_WORDS}")])
    assert room.grade()[0]["status"] == "2 points to mark by hand"


def test_the_comments_of_a_handout_are_no_answer(tmp_path):
    room = Classroom(tmp_path)
    room.hand_in("ada.ipynb", signed(Assignment(room.solution).handout(digests="abc"), "ada"))
    assert room.grade()[0]["markov"] == "0"


@pytest.mark.parametrize("change", ["text", "document"])
def test_a_better_answer_in_another_place_comes_back_to_be_marked(tmp_path, change):
    room, proof = Classroom(tmp_path), tmp_path / "inbox/ada_4101_880002_proof.pdf"
    room.hand_in("ada_4101_880001_hw.ipynb", room.solved("ada"))
    proof.write_text("%PDF first")
    room.grade()
    mark(room, {"ada": {"points": "0"}})
    assert room.grade()[0]["status"] == "ok"
    if change == "text":
        room.hand_in("ada_4101_880001_hw.ipynb", [*room.solved("ada"), text("Question 3: better.")])
    else:
        proof.write_text("%PDF second")
    assert room.grade()[0]["status"] == "2 points to mark by hand"


@pytest.mark.parametrize("before", ["share_up = ", "    return "])
def test_a_package_that_the_grader_lacks_holds_the_total_back(tmp_path, before):
    room = Classroom(tmp_path)
    room.hand_in(
        "ada.ipynb", edited(room.solved("ada"), before, f"{before}__import__('absent') + ")
    )
    room.hand_in("bo.ipynb", [*room.solved("bo"), code("import absent")])
    rows = by_student(room.grade())
    assert "it met ModuleNotFoundError: No module named 'absent'" in rows["ada"]["status"]
    assert "ModuleNotFound" not in rows["bo"]["status"]


def test_a_notebook_that_lacked_a_package_is_run_again(week, capsys):
    files = {"ada.ipynb": week.notebook(ADA), "bo.ipynb": week.notebook(BO)}
    files["bo.ipynb"] = files["bo.ipynb"].replace("up = p /", "up = __import__('absent') /")
    week.run(files)
    week.run(files)
    assert "(1 unchanged since" in capsys.readouterr().out


def test_a_question_that_was_reworded_after_it_was_handed_out_is_asked_about_once(week):
    files = {"ada.ipynb": week.notebook(ADA), "bo.ipynb": week.notebook(BO)}
    solution = Assignment(week.solution)
    asked = next(one for one in solution.sections if "share_up" in one.names).asked[-1].source
    save(week.solution, edited(solution.cells, asked, f"{asked} Give it in per cent."))
    week.run(files, losing=f"share_up in link otherwise than the notebooks of {BO}, who")
    week.run(files)


def test_an_earlier_total_that_is_typed_into_the_lms_again_stays(week, capsys):
    files = {"ada_4101_880001_hw.ipynb": week.notebook(ADA)}
    week.run(files, canvas())
    week.decide(f"{ADA},,-1")
    week.run(files, canvas(ada="12"), losing=ADA)
    assert "The import lowers what the LMS has for Ada (12)" in capsys.readouterr().out
    week.run(files, canvas(ada="10"))
    assert "the LMS has 12" in week.run(files, canvas(ada="12"))[ADA]["status"]


def test_a_grade_that_was_in_the_lms_before_any_total_is_no_late_penalty(week):
    files = {"ada_LATE_4101_880001_hw.ipynb": week.notebook(DEV)}
    week.run(files, canvas(ada="2"))
    week.decide(f"{ADA},,,,ada_LATE_4101_880001_hw.ipynb")
    week.run(files)
    assert "the LMS has 2 for late work" in week.term()[0]["status"]


def test_last_weeks_files_do_not_go_into_this_weeks_column(week, capsys):
    files = {"ada_4101_880001_hw.ipynb": week.notebook(ADA)}
    roster = canvas().replace("link (7)", "One (7),Two (8)").replace(",12", ",12,12")
    roster = roster.replace(",A,", ",A,,")
    week.run(files, roster, "--column", "One")
    week.out = week.out.with_name("next")
    said = week.refused(capsys, files, roster, "--column", "Two")
    assert "go into 'Two (8)', but into 'One (7)' in the folder out" in said


def test_a_written_answer_that_is_set_in_another_questions_code_is_marked(tmp_path):
    room = Classroom(tmp_path)
    cells = edited(room.solved("ada"), OWN_WORDS, "")
    room.hand_in("ada.ipynb", edited(cells, "q / (p + q)", 'q / (p + q)\nmarkov = "No memory"'))
    assert room.grade()[0]["status"] == "2 points to mark by hand"
    assert "No memory" in next(room.out.glob("marking/*.csv")).read_text("utf-8")


@pytest.mark.parametrize(
    "answer, status",
    [("float([1]) + ", "it met TypeError"), ("1 + ", "the stored self-check calls share_up right")],
)
def test_the_instructor_hears_of_a_self_check_that_passed_at_home(tmp_path, answer, status):
    room = Classroom(tmp_path)
    cells = edited(room.solved("ada"), "share_up = ", f"share_up = {answer}")
    path = room.hand_in("ada.ipynb", cells)
    stored = nbformat.read(path, 4)
    check = next(cell for cell in stored.cells if 'hw.check("share_up")' in cell.source)
    check.outputs = [nbformat.v4.new_output("stream", text="✓ share_up: Right, 2 points")]
    nbformat.write(stored, path)
    assert status in room.grade()[0]["status"]


@pytest.mark.parametrize(
    "rows",
    [
        [f"{ADA},share_up,2,,,,Upheld{BO},,EX,,,,Ill"],
        [f"{ADA},share_up,2,,,,Upheld{BO},share_up,1"],
        [f'{ADA},share_up,2,,,,"Appeal, upheld', f"{BO},,EX,,,,Ill", f'{BO},,1,,,,"Well, done"'],
    ],
)
def test_a_row_that_has_run_into_a_reason_is_refused(week, capsys, rows):
    files = {"ada.ipynb": week.notebook(ADA), "bo.ipynb": week.notebook(BO)}
    week.run(files)
    week.decide(*rows)
    assert "seems to hold another row" in week.refused(capsys, files)


def test_an_error_that_the_student_saw_too_holds_nothing_back(tmp_path):
    room = Classroom(tmp_path)
    cells = [*edited(room.solved("ada"), "share_up = ", "share_up = 1 + "), code("import absent")]
    stored = nbformat.read(path := room.hand_in("ada.ipynb", cells), 4)
    stored.cells[-1].outputs = [nbformat.v4.new_output("error", ename="ModuleNotFoundError")]
    nbformat.write(stored, path)
    assert room.grade()[0]["status"] == "2 points to mark by hand"


def test_a_sentence_in_a_comment_is_marked_if_the_written_answer_is_blank(tmp_path):
    room = Classroom(tmp_path)
    for student, comment in [("ada", "Q3: real repairs take a fixed time"), ("bo", "by balance")]:
        cells = edited(room.solved(student), OWN_WORDS, "")
        room.hand_in(f"{student}.ipynb", edited(cells, "q / (p + q)", f"q / (p + q)  # {comment}"))
    assert [row["status"] for row in room.grade()] == ["2 points to mark by hand", "ok"]


def test_an_earlier_uploads_document_still_holds_a_blank_answer(tmp_path):
    room = Classroom(tmp_path)
    blank = edited(room.solved(ADA), OWN_WORDS, "")
    first = room.hand_in("ada_4101_880001_hw.ipynb", blank)
    (room.inbox / "ada_4101_880002_proof.pdf").write_text("%PDF")
    room.grade()
    first.unlink()
    late = save(tmp_path / "late/ada_4101_880009_hw-1.ipynb", edited(blank, "(p + q)", "(q + p)"))
    assert "may be answered in" in " ".join(row["status"] for row in room.grade(source=late))


def test_an_appeal_that_is_recorded_twice_and_a_shorter_roster_are_pointed_out(week):
    files = {"bo_4102_880002_hw.ipynb": week.notebook(BO)}
    week.run(files, canvas())
    week.decide(f"{BO},,1,,,,Appeal", f"{BO},,1,,,,Upheld")
    assert "lines 2 and 3 add the same points" in week.run(files)[BO]["status"]
    week.run(files, canvas().rpartition("\n")[0], losing=f"no longer listed: link {DEV}")


@pytest.mark.parametrize("name", ["ada_4101_880001_hw.ipynb", "ada_LATE_4101_880001_hw.ipynb"])
def test_an_older_roster_does_not_undo_a_grade_in_the_lms_unasked(week, name):
    files = {name: week.notebook(ADA)}
    for roster in (canvas(), canvas(ada="6")):
        week.run(files, roster)
    week.run(files, canvas(), losing=f"no longer has the LMS's own grade of {ADA}")


def test_a_late_students_grade_in_the_first_roster_holds_the_term_back(week):
    week.run({"ada_LATE_4101_880001_hw.ipynb": week.notebook(ADA)}, canvas(ada="2"))
    assert "the LMS has 2 for late work" in week.term()[0]["status"]
