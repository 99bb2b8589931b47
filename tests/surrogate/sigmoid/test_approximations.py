"""The mean field and EM with Laplace, which share their augmentation."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize, minimize_scalar
from scipy.special import expit, logsumexp
from scipy.stats import gamma

import coxbo
from surrogate.observations import Observation, Observations
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import unit_bounds
from surrogate.sigmoid.ascent import ascend
from surrogate.sigmoid.augmentation import Evidence
from surrogate.sigmoid.em_laplace import Density, fit_em_laplace
from surrogate.sigmoid.features import Features
from surrogate.sigmoid.mean_field import (
    MeanField,
    _gamma_divergence,
    _raised_variance,
    best_factors,
)
from surrogate.sigmoid.model import Model
from surrogate.sigmoid.variational import fit_variational

PARTS = Regions.of_boxes(np.array([[[0, 0.5]], [[0.5, 0.75]]]))
EVENTS = np.array([[3], [10], [14], [20], [33], [41], [60], [110]]) / 256
CUBE = Observations(
    unit_bounds(1), (Observation(PARTS.take([0]), EVENTS, 8), Observation(PARTS.take([1]), None, 2))
)
MODEL, LENGTH = Model.of(CUBE), np.array([0.3])
EVIDENCE = Evidence.of(CUBE, MODEL.grid)
FEATURES = Features.of(MODEL.grid.shape, LENGTH)
PHI = FEATURES.at(np.arange(257))


def log_likelihood(weights, ceiling):
    """Straight from the definition. The events and the regions' ends are at nodes."""
    rate = np.asarray(ceiling)[..., None] * expit(weights @ PHI.T)
    exact, counted = (np.trapezoid(rate[..., a : b + 1]) / 256 for a, b in ((0, 128), (128, 192)))
    at_events = np.log(rate[..., (256 * EVENTS[:, 0]).astype(int)]).sum(axis=-1)
    return at_events - exact + 2 * np.log(counted) - counted


def test_features_reproduce_the_kernel():
    features, nodes = Features.of((9, 7), np.array([0.3, 0.5])), np.arange(63)
    x = np.c_[nodes // 7 / 8 / 0.3, nodes % 7 / 6 / 0.5]
    kernel = 1 + np.exp(-((x[:, None] - x) ** 2).sum(axis=2) / 2)
    assert features.at(nodes) @ features.at(nodes).T == pytest.approx(kernel, abs=1e-3)


def test_the_evidence_bound_never_falls():
    field = MeanField(MODEL, EVIDENCE, LENGTH)
    state, bounds = field.start() + 2, []
    for _ in range(40):
        factors = field.step(state)
        state = factors.state
        bounds.append(factors.objective)
    assert np.diff(bounds).min() > -1e-10
    assert bounds[-1] > bounds[0] + 0.1
    faster, converged = ascend(field.step, field.start(), 1e-8)
    assert converged
    assert bounds[-1] - 1e-8 < faster.objective < bounds[-1] + 0.01


def test_the_bound_lies_a_little_below_the_evidence():
    field, rng = MeanField(MODEL, EVIDENCE, LENGTH), np.random.default_rng(0)
    factors, _ = ascend(field.step, field.start(), 1e-6)
    bound = factors.objective - MODEL.log_prior(factors.variance, LENGTH)
    weights = rng.normal(0, factors.variance**0.5, (10_000, PHI.shape[1]))
    ceilings = rng.gamma(MODEL.shape, 1 / MODEL.rate, len(weights))
    evidence = logsumexp(log_likelihood(weights, ceilings)) - np.log(len(weights))
    assert evidence - 2 < bound < evidence


def test_a_jump_that_leads_lower_is_not_kept():
    def step(state):
        """Steady steps towards a cliff at 10, which they never pass by themselves."""
        state = np.minimum(state + 1, 10) if state[0] <= 10 else state
        return SimpleNamespace(state=state, objective=state[0] if state[0] <= 10 else -1.0)

    assert ascend(step, np.zeros(1), 1e-6)[0].objective == 10


def test_the_ceilings_divergence_agrees_with_quadrature():
    fitted, prior = gamma(9, scale=1 / 2), gamma(4, scale=1 / 0.3)
    x = np.linspace(1e-3, 40, 4000)
    divergence = np.trapezoid(fitted.pdf(x) * (fitted.logpdf(x) - prior.logpdf(x)), x)
    assert _gamma_divergence(9, 2, 4, 0.3) == pytest.approx(divergence)


def test_the_variance_is_raised_to_the_most_probable():
    values, pull = np.array([9.0, 2.0, 0.1]), np.array([12.0, -3.0, 0.2])

    def loss(variance):
        evidence = pull**2 / (values + 1 / variance) - np.log1p(variance * values)
        return -evidence.sum() / 2 - MODEL.log_variance_prior(variance)

    best = minimize_scalar(loss, bounds=(0.01, 50)).x
    assert _raised_variance(1.0, values, pull) == pytest.approx(best, rel=0.01)


def test_the_mean_fields_draws_have_its_factors_moments():
    factors, _ = best_factors(MODEL, EVIDENCE, lambda share: None)
    weights, ceilings = fit_variational(CUBE)._parameters(20_000, np.random.default_rng(0))
    assert np.cov(weights) == pytest.approx(
        factors.root @ factors.root.T, abs=0.05 * weights.var(1).max()
    )
    assert weights.mean(axis=1) == pytest.approx(factors.mean, abs=0.06)
    wanted = gamma(factors.shape, scale=1 / factors.rate).stats()
    assert (ceilings.mean(), ceilings.var()) == pytest.approx(wanted, rel=0.04)


def test_laplaces_draws_have_the_inverse_curvature_as_their_covariance():
    factors, _ = best_factors(MODEL, EVIDENCE, lambda share: None)
    density = Density(MODEL, EVIDENCE, factors.features.at(EVIDENCE.nodes), factors.variance)
    weights, ceilings = fit_em_laplace(CUBE)._parameters(20_000, np.random.default_rng(0))
    states = np.r_[weights, np.log(ceilings)[None]]
    white = np.linalg.cholesky(density.curvature(states.mean(axis=1))).T @ states
    assert np.cov(white) == pytest.approx(np.eye(len(states)), abs=0.06)


def test_em_finds_the_mode_and_laplace_its_curvature():
    def loss(state):
        weights, ceiling = state[:-1], np.exp(state[-1])
        prior = MODEL.shape * state[-1] - MODEL.rate * ceiling - weights @ weights / 4
        return -prior - log_likelihood(weights, ceiling)

    density = Density(MODEL, EVIDENCE, FEATURES.at(EVIDENCE.nodes), 2.0)
    start = np.r_[np.zeros(PHI.shape[1]), 3.0]
    mode, _ = ascend(density.step, start, 1e-10)
    assert mode.state == pytest.approx(minimize(loss, start).x, abs=1e-3)
    assert mode.objective == pytest.approx(-loss(mode.state))
    hessian = approx_fprime(mode.state, lambda state: approx_fprime(state, loss, 1e-4), 1e-4)
    assert density.curvature(mode.state) == pytest.approx(hessian, abs=5e-3)


@pytest.mark.parametrize("name", ["sigmoid-variational", "sigmoid-laplace"])
def test_the_bound_selects_a_length_that_shows_the_detail(name):
    even = (np.arange(400) + 0.5) / 400
    # Four peaks, five times as high as the troughs between them.
    posterior = coxbo.fit(even + np.sin(8 * np.pi * even) / (12 * np.pi), [(0, 1)], name)
    peak, trough = posterior.mean([3 / 8, 1 / 2])
    assert peak > 2.5 * trough


def test_a_peak_above_the_priors_reach_is_reported():
    with pytest.warns(RuntimeWarning, match="fewer events than were seen"):
        coxbo.fit(np.linspace(0.49, 0.51, 40), [(0, 1)], "sigmoid-variational")
