"""How often the 95% intervals of `simulate` hold the exact value, and when it refuses to vouch."""

import numpy as np

from course import Queue, simulate

RUNS = 1000
MEASURES = ("utilization", "mean_in_system", "mean_wait")


def main():
    print(f"| M/M/1, {RUNS:,} runs | Customers | {' | '.join(MEASURES)} | Called too short |")
    print("| --- " * (len(MEASURES) + 3) + "|")
    for load, customers in [(0.5, 10_000), (0.5, 100_000), (0.9, 30_000), (0.9, 150_000)]:
        model = Queue(load, 1)
        runs = [simulate(model, customers, seed=seed, warn=False) for seed in range(RUNS)]
        counts = [
            [getattr(run, name).covers(getattr(model, name)) for run in runs] for name in MEASURES
        ]
        counts.append([run.warning is not None for run in runs])
        shares = " | ".join(f"{share:.1%}" for share in np.mean(counts, axis=1))
        print(f"| Load {load} | {customers:,} | {shares} |", flush=True)
