import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from course import ModelError, pagerank

TIGHT = {"tol": 1e-15, "max_iter": 50_000}


@pytest.mark.parametrize(
    "links, scores",
    [
        ("AB AC BC CA DC", [0.37252685132843416, 0.1958239118145845, 0.39414923685698133, 0.0375]),
        (
            "AB AB AC BB CD",
            [0.07074011848969847, 0.6720311256521355, 0.10080466884782031, 0.15642408701034574],
        ),
    ],
)
def test_reference_values(links, scores):
    found = pagerank(map(tuple, links.split()))
    assert dict(found) == pytest.approx(dict(zip("ABCD", scores)), rel=1e-9)


@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=1), st.floats(0, 0.95))
def test_small_webs_equal_networkx(pairs, damping):
    expected = nx.pagerank(nx.DiGraph(pairs), damping, **TIGHT)
    assert dict(pagerank(pairs, damping)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("damping", [0, 0.85, 0.99, 0.998])
@pytest.mark.parametrize("favourites", [None, {3: 1, 70: 4}])
def test_a_larger_web_with_traps_and_dangling_pages_equals_networkx(damping, favourites):
    graph = nx.gnm_random_graph(600, 1200, seed=1, directed=True)
    graph.add_edges_from([(3, "a"), ("a", "b"), ("b", "a"), (70, "c"), ("c", "c")])
    expected = nx.pagerank(graph, damping, favourites, **TIGHT)
    found = pagerank(graph, damping, personalization=favourites)
    assert dict(found) == pytest.approx(expected, rel=1e-8, abs=1e-11)
    assert min(found.values()) >= 0


@pytest.mark.parametrize("damping", [0.5, 0.99])
def test_a_long_ring_where_nothing_mixes(damping):
    ring = [(i, (i + 1) % 5000) for i in range(5000)]
    found = np.array(list(pagerank(ring, damping, personalization={0: 1}).values()))
    assert abs(found - (1 - damping) * damping ** np.arange(5000)).sum() < 1e-10


def test_every_form_of_one_web_gives_the_same_scores():
    pairs = [(0, 1), (0, 1), (0, 2), (1, 1), (2, 3)]
    matrix = sparse.csr_array((np.ones(5), np.transpose(pairs)), (4, 4))
    expected = list(pagerank(pairs).values())
    for form in [
        np.array(pairs),
        np.array(pairs) * 10**9 - 5,
        np.array(pairs).astype(str),
        matrix,
        matrix.toarray(),
        nx.MultiDiGraph(pairs),
        {0: [1, 2], 1: {1}, 2: [3]},
    ]:
        assert list(pagerank(form).values()) == pytest.approx(expected)
    assert matrix[0, 1] == 2


def test_weights_count_only_when_asked_for():
    club = nx.karate_club_graph()
    assert dict(pagerank(club)) == pytest.approx(nx.pagerank(club, weight=None, **TIGHT))
    for form in club, nx.to_scipy_sparse_array(club):
        assert dict(pagerank(form, weighted=True)) == pytest.approx(nx.pagerank(club, **TIGHT))


def test_without_damping_an_undirected_graph_is_ranked_by_degree():
    star = nx.star_graph(4)  # periodic, so that power iteration would never settle
    assert pagerank(star, 1).top(2) == [(0, pytest.approx(0.5)), (1, pytest.approx(0.125))]


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: pagerank([]), "empty"),
        (lambda: pagerank("links.csv"), "read_edges"),
        (lambda: pagerank([(1, 2), (1, 2, 3)]), r"Link 1 is \(1, 2, 3\)"),
        (lambda: pagerank(["AB"]), "pair"),
        (lambda: pagerank([(1, np.nan)]), "NaN"),
        (lambda: pagerank({"A": "BC"}), "list of pages"),
        (lambda: pagerank(sparse.eye_array(2, 3)), "square"),
        (lambda: pagerank(-sparse.eye_array(2)), "negative"),
        (lambda: pagerank([(1, 2)], 85), "write 0.85"),
        (lambda: pagerank([(1, 2)], weighted=True), "no weights"),
        (lambda: pagerank([(1, 1), (2, 2)], 1), "any of 2 groups"),
        (lambda: pagerank([(1, 2)], personalization={"1": 1}), "names '1'"),
        (lambda: pagerank([(1, 2)], personalization={1: 0}), "above 0"),
        (lambda: pagerank([(1, 2)], personalization={1: -1}), "negative"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
