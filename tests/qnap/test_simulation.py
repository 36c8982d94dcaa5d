"""SIMUL on models whose every event can be worked out by hand, and its statistics."""

import math

import pytest

from course import Queue, qnap
from tests.qnap.programs import POISSON, model, near, story

# Customers 1, 2 and 3 arrive at times 0, 1 and 2, with priorities 1, 1 and 2. Each needs 4.
THREE = """/STATION/ NAME = S; INIT = 1; TRANSIT = OUT;
SERVICE = FOR i := 1, 2, 3 DO BEGIN
  c := NEW(CUSTOMER); c.id := i; c.CPRIOR := MAX(1, i - 1); TRANSIT(c, A); CST(1) END;"""
NAMES = "INTEGER i; REF CUSTOMER c; CUSTOMER INTEGER id;"


@pytest.mark.parametrize(
    "parameters, ends",
    [
        ("", ["1 4", "2 8", "3 12"]),
        ("SCHED = LIFO;", ["1 4", "3 8", "2 12"]),
        ("SCHED = PRIOR;", ["1 4", "3 8", "2 12"]),
        ("SCHED = PRIOR, PREEMPT;", ["3 6", "1 8", "2 12"]),
        ("SCHED = LIFO, PREEMPT;", ["3 6", "2 9", "1 12"]),
        ("SCHED = PS;", ["1 9.5", "2 11.5", "3 12"]),
        ("TYPE = MULTIPLE(2);", ["1 4", "2 5", "3 8"]),
        ("TYPE = SERVER, MULTIPLE(2); SCHED = PREEMPT;", ["1 4", "3 6", "2 7"]),
        ("TYPE = MULTIPLE(2); SCHED = PS;", ["1 5", "2 6", "3 7"]),
        ("TYPE = INFINITY;", ["1 4", "2 5", "3 6"]),
        ("CAPACITY = 2;", ["1 4", "2 8"]),
    ],
)
def test_disciplines(parameters, ends):
    service = "SERVICE = BEGIN CST(1); CST(3); PRINT(id, TIME) END; TRANSIT = OUT;"
    assert story(f"{THREE} /STATION/ NAME = A; {parameters} {service}", NAMES) == ends


@pytest.mark.parametrize("unit", [1, 0.1, 0.7])
@pytest.mark.parametrize("source", ["EXP(2 * u)", "CST(u)"])
def test_a_place_that_comes_free_at_the_same_instant_is_taken(unit, source):
    """Customers leave A at least u apart, so B and C always have room."""
    results = qnap.run(f"""/DECLARE/ QUEUE S, A, B, C; REAL u = {unit}; INTEGER sent, taken;
        /STATION/ NAME = S; TYPE = SOURCE; SERVICE = {source}; TRANSIT = A;
        /STATION/ NAME = A; SERVICE = CST(u); TRANSIT = B;
        /STATION/ NAME = B; CAPACITY = 1; SERVICE = CST(u); TRANSIT = C;
        /STATION/ NAME = C; TYPE = MULTIPLE(3); CAPACITY = 3; SERVICE = CST(3 * u); TRANSIT = OUT;
        /CONTROL/ TMAX = 1000 * u;
        /EXEC/ BEGIN SIMUL; sent := A.NBOUT; taken := B.NB + C.NB + C.NBOUT END; /END/""")
    assert results.variables["taken"] == results.variables["sent"] > 400


def test_measures_by_hand_with_and_without_a_warm_up():
    stations = f"{THREE} /STATION/ NAME = A; SERVICE = CST(4); TRANSIT = OUT;"
    asks = (
        "MSERVICE(A), MBUSYPCT(A), MCUSTNB(A), MRESPONSE(A), MTHRUPUT(A), SERVNB(A), PCUSTNB(2, A)"
    )
    then = f"SIMUL; PRINT({asks}, A.NBIN, A.NBOUT)"
    assert story(stations, NAMES, then=then) == ["4 0.12 0.21 7 0.03 3 0.05 3 3"]
    late = story(stations, NAMES, "TSTART = 6; TMAX = 16;", then)
    assert late == ["4 0.6 0.8 8.5 0.2 2 0.2 3 3"]


def test_customers_stay_where_there_is_no_service_and_can_be_inspected_and_moved():
    stations = f"""{THREE} /STATION/ NAME = B; INIT = 1; TRANSIT = OUT; SERVICE = BEGIN CST(9);
    c := A.FIRST; PRINT(A.NB, c.id, c.NEXT.id, c.PREVIOUS, A.LAST.PREVIOUS.id, A.LAST.NEXT);
    PRINT(c.CQUEUE, c.FATHER.SON.id, QUEUE, CUSTOMER = B.FIRST);
    TRANSIT(c.NEXT, OUT); PRINT(c.NEXT.id, A.NBOUT); TRANSIT(OUT); PRINT("never") END;"""
    assert story(stations, NAMES) == ["3 1 2 NIL 2 NIL", "A 3 B TRUE", "3 1"]


def test_moving_a_customer_ends_its_delay_or_its_wait():
    for stuck in ("CST(50)", "WAIT(F)"):
        stations = f"""{THREE} /STATION/ NAME = A; TRANSIT = OUT;
        SERVICE = BEGIN PRINT(id, TIME); {stuck}; PRINT("done", id) END;
        /STATION/ NAME = B; INIT = 1; TRANSIT = OUT;
        SERVICE = BEGIN CST(5); TRANSIT(A.FIRST, OUT); CST(1); SET(F) END;"""
        assert story(stations, NAMES)[:3] == ["1 0", "2 5", "done 2"]


def test_a_flag_frees_everyone_until_it_is_reset():
    stations = f"""{THREE} /STATION/ NAME = A; TYPE = INFINITE; TRANSIT = OUT;
    SERVICE = BEGIN WAIT(F); PRINT(id, TIME) END;
    /STATION/ NAME = B; INIT = 1; TRANSIT = OUT;
    SERVICE = BEGIN CST(1.5); PRINT(A.FIRST.LINK.id, A.LAST.LINK); SET(F); UNSET(F) END;"""
    output = str(qnap.run(model(stations, NAMES))).split("\n")
    assert output[:3] == ["2 NIL", "1 1.5", "2 1.5"]
    assert output[3] == "Nothing happens after time 3: customers are blocked for ever in A."
    assert story(stations, NAMES, then="SIMUL; SIMUL") == output[:3] * 2


@pytest.mark.parametrize(
    "pool, ends",
    [
        ("TYPE = SEMAPHORE;", ["1 4", "2 8", "3 12"]),
        ("TYPE = RESOURCE; SCHED = PRIOR;", ["1 4", "3 8", "2 12"]),
        ("TYPE = RESOURCE, MULTIPLE(2);", ["1 4", "2 5", "3 8"]),
        ("TYPE = SEMAPHORE, MULTIPLE(0);", []),
    ],
)
def test_semaphores_and_resources_also_inside_a_procedure(pool, ends):
    stations = f"""{THREE} /STATION/ NAME = B; {pool}
    /STATION/ NAME = A; TYPE = INFINITE; SERVICE = use(4); TRANSIT = OUT;"""
    use = "PROCEDURE use(p); REAL p; BEGIN p(B); CST(p); v(B); PRINT(id, TIME) END;"
    assert story(stations, NAMES + use) == ends


def test_classes_change_on_the_way_and_have_their_own_attributes():
    stations = """/STATION/ NAME = A, B; INIT(X) = 0; TRANSIT(Y) = OUT;
    SERVICE = BEGIN CST(t); PRINT(QUEUE, CCLASS, CPRIOR, TIME) END;
    /STATION/ NAME = A; INIT(X) = 1; PRIOR(X) = 7; TRANSIT(X) = B, Y;"""
    then = "X.t := 2; Y.t := 3; SIMUL; PRINT(SERVNB(B, X), MSERVICE(B, Y), PCUSTNB(0, B, Y))"
    lines = story(stations, "CLASS X, Y; CLASS REAL t;", then=then)
    assert lines == ["A X 7 2", "B Y 7 5", "0 3 0.97"]


@pytest.mark.parametrize("routes", ["A, 0.25, B", "A, 1, B, 3", "(A, B), (1, 3)", "both, w"])
def test_the_ways_to_write_a_transit(routes):
    stations = f"/STATION/ NAME = S; TYPE = SOURCE; SERVICE = CST(0.025); TRANSIT = {routes};"
    results = qnap.run(
        model(stations, "REF QUEUE both(2) = (A, B); REAL w(2) = (2, 6);", then="SIMUL")
    )
    ratio = results["A"].mean_in_system / results["B"].mean_in_system
    assert ratio == pytest.approx(1 / 3, rel=0.1)


def test_several_servers_and_a_capacity_agree_with_the_formulas():
    stations = f"{POISSON} /STATION/ NAME = A; TYPE = MULTIPLE(3); CAPACITY = 5;"
    stations += "SERVICE = EXP(5); TRANSIT = OUT;"
    results = qnap.run(model(stations, control="TMAX = 20000; ACCURACY = A;"))
    for measure in ("utilization", "throughput", "mean_in_system", "mean_response"):
        near(results["A"], measure, getattr(Queue(0.5, 0.2, 3, capacity=5), measure))
    assert "A was full for" in str(results)


def test_intervals_cover_the_truth_about_95_times_in_100():
    stations = f"{POISSON} /STATION/ NAME = A; TYPE = INFINITE; SERVICE = EXP(1); TRANSIT = OUT;"
    then = "FOR i := 1 STEP 1 UNTIL 100 DO SIMUL"
    reports = qnap.run(model(stations, "INTEGER i;", "TMAX = 600; ACCURACY = A;", then)).reports
    assert 89 <= sum(report["A"].estimate("mean_in_system").covers(0.5) for report in reports) <= 99


def test_random_restarts_the_numbers_only_when_it_changes():
    then = "FOR i := 1, 1, 2, 1 DO BEGIN SIMUL; PRINT(MCUSTNB(A)) END"
    first, second, other, again = story(POISSON, "INTEGER i;", "RANDOM = i;", then)
    assert first == again and len({first, second, other}) == 3


def test_the_table_the_trace_and_the_notes():
    stations = "/STATION/ NAME = A; INIT = 1; SERVICE = CST(2); TRANSIT = OUT;"
    control = "TMAX = 8; OPTION = RESULT, TRACE; ACCURACY = A; MARGINAL = A, 1;"
    lines = [line.split() for line in str(qnap.run(model(stations, control=control))).split("\n")]
    assert [" ".join(line) for line in lines if line[:1] != ["+/-"]] == [
        "0.0000 customer 1 enters A",
        "0.0000 customer 1 starts service at A",
        "2.0000 customer 1 leaves",
        "Simulation from time 0 to 8",
        "NAME SERVICE BUSY PCT CUST NB RESPONSE SERV NB",
        "A 2.000 0.2500 0.2500 2.000 1",
        "",
        "Fraction of time with n customers",
        "n A",
        "0 0.7500",
        "1 0.2500",
        "No /STATION/ describes S, B: a customer who is sent there stays there.",
        "The run is too short to trust the intervals of A.",
        "Nothing happens after time 2.",
    ]
    assert lines[6][0] == "+/-"


SINGLE_SERVER = """
/DECLARE/ QUEUE S, A; REAL load = 0.5;
/STATION/ NAME = S; TYPE = SOURCE; SERVICE = EXP(1 / load); TRANSIT = A;
/STATION/ NAME = A; SERVICE = EXP(1.0); TRANSIT = OUT;
/CONTROL/ TMAX = 40000; ACCURACY = A;
/EXEC/ SIMUL;
/END/
"""


def test_a_row_has_percentiles():
    row = qnap.run(SINGLE_SERVER)["A"]
    found, exact = row.response.ppf(0.9), 2 * math.log(10)
    assert found.reliable and found.covers(exact) and found.half_width < 0.08 * exact
    assert row.wait.sf(0).covers(0.5)


def test_a_busy_station_needs_a_longer_run():
    results = qnap.run(SINGLE_SERVER, {"load": 0.9})
    assert not results["A"].estimate("mean_in_system").reliable
    assert "too short" in repr(results)


def test_a_seeded_program_keeps_its_numbers():
    row = qnap.run(SINGLE_SERVER)["A"]
    assert (row.departures, round(row.mean_response, 9)) == (19995, 2.011815967)
