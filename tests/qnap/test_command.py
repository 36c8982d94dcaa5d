"""`course qnap` and `%%qnap`."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from course import cli, qnap
from course.homework.assignment import cells
from course.qnap.program import EXAMPLES

SHORT = qnap.example("mm1").replace("TMAX = 1000", "TMAX = 15")


@pytest.mark.parametrize(
    "content",
    [
        SHORT.encode("utf-8-sig"),
        SHORT.replace("\n", "\r\n").encode(),
        SHORT.replace("\n", "\r").encode() + b"\x1a",
        ("& Modèle à file\x85 d'attente\n" + SHORT).encode("latin-1"),
        SHORT.encode("utf-16"),
        SHORT.replace("  ", "\t\xa0").encode(),
        SHORT.lower().replace("users", "USERS").replace("database", "DATABASE").encode(),
    ],
    ids=["bom", "crlf", "cr", "latin-1", "utf-16", "tabs", "lower-case"],
)
def test_a_file_runs_like_a_clean_one(tmp_path, capsys, content):
    (tmp_path / "a.qnp").write_bytes(content)
    assert cli.main(["qnap", str(tmp_path / "a.qnp")]) == 0
    assert capsys.readouterr().out.split() == str(qnap.run(SHORT)).split()


def test_an_error_follows_what_was_printed_before_it(tmp_path, capsys):
    (tmp_path / "a.qnp").write_text("/EXEC/ PRINT(1);\n  PRINT(1 / 0);\n/END/")
    assert cli.main(["qnap", str(tmp_path / "a.qnp")]) == 1
    out, err = capsys.readouterr()
    assert out == "1\n"
    assert err.endswith(
        "Line 2, column 11: division by zero\n      PRINT(1 / 0);\n              ^\n"
    )


def test_an_example_can_be_printed(capsys):
    assert cli.main(["qnap", "--example", "gate"]) == 0
    assert capsys.readouterr().out == qnap.example("gate")


def test_the_magic_shows_a_table_keeps_values_and_has_no_traceback():
    sources = [
        "from course import qnap",
        "%%qnap db --seed 3\n" + SHORT.replace("SOLVE END", 'SOLVE; PRINT("<b>") END'),
        "round(db['database'].mean_in_system, 6), db.variables['speed']",
        "%%qnap\n/EXEC/ nonsense;\n/END/",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)))
    NotebookClient(notebook, kernel_name="python3", allow_errors=True).execute()
    (table,), (values,), (error,) = (cell.outputs for cell in notebook.cells[1:])
    assert "<th>BUSY PCT</th>" in table.data["text/html"] and "&lt;b&gt;" in table.data["text/html"]
    assert values.data["text/plain"] == "(1.5, 50.0)"
    assert [text.split("\n")[0] for text in error.traceback] == [
        "Line 2, column 8: nonsense is not declared"
    ]


def test_the_grader_runs_the_magic_too():
    cells.run(f"%%qnap db\n{SHORT}", namespace := cells.new_namespace())
    assert namespace["db"]["DATABASE"].utilization == pytest.approx(0.6)


def test_the_reference_starts_with_a_program_that_runs_and_lists_every_example():
    page = (Path(__file__).parents[2] / "docs/qnap.md").read_text(encoding="utf-8")
    results = qnap.run(page.partition("```text")[2].partition("```")[0])
    assert results["DATABASE"].mean_response == pytest.approx(0.05)
    assert all(f"| `{path.stem}` |" in page for path in EXAMPLES.glob("*.qnp"))
