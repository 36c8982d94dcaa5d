import math

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, stats

from course import ModelError, Queue, erlang_b, erlang_c

QUEUES = [
    Queue(0.6, 1),
    Queue(10, 3, 5),
    Queue(2, 1, 3),  # the wait decays at exactly the service rate
    Queue(2.5, 1, 3),
    Queue(7, 2, 3, capacity=8),
    Queue(1, 1, capacity=10),
    Queue(4, 1, 6, capacity=6),
    Queue(0.5, 1, 2, capacity=5, population=12),
    Queue(3, 1, math.inf),
    Queue(9, 1, 2, capacity=1500),
]


@st.composite
def queues(draw):
    servers = draw(st.integers(1, 60))
    capacity = draw(st.none() | st.integers(servers, 300))
    population = draw(st.none() | st.integers(1, 200))
    load = draw(st.floats(1e-6, 0.999 if capacity is None and population is None else 1e4))
    rate = 10 ** draw(st.floats(-9, 9))
    return Queue(load * servers * rate, rate, servers, capacity, population)


@given(queues())
def test_conservation_laws(q):
    sources = 1 if q.population is None else q.population - q.number.mean()
    assert_allclose(q.throughput, q.arrival_rate * sources * (1 - q.p_block), 1e-6)
    assert_allclose(q.number.mean(), q.throughput * q.response.mean(), 1e-9)
    assert_allclose(q.mean_in_system - q.mean_in_queue, q.servers * q.utilization, 1e-9)
    assert_allclose(q.wait.sf(0), q.p_wait, 1e-9)
    assert 0 <= q.p_wait <= 1 and 0 <= q.p_block <= 1 and 0 < q.utilization <= 1


@given(queues(), st.floats(1e-4, 0.9999))
def test_quantiles_invert_the_laws(q, level):
    assert_allclose(q.response.cdf(q.response.ppf(level)), level, 1e-7)
    k = q.number.ppf(level)
    assert q.number.cdf(k - 1) - 1e-12 < level <= q.number.cdf(k) + 1e-12


@pytest.mark.parametrize("q", QUEUES, ids=lambda q: q._title())
@pytest.mark.slow
def test_laws_of_time_are_consistent(q):
    for law, atom in [(q.wait, 1 - q.p_wait), (q.response, 0)]:
        t = np.linspace(0, law.ppf(1 - 1e-13) + 1e-9, 1501)
        assert_allclose(integrate.simpson(law.sf(t), x=t), law.mean(), 1e-6)
        assert_allclose(
            integrate.simpson(2 * t * law.sf(t), x=t), law.var() + law.mean() ** 2, 1e-6
        )
        assert_allclose(integrate.simpson(law.pdf(t), x=t) + atom, 1, 1e-5)
        assert_allclose(law.cdf(t) + law.sf(t), 1, 1e-10)
        assert_allclose(law.sf([-1, -math.inf, math.inf]), [1, 1, 0], atol=1e-300)
        assert_allclose(law.rvs(40_000, seed=1).mean(), law.mean(), 0.04)


def test_response_is_the_absorption_time_of_a_tagged_customer():
    q = Queue(7, 2, 3, capacity=8)
    seen = q.number.pmf(range(8)) / q.number.cdf(7)
    start = np.append(seen[:3].sum(), seen[3:])  # by the number of departures to wait for
    T = np.diag([-2.0] + [-6.0] * 5) + np.diag([6.0] * 5, -1)
    for t in [0.01, 0.5, 1, 3, 30]:
        assert_allclose(q.response.sf(t), start @ linalg.expm(T * t) @ np.ones(6), 1e-9)


@pytest.mark.parametrize(
    ("law", "known"),
    [
        (Queue(0.6, 1).number, stats.geom(0.4, loc=-1)),
        (Queue(30, 1, math.inf).number, stats.poisson(30)),
        (Queue(30, 1, 10**8).number, stats.poisson(30)),
        (Queue(1, 3, math.inf, population=9).number, stats.binom(9, 0.25)),
        (Queue(1, 1, capacity=10).number, stats.randint(0, 11)),
    ],
)
def test_number_has_its_known_law(law, known):
    k = np.arange(-2, 70, 0.5)
    for method in ("pmf", "cdf", "sf"):
        assert_allclose(getattr(law, method)(k), getattr(known, method)(k), 1e-9)
    assert_allclose(
        [law.mean(), law.var(), law.ppf(0.9)], [known.mean(), known.var(), known.ppf(0.9)]
    )


def test_a_queue_without_arrivals_is_empty():
    for q in [Queue(0, 2), Queue(0, 2, 3, capacity=5), Queue(0, 2, population=4)]:
        assert (q.mean_in_system, q.mean_response, q.p_block, q.number.pmf(0)) == (0, 0.5, 0, 1)


@pytest.mark.parametrize(("c", "a"), [(1, 0.5), (300, 1e6), (10**6, 999_000.0), (2000, 2500.0)])
def test_erlang_b_is_an_incomplete_gamma_function(c, a):
    with mpmath.workdps(40):
        term = total = mpmath.mpf(1)
        for k in range(c, max(c - 20_000, 0), -1):
            term *= mpmath.mpf(k) / a
            total += term
        assert_allclose(erlang_b(c, a), float(1 / total), 1e-10)


def test_erlang_formulas_broadcast_and_match_the_queue():
    table = erlang_c([[3], [4]], [0, 1, 2.5])
    assert_allclose(table, [[Queue(a, 1, c).p_wait for a in (0, 1, 2.5)] for c in (3, 4)])
    assert_allclose(erlang_b([0, 6, math.inf], 4), [1, Queue(4, 1, 6, 6).p_block, 0])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Queue(5, 4), "Load 1.25 is at least 1.*add a server or give a capacity"),
        (lambda: Queue(0.3, 0.1, 3), "Load 1 is at least 1"),
        (lambda: Queue(-1, 1), "arrival_rate is -1"),
        (lambda: Queue(1, math.nan), "service_rate is NaN"),
        (lambda: Queue(1, 0), "service_rate is 0"),
        (lambda: Queue("1", 2), "one number"),
        (lambda: Queue(1, 2, 0), "servers is 0"),
        (lambda: Queue(1, 2, 1.5), "whole number"),
        (lambda: Queue(1, 2, 5, capacity=3), "capacity=8"),
        (lambda: Queue(1, 2, capacity=10**12), "the limit"),
        (lambda: Queue(1e300, 1e-300, capacity=3), "offered load"),
        (lambda: Queue(1, 2).wait.ppf(90), "write 0.9"),
        (lambda: erlang_c(5, 5), "5 erlangs need more than 5 servers"),
        (lambda: erlang_b(2.5, 1), "whole number"),
        (lambda: erlang_b(2, [1, -1]), r"load\[1\] is -1"),
        (lambda: erlang_b([1, 2], [1, 2, 3]), "broadcast"),
    ],
)
def test_nonsense_is_named(build, message):
    with pytest.raises(ModelError, match=message):
        build()


def test_a_queue_is_immutable_and_prints_itself():
    q = Queue(7, 2, 3, capacity=8)
    with pytest.raises(AttributeError, match="build a new one"):
        q.servers = 4
    assert "M/M/3/8" in repr(q) and "0.2036" in q._repr_html_()
