"""Seeded random chains against QuantEcon, webs against networkx, and the solvers' accuracy."""

import networkx as nx
import numpy as np
import quantecon

from course import DTMC, pagerank
from tests.benchmarks import bench_chains

MODELS = 300


def chain_gap(rng):
    n = rng.integers(2, 60)
    weights = 10 ** rng.uniform(-6, 0, (n, n)) * (rng.random((n, n)) < rng.uniform(0, 5 / n))
    weights[np.arange(n), rng.permutation(n) if rng.random() < 0.5 else rng.integers(n, size=n)] = 1
    P = weights / weights.sum(axis=1, keepdims=True)
    ours, theirs = DTMC(P), quantecon.MarkovChain(P)
    classes = ours.classes()
    assert {c.states for c in classes} == set(map(tuple, theirs.communication_classes))
    assert np.lcm.reduce([c.period for c in classes if c.recurrent]) == theirs.period
    laws = np.array(sorted(theirs.stationary_distributions, key=lambda law: (law > 0).argmax()))
    return (abs(ours.stationary_distributions() - laws) / np.maximum(laws, 1e-300)).max()


def web_gap(rng):
    n, damping = int(rng.integers(2, 400)), rng.uniform(0, 0.97)
    graph = nx.empty_graph(n, nx.DiGraph)
    graph.add_edges_from(rng.integers(n, size=(rng.integers(4 * n), 2)).tolist())
    favourites = {int(page): rng.random() for page in rng.integers(n, size=rng.integers(3))} or None
    ours = pagerank(graph, damping, personalization=favourites)
    theirs = nx.pagerank(graph, damping, favourites, tol=1e-16, max_iter=10_000)
    return sum(abs(ours[page] - theirs[page]) for page in graph)


def tandem_error(prepare):
    """Far from its full buffers, the tandem has the product form to every digit."""
    k = np.arange(200)
    exact = np.outer(0.2 * 0.8**k, (2 / 3) ** k / 3)
    return abs(prepare(250_000)().reshape(500, 500)[:200, :200] / exact - 1).max()


def dense_error(prepare):
    P = bench_chains.random_matrix(1000).astype(np.longdouble)
    exact = P[0]
    for _ in range(20):
        exact = exact @ P
    return abs(prepare(1000**2)() / (exact / exact.sum()) - 1).max()


def main():
    rng = np.random.default_rng(1)
    chains = max(chain_gap(rng) for _ in range(MODELS))
    webs = max(web_gap(rng) for _ in range(MODELS))
    assert chains < 1e-9 and webs < 1e-9
    print("| Check | Largest difference |\n| --- | --- |")
    print(f"| {MODELS} chains against QuantEcon (same classes and periods) | {chains:.0e} |")
    print(f"| {MODELS} webs against networkx, summed over the pages | {webs:.0e} |")
    for work, error, ours, peer, theirs in [
        ("Dense", dense_error, bench_chains.our_dense, "QuantEcon", bench_chains.quantecon_dense),
        ("Sparse", tandem_error, bench_chains.our_sparse, "spsolve", bench_chains.scipy_sparse),
    ]:
        figures = f"ours {error(ours):.0e}, {peer} {error(theirs):.0e}"
        print(f"| {work} stationary law against the exact one, relative | {figures} |")
