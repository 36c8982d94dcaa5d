"""Each kind of question, judged in the open as the grader does and sealed as a self-check does."""

from decimal import Decimal

import numpy as np
import pytest
import scipy.sparse
import scipy.special
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from course._core.errors import CourseError
from course.homework import Homework
from course.homework.assignment import cells
from course.homework.checking import digests
from course.homework.questions import probe
from course.homework.questions.context import RunContext
from course.homework.questions.samples import Fit
from course.homework.questions.targets import Target
from course.homework.questions.values import as_draws, is_plain, pack, plain, unpack

P = np.array([[0.5, 0.3, 0.2], [0.1, 0.9, 0.0], [0.25, 0.15, 0.6]])


def question(kind, right, *arguments, **options):
    with (context := RunContext()).running():
        getattr(Homework("test"), kind)("x", *arguments, **options)
    return context.marks[0].question({"x": right}, seed=1)


def sealed(asked):
    box = digests.Digests({}, {})
    box.add(0, {"x": asked})
    return digests.read(box.text(), 0)[0]["x"]


@pytest.fixture(params=[lambda asked: asked, sealed], ids=["open", "sealed"])
def judge(request):
    def judge(asked, answer):
        asked = request.param(asked)
        return asked.judge(probe.answer(asked.request, {"x": answer}))

    return judge


@pytest.mark.parametrize(
    "right, answer",
    [
        (0.25, Decimal("0.2502")),
        (0.25, np.complex128(0.25 + 1e-17j)),
        (0.0, -1e-15),
        (np.inf, float("inf")),
        (7, 7.0),
        (2**64 + 1, np.array([2**64 + 1], dtype=object)),
        (True, np.True_),
        ("Web server", " web  SERVER"),
        (P, scipy.sparse.csr_array(P)),
        ((3, 0.5, "a"), [3, 0.5001, "A"]),
        ({"a": 1.5, "b": [1, 2]}, {"b": (1, 2), "a": 1.5}),
        ({3, 1}, [1.0, 3]),
        (set(), {}),
        ({0.1, 0.7}, (0.7001, 0.1)),
        ({frozenset("ab"), frozenset("c")}, [["c"], ["b", "a"]]),
        ({frozenset("ab")}, [["b", "a"]]),
    ],
)
def test_the_same_value_in_another_dress_is_right(judge, right, answer):
    assert judge(question("value", right), answer).share == 1


@pytest.mark.parametrize(
    "right, answer, words",
    [
        (0.25, 25, "percentage"),
        (25.0, 0.25, "asks for per cent"),
        (0.2, 5, "upside down"),
        (0.2, 0.8, "complement"),
        (0.2, -0.2, "sign"),
        (0.2345, 0.23, "more digits"),
        (0.25, "0,25", "decimal point"),
        (0.25, "25%", "fraction"),
        (10_000, 10_001, "not the answer"),
        (2**64 + 1, float(2**64 + 1), "not the answer"),
        (P, P.T, "transposed"),
        (P[:2], P[:2].T, "transposed"),
        (P[0], P[0, ::-1], "order"),
        (P[0], P, "not a list of 3"),
        (P, P[:2], "a 2 by 3 matrix where a 3 by 3 matrix belongs"),
        ([0.5, 0.5], [0.5, ...], "`...` to fill in"),
        ({"a": 1}, {"b": 1}, "not the answer"),
        ({1, 2}, [1, 2, 3], "not the answer"),
        (False, None, "True or False"),
        (0.5, range(10**9), "more than 200,000 entries"),
    ],
)
def test_the_usual_slips_are_named(judge, right, answer, words):
    verdict = judge(question("value", right), answer)
    assert verdict.share == 0
    assert words in verdict.message


def test_listed_slips_half_marks_and_the_hint(judge):
    asked = question("value", 3.0, slips={"Same.": 3.0, "W.": 2.0}, half={"R.": 4.0}, hint="Draw.")
    assert [judge(asked, x)[:2] for x in (3, 2, 4, 9)] == [
        (1, "Right."),
        (0, "W."),
        (0.5, "R."),
        (0, "That is not the answer, and it matches none of the usual mistakes. Draw."),
    ]


def test_partial_marks_count_entries_and_not_keys():
    for right, answer in [([1.0, 2.0], [1, 9]), ({"a": 1.0, "b": 2.0}, {"a": 1, "b": 9})]:
        assert (
            question("value", right, partial=True).judge({"values": [plain(answer)]}).share == 0.5
        )


def test_a_law_may_have_its_states_in_any_order(judge):
    order = [2, 0, 1]
    assert judge(question("law", P[0]), P[0, order]).share == 1
    assert judge(question("law", P), P[order][:, order]).share == 1
    assert judge(question("law", P), P[order]).share == 0
    assert "transposed" in judge(question("law", P), P[order][:, order].T).message


def test_a_choice_of_one_or_several(judge):
    options = {"pool": "P.", "split": "S.", "fast": "F."}
    one, two = question("choice", "pool", options), question("choice", {"pool", "fast"}, options)
    assert [judge(one, x).message for x in (" POOL", "split", list(options))] == [
        "Right.",
        "S.",
        "S.",
    ]
    assert judge(one, "both").message == 'Choose from "pool", "split", "fast".'
    assert [judge(two, x).share for x in (["fast", "pool"], "fast", [])] == [1, 0, 0]


def test_a_function_is_tried_on_fresh_inputs_and_on_the_edge(judge):
    slips = {"Upside down.": lambda a: (1 + a) / a}
    asked = question("function", lambda a: a / (1 + a), lambda r: r.random(), also=[0], slips=slips)
    assert judge(asked, lambda a: 1 - 1 / (1 + a)).share == 1
    assert judge(asked, lambda a: 1 / a + 1).message == "Upside down."
    assert "`x(0)` fails. It raised ZeroDiv" in judge(asked, lambda a: 1 / (1 / a + 1)).message
    assert "`return` missing" in judge(asked, lambda a: None).message
    assert "must be a function" in judge(asked, 0.5).message


@pytest.mark.parametrize(
    "source, used",
    [
        ("import course\ndef x(a): return course.erlang_b(1, a)", "course"),
        ("from course import erlang_b as e\nh = lambda a: e(1, a)\nx = lambda a: h(a)", "course"),
        ("import functools, course\nx = functools.partial(course.erlang_b, 1)", "course"),
        (
            "import numpy as np\ndef x(a): return np.random.default_rng().exponential()",
            "exponential",
        ),
        ("from numpy.random import exponential as e\ndef x(a): return e()", "exponential"),
        ("from scipy import special\ndef x(a): return special.expit(a)", "scipy.special"),
        ("import course\ndef exponential(a): return a\ndef x(a): return exponential(a)", None),
    ],
)
def test_write_it_yourself(source, used):
    without = ["course", "exponential", "scipy.special"]
    asked = question("function", lambda a: a, lambda rng: rng.random(), without=without)
    cells.run(source, namespace := cells.new_namespace())
    expected = f"This one is to be written without `{used}`, but it uses it." if used else "Right."
    assert asked.judge(probe.answer(asked.request, namespace)).message == expected


@pytest.mark.slow
def test_the_garbage_of_an_earlier_simulation_is_not_a_use_of_the_library():
    asked = question("function", lambda a: a, lambda rng: rng.random(), without="course")
    source = f"""
import gc, course
gc.collect()
gc.disable()
stops = dict(a=course.Dispatch(["b"], "shortest", refresh=3), b=course.Station(2))
course.simulate(course.System(1, stops), 100, seed=1, warn=False)
def {asked.request["name"]}(a):
    gc.enable()
    gc.collect()
    return a
"""
    cells.run(source, namespace := cells.new_namespace())
    assert asked.judge(probe.answer(asked.request, namespace)).message == "Right."


def test_a_sampler_is_caught_when_five_per_cent_off_or_dependent(judge):
    slips = {"A mean for a rate.": lambda rate, n, rng: rng.exponential(rate, n)}
    asked = question("sampler", None, scipy.stats.expon(scale=0.5), (2.0,), slips=slips)
    assert judge(asked, lambda rate, n, rng: list(-np.log(rng.random(n)) / rate)).share == 1
    for wrong, words in [
        (lambda rate, n, rng: rng.exponential(1.05 / rate, n), "do not follow the distribution"),
        (lambda rate, n, rng: -np.log(rng.random(n)) * rate, "A mean for a rate."),
        (lambda rate, n, rng: np.sort(rng.exponential(1 / rate, n)), "depends on the one before"),
        (lambda rate, n, rng: rng.exponential(1 / rate, n - 1), "returned 49,999"),
        (lambda rate, n, rng: rng.exponential(1 / rate), "array of n numbers"),
    ]:
        assert words in judge(asked, wrong).message


@pytest.mark.parametrize("law", [scipy.stats.geom(0.3), scipy.stats.poisson(2), scipy.stats.norm()])
def test_right_samplers_raise_no_alarm_and_shifted_ones_do(law):
    fit, rng = Fit.of_law(law, 2000), np.random.default_rng(0)
    assert all(fit.matches(as_draws(law.rvs(size=2000, random_state=rng))) for _ in range(200))
    assert not fit.matches(as_draws(law.rvs(size=2000, random_state=rng) - 0.5))


@given(
    st.floats(1e-9, 1e12),
    st.sampled_from([-1, 1]),
    st.sampled_from([(1e-3, 1e-12), (1e-9, 0), (0, 0.01), (0.2, 1e-10)]),
    st.sampled_from([-3, -1.02, -0.98, 0, 0.98, 1.02, 3]),
)
def test_a_digest_has_the_same_window_as_the_tolerance(size, sign, tolerance, away):
    rel, absolute = tolerance
    right = sign * (size if rel else min(size, 1e6))
    answer = right + away * (rel * abs(right) + absolute)
    target = Target.of(right, rel, absolute)
    assert target.sealed().matches(answer) == target.matches(answer) == (abs(away) < 1)


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["set", "dict", "draws", "other", "error"]), inner, max_size=1
        )
    ),
)


@given(JSON)
def test_no_reply_breaks_the_judge(value):
    for right in (0.123456, P, {"a": 0.123}, {0.123}, {frozenset("xyzw")}):
        asked = question("value", right, partial=True)
        assert not is_plain(value) or asked.judge({"values": [value]}).share < 1


def test_arguments_keep_their_types():
    case = (np.eye(2, dtype=np.int64), [1, (2.5, "a")], {"k": {1}}, None)
    back = unpack(pack(case))
    assert (back[0].dtype, back[0].tolist(), back[1:]) == (np.int64, [[1, 0], [0, 1]], case[1:])
    with pytest.raises(CourseError, match="type function"):
        pack(lambda: 0)


def test_numbers_cover_their_range_and_are_the_same_everywhere():
    assert Homework("link", " AB123").given("p", 0.05, 0.25, step=0.001) == 0.082
    class_ = [Homework("link", number) for number in range(60)]
    assert {hw.given("p", 0.1, 0.3, step=0.1) for hw in class_} == {0.1, 0.2, 0.3}
    assert {hw.given("c", 3, 5) for hw in class_} == {3, 4, 5}
    assert {hw.pick("day", ["Mon", "Tue"]) for hw in class_} == {"Mon", "Tue"}
    assert class_[0].rng("a").random() == class_[0].rng("a").random() != class_[1].rng("a").random()
