"""Random open networks, solved and simulated by us and simulated by Ciw."""

import numpy as np

from course import OpenNetwork, batch_means, simulate
from tests.benchmarks.peer_queues import ciw_visits

MODELS = 200
CUSTOMERS = 4000


def random_network(rng):
    size = int(rng.integers(1, 5))
    routing = rng.dirichlet([1] * size + [size], size)[:, :-1] * 0.9
    outside, servers = rng.uniform(0.2, 1, size), rng.integers(1, 5, size)
    flows = np.linalg.solve(np.eye(size) - routing.T, outside)
    rates = flows / servers / rng.uniform(0.2, 0.7, size)
    return outside.tolist(), rates.tolist(), routing.tolist(), servers.tolist()


def main():
    ratios, by_ciw, by_us = [], [], []
    for seed in range(MODELS):
        given = random_network(np.random.default_rng(seed))
        model = OpenNetwork(*given)
        visits = sorted(ciw_visits(*given, CUSTOMERS, seed), key=lambda visit: visit.arrival_date)
        ours = simulate(model, CUSTOMERS, seed=seed, warn=False).mean_response
        by_us += list(ours.covers(model.mean_response))
        for i, exact in enumerate(model.mean_response):
            times = [v.exit_date - v.arrival_date for v in visits if v.node == i + 1]
            theirs = batch_means(times[len(times) // 10 :])
            ratios.append(theirs.value / exact)
            by_ciw.append(theirs.covers(exact))
            if abs(theirs.value - exact) > 4 * theirs.half_width:
                raise SystemExit(f"Network {seed}, station {i}: Ciw gives {theirs}, we {exact}")
    print(
        f"Mean responses at {len(ratios)} stations of {MODELS} random open networks: Ciw's average "
        f"{np.mean(ratios):.3f} times our exact values. The 95% intervals hold the exact value at "
        f"{np.mean(by_ciw):.1%} of stations for Ciw's runs and {np.mean(by_us):.1%} for ours."
    )
