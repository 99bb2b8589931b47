"""The mean field and EM with Laplace, which share their augmentation."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime, minimize
from scipy.special import expit, logsumexp

import coxbo
from surrogate.observations import Observation, Observations
from surrogate.regions import Regions
from surrogate.sampling.unit_cube import unit_bounds
from surrogate.sigmoid.ascent import ascend
from surrogate.sigmoid.augmentation import Evidence
from surrogate.sigmoid.em_laplace import Density
from surrogate.sigmoid.features import Features
from surrogate.sigmoid.mean_field import MeanField
from surrogate.sigmoid.model import Model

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
