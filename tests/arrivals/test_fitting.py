import numpy as np
import pytest
from pytest import approx
from scipy import linalg

from course import MAP, ModelError, PhaseType, data
from course.arrivals import fitting


@pytest.mark.parametrize("phases", [1, 2, 3, 5])
def test_the_likelihood_of_real_stays_never_falls(phases):
    stays = data.hospital_stays()
    laws, scores = zip(*PhaseType.fit_steps(stays, phases))
    assert np.diff(scores).min() > -1e-9
    assert scores[-1] == approx(np.log(laws[-1].pdf(stays)).sum())
    assert laws[-1].mean() == approx(stays.mean())


@pytest.mark.parametrize(
    "law", [PhaseType.erlang(3, 2), PhaseType.hyperexponential([0.9, 0.1], [5, 0.1])]
)
def test_a_known_law_is_recovered(law):
    fitted = PhaseType.fit(law.rvs(20_000, seed=1), phases=len(law.start))
    levels = np.linspace(0.01, 0.99, 30)
    assert fitted.cdf(law.ppf(levels)) == approx(levels, abs=0.01)


@pytest.mark.parametrize(
    "known",
    [
        MAP([[-0.6, 0.06], [0.01, -0.1]], [[0.48, 0.06], [0.01, 0.08]]),
        MAP([[-5, 0], [0, -0.5]], [[0.5, 4.5], [0.45, 0.05]]),
    ],
    ids=["bursts", "alternating"],
)
@pytest.mark.slow
def test_a_known_map_is_recovered(known):
    fitted = MAP.fit(known.simulate(30_000, seed=1), phases=2)
    assert (fitted.rate, fitted.scv) == approx((known.rate, known.scv), rel=0.03)
    assert fitted.autocorrelation([1, 2, 5]) == approx(known.autocorrelation([1, 2, 5]), abs=0.01)


def test_the_likelihood_of_a_real_trace_never_falls():
    gaps = np.diff(data.aftershocks())
    models, scores = zip(*fitting.map_steps(gaps, 2))
    assert np.diff(scores).min() > -1e-9
    assert MAP(*models[-1]).rate == approx(1 / gaps.mean())
    (D0, D1), product, logarithm = models[-1], np.eye(2), 0
    for gap in gaps:
        product = product @ linalg.expm(D0 * gap) @ D1
        logarithm, product = logarithm + np.log(product.sum()), product / product.sum()
    assert scores[-1] == approx(logarithm + np.log(product.trace()))


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_does_not_matter(unit):
    times = data.aftershocks()[:200]
    assert MAP.fit(times * unit).scv == approx(MAP.fit(times).scv, rel=1e-6)


def test_ties_and_one_enormous_gap():
    gaps = np.append(np.random.default_rng(1).exponential(size=2000).round(1), 1e7)
    assert MAP.fit(np.cumsum(gaps)).rate == approx(2000 / gaps[1:].sum(), rel=1e-4)
    assert PhaseType.fit(gaps).mean() == approx(gaps.mean(), rel=1e-4)


@pytest.mark.parametrize(
    "fit, values, cause",
    [
        (MAP.fit, [1, 3, 2, 4], "np.cumsum"),
        (MAP.fit, [1, 2], "at least 2"),
        (MAP.fit, [1, 1, 1], "nothing to fit"),
        (MAP.fit, np.arange(300_000), "at most 200,000"),
        (PhaseType.fit, [1, -2], "negative"),
        (PhaseType.fit, [], "non-empty"),
    ],
)
def test_bad_samples_are_named(fit, values, cause):
    with pytest.raises(ModelError, match=cause):
        fit(values)


@pytest.mark.parametrize("phases, best_known", [(5, -654.5), (6, -652.8)])
def test_a_hump_with_a_tail_reaches_the_best_coxian(phases, best_known):
    stays = data.hospital_stays()
    assert np.log(PhaseType.fit(stays, phases).pdf(stays)).sum() > best_known
