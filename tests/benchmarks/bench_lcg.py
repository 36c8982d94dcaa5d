"""Uniform numbers from the minimal standard generator, 16807 x mod 2³¹ - 1."""

from tests.benchmarks.case import Case, Peer

A, M = 16807, 2**31 - 1


def ours(n):
    from course import LCG

    return lambda: glance(LCG(A, 0, M, seed=1).random(n))


def loop(n):
    def job():
        x, u = 1, []
        for _ in range(n):
            x = A * x % M
            u.append(x / M)
        return glance(u)

    return job


def pcg64(n):
    import numpy as np

    return lambda: glance(np.random.default_rng(1).random(n))


def glance(u):
    return len(u), float(u[-1]), float(sum(u[-1000:])) / 1000


CASES = [
    Case(
        "LCG draws",
        10**7,
        "draws",
        ours,
        [Peer("a Python loop", loop, 30)],
        lambda a, b: a[:2] == b[:2],
    ),
    Case(
        "LCG draws",
        10**7,
        "draws",
        ours,
        [Peer("NumPy's PCG64", pcg64, 1 / 5)],
        # Another generator gives other numbers: only their count and their mean can agree.
        lambda a, b: a[0] == b[0] and abs(a[2] - b[2]) < 0.06,
    ),
]
