"""SOLVE against closed forms and SIMUL, and its refusals."""

import pytest

from course import Queue, qnap
from course.qnap import QnapError
from tests.qnap.programs import POISSON, model, near

MEASURES = ("utilization", "throughput", "mean_in_system", "mean_response")


def solve(stations, declarations=""):
    return qnap.run(model(stations, declarations, then="SOLVE"))


@pytest.mark.parametrize(
    "parameters, servers",
    [
        ("SERVICE = EXP(1.5);", 1),
        ("SERVICE = EXP(1.5); SCHED = LIFO; INIT = 3;", 1),
        ("SERVICE = IF 1 < 2 THEN ERLANG(1.5, 1); TYPE = MULTIPLE(2);", 2),
        ("SERVICE = BEGIN CST(1); UNIFORM(0, 1) END; SCHED = PS;", 1),
        ("SERVICE = HEXP(1.5, 9); SCHED = LIFO, PREEMPT;", 1),
        ("SERVICE = CST(1.5); TYPE = INFINITE;", float("inf")),
    ],
)
def test_one_station_has_the_law_of_its_markovian_twin(parameters, servers):
    row = solve(f"{POISSON} /STATION/ NAME = A; {parameters} TRANSIT = OUT;")["A"]
    exact = Queue(0.5, 1 / 1.5, servers)
    for measure in MEASURES:
        assert getattr(row, measure) == pytest.approx(getattr(exact, measure), rel=1e-9)
    assert [row.chance_of(n) for n in range(5)] == pytest.approx(
        exact.number.pmf(range(5)), rel=1e-9
    )


def test_a_station_that_takes_no_time_only_routes():
    results = solve(
        """/STATION/ NAME = A; INIT = 2; SERVICE = BEGIN END; TRANSIT = B, 0.5, A;
        /STATION/ NAME = B; SERVICE = EXP(2); TRANSIT = A;"""
    )
    assert (results["A"].mean_response, results["A"].throughput) == (0, pytest.approx(1))
    assert (results["B"].mean_in_system, results["B"].chance_of(2)) == pytest.approx((2, 1))


def test_a_mixed_network_with_a_change_of_class_agrees_with_simulation():
    stations = """/STATION/ NAME = S; TYPE = SOURCE; SERVICE = EXP(2); TRANSIT = A, X;
    /STATION/ NAME = A; SCHED = PS; SERVICE = CST(t); TRANSIT(X) = OUT;
      TRANSIT(Y) = A, Z, 0.5, B; TRANSIT(Z) = B, Y;
    /STATION/ NAME = B; INIT(Y) = 2; SERVICE = EXP(1); TRANSIT = A;"""
    then = "X.t := 0.5; Y.t := 0.4; Z.t := 1; SOLVE; SIMUL"
    text = model(stations, "CLASS X, Y, Z; CLASS REAL t;", "TMAX = 10000; ACCURACY = A, B;", then)
    solved, simulated = qnap.run(text).reports
    for key in ["A", "B", ("A", "X"), ("A", "Y"), ("A", "Z")]:
        for measure in MEASURES:
            near(simulated[key], measure, getattr(solved[key], measure))
        law = [solved[key].chance_of(n) for n in range(60)]
        assert sum(n * p for n, p in enumerate(law)) == pytest.approx(solved[key].mean_in_system)
        assert [simulated[key].chance_of(n) for n in range(4)] == pytest.approx(law[:4], abs=0.02)


@pytest.mark.parametrize(
    "parameters, reason",
    [
        ("SERVICE = CST(1);", "queue at A, which is not PS, for CST"),
        ("SERVICE = BEGIN EXP(0.5); EXP(0.5) END;", r"for EXP \+ EXP"),
        ("SERVICE = EXP(1); SCHED = PRIOR;", "A serves by priority"),
        ("SERVICE = EXP(1); CAPACITY = 3;", "A turns customers away"),
        ("SERVICE = EXP(1 / NB);", "cannot take NB"),
        ("SERVICE = IF DRAW(0.5) THEN EXP(1);", "cannot take a number drawn at random"),
        ("SERVICE = CST(EXP(1));", "cannot take a number drawn with EXP"),
        ("SERVICE = P(B);", "cannot take P"),
        ("SERVICE = WAIT(F);", "cannot take WAIT"),
        ("SERVICE = x := 1;", "cannot take an assignment"),
        ("SERVICE = TRANSIT(OUT);", "cannot take TRANSIT as a statement"),
        ("", "customers stay in A"),
        ("SERVICE = EXP(3);", "Load 1.5 at station 'A' is at least 1"),
        ("SERVICE = EXP(1); TRANSIT = A;", "No one can leave"),
        ("SERVICE = EXP(1); /STATION/ NAME = S; SERVICE = CST(2);", "from S are not Poisson"),
        (
            "SERVICE(X) = EXP(1); SERVICE(Y) = EXP(0.5);"
            "/STATION/ NAME = S; TRANSIT = A, X, 1, A, Y, 1;",
            "for mean times 1 and 0.5",
        ),
    ],
)
def test_a_model_without_product_form_is_refused_with_the_reason(parameters, reason):
    with pytest.raises(QnapError, match=reason):
        solve(f"{POISSON} /STATION/ NAME = A; TRANSIT = OUT; {parameters}", "REAL x; CLASS X, Y;")
