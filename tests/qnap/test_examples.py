"""Each example program against theory."""

import numpy as np
import pytest

from course import ClosedNetwork, Queue, qnap
from tests.qnap.programs import near


def run(name):
    return qnap.run(qnap.example(name))


def test_mm1():
    simulated, solved = run("mm1").reports
    exact = {"utilization": 0.6, "mean_in_system": 1.5, "mean_response": 0.05, "throughput": 30}
    for measure, value in exact.items():
        near(simulated["DATABASE"], measure, value)
        assert getattr(solved["DATABASE"], measure) == pytest.approx(value, rel=1e-9)
    for n in range(4):
        assert solved["DATABASE"].chance_of(n) == pytest.approx(0.4 * 0.6**n, rel=1e-9)
        assert simulated["DATABASE"].chance_of(n) == pytest.approx(0.4 * 0.6**n, rel=0.04)
    for report in (simulated, solved):
        assert (report["USERS"].utilization, report["USERS"].mean_in_system) == pytest.approx(
            (1, 1)
        )


def test_open_network_with_feedback():
    simulated, solved = run("feedback").reports
    for name, flow, load in [("CPU", 10, 0.5), ("DISK(1)", 5, 0.5), ("DISK(2)", 3, 0.6)]:
        near(simulated[name], "throughput", flow)
        near(simulated[name], "utilization", load)
        assert solved[name].mean_response == pytest.approx(load / (1 - load) / flow, rel=1e-9)


def test_central_server_under_both_solvers():
    demands, present = np.array([0.3, 0.32]), np.zeros(2)
    for users in range(1, 13):  # mean value analysis
        times = demands * (1 + present)
        flow = users / (5 + times.sum())
        present = flow * times
    simulated, solved = run("central_server").reports
    for name, exact in zip(["TERMINAL", "CPU", "DISK"], [5 * flow, *present]):
        near(simulated[name], "mean_in_system", exact)
        assert solved[name].mean_in_system == pytest.approx(exact, rel=1e-9)


def test_preemptive_priority():
    results = run("priority")
    near(results["LINE", "VOICE"], "mean_response", 1 / (2 - 0.4))
    near(results["LINE", "DATA"], "mean_response", 1 / 0.8 + (0.4 * 0.25 + 0.4) / (0.8 * 0.4))


def test_window_flow_control():
    permits = ClosedNetwork(4, [1, 1 / 5], [[0, 1], [1, 0]], servers=[1, np.inf])
    near(run("window")["LINE"], "throughput", permits.throughput[0])


def test_gate():
    near(run("gate")["KERB"], "mean_response", 40 / 60 * 20)


def test_finite_buffer():
    results, exact = run("losses"), Queue(0.8, 1, capacity=5)
    assert results.variables["share"] == pytest.approx(exact.p_block, rel=0.05)
    near(results["BUFFER"], "mean_in_system", exact.mean_in_system)
