"""Short ways to write a test's program."""

from course import qnap

POISSON = "/STATION/ NAME = S; TYPE = SOURCE; SERVICE = EXP(2); TRANSIT = A;"


def printed(statements, declarations=""):
    return str(qnap.run(f"/DECLARE/ {declarations} /EXEC/ BEGIN {statements} END; /END/"))


def model(stations, declarations="", control="", then="SIMUL"):
    """A program with the queues S, A and B and the flag F, which prints only what it is told to."""
    return (
        f"/DECLARE/ QUEUE S, A, B; FLAG F; {declarations}\n{stations}\n"
        f"/CONTROL/ TMAX = 100; OPTION = NRESULT; {control}\n/EXEC/ BEGIN {then} END;\n/END/"
    )


def story(*arguments, **options):
    """The lines that a model prints, without the solver's notes."""
    lines = str(qnap.run(model(*arguments, **options))).split("\n")
    return [line for line in lines if not line.endswith(".")]


def near(row, measure, exact):
    """Within two half-widths, which is four standard errors, of an interval under 10% wide."""
    estimate = row.estimate(measure)
    assert estimate.half_width < 0.1 * exact, estimate
    assert abs(estimate.value - exact) <= 2 * estimate.half_width, (estimate, exact)
