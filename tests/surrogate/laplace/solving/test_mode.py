"""The objective against finite differences, and its mode against the paper's dual solution."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import root
from scipy.sparse import csr_array
from scipy.stats import gamma

from surrogate.laplace.features import Block, Features
from surrogate.laplace.likelihood import Counts, Likelihood
from surrogate.laplace.links import Blurred, Exponential, Quadratic, Sigmoid, Softplus
from surrogate.laplace.solving.covariance import Covariance
from surrogate.laplace.solving.mode import Objective, find_mode
from surrogate.model.kernels import KERNELS
from surrogate.model.nystrom import axis_features

SITES, TIMES, NODES = 6, 5, 30
FEATURES = Features(
    [
        Block(np.ones((SITES, 1)), np.ones((TIMES, 1))),
        Block(axis_features("matern52", SITES, 0.4, 3), axis_features("matern52", TIMES, 0.5, 3)),
    ]
)
RNG = np.random.default_rng(0)
EVENTS, EXPOSURE = RNG.poisson(1.0, NODES) * 1.0, RNG.uniform(0.5, 2, NODES)
SDS, POINT = RNG.uniform(0.5, 2, FEATURES.count), RNG.normal(0, 0.3, FEATURES.count)
PLACES = csr_array(np.kron(np.eye(3), RNG.uniform(0.5, 2, 2)))
SPANS = csr_array(RNG.uniform(0.5, 2, (3, TIMES)))
TRUST = np.array([1, 0.5, 1])
LINKS = [Exponential(), Quadratic(), Softplus(), Sigmoid(5.0)]


def differences(function, step=1e-5):
    shifts = step * np.eye(len(POINT))
    return np.array([function(POINT + s) - function(POINT - s) for s in shifts]) / (2 * step)


def check_gradient(likelihood):
    objective = Objective(likelihood, FEATURES, SDS, means=SDS / 3)
    numeric = differences(lambda v: objective.value(v, FEATURES.field(v)))
    gradient = objective.derivatives(POINT, FEATURES.field(POINT))[0]
    np.testing.assert_allclose(gradient, numeric, rtol=1e-6, atol=1e-6)


def check_hessian(likelihood, within=1e-6):
    objective = Objective(likelihood, FEATURES, SDS)
    numeric = -differences(lambda v: objective.derivatives(v, FEATURES.field(v))[0])
    curvature = objective.derivatives(POINT, FEATURES.field(POINT))[1]
    products = [objective.hessian_times(curvature, row) for row in np.eye(len(POINT))]
    np.testing.assert_allclose(products, numeric, rtol=1e-6, atol=1e-6)
    covariance = Covariance.of(curvature, FEATURES, SDS)
    np.testing.assert_allclose(covariance.matrix, np.linalg.inv(numeric), atol=within)
    np.testing.assert_allclose(covariance.root @ covariance.root.T, covariance.matrix, atol=1e-12)


@pytest.mark.parametrize("spots", [0, 0.7])
@pytest.mark.parametrize("link", [*LINKS, Blurred(Softplus(), np.arange(NODES), EXPOSURE / 2)])
def test_gradient_with_events_and_counts(link, spots):
    counts = Counts(PLACES, SPANS, np.array([3.0, 40.0, 12.0]), TRUST)
    check_gradient(Likelihood(link, EVENTS, EXPOSURE, SITES, spots=spots))
    check_gradient(Likelihood(link, EVENTS, EXPOSURE, SITES, counts, spots))


@pytest.mark.parametrize("link", LINKS[:3])
def test_hessian_of_the_concave_links(link):
    check_hessian(Likelihood(link, EVENTS, EXPOSURE, SITES))


@pytest.mark.parametrize("link", LINKS)
def test_fisher_curvature_is_the_hessian_at_the_expected_data(link):
    rate = link.rate(FEATURES.field(POINT))
    totals = np.einsum("ks,kt,st->k", PLACES.toarray(), SPANS.toarray(), rate.reshape(SITES, -1))
    counts = Counts(PLACES, SPANS, totals, TRUST)
    # Within a counted region the matrix takes κ′ to be a map times a timeline, which it nearly is.
    check_hessian(Likelihood(link, EXPOSURE * rate, EXPOSURE, SITES, counts), within=2e-3)


@pytest.mark.parametrize(
    "likelihood",
    [
        Likelihood(Exponential(), EVENTS, EXPOSURE, SITES, spots=0.7),
        Likelihood(Quadratic(centre=-1.0), EVENTS / 1e5, EXPOSURE, SITES),
    ],
    ids=["spots", "quadratic below its floor"],
)
def test_derivatives_of_the_special_cases(likelihood):
    check_gradient(likelihood)
    check_hessian(likelihood)


def test_the_spots_are_integrated_out_as_by_quadrature():
    def integrated(g):
        def at_site(events, rate, exposure):
            def given(effect):
                fit = np.prod((effect * rate) ** events) * np.exp(-effect * exposure @ rate)
                return fit * gamma.pdf(effect, 1 / 0.7, scale=0.7)

            return np.log(quad(given, 0, 30, epsabs=0)[0])

        return sum(map(at_site, *np.reshape([EVENTS, np.exp(g), EXPOSURE], (3, SITES, TIMES))))

    likelihood = Likelihood(Exponential(), EVENTS, EXPOSURE, SITES, spots=0.7)
    g, flat = FEATURES.field(POINT), np.zeros(NODES)
    gain = likelihood.value(g) - likelihood.value(flat)
    assert gain == pytest.approx(integrated(g) - integrated(flat), rel=1e-6)


def test_on_a_map_the_spots_curvature_is_the_same_as_a_matrix():
    features, g = FEATURES.at(np.arange(SITES), [0]), RNG.normal(size=SITES)
    likelihood = Likelihood(Exponential(), EVENTS[:SITES], EXPOSURE[:SITES], SITES, spots=0.7)
    curvature = likelihood.derivatives(g)[1]
    rows = [features.project(curvature.times(features.field(v))) for v in np.eye(features.count)]
    np.testing.assert_allclose(curvature.in_features(features), rows, atol=1e-12)


@pytest.mark.parametrize("kernel", KERNELS)
def test_quadratic_mode_equals_the_dual_solution(kernel):
    """h = Σ αᵢ k̃(xᵢ, ·), with k̃ = K_tx U (Λ²/m + γΛ)⁻¹ Uᵀ K_xt and γ = ½."""
    m, length = 60, 0.1
    x = np.linspace(0, 1, m)
    at = np.random.default_rng(1).binomial(m - 1, np.repeat([0.2, 0.7], [25, 15]))
    gram = KERNELS[kernel](np.abs(x[:, None] - x) / length)
    values, vectors = np.linalg.eigh(gram)
    values, vectors = values[values > 1e-10], vectors[:, values > 1e-10]
    changed = gram @ vectors / (values**2 / m + values / 2) @ vectors.T @ gram
    # The dual's stationary point has αᵢ h(xᵢ) = 1.
    dual = root(lambda a: a + np.log(changed[np.ix_(at, at)] @ np.exp(a)), np.full(len(at), -2.0))
    assert dual.success

    features = Features([Block(np.ones((1, 1)), axis_features(kernel, m, length, m))])
    likelihood = Likelihood(Quadratic(centre=0), np.bincount(at, minlength=m), np.full(m, 1 / m), 1)
    # h = g/2, so g has twice the kernel's standard deviation.
    objective = Objective(likelihood, features, np.full(features.count, 2.0))
    mode = find_mode(objective, features.project(np.ones(m)) / m, lambda v: v, tolerance=1e-13)
    assert mode.converged
    np.testing.assert_allclose(mode.field / 2, changed[:, at] @ np.exp(dual.x), atol=1e-5)
