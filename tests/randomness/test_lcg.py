import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from course import LCG, Combined, ModelError, Shuffled

MODULI = [2, 31, 2**31 - 1, 2**32 - 5, 2**32, 2**32 + 15, 2**61 - 1, 2**63 + 9, 2**64 - 59, 2**64]
PCG = 6364136223846793005


def loop(a, c, m, x, n):
    return [x := (a * x + c) % m for _ in range(n)]


@given(st.sampled_from(MODULI) | st.integers(2, 2**64), st.data())
def test_it_equals_the_recurrence_in_python_integers(m, data):
    a, c, seed = (data.draw(st.integers(0, m) | st.integers(m - 2, m)) for _ in range(3))
    generator, expected = LCG(a, c, m, seed), loop(a, c, m, seed, 70)
    assert generator.integers(70).tolist() == expected
    assert generator.jump(70).seed == expected[-1]
    u = generator.random(70)
    assert u == pytest.approx([x / m for x in expected], rel=1e-15)
    assert u.max() < 1


@pytest.mark.parametrize("m", MODULI)
def test_a_long_run_is_exact_across_blocks(m):
    assert LCG(PCG, m - 1, m, 5).integers(40_001).tolist() == loop(PCG, m - 1, m, 5, 40_001)


def test_the_minimal_standards_check_value():
    assert LCG(16807, 0, 2**31 - 1, 1).integers(10_000)[-1] == 1043618065
    assert LCG(16807, 0, 2**31 - 1, 1).integers(0).tolist() == []


@pytest.mark.parametrize(
    "a, c, m, seed, period",
    [
        (3, 0, 31, 1, 30),
        (5, 0, 31, 1, 3),
        (8789, 16384, 65536, 1, 16384),
        (13, 11, 65536, 0, 65536),
        (6, 1, 360, 7, 5),
        (9806, 1, 131071, 37911, 1),
        (16807, 0, 2**31 - 1, 1, 2**31 - 2),
        (65539, 0, 2**31, 1, 2**29),
        (PCG, 1, 2**64, 0, 2**64),
        (2, 0, 2**64, 1, 1),
        (2, 0, 2**61 - 1, 1, 61),
        (1, 2**32 - 5, (2**32 - 5) * (2**32 - 17), 0, 2**32 - 17),
    ],
)
def test_known_periods(a, c, m, seed, period):
    assert LCG(a, c, m, seed).period() == period


@given(st.integers(2, 400) | st.sampled_from([1024, 1681, 1800]), st.data())
def test_period_tail_and_hull_dobell_agree_with_walking(m, data):
    a, c, x = (data.draw(st.integers(0, m - 1)) for _ in range(3))
    generator, first_seen = LCG(a, c, m, x), {}
    while x not in first_seen:
        first_seen[x], x = len(first_seen), (a * x + c) % m
    assert (generator.tail(), generator.period()) == (
        first_seen[x],
        len(first_seen) - first_seen[x],
    )
    assert generator.has_full_period() == (generator.period() == m)


def test_randu_lies_on_fifteen_planes():
    randu = LCG(65539, 0, 2**31, 1)
    assert randu.planes(3).figure == pytest.approx(math.sqrt(118), rel=1e-15)
    heights = randu.random(90_000).reshape(-1, 3) @ randu.planes(3).normal
    assert np.unique(heights).tolist() == list(range(-5, 10))


@pytest.mark.parametrize("d, m", [(2, 1009), (3, 1024), (4, 1000), (5, 512)])
def test_planes_agree_with_a_search_of_all_short_vectors(d, m):
    reach = math.ceil(1.25 * m ** (1 / d))
    h = np.array([v for v in itertools.product(range(-reach, reach + 1), repeat=d) if any(v)])
    for a in range(0, m, 37):
        holds = h[h @ [pow(a, i, m) for i in range(d)] % m == 0]
        assert LCG(a, 1, m).planes(d).figure ** 2 == pytest.approx((holds**2).sum(axis=1).min())


def test_planes_of_a_64_bit_generator_hold_its_tuples():
    generator = LCG(PCG, 0, 2**64)
    planes = generator.planes(8)
    assert sum(h * x for h, x in zip(planes.normal, generator.integers(8).tolist())) % 2**64 == 0
    assert planes.figure <= math.sqrt(2) * 2**8  # Hermite's bound


def test_streams_carry_on_and_generators_do_not():
    a, b = LCG(16807, 0, 2**31 - 1), LCG(5, 1, 2**20)
    for generator in (a, Combined(a, b), Shuffled(a, b)):
        stream = generator.stream()
        pieces = [stream.random(), *stream.random(93), *stream.random((2, 3)).ravel()]
        assert pieces == generator.random(100).tolist() == generator.random(100).tolist()
    assert set(Shuffled(a, b, 8).random(100)) < set(a.random(108))


@pytest.mark.parametrize(
    "arguments, message",
    [
        ((5, 1, 1), "m is 1, but must be at least 2"),
        ((5, 1, 2**64 + 1), "at most 2"),
        ((-5, 1, 16), "a is -5"),
        ((5, 0.5, 16), "whole number"),
        ((5, 1, 2.0**64 - 59), "lost digits"),
    ],
)
def test_nonsense_is_refused(arguments, message):
    with pytest.raises(ModelError, match=message):
        LCG(*arguments)
