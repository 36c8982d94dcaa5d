"""Values computed from the definitions in 60-digit arithmetic and rounded once."""

import pytest
from numpy.testing import assert_allclose

import course
from course import Queue, SlottedQueue

CASES = [
    ("erlang_b", {"servers": 5, "load": 2}, {"value": 0.03669724770642202}),
    ("erlang_b", {"servers": 10000, "load": 9900}, {"value": 0.0028581267388565865}),
    ("erlang_b", {"servers": 200, "load": 20}, {"value": 4.19972501133591e-124}),
    ("erlang_b", {"servers": 10, "load": 5000}, {"value": 0.9980004006407364}),
    ("erlang_c", {"servers": 14, "load": 10}, {"value": 0.17413193359504983}),
    ("erlang_c", {"servers": 10000, "load": 9900}, {"value": 0.22277692886414824}),
    (
        "Queue",
        {"arrival_rate": 30, "service_rate": 50, "servers": 1},
        {
            "utilization": 0.6,
            "throughput": 30.0,
            "p_wait": 0.6,
            "p_block": 0,
            "mean_in_queue": 0.9,
            "mean_in_system": 1.5,
            "mean_wait": 0.03,
            "mean_response": 0.05,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 10, "service_rate": 3, "servers": 5},
        {
            "utilization": 0.6666666666666666,
            "throughput": 10.0,
            "p_wait": 0.32666928002090684,
            "p_block": 0,
            "mean_in_queue": 0.6533385600418137,
            "mean_in_system": 3.986671893375147,
            "mean_wait": 0.06533385600418137,
            "mean_response": 0.3986671893375147,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 10, "service_rate": 3, "servers": 6},
        {
            "utilization": 0.5555555555555556,
            "throughput": 10.0,
            "p_wait": 0.1482166571808006,
            "p_block": 0,
            "mean_in_queue": 0.18527082147600077,
            "mean_in_system": 3.518604154809334,
            "mean_wait": 0.018527082147600075,
            "mean_response": 0.3518604154809334,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 0.999999, "service_rate": 1, "servers": 1},
        {
            "utilization": 0.999999,
            "throughput": 0.999999,
            "p_wait": 0.999999,
            "p_block": 0,
            "mean_in_queue": 999998.000001,
            "mean_in_system": 999999.0,
            "mean_wait": 999999.0,
            "mean_response": 1000000.0,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 9950, "service_rate": 1, "servers": 10000},
        {
            "utilization": 0.995,
            "throughput": 9950.0,
            "p_wait": 0.5047504746810202,
            "p_block": 0,
            "mean_in_queue": 100.445344461523,
            "mean_in_system": 10050.445344461523,
            "mean_wait": 0.010095009493620404,
            "mean_response": 1.0100950094936203,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 1, "service_rate": 1, "servers": 1, "capacity": 10},
        {
            "utilization": 0.9090909090909091,
            "throughput": 0.9090909090909091,
            "p_wait": 0.9,
            "p_block": 0.09090909090909091,
            "mean_in_queue": 4.090909090909091,
            "mean_in_system": 5.0,
            "mean_wait": 4.5,
            "mean_response": 5.5,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 1.000000001, "service_rate": 1, "servers": 1, "capacity": 10},
        {
            "utilization": 0.9090909095454546,
            "throughput": 0.9090909095454546,
            "p_wait": 0.90000000045,
            "p_block": 0.09090909136363637,
            "mean_in_queue": 4.090909100454545,
            "mean_in_system": 5.00000001,
            "mean_wait": 4.50000000825,
            "mean_response": 5.50000000825,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 5, "service_rate": 1, "servers": 1, "capacity": 1000},
        {
            "utilization": 1.0,
            "throughput": 1.0,
            "p_wait": 1.0,
            "p_block": 0.8,
            "mean_in_queue": 998.75,
            "mean_in_system": 999.75,
            "mean_wait": 998.75,
            "mean_response": 999.75,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 7, "service_rate": 2, "servers": 3, "capacity": 8},
        {
            "utilization": 0.9291502131329809,
            "throughput": 5.574901278797885,
            "p_wait": 0.8241469613762384,
            "p_block": 0.20358553160030216,
            "mean_in_queue": 2.5309556571167926,
            "mean_in_system": 5.318406296515735,
            "mean_wait": 0.4539911167113155,
            "mean_response": 0.9539911167113154,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 4, "service_rate": 1, "servers": 6, "capacity": 6},
        {
            "utilization": 0.588558352402746,
            "throughput": 3.531350114416476,
            "p_wait": 0.0,
            "p_block": 0.11716247139588101,
            "mean_in_queue": 0.0,
            "mean_in_system": 3.531350114416476,
            "mean_wait": 0.0,
            "mean_response": 1.0,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 0.1, "service_rate": 1, "servers": 2, "population": 12},
        {
            "utilization": 0.5330988813481953,
            "throughput": 1.0661977626963905,
            "p_wait": 0.3102881213923579,
            "p_block": 0.0,
            "mean_in_queue": 0.2718246103397047,
            "mean_in_system": 1.3380223730360952,
            "mean_wait": 0.25494764653441615,
            "mean_response": 1.254947646534416,
        },
    ),
    (
        "Queue",
        {"arrival_rate": 0.5, "service_rate": 1, "servers": 2, "capacity": 5, "population": 12},
        {
            "utilization": 0.9883445638317246,
            "throughput": 1.9766891276634493,
            "p_wait": 0.9425096738529575,
            "p_block": 0.4891994917407878,
            "mean_in_queue": 2.283737024221453,
            "mean_in_system": 4.260426151884903,
            "mean_wait": 1.1553344389165285,
            "mean_response": 2.1553344389165283,
        },
    ),
    (
        "OpenNetwork",
        {
            "arrival_rates": [2, 0, 0],
            "service_rates": [10, 3, 4],
            "routing": [[0, 0.4, 0.3], [1, 0, 0], [1, 0, 0]],
            "servers": [1, 1, 1],
        },
        {
            "throughput": [6.666666666666667, 2.6666666666666665, 2.0],
            "mean_in_system": [2.0, 8.0, 1.0],
            "mean_response": [0.3, 3.0, 0.5],
        },
    ),
    (
        "OpenNetwork",
        {
            "arrival_rates": [3, 1],
            "service_rates": [2, 5],
            "routing": [[0.1, 0.5], [0.2, 0]],
            "servers": [3, 1],
        },
        {
            "throughput": [4.0, 3.0],
            "mean_in_system": [2.888888888888889, 1.5],
            "mean_response": [0.7222222222222222, 0.5],
        },
    ),
    (
        "ClosedNetwork",
        {
            "population": 2,
            "service_rates": [2, 1, 1],
            "routing": [[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]],
            "servers": [1, 1, 1],
        },
        {
            "throughput": [1.0, 0.5, 0.5],
            "mean_in_system": [0.6666666666666666, 0.6666666666666666, 0.6666666666666666],
            "mean_response": [0.6666666666666666, 1.3333333333333333, 1.3333333333333333],
        },
    ),
    (
        "ClosedNetwork",
        {
            "population": 500,
            "service_rates": [1, 40, 3],
            "routing": [[0, 0.7, 0.3], [1, 0, 0], [1, 0, 0]],
            "servers": [32, 1, 4],
        },
        {
            "throughput": [32.0, 22.4, 9.6],
            "mean_in_system": [493.1415428401231, 1.2727272727272727, 5.5857298871496175],
            "mean_response": [15.410673213753848, 0.056818181818181816, 0.5818468632447519],
        },
    ),
]


@pytest.mark.parametrize(("name", "given", "expect"), CASES)
def test_agrees_with_exact_arithmetic(name, given, expect):
    result = getattr(course, name)(**given)
    for measure, value in expect.items():
        assert_allclose(result if measure == "value" else getattr(result, measure), value, 1e-9)


@pytest.mark.parametrize(("given", "expect"), [c[1:] for c in CASES if c[0] == "ClosedNetwork"])
def test_mean_value_analysis_agrees_too(given, expect):
    steps = course.ClosedNetwork(**given).mva()
    for measure, value in expect.items():
        assert_allclose(getattr(steps, measure)[-1], value, 1e-9)


def test_laws_of_the_computing_centre():
    five, six = Queue(1 / 6, 1 / 20, 5), Queue(1 / 6, 1 / 20, 6)
    assert_allclose(five.wait.ppf(0.9), 14.205337164485, 1e-9)
    assert_allclose(five.response.var(), 478.71410678067, 1e-9)
    assert_allclose(five.number.var(), 7.2620724595746, 1e-9)
    assert_allclose(six.wait.ppf(0.9), 2.9512868789209, 1e-9)


def test_slotted_queues():
    assert_allclose(SlottedQueue([0.7, 0.3], 0.5).mean_in_system, 1.05, 1e-9)
    assert_allclose(SlottedQueue([0.7, 0.2, 0.1], 0.6).mean_in_system, 1.7, 1e-9)
