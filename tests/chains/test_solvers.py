import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from course import CTMC, DTMC, BirthDeath, ModelError, flip_flop, solvers
from tests.chains.models import exact_stationary, generator, grid, reversible
from tests.chains.tandem import tandem_generator

TANDEM = CTMC(tandem_generator(6))
METHODS = {
    "gth": solvers.gth,
    "power": solvers.power,
    "jacobi": lambda chain: solvers.jacobi(chain, relaxation=0.8),
    "gauss_seidel": lambda chain: solvers.gauss_seidel(chain, relaxation=0.9),
    "krylov": solvers.krylov,
    "aggregation": lambda chain: solvers.aggregation(chain, lambda state: state // 6),
}


@pytest.mark.parametrize("name", METHODS)
def test_each_method_finds_the_law_and_reports_its_residual(name):
    Q = TANDEM.Q.toarray()
    found = METHODS[name](TANDEM)
    assert found.converged
    assert_allclose(found.law, exact_stationary(Q), atol=1e-8)
    residual = abs(found.law @ Q).sum() / (1.05 * abs(Q).max())
    assert found.residuals[-1] == pytest.approx(residual, abs=1e-15)


def test_plain_gauss_seidel_depends_on_the_order_of_the_states():
    # A job's three moves go once up the numbering and twice down, which gives the sweep period 2.
    assert not solvers.gauss_seidel(TANDEM, max_iterations=500).converged
    assert solvers.gauss_seidel(CTMC(TANDEM.Q[::-1, ::-1]), max_iterations=500).converged


def test_power_converges_at_the_second_eigenvalue():
    run = solvers.power(flip_flop(0.3, 0.1), exact=[0.25, 0.75], max_iterations=10)
    assert_allclose(run.errors, 0.5 * 0.6 ** np.arange(11))
    assert not run.converged and "NOT converged" in repr(run)


def test_a_small_residual_hides_a_large_error_that_aggregation_removes():
    chain = BirthDeath([1, 1e-12, 1], [1, 3e-12, 1])
    exact = np.array([3, 3, 1, 1]) / 8
    run = solvers.power(chain, exact=exact)
    assert run.converged and run.errors[-1] == pytest.approx(0.5)
    assert_allclose(solvers.aggregation(chain, "aabb", tolerance=1e-15).law, exact)


@pytest.mark.slow
def test_a_tandem_of_250_000_states_has_the_product_form():
    law = CTMC(tandem_generator(500)).stationary().reshape(500, 500)
    k = np.arange(200)
    assert_allclose(law[:200, :200], np.outer(0.2 * 0.8**k, (2 / 3) ** k / 3), rtol=1e-9)


@pytest.mark.parametrize("side", [12, 19, 60])
def test_a_large_stiff_chain(side):
    rng = np.random.default_rng(side)
    links, law = grid(side), 10 ** rng.uniform(-9, 0, side**2)
    links.data *= 10 ** rng.uniform(-18, 0, links.nnz)
    assert_allclose(reversible(links, law).stationary(), law / law.sum(), rtol=1e-9)


def test_a_large_nearly_decomposable_chain():
    links = sparse.block_diag([grid(40), grid(40)], format="lil")
    links[0, -1] = 1e-14
    law = np.repeat([1.0, 3.0], 1600)
    assert_allclose(reversible(links, law).stationary(), law / law.sum(), rtol=1e-9)


def test_a_large_dense_chain():
    W = np.random.default_rng(1).random((500, 500)) ** 8
    chain = DTMC(W / W.sum(axis=1, keepdims=True))
    assert_allclose(chain.stationary(), np.linalg.matrix_power(chain.P, 64)[0], rtol=1e-11)


def tangle(n, rng):
    ends = np.tile(np.arange(n), 4), np.concatenate([rng.permutation(n) for _ in range(4)])
    return sparse.csr_array((rng.uniform(0.5, 1, 4 * n), ends))


def test_a_richly_connected_chain_is_iterated():
    rng = np.random.default_rng(1)
    law = rng.uniform(1, 5, 20_000)
    assert_allclose(reversible(tangle(20_000, rng), law).stationary(), law / law.sum(), rtol=1e-8)


@pytest.mark.slow
def test_an_iteration_that_cannot_be_trusted_says_so():
    rng = np.random.default_rng(1)
    links = sparse.block_diag([tangle(8000, rng), tangle(8000, rng)], format="lil")
    links[0, -1] = 1e-16
    law = np.repeat([1.0, 3.0], 8000)
    chain = reversible(links, law)
    assert_allclose(chain.stationary(), law / law.sum(), rtol=1e-9)  # by detailed balance
    Q = chain.Q.tolil()
    Q[1, 2], Q[1, 1] = Q[1, 2] + 1, Q[1, 1] - 1
    with pytest.raises(ModelError, match="has not converged"):
        CTMC(Q).stationary()


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: solvers.power(np.eye(2)), "takes a chain"),
        (lambda: solvers.gth(CTMC(generator(np.eye(2, k=1)))), "irreducible"),
        (lambda: solvers.jacobi(TANDEM, relaxation=0), "relaxation"),
        (lambda: solvers.aggregation(TANDEM, "ab"), "one for each of 36"),
        (lambda: solvers.aggregation(TANDEM, lambda state: 0), "at least 2"),
        (lambda: solvers.krylov(TANDEM, tolerance=-1), "negative"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ModelError, match=cause):
        call()
