"""Every error has a line, a column and a cause, and every runaway program meets a limit."""

import random
import re

import pytest

from course import qnap
from course.qnap import QnapError
from course.qnap.program import EXAMPLES
from course.qnap.runtime import machine
from course.qnap.solvers import control, simulator
from tests.qnap.programs import POISSON, model
from tests.qnap.slips import shortened, slips, verdict

START = "/DECLARE/ QUEUE A, B; INTEGER i, M(3); REF CUSTOMER c;\n"
ONE = "/CONTROL/ TMAX = 9; /STATION/ NAME = B; TYPE = RESOURCE;\n/STATION/ NAME = A; INIT = 1; "


@pytest.mark.parametrize(
    "text, cause",
    [
        ("/EXEC/ i := 1 ‸i := 2;", "a ; is missing"),
        ("/EXEC/ i ‸= 1;", "written with :="),
        ("/CONTROL/ TMAX ‸:= 1;", "this needs ="),
        ("/EXEC/ i := (1 + 2‸;", "a closing bracket is missing"),
        ("/EXEC/ i := 1 + ‸;", "a value is missing"),
        ("/EXEC/ IF i > 0 ‸PRINT(1);", "THEN is missing"),
        ("/EXEC/ BEGIN i := 1; ‸/CONTROL/", "an END is missing"),
        ('/EXEC/ PRINT(‸"oops);', "not closed"),
        ("/EXEC/ PRINT(‸“a”);", "plain double quotes"),
        ("/EXEC/ i := 1; ‸% note", "a comment starts with &"),
        ("‸/STATIONS/ NAME = A;", "no section /STATIONS/"),
        ("‸FLOAT x;", "'FLOAT' is no type"),
        ("INTEGER ‸i;", "declared twice"),
        ("REAL abcdefgh1; QUEUE ‸abcdefgh2;", "collides"),
        ("/EXEC/ ‸SIMULL;", "not declared. Did you mean SIMUL"),
        ("/EXEC/ PRINT(A.‸size);", "not an attribute"),
        ("/EXEC/ ‸i;", "does nothing"),
        ("/EXEC/ i := ‸MOD(1);", "takes 2 arguments, not 1"),
        ("/EXEC/ i := ‸rate;", "rate is not declared"),
        ("/EXEC/ i := 1; ‸# note", "a comment starts with &"),
        ("/EXEC/ ‸BEGN i := 1 END;", "Did you mean BEGIN"),
        ("/EXEC/ i := 1‸\n i := 2;", "a ; is missing after '1'"),
        ("/EXEC/ ‸i := 1,5;", "decimal point"),
        ("/EXEC/ IF i ‸== 1 THEN i := 2;", "not =="),
        ("/EXEC/ i := M‸[1];", "round brackets"),
        ("/EXEC/ ‸REAL x;", "belongs in a /DECLARE/"),
        ("/EXEC/ PRINT(‸ASIN(2));", "no value at 2"),
        ("REAL w(2) = 1, ‸2;", "stands in brackets"),
        ("/STATION/ NAME = A; SERVICE = ‸0.06;", r"not a number. Write CST\(t\)"),
        ("/STATION/ NAME = A; SERVICE = BEGIN CST(1);\n‸TRANSIT = B;", "END is missing.*line 2"),
        ("/CONTROL/ ENTRY = ‸SOLVE; /EXEC/ SOLVE;", "only from /EXEC/"),
        ("/EXEC/ i := 1 ‸/ 0;", "division by zero"),
        ("/EXEC/ i := 9 ‸** 999999999;", "too large"),
        ("/EXEC/ i := ‸M(4);", "M runs from 1 to 3"),
        ("/EXEC/ ‸i := TRUE;", "declared INTEGER"),
        ("/EXEC/ ‸A.NB := 1;", "not assigned"),
        ("/EXEC/ IF ‸i THEN i := 1;", "TRUE or FALSE is needed"),
        ("/EXEC/ IF A ‸= 1 THEN i := 1;", "cannot be compared"),
        ("/EXEC/ PRINT(c.‸CPRIOR);", "NIL"),
        ("/EXEC/ ‸EXP(1);", "only in the SERVICE"),
        ("/EXEC/ PRINT(‸MCUSTNB(A));", "before SIMUL or SOLVE"),
        ("/STATION/ ‸TYPE = SOURCE;", "starts with its NAME"),
        ("/STATION/ NAME = A; SCHED = ‸FAST;", "not one of FIFO"),
        ("/STATION/ NAME = A; INIT = 1; /EXEC/ ‸SIMUL;", "needs a TMAX"),
        ("/CONTROL/ TMAX = 1,‸5;", "decimal point"),
        (ONE + "SERVICE = ‸EXP(-1); /EXEC/ SIMUL;", r"negative.*\(at time 0, in A\)"),
        (ONE + "‸SERVICE = CST(1); /EXEC/ SIMUL;", "A has no TRANSIT"),
        (ONE + "SERVICE = CST(1); ‸TRANSIT = A, 0.7, A, 0.7, OUT; /EXEC/ SIMUL;", "add up to 1.4"),
        (ONE + "SERVICE = ‸V(B); /EXEC/ SIMUL;", "does not hold the RESOURCE"),
        (ONE + "‸SERVICE = P(B); TRANSIT = OUT; /EXEC/ SIMUL;", "a V is missing"),
        (ONE + "SERVICE = ‸P(A); /EXEC/ SIMUL;", "needs TYPE = SEMAPHORE"),
        (ONE + "SERVICE = ‸SIMUL; /EXEC/ SIMUL;", "only from /EXEC/"),
        ("‸OBJECT job; END;", "OBJECT belongs to the full QNAP2"),
        ("‸$MACRO x", "MACRO belongs to the full QNAP2"),
        ("‸/REBOOT/", "REBOOT belongs to the full QNAP2"),
        ("/EXEC/ GOTO ‸top;", "GOTO belongs to the full QNAP2"),
        ("/EXEC/ ‸MARKOV;", "MARKOV belongs to the full QNAP2"),
        ("/STATION/ NAME = A; SCHED = ‸QUANTUM(1);", "QUANTUM belongs to the full QNAP2"),
        ("/CONTROL/ ‸PERIOD = 1;", "PERIOD belongs to the full QNAP2"),
        ("REAL ‸big(100000, 100000);", "limit of 1,000,000 items"),
        ("QUEUE ‸many(1E9);", "limit of 1,000 items"),
        ("/EXEC/ PRINT(‸1 STEP 1 UNTIL 1E12);", "limit of 1,000,000 items"),
        ("PROCEDURE f; BEGIN ‸f END; /EXEC/ f;", "limit of 50"),
    ],
)
def test_an_error_says_where_and_why(text, cause):
    lines = (START + text).partition("‸")[0].split("\n")
    with pytest.raises(QnapError, match=cause) as caught:
        qnap.run(START + text.replace("‸", "") + "\n/END/")
    assert (caught.value.line, caught.value.column) == (len(lines), len(lines[-1]) + 1)


@pytest.mark.parametrize("name", ["gate", "losses"])
@pytest.mark.slow
def test_one_typing_error_is_named_in_its_line(name):
    assert [s for s in slips(shortened(name)) if verdict(s) not in (None, (True, True))] == []


@pytest.fixture
def low_limits(monkeypatch):
    monkeypatch.setattr(machine, "MOST_STEPS_AT_ONCE", 2000)
    monkeypatch.setattr(machine, "MOST_LINES", 100)
    monkeypatch.setattr(simulator, "MOST_CUSTOMERS", 300)
    monkeypatch.setattr(control, "MOST_SOLVER_CALLS", 5)


def station(service):
    return f"/STATION/ NAME = A; INIT = 1; SERVICE = {service}; TRANSIT = A;"


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "without /END/"),
        ("QUEUE A; /END/", "starts with a section"),
        (" " * 200_001, "limit of 200,000 characters"),
        ("/EXEC/ PRINT(" + "(" * 3000 + "1" + ")" * 3001 + "/END/", "limit of 100 levels"),
        ("/EXEC/ " + "BEGIN " * 3000 + "END " * 3000 + "/END/", "limit of 100 levels"),
        (model("", then="WHILE TRUE DO BEGIN END"), "without time passing"),
        (model("", then="WHILE TRUE DO PRINT(1)"), "limit of 100 lines"),
        (model(station("CST(60)"), then="WHILE TRUE DO SIMUL"), "run 5 times"),
        (model(station("BEGIN END")), "without time passing"),
        (model(station("WHILE TRUE DO CST(0)")), "without time passing"),
        (model(station("CST(1E-9)")), "limit is 5,000"),
        (model(POISSON, control="TMAX = 1000;"), "limit of 300 customers, and A has the most"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_runaway_program_meets_a_limit(low_limits, text, cause):
    with pytest.raises(QnapError, match=cause):
        qnap.run(text, max_events=5000)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.qnp")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_mutated_program_runs_or_gets_a_qnap_error(low_limits, path):
    text = re.sub(r"TMAX = \d+", "TMAX = 4", re.sub(r"&.*|TSTART = \d+;", "", path.read_text()))
    tokens = re.findall(r'"[^"]*"|/\w+/|[\w.]+|:=|\S', text.replace("= 30,", "= 3,"))
    odd = ["0", "-1", "1E300", "NIL", "TRUE", '"a"', "OUT", "CUSTOMER", "(1, 2)", "ALL CLASS", "\0"]
    words = [token for token in tokens if token[0].isalnum()]
    rng, ran = random.Random(path.stem), 0
    for _ in range(80):
        mutant = tokens.copy()
        at, other = rng.randrange(len(mutant)), rng.randrange(len(mutant))
        change = rng.choice(["delete", "copy", "swap", "word", "number", "number"])
        if change == "number":
            at = rng.choice([i for i, token in enumerate(tokens) if token[0].isdigit()])
        if change == "swap":
            mutant[at], mutant[other] = mutant[other], mutant[at]
        else:
            new = {"delete": "", "copy": tokens[other], "word": rng.choice(words)}
            mutant[at] = new.get(change, rng.choice(odd))
        try:
            qnap.run("\n".join(mutant), max_events=300)
            ran += 1
        except QnapError as error:
            assert 1 <= error.line <= len(mutant) and error.column >= 1 and error.cause
    assert 0 < ran < 80
