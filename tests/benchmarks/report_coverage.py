"""How often the 95% intervals hold the exact value, among the runs that are called reliable."""

import numpy as np
from scipy import stats

from course import MAP, MAPM1, MG1, PhaseType, Queue, qnap, simulate

PROGRAM = """
/DECLARE/ QUEUE S, A;
/STATION/ NAME = S; TYPE = SOURCE; SERVICE = EXP({between}); TRANSIT = A;
/STATION/ NAME = A; SERVICE = EXP(1.0); TRANSIT = OUT;
/CONTROL/ TSTART = {start}; TMAX = {end}; ACCURACY = A;
/EXEC/ SIMUL;
/END/
"""


def by_simulate(load, customers, seed):
    run = simulate(Queue(load, 1), customers, seed=seed, warn=False)
    return run.mean_in_system, run.mean_response, run.response.ppf(0.99)


def by_qnap(load, customers, seed):
    end = round(customers / load)
    program = PROGRAM.format(between=1 / load, start=end // 10, end=end)
    row = qnap.run(program, seed=seed).reports[-1]["A"]
    return row.estimate("mean_in_system"), row.estimate("mean_response"), row.response.ppf(0.99)


EXPONENTIAL = [
    ("simulate", by_simulate, 0.5, 10_000, 1000),
    ("simulate", by_simulate, 0.5, 100_000, 1000),
    ("simulate", by_simulate, 0.9, 30_000, 1000),
    ("simulate", by_simulate, 0.9, 150_000, 1000),
    ("simulate", by_simulate, 0.9, 1_100_000, 300),
    ("QNAP", by_qnap, 0.5, 2_100, 1000),
    ("QNAP", by_qnap, 0.5, 2_700, 500),
    ("QNAP", by_qnap, 0.5, 30_000, 100),
    ("QNAP", by_qnap, 0.8, 24_000, 300),
    ("QNAP", by_qnap, 0.9, 110_000, 300),
]


def served_by(service, load):
    return MG1(load / service.mean(), service)


def one_in(n, mean):
    """Exponential times of mean 1, but one in n has this mean."""
    return PhaseType.hyperexponential([1 - 1 / n, 1 / n], [1, 1 / mean])


def bursts(start, end):
    """Arrivals at rate 0.4, and at 1.5 in bursts that start and end at these rates."""
    return MAPM1(MAP.modulated([[-start, start], [end, -end]], [0.4, 1.5]), 1)


VARIABLE = [
    ("Pareto, shape 2.2", served_by(stats.pareto(2.2), 0.5), [50_000, 1_000_000]),
    ("Pareto, shape 2.5", served_by(stats.pareto(2.5), 0.5), [50_000]),
    ("Pareto, shape 3", served_by(stats.pareto(3), 0.8), [50_000]),
    ("Pareto, shape 3.3", served_by(stats.pareto(3.3), 0.5), [20_000]),
    ("Lognormal, σ = 1", served_by(stats.lognorm(1), 0.5), [6_000, 100_000]),
    ("Lognormal, σ = 1.25", served_by(stats.lognorm(1.25), 0.7), [50_000, 300_000]),
    ("Lognormal, σ = 2", served_by(stats.lognorm(2), 0.3), [50_000]),
    ("Weibull, shape 0.5", served_by(stats.weibull_min(0.5), 0.5), [10_000]),
    ("1 in 100 is 10 times as long", served_by(one_in(100, 10), 0.3), [2_000, 20_000]),
    ("1 in 10,000 is 200 times as long", served_by(one_in(10_000, 200), 0.5), [20_000, 2_000_000]),
    ("Bursts of 100 every 5,000", bursts(2e-4, 1e-2), [60_000, 500_000]),
    ("Bursts of 500 every 50,000", bursts(2e-5, 2e-3), [20_000]),
]
RUNS = 300


def cell(estimates, exact):
    held = [estimate.covers(exact) for estimate in estimates if estimate.reliable]
    return f"{np.mean(held):.1%} of {len(held):,}" if held else "none reliable"


def exponential():
    print("| M/M/1 | Load | Customers | Runs | Mean number | Mean response | 99th percentile |")
    print("| --- " * 7 + "|")
    for name, measure, load, customers, runs in EXPONENTIAL:
        model = Queue(load, 1)
        exact = model.mean_in_system, model.mean_response, model.response.ppf(0.99)
        found = zip(*(measure(load, customers, seed) for seed in range(runs)))
        cells = " | ".join(map(cell, found, exact))
        print(f"| {name} | {load} | {customers:,} | {runs:,} | {cells} |", flush=True)


def variable():
    print(f"| One server, {RUNS} runs | Load | Customers | Mean wait | Counting every run |")
    print("| --- " * 5 + "|")
    for name, model, lengths in VARIABLE:
        for customers in lengths:
            runs = (simulate(model, customers, seed=seed, warn=False) for seed in range(RUNS))
            waits = [run.mean_wait for run in runs]
            every = np.mean([wait.covers(model.mean_wait) for wait in waits])
            cells = f"{cell(waits, model.mean_wait)} | {every:.1%}"
            print(f"| {name} | {model.utilization:.2g} | {customers:,} | {cells} |", flush=True)


def main():
    exponential()
    print()
    variable()
